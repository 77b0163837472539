"""The unit-root tests with breaks in the trend. For one break, this is the twin of the kernel."""

from functools import partial
from typing import Any

import numpy as np

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue.broken_trend import dates, lags_allowed
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.regression import lagged
from mcdist.catalogue.values import whole
from mcdist.errors import InputError
from mcdist.inference.algebra import augmented, least_squares
from mcdist.inference.dating import BreakResult, dated, known_dates, searched
from mcdist.inference.declaring import Assumes, Takes, declared
from mcdist.inference.findings import (
    UNIT_ROOT,
    Finding,
    Form,
    evaluated,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.results import TestResult, rule_in_words
from mcdist.inference.running import run

_WHAT_BREAKS = {
    "level": "level breaks",
    "slope": "slope breaks",
    "both": "level and slope break",
    "mixed": "level and slope break",
}


def _from_each_row_on(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def t_ratios(y: Floats, lags: int, model: str, noise: float) -> Floats:
    """Entry b is for a break after b values. A term that is collinear there is left out."""
    change = np.diff(y)
    trend = least_squares.trend_terms(len(change) - lags, 2)
    columns = [*lagged(change, lags), *trend, y[lags:-1] - y[0], change[lags:]]
    upper, unused = augmented.sound_triangle(columns, noise), ((lags + 1, 0), (0, 0))
    unit = np.pad(least_squares.solve(upper, np.array(columns), True).T, unused)
    is_in = np.pad(np.ones(len(trend[0])), unused[0])
    step, count = _from_each_row_on(unit), _from_each_row_on(is_in)
    ramp, moment = _from_each_row_on(step), _from_each_row_on(count)
    square = _from_each_row_on(2 * moment - count)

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


def _hypotheses(model: str) -> tuple[str, str]:
    return UNIT_ROOT, f"the series is stationary about a trend whose {_WHAT_BREAKS[model]}"


def _with_two_breaks(data: Data, given: Params) -> Finding:
    found, forms, params = evaluated({"": "lumsdaine_papell"}, data, given)
    return Finding(
        "Lumsdaine-Papell test",
        _hypotheses(params["model"]),
        forms,
        models.walks([data.y], 2, [found.lags]),
        trend="ct",
        nobs=params["nobs"] - found.lags,
        lags=found.lags,
        lag_rule=rule_in_words(params, found.most),
        cost=len(found.dates) * (12 if params["model"] in ("level", "slope") else 40),
        finish=partial(searched, data, found.dates, found.path),
    )


def _measure(
    data: Data, request: Request, trim: float, at: Any, breaks: int, **given: Any
) -> Finding:
    y, length, known = data.y, len(data.y), [] if at is None else known_dates(at, data)
    if known[1:] or (known and whole("breaks", breaks, 1, 2) == 2):
        raise InputError("at takes one date here; with breaks=2 both dates are sought")
    if whole("breaks", breaks, 1, 2) == 2:
        return _with_two_breaks(data, {**given, "trim": trim})
    given["nobs"] = length - 1
    if known:
        request.ignoring("trim", "at a known date", data)
        cell = catalogue.find("perron").cell({**given, "fraction": known[0] / length})
    else:
        cell = catalogue.find("zivot_andrews").cell({**given, "trim": trim})
    cell.check()
    params, most, tried = cell.params, lags_allowed(cell.params, length), dates(cell.params, length)
    used = augmented.choose_lags(y, 2, params["lags"], most, data.noise[0])
    path = t_ratios(y, used, params["model"], data.noise[0])[tried.start : tried.stop]
    if np.isnan(path).any():
        raise augmented.NoRandomPartError
    if known and tried.start < used + 3:
        raise InputError(f"the {used} lags chosen leave too few rows before the break; give fewer")

    def finish(result: TestResult) -> BreakResult:
        if known:
            return dated(result, data, known, path, tried.start)
        return searched(data, np.array(tried)[:, None], path, result)

    return Finding(
        "Perron test" if known else "Zivot-Andrews test",
        _hypotheses(params["model"]),
        {"": Form(cell, float(path.min()))},
        models.walks([y], 2, [used]),
        trend="ct",
        nobs=length - 1 - used,
        lags=used,
        lag_rule=rule_in_words(params, most),
        cost=length * (5 + 0.25 * (most + 4) ** 2),
        finish=finish,
    )


@declared(Takes.SERIES, Assumes.WALK, _measure, "za")
def zivot_andrews(
    y: Any,
    model: str = "level",
    lags: int | str = "aic",
    *,
    trim: float = 0.15,
    at: Any = None,
    breaks: int = 1,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BreakResult:
    """Zivot and Andrews's (1992) test of a unit root, against a trend that breaks.

    Parameters
    ----------
    model : {"level", "slope", "both", "mixed"}
        What breaks. With two breaks, "mixed" is both at one date and the level at the other.
    breaks : {1, 2}
        Two give Lumsdaine and Papell's (1997) test.
    at : int or date, optional
        The last value of the old regime, if it is known. That gives Perron's (1989) test.

    Returns
    -------
    BreakResult
        With the date of the least t-ratio in `breaks` and `dates`, and `plot()`.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100) + 5 * (np.arange(100) >= 40)
    >>> result = mcdist.zivot_andrews(y, lags=0)
    >>> result.reject, result.breaks
    (True, [40])
    """
    return run(zivot_andrews, locals())
