"""Johansen's statistics for the cointegrating rank."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import Lags, best_order_of_system, lags_asked, schwert
from mcdist.algebra.least_squares import canonical_logs, lagged, triangle
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.parameters import JOHANSEN_CASES, LAG_RULES, Params, dates_at
from mcdist.catalogue.procedures import check_regressors
from mcdist.catalogue.residual_procedures import SHARED_BY_SYSTEMS, SYSTEM, check_system
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import Family, Statistic, tabulated_by
from mcdist.errors import InputError


class Case(NamedTuple):
    free: int  # deterministic terms
    is_restricted: bool  # whether one more is in the cointegrating relations only
    words: str


CASES = {
    "n": Case(0, False, "no deterministic terms"),
    "rc": Case(0, True, "a constant in the cointegrating relations only"),
    "c": Case(1, False, "a free constant"),
    "rct": Case(1, True, "a free constant, and a trend in the cointegrating relations"),
    "ct": Case(2, False, "a free constant and trend"),
}


def regressors(trend: str, dim: int, exogenous: int, lags: int) -> int:
    """In each equation."""
    case = CASES[trend]
    return case.free + case.is_restricted + (lags + 1) * (dim + exogenous) + exogenous


def most_lags(params: Params, length: int, dim: int) -> int:
    """The lags to use, or to search up to, on `dim` series of this length."""
    lags, exogenous = params["lags"], params["exogenous"]
    if isinstance(lags, str) and lags not in LAG_RULES[:2]:
        raise InputError(f"for a system, lags is a number, aic or bic, not {lags!r}")
    room = max(length // (4 * (dim + exogenous)) - 1, 0)
    most = lags_asked(params, min(math.ceil(schwert(length)), room)).most
    needed = max(regressors(params["trend"], dim, exogenous, most) + dim + 3, limits.MIN_NOBS)
    if length - 1 - most < needed:
        raise InputError(
            f"{dim + exogenous} series with {most} lags leave too few degrees of freedom: "
            f"{length} values given, {needed + most + 1} needed"
        )
    return most


class Columns(NamedTuple):
    free: list[Floats]  # deterministic terms and fixed regressors
    exogenous: list[Floats]  # their current changes
    past: list[Floats]  # lag by lag
    levels: list[Floats]  # with any restricted terms
    changes: list[Floats]


def _terms(length: int, trend: str, dates: list[int], lags: int) -> tuple[list[Floats], ...]:
    """The free ones and the restricted ones, on the rows that the lags leave."""
    case, time = CASES[trend], np.arange(lags + 2, length + 1)
    by_power = [
        [(time - 1) / length if power else np.ones(len(time))]
        + [((time - date) / length) ** power * (time > date) for date in dates]
        for power in range(case.free + case.is_restricted)
    ]
    pulses = [1.0 * (time == date + 1 + lag) for date in dates for lag in range(lags + 1)]
    free = [term for terms in by_power[: case.free] for term in terms]
    return free + pulses, by_power[-1] if case.is_restricted else []


class Johansen(NamedTuple):
    trace: float
    largest: float
    terms: Floats  # of the trace, rising
    lags: int
    columns: Columns
    upper: Floats  # of those, in their order


def johansen(
    data: Floats,
    trend: str,
    dim: int,
    exogenous: int,
    lags: int | str,
    max_lags: int | str,
    fractions: Any = 0.0,
    rank: int = 0,
) -> Johansen:
    """The data are dim + rank series, the exogenous ones, and any fixed regressors."""
    equations, count, length = dim + rank, dim + rank + exogenous, len(data)
    y = data[:, :count] - data[0, :count] * (trend != "n")
    steps, dates = np.diff(y, axis=0), dates_at(fractions, length)

    def columns(lags: int) -> Columns:
        free, restricted = _terms(length, trend, dates, lags)
        free += list(data[lags + 1 :, count:].T)
        past = [column for block in lagged(steps, lags) for column in block.T]
        levels, now = [*y[lags:-1].T, *restricted], list(steps[lags:].T)
        return Columns(free, now[equations:], past, levels, now[:equations])

    rule = {"trend": trend, "lags": lags, "max_lags": max_lags, "exogenous": exogenous}
    used = most = most_lags(rule, length, equations)
    if isinstance(lags, str) and most:
        own = columns(most)
        upper = triangle(*own.free, *own.exogenous, *own.levels, *own.past, *own.changes)
        used = best_order_of_system(upper, length - 1 - most, Lags(lags, most), equations, count)
    own = columns(used)
    upper = triangle(*own.free, *own.exogenous, *own.past, *own.levels, *own.changes)
    first = -len(own.levels) - equations
    terms = (length - 1 - used) * canonical_logs(upper[first:, first:], equations)[:dim]
    return Johansen(terms.sum(), terms[-1], terms, used, own, upper)


def usual_drift(params: Params) -> float:
    """Cases 3 and 5 are of data that drift. With exogenous series that has no one limit, so there
    they are of data that do not (Pesaran, Shin and Smith 2000)."""
    return float(params["trend"] in ("c", "ct") and not params.get("exogenous"))


def _check(params: Params) -> None:
    if math.isinf(params["nobs"]):
        if params["lags"] or params["c"] or params["rho2"]:
            raise InputError("lags, c and rho2 need a finite nobs")
        if params["drift"] not in (0, usual_drift(params)):
            raise InputError(
                "in the limit, drift is 0; or 1 for trends c and ct with no exogenous series"
            )
        if params["dim"] + params["exogenous"] > limits.MAX_DIM:
            raise InputError(f"dim + exogenous is over the limit of {limits.MAX_DIM}")
        return process.check_errors({**params, "drift": 0.0})
    process.check_walk(params)
    dim, exogenous = params["dim"], params["exogenous"]
    check_system(params, dim + exogenous)
    most = most_lags(params, params["nobs"] + 1, dim)
    check_regressors(regressors(params["trend"], dim, exogenous, most))


_SHARED = (*SHARED_BY_SYSTEMS, "trend", "exogenous")


def _johansen(name: str, result: str, summary: str, formula: str) -> Statistic:
    return Statistic(
        name,
        Family("johansen", _check, limit_or_walk, _SHARED, limit_is_one_pass=True),
        tail="right",
        defaults={
            **{"trend": "c", "dim": None, "exogenous": 0, "lags": 0, "max_lags": "auto"},
            **{**SYSTEM, "nobs": math.inf, "drift": usual_drift},
        },
        trends=JOHANSEN_CASES,
        lower_bound=0.0,
        nominal=tabulated_by(name, "trend", "dim", "exogenous", "drift"),
        columns=lambda params: params["dim"] + params["exogenous"],
        computed_by=johansen,
        result=result,
        summary=summary,
        formula=formula,
        source="Johansen 1995",
    )


STATISTICS = [
    _johansen(
        "johansen_trace",
        "trace",
        summary="Johansen's trace statistic, for dim = series − rank",
        formula="trace of ∫dW F′ (∫FF′)⁻¹ ∫F dW′",
    ),
    _johansen(
        "johansen_max",
        "largest",
        summary="Johansen's largest-eigenvalue statistic",
        formula="largest eigenvalue of the same matrix",
    ),
]
