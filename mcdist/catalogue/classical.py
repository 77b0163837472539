"""The classical tests in NumPy. These give their values on data, and hold their kernels to them.

`noise` is the rounding error in data, below which variation is not real.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import (
    ROUNDING,
    TRENDS,
    detrended,
    factor,
    regressed,
    residuals,
    trend_terms,
)
from mcdist.algebra.long_run import Bandwidth
from mcdist.arrays import Floats


class Adf(NamedTuple):
    tau: float
    rho: float
    with_all_terms: float  # F for the level and these
    with_last_term: float
    slope: float
    lags: int


def adf(y: Floats, trend: str, lags: Lags, noise: float = 0.0) -> Adf:
    fit, terms = dickey_fuller(y, trend, noise).best_fit(lags), TRENDS.index(trend)
    lags_first = fit.upper[:, terms:-2], fit.upper[:, :terms], fit.upper[:, -2:]
    squares = factor(*lags_first)[fit.lags : -1, -1] ** 2 / fit.variance
    rho = (len(y) - 1 - fit.lags) * fit.slope / abs(fit.persistence())
    return Adf(fit.tau, rho, squares.mean(), squares[-2:].mean(), fit.slope, fit.lags)


def _gls(y: Floats, trend: str, root: float) -> tuple[Floats, float]:
    """The series less its GLS trend, and the sum of its squared quasi-differences."""

    def quasi(x: Floats) -> Floats:
        return np.append(x[0], x[1:] - root * x[:-1])

    terms, y = trend_terms(len(y), trend), y - y[0]
    left, slopes = regressed(quasi(y), list(map(quasi, terms.T)))
    return y - terms @ slopes, float(left @ left)


class Dfgls(NamedTuple):
    tau: float
    pt: float
    mza: float
    mzt: float
    msb: float
    mpt: float
    lags: int


def dfgls(y: Floats, trend: str, cbar: float, lags: Lags, noise: float = 0.0) -> Dfgls:
    length, root = len(y), 1 + cbar / len(y)
    (u, at_root), (_, at_one) = _gls(y, trend, root), _gls(y, trend, 1.0)
    used = dickey_fuller(detrended(y, trend), noise=noise).chosen(lags)
    fit, nobs = dickey_fuller(u, noise=noise).fit(used), length - 1 - used
    in_long_run = fit.variance / fit.persistence() ** 2
    uncorrected = in_long_run * (nobs - used - 1) / nobs if used else at_one / length
    v, e = u[:-1] @ u[:-1] / (length**2 * in_long_run), u[-1] ** 2 / (length * in_long_run)
    return Dfgls(
        fit.tau,
        pt=(at_root - root * at_one) / uncorrected,
        mza=(e - 1) / (2 * v),
        mzt=(e - 1) / (2 * np.sqrt(v)),
        msb=math.sqrt(v),
        mpt=cbar * cbar * v + ((trend == "ct") - cbar) * e,
        lags=used,
    )


class Kpss(NamedTuple):
    statistic: float
    lags: int


def kpss(y: Floats, trend: str, lags: Bandwidth, noise: float = 0.0) -> Kpss:
    u = detrended(y, trend)
    sums, (in_long_run, used) = np.cumsum(u), long_run.estimate(u, lags, noise)
    return Kpss(np.dot(sums, sums) / (len(u) ** 2 * in_long_run), used)


class Phillips(NamedTuple):
    tau: float
    rho: float
    lags: int


def _corrected(y: Floats, trend: str, lags: Bandwidth, noise: float) -> tuple[Any, ...]:
    """ρ̂ − 1, what is taken from it, its precision in the long run, and the lags."""
    level, change = detrended(y[:-1], trend), detrended(np.diff(y), trend)
    variation, nobs = level @ level, len(level)
    long_run.require_variation(level, noise)
    slope = level @ change / variation
    left = change - slope * level
    floor = max(noise, ROUNDING * math.sqrt(variation / nobs))
    in_long_run, used = long_run.estimate(left, lags, floor)
    correction = (nobs * in_long_run - left @ left) / (2 * variation)
    return slope, correction, np.sqrt(variation / in_long_run), used


def phillips_perron(y: Floats, trend: str, lags: Bandwidth, noise: float = 0.0) -> Phillips:
    (slope, correction, precision, used), nobs = _corrected(y, trend, lags, noise), len(y) - 1
    freedom = np.sqrt((nobs - TRENDS.index(trend) - 1) / nobs)
    tau = (slope * freedom - correction) * precision
    return Phillips(tau, nobs * (slope - correction), int(used))


def ouliaris(u: Floats, lags: Bandwidth, noise: float = 0.0) -> Phillips:
    """Of cointegrating residuals."""
    (slope, correction, precision, used), length = _corrected(u, "n", lags, noise), len(u)
    tau = (slope - correction) * precision * np.sqrt(length / (length - 1))
    return Phillips(tau, length * (slope - correction), int(used))


def cointegrating_residuals(data: Floats, trend: str) -> Floats:
    data = data - data[0] * (trend != "n")
    return residuals(data[:, 0], np.column_stack([trend_terms(len(data), trend), data[:, 1:]]))


def engle_granger(data: Floats, trend: str, lags: Lags, noise: float = 0.0) -> Adf:
    return adf(cointegrating_residuals(data, trend), "n", lags, noise)


def phillips_ouliaris(data: Floats, trend: str, lags: Bandwidth, noise: float = 0.0) -> Phillips:
    return ouliaris(cointegrating_residuals(data, trend), lags, noise)
