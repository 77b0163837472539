"""What a rule gives is fitted to what its library gives, on made-up values of the same types.

So a rule supplies numbers only. Types, shapes, the order in memory, copies against views, and
errors that do not depend on the values are the library's own. Where they differ, the rule is
not used.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from mcdist.tracing.boxes import array, kind_of, raw
from mcdist.tracing.complexes import Complex
from mcdist.tracing.masked import Masked
from mcdist.tracing.values import (
    DTYPES,
    KINDS,
    Number,
    Symbolic,
    Traced,
    as_traced,
    freeze,
    has_data,
    leaves,
    mapped,
    unwrapped,
)

_MOST_KEPT = 20_000


class Form(NamedTuple):
    """Of one array or number in a result."""

    type: type
    kind: str  # "c" if it is complex, and empty for a type that is not traced
    shape: tuple[int, ...]
    axes: tuple[int, ...]  # from the longest stride to the shortest
    is_view: bool  # of an argument


class Lazy:
    """Results of which only the first is held to its form, as the rest may never be traced."""

    def __init__(self, items: list[Any]) -> None:
        self.items = items

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: Any) -> Any:
        return tuple(self.items)[index]


_KNOWN: dict[Any, Any] = {}


def _signature(item: Any) -> Any:
    if isinstance(item, Number):
        return item.decided() if item.kind == "i" and item.is_decided else item.types
    if isinstance(item, Traced):
        is_count = item.kind != "f" and not has_data(item)  # its values may set a shape
        return item.kind, item.shape, item.boxes.strides, is_count and item.boxes.tobytes()
    if isinstance(item, Masked):
        return Masked, item.axis, _signature(item.entries)
    if isinstance(item, Complex):
        return Complex, item.shape
    if isinstance(item, list | tuple):
        return type(item), *map(_signature, item)
    if isinstance(item, dict):
        return tuple(item), *map(_signature, item.values())
    if isinstance(item, np.ndarray):
        return item.dtype, item.shape, item.dtype != np.float64 and item.tobytes()
    if isinstance(item, slice):
        return slice, _signature([item.start, item.stop, item.step])
    return type(item), item == 0 if isinstance(item, float) else item


def _made_up(item: Any, whole: int) -> Any:
    """Floats between 0 and 1, and positive definite if they are square; integers are `whole`."""
    if isinstance(item, Number):
        if item.kind == "i" and item.is_decided:
            return item.decided()
        return item.widest_type(0.5 if item.kind == "f" else whole)
    if isinstance(item, Masked):
        return _made_up(item.entries, whole)
    if isinstance(item, Complex):
        return _made_up(array(item.real), whole)[()] * (1 + 1j)
    if not isinstance(item, Traced):
        return item
    if not has_data(item):
        return unwrapped(item).copy("K")
    found = np.full_like(item.boxes, whole or item.kind == "b", item.dtype)
    if item.kind == "f":
        found[...] = 0.25 + 0.5 * np.random.default_rng(item.size).random(item.shape)
        if item.ndim > 1 and item.shape[-1] == item.shape[-2]:
            found[...] = (found + found.mT) / (4 * len(found.T)) + np.eye(len(found.T)) / 2
    return found


def form_of(result: Any, arguments: Any) -> Any:
    """A Form for each array or number in it."""
    if isinstance(result, tuple | list):
        return [form_of(each, arguments) for each in result]
    if not isinstance(result, np.ndarray):
        kind = "c" if isinstance(result, complex) else KINDS.get(type(result), "")
        return Form(type(result), kind, (), (), False)
    kind = "c" if result.dtype == np.complex128 else KINDS.get(result.dtype.type, "")
    axes = sorted(range(result.ndim), key=lambda axis: -abs(result.strides[axis]))
    given = (each for each in leaves(arguments) if isinstance(each, np.ndarray))
    is_view = any(np.may_share_memory(result, each) for each in given)
    return Form(type(result), kind, result.shape, tuple(axes), is_view)


def _rehearsed(function: Any, arguments: Any, keywords: Any) -> Any:
    for whole in (1, 0):  # a count, or else an index
        own, named = mapped(lambda item, whole=whole: _made_up(item, whole), (arguments, keywords))  # type: ignore[misc]
        try:
            return form_of(function(*own, **named), (own, named))
        except Exception:
            continue
    return None


def expected(function: Any, arguments: Any, keywords: Any) -> Any:
    """The forms of the library's result. Raises NotImplementedError if the library raises."""
    key = function, _signature(arguments), _signature(keywords)
    if key not in _KNOWN:
        if len(_KNOWN) > _MOST_KEPT:
            _KNOWN.clear()
        _KNOWN[key] = _rehearsed(function, arguments, keywords)
    if _KNOWN[key] is None:
        raise NotImplementedError
    return _KNOWN[key]


def result_types(function: Any, operands: Any) -> frozenset[type]:
    """Of a function of single numbers, each of which may have several types."""
    ways = [[t(1) for t in each.types] if isinstance(each, Number) else [each] for each in operands]
    forms = [expected(function, way, {}) for way in itertools.product(*ways)]
    if not all(isinstance(form, Form) and form.type in KINDS for form in forms):
        raise NotImplementedError
    return frozenset(form.type for form in forms)


def laid_out(boxes: Any, form: Form) -> Any:
    """A new array, in the library's order."""
    found = np.transpose(boxes, form.axes).copy()
    return as_traced(found.transpose(np.argsort(form.axes)) if form.axes else found, form.kind)


def _fitted_real(found: Any, form: Form, arguments: Any) -> Any:
    if form.type not in (np.ndarray, *KINDS) or kind_of(found) != form.kind:
        raise NotImplementedError
    boxes = raw(found)
    if boxes.shape != form.shape:
        raise NotImplementedError
    if not form.shape:
        own = DTYPES[form.kind] if form.type is np.ndarray else form.type
        if not has_data(found):
            return own(boxes[()])
        fitted = Number(float(boxes), form.kind, frozenset([own]))
        fitted.origin = found.origin if isinstance(found, Number) else None
        return fitted
    given = [each for each in leaves(arguments) if isinstance(each, Traced)] if form.is_view else []
    if any(np.may_share_memory(boxes, each.boxes) for each in given):
        return found
    fitted = laid_out(boxes, form)
    if form.is_view:
        freeze(fitted, *given)
    return fitted


def fitted(found: Any, form: Any, arguments: Any) -> Any:
    """Raises NotImplementedError if it cannot be what the library gives."""
    if isinstance(found, Lazy):
        found.items[0] = fitted(found.items[0], form[0], arguments)
        return found
    if isinstance(form, list):
        if not isinstance(found, tuple | list) or len(found) != len(form):
            raise NotImplementedError
        if type(found) not in (tuple, list) and not hasattr(found, "_make"):
            return found
        parts = [fitted(*pair, arguments) for pair in zip(found, form, strict=True)]
        return getattr(found, "_make", type(found))(parts)
    if isinstance(found, Masked):
        if found.entries.kind != form.kind or found.ndim != len(form.shape):
            raise NotImplementedError
        return found
    if form.kind == "c":
        real = form._replace(type=np.ndarray, kind="f", is_view=False)
        parts = [found.real, found.imag] if isinstance(found, Symbolic) else []
        return Complex(*(_fitted_real(part, real, ()) for part in parts))
    if isinstance(found, Complex):
        raise NotImplementedError
    return _fitted_real(found, form, arguments)
