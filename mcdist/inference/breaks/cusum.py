"""The CUSUM tests of a stable regression."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import TRENDS
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.traced.stability import regressors_of
from mcdist.inference import nulls
from mcdist.inference.dating import BreakResult, searched
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import NO_BREAK, Finding, Form, evaluated, terms_of
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.running import declared

_RECURSIVE = {"recursive": "rec_cusum", "squares": "cusum_squares"}


def _fixing_rows_first(x: Floats) -> Ints:
    """An order of the rows that starts with the earliest that fix the coefficients.

    Each of those has no forecast. To move it forward changes no other row's, so a dummy costs
    one recursive residual, and not all those before it.
    """
    left, first = x / np.abs(x).max(axis=0), []
    for _ in range(x.shape[1]):
        sizes = np.linalg.norm(left, axis=1)
        first.append(row := int(np.argmax(sizes > 1e-11 * max(sizes.max(), 1.0))))
        left = left - np.outer(left @ left[row], left[row]) / sizes[row] ** 2
    return np.append(first, np.setdiff1d(np.arange(len(x)), first))


def _recursive_forms(data: Data, request: Request, trend: str) -> dict[str, Form]:
    x = regressors_of(data.values, trend)
    order, has_constant = _fixing_rows_first(x), trend != "n"
    if np.array_equal(order, np.arange(len(x))):
        return evaluated(_RECURSIVE, data, {"trend": trend}).forms
    further = x[order, has_constant:]
    moved = replace(data, values=np.column_stack([data.y[order], further]))
    forms = evaluated(_RECURSIVE, moved, {"trend": TRENDS[has_constant]}).forms

    def in_order(fitted: Fitted) -> Fitted:
        errors = None if fitted.residuals is None else fitted.residuals[order]
        return replace(fitted, regressors=further, residuals=errors)

    if request.null == "table":
        return {key: f._replace(cell=f.cell.changed(trend=trend)) for key, f in forms.items()}
    return {key: form._replace(adapt=in_order) for key, form in forms.items()}


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    left, coefficients = regress(data, terms_of(given))
    on_data = evaluated({"": "ols_cusum"}, data, given)
    found, forms, params, _ = on_data
    x = regressors_of(data.values, params["trend"])
    forms |= _recursive_forms(data, request, params["trend"])
    if squares := forms.get("squares"):
        forms["squares"] = squares._replace(
            hypotheses=("the coefficients and the variance are constant", "one of them changes"),
            adapt=lambda fitted: nulls.with_even_variance(squares.adapt(fitted)),
        )
    if request.null == "table":
        forms |= {key: form._replace(cell=form.cell.changed(dim=1)) for key, form in forms.items()}
        if not nulls.serves(request, forms.get("squares", forms[""]).cell, len(x)):
            forms.pop("squares", None)
        data.notes += ["the table is for x that do not trend"] * (params["dim"] > 1)
    step = models.step_after(len(x), int(np.abs(found.path[:-1]).argmax()) + 1)
    dates = np.arange(1, len(x) + 1)[:, None]
    return on_data.finding(
        "CUSUM test",
        NO_BREAK,
        replace(models.noise(left, x, data.values[:, 1:]), alternative=step),
        coefficients=coefficients,
        finish=partial(searched, data, dates, np.abs(found.path), _name="|CUSUM|"),
    )


@declared(
    Takes.SERIES_OR_REGRESSION, Assumes.STATIONARY_ERRORS, _measure, least_length=limits.MIN_NOBS
)
def cusum(
    y: Any,
    x: Any = None,
    trend: str = "c",
    **common: Unpack[Common],
) -> BreakResult:
    """Ploberger and Krämer's (1992) CUSUM test of a stable regression, on its residuals.

    Returns
    -------
    BreakResult
        With the date of the peak, and `plot()`. Its `others` are "recursive" and "squares", the
        tests of Brown, Durbin and Evans (1975).

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100) + 3 * (np.arange(100) >= 40)
    >>> result = mcdist.cusum(y)
    >>> result.reject, result.breaks
    (True, [40])
    """
