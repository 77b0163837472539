"""Reading and writing at places that may depend on the data; and a branch on it."""

import inspect
import operator
from typing import Any

import numpy as np

from mcdist.tracing import sourceless
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_positive
from mcdist.tracing.masked import Masked
from mcdist.tracing.registry import rule
from mcdist.tracing.state import current
from mcdist.tracing.values import (
    DTYPES,
    Number,
    apply,
    array,
    freeze,
    has_data,
    kind_of,
    memory_of,
    raw,
    typed,
    unwrapped,
    wrapped,
)


@rule("builtins.bool")
def branch(truth: Number) -> bool:
    frame = inspect.currentframe()
    while frame and str(frame.f_globals.get("__name__")).startswith("mcdist.tracing"):
        frame = frame.f_back
    is_forked = frame and current().mode.forks and sourceless.opens_fork(truth, frame)
    return bool(is_forked or truth.decided())


def _taken(entries: Any, index: Any, kind: str) -> Any:
    """From the last axis of boxes; the index has their other axes, or spreads over them."""
    count = entries.shape[-1]
    index = np.where(index < 0, index + count, index)
    require_positive(np.minimum(index + 1, count - index))
    shape = np.broadcast_shapes(entries.shape[:-1], np.shape(index))
    current().graph.make_room(count * int(np.prod(shape)))
    table = np.empty((*shape, 1 + count))
    table[..., 0], table[..., 1:] = raw(index), entries
    return typed(current().graph.add(Op.TAKE, table.reshape(-1, 1 + count)).reshape(shape), kind)


@rule("np.take", arrays=1)
def take(x: Any, indices: Any, axis: int | None = None) -> Any:
    x, axis = (x.reshape(-1), 0) if axis is None else (x, axis % x.ndim)
    if not has_data(indices):
        return typed(np.asarray(np.take(raw(x), unwrapped(indices), axis)), x.kind)
    moved, index = np.moveaxis(raw(x), axis, -1), array(indices)
    entries = np.expand_dims(moved, tuple(range(axis, axis + index.ndim)))
    return _taken(entries, index.reshape(index.shape + (1,) * (x.ndim - 1 - axis)), x.kind)


@rule("np.take_along_axis", arrays=2)
def take_along_axis(x: Any, indices: Any, axis: int = -1) -> Any:
    return _taken(np.swapaxes(raw(x)[..., None], axis % x.ndim, -1), indices, x.kind)


def _one_open(index: Any) -> tuple[Any, int, tuple[Any, ...]]:
    """The part of an index that depends on the data, its axis, and the rest with a slice there."""
    parts = list(index) if isinstance(index, tuple) else [index]
    at = next(j for j, part in enumerate(parts) if has_data(part))
    own, parts[at] = parts[at], slice(None)
    if any(each is None or each is ... for each in parts[:at]):
        raise current().refusal("an index that depends on the data follows None or ...")
    axis = sum(isinstance(each, slice) or np.ndim(each) > 0 for each in parts[:at])
    return own, axis, tuple(parts)


@rule("operator.getitem")
def read(x: Any, index: Any) -> Any:
    if not has_data(index):  # it has been decided since
        return x[index]
    own, axis, rest = _one_open(index)
    others = [part for part in rest if isinstance(part, list | np.ndarray)]
    if others and kind_of(own) == "i" and np.ndim(own) and len(rest) == x.ndim == 2:
        rows, columns = index
        return take(x, array(rows) % len(x) * x.shape[1] + array(columns) % x.shape[1])
    if others and np.ndim(own):
        raise NotImplementedError
    x = x[rest]
    if isinstance(own, Masked):
        return Masked(take(array(x), own.values, axis), own.mask, axis)
    if kind_of(own) == "b":
        own = array(own)
        return (
            Masked(array(x), own, axis) if own.ndim == 1 else Masked(array(x).ravel(), own.ravel())
        )
    found = take(array(x), own, axis)
    if isinstance(own, Number):
        freeze(*[x, found] * isinstance(found, np.ndarray))
    return found


def _write_where(x: Any, index: Any, value: Any) -> None:
    own, axis, rest = _one_open(index)
    if np.ndim(own) and kind_of(own) == "i":
        for i, position in enumerate(own):  # in turn, since a later place wins
            part = np.broadcast_to(array(value), (len(own), *x.shape[1:]))[i]
            x[(position, *rest[1:]) if axis == 0 else _unsupported()] = part
        return
    target = x[rest]
    if kind_of(own) == "i":
        count = target.shape[axis]
        require_positive(np.minimum(own + count + 1, count - own))
        own = wrapped(np.arange(count)) == own % count
        value = np.expand_dims(array(value), axis) if np.ndim(value) > axis else value
    elif isinstance(value, Masked):
        require_positive(value.mask == array(own).ravel())
        value = value.values.reshape(target.shape)
    elif np.ndim(value) >= target.ndim:
        _unsupported()
    mask = array(own).reshape(np.shape(own) + (1,) * (target.ndim - axis - np.ndim(own)))
    x[rest] = np.where(mask, value, target)


def _unsupported() -> Any:
    raise current().refusal("this assignment through an index that depends on the data")


@rule("operator.setitem")
def write(x: Any, index: Any, value: Any) -> None:
    trace = current()
    if id(memory_of(x)) in trace.frozen:
        raise trace.refusal("an array is changed after a branch or an index chose it")
    if has_data(index):
        return _write_where(x, index, value)
    index, storage = unwrapped(index), x.view(np.ndarray)
    if trace.condition != 1.0:
        value = np.where(Number(trace.condition, "b"), value, x[index])
    if x.dtype == np.float64:
        storage[index] = raw(value if x.kind == "f" else array(value).astype(DTYPES[x.kind]))
    elif isinstance(value, Number):
        storage[index] = operator.index(value.astype(x.dtype))
    elif has_data(value):
        raise trace.refusal(f"data are written into an array of {x.dtype}")
    else:
        storage[index] = unwrapped(value)


@rule("np.fill_diagonal")
def fill_diagonal(x: Any, value: Any) -> None:
    x[np.diag_indices(min(x.shape))] = value


@rule("np.flatnonzero", arrays=1)
def flatnonzero(x: Any) -> Masked:
    return Masked(array(np.arange(x.size)), x.astype(bool).ravel())


@rule("np.nonzero", arrays=1)
def nonzero(x: Any) -> tuple[Masked]:
    if x.ndim != 1:
        raise NotImplementedError
    return (flatnonzero(x),)


@rule("np.select")
def select(conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in zip(conditions[::-1], choices[::-1], strict=True):
        default = apply(Op.WHERE, condition, choice, default, kind=kind_of([choice, default]))
    return default
