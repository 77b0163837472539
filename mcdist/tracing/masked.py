"""Values picked by a mask that depends on the data, as in y[y > 0].

Their count differs from lane to lane, so all are kept, beside the mask. Sums and products then
take those that are left out as zero. A slice whose ends the data choose, as in y[k:], is such a
mask too, until it is used in a way that needs its ends decided.
"""

import functools
from typing import Any

import numpy as np

from mcdist.tracing.boxes import array, raw
from mcdist.tracing.guards import require_positive
from mcdist.tracing.state import current
from mcdist.tracing.values import BINARY, Symbolic, call, has_data, mapped


class Masked(Symbolic):
    """Its entries and its mask are its own, and are never written to; but a slice is a view."""

    def __init__(self, entries: Any, mask: Any, axis: int = 0, ends: Any = None) -> None:
        """The mask has one dimension, and runs along that axis of the entries."""
        self.entries, self.picks, self.axis = array(entries), mask, axis
        self.ndim, self.dtype = self.entries.ndim, self.entries.dtype
        self.has_views, self.ends = False, ends

    @property
    def picked(self) -> Any:
        return call(int, self.picks.sum())

    @property
    def shape(self) -> tuple[Any, ...]:
        return tuple(self.picked if i == self.axis else n for i, n in enumerate(self.entries.shape))

    @property
    def size(self) -> Any:
        return self.picked * (self.entries.size // len(self.picks))

    @property
    def T(self) -> "Masked":
        return self._view(self.entries.T, self.ndim - 1 - self.axis)

    def _view(self, entries: Any, axis: int) -> "Masked":
        found = Masked(entries, self.picks, axis, self.ends)
        found.has_views = self.has_views = True
        return found

    def filled(self, other: float) -> Any:
        trailing = [1] * (self.ndim - 1 - self.axis)
        return np.where(self.picks.reshape(-1, *trailing), self.entries, other)

    def like(self, entries: Any) -> "Masked":
        return Masked(entries, self.picks, self.axis, self.ends)

    def __getitem__(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else ()
        is_basic = all(isinstance(each, int | slice | None) for each in parts)
        if parts and is_basic and self.axis == 0 and parts[0] == slice(None):
            return self._view(self.entries[index], 0)
        if self.ends or self.ndim > 1 or type(index) is not int or index not in (0, -1):
            return self.as_array("indexing")[index]
        require_positive(self.picked)
        order = slice(None, None, 1 if index == 0 else -1)
        return self.entries[order][np.argmax(self.picks[order])]

    def as_array(self, use: str) -> Any:
        if not self.ends:
            raise _refusal(use)
        return self.entries[(*[slice(None)] * self.axis, self.ends)]

    def changed(self, found: Any) -> "Masked":
        if self.ends:
            self.entries[(*[slice(None)] * self.axis, self.ends)] = found
            return self
        is_like = found.dtype == self.dtype and found.entries.shape == self.entries.shape
        if self.has_views or not is_like or current().condition != 1.0 or current().replay:
            raise _refusal("this change in place")
        self.entries = found.entries
        return self

    def __len__(self) -> int:
        return len(self.as_array("a count"))

    def __setitem__(self, index: Any, value: Any) -> None:
        self.as_array("an assignment")[index] = value

    def __iter__(self) -> Any:
        return iter(self.as_array("a loop"))

    def __bool__(self) -> bool:
        return bool(self.as_array("a test"))


def is_slice(item: Any) -> bool:
    return isinstance(item, Masked) and bool(item.ends)


cut = functools.partial(mapped, lambda item: item.as_array("") if is_slice(item) else item)


for _name, _ufunc in BINARY.items():
    setattr(Masked, f"__i{_name}__", lambda x, y, ufunc=_ufunc: x.changed(call(ufunc, x, y)))
_NEUTRAL = {np.sum: False, np.count_nonzero: False, np.any: False, np.all: True, np.prod: True}
_EXTREMES = (np.max, np.amax, np.min, np.amin)
REDUCTIONS = (*_NEUTRAL, *_EXTREMES, np.mean, np.var, np.std)


def _refusal(use: str) -> BaseException:
    return current().refusal(f"{use} has no rule for values that were picked by a mask")


def _same_rows(items: Any) -> Masked:
    """Masks that were computed twice are the same only if each lane finds them so."""
    first, *others = (each for each in items if isinstance(each, Masked))
    for other in others:
        if len(other.picks) != len(first.picks):
            raise NotImplementedError
        if first.ends or other.ends:
            if first.picks is not other.picks:
                raise NotImplementedError
        elif not np.array_equal(raw(other.picks), raw(first.picks)):
            require_positive(other.picks == first.picks)
    return first


def _reduced(function: Any, x: Any, axis: Any = None, **options: Any) -> Any:
    if axis is not None and axis % x.ndim != x.axis:
        is_shifted = axis % x.ndim < x.axis and not options.get("keepdims")
        return Masked(
            function(x.entries, axis=axis, **options), x.picks, x.axis - is_shifted, x.ends
        )
    if options.keys() - {"keepdims", "ddof"}:
        raise NotImplementedError
    if function in _NEUTRAL:
        return function(x.filled(_NEUTRAL[function]), axis=axis, **options)
    count, ddof = x.size if axis is None else x.picked, options.pop("ddof", 0)
    require_positive(np.minimum(count, count - ddof))
    if function in _EXTREMES:
        found = function(
            x.filled(np.inf if function in _EXTREMES[2:] else -np.inf), axis, **options
        )
        return found.astype(x.dtype)
    if function is np.mean:
        return np.sum(x, axis=axis, **options) / count
    deviations = x - np.mean(x, axis=axis, keepdims=True)
    variance = np.sum(deviations * deviations, axis=axis, **options) / (count - ddof)
    return variance if function is np.var else np.sqrt(variance)


def _product(left: Any, right: Any) -> Any:
    if not (0 < left.ndim <= 2 and 0 < right.ndim <= 2):
        raise NotImplementedError
    if not isinstance(right, Masked) and left.axis < left.ndim - 1:
        return left.like(left.entries @ right)
    if not isinstance(left, Masked) and right.axis == 1:
        return Masked(left @ right.entries, right.picks, left.ndim - 1, right.ends)
    if not all(isinstance(each, Masked) for each in (left, right)):
        raise NotImplementedError
    if (left.axis, right.axis) != (left.ndim - 1, 0):
        raise NotImplementedError
    _same_rows([left, right])
    return left.filled(False) @ right.filled(False)


def _elementwise(function: Any, arguments: tuple[Any, ...]) -> Masked:
    """Other operands must spread over the picked axis, whatever its length."""
    rows = _same_rows(arguments)
    place = rows.axis - rows.ndim
    for each in arguments:
        if isinstance(each, Masked):
            fits = each.axis - each.ndim == place
        else:
            shape = raw(each).shape
            fits = len(shape) < -place or shape[place] == 1
        if not fits:
            raise NotImplementedError
    found = array(call(function, *(a.entries if isinstance(a, Masked) else a for a in arguments)))
    return Masked(found, rows.picks, found.ndim + place, rows.ends)


def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    first = arguments[0]
    if function in REDUCTIONS and not has_data(arguments[1:]):
        return _reduced(function, *arguments, **keywords)
    if function is np.linalg.lstsq and [each.axis for each in arguments[:2]] == [0, 0]:
        rows = _same_rows(arguments)
        require_positive(rows.picked - first.shape[1])
        return function(*(each.filled(0) for each in arguments[:2]), *arguments[2:], **keywords)
    if keywords:
        raise NotImplementedError
    if function in (np.matmul, np.dot):
        return _product(*arguments)
    if (
        function in (np.squeeze, np.ravel)
        and first.entries.size == len(first.picks)
        and not first.ends
    ):
        require_positive(first.picked - (function is np.squeeze))
        return Masked(first.entries.ravel(), first.picks)
    if function is np.asarray and len(arguments) == 1:
        return first
    if function in (np.array, np.ndarray.copy, np.ones_like, np.zeros_like, np.astype):
        own = np.copy if function is np.ndarray.copy else function
        return first.like(call(own, first.entries, *arguments[1:]))
    is_elementwise = isinstance(function, np.ufunc) and not function.signature
    if is_elementwise or (function is np.where and arguments[1:]):
        return _elementwise(function, arguments)
    raise NotImplementedError
