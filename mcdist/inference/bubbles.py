"""Testing for explosive episodes and dating them; the arithmetic is the twin of the kernel's."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.bubbles import window_of
from mcdist.catalogue.values import choice, whole
from mcdist.inference import nulls
from mcdist.inference.augmented import lagged
from mcdist.inference.dating import BubbleResult
from mcdist.inference.inputs import one_series
from mcdist.inference.nulls import USUAL_SEED, WILD, Request
from mcdist.inference.results import TestResult
from mcdist.inference.segments import partial_out, running_grams
from mcdist.inference.single import no_random_part

_THRESHOLD_POINTS = 200  # between which the threshold is a straight line
_THRESHOLD_DRAWS = 20_000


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


def _thresholds(cell: Cell, ends: Floats, request: Request) -> Floats:
    from mcdist.engine.draws import draw_together

    knots = np.unique(np.geomspace(1, len(ends), _THRESHOLD_POINTS).round()).astype(int) - 1
    cells = [replace(cell, end=int(end)) for end in ends[knots]]
    size = max(
        min(request.replications or _THRESHOLD_DRAWS, _THRESHOLD_DRAWS), limits.MIN_REPLICATIONS
    )
    draws = draw_together(cells, request.seed, size)
    return np.interp(
        ends, ends[knots], np.quantile(draws, 1 - request.alpha, axis=1, method="higher")
    )


def _runs(is_above: Any, first: int, shortest: int) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], is_above, [0]]))).reshape(-1, 2).tolist()
    return [(first + start, first + stop - 1) for start, stop in edges if stop - start >= shortest]


def bubbles(
    y: Any,
    lags: int = 0,
    *,
    window: int | None = None,
    threshold: str = "sadf",
    min_length: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BubbleResult:
    """Phillips, Shi and Yu's (2015) GSADF test for explosive episodes, and their dates.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    lags : int
        The lagged differences.
    window : int, optional
        The fewest rows of a regression; by default ⌊N(0.01 + 1.8/√N)⌋ for N values.
    threshold : {"sadf", "bsadf"}
        Whose quantile at each length dates the episodes. The second is lower, and gives many more
        false alarms.
    min_length : int, optional
        The shortest episode; by default log N.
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
    BubbleResult
        With `path`, `thresholds`, `episodes`, `dates` and `plot()`. Its `others` hold "sadf".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> y[150:180] += 1.15 ** np.arange(30)
    >>> result = mcdist.bubbles(y)
    >>> result.reject, result.episodes[-1][1]
    (True, 180)
    """
    request, against = (
        Request.of(alpha, null, replications, seed),
        choice("threshold", threshold, ("sadf", "bsadf")),
    )
    values, data = one_series(y, limits.MIN_NOBS + 1)
    length, given = len(values), {"lags": lags, "window": window, "nobs": len(values) - 1}
    cells = {name: catalogue.find(name).cell(given) for name in ("gsadf", "sadf", "bsadf")}
    cells["gsadf"].check()
    shortest = round(math.log(length)) if min_length is None else whole("min_length", min_length, 1)
    lags, rows = cells["gsadf"].params["lags"], window_of(cells["gsadf"].params)
    forward, path = recursive(values, lags, rows)
    if np.isnan(forward).all():
        raise no_random_part(data.names[0])
    if np.isnan(path).any():
        data.notes.append("windows in which the series has no random part were passed over")

    request = request.affording(length**2 * (0.25 if not lags else 0.06 * (lags + 3) ** 3))
    model = nulls.wild_walks([values], 1, [lags]) if request.null == WILD else None
    laws = request.distributions(
        [cells["gsadf"], cells["sadf"]], lambda: model, length - 1, data.notes
    )
    ends = np.arange(rows + lags + 1.0, length + 1)
    thresholds = _thresholds(cells[against].changed(process=model), ends, request)
    described: dict[str, Any] = {
        "series": data.names[0],
        "null": "the series has a unit root throughout",
        "alternative": "the series is explosive at some time",
        **{
            "trend": "c",
            "lags": lags,
            "lag_rule": "fixed",
            "nobs": length - 1 - lags,
            "alpha": request.alpha,
        },
    }
    sadf = TestResult(
        "Bubble test (sadf)", statistic=float(np.nanmax(forward)), distribution=laws[1], **described
    )
    result = BubbleResult(
        "Bubble test (GSADF)",
        statistic=float(np.nanmax(path)),
        distribution=laws[0],
        others={"sadf": sadf},
        notes=tuple(data.notes),
        window=rows,
        thresholds=thresholds,
        threshold_rule=f"the {100 - 100 * request.alpha:g}% quantile of {against} at each length, "
        f"for {shortest} values or more",
        episodes=_runs(path > thresholds, rows + lags + 1, shortest),
        path=path,
        _first=rows + lags + 1,
        _values=values * data.scales[0],
        _labels=data.dates,
        **described,
    )
    if result.episodes and not result.reject:
        return replace(
            result, notes=(*result.notes, "the test does not reject, so the episodes may be chance")
        )
    return result
