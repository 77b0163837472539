"""From a data file to its rows of cells: text, Excel or Stata, from a path or standard input."""

import collections
import csv
import io
import re
import sys
import warnings
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mcdist import limits, text
from mcdist.datafiles import fields
from mcdist.errors import FileError, InputError, McdistError, one_line, unknown

_DELIMITERS = ("\t", ";", "|", ",", " ")  # among equals, the earlier is the less ambiguous
_SAMPLE_LINES = 400
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Sheet:
    rows: list[list[Any]]  # text, or floats where the file holds numbers as such
    numbers: list[int]  # of the rows, as an editor or a spreadsheet shows them
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)


def read_sheet(path: str, sheet: str | None, decimal: str | None) -> Sheet:
    """The rows that are not blank. The kind of file is told by its content."""
    raw = _read_bytes(path)
    is_stata = raw.startswith(b"<stata_dta>") or (raw[1:4] in (b"\1\1\0", b"\2\1\0"))
    if sheet is not None and not raw.startswith((_XLSX, _XLS)):
        raise InputError(f"--sheet is for Excel files, and {path} is not one")
    if raw.startswith((_XLSX, _XLS)) or is_stata:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and labels
                return _stata(raw) if is_stata else _excel(raw, sheet)
        except McdistError:
            raise
        except Exception as error:  # each reader has errors of its own
            kind = "a Stata" if is_stata else "an Excel"
            raise FileError(f"cannot read {path} as {kind} file: {one_line(error)}") from error
    try:
        return _delimited(text.decode(raw), decimal)
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"{path} is not a CSV, Excel or Stata file: {one_line(error)}") from None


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


def _from_frame(frame: Any, first_number: int) -> Sheet:
    import pandas as pd

    def cell(value: Any) -> Any:
        if pd.isna(value):
            return ""
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return float(value) if is_number else str(value).strip()

    rows = [[cell(value) for value in row] for row in frame.astype(object).to_numpy().tolist()]
    return Sheet(rows, list(range(first_number, first_number + len(rows))))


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
        chosen = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        if not chosen:
            raise unknown("sheet", wanted, names)
        options = {"header": None, "dtype": object, "keep_default_na": False}
        sheets = {name: _from_frame(book.parse(name, **options), 1) for name in chosen}

    def numbers_in(name: str) -> int:
        return sum(fields.is_number(value) for row in sheets[name].rows[:100] for value in row)

    name = next((name for name in chosen if numbers_in(name) >= limits.MIN_NOBS), chosen[0])
    filled = [i for i, row in enumerate(sheets[name].rows) if any(value != "" for value in row)]
    notes = [f"read the sheet {name!r}; --sheet chooses another"] if len(chosen) > 1 else []
    return Sheet([sheets[name].rows[i] for i in filled], [i + 1 for i in filled], None, notes)


def _stata(raw: bytes) -> Sheet:
    import pandas as pd

    frame = pd.read_stata(io.BytesIO(raw), convert_categoricals=False)
    for name in frame.columns[frame.dtypes == "float32"]:
        frame[name] = frame[name].astype(str).astype(float)  # the decimals that were typed
    sheet = _from_frame(frame, 1)
    return Sheet([list(map(str, frame.columns)), *sheet.rows], [0, *sheet.numbers])


def _split(lines: Any, delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimited(content: str, decimal: str | None) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[ \t,;]*\n', content, re.IGNORECASE)
    sample = content[: 1 << 20].split("\n")[:_SAMPLE_LINES]
    delimiter = declared[1] if declared else _delimiter([s for s in sample if s.strip()], decimal)
    sheet, reader = Sheet([], [], delimiter), _split(io.StringIO(content), delimiter or "\x1f")
    # A lone "" is how a one-column file spells a missing value; a blank line gives no cells.
    blank_inside, spells_missing = False, not delimiter and '""' in content
    for row in reader:
        row = [value.strip() for value in row]
        has_cells = any(row) or (row == [""] and spells_missing)
        if has_cells and not (declared and reader.line_num == 1):
            blank_inside |= len(sheet.rows) > 2 and reader.line_num > sheet.numbers[-1] + 1
            sheet.rows.append(row)
            sheet.numbers.append(reader.line_num)
    if blank_inside and not delimiter:
        sheet.notes.append("blank lines were skipped; write NA where a value is missing")
    return sheet


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The one that splits most lines alike, into cells that make sense; None for one column."""
    if _is_one_column(lines, decimal):
        return None

    def score(delimiter: str) -> tuple[bool, float]:
        rows = list(_split(lines, delimiter))
        width, count = collections.Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        values = [value.strip() for row in rows[-20:] for value in row]
        sensible = sum(not fields.is_text(value) for value in values) / max(len(values), 1)
        is_plausible = width > 1 and sensible > 0
        # Commas and spaces also occur inside cells, so they win only where nothing else will do.
        return is_plausible and delimiter not in ", " and count > len(
            rows
        ) / 2, is_plausible * sensible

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
