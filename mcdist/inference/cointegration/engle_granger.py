"""The Engle-Granger test."""

from typing import Any

from mcdist.inference.cointegration.residuals import against_cointegration
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    return against_cointegration("Engle-Granger test", "engle_granger", data, given)


@declared(Takes.REGRESSION, Assumes.UNRELATED_WALKS, _measure, "eg")
def engle_granger(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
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
