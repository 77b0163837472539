"""The columns of whatever holds a user's data, each with the times of its rows if it has any.

polars, pyarrow and xarray objects are known by their methods, so none of them is imported.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.timeline import finding
from mcdist.timeline.axis import Axis
from mcdist.timeline.times import Unit
from mcdist.timeline.words import role


class Frame(NamedTuple):
    """Columns that share their rows."""

    values: Floats  # (row, column)
    names: list[str]
    precision: list[float]  # of each column's type
    labels: Any = None  # of the rows: a pandas index, or an array of times
    axis: Axis | None = None


def _is_temporal(values: Any) -> bool:
    return values.dtype.kind == "M" or str(values.dtype).startswith("period")


def _instants(values: Any) -> Axis:
    """From NumPy's or pandas' dates. A zone matters within a day, where clocks change."""

    def seconds(dates: Any) -> Floats:
        return (np.asarray(dates) - np.datetime64(0, "s")) / np.timedelta64(1, "s")

    values = values.to_timestamp() if hasattr(values, "to_timestamp") else values
    has_zone = getattr(values, "tz", None) is not None
    when = seconds(values.tz_localize(None) if has_zone else values)
    if np.isnan(when).any():
        raise InputError(f"the date at position {np.isnan(when).argmax()} is missing")
    axis = Axis(Unit.INSTANT, when)
    is_by_zone = has_zone and axis.scale == "second"
    return Axis(Unit.INSTANT, seconds(values.tz_convert(None))) if is_by_zone else axis


def _calendar(levels: list[Any], names: list[Any]) -> Axis | None:
    """The time that these levels of an index, or these columns, tell on every row."""
    for level in filter(_is_temporal, levels):
        return _instants(level)
    columns = [[e if type(e) is float else str(e) for e in level.tolist()] for level in levels]
    roles = [role(str(name or "")) for name in names]
    found = finding.find_calendar(columns, roles)
    is_whole = found and np.all(found.times.unit == found.times.main_unit())
    return Axis.of(found.times) if found and is_whole else None


def _index_axis(index: Any) -> Axis | None:
    if type(index).__name__ == "RangeIndex" and role(str(index.name or "")) != "year":
        return None
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if index.nlevels == 1 and index.dtype.kind in "iu" and not 1000 <= index.min() <= index.max():
        # Mere row numbers may run any way, but they start again only where series were stacked.
        return None if index.is_unique else Axis(Unit.COUNT, index.to_numpy(float))
    axis = _calendar(levels, index.names)
    if axis is None and index.nlevels > 1:
        counts = [level for level in levels if level.dtype.kind in "iuf"]
        return (
            Axis(Unit.COUNT, max(counts, key=lambda c: c.nunique()).to_numpy(float))
            if counts
            else None
        )
    return axis


def _numbers(given: Any, name: str) -> Frame:
    try:
        if hasattr(given, "iloc"):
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
    if len(values) > limits.MAX_SERIES_LENGTH:
        raise InputError(f"{name} is over the limit of {limits.MAX_SERIES_LENGTH:,} values")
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


def _table(columns: list[tuple[str, Any]], index: Any, name: str) -> Frame:
    """Its time is its index, or else its columns that hold dates or are named for time."""
    axis, labels = None if index is None else _index_axis(index), index
    plain = [getattr(each, "array", each) if _is_temporal(each) else each for _, each in columns]
    timely = [
        j
        for j, (key, each) in enumerate(columns)
        if _is_temporal(each)
        or each.dtype.kind in "OU"
        or role(key) in ("year", "quarter", "month", "date")
    ]
    if axis is None and 0 < len(timely) < len(columns):
        axis = _calendar([plain[j] for j in timely], [columns[j][0] for j in timely])
        if axis:
            labels = np.asarray(columns[timely[0]][1])
            # Text beside the time, such as a panel's units, is refused below by name.
            is_time = [
                _is_temporal(e) or role(k) or _calendar([e], [k])
                for k, e in (columns[j] for j in timely)
            ]
            columns = [
                c for j, c in enumerate(columns) if j not in timely or not is_time[timely.index(j)]
            ]
    if not columns:
        raise InputError(f"{name} has no columns")
    frame = side_by_side([_numbers(each, key) for key, each in columns], name)
    return frame._replace(labels=labels, axis=axis)


def frames_of(given: Any, name: str) -> list[Frame]:
    """One frame, but for a dict, whose entries may each have rows of their own."""
    library = type(given).__module__.partition(".")[0]
    if library == "xarray":
        if not hasattr(given, "data_vars"):
            if given.ndim not in (1, 2):
                return [_numbers(given.values, name)]
            dated = [d for d in given.dims if d == "time" or _is_temporal(given[d])]
            given = given.transpose(*dated, ...).to_pandas()
        else:
            given = given.to_dataframe()[list(given.data_vars)]
    elif library == "polars" and hasattr(
        given, "columns" if hasattr(given, "height") else "collect"
    ):
        table = given if hasattr(given, "height") else given.collect()
        return [_table([(c.name, c.to_numpy()) for c in table.get_columns()], None, name)]
    elif library == "pyarrow" and hasattr(given, "column_names"):
        pairs = zip(given.column_names, given.columns, strict=True)
        return [_table([(key, np.asarray(column)) for key, column in pairs], None, name)]
    if isinstance(given, Mapping) and given:
        dated = [
            key for key, each in given.items() if hasattr(each, "dtype") and _is_temporal(each)
        ]
        if dated:
            return [_table([(str(k), np.asarray(each)) for k, each in given.items()], None, name)]
        return [frame for key, each in given.items() for frame in frames_of(each, str(key))]
    if hasattr(given, "iloc") and given.ndim == 2:
        return [_table([(str(key), each) for key, each in given.items()], given.index, name)]
    own = getattr(given, "name", None)
    frame = _numbers(given, name if own in (None, "") else str(own))
    is_indexed = hasattr(given, "iloc")
    return [
        frame._replace(labels=given.index, axis=_index_axis(given.index)) if is_indexed else frame
    ]
