"""The wild bootstrap (Cavaliere and Taylor 2008, 2009).

It multiplies each residual of the null model by an independent normal, so that the simulated series
have the data's own pattern of variance.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from mcdist.algebra.lags import Lags, best_order
from mcdist.algebra.least_squares import detrended, factor, lagged, regressed
from mcdist.arrays import Floats
from mcdist.catalogue.sources import Fitted

WILD = "wild"
_LARGEST_ROOT = 0.98


def stable(slopes: Floats) -> Floats:
    """A lag polynomial with its roots drawn in, if it would otherwise explode."""
    if np.abs(slopes).sum() <= _LARGEST_ROOT ** len(slopes):
        return slopes
    largest = np.abs(np.roots([1.0, *-slopes])).max(initial=_LARGEST_ROOT)
    return slopes * (_LARGEST_ROOT / largest) ** np.arange(1, len(slopes) + 1)


def _needed_lags(change: Floats, most: int) -> int:
    """By BIC, on changes over their local deviation (Cavaliere, Phillips, Smeekes, Taylor 2015).

    The test's own rule takes too many where the variance changes. To build those into the
    bootstrap raised the size of the 5% ADF test to 8%.
    """
    local = ndimage.uniform_filter1d(change**2, max(len(change) // 10, 10), mode="reflect")
    scaled = change / np.sqrt(np.maximum(local, 1e-12 * local.max()))
    upper = factor(*lagged(scaled, most), scaled[most:])
    return best_order(upper, len(change) - most, Lags("bic", most))


def walks(series: Sequence[Floats], terms: int, lags: Sequence[int], span: int = 1) -> Fitted:
    """Each series' changes over `span` steps follow their own lags, about their trend."""
    length, dim = len(series[0]), len(series)
    residuals, fixed = np.zeros((length, dim)), np.zeros((length, dim))
    coefficients = np.zeros((max(lags) + span, dim, dim))
    for j, (y, most) in enumerate(zip(series, lags, strict=True)):
        change = detrended(y[span:] - y[:-span], max(terms - 1, 0))
        order = _needed_lags(change, most) if most else 0
        past = lagged(np.concatenate([np.zeros(order), change]), order)
        residuals[span:, j], slopes = regressed(change, past) if order else (change, np.empty(0))
        in_levels = np.convolve([1.0, *-stable(slopes)], [1.0, *[0.0] * (span - 1), -1.0])
        coefficients[: order + span, j, j] = -in_levels[1:]
        # With no constant the level matters; it is constant, and so passes the differences by.
        if not terms:
            fixed[: len(in_levels) - 1, j] = np.convolve(
                in_levels, np.resize(y[:span], len(in_levels))
            )[: len(in_levels) - 1]
    return Fitted(WILD, fixed, coefficients, residuals=residuals)


def noise(residuals: Floats, regressors: Floats | None = None) -> Fitted:
    columns = residuals.reshape(len(residuals), -1)
    return Fitted(WILD, 0 * columns, np.zeros((0, 1, 1)), residuals=columns, regressors=regressors)
