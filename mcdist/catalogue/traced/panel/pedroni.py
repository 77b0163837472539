"""Seven tests on the residuals of a cointegrating regression for each unit."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import residuals, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue import classical
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.panel import limit_moments
from mcdist.catalogue.traced.panel.units import Panel, entries, lags_of_unit


def bandwidth(length: int) -> int:
    return round(4 * (length / 100) ** (2 / 9))


def lags_of(params: Params, length: int) -> Lags:
    return lags_of_unit(params, length, params["dim"])


class _Unit(NamedTuple):
    """a = Σe²ₜ₋₁/N² and b = Σeₜ₋₁Δe/N − λ. Each of the first six is over L²."""

    a: float
    b: float
    variance: float
    adf_a: float
    adf_b: float
    adf_variance: float
    rho: float
    t: float
    tau: float
    lags: int


def _unit(
    data: Floats,
    trend: str,
    lags: int | str = 0,
    max_lags: int | str = "auto",
    width: int | None = 0,
) -> _Unit:
    length, dim = data.shape
    width = bandwidth(length) if width is None else width
    e, changes = classical.cointegrating_residuals(data, trend), np.diff(data, axis=0)
    of_changes = np.column_stack([trend_terms(length - 1, int(trend == "ct")), changes[:, 1:]])
    scale = long_run.variance(residuals(changes[:, 0], of_changes), width)
    u = residuals(e[1:], e[:-1, None])
    variance = long_run.variance(u, width)
    a = e[:-1] @ e[:-1] / length**2
    b = e[:-1] @ np.diff(e) / length - (variance - u @ u / len(u)) / 2
    params = {"trend": trend, "dim": dim, "lags": lags, "max_lags": max_lags}
    tau, slope, adf_variance, upper, used = dickey_fuller(e).best_fit(lags_of(params, length))
    adf_a = upper[-2, -2] ** 2 / length**2
    weighted = np.array([a, b, variance, adf_a, slope * adf_a * length, adf_variance]) / scale
    return _Unit._make([*weighted, b / a, b / np.sqrt(variance * a), tau, used])


def _pool(mean: Any) -> dict[str, Floats]:
    return {
        "group_adf": mean.tau,
        "group_rho": mean.rho,
        "group_t": mean.t,
        "panel_v": 1 / mean.a,
        "panel_rho": mean.b / mean.a,
        "panel_t": mean.b / np.sqrt(mean.variance * mean.a),
        "panel_adf": mean.adf_b / np.sqrt(mean.adf_variance * mean.adf_a),
    }


class Pedroni(NamedTuple):
    group_adf: Floats
    group_rho: Floats
    group_t: Floats
    panel_v: Floats
    panel_rho: Floats
    panel_t: Floats
    panel_adf: Floats
    units: Floats
    lags: Floats


def pedroni(panel: Panel, trend: str, dim: int, lags: int | str, max_lags: int | str) -> Pedroni:
    own = panel.each(_unit, trend=trend, lags=lags, max_lags=max_lags, width=None)
    limits, forms = limit_moments.moments("pedroni", _unit, _pool, trend, dim), {}
    for form, value in _pool(own._make(field.mean(axis=0) for field in own)).items():
        mean, variance = limits[form.replace("adf", "t")]
        forms[form] = (value - mean) * math.sqrt(panel.count / variance)
    return Pedroni(**forms, units=own.tau, lags=own.lags)


STATISTICS = entries(
    "pedroni",
    pedroni,
    {
        "group_adf": (
            "left",
            "Panel cointegration test",
            "the mean adf of each unit's own cointegrating residuals, standardised",
        ),
        "group_rho": ("left", "Its group ρ", "the same with Z_α"),
        "group_t": ("left", "Its group t", "the same with Z_t"),
        "panel_v": (
            "right",
            "Its panel variance ratio",
            "1/mean(Σe²ₜ₋₁/N²L²), standardised; L² is the long-run variance of Δy given Δx",
        ),
        "panel_rho": ("left", "Its panel ρ", "Z_α pooled with the weights 1/L², standardised"),
        "panel_t": ("left", "Its panel t", "Z_t, in the same way"),
        "panel_adf": ("left", "Its panel ADF", "adf, in the same way"),
    },
    {"trend": "c", "dim": 2, "lags": 0, "max_lags": "auto"},
    lags_of,
    trends=("n", "c", "ct"),
    source="Pedroni 1999, 2004",
)
