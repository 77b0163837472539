"""What a trace keeps beside its graph: the conditions under which that graph is right.

A *guard* is a node with the value that it had on the example. Python needs a number itself for a
slice or a loop; that is a *decision*, and a lane that decides otherwise needs another tape. A
*doubt* is a loss of digits, or an exception that the plain function might raise.
"""

import contextlib
import contextvars
import functools
import math
import os
import sys
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.definitions import is_library
from mcdist.tracing.graph import (
    FIRST_SIDES,
    MOST_WATCHES,
    UNWATCHED,
    Graph,
    Op,
    Untraceable,
    are_boxes,
)

MOST_TAPES = 1024  # that a function's decisions may lead to
_FOLDER = os.path.dirname(__file__)
_WATCHES_OF_A_CALL = 4
_SOLVERS = ("scipy.", "mcdist.algebra.roots")
_UNKNOWN_SPREAD = 16  # the values that a rounded number is taken to have


Line = tuple[str, int]  # a file, and a line in it


class Mode(NamedTuple):
    """How boldly to trace."""

    algebra: bool = True  # products of residuals come from Gram matrices
    factors: bool = True  # decompositions and ranks are traced, and not called plainly
    forks: bool = True  # an `if` that only assigns takes both ways
    watches: bool = True  # the catalogue's own definitions have no ties that matter
    # A helper that decides is traced for each way that it can go; new arrays of integers take data.
    merges: bool = False
    avoided: frozenset[Any] = frozenset()  # the places of the detours that it takes


class Guard(NamedTuple):
    box: float
    value: float
    is_doubt: bool


class PlainCall(NamedTuple):
    """`function` takes (lane, input) to (lane, output); its first output says if it worked.

    It also gets the list of the objects that the calls before it have made.
    """

    name: str
    function: Callable[[Floats, list[Any]], Floats]
    inputs: int
    is_by_lane: bool
    line: Line = ("", 0)
    loop: Any = None  # the tape of its body, if it is a loop


class Body(NamedTuple):
    """Of a loop or an objective, as a graph of its own. Its first output says if it worked."""

    graph: Graph
    calls: list[PlainCall]
    outputs: Floats


class TooManyPaths(Untraceable):
    pass


@dataclass
class Replay:
    """One of the ways through a helper: the value that each of its decisions is to take."""

    script: list[float]
    taken: list[tuple[float, list[float]]] = field(default_factory=list)  # with what is left


def is_users(frame: types.FrameType) -> bool:
    """Whether it runs a copy of a function, among stand-ins."""
    return frame.f_builtins.get("__import__", __import__) is not __import__


@functools.cache
def computes(module: str | None) -> bool:
    """Whether it is a library that must be given real numbers. Python's own use only operators."""
    root = str(module).partition(".")[0]
    is_own = root in sys.stdlib_module_names
    return root in ("math", "statistics") if is_own else is_library(module)


def calling_frame() -> types.FrameType:
    """The first outside the tracer."""
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_FOLDER):
        frame = frame.f_back
    return frame


def is_foreign(frame: types.FrameType) -> bool:
    """Whether it runs the source of another library."""
    module = str(frame.f_globals.get("__name__"))
    return is_library(module) and not module.startswith("mcdist")


def users_frame() -> types.FrameType | None:
    frame: types.FrameType | None = sys._getframe()
    while frame and not is_users(frame):
        frame = frame.f_back
    return frame


def users_line() -> Line:
    """Past any library whose source is followed."""
    frame: types.FrameType | None = sys._getframe()
    while frame and (not is_users(frame) or is_library(frame.f_globals["__name__"])):
        frame = frame.f_back
    frame = frame or users_frame()
    return (frame.f_code.co_filename, frame.f_lineno) if frame else ("", 0)


class Trace:
    def __init__(
        self,
        graph: Graph,
        mode: Mode,
        runner: Any,
        dispatch: Callable[..., Any],
        branch: Callable[[Any], bool],
        watches: dict[Any, int],
    ) -> None:
        """The `runner` makes tapes, and gives the values that nodes have on the example.

        `watches` has the number for each place in the code, and serves all of a function's traces.
        """
        self.mode, self.runner, self.watches = mode, runner, watches
        self.dispatch, self.branch = dispatch, branch
        self.depth = 0  # 1 inside a rule, and 0 in the function's own code
        self.open_forks = 0
        self.may_heed_warnings = False  # whether the code names a way to make them errors
        self.has_python_bools = False  # that depend on the data
        self.has_bool_identity = False  # whether the code has `is True` or `is False`
        self.written: set[int] = set()  # memory, by its id
        self.joined: list[tuple[Any, Any]] = []  # containers that must stay as they were then
        self.graph = graph
        self.guards: list[Guard] = []
        self.calls: list[PlainCall] = []
        self.known: dict[float, float] = {}  # what has been decided
        self.memo: dict[Any, Any] = {}  # for the rules
        self.roots: dict[bytes, Any] = {}  # for eigenvalues from LAPACK, the same in another order
        self.frozen: dict[int, Any] = {}  # memory whose aliases are no longer followed
        self.replay: Replay | None = None
        self.condition = 1.0  # under which the present code runs
        self.failure: Untraceable | None = None
        self.bodies: list[Any] = []  # the places of the loops that the present code is in
        self.rolled: list[Any] = []  # and of those that it has passed
        self.tolerance = 0.0  # of the loosest solver
        self.drawn = 0.0  # the calls of the generator so far
        self.has_holders = False
        self.standins: Any = None
        self.margin = 1.0  # positive unless there is a doubt
        self._spread, self._truths = 1, [0, 0]
        self._watched = 0  # in the present call

    def refusal(self, reason: str) -> Untraceable:
        """Remembered, in case a bare `except` swallows it."""
        self.failure = Untraceable(reason)
        return self.failure

    @contextlib.contextmanager
    def in_rule(self, is_rough: bool = False) -> Iterator[None]:
        outer, self._watched = (self.depth, self.graph.is_rough), 0
        self.depth, self.graph.is_rough = 1, self.graph.is_rough or is_rough
        self.graph.calls += 1
        try:
            yield
        finally:
            self.depth, self.graph.is_rough = outer

    @contextlib.contextmanager
    def exactly(self) -> Iterator[None]:
        """For the steps of a rough rule that round as the library's do."""
        outer, self.graph.is_rough = self.graph.is_rough, False
        try:
            yield
        finally:
            self.graph.is_rough = outer

    def next_watch(self) -> int:
        if not self.mode.watches:
            return UNWATCHED
        frame, self._watched = users_frame(), min(self._watched + 1, _WATCHES_OF_A_CALL)
        if frame and str(frame.f_globals["__name__"]).startswith(_SOLVERS):
            return UNWATCHED  # a solver ends on near ties, and either side is within its tolerance
        place = frame and (frame.f_code, frame.f_lasti, self._watched)
        return FIRST_SIDES + self.watches.setdefault(place, len(self.watches)) % MOST_WATCHES

    def require_positive(self, box: float) -> None:
        if self.condition != 1.0:
            box = self.graph.add_one(Op.WHERE, self.condition, box, 1.0)
        self.margin = self.graph.add_one(Op.REQUIRE, self.margin, box)

    def settle_doubts(self) -> None:
        if are_boxes(self.margin):
            self.guards.append(Guard(self.graph.add_one(Op.LESS, 0.0, self.margin), 1.0, True))
            self.margin = 1.0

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

    def _estimated_tapes(self) -> float:
        """A loop that runs until something happens has as many ways as steps; others multiply."""
        steps, turns = 1 + sum(self._truths), min(self._truths)
        return self._spread * steps * 3 ** (turns - 1)

    def _guarded(self, box: float, choices: list[float] | None) -> float:
        if self.bodies:
            raise self.refusal("Python needs a number that changes within a loop")
        [value] = self.runner.evaluate(self, np.array([box])).tolist()
        if not math.isfinite(value):
            raise self.refusal("Python needs a number that is not finite")
        frame = users_frame()
        is_routine = frame and is_foreign(frame)  # a library mostly tests its input, which passes
        if choices == [0.0, 1.0]:
            self._truths[int(value)] += not is_routine
        elif not (is_routine and self.open_forks):
            self._spread *= len(choices) if choices else _UNKNOWN_SPREAD
        if self._estimated_tapes() > MOST_TAPES:
            self.failure = TooManyPaths("it branches on the data in too many ways")
            raise self.failure
        self.graph.tapes = max(self._estimated_tapes(), 1)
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
