"""Testing a regression for breaks, and dating them."""

import math
import warnings
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from scipy.special import logsumexp

from mcdist import catalogue, limits
from mcdist.algebra.least_squares import factor
from mcdist.algebra.segments import Regression
from mcdist.arrays import Floats
from mcdist.catalogue.breaks import most_breaks, shortest_regime
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.values import whole
from mcdist.errors import InputError, McdistWarning
from mcdist.inference import cautions, nulls
from mcdist.inference.breaks import robust
from mcdist.inference.breaks.regressors import check_regimes, columns_of
from mcdist.inference.dating import BreakResult, dated
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import NO_BREAK, Finding, Form, terms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared

_FORMS = {"": "sup_wald", "exp": "exp_wald", "ave": "ave_wald", "udmax": "bai_perron_max"}
_CLEAR_TREND = 5.0  # its t-ratio


def _null_model(model: Regression, dates: list[int], is_mean: bool) -> models.NullModel:
    """With these breaks. The regressors stay fixed, lags included (Hansen 2000)."""
    left = model.residuals_at(dates)
    deviation = math.sqrt(left @ left / (model.nobs - model.dim * (len(dates) + 1)))
    fixed, no_lags = ((model.residuals - left) / deviation)[:, None], np.zeros((0, 1, 1))
    regressors = None if is_mean else model.basis * math.sqrt(model.nobs)
    gaussian = Fitted("fitted", fixed, no_lags, factor=np.ones((1, 1)), regressors=regressors)
    wild = replace(gaussian, name=nulls.WILD, factor=None, residuals=left[:, None] / deviation)
    time = np.arange(model.nobs)[:, None]
    removed = np.column_stack([model.basis * (time >= date) for date in (0, *dates)])
    removed = removed[:, :: model.dim] if removed.shape[1] > 12 else removed
    return models.NullModel(
        lambda: wild, removed, True, harm=1, gaussian=gaussian, is_watched=False
    )


def _on_the_fit(
    data: Data, request: Request, model: Regression, dates: list[int], trend: str
) -> None:
    left, nobs = model.residuals_at(dates), model.nobs
    if dates and trend in ("n", "c"):
        line = [*model.basis.T, np.linspace(0, 1, nobs)]
        about_line = factor(*line, model.residuals)[-1, -1] ** 2
        spent = (len(dates) * (model.dim + 1) - 1) * math.log(nobs)
        is_steep = model.residuals @ model.residuals > about_line * (1 + _CLEAR_TREND**2 / nobs)
        if is_steep and nobs * math.log(max(about_line, 1e-300) / (left @ left)) < spent:
            return data.warn(
                'a linear trend fits better than these breaks; give trend="ct" (--trend ct)'
            )
    correlation = left[1:] @ left[:-1] / (left @ left)
    if request.null != nulls.ARMA and abs(correlation) * math.sqrt(nobs) >= cautions.AUTOCORRELATED:
        data.warn(
            f"the residuals are autocorrelated ({correlation:.2f} at lag 1), which the test takes "
            'for breaks or hides them; give more lags, or --arma (null="arma")'
        )


def _search(
    data: Data, request: Request, columns: Floats, names: list[str], lags: int, given: Params
) -> Finding:
    nobs, dim, trend = len(columns), len(names) - 1, given["trend"]
    first = catalogue.find("sup_wald").cell({"dim": dim, "trim": given["trim"], "nobs": nobs})
    first.check()
    trim, most = (
        first.params["trim"],
        whole("max_breaks", given["max_breaks"], 1, limits.MAX_BREAKS),
    )
    if "max_breaks" not in request.given:
        room = most_breaks(trim, math.inf if request.null == "table" else nobs)
        most = min(most, room, most_breaks(trim, nobs))

    def form(name: str, breaks: int, value: float) -> Form:
        return Form(
            catalogue.find(name).cell_among({**first.params, "breaks": breaks}), float(value)
        )

    form(_FORMS["udmax"], most, 0).cell.check()
    shortest = shortest_regime(trim, nobs)
    advice = "to test a step dummy, give its date as at (--at)"
    check_regimes(columns, names, shortest, data.dates[lags:], most > 1, advice)
    model, is_mean = Regression(columns[:, -1], columns[:, :-1], shortest), (trend, dim) == ("c", 1)
    wald, best = model.wald(0, nobs), model.partitions(most)
    squares, dates = zip(*best.values(), strict=True)
    if not min(squares) > 1e-12 * squares[0]:
        raise InputError(
            f"{names[-1]} is fitted exactly between its breaks; there is no random part"
        )
    by_count = [
        (squares[0] - squares[m]) / m / squares[m] * (nobs - (m + 1) * dim)
        for m in range(1, most + 1)
    ]
    values = wald.max(), logsumexp(wald / 2) - math.log(len(wald)), wald.mean(), max(by_count)

    def needs_one_more(count: int) -> bool:
        if count == most or not (value := model.one_more(dates[count])) > 0:
            return False
        # With no room for a further break the statistic is 0, which is no cause for a warning.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*again and again", McdistWarning)
            forms, null = (
                [form("bai_perron_next", count, value)],
                _null_model(model, dates[count], is_mean),
            )
            [law] = nulls.laws(request, forms, null, nobs, replace(data, notes=[]))
        return law.pvalue(value) < request.alpha

    def finish(result: TestResult) -> BreakResult:
        count = int(result.reject)
        while count and needs_one_more(count):
            count += 1
        if result.others["udmax"].reject and not count:
            data.notes.append(
                "UDmax rejects, so there may be several breaks that offset each other"
            )
        _on_the_fit(data, request, model, dates[count], trend)
        found = {m: [lags + date for date in dates[m]] for m in range(most + 1)}
        shown: dict[str, Any] = {
            "partitions": {m: found[m] for m in found if m},
            "_name": "Wald statistic",
        }
        likely = model.likely_dates(dates[count], request.alpha)
        shown["intervals"] = [(lags + first, lags + last) for first, last in likely]
        return dated(result, data, list(found[count]), wald, lags + shortest, **shown)

    return Finding(
        "Structural break test",
        NO_BREAK,
        {key: form(_FORMS[key], most, value) for key, value in zip(_FORMS, values, strict=True)},
        replace(_null_model(model, [], is_mean), alternative=models.step_after(nobs, dates[1][0])),
        trend=trend,
        nobs=nobs,
        lags=lags,
        finish=finish,
    )


def _measure(data: Data, request: Request, lags: int, at: Any, **given: Any) -> Finding:
    trend = given["trend"] = TRENDS[terms_of(given)]
    lags = whole("lags", lags, 0, limits.MAX_BREAK_DIM)
    if len(data.values) < (least := limits.MIN_NOBS + lags):
        raise InputError(
            f"{data.title}: too few observations; {len(data.values)} given, {least} needed"
        )
    columns, names = columns_of(data, TRENDS.index(trend), lags)
    if given["kernel"] is None:
        request.ignoring("bandwidth", "without a kernel", data)
    if at is not None:
        request.ignoring("trim", "at known dates", data)
    if at is None and given["kernel"] is None:
        found = _search(data, request, columns, names, lags, given)
    else:
        request.ignoring("max_breaks", "with a kernel, or at known dates", data)
        found = robust.measure(data, request, columns, lags, at, given)
    if request.null == "table" and at is None and "ct" in trend:
        data.notes.append(
            "the table is for regressors that do not trend; a simulation allows for these"
        )
    return found


@declared(
    Takes.SERIES_OR_REGRESSION, Assumes.STATIONARY_ERRORS, _measure, least_length=limits.MIN_NOBS
)
def structural_break(
    y: Any,
    x: Any = None,
    trend: str = "c",
    lags: int = 0,
    *,
    trim: float = 0.15,
    max_breaks: int = 5,
    at: Any = None,
    kernel: str | None = None,
    bandwidth: int | str = "andrews",
    **common: Unpack[Common],
) -> BreakResult:
    """Test a regression for breaks in all of its coefficients, and date them.

    The statistic is Andrews's (1993) sup-Wald. The breaks are counted by Bai and Perron's (1998)
    tests of each number against one more.

    Parameters
    ----------
    lags : int
        Lags of y among the regressors.
    trim : float
        The shortest regime, as a share of the rows.
    max_breaks : int
        The most to look for; by default 5, or as many as the trim allows.
    at : int, date or list, optional
        The last value of each old regime, if it is known. That gives Chow's test, in Wald's form.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}, optional
        Use a HAC variance with these weights, and look for one break.
    bandwidth : int or "andrews"
        Its lags, or Andrews's (1991) rule at each date.

    Returns
    -------
    BreakResult
        With `breaks`, `dates`, `intervals`, `partitions` and `plot()`. Its `others` are "exp",
        "ave" and "udmax".

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100) + 3 * (np.arange(100) >= 40)
    >>> mcdist.structural_break(y).breaks
    [40]
    """
