"""The dates that a search for breaks tries. A date is the last value of the old regime."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import Params
from mcdist.errors import InputError


class Least(NamedTuple):
    """The `path` has the statistic at each row of the `dates`."""

    statistic: float
    dates: Ints
    path: Floats
    lags: int


def nearest(share: float, length: int) -> int:
    return math.floor(share * length + 0.5 + 1e-9)


def dates_between(first: int, last: int, breaks: int, apart: int) -> Ints:
    every = itertools.combinations(range(first, last + 1), breaks)
    found = np.array([dates for dates in every if breaks == 1 or dates[1] - dates[0] >= apart])
    if not len(found):
        raise InputError(f"the trim and the lags leave no room for {breaks} break(s)")
    return found


def check_search(params: Params) -> None:
    """Before any date is listed."""
    if params.get("breaks", 2) > 2:
        raise InputError(f"breaks is 1 or 2 here, not {params['breaks']}")
    if params.get("breaks", 2) == 2 and params["nobs"] >= limits.MAX_PAIRS_NOBS:
        raise InputError(
            f"a search for two breaks takes at most {limits.MAX_PAIRS_NOBS:,} values, and has no "
            "limit here; give a smaller nobs, or look for one break"
        )
