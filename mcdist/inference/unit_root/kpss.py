"""The KPSS test."""

from typing import Any

from mcdist import limits
from mcdist.algebra.least_squares import detrended
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import STATIONARY, UNIT_ROOT, Finding, evaluated, terms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "kpss_test"}, data, given)
    terms, null = terms_of(on_data.params), STATIONARY[on_data.params["trend"]]
    model = models.noise(detrended(data.y, terms), terms)
    return on_data.finding("KPSS test", (null, UNIT_ROOT), model)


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
