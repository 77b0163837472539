"""Stata's dates, which count from 1960, as text. pandas leaves those of %tC as numbers."""

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.timeline.typed import date_text

# Each month began after a leap second (IERS Bulletin C); %tC counts them, and %tc does not.
_AFTER_LEAPS = """
1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07
1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01
2012-07 2015-07 2017-01
"""
_ORIGIN = np.datetime64("1960-01-01", "ms")
_PARTS = {"m": ("M", 12), "q": ("Q", 4), "h": ("H", 2)}


def _instants(kind: str, counts: Ints) -> np.ndarray:
    if kind == "w":  # 52 to a year, from 1 January
        starts = (counts // 52 - 10).astype("datetime64[Y]").astype("datetime64[D]")
        return starts + 7 * (counts % 52)
    return (_ORIGIN.astype("datetime64[D]") if kind == "d" else _ORIGIN) + counts


def stata_dates(kind: str, values: Floats) -> list[str]:
    """`kind` is the letter after %t."""
    counts = np.nan_to_num(values).astype(np.int64)
    if kind == "C":
        leaps = (np.array(_AFTER_LEAPS.split(), "datetime64[ms]") - _ORIGIN).astype(np.int64)
        counts -= 1000 * np.searchsorted(leaps + 1000 * np.arange(len(leaps)), counts, "right")
    if kind in _PARTS:
        letter, parts = _PARTS[kind]
        texts = [f"{1960 + n // parts}{letter}{n % parts + 1}" for n in counts.tolist()]
    elif kind == "y":
        texts = counts.astype(str).tolist()
    else:
        texts = [date_text(each) for each in _instants(kind, counts).tolist()]
    return ["" if absent else text for absent, text in zip(np.isnan(values), texts, strict=True)]
