"""Tests for cointegration with breaks: the least residual statistics over their dates."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.defined import entry, length_of
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.traced import long_run
from mcdist.catalogue.traced.regression import (
    detrended,
    dickey_fuller,
    lags_allowed,
    residuals,
    trend_terms,
)
from mcdist.catalogue.traced.searches import check_search, dates_between, nearest
from mcdist.catalogue.values import choice
from mcdist.errors import InputError

_MOST_SERIES = 12


class GregoryHansen(NamedTuple):
    tau: float
    zt: float
    za: float
    dates: Ints
    path: Floats  # of tau
    lags: int
    most: int


def regression(data: Floats, trend: str) -> tuple[Floats, Floats]:
    """y and its regressors, with no break."""
    data = detrended(data, trend)
    return data[:, 0], np.column_stack([trend_terms(len(data), trend), data[:, 1:]])


def chosen_lags(data: Floats, trend: str, rule: int | str, most: int) -> int:
    """With no break."""
    return dickey_fuller(residuals(*regression(data, trend))).chosen_lags(rule, most)


def dates_tried(length: int, breaks: int, trim: float) -> Ints:
    shortest = nearest(trim, length)
    return dates_between(shortest, nearest(1 - trim, length), breaks, shortest)


def broken(x: Floats, model: str, dates: Ints) -> Floats:
    time, breaking = np.arange(1, len(x) + 1)[:, None], x if model == "regime" else x[:, :1]
    return np.column_stack([x, *(breaking * (time > date) for date in dates)])


def residual_statistics(u: Floats, lags: int) -> tuple[Any, ...]:
    """ADF, and Phillips and Ouliaris's Z_t and Z_α with as many Bartlett lags."""
    level, change = u[:-1], np.diff(u)
    variation = level @ level
    slope = level @ change / variation
    left = change - slope * level
    variance = long_run.variance(left, lags)
    slope = slope - (len(left) * variance - left @ left) / (2 * variation)
    z_t = slope * np.sqrt(variation * len(u) / (len(left) * variance))
    return dickey_fuller(u).ratio(lags).tau, z_t, len(u) * slope


def gregory_hansen(
    data: Floats,
    trend: str,
    trim: float,
    lags: int | str,
    max_lags: int | str,
    model: str = "regime",
    breaks: int = 2,
) -> GregoryHansen:
    y, x = regression(data, trend)
    most = lags_allowed(lags, max_lags, len(y), 0)
    used, dates = chosen_lags(data, trend, lags, most), dates_tried(len(y), breaks, trim)
    paths = np.array(
        [residual_statistics(residuals(y, broken(x, model, each)), used) for each in dates]
    )
    return GregoryHansen(*paths.min(axis=0), dates, paths[:, 0], used, most)  # type: ignore[call-arg]


def _check(params: Params) -> None:
    check_search(params)
    length, dim = length_of(params), params["dim"]
    if not 2 <= dim <= _MOST_SERIES:
        raise InputError(f"this test takes 2 to {_MOST_SERIES} series, not {dim}")
    lags_allowed(params["lags"], params["max_lags"], length, 0)
    count = TRENDS.index(params["trend"]) + dim - 1
    breaking = 1 if params.get("model") == "level" else count
    shortest = nearest(params["trim"], length)
    if shortest <= breaking or length < count + params.get("breaks", 2) * breaking + 8:
        raise InputError(
            f"trim {params['trim']:g} leaves regimes of {shortest} values out of {length}, too few "
            f"for {breaking} coefficient(s) that break"
        )
    dates_tried(length, params.get("breaks", 2), params["trim"])


def _model(value: Any) -> str:
    return choice("model", value, ("level", "regime"))


_entry = partial(
    entry,
    check=_check,
    parsers={"model": _model},
    family="residual_searches",
    longest=limits.MAX_SCAN_NOBS,
    is_extreme=True,
    tail="left",
    trends=("c", "ct"),
)
_COMMON = {"trend": "c", "dim": None, "trim": 0.15, "lags": 0, "max_lags": "auto", "rho2": 0.0}
_FORMS = {
    "tau": ("tau", "ADF t-ratio"),
    "zt": ("zt", "Z_t, with as many Bartlett lags"),
    "rho": ("za", "Z_α, with as many Bartlett lags"),
}
STATISTICS = [
    *(
        _entry(
            f"gregory_hansen_{form}",
            gregory_hansen,
            result,
            {**_COMMON, "model": "level", "breaks": 1},
            summary=f"Cointegration test with a break ({form})",
            formula=f"the least {words}, of the residuals where the constant (level) or every "
            "coefficient (regime) breaks; lags are chosen with no break",
            source="Gregory and Hansen 1996",
        )
        for form, (result, words) in _FORMS.items()
    ),
    *(
        _entry(
            f"hatemi_j_{form}",
            gregory_hansen,
            result,
            {**_COMMON, "nobs": None},
            sample="finite",
            summary="The same with two breaks",
            formula=f"gregory_hansen_{form} with model regime and two breaks, trim apart",
            source="Hatemi-J 2008",
        )
        for form, (result, _) in _FORMS.items()
    ),
]
