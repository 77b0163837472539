"""Tests that combine the units' own ADF tests, against roots that may differ."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from mcdist.algebra.augmented import dickey_fuller
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.panel import t_ratios
from mcdist.catalogue.traced.panel.units import Panel, entries, lags_of_unit

LAGS: Params = {"trend": "c", "lags": 0, "max_lags": "auto"}


class UnitAdf(NamedTuple):
    tau: float
    lags: int


def unit_adf(y: Floats, **params: Any) -> UnitAdf:
    fit = dickey_fuller(y, params["trend"]).best_fit(lags_of_unit(params, len(y)))
    return UnitAdf(fit.tau, fit.lags)


class Ips(NamedTuple):
    w: Floats
    tbar: Floats
    units: Floats
    lags: Floats
    mean: Floats  # of t̄ under the null
    deviation: Floats


def ips(panel: Panel, trend: str, lags: int | str, max_lags: int | str) -> Ips:
    own = panel.each(unit_adf, trend=trend, lags=lags, max_lags=max_lags)
    mean, variance = t_ratios.moments(panel.lengths - 1, trend, own.lags).mean(axis=1)
    tbar, deviation = own.tau.mean(axis=0), np.sqrt(variance / panel.count)
    return Ips((tbar - mean) / deviation, tbar, own.tau, own.lags, mean, deviation)


class Fisher(NamedTuple):
    p: Floats
    pm: Floats
    z: Floats
    logit: Floats
    units: Floats
    lags: Floats


def fisher(panel: Panel, trend: str, lags: int | str, max_lags: int | str) -> Fisher:
    own, count = panel.each(unit_adf, trend=trend, lags=lags, max_lags=max_lags), panel.count
    z = t_ratios.probits(own.tau, panel.lengths - 1 - own.lags, trend, panel.law_of)
    log_p, log_rest = log_ndtr(z).sum(axis=0), log_ndtr(-z).sum(axis=0)
    to_student = math.sqrt(3 * (5 * count + 4) / (math.pi**2 * count * (5 * count + 2)))
    modified = -(log_p + count) / math.sqrt(count)
    normal = z.sum(axis=0) / math.sqrt(count)
    return Fisher(-2 * log_p, modified, normal, to_student * (log_p - log_rest), *own)


STATISTICS = [
    *entries(
        "ips",
        ips,
        {
            "w": (
                "left",
                "Panel unit-root test by the mean t-ratio",
                "t̄, standardised by the published moments",
            ),
            "tbar": ("left", "Its plain mean", "t̄, the mean of the units' adf"),
        },
        LAGS,
        lags_of_unit,
        trends=("c", "ct"),
        source="Im, Pesaran and Shin 2003",
    ),
    *entries(
        "fisher",
        fisher,
        {
            "p": (
                "right",
                "Panel unit-root test by the units' p-values",
                "P = −2Σ log pᵢ, with pᵢ from df_tau at the unit's rows",
            ),
            "pm": ("right", "Its standardised form", "(P − 2M)/2√M, for M units"),
            "z": ("left", "Its inverse normal form", "ΣΦ⁻¹(pᵢ)/√M"),
            "logit": ("left", "Its logit form", "√(3(5M + 4)/(π²M(5M + 2)))·Σ logit pᵢ"),
        },
        LAGS,
        lags_of_unit,
        trends=("n", "c", "ct"),
        source="Maddala and Wu 1999; Choi 2001",
    ),
]
