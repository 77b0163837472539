"""A panel, long or wide, as a table of dates by units. A unit that cannot be tested is named."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Ints
from mcdist.catalogue.traced.panel.units import check_size, spans_of
from mcdist.errors import InputError
from mcdist.inference.containers import Frame, as_pandas, frames_of, index_axis
from mcdist.inference.inputs import Data, aligned, check_varies, doubt, in_order
from mcdist.timeline.axis import Dated, holidays
from mcdist.timeline.codes import missing_code
from mcdist.timeline.finding import look_like_dates
from mcdist.timeline.times import Unit
from mcdist.timeline.words import on_alike_units

SHORTEST = 6  # values of a unit
_ROUNDINGS, _NAMED = 8, 4


@dataclass
class PanelData(Data):
    """`values` is (time, unit, series), with NaN outside a unit's span. `names` are of series."""

    units: list[Any] = field(default_factory=list)
    left_out: dict[Any, str] = field(default_factory=dict)  # and why

    @property
    def spans(self) -> Ints:
        return spans_of(np.isfinite(self.values[:, :, 0]))

    def leave_out(self, reasons: Mapping[int, str]) -> None:
        """Those units, by their places; and then the dates that no unit has."""
        self.left_out |= {self.units[i]: reason for i, reason in reasons.items()}
        kept = [i for i in range(len(self.units)) if i not in reasons]
        if len(kept) < 2:
            why = f"; {self.on_left_out(_NAMED)}" if self.left_out else ""
            raise InputError(f"a panel needs two units or more, as a table of dates by units{why}")
        self.values, self.units = self.values[:, kept], [self.units[i] for i in kept]
        start, stop, label = self.spans.min(), self.spans.max(), self.label
        self.values, self.label = self.values[start:stop], lambda i: label(int(start + i))

    def on_left_out(self, most: int | None = None) -> str:
        by_reason: dict[str, list[str]] = {}
        for unit, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(str(unit))
        parts = [
            f"{', '.join(units[:most])}{', ...' * (units[:most] != units)} ({reason})"
            for reason, units in by_reason.items()
        ]
        return f"left out {len(self.left_out):,} unit(s): {'; '.join(parts[:most])}"


def is_long(given: Any) -> bool:
    """Whether it is indexed by unit and date, and not by two parts of a date."""
    index: Any = getattr(given, "index", None)
    if getattr(index, "nlevels", 1) < 2:
        return False
    axis = index_axis(index)
    return axis is None or axis.has_repeats or index.has_duplicates


def _level_of_time(index: Any, notes: list[str]) -> int:
    """The last, unless another is more surely time."""

    def sureness(level: int) -> tuple[bool, ...]:
        values = index.unique(level)
        axis = index_axis(values)
        is_dated = bool(axis and axis.unit != Unit.COUNT)
        return bool(axis and not axis.is_guess), is_dated, bool(axis), values.dtype.kind in "iuf"

    each = [sureness(level) for level in range(index.nlevels)]
    if each.count(max(each)) > 1:
        notes.append(
            "the last level of the index was taken for the date, and the rest for the unit"
        )
    return max(range(index.nlevels), key=lambda level: (each[level], level))


def _widened(long: Any, name: str, notes: list[str]) -> list[tuple[str, Any]]:
    import pandas as pd

    index = long.index
    if index.to_frame().isna().any(axis=None):
        raise InputError(f"{name} has a row with no unit or no date")
    if index.has_duplicates:
        raise InputError(f"{name} has several rows for {index[index.duplicated()][0]}")
    level = _level_of_time(index, notes)
    rows, dates = index.get_level_values(level).factorize()
    dates = dates.rename(index.names[level] or "time")
    if dates.dtype.kind not in "iuf" and index_axis(dates) is None:
        raise InputError(
            f"{name}: {dates[0]!r} cannot be read as a date; index it by unit and date"
        )
    columns, units = index.droplevel(level).factorize()
    check_size(len(units), len(dates), 1)
    [plain] = frames_of(long.reset_index(drop=True), name)
    wide = np.full((len(plain.names), len(dates), len(units)), np.nan)
    wide[:, rows, columns] = plain.values.T
    tables = [pd.DataFrame(each, dates, units.to_flat_index()) for each in wide]
    axis = index_axis(dates)
    order = np.argsort(dates if axis is None else axis.when)
    return [(own, table.iloc[order]) for own, table in zip(plain.names, tables, strict=True)]


def _tables(given: Any, name: str, notes: list[str]) -> list[tuple[str, Any]]:
    """A table of dates by units for each series that it holds."""
    if name == "x" and isinstance(given, list | tuple) and given and all(map(_is_table, given)):
        names = [f"x{i + 1}" for i in range(len(given))] if given[1:] else ["x"]
        return [
            each
            for table, own in zip(given, names, strict=False)
            for each in _own(table, own, notes)
        ]
    return _own(given, name, notes)


def _is_table(given: Any) -> bool:
    return isinstance(given, Dated | Mapping) or is_long(given) or np.ndim(given) == 2


def _own(given: Any, name: str, notes: list[str]) -> list[tuple[str, Any]]:
    if isinstance(given, Dated):
        return [(given.title, given)]
    return _widened(given, name, notes) if is_long(given) else [(name, given)]


def _frame(table: Any, name: str, notes: list[str]) -> tuple[Frame, list[Any] | None]:
    """And the units, if they have names."""
    if isinstance(table, Dated):
        precision = [float(np.finfo(float).eps)] * len(table.names)
        labels = np.array([table.label(i) for i in range(len(table.values))], object)
        return Frame(table.values, table.names, precision, labels, table.axis), table.names
    table = as_pandas(table)
    if isinstance(table, Mapping) and all(hasattr(each, "iloc") for each in table.values()):
        import pandas as pd

        table = pd.DataFrame(table)  # on all their dates, and not only those that they share
    if len(getattr(table, "shape", ())) == 2:
        check_size(table.shape[1], table.shape[0], 1)
    try:
        frames = frames_of(table, name)
    except InputError as error:
        raise InputError(f"{error}; give dates by units, or index by unit and date") from None
    if frames[0].axis and frames[0].axis.has_repeats:
        raise InputError(f"the dates of {name} come again; index a long table by unit and date")
    frame = aligned(frames, name, False, notes)
    if not frame.axis and hasattr(table, "columns") and look_like_dates(frame.names):
        doubt(
            f"the columns of {name} look like dates, but were taken as the units; if time runs "
            f"across, give its transpose, {name}.T",
            notes,
        )
    if not (hasattr(table, "columns") or isinstance(table, Mapping)):
        return frame, None
    if len(set(frame.names)) < len(frame.names):
        raise InputError(f"{name} has two units of one name")
    own = {str(key): key for key in table.keys()}  # noqa: SIM118
    return frame, [own.get(each, each) for each in frame.names]


def _beside(frame: Frame, units: list[Any] | None, other: Frame, own: Any, name: str) -> Any:
    """The other's values at these dates and units: by name where both have them."""
    import pandas as pd

    def places(wanted: Any, there: Any, count: int, axis: int, what: str) -> Any:
        if wanted is None or there is None:
            if other.values.shape[axis] != count:
                raise InputError(f"y has {count} {what}, but {name} {other.values.shape[axis]}")
            return np.arange(count)
        found = pd.Index(there).get_indexer(pd.Index(wanted))
        if (found < 0).all():
            raise InputError(f"y and {name} share no {what}")
        return found

    has_axes = frame.axis and other.axis and frame.axis.scale == other.axis.scale
    times = [each.axis.ticks if has_axes and each.axis else each.labels for each in (frame, other)]
    rows = places(times[0], times[1], len(frame.values), 0, "dates")
    names = [each and list(map(str, each)) for each in (units, own)]
    columns = places(names[0], names[1], len(frame.names), 1, "units")
    return np.pad(other.values, ((0, 1), (0, 1)), constant_values=np.nan)[np.ix_(rows, columns)]


def _fault(data: PanelData, unit: int, after_gaps: Any) -> str | None:
    own = data.values[:, unit]
    rows = np.flatnonzero(~np.isnan(own).any(axis=1))
    if len(rows) < SHORTEST:
        return f"under {SHORTEST} values"
    if len(breaks := rows[1:][(np.diff(rows) > 1) | np.isin(rows[1:], after_gaps)]):
        return f"a gap before {data.label(int(breaks[0]))}"
    for name, column, noise in zip(data.names, own[rows].T, data.noise, strict=True):
        if np.isinf(column).any():
            return f"{name} is infinite"
        try:
            check_varies(name, column, noise * np.abs(column).max())
        except InputError as error:
            return str(error).partition(",")[0]
    return None


def panel_data(y: Any, x: Any = None) -> PanelData:
    notes: list[str] = []
    if len(tables := _tables(y, "y", notes)) != 1:
        raise InputError(f"y must be one series of each unit, but has {len(tables)} columns")
    tables += [] if x is None else _tables(x, "x", notes)
    if len(tables) > limits.MAX_PANEL_DIM:
        raise InputError(f"a panel test takes at most {limits.MAX_PANEL_DIM - 1} regressors")
    (frame, units), *others = (_frame(table, name, notes) for name, table in tables)
    frame, names = in_order(frame, notes), [name for name, _ in tables]
    check_size(len(frame.names), len(frame.values), len(names))
    beside = [
        _beside(frame, units, *each, name) for each, name in zip(others, names[1:], strict=True)
    ]
    values = np.stack([frame.values, *beside], axis=2)
    values[np.isnan(values).any(axis=2)] = np.nan
    rows, axis = np.arange(len(values)), frame.axis
    is_blank = np.isfinite(values[:, :, 0]).sum(axis=1) == 0
    if axis and (is_holiday := holidays(axis, is_blank)).any():
        notes.append(f"{is_holiday.sum():,} blank days were skipped as holidays")
        rows = rows[~is_holiday]
        axis = axis.part(rows)
    precision = [max(each.precision) for each in (frame, *(own for own, _ in others))]
    data = PanelData(
        values[rows], names, np.ones(len(names)), _ROUNDINGS * np.array(precision), notes
    )
    data.units = units or list(range(1, values.shape[1] + 1))
    if frame.axis or not (frame.labels is None or type(frame.labels).__name__ == "RangeIndex"):
        data.label = frame.labels[rows].__getitem__
    for (_, own), name in zip(others, names[1:], strict=True):
        extra = {*map(str, own or ())} - {*map(str, data.units)} if units else ()
        data.left_out |= dict.fromkeys(sorted(extra), f"only in {name}")
    if isinstance(y, Dated):
        data.notes, data.left_out = [*y.notes, *notes], {**y.left_out}
    else:
        for note in on_alike_units(map(str, data.units)):
            data.warn(note)
        for name, column in zip(names, np.moveaxis(data.values, 2, 0), strict=True):
            if (code := missing_code(column[np.isfinite(column)])) is not None:
                data.warn(
                    f"{name} holds {code:.7g}, far from the rest; if it means missing, use NaN"
                )
    gaps = axis.after_gaps if axis else ()
    faults = {i: _fault(data, i, gaps) for i in range(len(data.units))}
    data.leave_out({i: fault for i, fault in faults.items() if fault})
    data.scales = np.ldexp(1.0, np.frexp(np.nanmax(np.abs(data.values), axis=(0, 1)))[1])
    data.values = data.values / data.scales
    return data
