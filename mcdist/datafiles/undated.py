"""Where the data are in a file that has no calendar."""

import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcdist.datafiles import fields
from mcdist.datafiles.sheets import Sheet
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


def undated_body(sheet: Sheet) -> Body:
    """With no time to go by, the data are the rows that hold values and no text."""
    height, row = len(sheet.numbers), functools.lru_cache(maxsize=64)(sheet.row)
    holds_values = [
        j
        for j, column in enumerate(sheet.columns)
        if sum(fields.is_value(each) - fields.is_text(each) for each in column[:_SAMPLE]) > 0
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
    above = [i for i in range(start) if any(not fields.is_missing(field) for field in row(i))]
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

    stop = height
    while stop > start + 1:
        values, texts = counts(stop - 1)
        is_summary = any(SUMMARY.fullmatch(str(field).rstrip(":")) for field in row(stop - 1))
        is_remark = texts > 0 and (not values or fields.is_text(row(stop - 1)[holds_values[0]]))
        if not (is_summary or is_remark or not any(map(fields.is_value, row(stop - 1)))):
            break
        stop -= 1
    return Body(above[-1] if above else None, range(start, stop))


def _is_numbered_header(row: Sequence[Any], position: int) -> bool:
    """pandas names unnamed columns 0, 1, ..., after a blank for the index."""
    return position == 0 and len(row) > 1 and list(row) == ["", *map(str, range(len(row) - 1))]
