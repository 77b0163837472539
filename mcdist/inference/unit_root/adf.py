"""The augmented Dickey-Fuller test."""

from typing import Any

from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import UNIT_ROOT, Finding, evaluated, forms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared
from mcdist.inference.unit_root.procedure import against_stationarity, with_belt

_JOINT_NULLS = {
    "phi1": " and no drift",
    "phi2": ", no drift and no trend in its changes",
    "phi3": " and no trend in its changes",
}


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated(forms_of("adf", "rho", *_JOINT_NULLS), data, given)
    found = against_stationarity("Augmented Dickey-Fuller test", on_data, data)
    for key in found.forms.keys() & _JOINT_NULLS:
        hypotheses = UNIT_ROOT + _JOINT_NULLS[key], "part of that is false"
        found.forms[key] = found.forms[key]._replace(hypotheses=hypotheses)
    return with_belt(found, data.y)


@declared(Takes.SERIES, Assumes.WALK, _measure)
def adf(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
) -> TestResult:
    """The augmented Dickey-Fuller test of a unit root (Said and Dickey 1984).

    Returns
    -------
    TestResult
        Its `others` hold the coefficient form and the F tests.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> result = mcdist.adf(y, trend="ct")
    >>> result.reject, sorted(result.others)
    (False, ['phi2', 'phi3', 'rho'])
    """
