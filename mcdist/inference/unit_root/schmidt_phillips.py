"""The LM test of a unit root."""

from typing import Any, Unpack

from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import UNIT_ROOT, Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "sp_tau", "rho": "sp_rho"}, data, given)
    degree = on_data.params["degree"]
    return on_data.finding(
        "Schmidt-Phillips test",
        (UNIT_ROOT, f"the series is stationary about a trend of degree {degree}"),
        on_data.null_model(data.y),
        trend="c" + "t" * degree,
    )


@declared(Takes.SERIES, Assumes.WALK, _measure, "sp")
def schmidt_phillips(
    y: Any,
    degree: int = 1,
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """Schmidt and Phillips's (1992) LM test of a unit root, about a polynomial trend.

    Parameters
    ----------
    degree : {1, 2, 3, 4}
        Of the trend.

    Returns
    -------
    TestResult
        The t-ratio, with the coefficient form "rho" in `others`.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=100).cumsum()
    >>> mcdist.schmidt_phillips(y, lags=0).reject
    False
    """
