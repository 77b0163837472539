"""Functions that only move values about. NumPy does the work, on the boxes."""

from functools import partial
from typing import Any

import numpy as np

from mcdist.tracing.registry import rule
from mcdist.tracing.values import (
    DTYPES,
    Number,
    Symbolic,
    as_traced,
    has_data,
    kind_of,
    mapped,
    raw,
    typed,
    unwrapped,
    wrapped,
)

_OF_ONE = """reshape ravel transpose swapaxes moveaxis squeeze expand_dims flip flipud fliplr roll
tile repeat diag diagonal diagflat triu tril copy broadcast_to split array_split hsplit vsplit
concatenate stack vstack hstack dstack column_stack block delete resize matrix_transpose
lib.stride_tricks.sliding_window_view lib.stride_tricks.as_strided"""
_OF_ALL = """np.atleast_1d np.atleast_2d np.broadcast_arrays np.meshgrid np.r_.__getitem__
np.c_.__getitem__ linalg.toeplitz linalg.hankel linalg.circulant linalg.block_diag"""


def _boxes(item: Any) -> Any:
    if isinstance(item, Number):
        return item.box
    return raw(item) if isinstance(item, Symbolic) else item


def _decided(sizes: Any) -> Any:
    return mapped(lambda x: x.decided() if isinstance(x, Number) else x, sizes)


def _moved(function: Any, places: Any, *arguments: Any, **keywords: Any) -> Any:
    """`places` are the arguments that hold values; None is all."""
    given = dict(enumerate(arguments)) | keywords
    held = {key: value for key, value in given.items() if places is None or key in places}
    # A count or an axis may depend on the data, and is then decided.
    rest = _decided({key: value for key, value in given.items() if key not in held})
    if has_data(rest):
        raise NotImplementedError
    leaves: list[Any] = []
    mapped(leaves.append, held)
    kinds = [kind_of(x) for x in leaves if not isinstance(x, str | slice)]
    ready = unwrapped(rest) | mapped(_boxes, held)
    in_order = [ready.pop(i) for i in range(len(arguments))]
    found = function(*in_order, **ready)
    kind = max(kinds, key="bif".index)
    return mapped(lambda x: typed(np.asarray(x, float), kind), found)


def _register(names: str, places: Any) -> None:
    for name in names.split():
        rule(name, with_function=True)(partial(_moved_by, places))


def _moved_by(places: Any, function: Any, *arguments: Any, **keywords: Any) -> Any:
    return _moved(function, places, *arguments, **keywords)


_register(" ".join(f"np.{name}" for name in _OF_ONE.split()), {0})
_register(_OF_ALL, None)
_register("np.append", {0, 1, "values"})
_register("np.insert", {0, 2, "values"})


@rule("np.pad")
def pad(x: Any, pad_width: Any, mode: str = "constant", **options: Any) -> Any:
    if mode not in ("constant", "edge", "wrap") and (
        mode not in ("reflect", "symmetric") or options
    ):
        raise NotImplementedError
    return _moved(np.pad, {0, "constant_values"}, x, pad_width, mode, **options)


@rule("np.asarray np.asanyarray np.ascontiguousarray np.asfortranarray")
def asarray(x: Any, dtype: Any = None) -> Any:
    found: Any = x if isinstance(x, Symbolic) else typed(raw(x), kind_of(x))
    is_same = dtype is None or np.dtype(dtype) == DTYPES[found.kind]
    return found if is_same else found.astype(dtype)


@rule("np.array")
def copied(x: Any, dtype: Any = None, copy: bool | None = True, ndmin: int = 0) -> Any:
    found = asarray(x, dtype)
    return typed(np.array(raw(found), copy=copy, ndmin=ndmin), found.kind)


def _like(function: Any, x: Any, *arguments: Any, **keywords: Any) -> Any:
    return wrapped(function(np.zeros(np.shape(raw(x)), DTYPES[kind_of(x)]), *arguments, **keywords))


rule("np.zeros_like np.empty_like")(partial(_like, np.zeros_like))
rule("np.ones_like")(partial(_like, np.ones_like))
rule("np.shape")(lambda x: raw(x).shape)
rule("np.ndim")(lambda x: raw(x).ndim)
rule("np.size")(lambda x, axis=None: np.size(raw(x), axis))
rule("np.isscalar")(lambda x: isinstance(x, Number))


@rule("np.full")
def full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    value = asarray(fill_value, dtype) if has_data(fill_value) else np.array(fill_value, dtype)
    return as_traced(np.full(shape, raw(value)), kind_of(value))


@rule("np.full_like")
def full_like(x: Any, fill_value: Any, dtype: Any = None) -> Any:
    return full(np.shape(x), fill_value, dtype or DTYPES[kind_of(x)])


@rule("np.linspace")
def linspace(start: Any, stop: Any, num: int = 50) -> Any:
    found = start + wrapped(np.arange(num)) * ((stop - start) / (num - 1))
    found[-1] = stop
    return found


def _sized(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Its arguments are sizes, which must be decided."""
    return wrapped(function(*unwrapped(_decided(arguments)), **_decided(keywords)))


rule("np.zeros np.ones np.empty np.eye np.identity np.arange np.tri", with_function=True)(_sized)
