"""The limits, as events on quadratic forms in the Legendre coefficients of white noise.

Integration is a tridiagonal matrix J in that basis, and the path solves (I − cJ)x = x(0) + Jz.
Cutting J at K terms gets low-order linear forms right to exponential accuracy, but not the
determinant in a Laplace transform. That has a closed form, det(I + w·J′J) = cosh √w, and the
ratio of it to the cut determinant restores what the dropped terms contribute.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.exact.quadratic import Complexes, log_determinant, probability_below
from mcdist.exact.t_ratio import TRatio


def _integration(c: float, refinement: int) -> Floats:
    terms = round(28 + 3 * math.sqrt(abs(c))) * 2**refinement
    below = 0.5 / np.sqrt(4.0 * np.arange(1, terms) ** 2 - 1)
    matrix = np.diag(below, -1) - np.diag(below, 1)
    matrix[0, 0] = 0.5
    return matrix


def _log_cosh_root(w: Complexes) -> Complexes:
    root = np.sqrt(w)
    return root + np.log((1 + np.exp(-2 * root)) / 2)


class _Path(NamedTuple):
    """Linear forms in the normals: a detrended path's coefficients and its two ends."""

    coefficients: Floats
    first: Floats
    last: Floats
    log_rest: Callable[[Complexes], Complexes]  # of E exp(−s∫x²), from the dropped terms


def _path(params: Params, refinement: int) -> _Path:
    c, terms = params["c"], TRENDS.index(params["trend"])
    integrate = _integration(c, refinement)
    size = len(integrate)
    first, level = np.zeros(size + 1), np.eye(size)[0]
    if params["start"] == "stationary":
        first[size] = (-2 * c) ** -0.5
    forcing = np.outer(level, first) + np.pad(integrate, ((0, 0), (0, 1)))
    x = np.linalg.solve(np.eye(size) - c * integrate, forcing)
    last = first + c * x[0] + np.eye(size + 1)[0]
    if "cbar" in params:
        x, first, last = x - np.outer(level, first), 0 * first, last - first
        if terms > 1:
            cbar, ramp = params["cbar"], integrate[:, 0]
            share = (1 - cbar) / (1 - cbar + cbar**2 / 3)
            slope = share * last + 3 * (1 - share) * ramp @ x
            x, last = x - np.outer(ramp, slope), last - slope
    else:
        at_one = np.sqrt(2 * np.arange(terms) + 1)
        first = first - at_one * (-1) ** np.arange(terms) @ x[:terms]
        x, last = x[terms:], last - at_one @ x[:terms]
    spectrum = linalg.svdvals(integrate) ** 2

    def log_dropped(w: Complexes) -> Complexes:
        return _log_cosh_root(w) - log_determinant(w, spectrum)

    at_zero = log_dropped(np.array(c * c + 0j))
    return _Path(x, first, last, lambda s: (at_zero - log_dropped(c * c + 2 * s)) / 2)


def _below(path: _Path, on_square: float, ends: Floats, bound: float, refinement: int) -> float:
    """P(on_square·∫x² + a quadratic form in the ends ≤ bound)."""
    form = on_square * path.coefficients.T @ path.coefficients + ends
    return probability_below(
        bound, linalg.eigvalsh(form), refinement, lambda t: path.log_rest(-1j * t * on_square)
    )


def _coefficient(params: Params, refinement: int) -> Callable[[float], float]:
    path, bound = _path(params, refinement), params.get("variance_ratio", 1.0) / 2
    ends = (np.outer(path.last, path.last) - np.outer(path.first, path.first)) / 2
    return lambda x: _below(path, -x, ends, bound, refinement)


def _point_optimal(params: Params, refinement: int) -> Callable[[float], float]:
    path, cbar = _path(params, refinement), params["cbar"]
    ends = ((params["trend"] == "ct") - cbar) * np.outer(path.last, path.last)
    return lambda x: _below(path, cbar**2, ends, x, refinement)


def _t_ratio(params: Params, refinement: int) -> Callable[[float], float]:
    ratio = params.get("variance_ratio", 1.0)
    model = TRatio(*_path(params, refinement), params["c"], ratio / 2, refinement)
    return lambda x: model.cdf(x * math.sqrt(ratio))


def _kpss(params: Params, refinement: int) -> Callable[[float], float]:
    c, terms = params["c"], TRENDS.index(params["trend"])
    integrate = _integration(c, refinement)
    signal = np.hstack([np.eye(len(integrate)), c * integrate])
    eigenvalues = linalg.svdvals(integrate[:, terms:] @ signal[terms:]) ** 2
    spectrum = linalg.svdvals(integrate) ** 2
    cut = functools.partial(log_determinant, weights=spectrum * (1 + c * c * spectrum))

    def log_rest(t: Floats) -> Complexes:
        # 1 + 2s(m + c²m²) factors as (1 + w₁m)(1 + w₂m).
        s = -1j * t - 1e-300j
        larger = s * (1 + np.sqrt(1 - 2 * c * c / s))
        whole = _log_cosh_root(larger) + _log_cosh_root(2 * c * c * (s / larger))
        return (cut(2 * s) - whole) / 2

    return lambda x: probability_below(x, eigenvalues, refinement, log_rest) if x > 0 else 0.0


MODELS = {
    "df_tau": _t_ratio,
    "df_rho": _coefficient,
    "dfgls_tau": _t_ratio,
    "dfgls_rho": _coefficient,
    "ers_pt": _point_optimal,
    "kpss": _kpss,
}
