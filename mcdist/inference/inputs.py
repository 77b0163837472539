"""Checking a user's data, and refusing what no test can speak about."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.errors import InputError, warn
from mcdist.inference.containers import Frame, frames_of, side_by_side
from mcdist.timeline.axis import Axis, Dated, holidays
from mcdist.timeline.codes import missing_code
from mcdist.timeline.locating import position_of

_DATE_INDEXES = ("datetime64", "period", "date")
FIXED = "fixed"  # the input that may be dummies, and comes last
DUMMY = "if it is a dummy, johansen and bounds take it as fixed (--fixed)"
_ROUNDINGS = 4  # of the largest value: variation below this is not real


@dataclass
class Data:
    """Columns of equal length, each scaled by a power of two so that it is of order one."""

    values: Floats  # (time, series)
    names: list[str]
    scales: Floats  # values × scales is the data
    noise: Floats  # each column's rounding error, on the scale of `values`
    notes: list[str] = field(default_factory=list)
    labels: Any = None  # the index of the rows kept, if the data came from pandas
    widths: tuple[int, ...] = ()  # the columns of each input
    label: Callable[[int], Any] = lambda i: i + 1  # a row's date, or else its position
    axis: Axis | None = None
    fixed: Floats = field(default_factory=lambda: np.empty((0, 0)))  # regressors, partialled out
    fixed_names: list[str] = field(default_factory=list)

    @property
    def y(self) -> Floats:
        return np.ascontiguousarray(self.values[:, 0])

    @property
    def raw(self) -> Floats:
        return self.values * self.scales

    @property
    def title(self) -> str:
        first, *others = self.names
        return f"{first} on {', '.join(others)}" if others else first

    def jittered(self) -> Floats:
        """The values, each moved by a few roundings of its column's largest."""
        sizes = np.nanmax(np.abs(self.values), axis=0) * _ROUNDINGS * np.finfo(float).eps
        return self.values + sizes * np.random.default_rng(1).uniform(-1, 1, self.values.shape)

    def warn(self, message: str) -> None:
        doubt(message, self.notes)

    @functools.cached_property
    def dates(self) -> list[Any]:
        return [self.label(i) for i in range(len(self.values))]

    def position(self, at: Any) -> int:
        """Of a date that a user gives, counted from 1."""
        return position_of(at, self.dates, self.axis)


def doubt(message: str, notes: list[str]) -> None:
    """Where a file would be refused, a call goes on, since such calls have always worked."""
    notes.append(message)
    warn(message)


def _rows_of(frame: Frame, rows: Any) -> Frame:
    labels = None if frame.labels is None else frame.labels[rows]
    axis = frame.axis.part(rows) if frame.axis else None
    return frame._replace(values=frame.values[rows], labels=labels, axis=axis)


def in_order(frame: Frame, notes: list[str]) -> Frame:
    axis = frame.axis
    if axis is None:
        return frame
    if axis.has_repeats:
        message = (
            f"the time {frame.labels[axis.first_repeat()]} comes again, so these may be several "
            "series, as in a panel; test each by itself"
        )
        if not axis.runs_one_way and getattr(frame.labels, "inferred_type", "") in _DATE_INDEXES:
            raise InputError(message)
        doubt(message, notes)
        if not axis.runs_one_way:
            return frame._replace(axis=None)
    if axis.runs_forwards:
        return frame
    if not axis.may_sort:
        message = "the numbers of the rows are out of order, but may not be time, so the rows are"
        doubt(f"{message} taken as they stand; if they are time, sort by them first", notes)
        return frame._replace(axis=None)
    if axis.is_guess:
        message = "the numbers of the rows were taken for time, newest first, and put in order"
        doubt(f"{message}; if they are not time, pass the values alone", notes)
    else:
        notes += axis.order_note("dates")
    return _rows_of(frame, axis.order)


def _same_labels(one: Frame, other: Frame) -> bool:
    if one.axis and other.axis:
        return np.array_equal(one.axis.when, other.axis.when)
    return np.array_equal(np.asarray(one.labels), np.asarray(other.labels))


def aligned(frames: list[Frame], role: str, by_position: bool, notes: list[str]) -> Frame:
    """On the times that all have. `by_position` allows that where times cannot be matched."""
    labelled = [frame for frame in frames if frame.labels is not None]
    if all(_same_labels(frame, labelled[0]) for frame in labelled[1:]):
        return in_order(side_by_side(frames, role), notes)
    axes = [frame.axis for frame in frames if frame.axis and not frame.axis.has_repeats]
    is_sure = all(axis.may_sort for axis in axes)
    if (
        is_sure
        and len(axes) == len(frames)
        and len({(axis.scale, axis.step) for axis in axes}) == 1
    ):
        shared = functools.reduce(np.intersect1d, [axis.ticks for axis in axes])
        if len(shared):
            picks = [axis.order[np.isin(axis.ticks[axis.order], shared)] for axis in axes]
            notes.append(f"the series were aligned on the {len(shared):,} dates that all have")
            return side_by_side(list(map(_rows_of, frames, picks)), role)
    if not by_position:
        raise InputError(f"{role} have different indexes; align them first")
    joined = side_by_side(frames, role)
    doubt("the series have different indexes, and were joined by position", notes)
    return joined._replace(axis=None)


def _checked_in_time(frame: Frame, notes: list[str]) -> Frame:
    """Holidays are dropped; gaps and codes for missing values are warned of."""
    if frame.axis:
        is_holiday = holidays(frame.axis, np.isnan(frame.values.sum(axis=1)))
        if is_holiday.any():
            notes.append(f"{is_holiday.sum():,} blank days were skipped as holidays")
            frame = _rows_of(frame, np.flatnonzero(~is_holiday))
    if frame.axis and len(frame.axis.after_gaps):
        where = frame.labels[frame.axis.after_gaps[0]]
        doubt(f"{where} follows a gap in the dates; the values on either side were joined", notes)
    for name, column in zip(frame.names, frame.values.T, strict=True):
        if (code := missing_code(column)) is not None:
            doubt(
                f"{name} holds {code:.7g}, far from the rest; if it means missing, use NaN", notes
            )
    return frame


def _gathered(inputs: Mapping[str, Any]) -> tuple[Frame, Data]:
    """All columns side by side and in order, and what is known of them so far."""
    data, role = Data(np.empty((0, 0)), [], np.empty(0), np.empty(0)), " and ".join(inputs)
    first = next(iter(inputs.values()))
    if isinstance(first, Dated):  # from a file, whose time has been checked
        data.notes, data.label, data.axis = list(first.notes), first.label, first.axis
        each_input = [
            [Frame(each.values, each.names, [np.finfo(float).eps] * len(each.names))]
            for each in inputs.values()
        ]
    else:
        each_input = [frames_of(given, name) for name, given in inputs.items()]
    data.widths = tuple(sum(len(frame.names) for frame in frames) for frames in each_input)
    if (dim := sum(data.widths)) > limits.MAX_DIM:
        raise InputError(
            f"{dim} series are over the limit of {limits.MAX_DIM}; is time down the rows?"
        )
    frames = [frame for frames in each_input for frame in frames]
    by_position = any(isinstance(given, Mapping) for given in inputs.values())
    frame = aligned(frames, role, by_position, data.notes)
    if not isinstance(first, Dated):
        frame = _checked_in_time(frame, data.notes)
        data.axis = frame.axis
        is_range = type(frame.labels).__name__ == "RangeIndex"  # pandas' own numbers, from 0
        if frame.axis or not (frame.labels is None or is_range):
            data.label = frame.labels.__getitem__
    return frame, data


def prepare(inputs: Mapping[str, Any], least_length: int, takes_dummies: bool = False) -> Data:
    """Put the inputs side by side and in order, trim missing ends, and check each column."""
    (values, names, precision, labels, _, is_indexed), data = _gathered(inputs)

    def place(mask: Any, offset: int) -> tuple[str, str]:
        row, column = np.argwhere(mask)[0]
        where = f"position {row + offset}" if labels is None else f"row {labels[row + offset]}"
        return names[column], where

    if np.isinf(values).any():
        raise InputError("{} is infinite at {}".format(*place(np.isinf(values), 0)))
    complete = np.flatnonzero(~np.isnan(values).any(axis=1))
    start, stop = (int(complete[0]), int(complete[-1]) + 1) if complete.size else (0, 0)
    if len(complete) < stop - start:
        name, where = place(np.isnan(values[start:stop]), start)
        raise InputError(f"{name} has a gap: a missing value at {where}, inside the series")
    if stop - start < len(values):
        data.notes.append(
            f"missing values trimmed: {start} at the start, {len(values) - stop} at the end"
        )
    if stop - start < least_length:
        raise InputError(
            f"{', '.join(names)}: too few observations; {stop - start} given, {least_length} needed"
        )
    exponents = np.frexp(np.abs(values[start:stop]).max(axis=0))[1] - 1
    data.values, data.names = np.ldexp(values[start:stop], -exponents, order="C"), names
    data.scales, data.noise = np.ldexp(1.0, exponents), 2 * _ROUNDINGS * np.array(precision)
    data.labels = labels[start:stop] if is_indexed else None
    label = data.label
    data.label = lambda i: label(start + i)
    data.axis = data.axis and data.axis.part(np.arange(start, stop))
    series = len(names) - (data.widths[-1] if FIXED in inputs else 0)
    data.values, data.fixed = np.hsplit(data.values, [series])
    data.names, data.fixed_names = names[:series], names[series:]
    data.scales, data.noise = data.scales[:series], data.noise[:series]
    data.widths = data.widths[: len(inputs) - (FIXED in inputs)]
    for j, (name, column) in enumerate(zip(data.names, data.values.T, strict=True)):
        # As a regressor of a stationary regression, any column will do that is not constant.
        if not (takes_dummies and j and np.ptp(column) > data.noise[j]):
            check_varies(name, column, data.noise[j])
    return data


def check_varies(name: str, y: Floats, noise: float) -> None:
    steps = np.diff(y)
    moves = np.count_nonzero(np.abs(steps) > noise)
    if not moves:
        raise InputError(f"{name} is constant, so there is nothing to test")
    if moves <= 2:
        raise InputError(f"{name} is constant but for {moves} change(s), too few to test; {DUMMY}")
    for order, shape in ((1, "straight line"), (2, "quadratic")):
        if np.abs(np.diff(steps, order)).max() <= 2**order * noise:
            raise InputError(f"{name} is an exact {shape}, with no random part to test")


def regression_data(
    inputs: Mapping[str, Any], least_length: int, takes_dummies: bool = False
) -> Data:
    """One series y, and any others after it."""
    data = prepare(inputs, least_length, takes_dummies)
    if data.widths[0] != 1 and "x" in inputs:
        raise InputError("y must be one series; put the others in x")
    if data.widths[0] != 1:
        raise InputError(f"y must be one series, but has {len(data.names)} columns")
    return data
