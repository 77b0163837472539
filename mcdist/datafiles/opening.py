"""From a data file or standard input to its grid of fields. The content tells its kind."""

import csv
import sys
import warnings
from functools import partial
from pathlib import Path

from mcdist import limits, text
from mcdist.datafiles.delimited import read_delimited
from mcdist.datafiles.excel import XLS, XLSX, read_excel
from mcdist.datafiles.frames import read_parquet, read_stata
from mcdist.datafiles.sheet import Sheet
from mcdist.errors import FileError, InputError, McdistError, one_line


def read_sheet(path: str, sheet: str | None, decimal: str | None, most_rows: float) -> Sheet:
    raw = _read_bytes(path)
    if raw.startswith((XLSX, XLS)):
        kind, read = "an Excel", partial(read_excel, wanted=sheet)
    elif sheet is not None:
        raise InputError(f"--sheet is for Excel files, and {path} is not one")
    elif raw.startswith(b"<stata_dta>") or raw[1:4] in (b"\1\1\0", b"\2\1\0"):
        kind, read = "a Stata", partial(read_stata, most_rows=most_rows)
    elif raw.startswith(b"PAR1") and b"\0" in raw[:1000]:
        kind, read = "a Parquet", partial(read_parquet, most_rows=most_rows)
    else:
        try:
            content = text.decode(raw)
            del raw
            return read_delimited(content, decimal, most_rows)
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
