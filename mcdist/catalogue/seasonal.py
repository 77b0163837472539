"""The HEGY tests for unit roots at the seasonal frequencies."""

import math
from functools import partial

from mcdist.catalogue import process
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_regressors, most_lags, tabulated_as
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import SHARED, Family, Statistic
from mcdist.catalogue.unit_root import SERIES
from mcdist.errors import InputError

_SPARE_ROWS = 3


def pairs_of(period: int) -> int:
    """The frequencies strictly between 0 and π."""
    return (period - 1) // 2


def lags_allowed(params: Params) -> int:
    """The lags to use, or to search up to."""
    period, nobs = params["period"], params["nobs"]
    further = (period - 1) * (1 + params["dummies"])
    regressors = TRENDS.index(params["trend"]) + 1 + further
    if nobs < regressors + _SPARE_ROWS:
        raise InputError(
            f"too few observations for period {period}: {nobs + period} values given, "
            f"{regressors + _SPARE_ROWS + period} needed"
        )
    most = most_lags(params, nobs + 1, further)
    check_regressors(regressors + most)
    return most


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
    process.check_growth(params)
    process.check_autoregression(params)
    if params["start"] != "zero":
        raise InputError("seasonal walks start from zero; for another start, write a process")
    if math.isfinite(params["nobs"]):
        lags_allowed(params)
    elif params["lags"] or params["c"]:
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
