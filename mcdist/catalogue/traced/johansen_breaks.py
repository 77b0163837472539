"""Johansen's statistics where the trend breaks at known dates, or further regressors stand by.

Each deterministic term breaks, be it free or restricted, and a pulse takes out each row whose lags
straddle a break (Johansen, Mosconi and Nielsen 2000).
"""

import math
from functools import partial

import numpy as np

from mcdist.catalogue.defined import entry
from mcdist.catalogue.johansen import CASES, johansen, most_lags, regressors
from mcdist.catalogue.parameters import JOHANSEN_CASES, Params, dates_at
from mcdist.catalogue.statistic import length_of
from mcdist.catalogue.values import whole
from mcdist.errors import InputError

_MOST_REGRESSORS = 150


def check_dummies(params: Params) -> None:
    length, trend, equations = length_of(params), params["trend"], params["dim"] + params["rank"]
    dates, lags = dates_at(params["fractions"], length), most_lags(params, length, equations)
    if dates and trend == "n":
        raise InputError("with trend n there is no term that could break")
    terms = CASES[trend].free + CASES[trend].is_restricted
    if (shortest := min(np.diff([0, *dates, length]))) <= lags + 1 + terms:
        raise InputError(
            f"a regime of {shortest} values is too short for {lags} lags; it needs "
            f"{lags + 2 + terms}, or give fewer lags"
        )
    count = regressors(trend, equations, params["exogenous"], lags) + params["fixed"]
    count += len(dates) * (terms + lags + 1)
    if count > (room := min(length - lags - equations - 4, _MOST_REGRESSORS)):
        raise InputError(f"the dummies make {count} regressors, and at most {room} will fit")


def _noises(params: Params) -> list[int]:
    series = params["dim"] + params["rank"] + params["exogenous"]
    stationary = range(params["dim"], params["dim"] + params["rank"])
    return [*stationary, *range(series, series + params["fixed"])]


def _mirrored(name: str, params: Params) -> tuple[str, Params] | None:
    """With restricted terms, the limit depends on the regimes' lengths and not on their order."""
    share, is_limit = params["fractions"], math.isinf(params["nobs"])
    if is_limit and params["trend"] in ("rc", "rct") and isinstance(share, float) and share > 0.5:
        return name, {**params, "fractions": round(1 - share, 12)}
    return None


_entry = partial(
    entry,
    parameters={
        **{"trend": "rc", "dim": None, "fractions": 0.0, "rank": 0, "exogenous": 0, "fixed": 0},
        **{"lags": 0, "max_lags": "auto", "rho2": 0.0},
    },
    parsers={name: partial(whole, name, low=0, high=100) for name in ("rank", "fixed")},
    check=check_dummies,
    columns=lambda p: p["dim"] + p["rank"] + p["exogenous"] + p["fixed"],
    noises=_noises,
    longest=5_000,
    limit_steps=800,
    smooth="fractions",
    tail="right",
    trends=JOHANSEN_CASES,
    lower_bound=0.0,
    source="Johansen, Mosconi and Nielsen 2000",
)
STATISTICS = [
    _entry(
        "johansen_breaks_trace",
        johansen,
        "trace",
        same_as=partial(_mirrored, "johansen_breaks_trace"),
        summary="Johansen's trace statistic with breaks at known dates",
        formula="johansen_trace, where each trend term breaks at each of the fractions; rank and "
        "fixed count further stationary series and regressors",
    ),
    _entry(
        "johansen_breaks_max",
        johansen,
        "largest",
        same_as=partial(_mirrored, "johansen_breaks_max"),
        summary="The same for the largest eigenvalue",
        formula="johansen_max in that model",
    ),
]
