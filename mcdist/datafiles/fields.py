"""What one field of a data file holds: a number in some spelling, a date, nothing, or text."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdist.timeline.spellings import looks_like_time

_MISSING = {
    *("", ".", "..", "...", "-", "--", "–", "—", "?", ":", "na", "n/a", "n.a.", "n.a", "nan"),
    *("nd", "null", "none", "missing", "<na>", "#n/a", "#na", "#n/a n/a", "#nv", "\\n"),
    *("…", "....", "---", "*", "**", "***", "****", "*****", "x", "[x]", "(na)", "nc", "n/d"),
    *("n.d.", "n.d", "n.v.", "n.c.", "/", "−", "－", "nat"),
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
# Statistical offices flag a value as provisional, estimated, a break and so on.
_FLAG = re.compile(r"(?<=[\d:]) (?:[bcdefnprsuz]{1,3}|\([a-z]\))$|(?<=\d)(?:\*+|\([a-z]\))$", re.I)


def is_missing(field: Any) -> bool:
    return isinstance(field, str) and _FLAG.sub("", field).lower() in _MISSING


def to_number(field: Any, decimal: str) -> float | None:
    """NaN if it is missing, and None if it is no number with this decimal mark."""
    if isinstance(field, float):
        return field
    if not _SPELLINGS[decimal].fullmatch(field):
        if is_missing(field):
            return math.nan
        field = _DECORATION.sub("", _FLAG.sub("", field).translate(_TO_ASCII)).strip()
        field = re.sub(r"^\((.*)\)$|^([^-]+)-$", lambda found: f"-{found[1] or found[2]}", field)
        field = re.sub(r"^([-+])\s+", r"\1", field).strip()
        if not _SPELLINGS[decimal].fullmatch(field):
            return None
    return float(field.translate(_TO_PLAIN[decimal]))


def is_number(field: Any) -> bool:
    return not is_missing(field) and any(to_number(field, mark) is not None for mark in ".,")


def is_date(field: Any) -> bool:
    return isinstance(field, str) and looks_like_time(field)


def is_value(field: Any) -> bool:
    return is_number(field) or is_date(field)


def is_text(field: Any) -> bool:
    return not (is_missing(field) or is_value(field))


def is_counter(values: Sequence[float | None]) -> bool:
    """Whole numbers that go up, or down, by one."""
    steps = np.diff(np.array(values, dtype=float))
    return len(steps) > 1 and abs(steps[0]) == 1 and bool(np.all(steps == steps[0]))
