"""The grid of fields that every kind of data file becomes."""

import array
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Ints
from mcdist.errors import InputError


def _no_rows() -> Ints:
    return np.empty(0, np.int64)


@dataclass
class Sheet:
    """The fields of the rows that are not blank, by column: text, or floats where typed so."""

    columns: list[list[Any]]
    numbers: Ints  # of the rows, as an editor or a spreadsheet shows them
    widths: Ints  # the fields that each row had
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    line: str = "row"  # what its rows were in the file
    blank_rows: Ints = field(default_factory=_no_rows)  # the numbers of rows of empty fields
    empty_lines: Ints = field(default_factory=_no_rows)  # and of lines of text with no field
    is_typed: bool = False  # its first row is known to hold the names, and the rest the data

    def row(self, i: int) -> list[Any]:
        return [column[i] for column in self.columns]

    @classmethod
    def of(cls, columns: list[list[Any]], first_number: int, notes: list[str]) -> "Sheet":
        height = len(columns[0]) if columns else 0
        numbers = np.arange(height) + first_number
        return cls(columns, numbers, np.full(height, len(columns)), None, notes)

    def restore_blank_rows(self, after: int, before: int) -> int:
        """Put back those between two rows' numbers, and say how many they are."""
        blank = self.blank_rows[(self.blank_rows > after) & (self.blank_rows < before)]
        places = np.searchsorted(self.numbers, blank)
        if len(blank):
            self.columns = [
                np.insert(np.array(c, object), places, "").tolist() for c in self.columns
            ]
            self.numbers = np.insert(self.numbers, places, blank)
            self.widths = np.insert(self.widths, places, self.widths[places - 1])
        return len(blank)


def check_size(rows: int, columns: int, most_rows: float = np.inf) -> None:
    if rows > most_rows:
        raise InputError(
            f"{rows:,} rows are over the limit of {limits.MAX_SERIES_LENGTH:,} values in a series; "
            "if this is a panel, give --by"
        )
    if rows * columns > limits.MAX_DATA_FIELDS:
        raise InputError(
            f"{rows:,} rows × {columns:,} columns are over the limit of "
            f"{limits.MAX_DATA_FIELDS:,} fields; is there a stray cell far from the data?"
        )


def from_rows(rows: Iterable[tuple[int, list[Any]]], delimiter: str | None = None) -> Sheet:
    """A few at a time, so that the file is never held both by row and by column.

    A row with no fields at all is an empty line.
    """
    columns: list[list[Any]] = []
    numbers, widths, blank, empty = (array.array("q") for _ in range(4))
    remaining = iter(rows)
    while taken := list(itertools.islice(remaining, 500)):
        some = []
        for number, row in taken:
            if row.count("") < len(row):
                some.append(row)
                numbers.append(number)
                widths.append(len(row))
            else:
                (blank if row else empty).append(number)
        if not some:
            continue
        width = max(len(columns), *map(len, some))
        check_size(numbers[-1] - len(empty), width)
        columns += [[""] * (len(numbers) - len(some)) for _ in range(width - len(columns))]
        padded = (row + [""] * (width - len(row)) if len(row) < width else row for row in some)
        for column, more in zip(columns, zip(*padded, strict=True), strict=True):
            column += more
    sheet = Sheet(columns, np.array(numbers), np.array(widths), delimiter)
    sheet.blank_rows, sheet.empty_lines = np.array(blank), np.array(empty)
    return sheet
