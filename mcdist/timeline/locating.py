"""Finding the row that a user means by a date or a number."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdist.errors import InputError
from mcdist.timeline.axis import Axis
from mcdist.timeline.finding import as_numbers, digit_readings
from mcdist.timeline.spellings import text_readings
from mcdist.timeline.times import DAY, PARTS_OF_A_YEAR, Times, Unit, months_of
from mcdist.timeline.typed import date_text

_MONTHS_IN = {Unit.YEAR: 12, **{u: 12 // n for u, n in PARTS_OF_A_YEAR.items() if u < Unit.WEEK}}


def _rows_within(axis: Axis, unit: Unit, when: float) -> list[int]:
    """The rows that share time with one period or instant."""
    if unit < Unit.WEEK:
        months = axis.when if axis.unit < Unit.WEEK else months_of(axis.when)
        own = _MONTHS_IN.get(axis.unit, 1)
        is_inside = (months + own > when) & (months < when + _MONTHS_IN[unit])
    elif axis.scale == "month":
        month = months_of(np.array([when]))
        is_inside = (axis.ticks <= month) & (month < axis.ticks + _MONTHS_IN.get(axis.unit, 1))
    elif axis.scale == "day":
        is_inside = axis.ticks == when // DAY
    else:
        is_inside = axis.when == when
    return np.flatnonzero(is_inside).tolist()


def _rows_at(text: str, texts: Sequence[str], axis: Axis) -> set[int]:
    """Under every convention that reads the series' own dates as they were read."""
    together = [*texts, text]
    readings = [*text_readings(together), *digit_readings(as_numbers(together))]
    read = [times for times in readings if times.unit[-1]]

    def is_own(times: Times) -> bool:
        return bool(np.all(times.when[:-1] // DAY == axis.when // DAY))

    found = [
        _rows_within(axis, Unit(times.unit[-1]), times.when[-1])
        for times in list(filter(is_own, read)) or read
        if times.unit[-1] != Unit.WEEK or axis.scale == "day"
    ]
    return set().union(*([rows for rows in found if len(rows) == 1] or found))


def position_of(at: Any, labels: Sequence[Any], axis: Axis | None) -> int:
    """Counted from 1. A label wins over a position, so that 1929 is a year where there are years.

    A number is compared as a number, and a date is read as the series' own dates were.
    """
    texts, text = list(map(date_text, labels)), date_text(at).strip()
    [number] = as_numbers([text])
    is_calendar = axis is not None and axis.unit > Unit.COUNT
    rows = {i for i, own in enumerate(texts) if own.casefold() == text.casefold()}
    rows = rows or set(np.flatnonzero(as_numbers(texts) == number).tolist())
    is_position = number % 1 == 0 and 1 <= number < len(labels)
    if not rows and axis and is_calendar:
        rows = _rows_at(text if math.isnan(number) else f"{number:.15g}", texts, axis)
    if len(rows) == 1:
        return rows.pop() + 1
    is_counted = axis is None and texts[0].isdigit() and number < int(texts[0]) < len(labels)
    if is_position and not is_counted:
        return int(number)
    if rows:
        choices = " or ".join(texts[i] for i in (min(rows), max(rows)))
        raise InputError(f"at {text!r} could be {choices}; write it as the series' own dates are")
    raise InputError(
        f"at must be a position from 1 to {len(labels) - 1:,}, or a date of the series such as "
        f"{texts[len(texts) // 2]}, not {at!r:.60}"
    )
