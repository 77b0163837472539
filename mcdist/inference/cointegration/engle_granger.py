"""The Engle-Granger test."""

from typing import Any

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.inference.cointegration.residuals import measured
from mcdist.inference.declaring import Assumes, Takes, declared
from mcdist.inference.findings import (
    Finding,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import run
from mcdist.inference.unit_root import adf
from mcdist.inference.unit_root.procedure import Computed


def statistics(u: Floats, params: Params, noise: float) -> Computed:
    """Of the cointegrating residuals."""
    lags, values = adf.statistics(u, {**params, "trend": "n"}, noise)
    return Computed(lags, {"engle_granger": values["adf"], "engle_granger_rho": values["adf_rho"]})


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    return measured("Engle-Granger test", "engle_granger", statistics, data, given)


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
    return run(engle_granger, locals())
