"""The KPSS test."""

from typing import Any

from mcdist import limits
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import STATIONARY, UNIT_ROOT, Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "kpss_test"}, data, given)
    null = STATIONARY[on_data.params["trend"]]
    return on_data.finding("KPSS test", (null, UNIT_ROOT), on_data.null_model(data.y))


@declared(Takes.SERIES, Assumes.NOISE, _measure, least_length=limits.MIN_NOBS)
def kpss(
    y: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
) -> TestResult:
    """The KPSS test, whose null is stationarity (Kwiatkowski and others 1992).

    Parameters
    ----------
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.

    Returns
    -------
    TestResult
        It rejects where the series is not stationary.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> mcdist.kpss(y).reject, mcdist.kpss(np.diff(y)).reject
    (True, False)
    """
