"""Unit-root tests that allow one break in the trend, at a known date or at the least favourable."""

import math
from functools import partial

from mcdist.catalogue import process
from mcdist.catalogue.breaks import shortest_regime
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.procedures import most_lags
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import SHARED, Family, Statistic
from mcdist.catalogue.unit_root import SERIES
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError

_SPARE_ROWS = 2  # for the terms of the break


def lags_allowed(params: Params, length: int) -> int:
    return most_lags({**params, "trend": "ct"}, length, _SPARE_ROWS)


def dates(params: Params, length: int) -> range:
    """The last values of the old regime that are tried, counted from 1."""
    if "fraction" in params:
        date = shortest_regime(params["fraction"], length)
        return range(date, date + 1)
    shortest = shortest_regime(params["trim"], length)
    return range(shortest + 1, min(length - shortest, length - 1) + 1)


def _check(params: Params) -> None:
    process.check_growth(params)
    process.check_autoregression(params)
    if math.isinf(params["nobs"]):
        if params["lags"]:
            raise InputError("lags need a finite nobs")
        bounded("in the limit, c", params["c"], -100, 10)
        bounded("in the limit, fraction", params.get("fraction", 0.5), 0.01, 0.99)
        return
    length = params["nobs"] + 1
    lost = lags_allowed(params, length) * (not isinstance(params["lags"], str)) + 1
    if "fraction" in params and not lost + 2 <= (date := dates(params, length)[0]) <= length - 2:
        raise InputError(
            f"a break after value {date} leaves a regime too short; of {length} values, it must "
            f"come after {lost + 2} to {length - 2}"
        )


def _in_the_limit(name: str, params: Params) -> tuple[str, Params]:
    return name, {key: params[key] for key in ("model", "trim", "fraction") if key in params}


_SHARED = tuple(name for name in SHARED if name != "fraction")
_entry = partial(
    Statistic, family=Family("broken_trend", _check, limit_or_walk, _SHARED), tail="left"
)
_REST = {"lags": 0, "max_lags": "auto", **SERIES}

STATISTICS = [
    _entry(
        "perron",
        defaults={"model": "level", "fraction": None, **_REST},
        smooth="fraction",
        parsers={**PARSERS, "fraction": lambda value: bounded("fraction", value, 1e-6, 1 - 1e-6)},
        nominal=partial(_in_the_limit, "perron"),
        summary="Unit-root t-ratio with a break at a known date",
        formula="adf with trend ct, and 1(t > b), (t − b)·1(t > b) or both, at b = ⌊fraction·N⌋",
        source="Perron 1989",
    ),
    _entry(
        "zivot_andrews",
        defaults={"model": "level", "trim": 0.15, **_REST},
        smooth="trim",
        nominal=partial(_in_the_limit, "zivot_andrews"),
        summary="Unit-root t-ratio with a break at an unknown date",
        formula="the least perron over the dates that trim leaves; lags are chosen with no break",
        source="Zivot and Andrews 1992",
    ),
]
