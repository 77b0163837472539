"""Stand-ins for those of Python's own functions that would force a value or branch on it."""

import builtins
import functools
import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from mcdist.tracing import branches
from mcdist.tracing.guards import require_positive
from mcdist.tracing.masked import Masked
from mcdist.tracing.values import DTYPES, Number, Traced, array, has_data


class _Conversion(type):
    """Still serves as the type that it stands for, in `isinstance` and as a dtype."""

    real: Any

    def __call__(cls, value: Any = 0, *more: Any) -> Any:
        value = value.item() if isinstance(value, Traced) else value
        return value.astype(cls.real) if isinstance(value, Number) else cls.real(value, *more)

    def __instancecheck__(cls, value: Any) -> bool:
        return _isinstance(value, cls.real)


def _conversion(real: type) -> Any:
    return _Conversion(real.__name__, (), {"real": real, "dtype": np.dtype(real)})


Float, Int, Bool = map(_conversion, (float, int, bool))


def _isinstance(value: Any, kinds: Any) -> bool:
    return isinstance(DTYPES[value.kind](0) if isinstance(value, Number) else value, kinds)


def _is_before(better: Callable[[Any, Any], Any], one: Any, other: Any) -> Any:
    """Tuples go by their first items, which must then differ."""
    if isinstance(one, tuple | list) and has_data([one[0], other[0]]):
        require_positive(one[0] != other[0])
        return better(one[0], other[0])
    return better(one, other)


def _extreme(real: Any, better: Any, *given: Any, key: Any = None, **default: Any) -> Any:
    if len(given) == 1 and isinstance(given[0], Masked):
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
    if key is None and has_data(items) and all(np.ndim(each) == 0 for each in items):
        return list(np.sort(array(items))[:: -1 if reverse else 1])
    return sorted(items, key=key, reverse=reverse)


def _quantifier(real: Any, items: Any) -> Any:
    open_truths = []
    for truth in map(branches.truth_of, items):
        if isinstance(truth, Number):
            open_truths.append(truth)
        elif truth == (real is any):
            return truth
    return getattr(array(open_truths), real.__name__)() if open_truths else real is all


BUILTINS = {
    **{"float": Float, "int": Int, "bool": Bool, "isinstance": _isinstance, "sorted": _sorted},
    "min": functools.partial(_extreme, builtins.min, operator.lt),
    "max": functools.partial(_extreme, builtins.max, operator.gt),
    "any": functools.partial(_quantifier, any),
    "all": functools.partial(_quantifier, all),
    "len": lambda item: item.shape[0] if isinstance(item, Masked) else len(item),
    "sum": lambda items, start=0: (
        np.sum(cast(Any, items), axis=0) + start if isinstance(items, Masked) else sum(items, start)
    ),
    "print": lambda *_, **__: None,
}
