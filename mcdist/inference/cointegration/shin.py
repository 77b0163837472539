"""The test whose null is cointegration."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from mcdist.algebra.least_squares import residuals
from mcdist.catalogue.nulls import models
from mcdist.catalogue.traced.shin import dynamic_regression, leads_of
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import NO_COINTEGRATION, Finding, evaluated, terms_of
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, leads: int | None, **given: Any) -> Finding:
    terms = terms_of(given, ("n", "c", "ct"))
    _, coefficients = regress(data, terms)
    given["leads"] = "auto" if leads is None else leads
    on_data = evaluated({"": "shin"}, data, given)
    params = on_data.params
    leads = leads_of(params["leads"], *data.values.shape)
    y, regressors = dynamic_regression(data.values, params["trend"], leads)
    errors = np.pad(residuals(y, regressors), (leads + 1, leads))
    model = models.noise(errors, regressors[:, : terms + params["dim"] - 1], data.values[:, 1:])
    return on_data.finding(
        "Shin test",
        NO_COINTEGRATION[::-1],
        replace(model, first=leads + 1),
        nobs=len(y),
        details={"Leads": f"{leads} of the changes in x, and as many lags"},
        coefficients=coefficients,
    )


@declared(Takes.REGRESSION, Assumes.COINTEGRATION, _measure)
def shin(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    leads: int | None = None,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> TestResult:
    """Shin's (1994) test, whose null is that y and x are cointegrated.

    Parameters
    ----------
    trend : {"n", "c", "ct"}
        No deterministic terms, a constant or a line.
    leads : int, optional
        The leads, and the lags, of the changes in x; by default ⌊4(N/100)^(2/9)⌋, or fewer.

    Returns
    -------
    TestResult
        It rejects where the series are not cointegrated. `coefficients` are of y on x alone.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=100).cumsum()
    >>> mcdist.shin(2 * x + rng.normal(size=100), x, lags=0).reject
    False
    """
