"""Dickey-Fuller tests on the residuals of one regression, whose slopes all units share."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.lags import Lags, penalty
from mcdist.algebra.least_squares import detrended, lagged
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.panel import pedroni
from mcdist.catalogue.traced.panel.units import Panel, entries
from mcdist.errors import InputError


def lags_of(params: Params, length: int) -> Lags:
    if params["lags"] in ("maic", "t-stat"):
        raise InputError("kao chooses one order for all units, by aic or bic")
    return pedroni.lags_of(params, length)


class _Products(NamedTuple):
    levels: Floats
    changes: Floats
    in_long_run: Floats


def _products(data: Floats, trend: str) -> _Products:
    levels = detrended(data, trend)
    changes = detrended(np.diff(data, axis=0), "c" if trend == "ct" else "n")
    taken = long_run.weights("bartlett", pedroni.bandwidth(len(data)) + 1, len(changes))
    in_long_run = long_run.weighted_products(changes, taken) / len(changes)
    return _Products(levels.T @ levels, changes.T @ changes / len(changes), in_long_run)


class _Grams(NamedTuple):
    """Of the level, the lags and the change; each order has its own rows, and zeros past it."""

    by_order: Floats


def _grams(e: Floats, trend: str, most: int) -> _Grams:
    e = detrended(e, trend)
    change, grams = np.diff(e), np.zeros((most + 1, most + 2, most + 2))
    for lags in range(most + 1):
        x = np.column_stack([e[lags:-1], *lagged(change, lags), change[lags:]])
        grams[lags, : lags + 2, : lags + 2] = x.T @ x
    return _Grams(grams)


def _ratio(grams: Floats, rows: Any, lags: int) -> tuple[Floats, Floats]:
    """The slope of the level, and its t-ratio."""
    order = [*range(1, lags + 1), 0, lags + 1]
    lower = np.linalg.cholesky(grams[..., lags, order, :][..., order])
    explained = lower[..., -1, -2]
    return explained / lower[..., -2, -2], explained / lower[..., -1, -1] * np.sqrt(rows - lags - 1)


def _given_x(products: Floats) -> tuple[Any, Floats]:
    """The slopes of y on x, and what they leave."""
    slopes = np.linalg.solve(products[..., 1:, 1:], products[..., 1:, :1])[..., 0]
    return slopes, products[..., 0, 0] - (products[..., 0, 1:] * slopes).sum(axis=-1)


def _chosen(gram: Floats, rows: int, rule: str) -> Floats:
    last_row = np.linalg.cholesky(gram)[..., -1, :]
    left = np.cumsum(last_row[..., ::-1] ** 2, axis=-1)[..., ::-1][..., 1:]
    return (rows * np.log(left) + penalty(rule, rows) * np.arange(left.shape[-1])).argmin(axis=-1)


class Kao(NamedTuple):
    adf: Floats
    rho: Floats
    t: Floats
    rho_star: Floats
    t_star: Floats
    units: Floats
    lags: Floats


def kao(panel: Panel, trend: str, dim: int, lags: int | str, max_lags: int | str) -> Kao:
    params = {"trend": trend, "dim": dim, "lags": lags, "max_lags": max_lags}
    most, count = lags_of(params, int(panel.lengths.min())).most, panel.count
    levels, changes, in_long_run = (each.sum(axis=0) for each in panel.each(_products, trend=trend))
    r = _given_x(changes)[1] / _given_x(in_long_run)[1]
    fitted = np.einsum("bustl,bls->butl", panel.values[:, :, 1:], _given_x(levels)[0])
    left = panel.of(panel.values[:, :, :1] - fitted[:, :, None])
    own = left.each(_grams, trend=trend, most=most).by_order
    grams, rows = own.sum(axis=0), int(panel.lengths.sum()) - count
    used = np.full(r.shape, most)
    if isinstance(lags, str):
        used = _chosen(grams[..., most, :, :], rows - most * count, lags)
    orders = range(most + 1)
    tau = np.choose(used, [_ratio(grams, rows - p * count, p)[1] for p in orders])
    steadied = own + 1e-14 * own.max(axis=(-2, -1), keepdims=True) * np.eye(most + 2)
    units = np.choose(used, [_ratio(steadied, panel.lengths - 1 - p, p)[1] for p in orders])
    slope, t = _ratio(grams, rows, 0)
    rho, root = rows / count * slope, math.sqrt(count)

    def starred(t: Floats) -> Floats:
        return (t + np.sqrt(1.5 * count * r)) / np.sqrt(0.5 / r + 0.3 * r)

    return Kao(
        adf=starred(tau),
        rho=root * (rho + 3) / math.sqrt(10.2),
        t=math.sqrt(1.25) * t + math.sqrt(1.875 * count),
        rho_star=root * (rho + 3 * r) / np.sqrt(3 + 7.2 * r**2),
        t_star=starred(t),
        units=units,
        lags=np.broadcast_to(used, units.shape),
    )


STATISTICS = entries(
    "kao",
    kao,
    {
        "adf": ("left", "Panel cointegration test with common slopes", "kao_t_star with lags"),
        "rho": (
            "left",
            "Its DFρ",
            "√M(n(ρ̂ − 1) + 3)/√10.2, from the pooled residuals of one within regression",
        ),
        "t": ("left", "Its DFt", "√1.25·t + √(1.875M)"),
        "rho_star": (
            "left",
            "Its DFρ*",
            "√M(n(ρ̂ − 1) + 3r)/√(3 + 7.2r²); r is the variance of Δy given Δx, over that in the "
            "long run",
        ),
        "t_star": ("left", "Its DFt*", "(t + √(1.5Mr))/√(1/2r + 0.3r)"),
    },
    {"trend": "c", "dim": 2, "lags": 0, "max_lags": "auto"},
    lags_of,
    trends=("c", "ct"),
    source="Kao 1999",
)
