"""Turning what people type into numbers and choices, or into an error that names the cause."""

import math
import numbers
import zlib
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from mcdist.errors import InputError, unknown


def number(name: str, value: Any) -> float:
    """A float, possibly infinite but not NaN, from a number or its text."""
    try:
        if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
            raise ValueError
        parsed = float(value.replace("−", "-") if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        parsed = math.nan
    if math.isnan(parsed):
        raise InputError(f"{name} must be a number, not {value!r:.60}")
    return parsed + 0.0  # no negative zero


def bounded(name: str, value: Any, low: float, high: float) -> float:
    parsed = number(name, value)
    if not low <= parsed <= high:
        raise InputError(f"{name} must be between {low:g} and {high:g}, not {parsed:g}")
    return parsed


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """An integer, also from `1e6` or `"1_000"`, with no digit lost."""
    try:
        exact = Decimal(str(value))
        if exact.adjusted() > 100 or exact != exact.to_integral_value():
            raise ValueError
        parsed = int(exact)
    except (InvalidOperation, ValueError, OverflowError):
        raise InputError(f"{name} must be a whole number, not {value!r:.60}") from None
    if parsed < low:
        raise InputError(f"{name} must be at least {low:,}, not {parsed:,}")
    if parsed > high:
        raise InputError(f"{name} must be at most {high:,}, not {parsed:,}")
    return parsed


def probability(name: str, value: Any) -> float:
    parsed = number(name, value)
    if not 0 < parsed < 1:
        raise InputError(f"{name} must be strictly between 0 and 1 (5% is 0.05), not {parsed:g}")
    return parsed


def flag(name: str, value: Any) -> bool:
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be True or False, not {value!r:.60}") from None


def choice(name: str, value: Any, valid: Sequence[str]) -> str:
    text = str(value).strip().lower()
    if text not in valid:
        raise unknown(name, value, valid)
    return text


def show(value: object) -> str:
    """A parameter's value as a config would spell it, without quotes."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def brief(value: object) -> str:
    """The same, with a digest in place of a list of residuals."""
    if not (text := show(value)).startswith("resampled("):
        return text
    return f"resampled({text.count(',') + 1} values, {zlib.crc32(text.encode()):08x})"
