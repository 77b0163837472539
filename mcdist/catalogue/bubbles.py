"""Right-tailed Dickey-Fuller tests over moving windows, which look for explosive episodes."""

import math
from typing import NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import Lags, schwert
from mcdist.algebra.least_squares import lagged
from mcdist.algebra.segments import partial_out, running_grams
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import Family, Statistic, tabulated_by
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


def lags_of(params: Params) -> Lags:
    """A rule may choose up to ⌊4(N/100)^¼⌋, or as many as the window allows."""
    lags, nobs = params["lags"], params["nobs"]
    if lags in ("aic", "bic"):
        return Lags(
            lags, max(min(int(schwert(nobs + 1, 4)), window_of(params) - 4, nobs // 2 - 4), 0)
        )
    if isinstance(lags, str) or lags > _MOST_LAGS:
        raise InputError(
            f"for bubbles, lags is a number from 0 to {_MOST_LAGS}, aic or bic, not {lags!r}"
        )
    return Lags(lags, lags)


def chosen_lags(y: Floats, lags: Lags) -> int:
    return dickey_fuller(y, "c").chosen(lags)


def _t_ratios(rows: Floats, window: int) -> Floats:
    """On the first `window` rows, and each longer run. NaN where nothing random is left."""
    rows = rows.copy()
    rows[:, -2] -= rows[0, -2]
    count = rows.shape[1] - 2
    (variation, cross), (_, change) = partial_out(running_grams(rows)[:, :, window - 1 :], count)
    residual = variation * change - cross**2
    residual = np.where(residual > 1e-13 * variation * change, residual, np.nan)
    return cross * np.sqrt((np.arange(window, len(rows) + 1) - count - 1) / residual)


def recursive(y: Floats, lags: int, window: int) -> tuple[Floats, Floats]:
    """For each last value, ADF from the first row; and the largest from any row."""
    change = np.diff(y)
    rows = np.column_stack(
        [np.ones(len(change) - lags), *lagged(change, lags), y[lags:-1], change[lags:]]
    )
    backward = [
        np.fmax.reduce(_t_ratios(rows[:stop][::-1], window))
        for stop in range(window, len(rows) + 1)
    ]
    return _t_ratios(rows, window), np.array(backward)


class Bubbles(NamedTuple):
    sadf: float
    bsadf: float
    gsadf: float
    path: Floats  # of bsadf
    lags: int


def bubbles(y: Floats, lags: Lags, window: int | str, noise: float = 0.0) -> Bubbles:
    used = dickey_fuller(y, "c", noise).chosen(lags)
    forward, path = recursive(y, used, window_of({"window": window, "nobs": len(y) - 1}))
    return Bubbles(np.fmax.reduce(forward), path[-1], np.fmax.reduce(path), path, used)


def _check(params: Params) -> None:
    process.check_autoregression(params)
    nobs, lags = params["nobs"], lags_of(params).most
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


def _entry(name: str, summary: str, formula: str) -> Statistic:
    return Statistic(
        name,
        Family("bubbles", _check, walk_only),
        tail="right",
        defaults={"lags": 0, "window": "auto", **SERIES, "nobs": None},
        computed_by=bubbles,
        result=name,
        lags_of=lags_of,
        summary=summary,
        formula=formula,
        source="Phillips, Shi and Yu 2015",
        sample="finite",
        nobs_scale=np.log,  # the window shrinks as a share of the sample, so there is no limit
        rounding=_window_rounding,
        nominal=tabulated_by(name, "nobs", "window"),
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
