"""Johansen's statistics where the trend breaks at known dates, or further regressors stand by.

Each deterministic term breaks, be it free or restricted, and a pulse takes out each row whose lags
straddle a break (Johansen, Mosconi and Nielsen 2000). The columns are the dim walks, `rank`
stationary series, the exogenous walks, and the `fixed` regressors, which are only partialled out.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.algebra.lags import Lags, best_order_of_system
from mcdist.algebra.least_squares import lagged, triangle
from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry
from mcdist.catalogue.johansen import CASES, most_lags, regressors
from mcdist.catalogue.parameters import JOHANSEN_CASES, Params, dates_at
from mcdist.catalogue.statistic import length_of
from mcdist.catalogue.values import whole
from mcdist.errors import InputError

_MOST_REGRESSORS = 150


def deterministic(
    length: int, trend: str, dates: Sequence[int], lags: int
) -> tuple[Floats, Floats]:
    """The free terms and the restricted ones, on the rows that the lags leave."""
    case, time = CASES[trend], np.arange(lags + 2, length + 1)
    by_power = [
        [(time - 1) / length if power else np.ones(len(time))]
        + [((time - date) / length) ** power * (time > date) for date in dates]
        for power in range(case.free + case.is_restricted)
    ]
    pulses = [1.0 * (time == date + 1 + lag) for date in dates for lag in range(lags + 1)]
    free = [term for terms in by_power[: case.free] for term in terms] + pulses
    restricted = by_power[-1] if case.is_restricted else []
    return np.reshape(free, (-1, len(time))).T, np.reshape(restricted, (-1, len(time))).T


class Rank(NamedTuple):
    trace: float
    largest: float


def johansen_breaks(
    data: Floats,
    trend: str,
    fractions: float | str,
    dim: int,
    rank: int,
    exogenous: int,
    lags: int | str,
    max_lags: int | str,
) -> Rank:
    equations, count, length = dim + rank, dim + rank + exogenous, len(data)
    y = data[:, :count] - data[0, :count] * (trend != "n")
    steps, dates = np.diff(y, axis=0), dates_at(fractions, length)

    def columns(lags: int) -> tuple[Floats, Floats, list[Floats], Floats]:
        free, restricted = deterministic(length, trend, dates, lags)
        given = np.column_stack([free, data[lags + 1 :, count:], steps[lags:, equations:]])
        levels = np.column_stack([restricted, y[lags:-1]])
        return given, levels, lagged(steps, lags), steps[lags:, :equations]

    rule = {"trend": trend, "lags": lags, "max_lags": max_lags, "exogenous": exogenous}
    used = most = most_lags(rule, length, equations)
    if isinstance(lags, str) and most:
        given, levels, past, changes = columns(most)
        upper = triangle(given, levels, *past, changes)
        used = best_order_of_system(upper, len(changes), Lags(lags, most), equations, count)
    given, levels, past, changes = columns(used)
    last = triangle(given, *past, levels, changes)[-levels.shape[1] - equations :, -equations:]
    explained = np.linalg.solve(last[-equations:].T, last[:-equations].T)
    terms = len(changes) * np.log(1 + np.linalg.eigvalsh(explained @ explained.T)[:dim])
    return Rank(terms.sum(), terms[-1])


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
        johansen_breaks,
        "trace",
        same_as=partial(_mirrored, "johansen_breaks_trace"),
        summary="Johansen's trace statistic with breaks at known dates",
        formula="johansen_trace, where each trend term breaks at each of the fractions; rank and "
        "fixed count further stationary series and regressors",
    ),
    _entry(
        "johansen_breaks_max",
        johansen_breaks,
        "largest",
        same_as=partial(_mirrored, "johansen_breaks_max"),
        summary="The same for the largest eigenvalue",
        formula="johansen_max in that model",
    ),
]
