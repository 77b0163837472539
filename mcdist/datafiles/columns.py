"""From the rows of a data file to its series, oldest first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mcdist.arrays import Floats
from mcdist.datafiles import calendar, fields
from mcdist.datafiles.sheets import Sheet, read_sheet
from mcdist.errors import InputError, unknown

_SAMPLE = 200
_SUMMARY = re.compile(r"(grand |sub)?totals?|sum(me)?|gesamt|mean|average", re.IGNORECASE)
# A spreadsheet's error value, or a number with a remark.
_BOTCHED = re.compile(
    r"#[A-Z/0]+[!?]|Err:\d+"
    r"|(?:(?:about|approx|ca|c)\.? ?|[~≈<>] ?)?[-+]?[\d.,]*\d ?(?:[epr*?]|\(\w+\.?\))?",
    re.IGNORECASE,
)
_UNITS = re.compile(r"[(\[].*[)\]]|%|percent|units?|", re.IGNORECASE)


@dataclass
class DataFile:
    """A column that cannot be read is kept as its error, so that the others can be tested."""

    columns: dict[str, Floats | InputError]
    not_series: dict[str, str]  # and why not
    rows: pd.Index
    notes: list[str]

    def name_of(self, wanted: str) -> str:
        """A column by its name, in any letter case if that leaves no doubt."""
        known = [*self.columns, *self.not_series]
        alike = [name for name in known if name.casefold() == wanted.strip().casefold()]
        name = wanted if wanted in known or len(alike) != 1 else alike[0]
        if name in self.not_series:
            raise InputError(f"the column {name!r} holds {self.not_series[name]}, not a series")
        if name not in self.columns:
            raise unknown("column", wanted, self.columns)
        return name

    def series(self, name: str, log: bool = False, diff: bool = False) -> pd.Series:
        values = self.columns[name]
        if isinstance(values, InputError):
            raise values
        if log and np.any(values <= 0):
            i = int(np.argmax(values <= 0))
            raise InputError(f"cannot take logs: {name} is {values[i]:g} at row {self.rows[i]}")
        if np.isinf(values).any():
            raise InputError(
                f"{name} is infinite at row {self.rows[int(np.isinf(values).argmax())]}"
            )
        series = pd.Series(np.log(values) if log else values, self.rows)
        name = f"log({name})" if log else name
        return (series.diff().iloc[1:] if diff else series).rename(
            f"diff({name})" if diff else name
        )


def _body(sheet: Sheet) -> tuple[list[Any] | None, int, int]:
    """The header, if there is one, and where the data start and stop."""
    rows = sheet.rows
    sample = rows[: 2 * _SAMPLE]
    holds_values = [
        j
        for j in range(max(map(len, sample)))
        if sum(fields.is_value(row[j]) - fields.is_text(row[j]) for row in sample if j < len(row))
        > 0
    ]

    def counts(i: int) -> tuple[int, int]:
        """Values and texts in the columns that hold values."""
        own = [rows[i][j] for j in holds_values if j < len(rows[i])]
        return sum(map(fields.is_value, own)), sum(map(fields.is_text, own))

    def is_data(i: int) -> bool:
        values, texts = counts(i)
        is_title = values == 1 and i + 1 < len(rows) and counts(i + 1)[1] > 1
        return values > 0 and not texts and not is_title and not _is_numbered_header(rows[i], i)

    start = next((i for i in range(len(rows)) if is_data(i)), None)
    if start is None:
        raise InputError("no column of numbers was found")
    above = [i for i in range(start) if any(not fields.is_missing(field) for field in rows[i])]
    while len(above) > 1 and all(
        _UNITS.fullmatch(str(field)) for field in rows[above[-1]][1:] or rows[above[-1]]
    ):
        above.pop()
    # A row with both values and text, under a full header, is data with a bad field.
    wordy = [i for i in above if not counts(i)[0] and counts(i)[1] == len(holds_values)]
    if len(holds_values) == 1:
        # With one column, only its spelling tells a bad first value from a name under a title.
        wordy = [
            i for i in wordy if i == wordy[0] or not _BOTCHED.fullmatch(rows[i][holds_values[0]])
        ]
    if wordy and wordy[-1] != above[-1]:
        start, above = wordy[-1] + 1, wordy
    header = rows[above[-1]] if above else None
    if header and sum(field != "" for field in header) < len(holds_values) - 1:
        header = None  # only a title

    stop = len(rows)
    while stop > start + 1:
        values, texts = counts(stop - 1)
        is_summary = any(_SUMMARY.fullmatch(str(field).rstrip(":")) for field in rows[stop - 1])
        is_remark = texts > 0 and (not values or fields.is_text(rows[stop - 1][holds_values[0]]))
        if not (is_summary or is_remark or not any(map(fields.is_value, rows[stop - 1]))):
            break
        stop -= 1
    return header, start, stop


def _is_numbered_header(row: Sequence[Any], position: int) -> bool:
    """pandas names unnamed columns 0, 1, ..., after a blank for the index."""
    return position == 0 and len(row) > 1 and list(row) == ["", *map(str, range(len(row) - 1))]


def _names(header: list[Any] | None, width: int) -> list[str]:
    given = [
        f"{field:g}" if isinstance(field, float) else " ".join(field.split())
        for field in header or []
    ]
    names: list[str] = []
    for j, name in enumerate([*given, *[""] * width][:width]):
        name = name or f"column{j + 1}"
        names.append(f"{name} ({j + 1})" if name in names else name)
    return names


class _Numbers:
    """A column read with each decimal mark. A field that is no number is left as None."""

    def __init__(self, column: Sequence[Any]) -> None:
        self.column = column
        self.read = {".": [fields.to_number(field, ".") for field in column]}
        has_marks = any(
            isinstance(field, str) and ("," in field or field[-4:-3] == ".") for field in column
        )
        has_mark = has_marks or None in self.read["."]
        self.read[","] = (
            [fields.to_number(field, ",") for field in column] if has_mark else self.read["."]
        )
        self.bad = {mark: values.count(None) for mark, values in self.read.items()}
        if not has_mark and any(isinstance(field, str) and "." in field[:-1] for field in column):
            self.bad[","] = len(column)
        self.evident = (
            None if self.bad["."] == self.bad[","] else min(self.bad, key=self.bad.__getitem__)
        )
        filled = sum(not fields.is_missing(field) for field in column)
        self.is_numeric = min(self.bad.values()) < filled / 2

    def in_doubt(self) -> int | None:
        """A field, such as 1,234, whose value depends on the decimal mark."""
        pairs = enumerate(zip(self.read["."], self.read[","], strict=True))
        return next((i for i, (a, b) in pairs if a != b and a == a), None)


def _values(
    name: str, numbers: _Numbers, mark: str | None, delimiter: str | None, rows: pd.Index
) -> Floats:
    mark = numbers.evident or mark
    if mark is None and (i := numbers.in_doubt()) is not None:
        field = numbers.column[i]
        has_hundreds = any(re.fullmatch(r"-?\d{3}", str(each)) for each in numbers.column)
        if delimiter != "," and (delimiter == ";" or "," in field or has_hundreds):
            raise InputError(
                f"{field!r} in {name}, row {rows[i]}, may have a decimal mark or a thousands "
                "separator: give --decimal . or --decimal ,"
            )
    values = numbers.read[mark or "."]
    if None in values:
        i = values.index(None)
        raise InputError(
            f"{name} has {numbers.column[i]!r:.40} at row {rows[i]}, which is not a number"
        )
    return np.array(values, dtype=float)


def read_data(path: str, sheet_name: str | None = None, decimal: str | None = None) -> DataFile:
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal is . or , and not {decimal!r}")
    sheet = read_sheet(path, sheet_name, decimal)
    if not sheet.rows:
        raise InputError(f"{'standard input' if path == '-' else path} is empty")
    header, start, stop = _body(sheet)
    body, numbers, notes = sheet.rows[start:stop], sheet.numbers[start:stop], sheet.notes
    if any(
        fields.is_value(field) or fields.is_text(field)
        for row in sheet.rows[stop:]
        for field in row
    ):
        notes.append(f"the rows from {sheet.numbers[stop]} on are not data, and were left out")
    width = max(map(len, body))
    if header and sheet.delimiter and _has_row_names(header, body):
        header = ["", *header]
    usual = len(header) if header else int(np.median([len(row) for row in body]))
    for row, number in zip(body, numbers, strict=True):
        if any(field != "" for field in row[usual:]):
            raise InputError(
                f"row {number} has {len(row)} cells where {usual} are expected; "
                "is a separator inside a number that is not in quotes?"
            )
    table = [[row[j] if j < len(row) else "" for row in body] for j in range(width)]
    filled = [j for j in range(width) if not all(field == "" for field in table[j])]
    names, given = _names(header, width), [*map(str, header or []), *[""] * width]
    for j in sorted(set(range(width)) - set(filled)):
        if given[j]:
            notes.append(f"the column {names[j]!r} is empty, and was left out")
    return _sort_out({names[j]: (given[j], table[j]) for j in filled}, numbers, sheet, decimal)


def _has_row_names(header: list[Any], body: list[list[Any]]) -> bool:
    """R leaves out the name of that column. Any other extra field is a stray separator."""
    if not all(len(row) == len(header) + 1 and row[-1] for row in body):
        return False
    values = [fields.to_number(row[0], ".") for row in body]
    numbers = None if None in values else np.array(values, dtype=float)
    return bool(calendar.clock_of("", [row[0] for row in body], numbers, True))


def _sort_out(
    table: dict[str, tuple[str, list[Any]]], numbers: list[int], sheet: Sheet, decimal: str | None
) -> DataFile:
    """Tell series from dates and text, and put the rows in order."""
    data = DataFile({}, {}, pd.Index(numbers), sheet.notes)
    parsed = {
        name: _Numbers(column)
        for name, (_, column) in table.items()
        if not fields.is_date(column[0])
    }
    parsed = {name: column for name, column in parsed.items() if column.is_numeric}
    evident = {column.evident for column in parsed.values()} - {None}
    mark = decimal or (evident.pop() if len(evident) == 1 else None)
    clocks, stamps = [], []
    for j, (name, (given, column)) in enumerate(table.items()):
        values: Floats | InputError | None = None
        try:
            if name in parsed:
                values = _values(name, parsed[name], mark, sheet.delimiter, data.rows)
        except InputError as error:
            values = error
        readable = values if isinstance(values, np.ndarray) else None
        if clock := calendar.clock_of(given, column, readable, is_first=j == 0):
            if isinstance(values, InputError):
                raise values
            clocks.append(clock)
            stamps.append(column)
            data.not_series[name] = "the time"
        elif values is None:
            data.not_series[name] = "text or nothing"
            data.notes.append(f"the column {name!r} is not numeric, and was left out")
        else:
            data.columns[name] = values
    if not data.columns:
        held = "; ".join(f"{name!r} holds {what}" for name, what in data.not_series.items())
        raise InputError(f"there is no series to test: {held}")

    def label(i: int) -> str:
        stamp = (f"{each[i]:.12g}" if isinstance(each[i], float) else each[i] for each in stamps)
        return f"{numbers[i]} ({' '.join(stamp).removesuffix(' 00:00:00')})"

    if stamps:
        data.rows = pd.Index([label(i) for i in range(len(numbers))], dtype=object)
    is_backwards = calendar.runs_backwards(clocks, label)
    if is_backwards is None and stamps:
        data.notes.append(
            "the dates could not be put in order, so the rows are taken as oldest first"
        )
    if is_backwards:
        data.notes.append("the rows ran newest first, and were put in order")
        data.rows = data.rows[::-1]
        for name, values in data.columns.items():
            data.columns[name] = values[::-1] if isinstance(values, np.ndarray) else values
    return data
