"""Workbooks, read a row at a time, so that a stray cell far away costs nothing."""

import io
import itertools
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from mcdist import limits
from mcdist.datafiles import fields
from mcdist.datafiles.sheet import Sheet, from_rows
from mcdist.errors import InputError, unknown
from mcdist.timeline.typed import date_text

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class _Page(NamedTuple):
    name: str
    is_visible: bool
    cells: Callable[[], Iterable[Iterable[Any]]]


def _field(value: Any) -> Any:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if value != value else float(value)
    return date_text(value).strip()


def _xlsx_pages(raw: bytes) -> Iterator[_Page]:
    import openpyxl

    unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to over {limits.MAX_UNPACKED_BYTES >> 20} MB, the limit"
        )
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    for page in book.worksheets:
        page.reset_dimensions()  # what a file declares is often wrong

        def cells(page: Any = page) -> Iterator[list[Any]]:
            for row in page.iter_rows():
                yield [None if cell.data_type == "e" else cell.value for cell in row]

        yield _Page(page.title, page.sheet_state == "visible", cells)


def _xls_pages(raw: bytes) -> Iterator[_Page]:
    import pandas as pd

    book = pd.ExcelFile(io.BytesIO(raw))
    for page in book.book.sheets():

        def cells(name: str = page.name) -> Any:
            return book.parse(name, header=None, dtype=object, keep_default_na=False).to_numpy()

        yield _Page(page.name, not page.visibility, cells)


def _rows(page: _Page) -> Iterator[tuple[int, list[Any]]]:
    for number, cells in enumerate(page.cells(), 1):
        row = list(map(_field, cells)) or [""]
        while len(row) > 1 and row[-1] == "":  # formatted, and no more
            row.pop()
        yield number, row


def _has_numbers(page: _Page) -> bool:
    top = itertools.islice(_rows(page), 100)
    return sum(fields.is_number(each) for _, row in top for each in row) >= limits.MIN_NOBS


def read_excel(raw: bytes, wanted: str | None) -> Sheet:
    pages = list(_xlsx_pages(raw) if raw.startswith(XLSX) else _xls_pages(raw))
    if wanted is None:
        chosen = [page for page in pages if page.is_visible] or pages
    elif not (chosen := [page for page in pages if page.name.casefold() == wanted.casefold()]):
        raise unknown("sheet", wanted, [page.name for page in pages])
    page = next(filter(_has_numbers, chosen), chosen[0]) if chosen[1:] else chosen[0]
    sheet = from_rows(_rows(page))
    sheet.widths[:] = len(sheet.columns)
    if wanted is None and len(pages) > 1:
        sheet.notes.append(f"read the sheet {page.name!r}; --sheet chooses another")
    return sheet
