"""The HEGY tests for unit roots at the seasonal frequencies."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.algebra.lags import Lags, best_order, lags_of_series
from mcdist.algebra.least_squares import factor, lagged, trend_terms, triangle
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_regressors, tabulated_as
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import SHARED, Family, Statistic
from mcdist.catalogue.unit_root import SERIES
from mcdist.errors import InputError

_SPARE_ROWS = 3


def pairs_of(period: int) -> int:
    """The frequencies strictly between 0 and π."""
    return (period - 1) // 2


def lags_of(params: Params) -> Lags:
    period, nobs = params["period"], params["nobs"]
    regressors = TRENDS.index(params["trend"]) + 1 + (period - 1) * (1 + params["dummies"])
    if nobs < regressors + _SPARE_ROWS:
        raise InputError(
            f"too few observations for period {period}: {nobs + period} values given, "
            f"{regressors + _SPARE_ROWS + period} needed"
        )
    lags = lags_of_series(params, nobs + 1, regressors - 1)
    check_regressors(regressors + lags.most)
    return lags


def _columns(
    y: Floats, trend: str, period: int, dummies: int, lags: int
) -> tuple[list[Floats], ...]:
    """The deterministic terms, the sums for each root, the lags, and the seasonal difference."""
    y, first = y - y[0] * (trend != "n"), period + lags
    change, past = y[period:] - y[:-period], lagged(y, period, first)
    season = np.arange(first, len(y)) % period
    fixed = [*trend_terms(len(season), trend).T]
    fixed += [1.0 * (season == s) for s in range((period - 1) * dummies)]
    angles = 2 * np.pi / period * np.arange(1, period + 1)
    weights = [np.ones(period), *([] if period % 2 else [np.cos(angles * period / 2)])]
    weights += [f(k * angles) for k in range(1, pairs_of(period) + 1) for f in (np.cos, np.sin)]
    return fixed, list(np.array(weights) @ past), lagged(change, lags), [change[lags:]]


class Hegy(NamedTuple):
    zero: float
    nyquist: float  # for an even period
    pair: float
    seasonal: float
    all: float
    pairs: list[float]
    lags: int


def hegy(
    y: Floats, trend: str, period: int, dummies: int, lags: Lags, pair: int = 1, noise: float = 0.0
) -> Hegy:
    used = lags.most
    if lags.is_open:
        columns = [each for part in _columns(y, trend, period, dummies, used) for each in part]
        used = best_order(triangle(*columns, noise=noise), len(columns[0]), lags)
    fixed, sums, past, [change] = _columns(y, trend, period, dummies, used)
    whole = triangle(*fixed, *past, *sums, change, noise=noise)
    upper = whole[-period - 1 :, -period - 1 :]
    deviation = upper[-1, -1] / math.sqrt(len(change) - len(whole) + 1)

    def last_to_enter(tested: range) -> Floats:
        order = [*(j for j in range(period) if j not in tested), *tested, -1]
        return factor(upper[:, order])[-1 - len(tested) : -1, -1] / deviation

    def f(tested: range) -> float:
        return float(np.mean(last_to_enter(tested) ** 2))

    zero, nyquist = (last_to_enter(range(j, j + 1))[0] for j in (0, 1))
    pairs = [f(range(j, j + 2)) for j in range(2 - period % 2, period, 2)]
    own = pairs[pair - 1] if pairs else math.nan
    return Hegy(zero, nyquist, own, f(range(1, period)), f(range(period)), pairs, used)


def _check(name: str, params: Params) -> None:
    period = params["period"]
    if params["dummies"] and params["trend"] == "n":
        raise InputError("seasonal dummies include a constant: use trend c, or no dummies")
    if name == "hegy_nyquist" and period % 2:
        raise InputError(f"an odd period, such as {period}, has no root at frequency π")
    if params.get("pair", 0) > pairs_of(period):
        raise InputError(f"period {period} has {pairs_of(period)} pair(s), not {params['pair']}")
    if params["lags"] == "maic":
        raise InputError("for seasonal roots, lags is a number, aic, bic or t-stat")
    process.check_walk(params)
    if params["start"] != "zero":
        raise InputError("seasonal walks start from zero; for another start, write a process")
    if math.isinf(params["nobs"]) and (params["lags"] or params["c"]):
        raise InputError("lags and c need a finite nobs")


def _entry(name: str, tail: str, summary: str, formula: str, **own: int) -> Statistic:
    return Statistic(
        name,
        Family("seasonal", partial(_check, name), limit_or_walk, (*SHARED, "period")),
        tail=tail,
        defaults={
            **{"trend": "c", "period": 4, "dummies": lambda params: int(params["trend"] != "n")},
            **{**own, "lags": 0, "max_lags": "auto", **SERIES},
        },
        lower_bound=0.0 if tail == "right" else -math.inf,
        nominal=tabulated_as(name),
        presample=lambda params: params["period"],
        computed_by=hegy,
        result=name.removeprefix("hegy_"),
        lags_of=lags_of,
        summary=summary,
        formula=formula,
        source="Hylleberg, Engle, Granger and Yoo 1990",
    )


STATISTICS = [
    _entry(
        "hegy_zero",
        "left",
        "HEGY t-ratio at frequency zero",
        "t-ratio of Σ yₜ₋ⱼ over j = 1 to period, when the seasonal difference is regressed on one "
        "such sum for each root",
    ),
    _entry("hegy_nyquist", "left", "HEGY t-ratio at frequency π", "t-ratio of Σ cos(πj)·yₜ₋ⱼ"),
    _entry(
        "hegy_pair",
        "right",
        "HEGY F test at one pair of complex roots",
        "F for the sums with weights cos and sin of 2π·pair·j/period",
        pair=1,
    ),
    _entry("hegy_seasonal", "right", "HEGY F test of all seasonal roots", "F for all but zero"),
    _entry("hegy_all", "right", "HEGY F test of all roots", "F for all the sums"),
]
