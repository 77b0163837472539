"""Estimates of a long-run variance, γ₀ + 2Σ k(j)γ_j with γ_j = Σ u_t u_{t−j}/n.

With L lags, k(j) is Bartlett's or Parzen's taper at j/(L + 1), or the quadratic spectral taper at
j/L. The rules for L are those of Newey and West (1994), and of Andrews (1991) for a first-order
autoregression; they are rounded down, and stop at a third of the sample. The sum runs to the
longest L of the lanes, with weights that are zero past each lane's own.
"""

from typing import NamedTuple

import numpy as np

from mcdist.algebra.tapers import BANDWIDTHS, FEWEST_TERMS, LARGEST_ROOT, TAPER_CONSTANTS
from mcdist.catalogue.parameters import BANDWIDTH_RULES, TAPERS, Params
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.functions import exponential, floor, larger, largest, log, smaller
from mcdist.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    Rows,
    fma,
    if_less,
    lane,
    regrouped,
    scratch,
    splat,
)

_BARTLETT, _PARZEN, _QUADRATIC = range(len(TAPERS))
FIXED, _NEWEY_WEST = -1, BANDWIDTH_RULES.index("newey-west")
PADDING = 2  # rows of zeros that must follow u, and that `gamma` needs beyond n


class LongRun(NamedTuple):
    nobs: int
    taper: int
    rule: int
    lags: int  # the fixed bandwidth, or the lags that the rule looks at
    order: int
    constant: float


class Variances(NamedTuple):
    lags: Lanes
    short_run: Lanes
    long_run: Lanes


def long_run(params: Params, nobs: int) -> LongRun:
    lags, taper = params["lags"], TAPER_CONSTANTS[params["kernel"]]
    rule = BANDWIDTH_RULES.index(lags) if lags in BANDWIDTH_RULES else FIXED
    seen = {FIXED: lags, _NEWEY_WEST: taper.pilot_lags(nobs)}.get(rule, 1)
    return LongRun(nobs, TAPERS.index(params["kernel"]), rule, seen, taper.order, taper.constant)


@routine
def _autocovariances(u: Rows, nobs: int, known: int, last: int, gamma: Rows) -> int:
    """n·γ_j from j = `known` to at least `last`, three in each pass; and how many are known."""
    while known <= last:
        ahead, with_0, with_1, with_2 = u + known, splat(0.0), splat(0.0), splat(0.0)
        for t in range(nobs - known):
            own = u[t]
            with_0, with_1 = fma(own, ahead[t], with_0), fma(own, ahead[t + 1], with_1)
            with_2 = fma(own, ahead[t + 2], with_2)
        gamma[known], gamma[known + 1], gamma[known + 2] = with_0, with_1, with_2
        known += 3
    return known


@inline
def _bandwidth(how: LongRun, u: Rows, gamma: Rows) -> Lanes:
    if how.rule == FIXED:
        return splat(1.0 * how.lags)
    if how.rule == _NEWEY_WEST:
        level, moment = gamma[0], splat(0.0)
        for lag in range(1, how.lags + 1):
            level, moment = (
                fma(gamma[lag], 2.0, level),
                fma(gamma[lag], 2.0 * lag**how.order, moment),
            )
        curvature = moment / level
    else:
        rho = gamma[1] / (gamma[0] - u[how.nobs - 1] * u[how.nobs - 1])
        rho = smaller(larger(rho, -LARGEST_ROOT), LARGEST_ROOT)
        curvature = 2 * rho / ((1.0 - rho) * (1.0 + rho if how.order == 1 else 1.0 - rho))
    size = log(curvature * curvature * how.nobs + 1e-300) * (1 / (2 * how.order + 1))
    bandwidth, most = how.constant * exponential(size), 1.0 * (how.nobs // 3)
    return if_less(bandwidth, most, floor(bandwidth), most)


@inline
def reach(how: LongRun, lags: Lanes) -> int:
    longest = int(largest(lags))
    is_endless = how.taper == _QUADRATIC and longest > 0
    return min(max(FEWEST_TERMS, BANDWIDTHS * longest) if is_endless else longest, how.nobs - 1)


@routine
def weigh(how: LongRun, lags: Lanes, gamma: Rows) -> None:
    """Multiply each γ_j, from j = 1 to the reach, by its weight."""
    if how.taper != _QUADRATIC:
        step = 1.0 / (lags + 1.0)
        for lag in range(1, reach(how, lags) + 1):
            x = smaller(step * lag, 1.0)
            rest = 1.0 - x
            parzen = if_less(0.5, x, 2 * rest * rest * rest, 1.0 - 6 * x * x * rest)
            gamma[lag] *= rest if how.taper == _BARTLETT else parzen
        return
    angle, turn = (6 * np.pi / 5) / larger(lags, 1.0), scratch(2, np.float64)
    for i in range(WIDTH):
        regrouped(turn, 1)[i] = np.cos(lane(angle, i))
        regrouped(turn, 1)[WIDTH + i] = np.sin(lane(angle, i))
    cosine, sine = splat(1.0), splat(0.0)
    last = if_less(0.0, lags, larger(lags * BANDWIDTHS, 1.0 * FEWEST_TERMS), 0.0)
    for lag in range(1, reach(how, lags) + 1):
        cosine, sine = cosine * turn[0] - sine * turn[1], sine * turn[0] + cosine * turn[1]
        inverse = 1.0 / (angle * lag)
        gamma[lag] *= if_less(
            last, 1.0 * lag, 0.0, 3 * (sine * inverse - cosine) * inverse * inverse
        )


@routine
def variances(how: LongRun, u: Rows, gamma: Rows) -> Variances:
    known = _autocovariances(u, how.nobs, 0, how.lags, gamma)
    lags = _bandwidth(how, u, gamma)
    _autocovariances(u, how.nobs, known, reach(how, lags), gamma)
    weigh(how, lags, gamma)
    total = gamma[0]
    for lag in range(1, reach(how, lags) + 1):
        total = fma(gamma[lag], 2.0, total)
    return Variances(lags, gamma[0] * (1 / how.nobs), total * (1 / how.nobs))
