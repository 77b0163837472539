"""The unit-root test with one break in the trend, whose arithmetic is the twin of the kernel's."""

from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.broken_trend import dates, lags_allowed
from mcdist.errors import InputError
from mcdist.inference import augmented, least_squares, nulls
from mcdist.inference.dating import BreakResult
from mcdist.inference.inputs import one_series
from mcdist.inference.nulls import USUAL_SEED, Request
from mcdist.inference.results import rule_in_words
from mcdist.inference.single import no_random_part

_WHAT_BREAKS = {"level": "level breaks", "slope": "slope breaks", "both": "level and slope break"}


def _from_each_row_on(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def t_ratios(y: Floats, lags: int, model: str, noise: float) -> Floats:
    """Entry b is for a break after b values. A term that is collinear there is left out."""
    change = np.diff(y)
    trend = least_squares.trend_terms(len(change) - lags, 2)
    columns = [*augmented.lagged(change, lags), *trend, y[lags:-1] - y[0], change[lags:]]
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


def zivot_andrews(
    y: Any,
    model: str = "level",
    lags: int | str = "aic",
    *,
    trim: float = 0.15,
    at: Any = None,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BreakResult:
    """Zivot and Andrews's (1992) test of a unit root, against a trend with one break.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    model : {"level", "slope", "both"}
        What breaks.
    lags : int or {"aic", "bic", "maic", "t-stat"}
        The lagged differences, or the rule that chooses them.
    trim : float
        The share of the values at either end where no break is sought.
    at : int or date, optional
        The last value of the old regime, if it is known. That gives Perron's (1989) test.
    max_lags : int, optional
        The most that a rule may choose; by default Schwert's number.
    alpha : float
        The level of the test.
    null : {"simulate", "wild", "table"}
        Where the p-value comes from: this very procedure on Gaussian data; the wild bootstrap,
        which allows the variance to change; or a table.
    replications : int, optional
        By default 100,000, and fewer where those would take long.
    seed : int or None
        Fixed by default, so that a second run gives the same.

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
    request = Request.of(alpha, null, replications, seed)
    values, data = one_series(y, limits.MIN_NOBS + 1)
    length, labels = len(values), data.dates
    given = {"model": model, "lags": lags, "max_lags": max_lags, "nobs": length - 1}
    if at is None:
        cell = catalogue.find("zivot_andrews").cell({**given, "trim": trim})
    else:
        cell = catalogue.find("perron").cell({**given, "fraction": data.position(at) / length})
    cell.check()
    params, most, tried = cell.params, lags_allowed(cell.params, length), dates(cell.params, length)
    try:
        used = augmented.choose_lags(values, 2, params["lags"], most, data.noise[0])
        path = t_ratios(values, used, params["model"], data.noise[0])[tried.start : tried.stop]
    except augmented.NoRandomPartError:
        raise no_random_part(data.names[0]) from None
    if np.isnan(path).any():
        raise no_random_part(data.names[0])
    if at is not None and tried.start < used + 3:
        raise InputError(f"the {used} lags chosen leave too few rows before the break; give fewer")
    request = request.affording(length * (5 + 0.25 * (most + 4) ** 2))
    nobs, found = length - 1 - used, [tried[int(path.argmin())]]
    [law] = request.distributions(
        [cell], lambda: nulls.wild_walks([values], 2, [used]), nobs, data.notes
    )
    return BreakResult(
        test="Zivot-Andrews test" if at is None else "Perron test",
        series=data.names[0],
        null="the series has a unit root",
        alternative=f"the series is stationary about a trend whose {_WHAT_BREAKS[params['model']]}",
        trend="ct",
        lags=used,
        lag_rule=rule_in_words(params, most),
        nobs=nobs,
        statistic=float(path.min()),
        alpha=request.alpha,
        distribution=law,
        notes=tuple(data.notes),
        breaks=found,
        partitions={1: found},
        path=path,
        _first=tried.start,
        _values=values * data.scales[0],
        _labels=labels,
    )
