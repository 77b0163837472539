"""The statistics of the tests on one series and on residuals, in plain NumPy.

Each is the twin of a kernel in kernels/families, whose module gives the formulas. It takes the
data, the parameters of its cell and the data's rounding error.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import most_lags
from mcdist.inference import augmented, least_squares, long_run


class Computed(NamedTuple):
    lags: int
    values: dict[str, float]  # by their names in the catalogue


def terms_of(params: Params) -> int:
    return TRENDS.index(params["trend"])


def _chosen(y: Floats, terms: int, params: Params, noise: float) -> int:
    return augmented.choose_lags(y, terms, params["lags"], most_lags(params, len(y)), noise)


def adf(y: Floats, params: Params, noise: float) -> Computed:
    lags = _chosen(y, terms_of(params), params, noise)
    fit = augmented.fit(y, terms_of(params), lags, noise)
    f_tests = {"adf_phi1": fit.with_all_terms, "adf_phi2": fit.with_all_terms}
    return Computed(
        lags, {"adf": fit.tau, "adf_rho": fit.rho, **f_tests, "adf_phi3": fit.with_last_term}
    )


def _gls(y: Floats, terms: int, root: float) -> tuple[Floats, float]:
    """The series less its GLS trend, and the sum of its squared quasi-differences."""

    def quasi(x: Floats) -> Floats:
        return np.append(x[0], x[1:] - root * x[:-1])

    trend, y = least_squares.trend_terms(len(y), terms), y - y[0]
    left, slopes = least_squares.residuals(quasi(y), list(map(quasi, trend)))
    return y - slopes @ trend, float(left @ left)


def dfgls(y: Floats, params: Params, noise: float) -> Computed:
    terms, root = terms_of(params), 1 + params["cbar"] / len(y)
    (u, at_root), (_, at_one) = _gls(y, terms, root), _gls(y, terms, 1.0)
    lags = _chosen(least_squares.detrended(y, terms), 0, params, noise)
    fit = augmented.fit(u, 0, lags, noise)
    point_optimal = (at_root - root * at_one) / (fit.long_run if lags else at_one / len(y))
    nobs = len(u) - 1 - lags
    corrected = fit.long_run * nobs / (nobs - lags - 1)  # for degrees of freedom
    v = float(u[:-1] @ u[:-1]) / (len(u) ** 2 * corrected)
    e, cbar = float(u[-1]) ** 2 / (len(u) * corrected), params["cbar"]
    modified = {
        "dfgls_mza": (e - 1) / (2 * v),
        "dfgls_mzt": (e - 1) / (2 * math.sqrt(v)),
        "dfgls_msb": math.sqrt(v),
        "dfgls_mpt": cbar * cbar * v + (terms - 1 - cbar) * e,
    }
    return Computed(lags, {"dfgls": fit.tau, "dfgls_pt": point_optimal, **modified})


def phillips_perron(y: Floats, params: Params, noise: float) -> Computed:
    fit, nobs = long_run.corrected(y, terms_of(params), params, noise), len(y) - 1
    freedom = math.sqrt((nobs - terms_of(params) - 1) / nobs)
    z_t = (fit.slope * freedom - fit.correction) * math.sqrt(fit.variation / fit.variances.long_run)
    z_alpha = nobs * (fit.slope - fit.correction)
    return Computed(fit.variances.lags, {"phillips_perron": z_t, "phillips_perron_rho": z_alpha})


def kpss(y: Floats, params: Params, noise: float) -> Computed:
    u = least_squares.detrended(y, terms_of(params))
    found, sums = long_run.variances(u, params, noise), u.cumsum()
    return Computed(found.lags, {"kpss_test": float(sums @ sums) / (len(u) ** 2 * found.long_run)})


def engle_granger(u: Floats, params: Params, noise: float) -> Computed:
    """Of the cointegrating residuals."""
    lags, values = adf(u, {**params, "trend": "n"}, noise)
    return Computed(lags, {"engle_granger": values["adf"], "engle_granger_rho": values["adf_rho"]})


def phillips_ouliaris(u: Floats, params: Params, noise: float) -> Computed:
    fit, length = long_run.corrected(u, 0, params, noise), len(u)
    slope = fit.slope - fit.correction
    z_t = slope * math.sqrt(fit.variation * length / ((length - 1) * fit.variances.long_run))
    return Computed(
        fit.variances.lags, {"phillips_ouliaris": z_t, "phillips_ouliaris_rho": length * slope}
    )


def residual_ratios(z: Floats, params: Params, lags: int) -> dict[str, float]:
    """Of the series themselves, the dependent one first, at a bandwidth that is already chosen."""
    terms, length = terms_of(params), len(z)
    series = list((z - z[0] * bool(terms)).T[::-1])
    trend = least_squares.trend_terms(length, terms)
    past = [column[:-1] for column in (*trend, *series)]
    xi = np.column_stack([least_squares.residuals(column[1:], past)[0] for column in series])
    omega, steps = xi.T @ xi, np.diff(series).std(axis=1)
    if np.linalg.svd(xi / steps, compute_uv=False)[-1] < 1e-7 * math.sqrt(length):
        raise np.linalg.LinAlgError
    for lag, weight in enumerate(long_run.weights(params["kernel"], lags, len(xi)), 1):
        products = xi[lag:].T @ xi[:-lag]
        omega += weight * (products + products.T)
    residual = least_squares.triangle([*trend, *series])[-1, -1]
    inverse = np.linalg.inv(least_squares.triangle([*trend, *(z - z[0]).T[::-1]])[terms:, terms:])
    return {
        "po_u": length / float(np.linalg.inv(omega)[-1, -1] * residual**2),
        "po_z": length * float(np.trace(inverse.T @ omega @ inverse)),
    }
