"""Stand-ins for those of Python's own functions that would force a value or branch on it."""

import builtins
import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

from mcdist.tracing.boxes import array, kind_of
from mcdist.tracing.frontend import branches
from mcdist.tracing.guards import require_no_nan, require_positive
from mcdist.tracing.masked import Masked
from mcdist.tracing.purity import Harmless, Reach, usage_of
from mcdist.tracing.state import current
from mcdist.tracing.values import KINDS, Holder, Number, Symbolic, Traced, call, has_data


class _Conversion(type):
    """Still serves as the type that it stands for, in `isinstance` and as a dtype."""

    real: Any

    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        if cls.real is type and len(arguments) == 1:
            return _type(*arguments)
        return (call if cls.real in KINDS else operator.call)(cls.real, *arguments, **keywords)

    def __instancecheck__(cls, value: Any) -> bool:
        return _isinstance(value, cls.real)

    def __getattr__(cls, name: str) -> Any:
        return np.dtype(cls.real) if name == "dtype" else getattr(cls.real, name)


TYPES = {
    real: _Conversion(real.__name__, (Harmless,), {"real": real, "__real__": real})
    for real in (*KINDS, type)
}


def _possible_types(value: Any) -> frozenset[type]:
    if isinstance(value, Holder):
        raise current().refusal("it asks for the type of a library's object")
    if isinstance(value, Number):
        return value.types
    return frozenset([np.ndarray if isinstance(value, Traced) or value.ndim else np.complex128])


def _same_in_every_lane(answers: set[Any]) -> Any:
    if len(answers) > 1:
        raise current().refusal("it asks for a type that depends on the data")
    return answers.pop()


def _type(value: Any) -> Any:
    is_symbolic = isinstance(value, Symbolic)
    found = _same_in_every_lane(set(_possible_types(value))) if is_symbolic else type(value)
    return TYPES.get(found, found)


def _isinstance(value: Any, kinds: Any) -> bool:
    if not isinstance(value, Symbolic):
        return isinstance(value, kinds)
    if isinstance(value, Holder):
        return isinstance(value.example, kinds)
    examples = (np.empty(1) if each is np.ndarray else each() for each in _possible_types(value))
    return _same_in_every_lane({isinstance(each, kinds) for each in examples})


def _is_before(better: Callable[[Any, Any], Any], one: Any, other: Any) -> Any:
    """Tuples go by their first items, which must then differ."""
    if isinstance(one, tuple | list) and has_data([one[0], other[0]]):
        require_positive(one[0] != other[0])
        return better(one[0], other[0])
    return better(one, other)


def _extreme(real: Any, better: Any, *given: Any, key: Any = None, **default: Any) -> Any:
    if len(given) == 1 and isinstance(given[0], Masked) and key is None and given[0].ndim == 1:
        require_no_nan(given[0].filled(0))
        return getattr(given[0], real.__name__)()
    items = list(given if len(given) > 1 else given[0])
    if not items:
        return real(items, **default)
    best, best_key = items[0], key(items[0]) if key else items[0]
    for item in items[1:]:
        own = key(item) if key else item
        is_better = branches.truth_of(_is_before(better, own, best_key))
        best = branches.join(is_better, item, best)
        best_key = branches.join(is_better, own, best_key) if key else best
    return best


def _sorted(items: Any, *, key: Any = None, reverse: bool = False) -> list[Any]:
    items = list(items)
    if key is None and has_data(items) and all(map(branches.types_of, items)):
        types = frozenset().union(*map(branches.types_of, items))
        rising = [Number(each.box, kind_of(items), types) for each in np.sort(array(items))]
        return rising[:: -1 if reverse else 1]
    return sorted(items, key=key, reverse=reverse)


def _is_pure(items: Iterator[Any]) -> bool:
    """Whether it may be read past the item at which Python would stop."""
    frame = getattr(items, "gi_frame", None)
    if frame is None or frame.f_code.co_name != "<genexpr>":
        return False
    scope = {**frame.f_locals, ".0": None}  # that is the iterator which it alone reads
    usage = usage_of(frame.f_code)
    return Reach().code(usage, scope, frame.f_globals, frame.f_builtins).is_pure


def _quantifier(real: Any, items: Any) -> Any:
    open_truths = []
    is_lazy = isinstance(items, Iterator) and not _is_pure(items)
    for truth in map(branches.truth_of, items):
        if isinstance(truth, Number) and not is_lazy:
            open_truths.append(truth)
        elif bool(truth) == (real is any):
            return real is any
    return call(bool, getattr(array(open_truths), real.__name__)()) if open_truths else real is all


def _len(item: Any) -> Any:
    if isinstance(item, Holder):
        return item._length()
    return item.shape[0] if isinstance(item, Masked) else len(item)


BUILTINS = {
    **{real.__name__: TYPES[real] for real in (float, int, bool, type)},
    "isinstance": _isinstance,
    "sorted": _sorted,
    "repr": lambda item: str(item) if has_data(item) else repr(item),
    "min": functools.partial(_extreme, builtins.min, operator.lt),
    "max": functools.partial(_extreme, builtins.max, operator.gt),
    "any": functools.partial(_quantifier, any),
    "all": functools.partial(_quantifier, all),
    "len": _len,
    "sum": lambda items, start=0: (
        start + np.sum(cast(Any, items), axis=0) if isinstance(items, Masked) else sum(items, start)
    ),
    "print": lambda *_, **__: None,
}
