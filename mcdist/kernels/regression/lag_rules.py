"""Choosing a lag order in each lane, from the factor of the longest regression.

On the n rows that all orders share, with S_p the residual sum of squares at order p, a rule takes
the least p that minimises n·log S_p + k_p·penalty, for k_p regressors. The penalty is 2 (AIC) or
log n (BIC). Ng and Perron's (2001) modified AIC adds 2n·γ̂²Σy²/S_p, for the level y and its
coefficient γ. The t-rule takes the longest order whose last lag is significant at 10%.
"""

from enum import IntEnum

import numpy as np

from mcdist.algebra.lags import T_RULE_BOUND
from mcdist.arrays import Ints
from mcdist.catalogue.parameters import LAG_RULES, Params
from mcdist.kernels.regression.core import Work, contrast, factorize
from mcdist.kernels.regression.design import Design
from mcdist.kernels.simd.compiling import routine
from mcdist.kernels.simd.functions import log
from mcdist.kernels.simd.lanes import Lanes, fma, if_less, splat
from mcdist.kernels.simd.matrices import dot


class Rule(IntEnum):
    FIXED = -1
    AIC = 0
    BIC = 1
    MAIC = 2
    T_STAT = 3


def rule_of(params: Params) -> int:
    return LAG_RULES.index(params["lags"]) if params["lags"] in LAG_RULES else Rule.FIXED.value


@routine
def choose_lags(design: Design, work: Work, columns: Ints, rule: int, level: int) -> Lanes:
    """The columns come by rising order, then the dependent one; the level is at `level`."""
    best = splat(1.0 * design.most)
    if rule == Rule.FIXED or design.most == 0:
        return best
    factorize(design, work, columns, best)
    last, nobs = len(columns) - 1, design.points - design.first - design.most
    z, penalty = work.factor + last * work.size, np.log(nobs) if rule == Rule.BIC else 2.0
    residual, lowest, slope = z[last] * z[last], splat(np.inf), splat(0.0)
    if rule == Rule.MAIC:
        contrast(work, level, last)
        slope = dot(work.solution, z, last)
    used = last
    for order in range(design.most, -1, -1):
        if rule == Rule.T_STAT:
            is_significant = z[used - 1] * z[used - 1] * ((nobs - used) / T_RULE_BOUND**2)
            criterion = if_less(is_significant, residual, 0.0, -1.0 * order)
        else:
            criterion = fma(log(residual), nobs, used * penalty)
        if rule == Rule.MAIC:
            explained = slope * work.factor[level * work.size + level]
            criterion += explained * explained * (2 * nobs) / residual
        best = if_less(lowest, criterion, best, 1.0 * order)
        lowest = if_less(lowest, criterion, lowest, criterion)
        while order and design.order[columns[used - 1]] == order:
            used -= 1
            residual = fma(z[used], z[used], residual)
            if rule == Rule.MAIC:
                slope = fma(-work.solution[used], z[used], slope)
    return best
