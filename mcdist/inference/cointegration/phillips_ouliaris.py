"""The tests of Phillips and Ouliaris."""

import contextlib
from typing import Any

import numpy as np

from mcdist import catalogue
from mcdist.catalogue.residual_ratios import residual_ratios
from mcdist.inference import nulls
from mcdist.inference.cointegration.residuals import against_cointegration
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, Form
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    found = against_cointegration("Phillips-Ouliaris test", "phillips_ouliaris", data, given)
    params = found.forms[""].cell.params
    if nulls.serves(request, catalogue.find("po_u").cell(params), found.nobs):
        with contextlib.suppress(np.linalg.LinAlgError):  # one series is the lag of another
            ratios = residual_ratios(data.values, params["trend"], found.lags, params["kernel"])
            for key, value in ratios._asdict().items():
                found.forms[key] = Form(catalogue.find(f"po_{key[1]}").cell(params), value)
    return found


@declared(Takes.REGRESSION, Assumes.UNRELATED_WALKS, _measure, "po")
def phillips_ouliaris(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
) -> TestResult:
    """Phillips and Ouliaris's (1990) Z_t test on the residuals of y on x.

    Parameters
    ----------
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.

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
