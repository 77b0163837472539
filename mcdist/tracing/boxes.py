"""Behind the opaque values: their boxes as plain arrays, for the rules alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.graph import Op, are_boxes
from mcdist.tracing.state import current
from mcdist.tracing.values import KINDS, Number, Symbolic, Traced, as_traced, number


def kind_of(item: Any) -> str:
    if isinstance(item, list | tuple):
        return max(map(kind_of, item), key="bif".index, default="f")
    if isinstance(item, Number | Traced):
        found = item.kind
    else:
        found = KINDS.get(type(item)) or KINDS.get(np.asarray(item).dtype.type, "")
    if not found:
        raise NotImplementedError(f"values of type {getattr(item, 'dtype', type(item).__name__)}")
    return found


def raw(item: Any) -> Floats:
    """Boxes and constants, as a plain array of floats; a view where that can be."""
    if isinstance(item, Traced):
        return np.asarray(item.boxes, float)
    if isinstance(item, Number):
        return np.array(item.box)
    if isinstance(item, list | tuple):
        return np.array([e.box if isinstance(e, Number) else raw(e) for e in item], float)
    if getattr(item, "__dict__", {}).get("ends"):  # a slice whose ends are still open
        return raw(item.as_array(""))
    if isinstance(item, Symbolic):
        raise current().refusal(f"{type(item).__name__.lower()} values are used with no rule")
    return np.asarray(item, float)


def typed(values: Floats, kind: str = "f") -> Any:
    """The other way. With no axes it is a number."""
    return number(values.flat[0], kind) if values.ndim == 0 else as_traced(values, kind)


def array(item: Any) -> Any:
    if isinstance(item, Traced) and item.boxes.dtype == np.float64:
        return item
    return as_traced(raw(item), kind_of(item))


def zeros(*shape: int) -> Any:
    return as_traced(np.zeros(shape))


_FOLDS: dict[Op, Callable[..., Any]] = {
    **{Op.ADD: np.add, Op.SUBTRACT: np.subtract, Op.MULTIPLY: np.multiply, Op.DIVIDE: np.divide},
    **{Op.SQRT: np.sqrt, Op.ABS: np.abs, Op.LOG: np.log, Op.EXP: np.exp, Op.FLOOR: np.floor},
    **{Op.LESS: np.less, Op.LESS_EQUAL: np.less_equal, Op.EQUAL: np.equal},
    **{Op.MINIMUM: np.minimum, Op.MAXIMUM: np.maximum, Op.WHERE: np.where},
}


def boxed(op: Op, *parts: Any) -> Floats:
    """Element by element, on boxes. Where all operands are constants, so is the result."""
    graph, spread = current().graph, np.broadcast(*parts)
    graph.make_room(len(parts) * spread.size)
    table = np.empty((*spread.shape, len(parts)))
    for j, part in enumerate(parts):
        table[..., j] = part
    table = table.reshape(-1, len(parts))
    is_box = are_boxes(table)
    is_new = is_box[:, 0] if op == Op.WHERE or len(parts) == 1 else is_box[:, 0] | is_box[:, 1]
    if np.count_nonzero(is_new) == len(table):
        return graph.add(op, table).reshape(spread.shape)
    found = _FOLDS[op](*table.T).astype(float)
    found[is_new] = graph.add(op, table[is_new])
    return found.reshape(spread.shape)


def apply(op: Op, *operands: Any, kind: str = "f") -> Any:
    """The same on traced values."""
    if not any(isinstance(each, Traced | np.ndarray | list | tuple | range) for each in operands):
        values = [each.box if isinstance(each, Number) else float(each) for each in operands]
        if any(isinstance(each, Number) for each in operands):
            return Number(current().graph.add_one(op, *values), kind)
    return typed(boxed(op, *map(raw, operands)), kind)


def watched(op: Op, *operands: Any, kind: str = "f") -> Any:
    """The same for an operation that has two sides. The tape counts which of them a lane takes."""
    trace = current()
    outer, trace.graph.watch = trace.graph.watch, trace.next_watch()
    try:
        return apply(op, *operands, kind=kind)
    finally:
        trace.graph.watch = outer
