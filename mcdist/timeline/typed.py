"""Columns that already say what they hold, brought to one form whatever library made them.

That form is a pandas Series on NumPy's own types: floats, dates that keep their zone, periods,
or objects. polars and pyarrow objects are known by their methods, so neither is imported.
"""

from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.timeline.axis import Axis
from mcdist.timeline.times import Unit


def is_temporal(values: Any) -> bool:
    return values.dtype.kind == "M" or str(values.dtype).startswith("period")


def plain_column(values: Any) -> Any:
    """From a pandas Series or index."""
    import pandas as pd

    column = pd.Series(values).reset_index(drop=True)
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.array.__arrow_array__().to_pandas()
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype != object:
        return column
    kind = pd.api.types.infer_dtype(column)
    if kind in ("decimal", "floating", "integer", "mixed-integer-float"):
        return column.where(column.notna(), np.nan).astype(float)
    if kind in ("date", "datetime"):
        offsets = {getattr(each, "tzinfo", None) for each in column.dropna()}
        return column if len(offsets) > 1 else pd.to_datetime(column)
    return column.infer_objects()


def from_polars(table: Any) -> Any:
    """As a pandas frame. polars' own way to make one needs pyarrow."""
    import pandas as pd

    columns = {}
    for own in table.get_columns():
        column = pd.Series(own.to_numpy())
        if zone := getattr(own.dtype, "time_zone", None):
            column = column.dt.tz_localize("UTC").dt.tz_convert(zone)
        columns[own.name] = column
    return pd.DataFrame(columns)


def know_pandas_types() -> None:
    """Arrow reads pandas' periods as mere numbers until pandas has written one in this process."""
    import pandas as pd

    pd.PeriodIndex([], freq="D").array.__arrow_array__()


def axis_of(column: Any) -> Axis:
    """Of dates or periods. A zone matters within a day, where clocks change."""
    import pandas as pd

    def seconds(dates: Any) -> Floats:
        return (np.asarray(dates) - np.datetime64(0, "s")) / np.timedelta64(1, "s")

    index = pd.Index(column)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    when = seconds(index.tz_localize(None))
    if np.isnan(when).any():
        raise InputError(f"the date at position {np.isnan(when).argmax()} is missing")
    axis = Axis(Unit.INSTANT, when)
    if index.tz is not None and axis.scale == "second":
        return Axis(Unit.INSTANT, seconds(index.tz_convert(None)))
    return axis


def date_text(label: Any) -> str:
    """One spelling, from any container."""
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(map(str, parts)).removesuffix(" 00:00:00")
