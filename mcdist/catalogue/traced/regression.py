"""Least squares for the definitions.

With the dependent column last, the last column of the triangle R holds every nested regression:
the residual sum of squares after j regressors is the sum of its squares from row j on.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import T_RULE_BOUND, TRENDS
from mcdist.catalogue.procedures import most_lags


def polynomial(length: int, count: int) -> Floats:
    """The first powers of time, as columns."""
    return np.vander(np.linspace(-1, 1, length), count, increasing=True)


def trend_terms(length: int, trend: str) -> Floats:
    return polynomial(length, TRENDS.index(trend))


def residuals(y: Floats, regressors: Floats) -> Floats:
    if not regressors.shape[1]:
        return y
    return y - regressors @ np.linalg.solve(regressors.T @ regressors, regressors.T @ y)


def detrended(y: Floats, trend: str) -> Floats:
    """The first value goes first, so that a distant level costs no digits."""
    return y if trend == "n" else residuals(y - y[0], trend_terms(len(y), trend))


def triangle(*columns: Floats) -> Floats:
    """R, with R′R = X′X."""
    x: Any = np.column_stack(columns)
    return np.linalg.cholesky(x.T @ x).T


def lagged(x: Floats, lags: int, skipped: int | None = None) -> list[Floats]:
    """Lags 1 to `lags` of x, without its first `skipped` rows."""
    skipped = lags if skipped is None else skipped
    return [x[skipped - lag : len(x) - lag] for lag in range(1, lags + 1)]


def lags_allowed(lags: int | str, max_lags: int | str, length: int, further: int) -> int:
    """The lags to use, or to search up to, beside the level and so many further regressors."""
    return most_lags({"lags": lags, "max_lags": max_lags, "trend": "n"}, length, further)


def _slopes_of_level(upper: Floats, level: int) -> Floats:
    """Its coefficient on the first j + 1 columns, for each j."""
    weights = np.zeros(len(upper) - 1)
    weights[level] = 1 / upper[level, level]
    for j in range(level + 1, len(weights)):
        weights[j] = -(upper[level:j, j] @ weights[level:j]) / upper[j, j]
    return np.cumsum(weights * upper[:-1, -1])


def best_order(upper: Floats, nobs: int, rule: str, most: int, level: int = 0, per: int = 1) -> int:
    """From the triangle that ends in `most` orders of `per` regressors; `level` is the level's."""
    used = np.arange(len(upper) - 1 - most * per, len(upper), per)
    squares = np.cumsum(upper[::-1, -1] ** 2)[::-1][used]
    if rule == "t-stat":
        is_significant = upper[used - 1, -1] ** 2 >= T_RULE_BOUND**2 * squares / (nobs - used)
        return int(np.argmax(is_significant * np.arange(most + 1)))
    criterion = nobs * np.log(squares) + used * (math.log(nobs) if rule == "bic" else 2.0)
    if rule == "maic":  # Ng and Perron 2001
        slopes = _slopes_of_level(upper, level)[used - 1]
        criterion = criterion + 2 * nobs * (slopes * upper[level, level]) ** 2 / squares
    return int(np.argmin(criterion))


class Ratio(NamedTuple):
    tau: float
    slope: float
    variance: float  # of the errors


class Augmented(NamedTuple):
    """The regression of a change on further terms, a lagged level, and the change's own lags."""

    terms: Floats  # a row for each change, as has the level
    level: Floats
    change: Floats

    def chosen_lags(self, rule: int | str, most: int) -> int:
        """Orders are compared on the rows that the longest leaves."""
        if not isinstance(rule, str) or not most:
            return most
        change, past = self.change[most:], lagged(self.change, most)
        upper = triangle(self.terms[most:], self.level[most:], *past, change)
        return best_order(upper, len(change), rule, most, self.terms.shape[1])

    def triangle(self, lags: int) -> Floats:
        """With the level as the last regressor."""
        past = lagged(self.change, lags)
        return triangle(self.terms[lags:], *past, self.level[lags:], self.change[lags:])

    def ratio(self, lags: int) -> Ratio:
        upper = self.triangle(lags)
        variance = upper[-1, -1] ** 2 / (len(self.change) - lags - len(upper) + 1)
        return Ratio(upper[-2, -1] / np.sqrt(variance), upper[-2, -1] / upper[-2, -2], variance)


def dickey_fuller(y: Floats, terms: Floats | None = None) -> Augmented:
    """The `terms` have a row for each value."""
    terms = np.empty((len(y), 0)) if terms is None else terms
    return Augmented(terms[1:], y[:-1], np.diff(y))
