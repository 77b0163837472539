"""The LM test of a unit root, which estimates the trend from the changes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry, length_of
from mcdist.catalogue.traced.regression import Augmented, lags_allowed, polynomial, residuals
from mcdist.catalogue.values import whole


class SchmidtPhillips(NamedTuple):
    tau: float
    rho: float
    lags: int
    most: int


def score_regression(change: Floats, terms: Floats) -> Augmented:
    """Its level is the running sum, from 0, of what the terms leave of the changes."""
    left = residuals(change, terms)
    return Augmented(terms, np.append(0.0, np.cumsum(left[:-1])), left)


def schmidt_phillips(
    y: Floats, degree: int, lags: int | str, max_lags: int | str
) -> SchmidtPhillips:
    regression = score_regression(np.diff(y), polynomial(len(y) - 1, degree))
    most = lags_allowed(lags, max_lags, len(y), degree)
    used = regression.chosen_lags(lags, most)
    upper, fit = regression.triangle(used), regression.ratio(used)
    slopes = np.linalg.solve(upper[:-1, :-1], upper[:-1, -1])
    rho = len(y) * fit.slope / np.abs(1 - np.sum(slopes[degree:-1]))
    return SchmidtPhillips(fit.tau, rho, used, most)


_entry = partial(
    entry,
    parameters={"degree": 1, "lags": 0, "max_lags": "auto"},
    parsers={"degree": lambda value: whole("degree", value, 1, 4)},
    check=lambda p: lags_allowed(p["lags"], p["max_lags"], length_of(p), p["degree"]),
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
