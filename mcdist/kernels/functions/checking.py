"""Holding a fast route to plain calls, on the paths of the run itself.

Most faults show on a rare side of some comparison, with a value that is not finite, or in a tail.
The first two make an extreme count in one of the tape's watches, and the last an extreme result.
So the few highest and lowest lanes of every watch and result get a plain call, and so do the first
ordinary ones. A check never changes a value: it passes, or the route is given up.
"""

import threading
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats, Ints
from mcdist.kernels.distrust import PURSE
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, if_less, lane, rows, splat

_FEW = 4  # lanes at each end
_MOST_RESULTS = 8  # that are watched
_KEPT_VALUES = 1 << 22  # in the paths that wait for a check
_SHARE = 0.005  # of the time, for the catalogue's own definitions


@kernel
def screen(outputs: Floats, settled: int, places: Ints, bounds: Floats) -> NDArray[np.int64]:
    """Of (block, output, lane), the lanes that are not settled or lie beyond a bound, by number."""
    found = [0][:0]
    for block in range(len(outputs)):
        own = rows(outputs) + block * outputs.shape[1]
        marks = splat(1.0) - own[settled]
        for j in range(len(places)):
            marks = if_less(own[places[j]], bounds[0, j], 1.0, marks)
            marks = if_less(bounds[1, j], own[places[j]], 1.0, marks)
        for i in range(WIDTH):
            if lane(marks, i):
                found.append(block * WIDTH + i)
    return np.array(found, np.int64)


def _ranks(values: Floats) -> Ints:
    """Each lane's best place from either end of any column. Among equals the earlier is better."""
    ends = np.argsort(np.hstack([values, -values]), axis=0, kind="stable")[:_FEW]
    ranks = np.full(len(values), _FEW)
    np.minimum.at(ranks, ends, np.arange(len(ends))[:, None])
    return ranks


class Checks:
    """Of one route on one process. It keeps what has been checked, for later calls."""

    def __init__(self, width: int, watches: int, ordinary: int, is_thorough: bool) -> None:
        """Otherwise it spends only its share of the run's time."""
        results = np.unique(np.linspace(0, width - 1, _MOST_RESULTS).astype(np.int64))
        self.places = np.append(results, width + np.arange(watches))
        self.bounds = np.array([[np.inf], [-np.inf]]).repeat(len(self.places), axis=1)
        self.wanted = ordinary  # more ordinary lanes
        self._width, self._is_thorough, self._lock = width, is_thorough, threading.Lock()
        self._rows = np.empty((0, width + watches + 1))
        self._sums = np.empty(0)  # of their paths, by which a later call knows them again
        self._paths: list[Floats | None] = []  # of those rows, until they are checked
        self._ordinary: list[tuple[Floats, Floats]] = []
        self._calls, self._seconds = 0, 0.0

    def note(self, paths: Floats, rows: Floats) -> None:
        """Keeps those among the extremes so far."""
        values, (low, high) = rows[:, self.places], self.bounds
        fast = np.flatnonzero((rows[:, -1] == 1) & ((values < low) | (values > high)).any(axis=1))
        if not len(fast):
            return
        with self._lock:
            sums = np.nansum(paths[fast], axis=1)
            is_new = ~np.isin(sums, self._sums)
            new, old = fast[is_new], len(self._rows)
            every = np.vstack([self._rows, rows[new]])
            kept = np.flatnonzero(_ranks(every[:, self.places]) < _FEW)
            self._paths = [self._paths[i] if i < old else paths[new[i - old]].copy() for i in kept]
            self._rows, self._sums = every[kept], np.append(self._sums, sums[is_new])[kept]
            if len(kept) >= _FEW:
                self.bounds = np.sort(self._rows[:, self.places], axis=0)[[_FEW - 1, -_FEW]]

    def note_ordinary(self, paths: Floats, rows: Floats) -> None:
        with self._lock:
            room = max(_KEPT_VALUES // paths.shape[1] - len(self._ordinary), 0)
            taken = np.flatnonzero(rows[:, -1] == 1)[: min(self.wanted, room)]
            self._ordinary += zip(paths[taken], rows[taken], strict=True)
            self.wanted -= len(taken)

    def _can_afford(self, share: float) -> bool:
        one_call = self._seconds / max(self._calls, 1)
        if not self._is_thorough:
            return PURSE.spent + max(one_call, 1e-3) < _SHARE * PURSE.worked
        return PURSE.has_left(id(self), one_call, share)

    def _passes(self, agree: Callable[[Floats, Floats], bool], path: Floats, row: Floats) -> bool:
        started = time.perf_counter()
        is_right = agree(path, row[: self._width])
        seconds = time.perf_counter() - started
        self._calls, self._seconds = self._calls + 1, self._seconds + seconds
        PURSE.spend(id(self), seconds)
        return is_right

    def failing_path(self, agree: Callable[[Floats, Floats], bool]) -> Floats | None:
        """Checks the lanes that wait, the most extreme first, as far as the time allows."""
        with self._lock:
            waiting = [i for i, path in enumerate(self._paths) if path is not None]
            if waiting and self._can_afford(0.8):
                for i in sorted(waiting, key=_ranks(self._rows[:, self.places]).__getitem__):
                    path = self._paths[i]
                    if path is not None and self._can_afford(0.8):
                        if not self._passes(agree, path, self._rows[i]):
                            return path
                        self._paths[i] = None
            while self._ordinary and self._can_afford(0.4):
                path, row = self._ordinary.pop()
                if not self._passes(agree, path, row):
                    return path
            if self._ordinary:
                self._ordinary, self.wanted = [], 0
        return None
