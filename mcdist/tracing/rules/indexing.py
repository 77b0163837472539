"""Reading and writing at places that may depend on the data."""

from typing import Any

import numpy as np

from mcdist.tracing.boxes import apply, array, kind_of, raw, typed
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_positive, require_small
from mcdist.tracing.masked import Masked
from mcdist.tracing.registry import MOVES, rule
from mcdist.tracing.state import TooManyPaths, current
from mcdist.tracing.values import (
    MaybeWhole,
    Number,
    decided,
    has_data,
    memory_of,
    unwrapped,
    wrapped,
)


def _within(index: Any, count: int) -> Any:
    """Counted from the start. A lane with an index out of bounds is doubted."""
    if kind_of(index) != "i":
        raise NotImplementedError
    index = array(index)
    if current().memo.get((range, raw(index).tobytes()), np.inf) <= count:  # it was drawn so
        return index
    index = np.where(index < 0, index + count, index)
    require_positive((index + 1) * (count - index))
    return index


def gathered(entries: Any, index: Any, kind: str) -> Any:
    """From the last axis of boxes; the index has their other axes, or spreads over them."""
    graph, memo, key = current().graph, current().memo, (Op.TABLE, entries.shape, entries.tobytes())
    if key not in memo:
        memo[key] = graph.add(Op.TABLE, entries.reshape(-1, entries.shape[-1]))
    pairs = np.stack(
        np.broadcast_arrays(raw(index), memo[key].reshape(entries.shape[:-1])), axis=-1
    )
    return typed(graph.add(Op.TAKE, pairs.reshape(-1, 2)).reshape(pairs.shape[:-1]), kind)


def _taken(entries: Any, index: Any, kind: str) -> Any:
    return gathered(entries, _within(index, entries.shape[-1]), kind)


@rule("np.take", arrays=1, fidelity=MOVES)
def take(a: Any, indices: Any, axis: int | None = None) -> Any:
    a, axis = (a.reshape(-1), 0) if axis is None else (a, axis % a.ndim)
    if not has_data(indices):
        return typed(np.asarray(np.take(raw(a), unwrapped(indices), axis)), a.kind)
    moved, index = np.moveaxis(raw(a), axis, -1), array(indices)
    entries = np.expand_dims(moved, tuple(range(axis, axis + index.ndim)))
    return _taken(entries, index.reshape(index.shape + (1,) * (a.ndim - 1 - axis)), a.kind)


@rule("np.take_along_axis", arrays=2, fidelity=MOVES)
def take_along_axis(arr: Any, indices: Any, axis: int = -1) -> Any:
    return _taken(np.swapaxes(raw(arr)[..., None], axis % arr.ndim, -1), indices, arr.kind)


def _is_basic(part: Any) -> bool:
    return isinstance(part, slice) or (isinstance(part, int | np.integer) and part is not True)


def _one_open(index: Any) -> tuple[Any, int, tuple[Any, ...]]:
    """The part of an index that depends on the data, its axis, and the rest with a slice there."""
    parts = list(index) if isinstance(index, tuple) else [index]
    at = next(j for j, part in enumerate(parts) if has_data(part))
    own, parts[at] = parts[at], slice(None)
    if any(each is None or each is ... for each in parts[:at]):
        raise NotImplementedError
    # Beside an array, NumPy has its own rules for where the axes of other indices go.
    is_array = not isinstance(own, Number)
    is_simple = all(map(_is_basic, parts)) and (
        len(parts) <= 2 or all(type(p) is slice for p in parts)
    )
    if not is_simple and (is_array or any(np.ndim(p) for p in parts if not _is_basic(p))):
        raise NotImplementedError
    if not is_array and own.kind == "b":
        raise NotImplementedError
    return own, sum(isinstance(each, slice) for each in parts[:at]), tuple(parts)


def _is_pair_of_arrays(x: Any, index: Any) -> bool:
    is_pair = isinstance(index, tuple) and len(index) == x.ndim == 2
    return is_pair and all(not isinstance(p, slice | Masked | None) and np.ndim(p) for p in index)


@rule("operator.getitem", fidelity=MOVES)
def read(x: Any, index: Any) -> Any:
    if not has_data(index):  # it has been decided since
        return x[index]
    if _is_pair_of_arrays(x, index):
        rows, columns = map(_within, index, x.shape)
        return take(array(x), rows * x.shape[1] + columns)
    own, axis, rest = _one_open(index)
    x = array(x[rest])
    if isinstance(own, Masked):
        if own.ndim > 1:
            raise NotImplementedError
        return Masked(take(x, own.entries, axis), own.picks, axis)
    if kind_of(own) != "b":
        return take(x, own, axis)
    own = array(own)
    if own.ndim == 1:
        return Masked(x.copy(), own.copy(), axis)
    if own.shape != x.shape:
        raise NotImplementedError
    return Masked(x.flatten(), own.flatten())


def _write_in_turn(x: Any, positions: Any, value: Any) -> None:
    """Along the first axis. A later place wins."""
    values = np.broadcast_to(array(value), (len(positions), *x.shape[1:])).copy()
    for position, part in zip(array(positions).copy(), values, strict=True):
        x[position] = part


def _write_where(x: Any, index: Any, value: Any) -> None:
    own, axis, rest = _one_open(index)
    if isinstance(own, Masked) or has_data(rest):
        raise NotImplementedError
    target = x[rest]
    if kind_of(own) == "i" and np.ndim(own):
        if axis or np.ndim(own) > 1:
            raise NotImplementedError
        return _write_in_turn(target, own, value)
    if kind_of(own) == "i":
        own = wrapped(np.arange(target.shape[axis])) == _within(own, target.shape[axis])
        value = np.broadcast_to(array(value), target.shape[:axis] + target.shape[axis + 1 :])
        value = np.expand_dims(value, axis)
    elif isinstance(value, Masked):
        if value.entries.size != target.size or value.axis != axis:
            raise NotImplementedError
        require_positive(value.picks == array(own).ravel())
        value = value.entries.reshape(target.shape)
    elif np.ndim(value) > target.ndim - axis - np.ndim(own):
        raise NotImplementedError
    mask = array(own).reshape(np.shape(own) + (1,) * (target.ndim - axis - np.ndim(own)))
    target[...] = np.where(mask, value, target)


@rule("operator.setitem", fidelity=MOVES)
def write(x: Any, index: Any, value: Any) -> None:
    trace = current()
    if id(memory_of(x)) in trace.frozen:
        raise trace.refusal("an array is changed that another may be a view of")
    trace.written.add(id(memory_of(x)))
    if isinstance(x.kind, MaybeWhole):
        require_positive(x.kind.margin)
    if has_data(index):
        return _write_where(x, index, value)
    index = unwrapped(index)
    if trace.condition != 1.0:
        value = np.where(Number(trace.condition, "b"), array(value), x[index])
    if x.boxes.dtype == np.float64:
        value = value if x.kind == "f" else np.astype(array(value), x.dtype)
        if x.kind == "i":
            require_small(value)
        x.boxes[index] = raw(value)
    elif isinstance(value, Number) and x.kind:
        x.boxes[index] = decided(value.astype(x.dtype))
    elif has_data(value):
        trace.failure = TooManyPaths(f"data are written into an array of {x.dtype}")
        raise trace.failure
    else:
        x.boxes[index] = unwrapped(value)


@rule("np.fill_diagonal", fidelity=MOVES)
def fill_diagonal(a: Any, val: Any) -> None:
    count = min(a.shape)
    a[(np.arange(count),) * a.ndim] = np.resize(array(val), count)


@rule("np.flatnonzero", arrays=1, fidelity=MOVES)
def flatnonzero(a: Any) -> Masked:
    return Masked(np.arange(a.size), a.astype(bool).flatten())


@rule("np.nonzero", arrays=1, fidelity=MOVES)
def nonzero(a: Any) -> tuple[Masked]:
    if a.ndim != 1:
        raise NotImplementedError
    return (flatnonzero(a),)


@rule("np.argwhere", arrays=1, fidelity=MOVES)
def argwhere(a: Any) -> Masked:
    return nonzero(a)[0][:, None]


@rule("np.select", fidelity=MOVES)
def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in zip(condlist[::-1], choicelist[::-1], strict=True):
        default = apply(Op.WHERE, condition, choice, default, kind=kind_of([choice, default]))
    return default
