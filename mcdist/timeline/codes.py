"""Noticing a number that stands for a missing value."""

import re

import numpy as np

from mcdist.arrays import Floats

_CODE = re.compile(r"-?(?:9{2,}(?:\.9+|\.25)?|9{2,}[78]|8{3,}(?:\.8+)?|7{3,}|3276[78])|-9(?:\.9+)?")
_HUGE = 1e20


def missing_code(values: Floats) -> float | None:
    """One that is spelled like a code, and lies farther from the rest than they spread."""
    known = values[np.isfinite(values)]
    for end in {known.min(), known.max()} if known.size else ():
        if not (_CODE.fullmatch(f"{end:.7g}") or abs(end) >= _HUGE):
            continue
        rest = known[known != end]
        if len(rest) < 3 or not np.ptp(rest):
            continue
        is_repeated = len(known) - len(rest) > 1
        # A series that has grown may span more than its distance from −99, but is never negative.
        has_other_sign = is_repeated and end <= -99 and rest.min() >= 0
        if has_other_sign or np.abs(rest - end).min() > np.ptp(rest) * (1 if is_repeated else 3):
            return float(end)
    return None
