"""The names of the columns, from the rows above the data."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

from mcdist.datafiles import fields
from mcdist.datafiles.sheet import Sheet
from mcdist.datafiles.undated import UNITS
from mcdist.errors import InputError, unknown
from mcdist.timeline.finding import as_text
from mcdist.timeline.words import role

# The label of a row that says something about each series, and does not name it.
_ABOUT = re.compile(
    r".*(?::$|unit|einheit|ticker|cdid|source|quelle|release|notes?\b|decimals|update|frequency"
    r"|transform|scale|multiplier|currency|code|\bid\b|contact|series (?:type|start|end)|data type"
    r"|collection|no\. obs)",
    re.IGNORECASE,
)
_MOST_JOINED, _MOST_CHOICES = 4, 8


def texts_of(row: Sequence[Any]) -> list[str]:
    return [" ".join(as_text(field).split()) for field in row]


def guessed_roles(sheet: Sheet) -> list[str | None]:
    """Before the data are found: for each column, the last name near its top that tells of time."""
    roles = []
    for column in sheet.columns:
        texts = (
            each
            for each in column[: 1 if sheet.is_typed else 60]
            if type(each) is str and 0 < len(each) < 40
        )
        named = (role(each) for each in texts if not each[-1].isdigit() or ":" in each)
        is_unnamed = column[0] == "" and column is sheet.columns[0]
        roles.append(next(filter(None, named), "row" if is_unnamed else None))
    return roles


def choose_names(rows: list[list[str]], time: list[int], numeric: list[int]) -> list[str] | None:
    """The row that tells the series apart, or else several rows joined."""

    def label(row: list[str]) -> str:
        return row[time[0]]

    def names_series(row: list[str]) -> bool:
        own = [row[j] for j in numeric]
        is_about = _ABOUT.match(label(row)) and role(label(row)) is None
        return not is_about and not all(
            UNITS.fullmatch(each) or fields.is_date(each) for each in own
        )

    def is_full(row: list[str]) -> bool:
        return sum(row[j] == "" for j in numeric) <= (numeric[0] == 0 and len(numeric) > 1)

    def is_distinct(row: list[str]) -> bool:
        return len({row[j] for j in numeric}) == len(numeric)

    naming = list(filter(names_series, rows))
    # A row of numbers names the series only if nothing else does.
    wordy = [row for row in naming if not all(fields.is_number(row[j]) for j in numeric)]
    full = list(filter(is_full, wordy or naming))
    timed = [row for row in full if label(row) and role(label(row))]
    for row in [*timed[::-1], *full[::-1]]:
        if is_distinct(row):
            return row
    parts = [row for row in rows if row in wordy or label(row).casefold() == "ticker"]
    parts = [row for row in parts if sum(row[j] != "" for j in numeric) > (numeric[0] == 0)]
    if not full:
        return next(filter(is_full, rows), None)
    joined = list(full[-1])
    spread = [_spread_right(row, numeric) for row in parts[-3:]]
    varied = [row for row in spread if len(set(row)) > 1]
    for j, *own in zip(numeric, *varied, strict=True):
        joined[j] = " ".join(own).strip() or joined[j]
    return joined


def _spread_right(row: list[str], columns: list[int]) -> list[str]:
    """A merged heading is written over the first of its columns only."""
    spread = [""]
    for j in columns:
        spread.append(row[j] or spread[-1])
    return spread[1:]


def distinct_names(header: list[str] | None, width: int) -> list[str]:
    names: dict[str, None] = {}
    for j, name in enumerate(header or [""] * width):
        name = name or f"column{j + 1}"
        names[f"{name} ({j + 1})" if name in names else name] = None
    return list(names)


def _key(text: str) -> str:
    return " ".join(text.split()).casefold()


def crossed_labels(above: list[list[str]], columns: list[int]) -> list[list[str]]:
    """The rows of labels over these columns, if two cross, as countries and indicators do."""
    rows = [_spread_right(row, columns) for row in above]
    repeating = [row for row in rows if 1 < len(set(row)) <= 0.75 * len(row)]
    for one, other in itertools.combinations(repeating, 2):
        if len(set(zip(one, other, strict=True))) == len(columns):
            return repeating
    return []


def units_under(wanted: str, crossed: list[list[str]]) -> dict[int, str]:
    """By their places, the columns with this label; each with the label that tells it apart."""
    places = sorted(
        {i for row in crossed for i, text in enumerate(row) if _key(text) == _key(wanted)}
    )
    for row in crossed if places[1:] else ():
        if len({row[i] for i in places}) == len(places):
            return {i: row[i] for i in places}
    return {}


class Labels:
    """All that a user might call each column: its name, and the labels above it as they read."""

    def __init__(self, names: list[str], above: list[list[str]], filled: set[int]) -> None:
        """`filled` are the columns that hold data; an empty one gives way to them."""
        self._names, self._above, self._filled = names, above, filled

    def _stacks(self, j: int) -> Iterator[list[str]]:
        """As written, and with merged headings spread over their columns."""
        yield [row[j] for row in self._above if row[j]]
        spread = (next(filter(None, row[j:0:-1]), "") for row in self._above)
        yield list(filter(None, spread))

    def _labels(self, j: int) -> set[str]:
        found = {self._names[j], *(row[j] for row in self._above)}
        for stack in self._stacks(j):
            for start, stop in itertools.combinations(range(len(stack) + 1), 2):
                if 1 < stop - start <= _MOST_JOINED:
                    found.add(" ".join(stack[start:stop]))
        return found | {f"{label} ({j + 1})" for label in found}

    def _matches(self, wanted: str) -> list[int]:
        labels = [self._labels(j) for j in range(len(self._names))]
        found = [j for j, own in enumerate(labels) if wanted in own]
        found = found or [j for j, own in enumerate(labels) if _key(wanted) in map(_key, own)]
        return [j for j in found if j in self._filled] or found

    def _choice(self, j: int) -> str:
        """A label that only this column has."""
        stack = next(self._stacks(j))
        tried = (self._names[j], " ".join(stack[-2:]), " ".join(stack[-_MOST_JOINED:]))
        unique = (label for label in tried if self._matches(label) == [j])
        return next(unique, f"{self._names[j]} ({j + 1})")

    def find(self, wanted: str, kind: str = "column") -> int:
        found = self._matches(wanted)
        if len(found) > 1:
            choices = ", ".join(repr(self._choice(j)) for j in found[:_MOST_CHOICES])
            more = ", ..." * (len(found) > _MOST_CHOICES)
            raise InputError(f"{wanted!r} names {len(found)} columns; choose from {choices}{more}")
        found = found or [j for j in range(len(self._names)) if _key(wanted) == f"column{j + 1}"]
        if not found:
            raise unknown(kind, wanted, self._names)
        return found[0]
