"""The Phillips-Perron test."""

from typing import Any

from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, evaluated, forms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared
from mcdist.inference.unit_root.procedure import against_stationarity


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated(forms_of("phillips_perron", "rho"), data, given)
    return against_stationarity("Phillips-Perron test", on_data, data)


@declared(Takes.SERIES, Assumes.WALK, _measure, "pp")
def phillips_perron(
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
    """Phillips and Perron's (1988) Z_t test of a unit root.

    Parameters
    ----------
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.

    Returns
    -------
    TestResult
        Its `others` hold Z_α, as "rho".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> mcdist.phillips_perron(np.diff(y)).reject
    True
    """
