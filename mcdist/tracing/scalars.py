"""Single numbers, whose type may be Python's or NumPy's, and may differ from lane to lane."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.tracing import rehearsal
from mcdist.tracing.boxes import apply, kind_of
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite, require_positive
from mcdist.tracing.state import current
from mcdist.tracing.values import (
    DTYPES,
    KINDS,
    MaybeWhole,
    Number,
    Symbolic,
    Traced,
    has_data,
    leaves,
)

_NUMPY_TYPES = frozenset(DTYPES.values())
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)
_ARITHMETIC = {
    **{operator.add: Op.ADD, operator.sub: Op.SUBTRACT},
    **{operator.mul: Op.MULTIPLY, operator.truediv: Op.DIVIDE},
}


@functools.cache
def _float_types(function: Any, *types: Any) -> frozenset[type] | None:
    """Of the result, if that is a float and nothing can raise."""
    if not all(isinstance(each, frozenset) or each in KINDS for each in types):
        return None
    if not any(isinstance(each, frozenset) for each in types):
        return None
    left, right = (each if isinstance(each, frozenset) else [each] for each in types)
    if np.bool_ in (*left, *right):
        return None
    found = frozenset(type(function(one(1), other(1))) for one in left for other in right)
    allowed = {np.float64} if function is operator.truediv else {np.float64, float}
    return found if found <= allowed else None


def arithmetic(function: Any, operands: tuple[Any, ...]) -> Number | None:
    """The quick way for the commonest case, as in a recursion. None if it does not apply."""
    if function is operator.pow and type(operands[1]) is int and operands[1] == 2:
        is_safe = isinstance(operands[0], Number) and float not in operands[0].types
        return arithmetic(operator.mul, operands[:1] * 2) if is_safe else None
    if function not in _ARITHMETIC:
        return None
    if any(type(each) is Number and (each.kind != "f" or each.origin) for each in operands):
        return None
    given: Any = [each.types if type(each) is Number else type(each) for each in operands]
    if not (types := _float_types(function, *given)):
        return None
    boxes = (each.box if type(each) is Number else float(each) for each in operands)
    return Number(current().graph.add_one(_ARITHMETIC[function], *boxes), "f", types)


def note_origin(found: Any, function: Any, arguments: tuple[Any, ...]) -> None:
    """A whole number may follow from just one other."""
    parents = [each for each in arguments if isinstance(each, Symbolic | np.ndarray)]
    parent: Any = parents[0] if len(parents) == 1 else None
    if not isinstance(found, Number) or not isinstance(parent, Number) or parent is found:
        return
    if parent.kind != "f" or parent.origin:
        found.origin = parent, lambda x: function(*(x if a is parent else a for a in arguments))


def operated(function: Any, operands: tuple[Any, ...], by_rule: Callable[..., Any]) -> Any:
    """An operator. Python's own numbers count with bools, and raise where NumPy's only warn."""
    types = rehearsal.result_types(function, operands)
    kinds, is_python = {KINDS[each] for each in types}, not types <= _NUMPY_TYPES
    if "b" in kinds and len(kinds) > 1 and function in (operator.add, operator.invert):
        raise current().refusal("a bool may be Python's or NumPy's, which count differently")
    ready = operands
    if "b" not in kinds:
        ready = tuple(_as_int(each) if kind_of(each) == "b" else each for each in operands)
    found = by_rule(function, ready, {})
    if function in _DIVISIONS and is_python and has_data(operands[1]):
        require_positive(abs(operands[1]))
    if function is operator.pow and is_python:
        require_finite(found)
    kind = max(kinds, key="bif".index)
    if kind_of(found) != kind or not isinstance(found, Number):
        raise NotImplementedError
    fitted = Number(found.box, kind, types)
    note_origin(fitted, function, operands)
    return fitted


def _as_int(truth: Any) -> Any:
    return Number(truth.box, "i") if isinstance(truth, Number) else int(truth)


def _is_loose(item: Any) -> bool:
    if isinstance(item, Traced):
        return isinstance(item.kind, MaybeWhole)
    return isinstance(item, Number) and any(KINDS[each] != item.kind for each in item.types)


def allow_for_loose(found: Any, given: list[Any]) -> None:
    """As `max(0, x)`, a number may be an int in some lanes. An array of those holds ints."""
    loose = [each for each in given if _is_loose(each)]
    others = [each for each in given if not _is_loose(each)]
    if not loose or any(getattr(each, "kind", KINDS.get(type(each))) == "f" for each in others):
        return
    if isinstance(found, Number):
        if found.kind != "b" and found.types <= _NUMPY_TYPES:
            found.types |= {np.int64}
        return
    if any(each.kind != "f" for each in loose):
        raise current().refusal("an array is made of what may be bools or integers")
    values = np.hstack([np.ravel(each) for each in loose])
    kind = MaybeWhole("f")
    kind.margin = np.max(values - apply(Op.FLOOR, values))
    for each in leaves(found):
        if isinstance(each, Traced) and each.kind == "f":
            each.kind = kind
