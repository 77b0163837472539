"""The LM test of a unit root, which estimates the trend from the changes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.algebra.augmented import Augmented
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import residuals, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry
from mcdist.catalogue.statistic import lags_beside
from mcdist.catalogue.values import whole


class SchmidtPhillips(NamedTuple):
    tau: float
    rho: float
    lags: int


def score_regression(change: Floats, terms: Floats) -> Augmented:
    """Its level is the running sum, from 0, of what the terms leave of the changes."""
    left = residuals(change, terms)
    return Augmented(terms, np.append(0.0, np.cumsum(left[:-1])), left)


def schmidt_phillips(y: Floats, degree: int, lags: Lags) -> SchmidtPhillips:
    fit = score_regression(np.diff(y), trend_terms(len(y) - 1, degree)).best_fit(lags)
    return SchmidtPhillips(fit.tau, len(y) * fit.slope / np.abs(fit.persistence()), fit.lags)


_entry = partial(
    entry,
    parameters={"degree": 1, "lags": 0, "max_lags": "auto"},
    parsers={"degree": lambda value: whole("degree", value, 1, 4)},
    lags_of=lags_beside(lambda params: params["degree"]),
    tail="left",
    source="Schmidt and Phillips 1992",
)
STATISTICS = [
    _entry(
        "sp_tau",
        schmidt_phillips,
        "tau",
        summary="Schmidt-Phillips LM test",
        formula="t-ratio of Sₜ₋₁ in the regression of Δy on it, a polynomial of degree − 1 and "
        "lags of ΔS, S being the running sum of what that polynomial leaves of Δy",
    ),
    _entry(
        "sp_rho",
        schmidt_phillips,
        "rho",
        summary="Its coefficient form",
        formula="N times that coefficient, over |1 − Σb̂ᵢ|",
    ),
]
