"""What one replication of an experiment may return: a number, or numbers by their keys."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcdist.errors import InputError

_REAL = (float, int, np.floating, np.integer, np.bool_, numbers.Real)
ONLY = ""  # the key of a result that is one number


def by_key(result: Any) -> Mapping[Any, Any]:
    if type(result) is dict or isinstance(result, Mapping):
        return result
    if isinstance(result, tuple) and hasattr(result, "_asdict"):
        return result._asdict()
    return result.to_dict() if type(result).__name__ in ("Series", "Labelled") else {ONLY: result}


def check_keys(found: Any, keys: tuple[Any, ...], name: str) -> None:
    if odd := sorted(map(repr, {*found} ^ {*keys})):
        what = "one number" if odd[0] == repr(ONLY) else f"the key {odd[0]}"
        raise InputError(
            f"{name} returns {what} at some times and not at others; return the same keys each "
            "time, with NaN for a value that is missing"
        )


def outputs_of(result: Any, keys: tuple[Any, ...], name: str = "it") -> list[Any]:
    if tuple(found := by_key(result)) == keys:
        return list(found.values())
    check_keys(found, keys, name)
    return [found[key] for key in keys]


def numbers_of(result: Any, keys: tuple[Any, ...], name: str) -> list[Any]:
    found = outputs_of(result, keys, name)
    for key, value in zip(keys, found, strict=True):
        if not isinstance(value, _REAL) and not (
            isinstance(value, np.ndarray) and not value.ndim and value.dtype.kind in "bif"
        ):
            what = f"the output {key!r} of {name}" if key != ONLY else f"what {name} returns"
            shape = f" of shape {value.shape}" if hasattr(value, "shape") else ""
            raise InputError(
                f"{what} is a {type(value).__name__}{shape}; return a number, or a dict of numbers"
            )
    return found
