"""Taking both ways of a branch on the data, and joining what they give."""

import copy
import functools
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mcdist.tracing.graph import Op
from mcdist.tracing.state import Replay, current
from mcdist.tracing.values import Number, Traced, apply, freeze, kind_of

_MOST_WAYS = 64  # through one call of a helper
_NUMBERS = Number | numbers.Real | np.bool_


class _Unbound:
    """A variable that one way does not assign."""


UNBOUND = _Unbound()


class _UnlikeError(Exception):
    pass


def _joined(truth: Number, one: Any, other: Any) -> Any:
    if one is other or other is UNBOUND:
        return one
    if one is UNBOUND:
        return other
    are_numbers = isinstance(one, _NUMBERS) and isinstance(other, _NUMBERS)
    are_arrays = isinstance(one, np.ndarray) and isinstance(other, np.ndarray)
    if are_numbers or (are_arrays and one.shape == other.shape):
        found = apply(Op.WHERE, truth, one, other, kind=kind_of([one, other]))
        freeze(one, other, found)
        return found
    if type(one) is not type(other):
        raise _UnlikeError
    if isinstance(one, tuple | list) and len(one) == len(other):
        parts = [_joined(truth, *pair) for pair in zip(one, other, strict=True)]
        return getattr(one, "_make", type(one))(parts)
    if isinstance(one, dict) and one.keys() == other.keys():
        return {key: _joined(truth, one[key], other[key]) for key in one}
    if isinstance(one, str | range | slice) and one == other:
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


def truth_of(test: Any) -> Any:
    """A bool, or a number that is still open."""
    test = test.item() if isinstance(test, Traced) and test.size == 1 else test
    if not isinstance(test, Number) or test.is_decided:
        return bool(test)
    return test if test.kind == "b" else test != 0


def negation(test: Any) -> Any:
    truth = truth_of(test)
    return np.logical_not(truth) if isinstance(truth, Number) else not truth


def choose(test: Any, then: Callable[[], Any], otherwise: Callable[[], Any]) -> Any:
    if not isinstance(truth := truth_of(test), Number):
        return then() if truth else otherwise()
    with current().given(truth.box):
        one = then()
    with current().given(negation(truth).box):
        other = otherwise()
    return join(truth, one, other)


def both(first: Any, second: Callable[[], Any]) -> Any:
    return choose(first, second, lambda: first)


def either(first: Any, second: Callable[[], Any]) -> Any:
    return choose(first, lambda: first, second)


class Fork:
    """An `if` that only assigns. Writes to arrays are made conditional, and variables joined."""

    def __init__(
        self, test: Any, scope: Mapping[str, Any], names: Sequence[str], written: Sequence[str]
    ) -> None:
        """`written` are the names whose objects it may change in place."""
        truth = truth_of(test)
        if any(isinstance(scope.get(name, []), list | dict | set) for name in written):
            truth = truth.decided() if isinstance(truth, Number) else truth
        self.is_open = isinstance(truth, Number)
        self.takes_then, self.takes_else = self.is_open or truth, self.is_open or not truth
        if self.is_open:
            self._truth, self._names, self._outer = truth, names, current().condition
            self._values = self._read(scope)
            current().narrow(truth.box)

    def _read(self, scope: Mapping[str, Any]) -> list[Any]:
        return [scope.get(name, UNBOUND) for name in self._names]

    def switch(self, scope: Mapping[str, Any]) -> list[Any]:
        """After the first way: the variables as they were before it."""
        before, self._values = self._values, self._read(scope)
        current().condition = self._outer
        current().narrow((~self._truth).box)
        return before

    def close(self, scope: Mapping[str, Any]) -> list[Any]:
        current().condition = self._outer
        pairs = zip(self._values, self._read(scope), strict=True)
        return [join(self._truth, *pair) for pair in pairs]


def _next_script(replay: Replay) -> list[float] | None:
    for depth in reversed(range(len(replay.taken))):
        if left := replay.taken[depth][1]:
            return [value for value, _ in replay.taken[:depth]] + left[:1]
    return None


def merging(helper: Callable[..., Any]) -> Callable[..., Any]:
    """Runs a helper once for each way that its decisions can go.

    Otherwise a lag chosen for each of ten units would need a tape for every combination.
    """

    @functools.wraps(helper)
    def merged(*arguments: Any, **keywords: Any) -> Any:
        trace, found = current(), UNBOUND
        if not trace.mode.merges:
            return helper(*arguments, **keywords)
        outer, condition, known = trace.replay, trace.condition, trace.known
        sizes = [len(each) for each in arguments if isinstance(each, list | dict)]
        script: list[float] | None = []
        try:
            for _ in range(_MOST_WAYS):
                trace.replay, trace.known = Replay(script or []), copy.copy(known)
                trace.condition = condition
                result = helper(*arguments, **keywords)
                found = _joined(Number(trace.condition, "b"), result, found)
                if (script := _next_script(trace.replay)) is None:
                    return found
                if sizes != [len(each) for each in arguments if isinstance(each, list | dict)]:
                    break
        except _UnlikeError:
            pass
        finally:
            trace.replay, trace.condition, trace.known = outer, condition, known
        raise trace.refusal(f"{helper.__name__} branches on the data in ways that cannot be joined")

    return merged
