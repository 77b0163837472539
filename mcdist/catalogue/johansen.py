"""Johansen's statistics for the cointegrating rank."""

import math
from functools import partial

from mcdist.catalogue.parameters import JOHANSEN_CASES
from mcdist.catalogue.routes import spectral_only
from mcdist.catalogue.statistic import Family, Statistic, always_valid

_johansen = partial(
    Statistic,
    family=Family("johansen", always_valid, spectral_only),
    tail="right",
    defaults={"trend": "c", "dim": None, "nobs": math.inf},
    trends=JOHANSEN_CASES,
    sample="limit",
    lower_bound=0.0,
    source="Johansen 1995",
)

STATISTICS = [
    _johansen(
        "johansen_trace",
        summary="Johansen's trace statistic, for dim = series − rank",
        formula="trace of ∫dW F′ (∫FF′)⁻¹ ∫F dW′",
    ),
    _johansen(
        "johansen_max",
        summary="Johansen's largest-eigenvalue statistic",
        formula="largest eigenvalue of the same matrix",
    ),
]
