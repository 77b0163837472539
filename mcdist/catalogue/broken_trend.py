"""Unit-root tests that allow one break in the trend, at a known date or at the least favourable."""

import math
from functools import partial

import numpy as np

from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import from_each_row_on, lagged, solve, trend_terms, triangle
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.breaks import shortest_regime
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import SHARED, Family, Statistic, lags_beside, tabulated_by
from mcdist.catalogue.traced.searches import Least
from mcdist.catalogue.unit_root import SERIES
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError

lags_of = lags_beside(lambda params: 4)  # the trend, and the terms of the break


def dates(params: Params, length: int) -> range:
    """The last values of the old regime that are tried, counted from 1."""
    if "fraction" in params:
        date = shortest_regime(params["fraction"], length)
        return range(date, date + 1)
    shortest = shortest_regime(params["trim"], length)
    return range(shortest + 1, min(length - shortest, length - 1) + 1)


def t_ratios(y: Floats, lags: int, model: str, noise: float) -> Floats:
    """Entry b is for a break after b values. A term that is collinear there is left out."""
    change = np.diff(y)
    trend = trend_terms(len(change) - lags, "ct").T
    columns = [*lagged(change, lags), *trend, y[lags:-1] - y[0], change[lags:]]
    upper, unused = triangle(*columns, noise=noise), ((lags + 1, 0), (0, 0))
    unit = np.pad(solve(upper, np.array(columns), True).T, unused)
    is_in = np.pad(np.ones(len(trend[0])), unused[0])
    step, count = from_each_row_on(unit), from_each_row_on(is_in)
    ramp, moment = from_each_row_on(step), from_each_row_on(count)
    square = from_each_row_on(2 * moment - count)

    def product(own: Floats, one: Floats, other: Floats) -> Floats:
        return own - np.einsum("ij,ij->i", one[:, :-2], other[:, :-2])

    def reciprocal(left: Floats, whole: Floats) -> Floats:
        return np.divide(1, left, out=np.zeros(len(y)), where=left > 1e-11 * whole)

    first = reciprocal(product(count, step, step), count) * (model != "slope")
    overlap = product(moment, step, ramp)
    second = reciprocal(product(square, ramp, ramp) - first * overlap**2, square) * (
        model != "level"
    )
    terms = (
        (first, step[:, -2:]),
        (second, ramp[:, -2:] - (first * overlap)[:, None] * step[:, -2:]),
    )
    left = np.eye(2) - sum(
        weight[:, None, None] * v[:, :, None] * v[:, None] for weight, v in terms
    )
    level, cross, rest = left[:, 0, 0], left[:, 0, 1], left[:, 1, 1]
    freedom = len(trend[0]) - lags - 3 - (first > 0).astype(int) - (second > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        residual = np.where(level * rest - cross**2 > 1e-13, level * rest - cross**2, np.nan)
        return (upper[-2, -1] / upper[-1, -1] * level + cross) * np.sqrt(freedom / residual)


def broken_trend(
    y: Floats, model: str, lags: Lags, noise: float = 0.0, trim: float = 0.0, fraction: float = 0.0
) -> Least:
    used = dickey_fuller(y, "ct", noise).chosen(lags)
    tried = np.array(dates({"fraction": fraction} if fraction else {"trim": trim}, len(y)))
    path = t_ratios(y, used, model, noise)[tried]
    return Least(path.min(), tried[:, None], path, used)


def _check(params: Params) -> None:
    process.check_walk(params)
    if math.isinf(params["nobs"]):
        if params["lags"]:
            raise InputError("lags need a finite nobs")
        bounded("in the limit, c", params["c"], -100, 10)
        bounded("in the limit, fraction", params.get("fraction", 0.5), 0.01, 0.99)
        return
    length = params["nobs"] + 1
    lost = lags_of(params).most * (not isinstance(params["lags"], str)) + 1
    if "fraction" in params and not lost + 2 <= (date := dates(params, length)[0]) <= length - 2:
        raise InputError(
            f"a break after value {date} leaves a regime too short; of {length} values, it must "
            f"come after {lost + 2} to {length - 2}"
        )


_SHARED = tuple(name for name in SHARED if name != "fraction")
_entry = partial(
    Statistic,
    family=Family("broken_trend", _check, limit_or_walk, _SHARED),
    tail="left",
    computed_by=broken_trend,
    lags_of=lags_of,
)
_REST = {"lags": 0, "max_lags": "auto", **SERIES}

STATISTICS = [
    _entry(
        "perron",
        defaults={"model": "level", "fraction": None, **_REST},
        smooth="fraction",
        parsers={**PARSERS, "fraction": lambda value: bounded("fraction", value, 1e-6, 1 - 1e-6)},
        nominal=tabulated_by("perron", "model", "trim", "fraction"),
        summary="Unit-root t-ratio with a break at a known date",
        formula="adf with trend ct, and 1(t > b), (t − b)·1(t > b) or both, at b = ⌊fraction·N⌋",
        source="Perron 1989",
    ),
    _entry(
        "zivot_andrews",
        defaults={"model": "level", "trim": 0.15, **_REST},
        smooth="trim",
        nominal=tabulated_by("zivot_andrews", "model", "trim", "fraction"),
        summary="Unit-root t-ratio with a break at an unknown date",
        formula="the least perron over the dates that trim leaves; lags are chosen with no break",
        source="Zivot and Andrews 1992",
    ),
]
