"""`df_rho` and `kpss` at finite nobs: each event is a quadratic form in the shocks being ≤ 0."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.exact.quadratic import probability_below


def _detrended(rows: Floats, trend: str) -> Floats:
    terms = np.vander(np.linspace(-1, 1, len(rows)), TRENDS.index(trend))
    basis = np.linalg.qr(terms)[0]
    return rows - basis @ (basis.T @ rows)


def _ratio(top: Floats, bottom: Floats, shift: float, refinement: int) -> Callable[[float], float]:
    """The distribution function of shift + z′·top·z / z′·bottom·z."""
    return lambda x: probability_below(0.0, linalg.eigvalsh(top - (x - shift) * bottom), refinement)


def _df_rho(params: Params, refinement: int) -> Callable[[float], float]:
    n = params["nobs"]
    rho = 1 + params["c"] / n
    series = np.tril(linalg.toeplitz(rho ** np.arange(n + 1)))
    if params["start"] == "stationary":
        series[:, 0] /= np.sqrt(1 - rho**2)
    lagged = _detrended(series[:-1], params["trend"])
    with_shocks = np.vstack([np.zeros(n + 1), lagged])
    return _ratio((with_shocks + with_shocks.T) / 2, lagged.T @ lagged / n, params["c"], refinement)


def _kpss(params: Params, refinement: int) -> Callable[[float], float]:
    n = params["nobs"]
    time = np.arange(1, n + 1)
    covariance = np.eye(n) + (params["c"] / n) ** 2 * np.minimum.outer(time, time)
    residuals = _detrended(np.linalg.cholesky(covariance), params["trend"])
    sums = residuals.cumsum(axis=0)
    return _ratio(sums.T @ sums / n, residuals.T @ residuals, 0.0, refinement)


MODELS = {"df_rho": _df_rho, "kpss": _kpss}
