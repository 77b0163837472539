"""Applying a function to groups of paths in lanes, whatever its route."""

import collections
import time
import warnings
import weakref
from collections.abc import Callable, Hashable

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.errors import McdistWarning
from mcdist.kernels.distrust import PURSE
from mcdist.kernels.functions.checking import screen
from mcdist.kernels.functions.routes import Route
from mcdist.kernels.simd.lanes import WIDTH
from mcdist.kernels.stopping import lock_of
from mcdist.kernels.tape.tape import in_rows

_KEPT_ROUTES = 64
_WAITING_VALUES, _ENOUGH_BLOCKS = 1 << 19, 48
# By token, since each task on a cluster brings its own copy of the code.
_ROUTES: collections.OrderedDict[Hashable, Route] = collections.OrderedDict()
_WARNED_OF: weakref.WeakSet[Callable[..., object]] = weakref.WeakSet()


def route_for(key: Hashable, choose: Callable[[], Route]) -> Route:
    with lock_of(key):
        if not (route := _ROUTES.pop(key, None)):
            _warn_if_slow(route := choose())
        _ROUTES[key] = route
    while len(_ROUTES) > _KEPT_ROUTES:
        _ROUTES.popitem(last=False)
    return route


def _warn_if_slow(route: Route) -> None:
    is_new = route.subject.function not in _WARNED_OF
    if is_new and route.kind == "python" and route.is_news and route.can_run:
        assert route.obstacle is not None
        _WARNED_OF.add(route.subject.function)
        warnings.warn(
            f"{route.name} runs in plain Python, many times slower: it cannot be traced "
            f"({route.obstacle.reason}); mcdist.explain says what to write instead",
            McdistWarning,
            stacklevel=2,
        )


class Application:
    """Fills `out[result, replication]`. Lanes that leave the first tape wait for company."""

    def __init__(self, route: Route, out: Floats, process: Hashable = None) -> None:
        """`process` tells these paths' law from that of the route's other uses."""
        route.heed_distrust()
        self._route, self._out, self.subject = route, out, route.subject
        self._tree, self._loop = route.tree, route.loop
        self._checks = route.checks_on(process)
        self._waiting: list[tuple[Ints, Floats, Floats]] = []
        self._gathered: list[tuple[int, Floats]] = []  # a tape that waits for calls wants many
        self._values = 0

    def add(self, start: int, paths: Floats) -> None:
        """The paths are (block, series, time, lane), from that replication on."""
        self._gathered.append((start, paths.reshape(len(paths), -1, WIDTH)))
        blocks = sum(len(each) for _, each in self._gathered)
        if self._tree and blocks < min(self._tree.root.tape.blocks, _ENOUGH_BLOCKS):
            self._gathered[-1] = start, self._gathered[-1][1].copy()  # its memory is used again
        else:
            self._run()

    def _run(self) -> None:
        if not self._gathered:
            return
        started, (start, paths) = time.perf_counter(), self._gathered[0]
        if len(self._gathered) > 1:
            paths = np.concatenate([each for _, each in self._gathered])
        self._gathered = []
        own = self._out[:, start : start + len(paths) * WIDTH]
        if self._tree:
            own[:] = self._traced(start, paths).transpose(1, 0, 2).reshape(own.shape)
        elif self._loop:
            own[:] = self._compiled(in_rows(paths)).T
        else:
            own[:] = self._route.plain.on_every_core(in_rows(paths)).T
        PURSE.worked += time.perf_counter() - started
        if self._values > _WAITING_VALUES:
            self._settle()

    def _traced(self, start: int, paths: Floats) -> Floats:
        assert self._tree is not None
        root, checks = self._tree.root, self._checks
        self._tree.unsettle_huge(outputs := root.tape.run(paths))
        if checks.wanted:
            checks.note_ordinary(in_rows(paths), in_rows(outputs[:, : root.settled + 1]))
        if len(marked := screen(outputs, root.settled, checks.places, checks.bounds)):
            blocks, lanes = np.divmod(marked, WIDTH)
            self._waiting.append(
                (start + marked, paths[blocks, :, lanes], outputs[blocks, :, lanes])
            )
            self._values += len(marked) * paths.shape[1]
        return outputs[:, : root.width]

    def _compiled(self, paths: Floats) -> Floats:
        assert self._loop is not None
        results = self._loop(paths)
        is_settled = np.isfinite(results).all(axis=1)
        rows = np.column_stack([results, is_settled.astype(float)])
        if self._checks.wanted:
            self._checks.note_ordinary(paths, rows)
        self._checks.note(paths, rows)
        results[~is_settled] = self._route.plain(paths[~is_settled])
        return results

    def _settle(self) -> None:
        """The lanes that wait: some have left the first tape, and the others are extreme."""
        if not (self._waiting and self._tree):
            return
        started, root = time.perf_counter(), self._tree.root
        places, paths, outputs = map(np.concatenate, zip(*self._waiting, strict=True))
        rows, left = outputs[:, : root.settled + 1], outputs[:, root.settled] != 1
        if left.any():
            rows[left] = self._tree.settle(root, paths[left], outputs[left], self._route.plain)
        self._out[:, places], self._waiting, self._values = rows[:, : root.width].T, [], 0
        if self._checks.wanted:
            self._checks.note_ordinary(paths[left], rows[left])
        self._checks.note(paths, rows)
        PURSE.worked += time.perf_counter() - started

    def finish(self) -> None:
        """Raises Disagreement if the route turns out to be wrong."""
        self._run()
        self._settle()
        if (path := self._checks.failing_path(self._route.plain.agree)) is not None:
            self._route.give_up(path)


def results_of(route: Route, paths: Floats) -> Floats:
    """Of one group of paths, as (result, replication)."""
    found = np.empty((route.width, len(paths) * WIDTH))
    application = Application(route, found)
    application.add(0, paths)
    application.finish()
    return found
