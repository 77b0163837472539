"""The augmented Dickey-Fuller regression."""

from typing import NamedTuple

import numpy as np

from mcdist.algebra.lags import Lags, best_order
from mcdist.algebra.least_squares import coefficients, lagged, trend_terms, triangle
from mcdist.arrays import Floats


class Fit(NamedTuple):
    tau: float
    slope: float
    variance: float  # of the errors
    upper: Floats  # of the terms, the lags, the level and the change
    lags: int

    def persistence(self) -> float:
        """One less the sum of the lags' coefficients."""
        return 1 - np.sum(coefficients(self.upper)[-1 - self.lags : -1])


class Augmented(NamedTuple):
    """The regression of a change on further terms, a lagged level, and the change's own lags."""

    terms: Floats  # a row for each change, as has the level
    level: Floats
    change: Floats
    noise: float = 0.0

    def chosen(self, lags: Lags) -> int:
        """Orders are compared on the rows that the longest leaves."""
        if not lags.is_open:
            return lags.most
        terms, level, change = (part[lags.most :] for part in self[:3])
        upper = triangle(terms, level, *lagged(self.change, lags.most), change, noise=self.noise)
        return best_order(upper, len(change), lags, terms.shape[1])

    def fit(self, lags: int) -> Fit:
        terms, level, change = (part[lags:] for part in self[:3])
        upper = triangle(terms, *lagged(self.change, lags), level, change, noise=self.noise)
        variance = upper[-1, -1] ** 2 / (len(change) - len(upper) + 1)
        tau, slope = upper[-2, -1] / np.sqrt(variance), upper[-2, -1] / upper[-2, -2]
        return Fit(tau, slope, variance, upper, lags)

    def best_fit(self, lags: Lags) -> Fit:
        return self.fit(self.chosen(lags))


def dickey_fuller(y: Floats, trend: str | int = "n", noise: float = 0.0) -> Augmented:
    terms = trend_terms(len(y), trend)[1:]
    level = y[:-1] - y[0] if terms.shape[1] else y[:-1]
    return Augmented(terms, level, np.diff(y), noise)
