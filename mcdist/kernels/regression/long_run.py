"""Kernel estimates of a long-run variance, γ₀ + 2Σ k(j)γ_j with γ_j = Σ u_t u_{t−j}/n.

With L lags, k(j) is Bartlett's or Parzen's taper at j/(L + 1), or the quadratic spectral
taper at j/L. The rules for L are those of Newey and West (1994), and of Andrews (1991) for a
first-order autoregression; they are rounded down, and stop at a third of the sample.
"""

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import BANDWIDTH_RULES, TAPERS
from mcdist.kernels.regression.augmented import FIXED, dot
from mcdist.kernels.simd.compiling import kernel

_BARTLETT, _PARZEN, _QUADRATIC = range(len(TAPERS))
_NEWEY_WEST = BANDWIDTH_RULES.index("newey-west")
_CONSTANT = (1.1447, 2.6614, 1.3221)
_PILOT_RATE = (2 / 9, 4 / 25, 2 / 25)
_LARGEST_ROOT = 0.97
# The quadratic spectral taper never ends; this far out its weights are below 1e-4.
_FEWEST_TERMS, _BANDWIDTHS = 5_000, 50


@kernel
def _autocovariance(u: Floats, lag: int) -> float:
    return dot(u[lag:], u) / len(u)


@kernel
def choose_bandwidth(u: Floats, taper: int, rule: int, fixed: int) -> int:
    if rule == FIXED:
        return fixed
    n, order = len(u), 1 if taper == _BARTLETT else 2
    if rule == _NEWEY_WEST:
        level, moment = _autocovariance(u, 0), 0.0
        for lag in range(1, int(4 * (n / 100) ** _PILOT_RATE[taper]) + 1):
            gamma = 2 * _autocovariance(u, lag)
            level, moment = level + gamma, moment + lag**order * gamma
        curvature = moment / level
    else:
        rho = min(max(dot(u[1:], u) / dot(u[:-1], u), -_LARGEST_ROOT), _LARGEST_ROOT)
        curvature = 2 * rho / ((1 - rho) * (1 + rho if order == 1 else 1 - rho))
    bandwidth = _CONSTANT[taper] * (curvature * curvature * n) ** (1 / (2 * order + 1))
    return int(bandwidth) if bandwidth < n // 3 else n // 3


@kernel
def _weight(taper: int, lag: int, lags: int) -> float:
    if taper == _QUADRATIC:
        x = 6 * np.pi * lag / (5 * lags)
        return 3 * (np.sin(x) / x - np.cos(x)) / (x * x)
    x = lag / (lags + 1)
    if taper == _BARTLETT:
        return 1 - x
    return 1 - 6 * x * x * (1 - x) if x <= 0.5 else 2 * (1 - x) ** 3


@kernel
def variances(u: Floats, taper: int, lags: int) -> tuple[float, float]:
    """The variance γ₀, and the long-run variance."""
    reach = max(_FEWEST_TERMS, _BANDWIDTHS * lags) if taper == _QUADRATIC and lags else lags
    short_run = long_run = _autocovariance(u, 0)
    for lag in range(1, min(reach, len(u) - 1) + 1):
        long_run += 2 * _weight(taper, lag, lags) * _autocovariance(u, lag)
    return short_run, long_run
