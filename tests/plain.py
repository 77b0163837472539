"""The plain twins: each statistic as a textbook would compute it, on one series."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from support import TRENDS


class Fit(NamedTuple):
    beta: np.ndarray
    stderr: np.ndarray
    residuals: np.ndarray
    variance: float

    @property
    def ssr(self):
        return self.residuals @ self.residuals


def ols(y, *regressors):
    x = np.column_stack(regressors)
    inverse = np.linalg.pinv(x)
    residuals = y - x @ (inverse @ y)
    variance = residuals @ residuals / (len(y) - x.shape[1])
    return Fit(inverse @ y, np.sqrt(variance * (inverse**2).sum(axis=1)), residuals, variance)


def terms(length, trend):
    return np.vander(np.arange(1, length + 1) / length, TRENDS.index(trend), increasing=True)


def detrended(y, trend):
    x = terms(len(y), trend)
    return y - x @ np.linalg.lstsq(x, y)[0]


def autoregression(shocks, rho):
    y = np.array(shocks, dtype=float)
    for t in range(1, len(y)):
        y[t] += rho * y[t - 1]
    return y


def adf_regression(y, trend, lags=0, skip=None):
    """The lagged level is the first regressor; the first `skip` changes are left out."""
    skip, change = lags if skip is None else skip, np.diff(y)
    past = [change[skip - i : len(change) - i] for i in range(1, lags + 1)]
    return ols(change[skip:], y[skip:-1], terms(len(change) - skip, trend), *past)


def df_tau(y, trend, lags=0):
    fit = adf_regression(y, trend, lags)
    return fit.beta[0] / fit.stderr[0]


def df_rho(y, trend):
    return (len(y) - 1) * adf_regression(y, trend).beta[0]


def _f_test(y, trend, kept, restrictions):
    fit, restricted = adf_regression(y, trend), detrended(np.diff(y), kept)
    return (restricted @ restricted - fit.ssr) / restrictions / fit.variance


def df_phi1(y, trend):
    return _f_test(y, trend, "n", 2)


def df_phi2(y, trend):
    return _f_test(y, trend, "n", 3)


def df_phi3(y, trend):
    return _f_test(y, trend, "c", 2)


def df_intercept(y, trend):
    return np.sqrt(len(y) - 1) * adf_regression(y, trend).beta[1]


def df_intercept_t(y, trend):
    fit = adf_regression(y, trend)
    return fit.beta[1] / fit.stderr[1]


def df_trend_t(y, trend):
    fit = adf_regression(y, trend)
    return fit.beta[2] / fit.stderr[2]


def _gls(y, trend, root):
    def quasi(x):
        return np.concatenate([x[:1], x[1:] - root * x[:-1]])

    x = terms(len(y), trend)
    fit = ols(quasi(y), quasi(x))
    return y - x @ fit.beta, fit.ssr


def dfgls_tau(y, trend, cbar, lags=0):
    return df_tau(_gls(y, trend, 1 + cbar / len(y))[0], "n", lags)


def dfgls_rho(y, trend, cbar):
    return df_rho(_gls(y, trend, 1 + cbar / len(y))[0], "n")


def ers_pt(y, trend, cbar):
    root = 1 + cbar / len(y)
    at_root, at_one = _gls(y, trend, root)[1], _gls(y, trend, 1.0)[1]
    return len(y) * (at_root - root * at_one) / at_one


def kpss(y, trend):
    residuals = detrended(y, trend)
    return np.sum(residuals.cumsum() ** 2) / (len(y) * (residuals @ residuals))


def ar1_rho(y, trend, rho):
    return 1 + adf_regression(y, trend).beta[0]


def ar1_t(y, trend, rho):
    return (ar1_rho(y, trend, rho) - rho) / adf_regression(y, trend).stderr[0]


def ar1_explosive(y, trend, rho):
    return abs(rho) ** len(y) * (ar1_rho(y, trend, rho) - rho) / (rho**2 - 1)


def spurious(y, x):
    n, fit = len(y), ols(y, np.ones(len(y)), x)
    on_line, ratios = ols(y, terms(n, "ct")), fit.beta / fit.stderr / np.sqrt(n)
    return {
        "spurious_beta": fit.beta[1],
        "spurious_alpha": fit.beta[0] / np.sqrt(n),
        "spurious_t": ratios[1],
        "spurious_alpha_t": ratios[0],
        "spurious_r2": 1 - fit.ssr / (n * y.var()),
        "spurious_dw": n * np.sum(np.diff(fit.residuals) ** 2) / fit.ssr,
        "spurious_trend_t": on_line.beta[1] / on_line.stderr[1] / np.sqrt(n),
    }


def engle_granger(walks, trend):
    """The last column is the dependent one."""
    residuals = ols(walks[:, -1], walks[:, :-1], terms(len(walks), trend)).residuals
    return {"eg_tau": df_tau(residuals, "n"), "eg_rho": df_rho(residuals, "n")}


def johansen_eigenvalues(y, trend, lags):
    """Reduced-rank regression, by way of the moment matrices."""
    change = np.diff(y, axis=0)
    n, powers = len(change) - lags, terms(len(change) - lags, "ct")
    free = {"n": 0, "rc": 0, "c": 1, "rct": 1, "ct": 2}[trend]
    given = np.hstack([powers[:, :free], *(change[lags - i : -i] for i in range(1, lags + 1))])
    levels = np.hstack([y[lags:-1], powers[:, free : free + trend.startswith("r")]])
    r0, r1 = (z - given @ np.linalg.lstsq(given, z)[0] for z in (change[lags:], levels))
    explained = r1.T @ r0 @ np.linalg.solve(r0.T @ r0, r0.T @ r1)
    values, vectors = linalg.eigh(explained / n, r1.T @ r1 / n)
    return values[::-1][: y.shape[1]], vectors[:, ::-1][:, : y.shape[1]]


def cochrane_ratio(w, fraction):
    """Of paths on an even grid, one to a row, by the trapezoid rule."""
    steps = w.shape[1] - 1
    k = round(fraction * steps)
    moves = w[:, k:] - w[:, :-k] - fraction * w[:, -1:]
    return np.trapezoid(moves**2, dx=1 / steps) / (fraction * (1 - fraction) ** 2)


def long_run_variance(u, kernel, lags):
    j = np.arange(1, len(u))
    x, z = j / (lags + 1), 6 * np.pi * j / (5 * max(lags, 1))
    weights = {
        "bartlett": np.maximum(1 - x, 0),
        "parzen": np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3),
        "quadratic-spectral": 3 * (np.sin(z) / z - np.cos(z)) / z**2 * (lags > 0),
    }[kernel]
    return (u @ u + 2 * weights @ [u[i:] @ u[:-i] for i in j]) / len(u)


def df_centred_intercept_t(y, trend):
    time = np.arange(len(y) - 1) - (len(y) - 2) / 2
    fit = ols(np.diff(y), np.ones(len(time)), time, y[:-1])
    return fit.beta[0] / fit.stderr[0]
