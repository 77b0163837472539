"""Slices whose ends the data choose, along the first axis.

An end with a few values, such as a lag, is decided. With more, a slice of a fixed length is
gathered, as in a block bootstrap, and any other is masked.
"""

from typing import Any

import numpy as np

from mcdist.tracing.boxes import apply, array, raw
from mcdist.tracing.graph import Op, node_of
from mcdist.tracing.guards import require_positive
from mcdist.tracing.masked import Masked, cut, is_slice
from mcdist.tracing.rules.indexing import gathered
from mcdist.tracing.state import current
from mcdist.tracing.values import Number, decided, freeze, has_data

_FEW_VALUES = 24


def _parts(index: Any) -> tuple[slice, tuple[Any, ...]]:
    return (index[0], index[1:]) if type(index) is tuple else (index, ())


def _decided(index: Any) -> tuple[Any, ...]:
    ends, rest = _parts(index)
    return slice(*decided([ends.start, ends.stop, ends.step])), *rest


def _has_few_values(end: Any) -> bool:
    while end.origin:
        end = end.origin[0]
    return current().graph.values_of(end.box, _FEW_VALUES) is not None


def _stays_open(index: Any) -> bool:
    ends, rest = _parts(index)
    open_ends = [end for end in (ends.start, ends.stop) if isinstance(end, Number)]
    is_simple = ends.step is None and all(type(each) in (int, slice) for each in rest)
    is_whole = all(end.kind == "i" for end in open_ends) and not has_data(rest)
    is_wide = current().bodies or not all(map(_has_few_values, open_ends))
    return bool(current().mode.forks and is_simple and is_whole and is_wide)


def _fixed_length(ends: slice) -> int:
    """0 unless the stop is the start and a positive constant."""
    if not (isinstance(ends.start, Number) and isinstance(ends.stop, Number)):
        return 0
    graph, node = current().graph, node_of(ends.stop.box)
    terms = sorted(graph.arguments_of(node)) if graph.ops[node] == Op.ADD else [0.0, 0.0]
    return max(int(terms[1]), 0) if terms[0] == ends.start.box else 0


def _mask(ends: slice, count: int) -> Any:
    """The same ends give the same object, by which masks are known to be equal."""
    memo, key = (
        current().memo,
        (slice, count, *(getattr(x, "box", x) for x in (ends.start, ends.stop))),
    )
    if key not in memo:
        given = 0 if ends.start is None else ends.start, count if ends.stop is None else ends.stop
        start, stop = (end + count * (end < 0) for end in given)
        places = np.arange(count)
        inside = apply(Op.LESS_EQUAL, start, places), apply(Op.LESS, places, stop)
        memo[key] = apply(Op.MULTIPLY, *inside, kind="b")
    return memo[key]


def read(x: Any, index: Any) -> Any:
    if not _stays_open(index):
        return x[_decided(index)]
    ends, rest = _parts(index)
    whole = x[(slice(None), *rest)]
    if not (length := _fixed_length(ends)):
        return Masked(whole, _mask(ends, len(x)), 0, ends)
    require_positive(apply(Op.MINIMUM, ends.start + 1, len(x) + 1 - ends.stop))
    places = apply(Op.ADD, ends.start, np.arange(length).reshape(-1, *[1] * (whole.ndim - 1)))
    freeze(x, found := gathered(np.moveaxis(raw(whole), 0, -1), places, x.kind))
    return found


def write(x: Any, index: Any, value: Any) -> None:
    ends, rest = _parts(index)
    with current().in_rule():
        mask = _mask(ends, len(x)) if _stays_open(index) and x.kind == "f" else None
        is_alike = is_slice(value) and value.picks is mask and value.ndim == x.ndim == 1
        if mask is not None and (is_alike or not np.ndim(cut(value))):
            whole = x[(slice(None), *rest)]
            new = value.entries if is_alike else array(value)
            whole[...] = np.where(mask.reshape(-1, *[1] * (whole.ndim - 1)), new, whole)
            return
    x[_decided(index)] = cut(value)
