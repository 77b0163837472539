"""Tests on a regression of y on trend terms and further columns: CUSUMs, and fixed-b inference.

Without data, the dim − 1 further columns are independent noise.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra import long_run
from mcdist.algebra.least_squares import residuals
from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import length_of
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError

_MOST_REGRESSORS = 12


def regressors_of(data: Floats, trend: str) -> Floats:
    """All but the constant start from zero, so that the first few rows keep their digits."""
    time = np.vander(np.arange(len(data)) / len(data), TRENDS.index(trend), increasing=True)
    return np.column_stack([time, data[:, 1:] - data[0, 1:] * (trend != "n")])


class OlsCusum(NamedTuple):
    statistic: float
    path: Floats


def ols_cusum(data: Floats, trend: str) -> OlsCusum:
    x = regressors_of(data, trend)
    e = residuals(data[:, 0] - data[0, 0] * (trend != "n"), x)
    sums, scale = np.cumsum(e), np.sqrt(e @ e * len(e) / (len(e) - x.shape[1]))
    return OlsCusum(np.max(np.abs(sums)) / scale, sums / scale)


class RecursiveCusums(NamedTuple):
    cusum: float
    squares: float


def recursive_residuals(y: Floats, x: Floats) -> Floats:
    """Each forecast error over its standard deviation, from the rows before it."""
    count = x.shape[1]
    moments = np.cumsum(x[:, :, None] * x[:, None], axis=0)[count - 1 : -1]
    gains = np.linalg.solve(moments, x[count:, :, None])[:, :, 0]
    forecasts = np.vecdot(gains, np.cumsum(x * y[:, None], axis=0)[count - 1 : -1])
    return (y[count:] - forecasts) * (1 / np.sqrt(1 + np.vecdot(gains, x[count:])))


def recursive_cusums(data: Floats, trend: str) -> RecursiveCusums:
    w = recursive_residuals(data[:, 0] - data[0, 0] * (trend != "n"), regressors_of(data, trend))
    share = np.arange(1, len(w) + 1) / len(w)
    cusum = np.max(np.abs(np.cumsum(w)) * (1 / (1 + 2 * share))) / np.std(w, ddof=1)
    squares = np.max(np.abs(np.cumsum(w * w) * (1 / (w @ w)) - share))
    return RecursiveCusums(cusum / math.sqrt(len(w)), squares)


class FixedB(NamedTuple):
    t: float
    sums: Floats  # X′y
    middle: Floats  # their HAC variance

    @property
    def wald(self) -> float:
        """Only when it is asked for: a dummy for one date makes it singular."""
        return np.dot(self.sums, np.linalg.solve(self.middle, self.sums))


def _bartlett_products(scores: Floats, width: float) -> Floats:
    """By parts, for scores that sum to zero: O(n), where the weights would take O(n·width)."""
    sums = np.cumsum(scores, axis=0)
    whole, part = int(width), width % 1
    near, far = (sums[: max(len(sums) - lag, 0)].T @ sums[lag:] for lag in (whole, whole + 1))
    apart = (1 - part) * near + part * far
    return (2 * sums.T @ sums - apart - apart.T) / width


def fixed_b(data: Floats, trend: str, b: float, kernel: str) -> FixedB:
    y, x = data[:, 0], regressors_of(data, trend)
    sums, scores = x.T @ y, x * residuals(y, x)[:, None]
    if kernel == "bartlett":
        middle = _bartlett_products(scores, b * len(y))
    else:
        middle = long_run.weighted_products(scores, long_run.weights(kernel, b * len(y), len(y)))
    last = np.linalg.inv(x.T @ x)[-1]
    return FixedB(last @ sums / np.sqrt(last @ middle @ last), sums, middle)


def count_of(params: Params) -> int:
    return TRENDS.index(params["trend"]) + params["dim"] - 1


def _check(params: Params) -> None:
    count, length = count_of(params), length_of(params, 0)
    if not count:
        raise InputError("with trend n and no x there is no coefficient to test")
    if count > (most := min(_MOST_REGRESSORS, length - 5)):
        raise InputError(f"{count} regressors are too many; here at most {most} will fit")
    if length * count**3 > limits.MAX_KERNEL_PRODUCTS:
        raise InputError(f"rows × regressors³ is over the limit of {limits.MAX_KERNEL_PRODUCTS:,}")
    kernel = params.get("kernel", "bartlett")
    if kernel != "bartlett" and 2 * length**2 * count > limits.MAX_KERNEL_PRODUCTS:
        most = math.isqrt(limits.MAX_KERNEL_PRODUCTS // (2 * count))
        raise InputError(f"this kernel takes at most {most:,} rows here; bartlett takes more")


_REGRESSION = {"trend": "c", "dim": 1}
_entry = partial(entry, check=_check, is_noise=True, tail="right", lower_bound=0.0)
_recursive = partial(_entry, parameters=_REGRESSION, source="Brown, Durbin and Evans 1975")
_fixed_b = partial(
    _entry,
    parameters={**_REGRESSION, "b": 0.5, "kernel": "bartlett"},
    parsers={"b": lambda value: bounded("b", value, 0.01, 1)},
    smooth="b",
    limit_steps=400,
    source="Kiefer and Vogelsang 2005",
)


STATISTICS = [
    _entry(
        "ols_cusum",
        ols_cusum,
        "statistic",
        _REGRESSION,
        is_extreme=True,
        summary="CUSUM test on least-squares residuals",
        formula="max|Σ eₛ|/(s·√nobs), for y on the trend terms and dim − 1 further series",
        source="Ploberger and Krämer 1992",
    ),
    _recursive(
        "rec_cusum",
        recursive_cusums,
        "cusum",
        is_extreme=True,
        summary="CUSUM test on the m recursive residuals",
        formula="the largest |Σ wₛ|/(s·√m·(1 + 2j/m)), the sum running to j",
    ),
    _recursive(
        "cusum_squares",
        recursive_cusums,
        "squares",
        parameters={**_REGRESSION, "nobs": None},
        sample="finite",
        nobs_scale=np.log,  # it shrinks to zero
        summary="CUSUM of their squares",
        formula="the largest |Σ wₛ²/Σw² − j/m|",
    ),
    _fixed_b(
        "fixed_b_t",
        fixed_b,
        "t",
        tail="both",
        lower_bound=-math.inf,
        summary="HAC t-ratio with a bandwidth of b·nobs",
        formula="of the last coefficient, for y on the trend terms and dim − 1 further series",
    ),
    _fixed_b(
        "fixed_b_wald",
        fixed_b,
        "wald",
        summary="The same for all coefficients",
        formula="their Wald statistic, not divided by their number",
    ),
]
