"""The Phillips-Perron test."""

import math
from typing import Any

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.inference.algebra import long_run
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
    fit, nobs = long_run.corrected(y, terms_of(params), params, noise), len(y) - 1
    freedom = math.sqrt((nobs - terms_of(params) - 1) / nobs)
    z_t = (fit.slope * freedom - fit.correction) * math.sqrt(fit.variation / fit.variances.long_run)
    z_alpha = nobs * (fit.slope - fit.correction)
    return Computed(fit.variances.lags, {"phillips_perron": z_t, "phillips_perron_rho": z_alpha})


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    return measured("Phillips-Perron test", "phillips_perron", statistics, data, given)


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
    return run(phillips_perron, locals())
