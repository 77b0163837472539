"""Taking both ways of a branch on the data, and joining what they give.

An arm runs on lanes that do not take it, so it must be pure (`purity`). Its writes to arrays and
its doubts are made conditional. Any other branch is decided, and becomes a guard.
"""

import copy
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mcdist.tracing.boxes import apply, kind_of
from mcdist.tracing.graph import Op
from mcdist.tracing.purity import Harmless, Reach, Usage
from mcdist.tracing.state import Replay, current
from mcdist.tracing.values import (
    KINDS,
    Number,
    Packed,
    Symbolic,
    Traced,
    freeze,
    leaves,
    memory_of,
    number,
)

_MOST_WAYS = 64  # through one call of a helper


class _Unbound(Harmless):
    """A variable that one way does not assign."""


UNBOUND = _Unbound()


class _Text(Symbolic):
    """Words that differ between the ways through a loop. They serve as long as none reads them."""

    __bool__ = __len__ = __iter__ = Symbolic.__str__


_TEXT = _Text()
_CONSTANT = (*KINDS, str, _Text, type(None))


class _UnlikeError(Exception):
    pass


def types_of(item: Any) -> frozenset[type]:
    """Empty if it is no number that the tracer knows."""
    return item.types if isinstance(item, Number) else frozenset({type(item)} & KINDS.keys())


def _items(container: Any) -> list[Any]:
    return [*container, *container.values()] if isinstance(container, dict) else list(container)


def _joined_containers(truth: Number, one: Any, other: Any) -> Any:
    if isinstance(one, dict):
        found: Any = {key: _joined(truth, one[key], other[key]) for key in one}
    else:
        parts = [_joined(truth, *pair) for pair in zip(one, other, strict=True)]
        found = getattr(one, "_make", type(one))(parts)
    if not isinstance(one, tuple):  # in the plain function, the result is one of the two
        current().joined += [(each, _items(each)) for each in (one, other, found)]
    return found


def _joined(truth: Number, one: Any, other: Any) -> Any:
    if one is UNBOUND or other is UNBOUND:
        own = other if one is UNBOUND else one
        if not isinstance(own, Number) or own.kind != "f":
            return own
        # To read it would raise, and a lane whose result is NaN gets a plain call.
        one, other = (own.widest_type(math.nan) if x is UNBOUND else x for x in (one, other))
    if one is other:
        return one
    if types_of(one) and types_of(other):
        found = apply(Op.WHERE, truth, one, other, kind=kind_of([one, other]))
        return Number(found.box, found.kind, types_of(one) | types_of(other))
    if current().bodies and all(isinstance(each, str | _Text) for each in (one, other)):
        return one if type(one) is type(other) and one == other else _TEXT
    if type(one) is not type(other):
        raise _UnlikeError
    if isinstance(one, Traced) and one.shape == other.shape and one.kind == other.kind != "":
        found = apply(Op.WHERE, truth, one, other, kind=one.kind)
        freeze(one, other, found)
        return found
    is_sequence = type(one) in (tuple, list) or hasattr(one, "_make")
    if (is_sequence and len(one) == len(other)) or (type(one) is dict and [*one] == [*other]):
        return _joined_containers(truth, one, other)
    if isinstance(one, str | range) and one == other:
        return one
    raise _UnlikeError


def join(truth: Any, one: Any, other: Any) -> Any:
    """Things that cannot share a tape, such as None and an array, need a decision."""
    if not isinstance(truth, Number):
        return one if truth else other
    try:
        return _joined(truth, one, other)
    except _UnlikeError:
        return one if truth.decided() else other


def alike(one: Any, other: Any) -> Any:
    """A value that has the types and the shapes of both, and is open wherever they differ."""
    parts = leaves(one.parts if isinstance(one, Packed) else one)
    if not all(isinstance(each, (Number, Traced, _Unbound, *_CONSTANT)) for each in parts):
        raise current().refusal(f"a loop cannot carry a {type(one).__name__}")
    try:
        return _joined(Number(current().graph.add_one(Op.LESS, 0.0, 1.0), "b"), one, other)
    except _UnlikeError:
        raise current().refusal("what a loop carries changes its form") from None


def reached() -> Any:
    """Whether a lane runs the present code."""
    return number(current().condition, "b")


def fails(test: Any) -> bool:
    """The test of an `if` that raises. The lanes that would are left to a plain call."""
    if isinstance(truth := truth_of(test), Number):
        current().require_positive(negation(truth).box)
    return truth is True


def check_joins() -> None:
    """At the end of a trace."""
    trace = current()
    if trace.open_forks or trace.bodies:
        raise trace.refusal("an arm of a branch raises an exception")
    if trace.has_bool_identity and trace.has_python_bools:
        raise trace.refusal("`is True` or `is False` may be asked of a value from the data")
    for container, before in trace.joined:
        if list(map(id, _items(container))) != list(map(id, before)):
            raise trace.refusal("a list or a dict is changed after a branch chose it")


def truth_of(test: Any) -> Any:
    """A bool, or a number that is still open."""
    test = test.item() if isinstance(test, Traced) and test.size == 1 else test
    if not isinstance(test, Number):
        return bool(test)
    if test.is_decided:
        return bool(test.decided())
    return test if test.kind == "b" else test != 0


def negation(test: Any) -> Any:
    truth = truth_of(test)
    if not isinstance(truth, Number):
        return not truth
    return Number(apply(Op.EQUAL, truth, 0.0).box, "b", frozenset([bool]))


class Arms:
    """The two ways of an open truth, one after the other."""

    def __init__(self, truth: Number) -> None:
        self.truth, self._trace = truth, current()
        self._outer = self._trace.condition
        self._trace.open_forks += 1
        self._trace.narrow(truth.box)

    def switch(self) -> None:
        self._trace.condition = self._outer
        self._trace.narrow(negation(self.truth).box)

    def close(self) -> None:
        self._trace.condition = self._outer
        self._trace.open_forks -= 1


def choose(test: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    truth = truth_of(test)
    if isinstance(truth, Number) and not Reach().value((then, otherwise)).is_pure:
        truth = truth.decided()
    if not isinstance(truth, Number):
        return then() if truth else otherwise()
    arms = Arms(truth)
    one = then()
    arms.switch()
    other = otherwise()
    arms.close()
    return join(truth, one, other)


def both(first: Any, second: Callable[[], Any]) -> Any:
    return choose(first, second, lambda: first)


def either(first: Any, second: Callable[[], Any]) -> Any:
    return choose(first, lambda: first, second)


class Fork:
    """An `if` statement. Its variables are joined."""

    def __init__(
        self,
        test: Any,
        scope: Mapping[str, Any],
        outer: Mapping[str, Any],
        names: Sequence[str],
        usage: Sequence[Any],
    ) -> None:
        """`outer` has the globals, `names` what the arms assign, and `usage` what they refer to."""
        truth = truth_of(test)
        if isinstance(truth, Number):
            reach = Reach().code(Usage(*usage), scope, outer, builtins_of(outer))
            truth = truth if reach.is_pure else truth.decided()
        self.is_open = isinstance(truth, Number)
        self.takes_then, self.takes_else = self.is_open or truth, self.is_open or not truth
        if self.is_open:
            self._names, self._arms = names, Arms(truth)
            self._values = self._read(scope)

    def _read(self, scope: Mapping[str, Any]) -> list[Any]:
        return [scope.get(name, UNBOUND) for name in self._names]

    def switch(self, scope: Mapping[str, Any]) -> list[Any]:
        """After the first way: the variables as they were before it."""
        before, self._values = self._values, self._read(scope)
        self._arms.switch()
        return before

    def close(self, scope: Mapping[str, Any]) -> list[Any]:
        self._arms.close()
        pairs = zip(self._values, self._read(scope), strict=True)
        return [join(self._arms.truth, *pair) for pair in pairs]


def builtins_of(scope: Mapping[str, Any]) -> Mapping[str, Any]:
    found = scope["__builtins__"]
    return found if isinstance(found, dict) else vars(found)


def _next_script(replay: Replay) -> list[float] | None:
    for depth in reversed(range(len(replay.taken))):
        if left := replay.taken[depth][1]:
            return [value for value, _ in replay.taken[:depth]] + left[:1]
    return None


def merging(helper: Callable[..., Any], is_pure: bool = False) -> Callable[..., Any]:
    """Runs a helper once for each way that its decisions can go.

    Otherwise a lag chosen for each of ten units would need a tape for every combination.
    """

    @functools.wraps(helper)
    def merged(*arguments: Any, **keywords: Any) -> Any:
        trace, found = current(), UNBOUND
        reach = Reach() if is_pure else None
        if not reach and (trace.mode.merges or trace.bodies):
            reach = Reach().value((helper, arguments, *keywords.values()))
        if not (reach and reach.is_pure):
            return helper(*arguments, **keywords)
        outer = trace.replay, trace.condition, trace.known, trace.written
        given = {id(memory_of(each)) for each in reach.arrays}
        script: list[float] | None = []
        trace.written, trace.open_forks = set(), trace.open_forks + 1
        try:
            for _ in range(_MOST_WAYS):
                trace.replay, trace.condition = Replay(script or []), outer[1]
                trace.known = copy.copy(outer[2])
                result = helper(*arguments, **keywords)
                is_first = found is UNBOUND
                found = result if is_first else _joined(Number(trace.condition, "b"), result, found)
                script = _next_script(trace.replay)
                if trace.written & given and not (is_first and script is None):
                    break  # each way would write again
                if script is None:
                    trace.open_forks -= 1
                    return found
        except _UnlikeError:
            pass
        finally:
            outer[3].update(trace.written)
            trace.replay, trace.condition, trace.known, trace.written = outer
        raise trace.refusal(f"{helper.__name__} branches on the data in ways that cannot be joined")

    return merged
