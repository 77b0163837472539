"""Raising a doubt: a lane that fails one of these is computed again, with more care."""

from typing import Any

import numpy as np

from mcdist.tracing.boxes import apply, boxed, raw, typed
from mcdist.tracing.graph import Op, are_boxes
from mcdist.tracing.state import current
from mcdist.tracing.values import Number, Traced


def halving(op: Op, values: Any) -> Any:
    """Reduces the last axis of boxes, in steps that do not wait for one another."""
    while (count := values.shape[-1]) > 1:
        half = count // 2
        paired = boxed(op, values[..., :half], values[..., half : 2 * half])
        values = np.concatenate([paired, values[..., 2 * half :]], axis=-1)
    return values[..., 0]


def require_positive(margin: Any) -> None:
    if isinstance(margin, Number):
        return current().require_positive(margin.box)
    values = raw(margin).ravel()
    is_box = are_boxes(values)
    if not np.all(values[~is_box] > 0):
        current().require_positive(0.0)
    if is_box.any():
        current().require_positive(float(halving(Op.MINIMUM, values[is_box])))


def _require_finite(values: Any, factor: float) -> None:
    """Of their sum, each times that factor. It costs nothing where the tape knows a bound."""
    boxes, graph = raw(values).ravel(), current().graph
    if factor:
        boxes = np.array(
            [graph.add_long(Op.DOT, boxed(Op.ABS, boxes), np.full(len(boxes), factor))]
        )
    if len(boxes):
        zeros = np.zeros(len(boxes))
        current().require_positive(graph.add_long(Op.DOT, np.append(boxes, 1), np.append(zeros, 1)))


def require_finite(values: Any) -> None:
    if isinstance(values, Number | Traced | float | np.ndarray):
        _require_finite(values, 0.0)


def require_small(whole_numbers: Any) -> None:
    """Floats hold them exactly below 2⁵³, and then no integer has wrapped round."""
    _require_finite(whole_numbers, 2.0 ** (1024 - 53))


def require_no_nan(values: Any) -> None:
    least = typed(halving(Op.MINIMUM, raw(values).ravel()))
    require_positive(apply(Op.EQUAL, least, least))
