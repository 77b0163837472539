"""The CUSUM tests of a stable regression."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.catalogue.parameters import PARSERS, TRENDS
from mcdist.catalogue.traced.stability import regressors_of
from mcdist.catalogue.values import choice
from mcdist.inference import nulls
from mcdist.inference.dating import BreakResult, searched
from mcdist.inference.declaring import Takes, declared
from mcdist.inference.findings import (
    NO_BREAK,
    Finding,
    evaluated,
    terms_of,
)
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.running import run

_RECURSIVE = {"recursive": "rec_cusum", "squares": "cusum_squares"}


def _measure(data: Data, request: Request, trend: str) -> Finding:
    trend = choice("trend", PARSERS["trend"](trend), TRENDS)
    found, forms, params = evaluated({"": "ols_cusum"}, data.values, {"trend": trend})
    (left, coefficients), x = regress(data, terms_of(params)), regressors_of(data.values, trend)
    if np.linalg.matrix_rank(x[: x.shape[1]] / np.abs(x).max(axis=0), 1e-12) == x.shape[1]:
        forms |= evaluated(_RECURSIVE, data.values, {"trend": trend})[1]
        hypotheses = "the coefficients and the variance are constant", "one of them changes"
        forms["squares"] = forms["squares"]._replace(hypotheses=hypotheses, tests_variance=True)
    else:
        data.notes.append(
            "the first rows do not fix the coefficients, so there are no recursive forms"
        )
    if request.null == "table":
        forms = {key: form._replace(cell=form.cell.changed(dim=1)) for key, form in forms.items()}
        if not nulls.serves(request, forms.get("squares", forms[""]).cell, len(x)):
            forms.pop("squares", None)
        data.notes += ["the table is for x that do not trend"] * (params["dim"] > 1)
    step = models.step_after(len(x), int(np.abs(found.path[:-1]).argmax()) + 1)
    dates = np.arange(1, len(x) + 1)[:, None]
    return Finding(
        "CUSUM test",
        NO_BREAK,
        forms,
        replace(models.noise(left, x, data.values[:, 1:]), alternative=step),
        trend=trend,
        nobs=len(x),
        lag_rule="",
        cost=len(x) * (x.shape[1] + 3) ** 3 / 4,
        coefficients=coefficients,
        finish=partial(searched, data, dates, np.abs(found.path), _name="|CUSUM|"),
    )


@declared(Takes.SERIES_OR_REGRESSION, _measure, least_length=limits.MIN_NOBS)
def cusum(
    y: Any,
    x: Any = None,
    trend: str = "c",
    *,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BreakResult:
    """Ploberger and Krämer's (1992) CUSUM test of a stable regression, on its residuals.

    Parameters
    ----------
    x : array_like, optional
        Further regressors: one series, or a column for each.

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
    return run(cusum, locals())
