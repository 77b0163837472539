"""What follows from the times of a series: order, frequency, gaps and repeats."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.timeline.times import DAY, Mask, Times, Unit, months_of

_LONGEST_CLOSING = 14  # days: markets have shut for eleven, and no holiday is longer
_REGULAR = 0.5  # the share of equal steps above which the other steps are gaps
_RECENT_YEAR = 1900
_MONTHLY = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}


class Frequency(NamedTuple):
    words: str
    period: int | None = None  # the seasons in a year, a week or a day


def usual_step(steps: Floats) -> tuple[float, float]:
    """The most common step that is not zero, and its share of those."""
    sizes, counts = np.unique(steps[steps != 0], return_counts=True)
    return (sizes[counts.argmax()], counts.max() / counts.sum()) if sizes.size else (0.0, 0.0)


class Axis:
    """Times of one unit, in any order. `scale` is the coarsest that tells the rows apart."""

    def __init__(self, unit: Unit, when: Floats, is_guess: bool = False) -> None:
        self.unit, self.when = unit, when
        self.is_guess = is_guess  # bare numbers, which may only count rows
        self.scale, self.ticks = "count" if unit == Unit.COUNT else "month", when
        if unit >= Unit.WEEK:
            distinct = np.unique(when)
            days = np.unique(distinct // DAY)
            if len(days) < 0.9 * len(distinct):
                self.scale = "second"
            elif len(days) > 1 and np.median(np.diff(days)) >= 28 and _by_month(days):
                self.ticks = months_of(when)
            else:
                self.scale, self.ticks = "day", when // DAY
        self._distinct = np.unique(self.ticks)
        self._steps = np.diff(self._distinct).round(6)
        self.step, self.regularity = usual_step(self._steps)

    def part(self, rows: Ints) -> "Axis":
        return Axis(self.unit, self.when[rows], self.is_guess)

    @classmethod
    def of(cls, times: Times, is_guess: bool = False) -> "Axis":
        """Of the rows that have the main unit."""
        unit = times.main_unit()
        return cls(unit, times.when[times.unit == unit], is_guess)

    @cached_property
    def order(self) -> Ints:
        """Oldest first. Rows with one time keep their order, or reverse it with the rest."""
        if self.runs_backwards:
            return np.arange(len(self.when))[::-1]
        return np.argsort(self.when, kind="stable")

    @cached_property
    def runs_forwards(self) -> bool:
        return bool(np.all(np.diff(self.when) >= 0))

    @cached_property
    def runs_backwards(self) -> bool:
        return not self.runs_forwards and bool(np.all(np.diff(self.when) <= 0))

    @property
    def runs_one_way(self) -> bool:
        return self.runs_forwards or self.runs_backwards

    @property
    def may_sort(self) -> bool:
        """Mere numbers are turned round only as years of our own times, newest first."""
        is_recent = self.unit == Unit.COUNT or self.when.max() >= 12 * _RECENT_YEAR
        return not self.is_guess or self.runs_forwards or (self.runs_backwards and is_recent)

    def order_note(self, subject: str) -> list[str]:
        how = "ran newest first" if self.runs_backwards else "were out of order"
        return [] if self.runs_forwards else [f"the {subject} {how}, and were put in order"]

    @property
    def has_repeats(self) -> bool:
        return len(self._distinct) < len(self.ticks)

    def first_repeat(self) -> int:
        """A row, as given, whose time an earlier one has."""
        order = np.argsort(self.ticks, kind="stable")
        return int(order[1:][np.diff(self.ticks[order]) == 0].min())

    @cached_property
    def _is_open(self) -> Mask:
        """For each day of the week, whether it has data."""
        counts = np.bincount((self._distinct % 7).astype(int), minlength=7)
        return counts > counts.max() / 4

    @property
    def _open_days(self) -> int:
        return int(self._is_open.sum())

    @property
    def skips(self) -> int:
        """How often the next row is not the next season: at gaps, and at holidays."""
        if not self.has_holidays:
            return len(self.after_gaps)
        days = np.arange(self._distinct[0], self._distinct[-1] + 1)
        usual = days[self._is_open[(days % 7).astype(int)]]
        return len(np.setxor1d(usual, self._distinct))

    @property
    def has_holidays(self) -> bool:
        """Whether these are trading days, on some of which there is nothing to report."""
        return self.scale == "day" and self.step == 1 and self._open_days < 7

    @cached_property
    def frequency(self) -> Frequency:
        step = self.step
        if self.has_holidays:
            return Frequency("on trading days", self._open_days)
        if self.regularity <= _REGULAR:
            return Frequency("unevenly spaced")
        if self.scale == "month":
            longer = f"every {step / 12:g} years" if step % 12 == 0 else f"every {step:g} months"
            return Frequency(
                _MONTHLY.get(int(step), longer), None if 12 % step else int(12 // step)
            )
        if self.scale == "day":
            named = {1: Frequency("daily", 7), 7: Frequency("weekly", 52)}
            return named.get(int(step), Frequency(f"every {step:g} days"))
        if self.scale == "count":
            return Frequency("numbered")
        size, name = (3600, "h") if step >= 3600 else (60, "min") if step >= 60 else (1, "s")
        is_round_the_clock = len(np.unique(self._distinct % DAY)) == DAY / step
        words = "hourly" if step == 3600 else f"every {step / size:g} {name}"
        return Frequency(words, int(DAY // step) if is_round_the_clock else None)

    def _are_gaps(self) -> Mask:
        steps, step = self._steps, self.step
        if self.has_holidays:
            return steps > _LONGEST_CLOSING
        if self.regularity <= _REGULAR:
            return np.zeros(len(steps), bool)
        if self.scale == "day":  # a weekly value moves by a day or two round a holiday
            return np.abs(steps - step) > step / 2
        is_odd = np.abs(steps - step) > step / (2 if self.scale == "second" else 20)
        if self.scale != "second":
            return is_odd
        # Nights, lunch and weekends come again and again, between the same hours.
        start, stop = self._distinct[:-1][is_odd], self._distinct[1:][is_odd]
        hours = np.column_stack([start % DAY, stop % DAY])
        _, which, counts = np.unique(hours, axis=0, return_inverse=True, return_counts=True)
        is_night = (start // DAY < stop // DAY) & (self.frequency.period is None)
        is_closed = is_night | (counts[which.ravel()] > (np.ptp(self._distinct) / DAY) // 14 + 1)
        is_odd[is_odd] = ~is_closed | (stop - start > _LONGEST_CLOSING * DAY)
        return is_odd

    @cached_property
    def after_gaps(self) -> Ints:
        """The rows, as given, that follow a gap or a change of frequency, oldest first."""
        is_after = np.isin(self.ticks, self._distinct[1:][self._are_gaps()])
        return self.order[is_after[self.order]]


def _by_month(days: Floats) -> bool:
    """As opposed to every four weeks."""
    return usual_step(np.diff(days))[0] != 28


def holidays(axis: Axis, is_blank: Mask) -> Mask:
    """The blank rows, of rows in order, that are days on which a market was shut."""
    filled = np.flatnonzero(~is_blank)
    is_inside = is_blank & (np.cumsum(~is_blank) % max(len(filled), 1) > 0)
    if axis.scale != "day" or not is_inside.any():
        return is_blank & False
    return is_inside & axis.part(filled).has_holidays


@dataclass
class Dated:
    """Series side by side, oldest first, whose time has been checked."""

    values: Floats  # (time, series)
    names: list[str]
    label: Callable[[int], Any]  # of a row: its date, or else its position
    axis: Axis | None = None
    notes: list[str] = field(default_factory=list)
    is_panel: bool = False  # so that the `names` are its units
    title: str = "y"  # of a panel's series
    left_out: dict[str, str] = field(default_factory=dict)  # its other units, and why

    def columns(self, which: slice) -> "Dated":
        return replace(self, values=self.values[:, which], names=self.names[which])
