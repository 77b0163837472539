"""Between pandas' own objects and columns of boxes."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcdist.tracing.graph import are_boxes

REAL = (pd.Series, pd.DataFrame)
COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


def columns_of(real: Any) -> list[Any]:
    return [real] if real.ndim == 1 else [column for _, column in real.items()]


def like(real: Any, columns: Sequence[Any]) -> Any:
    """With its labels."""
    if real.ndim == 1:
        return pd.Series(columns[0], real.index, name=real.name)
    return pd.DataFrame(dict(enumerate(columns)), real.index).set_axis(real.columns, axis=1)


def has_boxes(column: Any) -> bool:
    """Of a series or an index. Only a column of floats can hold them."""
    if column.dtype == object and any(isinstance(x, float) and are_boxes(x) for x in column):
        raise NotImplementedError
    return column.dtype == np.float64 and bool(are_boxes(column.to_numpy()).any())


def made_up(boxes: Any, dtype: Any) -> Any:
    """With ordinary values in place of the boxes."""
    boxes = np.asarray(boxes)
    values = 0.25 + 0.5 * np.random.default_rng(zlib.crc32(boxes.tobytes())).random(boxes.shape)
    if dtype != np.float64:  # a column of integers must not pass for a constant
        values = 1 + (values > 0.5) * bool(boxes.ndim)
    return np.where(are_boxes(boxes), values, boxes).astype(dtype)


def check_labels(real: Any) -> None:
    for axis in real.axes:
        if any(has_boxes(axis.get_level_values(i)) for i in range(axis.nlevels)):
            raise NotImplementedError
