"""Limits whose characteristic functions are known in closed form.

nyblom             E exp(−s∫B′B) = (√(2s)/sinh √(2s))^(dim/2)
recursive mse_f    √(1 − λ)(χ² − χ²′) + dim·log λ, with λ = 1/(1 + ratio)
                   (Hansen and Timmermann 2015)
"""

import math
from collections.abc import Callable

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.exact.quadratic import Complexes, log_determinant, probability_below


def _nyblom(params: Params, refinement: int) -> Callable[[float], float]:
    first = np.full(params["dim"], math.pi**-2)

    def log_rest(t: Floats) -> Complexes:
        root = np.sqrt(-2j * np.maximum(t, 1e-300))
        log_sinh_ratio = root + np.log(-np.expm1(-2 * root) / (2 * root))
        return (log_determinant(-2j * t, first) - len(first) * log_sinh_ratio) / 2

    return lambda x: probability_below(x, first, refinement, log_rest) if x > 0 else 0.0


def _mse_f(params: Params, refinement: int) -> Callable[[float], float]:
    share, dim = 1 / (1 + params["ratio"]), params["dim"]
    weights = np.repeat([1.0, -1.0], dim) * math.sqrt(1 - share)
    return lambda x: probability_below(x - dim * math.log(share), weights, refinement)


MODELS = {"nyblom": _nyblom, "mse_f": _mse_f}
