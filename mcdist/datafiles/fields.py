"""What one cell of a data file holds: a number in some spelling, a date, nothing, or text."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

_MISSING = {
    *("", ".", "..", "...", "-", "--", "–", "—", "?", ":", "na", "n/a", "n.a.", "n.a", "nan"),
    *("nd", "null", "none", "missing", "<na>", "#n/a", "#na", "#n/a n/a", "#nv", "\\n"),
}
_DECORATION = re.compile(r"^=?\"|\"$|^'|[$€£¥%]|\b(?:USD|EUR|GBP|CHF)\b")
_FULL_WIDTH = {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_TO_ASCII = str.maketrans({**_FULL_WIDTH, "−": "-", "–": "-"})
_SPACES = " '’\u00a0\u202f\u2009"


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    marks, point = re.escape(group + _SPACES), re.escape(decimal)
    indian = rf"[1-9]\d?(?:{re.escape(group)}\d\d)+{re.escape(group)}\d{{3}}"
    whole = rf"[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+|{indian}|\d+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?|[-+]?(?i:inf(?:inity)?)"
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}
_MONTHS = (
    "jan|feb|f[eé]v|m[aä]r|a[pvb]r|ma[yi]|ju[nli]|aug|ao[uû]|ago|sep|o[ck]t|nov|d[eéi][cz]|ene"
)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T,].*)?"
    r"|\d{4}[-/: ]?[QMWHS]\d{1,2}|\d{4}[-/:]\d{1,2}|\d{1,2}[-/]\d{4}|\d\d:\d\d(?::\d\d)?"
    r"|Q[1-4][-/ ]?\d{2,4}|[1-4]Q[-/ ]?\d{2,4}"
    rf"|(?=.*\d\d)(?:\w+,? )?[\d .,/-]*(?:{_MONTHS})\w*[\d .,/:-]*(?:[AP]M)?",
    re.IGNORECASE,
)


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def to_number(cell: Any, decimal: str) -> float | None:
    """NaN if it is missing, and None if it is no number with this decimal mark."""
    if isinstance(cell, float):
        return cell
    if not _SPELLINGS[decimal].fullmatch(cell):
        if is_missing(cell):
            return math.nan
        cell = _DECORATION.sub("", cell.translate(_TO_ASCII)).strip()
        cell = re.sub(r"^\((.*)\)$|^([^-]+)-$", lambda found: f"-{found[1] or found[2]}", cell)
        cell = re.sub(r"^([-+])\s+", r"\1", cell).strip()
        if not _SPELLINGS[decimal].fullmatch(cell):
            return None
    return float(cell.translate(_TO_PLAIN[decimal]))


def is_number(cell: Any) -> bool:
    return not is_missing(cell) and any(to_number(cell, mark) is not None for mark in ".,")


def is_date(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_DATE.fullmatch(cell))


def is_value(cell: Any) -> bool:
    return is_number(cell) or is_date(cell)


def is_text(cell: Any) -> bool:
    return not (is_missing(cell) or is_value(cell))


def is_counter(values: Sequence[float | None]) -> bool:
    """Whole numbers that go up, or down, by one."""
    steps = np.diff(np.array(values, dtype=float))
    return len(steps) > 1 and abs(steps[0]) == 1 and bool(np.all(steps == steps[0]))
