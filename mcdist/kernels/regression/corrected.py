"""The first-order regression whose statistics Phillips and Perron correct."""

from typing import NamedTuple

import numpy as np

from mcdist.kernels.regression.core import Detrending, less_fit
from mcdist.kernels.regression.long_run import PADDING, LongRun, Variances, variances
from mcdist.kernels.simd.compiling import routine
from mcdist.kernels.simd.lanes import Lanes, Rows, fma, scratch, splat


class Corrected(NamedTuple):
    slope: Lanes  # ρ̂ − 1
    correction: Lanes  # what is taken from it
    variation: Lanes  # of the lagged level about its trend
    variances: Variances


def rows_needed(nobs: int) -> int:
    return 2 * (nobs + PADDING)


@routine
def corrected(how: LongRun, trend: Detrending, y: Rows, memory: Rows) -> Corrected:
    nobs, u, lagged = how.nobs, memory, memory + (how.nobs + PADDING)
    origin = y[0] if len(trend.basis) else splat(0.0)
    of_level, of_change = scratch(3, np.float64), scratch(3, np.float64)
    for k in range(len(trend.basis)):
        level = change = splat(0.0)
        for t in range(nobs):
            level = fma(y[t] - origin, trend.weights[k, t], level)
            change = fma(y[t + 1] - y[t], trend.weights[k, t], change)
        of_level[k], of_change[k] = level, change
    variation = cross = splat(0.0)
    for t in range(nobs):
        level = lagged[t] = less_fit(y[t] - origin, of_level, trend.basis, t)
        change = u[t] = less_fit(y[t + 1] - y[t], of_change, trend.basis, t)
        variation, cross = fma(level, level, variation), fma(level, change, cross)
    slope = cross / variation
    for t in range(nobs):
        u[t] = fma(-slope, lagged[t], u[t])
    found = variances(how, u, lagged)
    correction = (found.long_run - found.short_run) * (nobs / 2) / variation
    return Corrected(slope, correction, variation, found)
