"""The classical tests on the residuals of a cointegrating regression."""

import contextlib
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.residual_ratios import residual_ratios
from mcdist.errors import InputError
from mcdist.inference import nulls
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import NO_COINTEGRATION, Finding, Form, evaluated, forms_of, terms_of
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def unrelated_walks(data: Data, residuals: Floats, terms: int, lags: int) -> models.NullModel:
    """A test cannot tell the first series from its residuals, whose lags are those chosen."""
    return models.walks([residuals, *data.values.T[1:]], terms, [lags])


def _against_cointegration(title: str, name: str, data: Data, given: Params) -> Finding:
    terms = terms_of(given)
    residuals, coefficients = regress(data, terms)
    try:
        on_data = evaluated(forms_of(name, "rho"), data, given)
    except np.linalg.LinAlgError:
        raise InputError(
            "the residuals follow their own past exactly; there is nothing random to test"
        ) from None
    has_lags = "max_lags" in on_data.params
    model = replace(
        unrelated_walks(data, residuals, terms, on_data.lags * has_lags), has_lags=has_lags
    )
    return on_data.finding(title, NO_COINTEGRATION, model, coefficients=coefficients)


def _engle_granger(data: Data, request: Request, **given: Any) -> Finding:
    return _against_cointegration("Engle-Granger test", "engle_granger", data, given)


@declared(Takes.REGRESSION, Assumes.UNRELATED_WALKS, _engle_granger, "eg", null="table")
def engle_granger(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """Engle and Granger's (1987) test: `adf` on the residuals of y on x.

    Returns
    -------
    TestResult
        It rejects where the series are cointegrated, and has the regression's `coefficients`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=200).cumsum()
    >>> y = 2 * x + rng.normal(size=200)
    >>> result = mcdist.engle_granger(y, x)
    >>> result.reject, round(result.coefficients["x"], 1)
    (True, 2.0)
    """


def _phillips_ouliaris(data: Data, request: Request, **given: Any) -> Finding:
    found = _against_cointegration("Phillips-Ouliaris test", "phillips_ouliaris", data, given)
    params = found.forms[""].cell.params
    if nulls.serves(request, catalogue.find("po_u").cell(params), found.nobs):
        with contextlib.suppress(np.linalg.LinAlgError):  # one series is the lag of another
            ratios = residual_ratios(data.values, params["trend"], found.lags, params["kernel"])
            for key, value in ratios._asdict().items():
                found.forms[key] = Form(catalogue.find(f"po_{key[1]}").cell(params), value)
    return found


@declared(Takes.REGRESSION, Assumes.UNRELATED_WALKS, _phillips_ouliaris, "po", null="table")
def phillips_ouliaris(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> TestResult:
    """Phillips and Ouliaris's (1990) Z_t test on the residuals of y on x.

    Returns
    -------
    TestResult
        It rejects where the series are cointegrated. Its `others` hold Z_α as "rho", and the
        variance ratios "pu" and "pz".

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=200).cumsum()
    >>> y = 2 * x + rng.normal(size=200)
    >>> mcdist.phillips_ouliaris(y, x).reject
    True
    """
