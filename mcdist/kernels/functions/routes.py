"""Choosing how a function runs: by the fastest route that agrees with plain calls.

The pilots do not depend on the seed, and the choice does not depend on timings.
"""

import os
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.kernels.functions.compiled import NotCompiledError, compiled
from mcdist.kernels.functions.plain import PlainCalls, fits
from mcdist.kernels.tape.tree import Tree
from mcdist.tracing.graph import TooLarge, Untraceable
from mcdist.tracing.state import Mode, TooManyPaths
from mcdist.tracing.tracer import Line, Subject, line_at_fault

PILOTS = 64
SWITCH = "MCDIST_TRACING"
_CHECKED = 12  # of the pilots, by plain calls; fewer for a long tape
_LONG_TAPE = 1_000_000  # words
_CHECKS_SHARE = 0.005  # of a run's time
_MOST_PLAIN = 0.25  # of the lanes, past which another route is tried


class Obstacle(NamedTuple):
    reason: str
    line: Line | None = None


def _unsettled(width: int) -> Callable[[Floats], Floats]:
    return lambda paths: np.full((len(paths), width), np.nan)


class Route:
    """A function at one size and one value of its parameters."""

    def __init__(
        self, subject: Subject, name: str, returns: tuple[int, ...], pilots: Floats, is_ours: bool
    ) -> None:
        """The catalogue's own definitions have their tests, and need few checks."""
        self.subject, self.name, self._returns, self._is_ours = subject, name, returns, is_ours
        self.width, self.plain = int(np.prod(returns)), PlainCalls(subject, name, returns)
        self.tree: Tree | None = None
        self.loop: Callable[[Floats], Floats] | None = None
        self.obstacle: Obstacle | None = None
        self.numba_obstacle, self.plain_share, self.pilots = "", 1.0, pilots
        self._credit = 0.0  # seconds that spot checks may take
        if not is_ours:
            self._check_repeatable(pilots[0])
        if os.environ.get(SWITCH, "").lower() == "off":
            self.obstacle = Obstacle(f"{SWITCH} is off")
        else:
            self._trace()
        calls: list[Any] = self.tree.root.tape.calls if self.tree else []
        if self.plain_share > _MOST_PLAIN or any(call.is_by_lane for call in calls):
            self._compile()

    @property
    def kind(self) -> str:
        return "traced" if self.tree else "numba" if self.loop else "python"

    @property
    def can_run(self) -> bool:
        return any(map(self._works_on, self.pilots[:3]))

    def _check_repeatable(self, path: Floats) -> None:
        try:
            first, *again = self.plain(np.array([path] * 3))
        except Exception:  # the run itself will say what it raises, if it does
            return
        if not np.allclose(first, again, 1e-9, 0.0, equal_nan=True):
            raise InputError(
                f"{self.name} gives another value each time on one series. If it draws random "
                "numbers of its own, no seed could fix the result: ask for more series with dim="
            )

    def _agrees(self, results: Floats, count: int) -> bool:
        settled = np.flatnonzero(np.isfinite(results).all(axis=1))[:count]
        return all(self.plain.agree(self.pilots[i], results[i]) for i in settled)

    def _grown(self, mode: Mode) -> tuple[Tree, float]:
        """And the share of the pilots that it leaves to plain calls."""
        tree = None
        for i, example in enumerate(self.pilots[:3]):
            try:
                tree = Tree(self.subject, mode, example, self.plain.agree)
                break
            except Untraceable as error:  # the function may raise on this path, and on few others
                if i == 2 or error.__cause__ is None or self._works_on(example):
                    raise
        assert tree is not None
        if (better := tree.commonest_example(self.pilots)) is not None:
            tree = Tree(self.subject, mode, better, self.plain.agree)
        if not fits(tree.root.shape, self._returns):
            raise Untraceable(f"it returns the shape {tree.root.shape}")
        count = 1 if self._is_ours else 2 if tree.root.tape.size > _LONG_TAPE else _CHECKED
        some = self.pilots[: max(count, 4)] if tree.root.guards[1:] else self.pilots
        results = tree.results(some, _unsettled(self.width))
        if not self._agrees(results, count):
            raise Untraceable("its trace does not agree with plain calls")
        return tree, float(np.isnan(results).any(axis=1).mean())

    def _works_on(self, path: Floats) -> bool:
        try:
            return self.plain(path[None]) is not None
        except Exception:
            return False

    def _trace(self) -> None:
        """From the boldest way to the most cautious."""
        modes, merges = [Mode(), Mode(factors=False), Mode(factors=False, forks=False)], False
        while modes and self.plain_share > _MOST_PLAIN:
            mode = modes[0]._replace(merges=merges)
            try:
                tree, share = self._grown(mode)
                if tree.root.has_open_choice:
                    self._grown(mode._replace(is_flipped=True))
                if share < self.plain_share:
                    self.tree, self.plain_share = tree, share
                self.obstacle = self.obstacle or Obstacle("most of its paths need plain calls")
            except Untraceable as error:
                if isinstance(error, TooManyPaths) and not merges:
                    merges = True
                    continue
                self.obstacle = self.obstacle or Obstacle(str(error), line_at_fault(error))
                if isinstance(error, TooLarge | TooManyPaths):
                    return
            modes.pop(0)
        if self.plain_share <= _MOST_PLAIN:
            self.obstacle = None

    def _compile(self) -> None:
        try:
            loop = compiled(self.subject, self._returns)
        except NotCompiledError as error:
            self.numba_obstacle = str(error)
            return
        if self._agrees(loop(self.pilots[:_CHECKED]), _CHECKED):
            calls = self.tree.root.tape.calls if self.tree else []
            names = ", ".join(dict.fromkeys(call.name for call in calls))
            self.obstacle = self.obstacle or Obstacle(f"{names} has no rule")
            self.tree, self.loop = None, loop
        else:
            self.numba_obstacle = "the compiled code does not agree with plain calls"

    def by_path(self, paths: Floats) -> Floats:
        """The results of the routes that take one path at a time."""
        if not self.loop:
            return self.plain.on_every_core(paths)
        results = self.loop(paths)
        failed = ~np.isfinite(results).all(axis=1)
        results[failed] = self.plain(paths[failed])
        return results

    def spot_check(self, path: Floats, results: Floats, seconds: float) -> None:
        """After that much work by the fast route. A check never changes a value."""
        self._credit += _CHECKS_SHARE * seconds
        if self._credit < 1e-3:
            return
        started = time.perf_counter()
        if not self.plain.agree(path, results):
            raise InputError(
                f"{self.name} does not agree with its fast form on one simulated series, so "
                f"the run was stopped; set {SWITCH}=off to run it as it is"
            )
        self._credit -= time.perf_counter() - started
