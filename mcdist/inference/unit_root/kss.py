"""The test of a unit root against a smooth-transition autoregression."""

from typing import Any, Unpack

from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import STATIONARY, UNIT_ROOT, Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "kss"}, data, given)
    trend = on_data.params["trend"]
    return on_data.finding(
        "Kapetanios-Shin-Snell test",
        (UNIT_ROOT, f"{STATIONARY[trend]}, and returns faster from afar"),
        on_data.null_model(data.y),
    )


@declared(Takes.SERIES, Assumes.WALK, _measure)
def kss(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> TestResult:
    """Kapetanios, Shin and Snell's (2003) test of a unit root against nonlinear mean reversion.

    Parameters
    ----------
    trend : {"n", "c", "ct"}
        No deterministic terms, a constant or a line.

    Returns
    -------
    TestResult
        It rejects where the series is stationary.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=100).cumsum()
    >>> mcdist.kss(y, lags=0).reject, mcdist.kss(np.diff(y), lags=0).reject
    (False, True)
    """
