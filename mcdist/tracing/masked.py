"""Values picked by a mask that depends on the data, as in y[y > 0].

Their count differs from lane to lane, so all are kept, beside the mask. Sums and products then
take those that are left out as zero.
"""

from typing import Any, cast

import numpy as np

from mcdist.tracing.guards import require_positive
from mcdist.tracing.state import current
from mcdist.tracing.values import METHODS, Symbolic, add_operators, array, forwarded, raw


class Masked(Symbolic):
    def __init__(self, values: Any, mask: Any, axis: int = 0) -> None:
        """The mask has one dimension, and runs along that axis of the values."""
        self.values, self.mask, self.axis = values, mask, axis
        self.ndim = values.ndim

    @property
    def count(self) -> Any:
        return self.mask.sum()

    @property
    def shape(self) -> tuple[Any, ...]:
        return tuple(self.count if i == self.axis else n for i, n in enumerate(self.values.shape))

    @property
    def size(self) -> Any:
        return self.count * (self.values.size // len(self.mask))

    @property
    def T(self) -> "Masked":
        return Masked(self.values.T, self.mask, self.ndim - 1 - self.axis)

    def filled(self, other: float) -> Any:
        trailing = [1] * (self.ndim - 1 - self.axis)
        return np.where(self.mask.reshape(-1, *trailing), self.values, other)

    def like(self, values: Any) -> "Masked":
        return Masked(values, self.mask, self.axis)

    def astype(self, dtype: Any) -> "Masked":
        return self.like(self.values.astype(dtype))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple) and self.axis == 0 and index[0] == slice(None):
            return self.like(self.values[index])
        if self.axis or not isinstance(index, int) or index not in (0, -1):
            raise _refusal("indexing")
        require_positive(self.count)
        order = slice(None, None, 1 if index == 0 else -1)
        return self.values[order][np.argmax(self.mask[order])]

    def __iter__(self) -> Any:
        raise _refusal("a loop")

    def __bool__(self) -> bool:
        raise _refusal("a test")


add_operators(Masked)
for _name in METHODS:
    setattr(Masked, _name, forwarded(getattr(np, _name)))
_NEUTRAL = {np.sum: 0, np.count_nonzero: 0, np.any: False, np.all: True, np.prod: 1}
_EXTREMES = {np.max: -np.inf, np.amax: -np.inf, np.min: np.inf, np.amin: np.inf}


def _refusal(use: str) -> BaseException:
    return current().refusal(f"{use} has no rule for values that were picked by a mask")


def _same_rows(items: Any) -> Masked:
    """Masks that were computed twice are the same only if each lane finds them so."""
    first, *others = (each for each in items if isinstance(each, Masked))
    for other in others:
        if not np.array_equal(raw(other.mask), raw(first.mask)):
            require_positive(other.mask == first.mask)
    return first


def _reduced(function: Any, x: Masked, axis: Any = None, **options: Any) -> Any:
    if axis is not None and axis % x.ndim != x.axis:
        return Masked(function(x.values, axis=axis, **options), x.mask, x.axis - (axis < x.axis))
    if function in _NEUTRAL:
        return function(x.filled(_NEUTRAL[function]), axis=axis, **options)
    count = x.size if axis is None else x.count
    require_positive(count - options.get("ddof", 0))
    if function in _EXTREMES:
        return function(x.filled(_EXTREMES[function]), axis=axis, **options)
    if function is np.mean:
        return np.sum(cast(Any, x), axis=axis, **options) / count
    ddof = options.pop("ddof", 0)
    deviations = x - np.mean(cast(Any, x), axis=axis, keepdims=True)
    variance = np.sum(deviations * deviations, axis=axis, **options) / (count - ddof)
    return variance if function is np.var else np.sqrt(variance)


def _product(left: Any, right: Any) -> Any:
    if not isinstance(right, Masked) and left.axis < left.ndim - 1:
        return left.like(left.values @ right)
    if not isinstance(left, Masked) and right.axis == 1:
        return Masked(left @ right.values, right.mask, np.ndim(left) - 1)
    if not all(isinstance(each, Masked) for each in (left, right)):
        raise _refusal("this product")
    if (left.axis, right.axis) != (left.ndim - 1, 0):
        raise _refusal("this product")
    _same_rows([left, right])
    return left.filled(0) @ right.filled(0)


def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    first = arguments[0]
    if function in (*_NEUTRAL, *_EXTREMES, np.mean, np.var, np.std):
        return _reduced(function, *arguments, **keywords)
    if function in (np.matmul, np.dot):
        return _product(*arguments)
    rows = _same_rows(arguments)
    if function is np.linalg.lstsq:
        return function(*(each.filled(0) for each in arguments[:2]), *arguments[2:], **keywords)
    if function in (np.asarray, np.array):
        return first
    if function in (np.ones_like, np.zeros_like):
        return rows.like(array(function(rows.values)))
    if isinstance(function, np.ufunc) or (function is np.where and arguments[1:]):
        return rows.like(function(*(a.values if isinstance(a, Masked) else a for a in arguments)))
    raise _refusal(getattr(function, "__name__", "a function"))
