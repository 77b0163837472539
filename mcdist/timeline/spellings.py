"""Reading a column of text as time.

Fields that differ only in their digits have one *shape*, such as "00 Mar 0000". Each shape is
worked out once, and its digits are then read as arrays. What no shape settles (day or month
first, quarter or month) is a *convention*, which holds for the whole column.
"""

import datetime
import functools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.timeline import words
from mcdist.timeline.times import DAY, Times, Unit, dates, periods

_TO_SHAPE = str.maketrans("123456789", "0" * 9)
_TOKEN = re.compile(rf"0+|[-+:.,]|{words.WORD}")
_REMARK = re.compile(r"\[.*?\]|\(.*?\)|(?<= )0\)$")
_LONGEST = 60
# Digits that run together, as the widths of their parts; a negative width follows a colon.
_COMPACT = {5: (4, 1), 6: (4, 2), 8: (4, 2, 2), 12: (4, 2, 2, 2, -2), 14: (4, 2, 2, 2, -2, -2)}
_CLOCK = re.compile(
    r"(?<!:)(?P<hour>n):(?P<minute>n)(?::(?P<second>n)(?:[.,](?P<fraction>[nYL]))?)?"
    r"(?P<half>[AP])?x?(?:z|(?P<sign>[-+])(?:(?P<zone>n)(?::(?P<minutes>n))?|(?P<both>Y)))?$"
)
_PARTS = {"q": Unit.QUARTER, "m": Unit.MONTH, "w": Unit.WEEK, "h": Unit.HALF}
# Where the year, the month and the day stand. With no word to tell, there are several ways.
_DATES = {
    **dict.fromkeys(("Ynn", "YMn", "YRn"), ("ymd",)),
    **dict.fromkeys(("nMY", "nRY"), ("dmy",)),
    **dict.fromkeys(("MnY", "Mnn"), ("mdy",)),
    "nMn": ("dmy", "ymd"),
    "nnY": ("mdy", "dmy"),
    "nnn": ("mdy", "dmy", "ymd"),
}
_UNMARKED = (Unit.YEAR, Unit.MONTH, Unit.QUARTER, Unit.HALF, Unit.WEEK)  # 2011-12: YEAR is fiscal


class Token(NamedTuple):
    """Digits (n up to two, Y four, L others) from `start` to `stop`, or a word and its value."""

    kind: str
    start: int = 0
    stop: int = 0
    value: int = 0


class Shape(NamedTuple):
    date: tuple[Token, ...]  # numbers and months only
    pattern: str  # their kinds
    markers: str
    clock: dict[str, Token]


def _digit_tokens(start: int, stop: int, widths: Sequence[int]) -> Iterator[Token]:
    for width in widths or (stop - start,):
        if width < 0:
            yield Token(":")
        yield Token({1: "n", 2: "n", 4: "Y"}.get(abs(width), "L"), start, start + abs(width))
        start += abs(width)


def _tokens(shape: str) -> list[Token] | None:
    found: list[Token] = []
    for match in _TOKEN.finditer(_REMARK.sub(lambda remark: " " * len(remark[0]), shape)):
        if match[0][0] == "0":
            is_first = not any(token.kind in "nYL" for token in found)
            is_clock = len(match[0]) == 6 and shape[: match.start()] == "00000000T"
            widths = (2, -2, -2) if is_clock else _COMPACT.get(len(match[0]), ()) * is_first
            found += _digit_tokens(*match.span(), widths)
            if len(found) > 1 and found[-2].kind == "E":
                found[-2:] = [found[-1]._replace(kind="Y", value=found[-2].value)]
        elif not match[0].isalpha():
            found.append(Token(match[0]))
        elif not (word := words.meaning(match[0])):
            return None
        elif word.kind == "R" and found and found[-1].kind == "E":
            found[-1] = Token("Y", value=found[-1].value + word.value)
        else:
            found.append(Token(word.kind, value=word.value * (word.kind != "x")))
    return found


@functools.lru_cache(maxsize=4096)
def _understood(shape: str) -> Shape | None:
    tokens = _tokens(shape) if len(shape) <= _LONGEST else None
    if not tokens or tokens[0].kind in "+-":
        return None
    clock = {}
    if found := _CLOCK.search("".join(token.kind for token in tokens)):
        clock = {name: tokens[found.start(name)] for name, has in found.groupdict().items() if has}
        tokens = tokens[: found.start()]
    date = tuple(token for token in tokens if token.kind in "nYLMR")
    markers = "".join(token.kind for token in tokens if token.kind in "qmwhafdAP")
    return Shape(date, "".join(token.kind for token in date), markers, clock)


def _shape_of(text: str) -> str:
    return text.translate(_TO_SHAPE)


def looks_like_time(text: str) -> bool:
    """By its shape alone."""
    shape = _understood(_shape_of(unicodedata.normalize("NFKC", text)))
    if not shape or "L" in shape.pattern:
        return False
    is_plain = shape.pattern in ("M", "R", "nn") and not shape.markers
    return bool(shape.clock) or not (is_plain or shape.pattern in ("", "n"))


def part_of_time(text: str) -> str | None:
    """Whether this alone is a "part" of a year, such as March or Q2, or a "clock" time."""
    shape = _understood(_shape_of(unicodedata.normalize("NFKC", text)))
    if not shape or (shape.clock and shape.date):
        return None
    is_marked = shape.pattern == "n" and shape.markers in tuple(_PARTS)
    return "clock" if shape.clock else "part" if is_marked or shape.pattern in ("M", "R") else None


class _Group(NamedTuple):
    """The fields of one shape."""

    shape: Shape
    rows: Ints
    digits: np.ndarray  # (field, character)

    def number(self, token: Token | None) -> Floats:
        start, stop, value = token[1:] if token else (0, 0, 0)
        return self.digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1] + value

    def year(self, token: Token) -> Floats:
        """One of two digits stays below 100, until its century is known."""
        year = self.number(token)
        is_valid = (
            (year >= 1000) & (year <= 2500) if token.kind == "Y" else token.stop - token.start == 2
        )
        return np.where(is_valid, year, np.nan)

    def clock(self) -> tuple[Floats, Floats]:
        """Seconds into the day, and the seconds by which its zone is ahead."""
        parts = self.shape.clock
        hour, minute, second = (self.number(parts.get(n)) for n in ("hour", "minute", "second"))
        if "half" in parts:
            hour = hour % 12 + 12 * (parts["half"].kind == "P")
        if fraction := parts.get("fraction"):
            second = second + self.number(fraction) / 10 ** (fraction.stop - fraction.start)
        both = np.divmod(self.number(parts.get("both")), 100)
        zone = 60 * (self.number(parts.get("zone")) + both[0]) + self.number(parts.get("minutes"))
        sign = -1 if parts.get("sign") == Token("-") else 1
        seconds = np.where((hour <= 24) & (minute < 60), 3600 * hour + 60 * minute + second, np.nan)
        return seconds, sign * 60 * (zone + both[1])


class _Parts(NamedTuple):
    unit: Unit
    year: Floats
    part: Floats | None = None
    day: Floats | None = None


def _parts(group: _Group, order: str, unmarked: Unit) -> _Parts | None:
    tokens, pattern, markers, _ = group.shape
    if pattern in ("YMM", "MMY") or (pattern, markers) == ("Ynn", "m"):  # a span of months
        last = [token for token in tokens if token.kind != "Y"][1]
        return _Parts(Unit.MONTH, group.year(tokens[pattern.index("Y")]), group.number(last))
    if pattern in _DATES and markers in ("", "md", "d"):
        ways = ("ymd",) if "d" in markers else _DATES[pattern]
        by_role = dict(zip(order if order in ways else ways[0], tokens, strict=True))
        month, day = group.number(by_role["m"]), group.number(by_role["d"])
        return _Parts(Unit.INSTANT, group.year(by_role["y"]), month, day)
    if not pattern or "L" in pattern or len(pattern) > 2:
        return None
    if pattern == "Y" or (pattern, markers) == ("n", "f") or (pattern[0] == "Y" and "a" in markers):
        return _Parts(Unit.YEAR, group.year(tokens[0])) if markers in ("", "f", "a") else None
    if len(pattern) == 1:
        return None
    # The year is the wider number; beside a month's name or a part's letter it may be two digits.
    at = max((0, 1), key=lambda i: (pattern[i] == "Y", tokens[i].stop - tokens[i].start))
    year, part = group.year(tokens[at]), group.number(tokens[1 - at])
    marked = [_PARTS[marker] for marker in markers if marker in _PARTS]
    if "M" in pattern or marked:
        return _Parts(Unit.MONTH if "M" in pattern else marked[0], year, part)
    if "Y" not in pattern and "f" not in markers:
        return None
    if pattern == "YY":
        return _Parts(Unit.YEAR, np.where((year < part) & (part <= year + 10), year, np.nan))
    if unmarked == Unit.YEAR:
        return _Parts(Unit.YEAR, np.where((at == 0) & (part == (year + 1) % 100), year, np.nan))
    return _Parts(unmarked, year, part)


def with_century(year: Floats) -> Floats:
    """Years of two digits, placed so that they run on, and end as near to today as may be."""
    short = year[year < 100]
    if not short.size:
        return year
    running = np.unwrap(short, period=100)
    if not (np.all(np.diff(running) >= 0) or np.all(np.diff(running) <= 0)):
        seen = np.unique(short)
        last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
        running = short - 100 * (short > last)
    placed = year.copy()
    placed[year < 100] = running + 100 * ((datetime.date.today().year + 25 - running.max()) // 100)
    return placed


def _groups(texts: Sequence[str]) -> list[_Group]:
    if not all(map(str.isascii, texts)):
        texts = [unicodedata.normalize("NFKC", text) for text in texts]
    known: dict[str, int] = {}
    codes = np.fromiter((known.setdefault(_shape_of(t), len(known)) for t in texts), np.int64)
    by_code = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    groups = []
    for spelled, rows in zip(known, by_code, strict=False):
        if "0" in spelled and (shape := _understood(spelled)):
            joined = "".join([texts[i] for i in rows.tolist()]).encode("ascii", "replace")
            digits = np.frombuffer(joined, np.uint8).reshape(len(rows), -1) - ord("0")
            groups.append(_Group(shape, rows, digits))
    return groups


def _read(groups: list[_Group], size: int, order: str, unmarked: Unit) -> Times:
    read = [(group, parts) for group in groups if (parts := _parts(group, order, unmarked))]
    times, years = Times.of(Unit.UNREAD, np.full(size, np.nan)), np.full(size, np.nan)
    zones = np.zeros(size)
    for group, parts in read:
        years[group.rows] = parts.year
    years = with_century(years)
    for group, (unit, _, part, day) in read:
        year = years[group.rows]
        if part is None:
            found = Times.of(unit, 12 * year)
        elif day is None:
            found = periods(unit, year, part)
        else:
            seconds, zones[group.rows] = group.clock() if group.shape.clock else (0.0, 0.0)
            found = Times.of(unit, dates(year, part, day) + seconds)
        times.unit[group.rows], times.when[group.rows] = found
    # Zones matter within a day, where clocks change; a daily series keeps its own dates.
    if zones.any() and len(np.unique(times.when // DAY)) < 0.9 * size:
        times.when[:] -= zones
    return times


def text_readings(texts: Sequence[str]) -> list[Times]:
    """The column under each convention that could make a difference, the most usual first."""
    groups = _groups(texts)
    patterns = {group.shape.pattern for group in groups}
    orders = dict.fromkeys(
        o for p, ways in _DATES.items() if p in patterns and ways[1:] for o in ways
    )
    is_unmarked = any(
        group.shape.pattern in ("Yn", "nY", "YR", "RY", "nn")
        and not {*group.shape.markers} & {*_PARTS}
        for group in groups
    )
    return [
        _read(groups, len(texts), order, unmarked)
        for order in orders or ["ymd"]
        for unmarked in (_UNMARKED if is_unmarked else _UNMARKED[:1])
    ]
