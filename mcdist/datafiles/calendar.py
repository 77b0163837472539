"""Which columns of a data file tell the time, and whether its rows follow one another."""

import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.datafiles import fields
from mcdist.errors import InputError

_NAMES = {
    "year": r"years?|yr|yyyy|jahr|ann[eé]e|a[nñ]o|anno|fy",
    "quarter": r"quarters?|qtr|quartal|trimestre",
    "month": r"months?|mon|monat|mois|mes",
    "day": r"days?|weeks?|tag|jour",
    "date": r"(.*[ _.])?(date|datetime|datum|fecha|timestamp)s?|date[ _.].*|yearmon|yearqtr|qdate",
}
# These may also name a series, so their values must look the part too.
_MAYBE_TIME = (
    r"t|time|period|time[ _]period|obs|observation|index|id|n|no\.?|row|rownames|entry|#|unnamed.*|"
)
_PARTS = {"quarter": 4, "month": 12}
_REGULAR = 0.8  # the share of equal steps at which the other steps are gaps


class Clock(NamedTuple):
    """A column's readings, in months where those can be told. Dates may have two readings."""

    unit: str  # year, quarter, month, day, date, or count
    readings: list[Floats]


def clock_of(
    name: str, column: Sequence[Any], values: Floats | None, is_first: bool
) -> Clock | None:
    """`values` is the column as numbers, if it is one of numbers."""
    key = name.strip().casefold()
    unit = next((unit for unit, names in _NAMES.items() if re.fullmatch(names, key)), None)
    sample = [field for field in column[:200] if not fields.is_missing(field)]
    if values is None:
        if sample and sum(map(fields.is_date, sample)) > len(sample) / 2:
            return Clock("date", _dates([str(field) for field in column]))
        if sample and all(re.fullmatch(r"[Qq][1-4]", str(field)) for field in sample):
            return Clock("quarter", [np.array([_digits(field) for field in column])])
        return Clock(unit, []) if unit else None
    if np.isinf(values).any():
        return None
    if (months := _numeric_calendar(values, is_named=bool(unit))) is not None:
        return Clock(
            "year" if np.nanmax(values) < 1e4 and not np.any(months % 12) else "date", [months]
        )
    for part, count in _PARTS.items():
        steps = np.diff(values)
        cycles = np.all(np.mod(steps, count) == 1) or np.all(np.mod(-steps, count) == 1)
        if unit in (None, part) and cycles and set(values) == set(range(1, count + 1)):
            return Clock(part, [values])
    if unit:
        return Clock(unit if unit != "date" else "count", [values])
    steps = np.diff(values)
    is_steady = len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    is_ordered = np.all(values % 1 == 0) and (np.all(steps > 0) or np.all(steps < 0))
    if re.fullmatch(_MAYBE_TIME, key) and (
        is_steady or (is_ordered and key not in ("index", "n", ""))
    ):
        return Clock("count", [values])
    return Clock("count", [values]) if is_first and fields.is_counter(values.tolist()) else None


def _digits(field: Any) -> float:
    return float(re.sub(r"\D", "", str(field)) or "nan")


def _numeric_calendar(values: Floats, is_named: bool) -> Floats | None:
    """Months, from 1959, 1959.25, 1959.2 (a quarter), 195902 or 19590228."""
    if np.isnan(values).any():
        return None
    year, rest = np.divmod(values, 1)
    if values.min() >= 1000 and values.max() <= 2300:
        if not np.any(np.round(rest * 12, 1) % 1):
            months = np.round(values * 12)
        elif set(np.round(rest * 10, 6)) == {1, 2, 3, 4}:
            months = year * 12 + np.round(rest * 10 - 1) * 3
        elif set(np.round(rest * 100, 6)) == set(range(1, 13)):
            months = year * 12 + np.round(rest * 100 - 1)
        else:
            return None
        steps = np.abs(np.diff(months))
        moves = steps[steps > 0]
        is_steady = moves.size > 1 and np.mean(moves == np.median(moves)) >= _REGULAR
        return (
            months
            if is_named or (is_steady and np.median(moves) <= 12 and _is_sorted(months))
            else None
        )
    for digits, day in ((values, 1.0), np.divmod(values, 100)):
        year, month = np.divmod(digits, 100)
        is_valid = (
            (year >= 1600)
            & (year <= 2300)
            & np.isin(month, range(1, 13))
            & np.isin(day, range(1, 32))
        )
        if is_valid.all() and (is_named or _is_sorted(values)):
            return _in_months(year, month, day + 0 * year)
    return None


def _is_sorted(values: Floats) -> bool:
    return bool(np.all(np.diff(values) >= 0) or np.all(np.diff(values) <= 0))


def _in_months(year: Any, month: Any, day: Any) -> Floats:
    """Whole months where no month has two rows, and otherwise days as fractions of one."""
    months = np.asarray(year * 12 + month - 1, dtype=float)
    known = months[~np.isnan(months)]
    is_monthly = len(np.unique(known)) >= 0.9 * len(known)
    return months if is_monthly else months + (np.asarray(day) - 1) / 32


def _dates(texts: list[str]) -> list[Floats]:
    import pandas as pd

    column = pd.Series(texts).str.upper()
    for pattern, months_a_step in (
        (r"^(?P<year>\d{4})[-/: ]?Q(?P<part>\d)$", 3),
        (r"^Q(?P<part>\d)[-/ ]?(?P<year>\d{4})$", 3),
        (r"^(?P<part>\d)Q[-/ ]?(?P<year>\d{4})$", 3),
        (r"^(?P<year>\d{4})(?:[-/:]|[-/: ]?M)(?P<part>\d\d?)$", None),
        (r"^(?P<part>\d\d?)[-/](?P<year>\d{4})$", None),
    ):
        if column[:200].str.match(pattern).mean() > 0.5:
            parts = column.str.extract(pattern).astype(float)
            step = months_a_step or (3 if parts["part"].max() == 4 else 1)
            return [(parts["year"] * 12 + (parts["part"] - 1) * step).to_numpy()]

    is_iso = bool(re.match(r"\d{4}-\d\d-", texts[0]))
    options: list[dict[str, Any]] = [{"format": "ISO8601"}]
    if not is_iso:
        options = [{"format": "mixed", "dayfirst": first} for first in (False, True)]
        if re.fullmatch(r"[A-Za-z]{3}-\d\d", texts[0]):
            options = [{"format": "%b-%y"}]
    readings = []
    for option in options:
        with warnings.catch_warnings(action="ignore"):
            when = pd.to_datetime(column, errors="coerce", utc=True, **option)
        day = when.dt.day + (when - when.dt.normalize()) / pd.Timedelta(days=1)
        months = _in_months(*(part.to_numpy(float) for part in (when.dt.year, when.dt.month, day)))
        if np.isnan(months).mean() < 0.1:
            # Two-digit years wrap around at some century.
            is_short = not re.search(r"\d{4}", texts[0]) and not np.isnan(months).any()
            readings.append(np.unwrap(months, period=1200) if is_short else months)
    return readings


def _timeline(clocks: Sequence[Clock]) -> tuple[list[Floats], bool]:
    """The possible readings of each row's time, and whether rows may share a reading."""
    by_unit = {clock.unit: clock.readings for clock in reversed(clocks) if clock.readings}
    if "date" in by_unit:
        return by_unit["date"], False
    if "year" in by_unit:
        months = by_unit["year"][0]
        part = next((part for part in ("month", "quarter") if part in by_unit), None)
        if part is None:
            return [months], len(np.unique(months)) < 0.9 * len(months)
        months = months + (by_unit[part][0] - 1) * 12 / _PARTS[part]
        if "day" in by_unit:
            return [months + (by_unit["day"][0] - 1) / 32], True
        return [months], len(np.unique(months)) < 0.9 * len(months)
    for unit in ("count", "day", "month", "quarter"):
        if unit in by_unit and (unit == "count" or _is_sorted(by_unit[unit][0])):
            return by_unit[unit], True
    return [], True


def runs_backwards(clocks: Sequence[Clock], row: Callable[[int], str]) -> bool | None:
    """Whether the newest row is first; None if the time cannot be read.

    Raises where rows are out of order, repeated, or missing from a regular calendar.
    """
    readings, may_repeat = _timeline(clocks)
    problems = []
    for times in readings:
        steps = np.diff(times)
        is_backwards = bool(np.sum(steps < 0) > np.sum(steps > 0))
        steps = -steps if is_backwards else steps
        moves = steps[steps > 0]
        usual = np.median(moves) if moves.size else 0.0
        is_regular = usual in (1, 3, 6, 12) and np.mean(moves == usual) >= _REGULAR
        checks = {
            "has no date that can be read": np.isnan(times),
            "is out of order: sort the rows by date": np.append(False, steps < 0),
            "repeats the date before it": np.append(False, (steps == 0) & (not may_repeat)),
            "follows a gap in the dates": np.append(False, (steps > usual) & is_regular),
        }
        failed = [
            f"row {row(int(bad.argmax()))} {what}" for what, bad in checks.items() if bad.any()
        ]
        if not failed:
            return is_backwards
        problems.append((sum(bad.sum() for bad in checks.values()), failed[0]))
    if problems:
        raise InputError(min(problems)[1])
    return None
