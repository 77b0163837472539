"""Tests of error correction in each unit of a panel."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.lags import Lags, best_order
from mcdist.algebra.least_squares import coefficients, detrended, lagged, trend_terms, triangle
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.panel import limit_moments
from mcdist.catalogue.traced.panel.units import Panel, entries, lags_of_unit


def lags_of(params: Params, length: int) -> Lags:
    dim, leads = params["dim"], params["leads"]
    return lags_of_unit(params, length, dim + (dim - 1) * (leads + 1) + leads, per=dim)


class _Unit(NamedTuple):
    """α is the level's slope, V its variation, f the degrees of freedom, and a a scale."""

    tau: float
    alpha: float  # fα/a
    product: float  # αV/a
    variation: float
    variance: float  # s²/a²
    freedom: int
    lags: int


def _unit(
    data: Floats,
    trend: str,
    lags: int | str = 0,
    max_lags: int | str = "auto",
    leads: int = 0,
    window: int = 0,
) -> _Unit:
    length, dim = data.shape
    levels, changes = data[:-1] - data[0] * (trend != "n"), np.diff(data, axis=0)
    dy, dx, stop = changes[:, 0], changes[:, 1:], length - 1 - leads
    others = np.column_stack([trend_terms(length - 1, trend), levels[:, 1:], levels[:, 0]])
    params = {"trend": trend, "dim": dim, "lags": lags, "max_lags": max_lags, "leads": leads}
    allowed = lags_of(params, length)
    used = allowed.most

    def around(order: int) -> list[Floats]:
        return [dx[order + shift : stop + shift] for shift in range(leads, -order - 1, -1)]

    if allowed.is_open:
        past = [changes[used - lag : stop - lag, ::-1] for lag in range(1, used + 1)]
        upper = triangle(others[used:stop], *around(used)[: leads + 1], *past, dy[used:stop])
        used = best_order(upper, stop - used, allowed, others.shape[1] - 1, per=dim)
    kept = np.column_stack([*lagged(dy, used), others[used:]])
    upper = triangle(*around(used), kept[: stop - used], dy[used:stop])
    slopes = coefficients(upper)[-kept.shape[1] :]
    freedom = stop - used - len(upper) + 1
    variance, variation = upper[-1, -1] ** 2 / freedom, upper[-2, -2] ** 2
    of_dy = long_run.variance(detrended(dy, "c" if trend == "ct" else "n"), window)
    scale = np.sqrt(long_run.variance(dy[used:] - kept @ slopes, window) / of_dy)
    alpha, tau = slopes[-1] / scale, upper[-2, -1] / np.sqrt(variance)
    return _Unit(
        tau, freedom * alpha, alpha * variation, variation, variance / scale**2, freedom, used
    )


def _pool(mean: Any) -> dict[str, Floats]:
    alpha = mean.product / mean.variation
    pooled_t = alpha * np.sqrt(mean.variation / mean.variance)
    return {"gt": mean.tau, "ga": mean.alpha, "pt": pooled_t, "pa": mean.freedom * alpha}


def normal_limits(trend: str, dim: int, units: int) -> dict[str, tuple[float, float]]:
    """Each form's mean and standard deviation."""
    found = {}
    for form, (mean, variance) in limit_moments.moments(
        "westerlund", _unit, _pool, trend, dim
    ).items():
        scale = math.sqrt(units) if form == "pt" else 1.0
        found[form] = scale * mean, scale * math.sqrt(variance / units)
    return found


class Westerlund(NamedTuple):
    gt: Floats
    ga: Floats
    pt: Floats
    pa: Floats
    units: Floats
    lags: Floats


def westerlund(
    panel: Panel, trend: str, lags: int | str, max_lags: int | str, leads: int, window: int
) -> Westerlund:
    own = panel.each(_unit, trend=trend, lags=lags, max_lags=max_lags, leads=leads, window=window)
    forms = _pool(own._make(field.mean(axis=0) for field in own))
    forms["pt"] *= math.sqrt(panel.count)
    return Westerlund(**forms, units=own.tau, lags=own.lags)


STATISTICS = entries(
    "westerlund",
    westerlund,
    {
        "gt": (
            "left",
            "Panel test of error correction",
            "Gt, the mean t-ratio of yₜ₋₁ in each unit's regression of Δy on it, xₜ₋₁, lags of "
            "Δy, and Δx from leads ahead to lags back",
        ),
        "ga": (
            "left",
            "Its Ga",
            "the mean of that slope, times the degrees of freedom, over a long-run scale with "
            "window lags",
        ),
        "pt": ("left", "Its Pt", "the t-ratio of the pooled slope"),
        "pa": ("left", "Its Pa", "that slope, times the degrees of freedom"),
    },
    {"trend": "c", "dim": 2, "lags": 0, "max_lags": "auto", "leads": 0, "window": 2},
    lags_of,
    trends=("n", "c", "ct"),
    source="Westerlund 2007",
)
