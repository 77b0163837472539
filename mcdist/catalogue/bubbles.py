"""Right-tailed Dickey-Fuller tests over moving windows, which look for explosive episodes."""

import math
from functools import partial

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.catalogue.traced.regression import dickey_fuller
from mcdist.catalogue.unit_root import SERIES
from mcdist.errors import InputError

_MOST_LAGS = 24
_MOST_GROWTH = 10  # in logs: past it a window's sums of squares lose the residuals


def _usual_window(nobs: int) -> float:
    return (nobs + 1) * (0.01 + 1.8 / math.sqrt(nobs + 1)) + 1e-9


def window_of(params: Params) -> int:
    """The fewest rows."""
    given = params["window"]
    return math.floor(_usual_window(params["nobs"])) if given == "auto" else given


def _window_rounding(params: Params) -> float:
    if params["window"] != "auto":
        return 0.0
    return math.log(window_of(params) / _usual_window(params["nobs"]))


def most_lags(params: Params) -> int:
    """A rule may choose up to ⌊4(N/100)^¼⌋, or as many as the window allows."""
    lags = params["lags"]
    if lags in ("aic", "bic"):
        usual = int(4 * ((params["nobs"] + 1) / 100) ** 0.25)
        return max(min(usual, window_of(params) - 4, params["nobs"] // 2 - 4), 0)
    if isinstance(lags, str) or lags > _MOST_LAGS:
        raise InputError(
            f"for bubbles, lags is a number from 0 to {_MOST_LAGS}, aic or bic, not {lags!r}"
        )
    return lags


def chosen_lags(y: Floats, rule: int | str, most: int) -> int:
    return dickey_fuller(y - y[0], np.ones((len(y), 1))).chosen_lags(rule, most)


def _check(params: Params) -> None:
    process.check_autoregression(params)
    nobs, lags = params["nobs"], most_lags(params)
    if nobs * math.log(max(abs(process.root(params)), 1.0)) > _MOST_GROWTH:
        raise InputError(f"c is too explosive: paths may grow by at most exp({_MOST_GROWTH}) here")
    if nobs > limits.MAX_BUBBLE_NOBS:
        raise InputError(
            f"the search over windows takes at most {limits.MAX_BUBBLE_NOBS:,} rows, not {nobs:,}"
        )
    if not lags + 3 <= (window := window_of(params)) <= nobs - lags:
        fitting = f"{lags + 3} to {nobs - lags} would" if lags + 3 <= nobs - lags else "none would"
        raise InputError(
            f"a window of {window} rows does not fit {nobs + 1} values with {lags} lags; {fitting}"
        )


def _without_lags(name: str, params: Params) -> tuple[str, Params]:
    return name, {"nobs": params["nobs"], "window": params["window"]}


def _entry(name: str, summary: str, formula: str) -> Statistic:
    return Statistic(
        name,
        Family("bubbles", _check, walk_only),
        tail="right",
        defaults={"lags": 0, "window": "auto", **SERIES, "nobs": None},
        summary=summary,
        formula=formula,
        source="Phillips, Shi and Yu 2015",
        sample="finite",
        nobs_scale=np.log,  # the window shrinks as a share of the sample, so there is no limit
        rounding=_window_rounding,
        nominal=partial(_without_lags, name),
    )


STATISTICS = [
    _entry(
        "sadf",
        "Largest ADF statistic on a growing window",
        "the largest adf, with a constant, over windows from the first row of at least window rows",
    ),
    _entry("bsadf", "The same, backwards from the end", "the same over windows to the last row"),
    _entry("gsadf", "Largest ADF statistic on any window", "the same over all windows"),
]
