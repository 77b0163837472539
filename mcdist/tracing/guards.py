"""Raising a doubt: a lane that fails one of these is computed again, with more care."""

from typing import Any

import numpy as np

from mcdist.tracing.graph import Op, are_boxes
from mcdist.tracing.state import current
from mcdist.tracing.values import Number, apply, boxed, raw, typed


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


def require_finite(values: Any) -> None:
    require_positive(apply(Op.ADD, apply(Op.MULTIPLY, values, 0.0), 1.0))


def require_no_nan(values: Any) -> None:
    least = typed(halving(Op.MINIMUM, raw(values).ravel()))
    require_positive(apply(Op.EQUAL, least, least))
