"""Applying a function to groups of paths in lanes, whatever its route."""

import collections
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Hashable

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.errors import McdistWarning
from mcdist.kernels.functions.routes import Route
from mcdist.kernels.simd.lanes import WIDTH
from mcdist.kernels.tape.tape import in_rows
from mcdist.kernels.tape.tree import unsettled

_KEPT_ROUTES = 64
_WAITING_VALUES = 1 << 21
# By token, since each task on a cluster brings its own copy of the code.
_ROUTES: collections.OrderedDict[Hashable, Route] = collections.OrderedDict()
_WARNED_OF: weakref.WeakSet[Callable[..., object]] = weakref.WeakSet()
_CHOOSING = threading.RLock()


def route_for(key: Hashable, choose: Callable[[], Route]) -> Route:
    with _CHOOSING:
        if key not in _ROUTES:
            route = _ROUTES[key] = choose()
            if len(_ROUTES) > _KEPT_ROUTES:
                _ROUTES.popitem(last=False)
            _warn_if_slow(route)
        _ROUTES.move_to_end(key)
        return _ROUTES[key]


def _warn_if_slow(route: Route) -> None:
    is_new = route.subject.function not in _WARNED_OF
    if is_new and route.kind == "python" and route.obstacle and route.can_run:
        _WARNED_OF.add(route.subject.function)
        warnings.warn(
            f"{route.name} runs in plain Python, many times slower: it cannot be traced "
            f"({route.obstacle.reason}), and Numba cannot compile it; mcdist.explain says more",
            McdistWarning,
            stacklevel=2,
        )


class Application:
    """Fills `out[result, replication]`. Lanes that leave the first tape wait for company."""

    def __init__(self, route: Route, out: Floats) -> None:
        self._route, self._out = route, out
        self._waiting: list[tuple[Ints, Floats, Floats]] = []
        self._values = 0

    def add(self, start: int, paths: Floats) -> None:
        """The paths are (block, series, time, lane), from that replication on."""
        route, started = self._route, time.perf_counter()
        paths = paths.reshape(len(paths), -1, WIDTH)
        own = self._out[:, start : start + len(paths) * WIDTH]
        is_settled = route.loop is not None
        if route.tree:
            outputs = route.tree.root.tape.run(paths)
            own[:] = outputs[:, : route.width].transpose(1, 0, 2).reshape(own.shape)
            blocks, lanes = unsettled(outputs)
            is_settled = outputs[0, -1, 0] == 1
            if len(blocks):
                places = start + blocks * WIDTH + lanes
                self._waiting.append((places, paths[blocks, :, lanes], outputs[blocks, :, lanes]))
                self._values += len(blocks) * paths.shape[1]
        else:
            own[:] = route.by_path(in_rows(paths)).T
        if is_settled:
            route.spot_check(paths[0, :, 0], own[:, 0], time.perf_counter() - started)
        if self._values > _WAITING_VALUES:
            self.finish()

    def finish(self) -> None:
        route, started = self._route, time.perf_counter()
        if self._waiting and route.tree:
            places, paths, outputs = map(np.concatenate, zip(*self._waiting, strict=True))
            results = route.tree.settle(route.tree.root, paths, outputs, route.plain)
            self._out[:, places], self._waiting, self._values = results.T, [], 0
            route.spot_check(paths[0], results[0], time.perf_counter() - started)


def results_of(route: Route, paths: Floats) -> Floats:
    """Of one group of paths, as (result, replication)."""
    found = np.empty((route.width, len(paths) * WIDTH))
    application = Application(route, found)
    application.add(0, paths)
    application.finish()
    return found
