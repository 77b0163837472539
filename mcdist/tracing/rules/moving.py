"""Functions that only move values about. NumPy does the work, on the boxes."""

from functools import partial
from typing import Any

import numpy as np

from mcdist.tracing.boxes import array, kind_of, raw, typed
from mcdist.tracing.registry import MOVES, rule
from mcdist.tracing.values import (
    DTYPES,
    KINDS,
    Number,
    Symbolic,
    as_traced,
    decided,
    has_data,
    leaves,
    mapped,
    unwrapped,
    wrapped,
)

moves = partial(rule, fidelity=MOVES)
_OF_ONE = """reshape ravel transpose swapaxes moveaxis squeeze expand_dims flip flipud fliplr roll
tile repeat diag diagonal diagflat triu tril copy broadcast_to split array_split hsplit vsplit
concatenate stack vstack hstack dstack column_stack block delete resize matrix_transpose
lib.stride_tricks.sliding_window_view"""
_OF_ALL = """np.atleast_1d np.atleast_2d np.broadcast_arrays np.meshgrid np.r_.__getitem__
np.c_.__getitem__ linalg.toeplitz linalg.hankel linalg.circulant linalg.block_diag"""
_CONVERTING = {"dtype", "out", "casting"}


def _boxes(item: Any) -> Any:
    if isinstance(item, Number):
        return item.box
    return raw(item) if isinstance(item, Symbolic | np.ndarray) else item


def _moved(places: Any, function: Any, *arguments: Any, **keywords: Any) -> Any:
    """`places` are the arguments that hold values; None is all."""
    given = dict(enumerate(arguments)) | keywords
    held = {key: value for key, value in given.items() if key in (places or range(len(arguments)))}
    rest = {key: value for key, value in given.items() if key not in held}
    is_sized = all(isinstance(x, Number) and x.kind == "i" for x in leaves(rest) if has_data(x))
    if _CONVERTING & keywords.keys() or not is_sized:
        raise NotImplementedError
    if function is np.concatenate or function is np.stack:  # their third is `out`
        arguments = arguments if len(arguments) < 3 else _unsupported()
    kinds = [kind_of(x) for x in leaves(held) if not isinstance(x, str | slice)]
    ready = unwrapped(decided(rest)) | mapped(_boxes, held)
    in_order = [ready.pop(i) for i in range(len(arguments))]
    found = function(*in_order, **ready)
    kind = max(kinds, key="bif".index)
    return mapped(lambda x: typed(np.asarray(x, float), kind), found)


def _unsupported() -> Any:
    raise NotImplementedError


def _register(names: str, places: Any) -> None:
    moves(names, with_function=True)(partial(_moved, places))


_register(" ".join(f"np.{name}" for name in _OF_ONE.split()), {0})
_register(_OF_ALL, None)
_register("np.append", {0, 1, "values"})
_register("np.insert", {0, 2, "values"})


@moves("np.pad")
def pad(array: Any, pad_width: Any, mode: str = "constant", *, constant_values: Any = False) -> Any:
    if mode == "constant":
        places = {0, "constant_values"}
        return _moved(places, np.pad, array, pad_width, constant_values=constant_values)
    if mode not in ("edge", "wrap", "reflect", "symmetric"):
        raise NotImplementedError
    return _moved({0}, np.pad, array, pad_width, mode)


def _as_array(function: Any, a: Any, dtype: Any = None, **options: Any) -> Any:
    if options.keys() - {"copy", "ndmin", "order"}:
        raise NotImplementedError
    found = array(a) if dtype is None else np.astype(array(a), dtype, copy=False)
    return typed(function(raw(found), **options), kind_of(found))


_AS_ARRAY = "np.array np.asarray np.asanyarray np.ascontiguousarray np.asfortranarray"
moves(_AS_ARRAY, with_function=True)(_as_array)


@moves("np.require")
def require(a: Any, dtype: Any = None, requirements: Any = None) -> Any:
    found = array(a) if dtype is None else np.astype(array(a), dtype, copy=False)
    return typed(np.require(raw(found), None, requirements), kind_of(found))


def _like(function: Any, a: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    return wrapped(function(raw(a), dtype or DTYPES[kind_of(a)], shape=decided(shape)))


moves("np.zeros_like np.ones_like", with_function=True)(_like)
moves("np.shape")(lambda a: raw(a).shape)
moves("np.ndim")(lambda a: raw(a).ndim)
moves("np.size")(lambda a, axis=None: np.size(raw(a), axis))
moves("np.iscomplexobj")(lambda x: np.iscomplexobj(raw(x)))
moves("np.isscalar")(lambda element: isinstance(element, Number))


@moves("np.full")
def full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    value = array(fill_value) if dtype is None else np.astype(array(fill_value), dtype)
    return as_traced(np.full(decided(shape), raw(value)), kind_of(value))


@moves("np.full_like")
def full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    return full(np.shape(a), fill_value, dtype or DTYPES[kind_of(a)])


@rule("np.linspace")
def linspace(start: Any, stop: Any, num: int = 50) -> Any:
    if np.ndim(start) or np.ndim(stop) or (num := decided(num)) < 2:
        raise NotImplementedError
    found = wrapped(np.arange(num)) * ((stop - start) / (num - 1)) + start
    found[-1] = stop
    return found


def _sized(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Its arguments are sizes, which must be decided."""
    if any(has_data(each) and KINDS.get(each.dtype.type) != "i" for each in leaves(arguments)):
        raise NotImplementedError
    return wrapped(function(*unwrapped(decided(arguments)), **decided(keywords)))


moves("np.zeros np.ones np.eye np.identity np.arange np.tri", with_function=True)(_sized)
