"""A unit root against a return to the mean that quickens with the distance from it."""

from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry, length_of
from mcdist.catalogue.traced.regression import Augmented, detrended, lags_allowed


class Kss(NamedTuple):
    t: float
    lags: int
    most: int


def kss(y: Floats, trend: str, lags: int | str, max_lags: int | str) -> Kss:
    x = detrended(y, trend)
    regression = Augmented(np.empty((len(x) - 1, 0)), x[:-1] ** 3, np.diff(x))
    most = lags_allowed(lags, max_lags, len(y), 0)
    used = regression.chosen_lags(lags, most)
    return Kss(regression.ratio(used).tau, used, most)


STATISTICS = [
    entry(
        "kss",
        kss,
        "t",
        {"trend": "c", "lags": 0, "max_lags": "auto"},
        check=lambda p: lags_allowed(p["lags"], p["max_lags"], length_of(p), 0),
        tail="left",
        trends=("n", "c", "ct"),
        summary="Unit-root test against a smooth transition",
        formula="t-ratio of x³ₜ₋₁ in the regression of Δx on it and lags, x being y less its trend",
        source="Kapetanios, Shin and Snell 2003",
    )
]
