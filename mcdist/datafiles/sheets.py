"""From a data file or standard input to its grid of fields: text, Excel, Stata or Parquet."""

import array
import collections
import csv
import functools
import io
import itertools
import re
import sys
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from mcdist import limits, text
from mcdist.arrays import Ints
from mcdist.datafiles import fields
from mcdist.datafiles.stata import stata_dates
from mcdist.errors import FileError, InputError, McdistError, one_line, unknown

_DELIMITERS = ("\t", ";", "|", ",", " ")  # among equals, the earlier is the less ambiguous
_SAMPLE_LINES = 400
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Sheet:
    """The fields of the rows that are not blank, by column: text, or floats where typed so."""

    columns: list[list[Any]]
    numbers: Ints  # of the rows, as an editor or a spreadsheet shows them
    widths: Ints  # the fields that each row had
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    line: str = "row"  # what its rows were in the file

    def row(self, i: int) -> list[Any]:
        return [column[i] for column in self.columns]

    @classmethod
    def of(cls, columns: list[list[Any]], first_number: int, notes: list[str]) -> "Sheet":
        height = len(columns[0]) if columns else 0
        numbers = np.arange(height) + first_number
        return cls(columns, numbers, np.full(height, len(columns)), None, notes)


def _from_rows(rows: Iterable[tuple[int, list[Any]]], delimiter: str | None = None) -> Sheet:
    """A few at a time, so that the file is never held both by row and by column."""
    columns: list[list[Any]] = []
    numbers, widths, remaining = array.array("q"), array.array("q"), iter(rows)
    while some := list(itertools.islice(remaining, 500)):
        width = max(len(columns), *(len(row) for _, row in some))
        _check_size(width * (len(numbers) + len(some)))
        columns += [[""] * len(numbers) for _ in range(width - len(columns))]
        padded = (row + [""] * (width - len(row)) if len(row) < width else row for _, row in some)
        for column, more in zip(columns, zip(*padded, strict=True), strict=True):
            column += more
        numbers.extend(number for number, _ in some)
        widths.extend(len(row) for _, row in some)
    return Sheet(columns, np.array(numbers), np.array(widths), delimiter)


def _check_size(count: int) -> None:
    if count > limits.MAX_DATA_FIELDS:
        raise InputError(f"rows × columns is over the limit of {limits.MAX_DATA_FIELDS:,}")


def read_sheet(path: str, sheet: str | None, decimal: str | None) -> Sheet:
    """The kind of file is told by its content."""
    raw = _read_bytes(path)
    if raw.startswith((_XLSX, _XLS)):
        kind, read = "an Excel", functools.partial(_excel, wanted=sheet)
    elif sheet is not None:
        raise InputError(f"--sheet is for Excel files, and {path} is not one")
    elif raw.startswith(b"<stata_dta>") or raw[1:4] in (b"\1\1\0", b"\2\1\0"):
        kind, read = "a Stata", functools.partial(_stata)
    elif raw.startswith(b"PAR1") and b"\0" in raw[:1000]:
        kind, read = "a Parquet", functools.partial(_parquet)
    else:
        try:
            content = text.decode(raw)
            del raw
            return _delimited(content, decimal)
        except (UnicodeError, csv.Error) as error:
            kinds = "a CSV, Excel, Stata or Parquet file"
            raise InputError(f"{path} is not {kinds}: {one_line(error)}") from None
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and labels
            return read(raw)
    except McdistError:
        raise
    except Exception as error:  # each reader has errors of its own
        raise FileError(f"cannot read {path} as {kind} file: {one_line(error)}") from error


def _read_bytes(path: str) -> bytes:
    try:
        if path == "-":
            raw = sys.stdin.buffer.read(limits.MAX_DATA_BYTES + 1)
        else:
            with Path(path).expanduser().open("rb") as file:
                raw = file.read(limits.MAX_DATA_BYTES + 1)
    except OSError as error:
        raise FileError(f"cannot read {path}: {one_line(error)}") from error
    if len(raw) > limits.MAX_DATA_BYTES:
        raise InputError(f"{path} is over the limit for data, {limits.MAX_DATA_BYTES >> 20} MB")
    return raw


def _field(value: Any) -> Any:
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return "" if value != value else float(value)
    spelled = str(value).strip()
    return "" if spelled in ("None", "NaT", "<NA>") else spelled.removesuffix(" 00:00:00")


def _from_frame(frame: Any) -> Sheet:
    columns = []
    for name, values in frame.items():
        if values.dtype == "float32":
            values = values.astype(str).astype(float)  # the decimals that were typed
        elif values.dtype.kind == "M" or str(values.dtype).startswith("period"):
            values = values.astype(str)
        columns.append([str(name), *map(_field, values.tolist())])
    return Sheet.of(columns, 0, [])


def _is_hidden(book: Any, name: str) -> bool:
    if hasattr(book, "sheet_by_name"):
        return bool(book.sheet_by_name(name).visibility)
    return book[name].sheet_state != "visible"


def _excel(raw: bytes, wanted: str | None) -> Sheet:
    import pandas as pd

    if raw.startswith(_XLSX):
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if unpacked > 4 * limits.MAX_DATA_BYTES:
            raise InputError(
                f"the workbook unpacks to over {limits.MAX_DATA_BYTES >> 18} MB, the limit"
            )
    with pd.ExcelFile(io.BytesIO(raw)) as book:
        names = [str(name) for name in book.sheet_names]
        if wanted is None:
            chosen = [name for name in names if not _is_hidden(book.book, name)] or names
        elif not (chosen := [name for name in names if name.casefold() == wanted.casefold()]):
            raise unknown("sheet", wanted, names)

        def rows_of(name: str, count: int | None) -> Iterator[tuple[int, list[Any]]]:
            options = {"header": None, "dtype": object, "keep_default_na": False, "nrows": count}
            for number, values in enumerate(book.parse(name, **options).to_numpy(), 1):
                row = list(map(_field, values))
                if any(each != "" for each in row):
                    yield number, row

        def has_numbers(name: str) -> bool:
            found = (fields.is_number(each) for _, row in rows_of(name, 100) for each in row)
            return sum(found) >= limits.MIN_NOBS

        name = next(filter(has_numbers, chosen), chosen[0]) if chosen[1:] else chosen[0]
        sheet = _from_rows(rows_of(name, None))
    if wanted is None and len(names) > 1:
        sheet.notes.append(f"read the sheet {name!r}; --sheet chooses another")
    return sheet


def _stata(raw: bytes) -> Sheet:
    import pandas as pd

    frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False, convert_dates=False)
    with pd.read_stata(io.BytesIO(raw), iterator=True) as reader:
        reader.variable_labels()  # reads the header
        formats = dict(zip(frame.columns, reader._fmtlist, strict=True))
    for name, spelled in formats.items():
        if kind := re.match(r"%-?(?:t([cCdwmqhy])|d)", spelled):
            frame[name] = stata_dates(kind[1] or "d", frame[name].to_numpy(float))
    return _from_frame(frame)


def _parquet(raw: bytes) -> Sheet:
    try:
        from pyarrow import BufferReader, parquet
    except ImportError:
        raise InputError(
            'Parquet files need pyarrow: in the checkout, pip install ".[parquet]"'
        ) from None
    file = parquet.ParquetFile(BufferReader(raw))
    _check_size(file.metadata.num_rows * file.metadata.num_columns)
    frame = file.read().to_pandas()
    if frame.columns.nlevels > 1:
        frame.columns = [" ".join(map(str, name)).strip() for name in frame.columns]
    # Row numbers that pandas left behind say nothing of time, and may be out of order.
    is_plain = frame.index.names == [None] and frame.index.dtype.kind == "i"
    is_years = is_plain and len(frame) and frame.index.min() >= 1000 and frame.index.max() <= 2500
    return _from_frame(frame.reset_index(drop=is_plain and not is_years, allow_duplicates=True))


def _split(lines: Any, delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimited(content: str, decimal: str | None) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[ \t,;]*\n', content, re.IGNORECASE)
    sample = content[: 1 << 20].split("\n")[:_SAMPLE_LINES]
    delimiter = declared[1] if declared else _delimiter([s for s in sample if s.strip()], decimal)
    lines = (found[0] for found in re.finditer(r"[^\n]*\n|[^\n]+", content))
    reader = _split(lines, delimiter or "\x1f")
    # A lone "" is how a one-column file spells a missing value; a blank line gives no fields.
    spells_missing = not delimiter and '""' in content

    def rows() -> Iterator[tuple[int, list[Any]]]:
        for raw in reader:
            row = [value.strip() for value in raw]
            has_fields = any(row) or (row == [""] and spells_missing)
            if has_fields and not (declared and reader.line_num == 1):
                yield reader.line_num, row

    sheet = _from_rows(rows(), delimiter)
    if not delimiter and np.any(np.diff(sheet.numbers)[2:] > 1):
        sheet.notes.append("blank lines were skipped; write NA where a value is missing")
    return sheet


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The one that splits most lines alike, into fields that make sense; None for one column."""
    if _is_one_column(lines, decimal):
        return None

    def score(delimiter: str) -> tuple[bool, float]:
        rows = list(_split(lines, delimiter))
        widths = collections.Counter(map(len, rows))
        # By the fields that they hold, or a few titles would outvote a few long rows.
        width, count = max(widths.items(), key=lambda pair: pair[0] * pair[1], default=(0, 0))
        values = [value.strip() for row in rows[-20:] for value in row[-50:]]
        sensible = sum(not fields.is_text(value) for value in values) / max(len(values), 1)
        is_usual = count * width > sum(map(len, rows)) / 2
        is_plausible = width > 1 and sensible > 0
        # Commas and spaces also occur inside fields, so they win only where nothing else will do.
        return is_plausible and delimiter not in ", " and is_usual, is_plausible * sensible

    best = max(_DELIMITERS, key=score)
    return best if score(best)[1] else None


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Lines such as 2,82 or 1,234.5 may be one number or two."""
    bare = [line.strip().strip('"') for line in lines]
    whole = [fields.is_number(line) and "\t" not in line for line in bare]
    if sum(whole) < 0.8 * sum(not fields.is_missing(line) for line in bare) or not any(whole):
        return False
    body = [line.strip() for line, is_whole in zip(lines, whole, strict=True) if is_whole]
    if not all("," in line and not line.startswith('"') for line in body):
        return True
    if whole.index(True):
        return len(next(csv.reader([lines[whole.index(True) - 1]]))) == 1
    if decimal:
        return decimal == ","
    if fields.is_counter([fields.to_number(line.partition(",")[0], ".") for line in body]):
        return False
    raise InputError(
        f"{body[0]!r} may be one number with a decimal comma, or two columns: add a header, "
        "or give --decimal , or --decimal ."
    )
