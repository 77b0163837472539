"""Where the data are in a file that has no calendar."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mcdist.datafiles import fields
from mcdist.datafiles.sheet import Sheet
from mcdist.errors import InputError

_SAMPLE = 400
SUMMARY = re.compile(
    r"(grand |sub)?total[se]?|sum(me)?|gesamt|mean|average|avg|annual|year|median|min|max|moyenne",
    re.IGNORECASE,
)
# A spreadsheet's error value, or a number with a remark.
_BOTCHED = re.compile(
    r"#[A-Z/0]+[!?]|Err:\d+"
    r"|(?:(?:about|approx|ca|c)\.? ?|[~≈<>] ?)?[-+]?[\d.,]*\d ?(?:[epr*?]|\(\w+\.?\))?",
    re.IGNORECASE,
)
UNITS = re.compile(r"[(\[].*[)\]]|%|percent|units?|", re.IGNORECASE)


class Body(NamedTuple):
    header: int | None
    rows: range


def _filled(column: Sequence[Any]) -> Iterator[Any]:
    """From all along it, since the units of a panel follow one another."""
    return (each for each in column[:: len(column) // _SAMPLE + 1] if each != "")


def undated_body(sheet: Sheet) -> Body:
    """With no time to go by, the data are the rows that hold values and no text."""
    height, row = len(sheet.numbers), functools.lru_cache(maxsize=64)(sheet.row)
    if sheet.is_typed and height > 1:
        return Body(0, range(1, height))
    holds_values = [
        j
        for j, column in enumerate(sheet.columns)
        if sum(fields.is_value(each) - fields.is_text(each) for each in _filled(column)) > 0
    ]

    def counts(i: int) -> tuple[int, int]:
        """Values and texts in the columns that hold values."""
        own = [row(i)[j] for j in holds_values]
        return sum(map(fields.is_value, own)), sum(map(fields.is_text, own))

    def is_data(i: int) -> bool:
        values, texts = counts(i)
        is_title = values == 1 and i + 1 < height and counts(i + 1)[1] > 1
        return values > 0 and not texts and not is_title and not _is_numbered_header(row(i), i)

    start = next((i for i in range(height) if is_data(i)), None)
    if start is None:
        raise InputError("no column of numbers was found")
    above = [i for i in range(start) if not all(map(fields.is_missing, row(i)))]
    if start and not above and str(row(0)[-1]).lower() == "x":  # a name, or else a missing value
        above = [0]
    while len(above) > 1 and all(
        UNITS.fullmatch(str(field)) for field in row(above[-1])[1:] or row(above[-1])
    ):
        above.pop()
    # A row with both values and text, under a full header, is data with a bad field.
    wordy = [i for i in above if not counts(i)[0] and counts(i)[1] == len(holds_values)]
    if len(holds_values) == 1:
        # With one column, only its spelling tells a bad first value from a name under a title.
        wordy = [
            i for i in wordy if i == wordy[0] or not _BOTCHED.fullmatch(row(i)[holds_values[0]])
        ]
    if wordy and wordy[-1] != above[-1]:
        start, above = wordy[-1] + 1, wordy
    if above and sum(field != "" for field in row(above[-1])) < len(holds_values) - 1:
        above = []  # only a title

    header = above[-1] if above else None
    # Missing values at the start belong to the series, since positions count them.
    while start and start - 1 != header and all(map(fields.is_missing, row(start - 1))):
        start -= 1

    def is_summary(i: int) -> bool:
        """A unit may be called Total, but its name comes again and again."""
        labels = (j for j, each in enumerate(row(i)) if SUMMARY.fullmatch(str(each).rstrip(":")))
        return any(sheet.columns[j].count(row(i)[j]) <= 2 for j in labels)

    def is_remark(i: int) -> bool:
        first = holds_values[0]
        is_name = sheet.columns[first].count(row(i)[first]) > 2
        return fields.is_text(row(i)[first]) and not is_name

    stop = height
    while stop > start + 1:
        if counts(stop - 1)[0] and not (is_summary(stop - 1) or is_remark(stop - 1)):
            break
        stop -= 1
    # And so do those at the end.
    while stop < height and not counts(stop)[1] and not counts(stop)[0]:
        if sum(map(fields.is_text, row(stop))) > sum(map(fields.is_text, row(stop - 1))):
            break
        stop += 1
    return Body(header, range(start, stop))


def _is_numbered_header(row: Sequence[Any], position: int) -> bool:
    """pandas names unnamed columns 0, 1, ..., after a blank for the index."""
    return position == 0 and len(row) > 1 and list(row) == ["", *map(str, range(len(row) - 1))]
