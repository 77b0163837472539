"""Choosing how a function runs: by the fastest route that agrees with plain calls.

The pilots do not depend on the seed, and the choice does not depend on timings.
"""

import functools
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.definitions import Reading
from mcdist.errors import RandomnessError
from mcdist.kernels import distrust
from mcdist.kernels.functions import drawing
from mcdist.kernels.functions.checking import Checks
from mcdist.kernels.functions.compiled import NotCompiledError, compiled
from mcdist.kernels.functions.plain import PlainCalls, fits
from mcdist.kernels.functions.randomness import draws_its_own
from mcdist.kernels.tape.tree import Tree
from mcdist.tracing.graph import Detour, TooLarge, TooWide, Untraceable
from mcdist.tracing.state import Line, Mode, TooManyPaths
from mcdist.tracing.tracer import Subject, line_at_fault

PILOTS = 64
_CHECKED = 8  # of the pilots, by plain calls; fewer for a long tape
# Lanes that are checked whatever they hold. Numba's code has no watches to direct the checks.
_ORDINARY = {"traced": 300, "numba": 2000, "python": 0}
_KEPT_CHECKS, _MOST_DETOURS = 32, 8
_FEW_CALLS = 3  # that are made lane by lane; with more, Numba is tried
_LONG_TAPE = 1_000_000  # words
_HUGE = 100  # times an estimate's usual size
# Nanoseconds: to draw a value, to run a word of a tape on it, and to pass it through plain NumPy.
_VALUE, _WORD, _PLAIN_VALUE, _PLAIN_CALL = 2.0, 0.12, 1000.0, 100_000.0
_MOST_PLAIN = 0.25  # of the lanes, past which another route is tried


class Obstacle(NamedTuple):
    reason: str
    line: Line | None = None


def _unsettled(width: int) -> Callable[[Floats], Floats]:
    return lambda paths: np.full((len(paths), width), np.nan)


def _largest_trusted(pilots: Floats) -> Floats:
    """An estimate far beyond its usual size comes from a divisor that has lost its digits.

    Only an experiment's pilots have the run's own law, and so show that size.
    """
    usual = np.quantile(np.abs(np.nan_to_num(pilots)), 0.9, axis=0)
    return np.where(usual > 0, _HUGE * np.maximum(usual, 1.0), np.inf)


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
        self.detours: list[Obstacle] = []
        self.plain_share, self.pilots = 1.0, pilots
        self._checks: dict[Hashable, Checks] = {}
        self.is_news = not (
            is_ours or distrust.is_switched_off()
        )  # whether a slow route needs a warning
        if not is_ours:
            self._check_repeatable(pilots[0])
        if distrust.is_switched_off():
            self.obstacle = Obstacle(f"{distrust.SWITCH} is off")
        elif subject.function in drawing.USE_GLOBAL:
            self.obstacle = Obstacle("a library draws from NumPy's global generator; give it rng")
        elif not self.heed_distrust():
            self._trace()
            calls: list[Any] = self.tree.root.tape.calls if self.tree else []
            by_lane = sum(call.is_by_lane for call in calls)
            is_slow = self.plain_share > _MOST_PLAIN or by_lane > _FEW_CALLS
            if self.is_news and is_slow and not subject.generator:
                self._compile()

    def nanoseconds(self) -> float:
        """Of one draw, by the size of its tape and not by a clock."""
        series, points = self.subject.stored
        words = self.tree.root.tape.size if self.tree else 0
        plain = self.plain_share * (_PLAIN_CALL + _PLAIN_VALUE * points)
        return _VALUE * series * points + _WORD * words + plain

    @functools.cached_property
    def _mark(self) -> str:
        return f"{self.name}/{Reading(self.subject.function).digest}"

    @property
    def kind(self) -> str:
        return "traced" if self.tree else "numba" if self.loop else "python"

    @property
    def can_run(self) -> bool:
        return any(map(self._works_on, self.pilots[:3]))

    def _check_repeatable(self, path: Floats) -> None:
        call = functools.partial(self.plain, path[None])
        try:
            first = call()
            is_random = draws_its_own(self.subject.function, call)
            is_random = is_random or not np.allclose(first, call(), 1e-9, 0.0, equal_nan=True)
        except Exception:  # the run itself will say what it raises, if it does
            return
        if is_random:
            raise RandomnessError(
                f"{self.name} draws random numbers of its own, or gives another value each time on "
                "one series, so no seed could fix the result: draw from an argument rng, or ask "
                "for more series with dim="
            )

    def _agrees_on_new_way(self, path: Floats, results: Floats) -> bool:
        if not self._is_ours:
            self._check_repeatable(path)
        return self.plain.agree(path, results)

    def _agrees(self, results: Floats, count: int) -> bool:
        settled = np.flatnonzero(np.isfinite(results).all(axis=1))
        if len(settled):
            self.plain.typical = np.median(np.abs(results[settled]), axis=0)
        return all(self.plain.agree(self.pilots[i], results[i]) for i in settled[:count])

    def _grown(self, mode: Mode) -> tuple[Tree, float]:
        """And the share of the pilots that it leaves to plain calls."""
        tree = None
        for i, example in enumerate(self.pilots[:3]):
            try:
                tree = Tree(self.subject, mode, example, self._agrees_on_new_way)
                break
            except Untraceable as error:  # the function may raise on this path, and on few others
                if i == 2 or error.__cause__ is None or self._works_on(example):
                    raise
        assert tree is not None
        if (better := tree.commonest_example(self.pilots)) is not None:
            tree = Tree(self.subject, mode, better, self._agrees_on_new_way)
        self.plain.allow_for(tree.root.tolerance)
        if not fits(tree.root.shape, self._returns):
            raise Untraceable(f"it returns the shape {tree.root.shape}")
        count = 1 if self._is_ours else 2 if tree.root.tape.size > _LONG_TAPE else _CHECKED
        some = self.pilots[: max(count, 4)] if tree.root.guards[1:] else self.pilots
        results = tree.results(some, _unsettled(self.width))
        if not self._agrees(results, count):
            raise Untraceable("its trace does not agree with plain calls")
        if self.subject.keys is not None:
            tree.largest = _largest_trusted(results)
        return tree, float(np.isnan(results).any(axis=1).mean())

    def _works_on(self, path: Floats) -> bool:
        try:
            found = self.plain(path[None])
            return self.subject.keys is None or not np.isnan(found).all()
        except Exception:
            return False

    def _trace(self) -> None:
        """From the boldest way to the most cautious."""
        modes, merges = [Mode(), Mode(factors=False), Mode(factors=False, forks=False)], False
        avoided: frozenset[Any] = frozenset()
        while modes and self.plain_share > _MOST_PLAIN:
            mode = modes[0]._replace(merges=merges, watches=not self._is_ours, avoided=avoided)
            try:
                tree, share = self._grown(mode)
                if share < self.plain_share:
                    self.tree, self.plain_share = tree, share
                self.obstacle = self.obstacle or Obstacle("most of its paths need plain calls")
            except Untraceable as error:
                if isinstance(error, TooManyPaths) and not merges:
                    merges = True
                    continue
                if (
                    isinstance(error, Detour)
                    and len(avoided) < _MOST_DETOURS
                    and error.place not in avoided
                ):
                    avoided |= {error.place}
                    self.detours.append(Obstacle(str(error), line_at_fault(error)))
                    continue
                self.obstacle = self.obstacle or Obstacle(str(error), line_at_fault(error))
                self.is_news &= not isinstance(error, TooWide)
                if isinstance(error, TooLarge | TooManyPaths):
                    return
            modes.pop(0)
        if self.plain_share <= _MOST_PLAIN:
            self.obstacle = None

    def _compile(self) -> None:
        try:
            loop = compiled(self.subject, self._returns)
        except NotCompiledError:
            return
        if self._agrees(loop(self.pilots[:_CHECKED]), _CHECKED):
            calls = self.tree.root.tape.calls if self.tree else []
            names = ", ".join(dict.fromkeys(call.name for call in calls))
            self.obstacle = self.obstacle or Obstacle(f"{names} has no rule")
            self.tree, self.loop = None, loop

    def checks_on(self, process: Hashable) -> Checks:
        """A route that has passed on one process needs fewer ordinary lanes on the next."""
        if (found := self._checks.get(process)) is None or self.kind == "python":
            ordinary = _ORDINARY[self.kind] // (8 if self._checks or self._is_ours else 1)
            found = Checks(
                self.width, self.tree.watches if self.tree else 0, ordinary, not self._is_ours
            )
            kept = list(self._checks.items())[-_KEPT_CHECKS:]
            self._checks = dict([*kept, (process, found)])
        return found

    def heed_distrust(self) -> bool:
        """Whether it is to run plainly, since its fast form was found at fault."""
        if not (distrust.MARKS and self._mark in distrust.MARKS):
            return False
        self.tree, self.loop, self.is_news = None, None, False
        self.obstacle = Obstacle("its fast form did not agree with a plain call")
        return True

    def give_up(self, path: Floats) -> NoReturn:
        if not self._is_ours:
            self._check_repeatable(path)
        raise distrust.Disagreement(self._mark)
