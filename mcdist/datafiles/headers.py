"""The names of the columns, from the rows above the data."""

import re
from collections.abc import Sequence
from typing import Any

from mcdist.datafiles import fields
from mcdist.datafiles.sheets import Sheet
from mcdist.datafiles.undated import UNITS
from mcdist.timeline.finding import as_text
from mcdist.timeline.words import role

# The label of a row that says something about each series, and does not name it.
_ABOUT = re.compile(
    r".*(?::$|unit|einheit|ticker|cdid|source|quelle|release|notes?\b|decimals|update|frequency"
    r"|transform|scale|multiplier|currency|code|\bid\b|contact|series (?:type|start|end)|data type"
    r"|collection|no\. obs)",
    re.IGNORECASE,
)


def texts_of(row: Sequence[Any]) -> list[str]:
    return [" ".join(as_text(field).split()) for field in row]


def guessed_roles(sheet: Sheet) -> list[str | None]:
    """Before the data are found: for each column, the last name near its top that tells of time."""
    roles = []
    for column in sheet.columns:
        texts = (each for each in column[:60] if type(each) is str and 0 < len(each) < 40)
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
