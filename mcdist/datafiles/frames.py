"""Stata and Parquet files, whose columns say what they hold."""

import io
import re
from typing import Any

from mcdist.datafiles.sheet import Sheet, check_size
from mcdist.datafiles.stata import stata_dates
from mcdist.errors import InputError
from mcdist.timeline import typed
from mcdist.timeline.finding import Labelled


def _fields(values: Any) -> list[Any]:
    column = typed.plain_column(values)
    if str(column.dtype).lower() == "float32":
        spelled = column.to_numpy("float32", na_value=float("nan")).astype(str)
        found = spelled.astype(float).tolist()  # the decimals that were typed
    elif column.dtype.kind in "iuf":
        found = column.to_numpy(float, na_value=float("nan")).tolist()
    else:
        found = [typed.date_text(each).strip() for each in column]
    return ["" if absent else each for absent, each in zip(column.isna(), found, strict=True)]


def _sheet(frame: Any) -> Sheet:
    sheet = Sheet.of([[str(name), *_fields(values)] for name, values in frame.items()], 0, [])
    sheet.is_typed = True
    return sheet


def _labelled(value: float, label: str) -> Labelled:
    field = Labelled(value)
    field.label = label
    return field


def read_stata(raw: bytes, most_rows: float) -> Sheet:
    import pandas as pd

    # pandas has no public way to ask for the sizes, the formats or each column's set of labels.
    with pd.read_stata(io.BytesIO(raw), iterator=True) as reader:
        reader.variable_labels()  # reads the header
        check_size(reader._nobs, reader._nvar, most_rows)
        frame = reader.read(convert_categoricals=False, convert_dates=False)
        labels = [reader.value_labels().get(name, {}) for name in reader._lbllist]
        formats = dict(zip(frame.columns, reader._fmtlist, strict=True))
    for name, spelled in formats.items():
        if kind := re.match(r"%-?(?:t([cCdwmqhy])|d)", spelled):
            frame[name] = stata_dates(kind[1] or "d", frame[name].to_numpy(float))
    sheet = _sheet(frame)
    for column, names in zip(sheet.columns, labels, strict=True):
        named = {float(value): _labelled(value, label) for value, label in names.items()}
        if named:
            column[1:] = [named.get(each, each) for each in column[1:]]
    return sheet


def read_parquet(raw: bytes, most_rows: float) -> Sheet:
    try:
        from pyarrow import BufferReader, parquet
    except ImportError:
        raise InputError(
            'Parquet files need pyarrow: in the checkout, pip install ".[parquet]"'
        ) from None
    typed.know_pandas_types()
    file = parquet.ParquetFile(BufferReader(raw))
    check_size(file.metadata.num_rows, file.metadata.num_columns, most_rows)
    frame = file.read().to_pandas()
    if frame.columns.nlevels > 1:
        frame.columns = [" ".join(map(str, name)).strip() for name in frame.columns]
    names = ["" if name is None else name for name in frame.index.names]
    is_default = names == [""] and frame.index.equals(frame.reset_index(drop=True).index)
    return _sheet(frame.reset_index(drop=is_default, allow_duplicates=True, names=names))
