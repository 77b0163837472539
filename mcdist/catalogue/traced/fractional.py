"""Limits that have a fractional integral."""

import math

import numpy as np

from mcdist.algebra.least_squares import residuals, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue.limit import Value, law

_THREE_GRIDS = (1, 8 / 3), (2, -2.0), (4, 1 / 3)  # which cancel 1/steps and its square


def _step_means(power: float, steps: int) -> Floats:
    """Of u^(power − 1) over each step of [0, 1]."""
    return np.diff(np.linspace(0, 1, steps + 1) ** power) * steps / power


def _weights(b: float, steps: int) -> Floats:
    """Of past increments in ∫(r − s)^(b − 1)dW.

    The means miss variance within the nearest steps, which near b = ½ is most of it. It is put
    back between the first two weights, which leaves their sum, and so the slow movements.
    """
    weights = _step_means(b, steps)
    missing = max(np.sum(_step_means(2 * b - 1, steps) - weights**2), 0.0)
    gap = weights[0] - weights[1]
    moved = (math.copysign(math.sqrt(gap**2 + 2 * missing), gap) - gap) / 2
    return weights + moved * np.pad([1.0, -1.0], (0, steps - 2))


def _filtered(weights: Floats, x: Floats) -> Floats:
    return np.convolve(x, weights)[: len(x)]


def frac_trace(w: Floats, b: float, trend: str) -> Value:
    dw, n = np.diff(w, axis=0), len(w) - 1
    columns = [np.append(0.0, _filtered(_weights(b, n), each[:-1])) for each in dw.T]
    f = np.column_stack(columns + [np.ones(n)] * (trend == "rc"))
    return Value(np.sum(np.linalg.solve(np.linalg.cholesky(f.T @ f / n), f.T @ dw) ** 2))


def frac_ratio(w: Floats, d: float, trend: str) -> Value:
    """Iᵈ is (1 − L)⁻ᵈ/nᵈ, as in the test on data."""
    n = len(w) - 1
    v, lags = residuals(w[1:], trend_terms(n, trend)), np.arange(1, n)
    weights = np.append(1.0, np.cumprod((lags - 1 + d) / lags)) / n**d
    return Value(np.sum(v**2) / np.sum(_filtered(weights, v) ** 2))


STATISTICS = [
    law(
        "frac_trace",
        frac_trace,
        {"trend": "n", "dim": 1, "b": None},
        {"b": (0.501, 2)},
        trends=("n", "rc"),
        limit_steps=256,
        weights=_THREE_GRIDS,
        smooth_scale=np.reciprocal,
        lower_bound=0.0,
        summary="Trace test of the rank of fractional cointegration",
        formula="tr ∫dW F′(∫FF′)⁻¹∫F dW′, with F(r) = ∫(r − s)^(b − 1) dW(s), and a 1 under rc",
        source="MacKinnon and Nielsen 2014",
    ),
    law(
        "frac_ratio",
        frac_ratio,
        {"trend": "c", "d": 0.1, "c": 0.0},
        {"d": (0.01, 2)},
        trends=("n", "c", "ct"),
        limit_steps=384,
        weights=_THREE_GRIDS,
        lower_bound=0.0,
        summary="Fractional variance ratio test of a unit root",
        formula="∫V²/∫(IᵈV)², with V the detrended path and Iᵈ the integral of order d",
        source="Nielsen 2009",
    ),
]
