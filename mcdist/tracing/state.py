"""What a trace keeps beside its graph: the conditions under which that graph is right.

A *guard* is a node with the value that it had on the example. Python needs a number itself for a
slice or a loop; that is a *decision*, and a lane that decides otherwise needs another tape. A
*doubt* is a loss of digits, or an exception that the plain function might raise.
"""

import contextlib
import contextvars
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.graph import Graph, Op, Untraceable, are_boxes

MOST_TAPES = 1024  # that a function's decisions may lead to
_UNKNOWN_SPREAD = 16  # the values that a rounded number is taken to have


class Mode(NamedTuple):
    """How boldly to trace."""

    algebra: bool = True  # products of residuals come from Gram matrices
    factors: bool = True  # decompositions and ranks are traced, and not called plainly
    forks: bool = True  # an `if` that only assigns takes both ways
    merges: bool = False  # a helper that decides is traced for each way that it can go
    is_flipped: bool = False  # what LAPACK leaves open, signs and order, is the other way round


class Guard(NamedTuple):
    box: float
    value: float
    is_doubt: bool


class PlainCall(NamedTuple):
    """`function` takes (lane, input) to (lane, output); its first output says if it worked."""

    name: str
    function: Callable[[Floats], Floats]
    inputs: int
    is_by_lane: bool


class TooManyPaths(Untraceable):
    pass


@dataclass
class Replay:
    """One of the ways through a helper: the value that each of its decisions is to take."""

    script: list[float]
    taken: list[tuple[float, list[float]]] = field(default_factory=list)  # with what is left


class Trace:
    def __init__(
        self,
        mode: Mode,
        evaluate: Callable[["Trace", Floats], Floats],
        dispatch: Callable[..., Any],
    ) -> None:
        """`evaluate` gives the values that nodes have on the example."""
        self.mode, self.evaluate, self.dispatch = mode, evaluate, dispatch
        self.graph = Graph()
        self.guards: list[Guard] = []
        self.calls: list[PlainCall] = []
        self.known: dict[float, float] = {}  # what has been decided
        self.memo: dict[Any, Any] = {}  # for the rules
        self.frozen: dict[int, Any] = {}  # memory whose aliases are no longer followed
        self.replay: Replay | None = None
        self.condition = 1.0  # under which the present code runs
        self.has_open_choice = False
        self.failure: Untraceable | None = None
        self._margin = 1.0  # positive unless there is a doubt
        self._spread, self._truths = 1, [0, 0]

    def refusal(self, reason: str) -> Untraceable:
        """Remembered, in case a bare `except` swallows it."""
        self.failure = Untraceable(reason)
        return self.failure

    def require_positive(self, box: float) -> None:
        if self.condition != 1.0:
            box = self.graph.add_one(Op.WHERE, self.condition, box, 1.0)
        self._margin = self.graph.add_one(Op.MINIMUM, self._margin, box)

    def settle_doubts(self) -> None:
        if are_boxes(self._margin):
            self.guards.append(Guard(self.graph.add_one(Op.LESS, 0.0, self._margin), 1.0, True))
            self._margin = 1.0

    @contextlib.contextmanager
    def given(self, condition: float) -> Iterator[None]:
        before = self.condition
        self.narrow(condition)
        try:
            yield
        finally:
            self.condition = before

    def narrow(self, condition: float) -> None:
        if self.condition != 1.0:
            condition = self.graph.add_one(Op.WHERE, self.condition, condition, 0.0)
        self.condition = condition

    def decide(self, box: float, is_truth: bool) -> float:
        if box not in self.known:
            choices = [0.0, 1.0] if is_truth else self.graph.values_of(box, MOST_TAPES)
            way = self._replayed if self.replay else self._guarded
            self.known[box] = way(box, choices)
        return self.known[box]

    def _guarded(self, box: float, choices: list[float] | None) -> float:
        [value] = self.evaluate(self, np.array([box])).tolist()
        if not math.isfinite(value):
            raise self.refusal("Python needs a number that is not finite")
        if choices == [0.0, 1.0]:
            self._truths[int(value)] += 1
        else:
            self._spread *= len(choices) if choices else _UNKNOWN_SPREAD
        # A loop that runs until something happens has as many ways as steps; other tests multiply.
        if self._spread * (1 + sum(self._truths)) * 3 ** min(self._truths) > 3 * MOST_TAPES:
            self.failure = TooManyPaths("it branches on the data in too many ways")
            raise self.failure
        self.settle_doubts()
        self.guards.append(Guard(box, value, False))
        return value

    def _replayed(self, box: float, choices: list[float] | None) -> float:
        assert self.replay is not None
        if choices is None:
            raise self.refusal("a helper needs a whole number that could be anything")
        script, taken = self.replay.script, self.replay.taken
        value = script[len(taken)] if len(taken) < len(script) else choices[0]
        taken.append((value, [each for each in choices if each > value]))
        self.narrow(self.graph.add_one(Op.EQUAL, box, value))
        return value


ACTIVE: contextvars.ContextVar[Trace] = contextvars.ContextVar("trace")
current = ACTIVE.get
