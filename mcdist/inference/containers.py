"""The columns of whatever holds a user's data, each with the times of its rows if it has any.

polars, pyarrow and xarray objects are known by their methods, so none of them is imported.
"""

import datetime
import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.timeline import finding, typed
from mcdist.timeline.axis import Axis
from mcdist.timeline.times import Unit
from mcdist.timeline.words import role

_PARTS_OF_TIME = ("year", "quarter", "month", "day", "date")


class Frame(NamedTuple):
    """Columns that share their rows."""

    values: Floats  # (row, column)
    names: list[str]
    precision: list[float]  # of each column's type
    labels: Any = None  # of the rows, as a pandas index
    axis: Axis | None = None
    is_indexed: bool = False  # whether the labels are the user's own index


class _Time(NamedTuple):
    axis: Axis
    labels: Any
    columns: list[int]  # that tell it


def _calendar(columns: list[Any], names: list[Any]) -> _Time | None:
    """The time that these plain columns tell on every row."""
    import pandas as pd

    dated = [j for j, column in enumerate(columns) if typed.is_temporal(column)]
    if dated:
        finest = max(dated, key=lambda j: columns[j].nunique())
        return _Time(typed.axis_of(columns[finest]), pd.Index(columns[finest]), dated)
    fields = [[e if type(e) is float else str(e) for e in column.tolist()] for column in columns]
    found = finding.find_calendar(fields, [role(str(name or "")) for name in names])
    if not found or np.any(found.times.unit != found.times.main_unit()):
        return None
    labels = found.texts if found.columns[1:] else columns[found.columns[0]]
    axis = Axis.of(found.times, found.is_guess)
    return _Time(axis, pd.Index(labels), found.columns + found.others)


def index_axis(index: Any) -> Axis | None:
    is_default = type(index).__name__ == "RangeIndex" and (not len(index) or 0 in index)
    if is_default and role(str(index.name or "")) in ("row", None):
        return None
    levels = [typed.plain_column(index.get_level_values(i)) for i in range(index.nlevels)]
    if time := _calendar(levels, index.names):
        return time.axis
    counts = [j for j, level in enumerate(levels) if level.dtype.kind in "iuf"]
    if not counts:
        return None
    j = max(counts, key=lambda j: levels[j].nunique())
    axis = Axis(Unit.COUNT, levels[j].to_numpy(float), is_guess=True)
    # Mere row numbers may run any way, but they start again only where series were stacked.
    is_time = role(str(index.names[j] or "")) not in ("row", None)
    return axis if is_time or axis.has_repeats else None


def _numbers(given: Any, name: str) -> Frame:
    if operator.length_hint(given) > limits.MAX_SERIES_LENGTH:
        raise InputError(f"{name} is over the limit of {limits.MAX_SERIES_LENGTH:,} values")
    try:
        if hasattr(given, "iloc"):
            given = typed.plain_column(given)
            kinds = [given.dtype]
            values = None if given.dtype.kind in "mMc" else given.to_numpy(float, na_value=np.nan)
        else:
            raw = given if isinstance(given, np.ndarray) else np.ma.asarray(given)
            kinds = [raw.dtype]
            values = None if raw.dtype.kind in "mMcV" else np.ma.filled(raw.astype(float), np.nan)
        if values is None:
            raise ValueError("it holds dates, records or complex numbers")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers: {error}") from None
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(
            f"{name} must be a series, or columns of series; its shape is {values.shape}"
        )
    values = np.asarray(values).reshape(len(values), -1)
    width = values.shape[1]
    precision = float(np.finfo(np.float32 if str(kinds[0]).lower() == "float32" else float).eps)
    names = [name] if width == 1 else [f"{name}{i + 1}" for i in range(width)]
    return Frame(values, names, [precision] * width)


def side_by_side(frames: list[Frame], role: str) -> Frame:
    """By position, with the first's labels."""
    lengths = sorted({len(frame.values) for frame in frames})
    if len(lengths) != 1:
        raise InputError(f"{role} must be of one length, not of {lengths}")
    if len(frames) == 1:
        return frames[0]
    labelled = next((frame for frame in frames if frame.labels is not None), frames[0])
    return labelled._replace(
        values=np.hstack([frame.values for frame in frames]),
        names=[name for frame in frames for name in frame.names],
        precision=[each for frame in frames for each in frame.precision],
    )


def _may_count_time(column: Any) -> bool:
    """A series may be called d or m. Time is whole numbers, or else moves in even steps."""
    is_whole = column.dtype.kind not in "f" or bool((column.dropna() % 1 == 0).all())
    return is_whole or (column.diff().dropna().round(2).abs().nunique() < 3)


def _table(table: Any, name: str, is_indexed: bool) -> Frame:
    """Of a pandas frame. Its time is its index, or its columns that hold dates or name time."""
    names = list(map(str, table.columns))
    columns = [typed.plain_column(column) for _, column in table.items()]
    axis = index_axis(table.index)
    labels = table.index if is_indexed or axis else None
    timely = [
        j
        for j, column in enumerate(columns)
        if typed.is_temporal(column)
        or column.dtype.kind in "OU"
        or (role(names[j]) in _PARTS_OF_TIME and _may_count_time(column))
    ]
    time = None
    if (axis is None or axis.is_guess) and 0 < len(timely) < len(columns):
        time = _calendar([columns[j] for j in timely], [names[j] for j in timely])
    # Text beside the time, such as a panel's units, is refused below by name.
    told = [
        j
        for k, j in enumerate(timely)
        if time and (k in time.columns or (role(names[j]) and len(names[j]) > 1))
    ]
    series = [_numbers(column, names[j]) for j, column in enumerate(columns) if j not in told]
    if not series:
        raise InputError(f"{name} has no columns")
    frame = side_by_side(series, name)
    if time:
        return frame._replace(labels=time.labels, axis=time.axis)
    return frame._replace(labels=labels, axis=axis, is_indexed=is_indexed)


def as_pandas(given: Any) -> Any:
    """A table of another library as a pandas object; anything else as it is."""
    library = type(given).__module__.partition(".")[0]
    if library == "xarray" and hasattr(given, "data_vars"):
        return given.to_dataframe()[list(given.data_vars)]
    if library == "xarray" and given.ndim in (1, 2):
        dated = [d for d in given.dims if d == "time" or typed.is_temporal(given[d])]
        return given.transpose(*dated, ...).to_pandas()
    if library == "polars" and hasattr(given, "collect"):
        given = given.collect()
    if library == "polars" and hasattr(given, "height"):
        return typed.from_polars(given)
    if library == "pyarrow" and hasattr(given, "column_names"):
        typed.know_pandas_types()
        return given.to_pandas()
    if isinstance(given, Mapping) and any(map(_holds_dates, given.values())):
        import pandas as pd

        if len(lengths := sorted(set(map(len, given.values())))) > 1:
            raise InputError(f"the columns must be of one length, not of {lengths}")
        return pd.DataFrame({key: typed.plain_column(each) for key, each in given.items()})
    return given


def _holds_dates(column: Any) -> bool:
    if isinstance(column, list | tuple):
        return bool(column) and isinstance(column[0], datetime.date)
    return hasattr(getattr(column, "dtype", None), "kind") and typed.is_temporal(column)


def frames_of(given: Any, name: str) -> list[Frame]:
    """One frame, but for a dict, whose entries may each have rows of their own."""
    is_indexed = type(given).__module__.partition(".")[0] == "xarray" or hasattr(given, "iloc")
    given = as_pandas(given)
    if isinstance(given, Mapping) and given:
        return [frame for key, each in given.items() for frame in frames_of(each, str(key))]
    if hasattr(given, "iloc") and given.ndim == 2:
        return [_table(given, name, is_indexed)]
    own = getattr(given, "name", None)
    frame = _numbers(given, name if own in (None, "") else str(own))
    if not hasattr(given, "iloc"):
        return [frame]
    return [frame._replace(labels=given.index, axis=index_axis(given.index), is_indexed=True)]
