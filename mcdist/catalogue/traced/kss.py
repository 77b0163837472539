"""A unit root against a return to the mean that quickens with the distance from it."""

import numpy as np

from mcdist.algebra.augmented import Augmented, Fit
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import detrended
from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry
from mcdist.catalogue.statistic import lags_beside


def kss(y: Floats, trend: str, lags: Lags) -> Fit:
    x = detrended(y, trend)
    return Augmented(np.empty((len(x) - 1, 0)), x[:-1] ** 3, np.diff(x)).best_fit(lags)


STATISTICS = [
    entry(
        "kss",
        kss,
        "tau",
        {"trend": "c", "lags": 0, "max_lags": "auto"},
        lags_of=lags_beside(lambda params: 0),
        tail="left",
        trends=("n", "c", "ct"),
        summary="Unit-root test against a smooth transition",
        formula="t-ratio of x³ₜ₋₁ in the regression of Δx on it and lags, x being y less its trend",
        source="Kapetanios, Shin and Snell 2003",
    )
]
