"""Tests that pool the units' regressions, against one root that all share."""

from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.least_squares import lagged, residuals
from mcdist.arrays import Floats
from mcdist.catalogue.traced.panel.combined import LAGS
from mcdist.catalogue.traced.panel.published import LLC, LLC_LENGTHS
from mcdist.catalogue.traced.panel.units import Panel, entries, lags_of_unit


class Pooled(NamedTuple):
    z: Floats
    units: Floats
    lags: Floats


class _UnitLlc(NamedTuple):
    """Of the level v and the change e, each cleared of the other terms and over the ADF's σ."""

    vv: float
    tau: float
    freedom: int
    ratio: float  # of the changes' long-run deviation to σ
    lags: int


def _unit_llc(y: Floats, **params: Any) -> _UnitLlc:
    regression = dickey_fuller(y, params["trend"])
    tau, _, variance, upper, lags = regression.best_fit(lags_of_unit(params, len(y)))
    changes = residuals(regression.change, regression.terms)
    in_long_run = long_run.variance(changes, round(3.21 * len(y) ** (1 / 3)))
    freedom, ratio = len(y) - lags - len(upper), np.sqrt(in_long_run / variance)
    return _UnitLlc(upper[-2, -2] ** 2 / variance, tau, freedom, ratio, lags)


def llc(panel: Panel, trend: str, lags: int | str, max_lags: int | str) -> Pooled:
    own = panel.each(_unit_llc, trend=trend, lags=lags, max_lags=max_lags)
    vv, ev = own.vv.sum(axis=0), (own.tau * np.sqrt(own.vv)).sum(axis=0)
    left = (own.tau**2 + own.freedom).sum(axis=0) - ev**2 / vv
    rows = (panel.lengths - 1 - own.lags).sum(axis=0)
    error = np.sqrt(left / (rows - 1) / vv)
    mean, deviation = (np.interp(panel.lengths.max(), LLC_LENGTHS, each) for each in LLC[trend])
    bias = rows * own.ratio.mean(axis=0) * error * mean / (left / rows)
    return Pooled((ev / vv / error - bias) / deviation, own.tau, own.lags)


class _UnitBreitung(NamedTuple):
    vd: float
    vv: float
    lags: int


def _without_trend(y: Floats, lags: int) -> tuple[Floats, Floats, float]:
    """The level and the change, transformed so that a trend leaves them uncorrelated."""
    change = np.diff(y)
    x = np.column_stack([np.ones(len(change) - lags), *lagged(change, lags)])
    slopes = np.linalg.solve(x.T @ x, x.T @ change[lags:])[1:]
    steps = change[lags:] - x[:, 1:] @ slopes
    steps = steps - steps.mean()
    level, later = np.cumsum(steps)[:-1], np.arange(len(steps) - 1, 0, -1)
    d = (steps[:-1] + level / later) * np.sqrt(later / (later + 1))
    return level - steps[:-1], d, steps @ steps / (len(steps) - 1)


def _unit_breitung(y: Floats, **params: Any) -> _UnitBreitung:
    lags, change = (
        dickey_fuller(y, params["trend"]).chosen(lags_of_unit(params, len(y))),
        np.diff(y),
    )
    if params["trend"] == "ct":
        v, d, variance = _without_trend(y, lags)
    else:
        past = np.column_stack([np.empty((len(change) - lags, 0)), *lagged(change, lags)])
        v = residuals(y[lags:-1] - y[lags] * (params["trend"] == "c"), past)
        d = residuals(change[lags:], past)
        variance = np.dot(d, d) / (len(d) - 1)
    return _UnitBreitung(np.dot(v, d) / variance, np.dot(v, v) / variance, lags)


def breitung(panel: Panel, trend: str, lags: int | str, max_lags: int | str) -> Pooled:
    own = panel.each(_unit_breitung, trend=trend, lags=lags, max_lags=max_lags)
    pooled = own.vd.sum(axis=0) / np.sqrt(own.vv.sum(axis=0))
    return Pooled(pooled, own.vd / np.sqrt(own.vv), own.lags)


STATISTICS = [
    *entries(
        "llc",
        llc,
        {
            "z": (
                "left",
                "Panel unit-root test with a common root",
                "the pooled t-ratio, less its bias, over the published σ*",
            )
        },
        LAGS,
        lags_of_unit,
        trends=("n", "c", "ct"),
        source="Levin, Lin and Chu 2002",
    ),
    *entries(
        "breitung",
        breitung,
        {
            "z": (
                "left",
                "The same with no bias to correct",
                "λ = Σ(v·d/σᵢ²)/√Σ(v²/σᵢ²), for the transformed level v and change d",
            )
        },
        LAGS,
        lags_of_unit,
        trends=("n", "c", "ct"),
        source="Breitung 2000",
    ),
]
