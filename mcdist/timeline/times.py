"""Times, as numbers on one scale for each unit."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats

DAY = 86_400.0
Mask = NDArray[np.bool_]


class Unit(IntEnum):
    """From the coarsest to the finest."""

    UNREAD = 0
    COUNT = 1
    YEAR = 2
    HALF = 3
    QUARTER = 4
    MONTH = 5
    WEEK = 6
    INSTANT = 7


PARTS_OF_A_YEAR = {Unit.HALF: 2, Unit.QUARTER: 4, Unit.MONTH: 12, Unit.WEEK: 53}


class Times(NamedTuple):
    """`when` is in months from year 0, but in seconds from 1970 for weeks and instants."""

    unit: NDArray[np.int8]
    when: Floats

    @classmethod
    def of(cls, unit: Unit, when: Floats) -> "Times":
        """NaN is unread."""
        return cls(np.where(np.isnan(when), 0, unit).astype(np.int8), when)

    def main_unit(self) -> Unit:
        """The finest, unless only a few stray rows have it."""
        counts = np.bincount(self.unit, minlength=len(Unit))[1:]
        fewest = max(counts.max() // 20, 3 if counts.max() >= 3 else 1)
        common = np.flatnonzero(counts >= fewest)
        return Unit(common[-1] + 1) if common.size else Unit.UNREAD


def first_days(months: Floats) -> Floats:
    """Days from 1970 to the first of each month."""
    since = np.nan_to_num(months - 1970 * 12).astype("datetime64[M]")
    return since.astype("datetime64[D]").astype(float) + 0 * months


def months_of(seconds: Floats) -> Floats:
    days = (seconds // DAY).astype(np.int64).astype("datetime64[D]")
    return days.astype("datetime64[M]").astype(float) + 1970 * 12


def dates(year: Floats, month: Floats, day: Floats) -> Floats:
    """Seconds from 1970; NaN for a date that no calendar has."""
    months = 12 * year + month - 1
    start, is_month = first_days(months), (month >= 1) & (month <= 12)
    is_valid = is_month & (day >= 1) & (day <= first_days(months + 1) - start)
    return np.where(is_valid, (start + day - 1) * DAY, np.nan)


def periods(unit: Unit, year: Floats, part: Floats) -> Times:
    """Statistical offices give the year's mean as one part more, such as month 13."""
    count = PARTS_OF_A_YEAR[unit]
    if unit == Unit.WEEK:  # ISO's first week holds 4 January, and day 0 was a Thursday
        fourth = first_days(12 * year) + 3
        when = (fourth - (fourth + 3) % 7 + 7 * (part - 1)) * DAY
    else:
        when = 12 * year + (part - 1) * (12 // count)
    found = Times.of(unit, np.where((part >= 1) & (part <= count), when, np.nan))
    is_mean = (part == count + 1) & ~np.isnan(year)
    found.unit[is_mean], found.when[is_mean] = Unit.YEAR, 12 * year[is_mean]
    return found
