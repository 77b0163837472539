"""Tests for cointegration with breaks: the least residual statistics over their dates."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import detrended, residuals, trend_terms
from mcdist.algebra.long_run import Bandwidth
from mcdist.arrays import Floats, Ints
from mcdist.catalogue import classical
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import lags_beside, length_of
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


def chosen_lags(data: Floats, trend: str, lags: Lags) -> int:
    """With no break."""
    return dickey_fuller(classical.cointegrating_residuals(data, trend)).chosen(lags)


def dates_tried(length: int, breaks: int, trim: float) -> Ints:
    shortest = nearest(trim, length)
    return dates_between(shortest, nearest(1 - trim, length), breaks, shortest)


def broken(x: Floats, model: str, dates: Ints) -> Floats:
    time, breaking = np.arange(1, len(x) + 1)[:, None], x if model == "regime" else x[:, :1]
    return np.column_stack([x, *(breaking * (time > date) for date in dates)])


def residual_statistics(u: Floats, lags: int) -> tuple[Any, ...]:
    """ADF, and Phillips and Ouliaris's Z_t and Z_α with as many Bartlett lags."""
    return dickey_fuller(u).fit(lags).tau, *classical.ouliaris(u, Bandwidth(lags))[:2]


def gregory_hansen(
    data: Floats, trend: str, trim: float, lags: Lags, model: str = "regime", breaks: int = 2
) -> GregoryHansen:
    data = detrended(data, trend)
    y, x = data[:, 0], np.column_stack([trend_terms(len(data), trend), data[:, 1:]])
    used, dates = chosen_lags(data, trend, lags), dates_tried(len(y), breaks, trim)
    paths = np.array(
        [residual_statistics(residuals(y, broken(x, model, each)), used) for each in dates]
    )
    return GregoryHansen(*paths.min(axis=0), dates, paths[:, 0], used)  # type: ignore[call-arg]


def _check(params: Params) -> None:
    check_search(params)
    length, dim = length_of(params), params["dim"]
    if not 2 <= dim <= _MOST_SERIES:
        raise InputError(f"this test takes 2 to {_MOST_SERIES} series, not {dim}")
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
    lags_of=lags_beside(lambda params: 0),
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
