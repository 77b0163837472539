"""Testing for explosive episodes and dating them."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.bubbles import window_of
from mcdist.catalogue.nulls import models
from mcdist.catalogue.values import choice, whole
from mcdist.inference import nulls
from mcdist.inference.dating import BubbleResult
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared

_THRESHOLD_POINTS = 200  # between which the threshold is a straight line
_THRESHOLD_DRAWS = 20_000


def _thresholds(cell: Cell, ends: Floats, request: Request) -> Floats:
    from mcdist.engine.draws import draw_together

    knots = np.unique(np.geomspace(1, len(ends), _THRESHOLD_POINTS).round()).astype(int) - 1
    cells = [replace(cell, end=int(end)) for end in ends[knots]]
    size = max(
        min(request.replications or _THRESHOLD_DRAWS, _THRESHOLD_DRAWS), limits.MIN_REPLICATIONS
    )
    request.has_drawn = True
    draws = draw_together(cells, request.seed, size)
    return np.interp(
        ends, ends[knots], np.quantile(draws, 1 - request.alpha, axis=1, method="higher")
    )


def _runs(is_above: Any, first: int, shortest: int) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], is_above, [0]]))).reshape(-1, 2).tolist()
    return [(first + start, first + stop - 1) for start, stop in edges if stop - start >= shortest]


def _measure(
    data: Data, request: Request, threshold: str, min_length: int | None, **given: Any
) -> Finding:
    against, y, length = choice("threshold", threshold, ("sadf", "bsadf")), data.y, len(data.y)
    shortest = round(math.log(length)) if min_length is None else whole("min_length", min_length, 1)
    on_data = evaluated({"": "gsadf", "sadf": "sadf"}, data, given)
    params, path, lags, rows = (
        on_data.params,
        on_data.found.path,
        on_data.lags,
        window_of(on_data.params),
    )
    if np.isnan(path).any():
        data.notes.append("windows in which the series has no random part were passed over")
    if request.null == "table" and lags:
        data.warn(
            f"the table is for no lags, and with {lags} it rejects far too often; "
            'use null="simulate" (--simulate)'
        )
    model, first = replace(models.walks([y], 1, [lags]), harm=1, has_lags=False), rows + lags + 1

    def finish(result: TestResult) -> BubbleResult:
        fixed = catalogue.find(against).cell({**params, "lags": lags})
        drawn = fixed.with_source(nulls.process(request, model, data.notes))
        thresholds = _thresholds(drawn, np.arange(first, length + 1.0), request)
        episodes = _runs(path > thresholds, first, shortest)
        if episodes and not result.reject:
            data.notes.append("the test does not reject, so the episodes may be chance")
        return result._as(
            BubbleResult,
            test="Bubble test (GSADF)",
            window=rows,
            thresholds=thresholds,
            threshold_rule=f"the {100 - 100 * request.alpha:g}% quantile of {against} at each "
            f"length, for {shortest} values or more",
            episodes=episodes,
            path=path,
            _first=first,
            _values=data.raw[:, 0],
            _labels=data.dates,
        )

    return on_data.finding(
        "Bubble test",
        ("the series has a unit root throughout", "the series is explosive at some time"),
        model,
        trend="c",
        table_nobs=length - 1,
        finish=finish,
    )


@declared(Takes.SERIES, Assumes.WALK, _measure, "gsadf")
def bubbles(
    y: Any,
    lags: int | str = 0,
    *,
    window: int | None = None,
    threshold: str = "sadf",
    min_length: int | None = None,
    **common: Unpack[Common],
) -> BubbleResult:
    """Phillips, Shi and Yu's (2015) GSADF test for explosive episodes, and their dates.

    Parameters
    ----------
    lags : int or {"aic", "bic"}
        The lagged differences, or the rule that chooses them once, on the whole series.
    window : int, optional
        The fewest rows of a regression; by default ⌊N(0.01 + 1.8/√N)⌋ for N values.
    threshold : {"sadf", "bsadf"}
        Whose quantile at each length dates the episodes. The second is lower, and gives many more
        false alarms.
    min_length : int, optional
        The shortest episode; by default log N.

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
