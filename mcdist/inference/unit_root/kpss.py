"""The KPSS test."""

from typing import Any

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.inference.algebra import least_squares, long_run
from mcdist.inference.declaring import Assumes, Takes, declared
from mcdist.inference.findings import (
    Finding,
    terms_of,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import run
from mcdist.inference.unit_root.procedure import Computed, measured


def statistics(y: Floats, params: Params, noise: float) -> Computed:
    u = least_squares.detrended(y, terms_of(params))
    found, sums = long_run.variances(u, params, noise), u.cumsum()
    return Computed(found.lags, {"kpss_test": float(sums @ sums) / (len(u) ** 2 * found.long_run)})


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    return measured("KPSS test", "kpss_test", statistics, data, given)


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
    return run(kpss, locals())
