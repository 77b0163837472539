"""Deciding which columns of a table tell the time, by reading all of each in every way."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.timeline.axis import Axis, usual_step
from mcdist.timeline.spellings import part_of_time, text_readings, with_century
from mcdist.timeline.times import DAY, Times, Unit, dates, periods

Column = Sequence[Any]  # text, or floats
_SAMPLE = 300
_STEADY = 0.8
_FEWEST_NAMES = 6
_MARKED = {"quarter": ("Q", 4), "month": ("M", 13), "week": ("W", 53)}
_RANGES = {"day": (1, 31), "hour": (0, 24), "minute": (0, 59)}
_CALENDAR_ROLES = ("date", "year", "month", "quarter", "week")
_EXCEL_ORIGIN = 25_569  # 1970, in its days


class Found(NamedTuple):
    times: Times
    columns: list[int]  # that make it
    others: list[int]  # that also tell the time, or count the rows
    texts: Sequence[str]  # each row's time as it was written
    is_guess: bool = False  # numbers that only look like time, and so must not sort the rows


class Labelled(float):
    """A number that stands for a name, as in Stata."""

    label: str


def as_text(field: Any) -> str:
    if isinstance(field, Labelled):
        return field.label
    return f"{field:.15g}" if isinstance(field, float) else field


def as_numbers(column: Column) -> Floats:
    def number(field: Any) -> float:
        try:
            return float(field if isinstance(field, float) else field.replace(",", "."))
        except ValueError:
            return math.nan

    values = np.fromiter(map(number, column), float, len(column))
    return np.where(np.isfinite(values), values, np.nan)


def digit_readings(values: Floats) -> Iterator[Times]:
    """Compact dates that may have lost a leading zero. Those that cannot are read as text."""
    whole = np.where((values % 1 == 0) & (values > 100), values, np.nan)
    rest, year = np.divmod(whole, 10_000)
    year[(year < 1000) | (year > 2500)] = np.nan
    if not np.isnan(year).all():
        first, second = np.divmod(rest, 100)
        yield Times.of(Unit.INSTANT, dates(year, second, first))
        yield Times.of(Unit.INSTANT, dates(year, first, second))
        yield periods(Unit.MONTH, year, rest)
    rest, last = np.divmod(np.where(whole < 1e6, whole, np.nan), 100)
    first, second = np.divmod(rest, 100)
    if np.any(first > 0):
        for short, month, day in (
            (first, second, last),
            (last, second, first),
            (last, first, second),
        ):
            is_valid = ~np.isnan(dates(2000 + 0 * short, month, day))
            placed = with_century(np.where(is_valid, short, np.nan))
            yield Times.of(Unit.INSTANT, dates(placed, month, day))


def _number_readings(values: Floats, role: str | None) -> Iterator[Times]:
    """What the digits alone do not spell: decimal years, and counts from an origin."""
    year = np.where((values >= 1000) & (values <= 2500), np.floor(values), np.nan)
    yield Times.of(Unit.YEAR, np.where(values == year, 12 * year, np.nan))
    months, hundredths = 12 * (values - year), 100 * (values - year)
    for shift in (0, 0.5):  # a month's start, or its middle
        whole = np.round(months - shift)
        yield Times.of(
            Unit.MONTH, np.where(abs(months - shift - whole) < 0.07, 12 * year + whole, np.nan)
        )
    is_whole = abs(hundredths - hundredths.round()) < 1e-6
    yield periods(
        Unit.MONTH, year, np.where(is_whole, hundredths.round(), np.nan)
    )  # 1871.1 is October
    middle = np.nanmedian(values)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 < middle / per_second < 5e9:
            yield Times.of(Unit.INSTANT, np.where(values > per_second, values / per_second, np.nan))
    if role == "date" and 10_000 < middle < 80_000:
        yield Times.of(Unit.INSTANT, np.round((values - _EXCEL_ORIGIN) * DAY))
    # Many runs of whole numbers are valid dates by chance, but few are regular ones.
    for times in digit_readings(values) if middle > 10_000 else ():
        if np.count_nonzero(times.unit) >= 3 and Axis.of(times).regularity > 0.5:
            yield times


def _best(readings: Sequence[Times], texts: Column) -> Times | None:
    """The one that reads most rows, and among those the most regular."""
    counts = [np.count_nonzero(times.unit) for times in readings]
    if max(counts, default=0) < 3:
        return None
    most = [times for times, count in zip(readings, counts, strict=True) if count == max(counts)]
    if len(most) == 1:
        return most[0]
    axes = [Axis.of(times) for times in most]
    scores = [(round(a.regularity, 1), a.runs_one_way, a.regularity) for a in axes]
    best = scores.index(max(scores))
    chosen = axes[best]
    is_clear = chosen.runs_one_way or chosen.regularity > 0.5
    for axis, score in zip(axes, scores, strict=True):
        is_other = len(axis.order) == len(chosen.order) and np.any(axis.order != chosen.order)
        if is_other and (score == scores[best] or not is_clear):
            example = texts[int(np.flatnonzero(most[best].unit)[0])]
            raise InputError(
                f"dates such as {example!r} may have the day or the month first, and their order "
                "depends on it: write them as year-month-day, or give --time none"
            )
    return most[best]


def _is_steady(axis: Axis) -> bool:
    """As the times of a series or a panel are, and as no data are."""
    in_steps = usual_step(np.diff(axis.ticks).round(6))[1] >= _STEADY
    return in_steps or (not axis.has_repeats and axis.regularity >= 0.95)


def _is_credible(times: Times, values: Floats, role: str | None) -> bool:
    """Plain numbers are time only if their name, or their pattern, leaves no doubt."""
    if np.sum(times.unit[~np.isnan(values)] > 0) < 0.9 * np.sum(~np.isnan(values)):
        return False
    axis, unit, middle = Axis.of(times), times.main_unit(), np.nanmedian(values)
    if role in _CALENDAR_ROLES or (role == "time" and unit > Unit.YEAR):
        return True
    if unit == Unit.INSTANT:
        # Few numbers are valid dates throughout, or whole minutes that rise by a usual step.
        is_round = np.all(axis.when % 60 == 0) and axis.runs_one_way and axis.regularity > 0.5
        is_spelled = 1e7 < middle < 1e8
        return bool(len(axis.when) > 10 and (is_spelled or is_round or _is_steady(axis)))
    return _is_steady(axis) and axis.step <= 120


def _is_guess(found: Found, column: Column, role: str | None) -> bool:
    """Numbers are certainly time if they are regular, and a name or their digits say so."""
    values = as_numbers(_sample(column))
    if np.mean(np.isnan(values)) > 0.5:
        return False
    axis = Axis.of(found.times)
    is_named = role in _CALENDAR_ROLES or (role == "time" and axis.runs_one_way)
    is_spelled = axis.unit > Unit.YEAR
    return not ((is_named or is_spelled) and (axis.runs_one_way or axis.regularity > 0.5))


def _sample(column: Column) -> list[Any]:
    """From its start, its middle and its end, since labels and blocks come at either."""
    if len(column) <= 3 * _SAMPLE:
        return list(column)
    middle = len(column) // 2
    return [*column[:_SAMPLE], *column[middle : middle + _SAMPLE], *column[-_SAMPLE:]]


def read_column(column: Column, role: str | None) -> Times | None:
    """The calendar that one column spells, if it spells one."""
    if not _may_be_time(sample := _sample(column)):
        return None
    values = as_numbers(sample)
    is_numeric = np.sum(~np.isnan(values)) >= 3
    texts = column if all(type(f) is str for f in column) else list(map(as_text, column))
    readings = text_readings(texts)
    if is_numeric:
        values = as_numbers(column)
        readings += _number_readings(values, role)
    times = _best(readings, texts)
    if times is None or not is_numeric:
        return times
    is_spelled = np.sum(times.unit[np.isnan(values)] > 0) > np.sum(~np.isnan(values)) / 2
    return times if is_spelled or _is_credible(times, values, role) else None


def _may_be_time(sample: list[Any]) -> bool:
    """A quick look, which spares most columns of data a full reading."""
    values = as_numbers(sample)
    numbers = values[~np.isnan(values)]
    if len(numbers) < 0.8 * len(sample):
        texts = [field for field in sample if isinstance(field, str)]
        if any(np.count_nonzero(times.unit) >= 3 for times in text_readings(texts)):
            return True
    if len(numbers) < 3:
        return False
    middle = np.median(numbers)
    return bool(1000 <= middle <= 2500 or (middle > 10_000 and np.mean(numbers % 1 == 0) > 0.9))


def _filled_down(column: Column, wanted: Sequence[bool]) -> list[str]:
    """A year or a day is often written only on its first row."""
    texts, last = [], ""
    for field, has_part in zip(map(as_text, column), wanted, strict=True):
        last = field or (last if has_part else "")
        texts.append(last)
    return texts


def _marked(column: Column, role: str | None, kind: str) -> list[str] | None:
    """A column of parts of a year, or of clock times, spelled so that it can follow a date."""
    sample = [as_text(field) for field in _sample(column) if field != ""]
    if not sample or (len(set(sample)) > 80 and kind == "part"):
        return None
    values = as_numbers(sample)
    if np.mean(np.isnan(values)) > 0.5:
        is_part = np.mean([part_of_time(text) == kind for text in sample]) > 0.6
        return list(map(as_text, column)) if is_part else None
    numbers = values[~np.isnan(values)]
    is_stray = (numbers > 54) | (numbers % 1 > 0)
    if np.sum(is_stray) <= min(2, len(numbers) - 1):  # the column's total, or its mean
        numbers = numbers[~is_stray]
    if kind != "part" or np.any(numbers % 1) or numbers.min() < 1:
        return None
    if role in _MARKED and numbers.max() <= _MARKED[role][1] + (role == "quarter"):
        letter = _MARKED[role][0]
    elif role in ("time", "row") and np.ptp(numbers) + 1 == numbers.max() in (2, 4, 12):
        letter = {2: "H", 4: "Q", 12: "M"}[int(numbers.max())]
    else:
        return None
    return [text and letter + text for text in (as_text(f).removesuffix(".0") for f in column)]


def _across_new_year(times: Times) -> Times:
    """A fiscal year's months run on past December, under the one year's name."""
    is_main = times.unit == times.main_unit()
    months = times.when[is_main]
    step, share = usual_step(np.diff(months) % 12)
    step = step if step <= 6 else step - 12
    firsts = (months[1:] if step > 0 else months[:-1])[np.diff(months // 12) * step > 0] % 12
    if Unit.YEAR < times.main_unit() <= Unit.MONTH and share > 0.9 and len(set(firsts)) == 1:
        times.when[is_main] += 12 * (months % 12 < firsts[0]) * (firsts[0] >= abs(step))
    return times


def _joined(start: Column, parts: Sequence[str]) -> tuple[Times | None, list[str]]:
    texts = [
        f"{first.removesuffix('.0').removesuffix(' 00:00:00')} {part}".strip()
        for first, part in zip(_filled_down(start, [bool(p) for p in parts]), parts, strict=True)
    ]
    return _best(text_readings(texts), texts), texts


def _refined(found: Found, columns: Sequence[Column], roles: Sequence[str | None]) -> Found:
    """Add the columns that split its rows further: months to years, days to those, and so on."""
    unit = found.times.main_unit()
    free = [j for j in range(len(columns)) if j not in found.columns]
    if unit in (Unit.YEAR, Unit.INSTANT):
        finer = []
        for j in free:
            if parts := _marked(columns[j], roles[j], "part" if unit == Unit.YEAR else "clock"):
                times, texts = _joined(found.texts, parts)
                if not times and unit == Unit.INSTANT:  # the days are numbers, such as Excel's
                    [clock] = text_readings([f"1970-01-01 {part}" for part in parts])
                    times = Times.of(unit, found.times.when + clock.when)
                if times and times.main_unit() > Unit.YEAR:
                    finer.append(Found(_across_new_year(times), [*found.columns, j], [], texts))
        if finer:
            # With a day beside it the month serves, though a week is finer.
            best = max(
                finer,
                key=lambda f: ("day" in roles and f.times.main_unit() == Unit.MONTH, _distinct(f)),
            )
            found = best._replace(others=[each.columns[-1] for each in finer if each is not best])
    for role, (low, high) in _RANGES.items():
        times, unit = found.times, found.times.main_unit()
        if role not in roles or unit != (Unit.MONTH if role == "day" else Unit.INSTANT):
            continue
        j = roles.index(role)
        if j in found.columns or not Axis.of(times).has_repeats:
            continue
        values = as_numbers(columns[j])
        values[(values < low) | (values > high)] = np.nan
        if role == "day":
            when = dates(times.when // 12, times.when % 12 + 1, values)
        else:
            when = times.when + values * (3600 if role == "hour" else 60)
        if np.sum(~np.isnan(when)) > np.sum(times.unit == unit) / 2:
            texts = [f"{a} {as_text(b)}" for a, b in zip(found.texts, columns[j], strict=True)]
            found = Found(Times.of(Unit.INSTANT, when), [*found.columns, j], found.others, texts)
    return found


def _distinct(found: Found) -> int:
    return len(np.unique(found.times.when[found.times.unit > 0]))


def find_calendar(columns: Sequence[Column], roles: Sequence[str | None]) -> Found | None:
    """Of the calendars that the columns spell, alone or together, the surest and finest."""
    candidates = []
    for j, (column, role) in enumerate(zip(columns, roles, strict=True)):
        if times := read_column(column, role):
            is_text = all(type(field) is str for field in column)
            texts = column if is_text else list(map(as_text, column))
            found = _refined(Found(times, [j], [], texts), columns, roles)
            candidates.append(found._replace(is_guess=_is_guess(found, column, role)))
    if not candidates:
        return None

    def merit(found: Found) -> tuple[bool, int, Unit]:
        is_sure = not found.is_guess and _distinct(found) > 2
        return is_sure, _distinct(found), found.times.main_unit()

    best = max(candidates, key=merit)
    used = itertools.chain.from_iterable(each.columns + each.others for each in candidates)
    return best._replace(others=sorted(set(used) - set(best.columns)))


def without_stub(names: Sequence[str]) -> list[str]:
    """Stata's wide form has gdp1995, gdp1996, ...; other names stay as they are."""
    return [re.sub(r"^\D+(?=[12]\d{3}(?:\D+\d\d?)?$)", "", name) for name in names]


def look_like_dates(names: Sequence[str]) -> bool:
    """Whether most of these names of columns are regular dates, with or without a stub."""
    for texts in (list(names), without_stub(names)):
        times = read_column(texts, None) if len(names) >= _FEWEST_NAMES else None
        if times and np.count_nonzero(times.unit) >= max(_FEWEST_NAMES, len(names) / 2):
            return Axis.of(times).regularity > _STEADY
    return False


def counts_rows(values: Floats, role: str | None, is_first: bool) -> bool:
    """Whether numbers that are no calendar still only say which row is which."""
    if len(values) < 3 or not np.isfinite(values).all():
        return False
    steps = np.diff(values).round(9)
    step, share = usual_step(steps)
    if share == 1 and steps.all():
        return role is not None or (is_first and abs(step) == 1)
    is_ordered = bool(np.all(steps > 0) or np.all(steps < 0))
    if role in (None, "row"):
        return role is not None and is_ordered and share >= _STEADY and abs(step) == 1
    is_whole = bool(np.all(values % 1 == 0))
    axis, counts = Axis(Unit.COUNT, values), np.unique(values, return_counts=True)[1]
    is_panel = axis.regularity >= 0.95 and np.median(counts) >= 0.8 * counts.max()
    return role == "date" or is_ordered or (is_whole and (_is_steady(axis) or is_panel))
