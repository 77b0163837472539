"""The LM test of a unit root with breaks: the least Schmidt-Phillips t-ratio over their dates."""

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import Lags
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import lags_beside, length_of
from mcdist.catalogue.traced.schmidt_phillips import score_regression
from mcdist.catalogue.traced.searches import Least, check_search, dates_between, nearest
from mcdist.catalogue.values import choice

_lags_of = lags_beside(lambda params: 1 + params["breaks"] * (1 + (params["model"] == "both")))


def chosen_lags(y: Floats, lags: Lags) -> int:
    """With no break."""
    return score_regression(np.diff(y), np.ones((len(y) - 1, 1))).chosen(lags)


def dates_tried(length: int, model: str, breaks: int, trim: float, lags: int) -> Ints:
    """Each regime keeps a row beside its pulse."""
    first = max(nearest(trim, length), lags + 2)
    last = min(nearest(1 - trim, length), length - 2)
    return dates_between(first, last, breaks, 2 + (model == "both"))


def t_ratio(y: Floats, model: str, dates: Ints, lags: int) -> float:
    time = np.arange(2, len(y) + 1)[:, None]
    steps = [time > dates] if model == "both" else []
    terms = np.column_stack([np.ones(len(time)), time == dates + 1, *steps])
    return score_regression(np.diff(y), terms).fit(lags).tau


def lee_strazicich(y: Floats, model: str, breaks: int, trim: float, lags: Lags) -> Least:
    used = chosen_lags(y, lags)
    dates = dates_tried(len(y), model, breaks, trim, used)
    path = np.array([t_ratio(y, model, each, used) for each in dates])
    return Least(path.min(), dates, path, used)


def _check(params: Params) -> None:
    check_search(params)
    length, model, breaks = length_of(params), params["model"], params["breaks"]
    dates_tried(length, model, breaks, params["trim"], _lags_of(params).most)


STATISTICS = [
    entry(
        "lee_strazicich",
        lee_strazicich,
        "statistic",
        {"model": "level", "breaks": 1, "trim": 0.1, "lags": 0, "max_lags": "auto"},
        check=_check,
        lags_of=_lags_of,
        parsers={"model": lambda value: choice("model", value, ("level", "both"))},
        family="residual_searches",
        longest=limits.MAX_SCAN_NOBS,
        is_extreme=True,
        tail="left",
        summary="LM unit-root test with one break or two",
        formula="the least sp_tau over the dates b, with a pulse at b + 1 and, for both, a step "
        "among the terms of Δy; lags are chosen with no break",
        source="Lee and Strazicich 2003 and 2013",
    )
]
