"""Array types, sizes and conversions that the whole package shares."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcdist.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def round_up(count: float, multiple: int) -> int:
    return int(-(-count // multiple)) * multiple


def real_array(name: str, given: ArrayLike) -> Floats:
    """Masked and missing values become NaN; dates and complex numbers are refused."""
    try:
        raw = given if isinstance(given, np.ndarray) else np.asarray(given)
        if given is None or raw.dtype.kind in "mMcV":
            raise ValueError
        return np.asarray(np.ma.filled(raw.astype(float, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a real number or an array, not {given!r:.60}") from None


def is_concrete(*arrays: object) -> bool:
    """Whether these hold numbers, and are not being traced."""
    return all(type(each) is np.ndarray for each in arrays)
