"""The tests of Phillips and Ouliaris."""

import contextlib
import math
from typing import Any

import numpy as np

from mcdist import catalogue
from mcdist.algebra import long_run
from mcdist.algebra.least_squares import factor, regressed, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.inference import nulls
from mcdist.inference.cointegration.residuals import against_cointegration
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, Form, terms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def residual_ratios(z: Floats, params: Params, lags: int) -> dict[str, float]:
    """Of the series themselves, the dependent one first, at a bandwidth that is already chosen."""
    terms, length = terms_of(params), len(z)
    series = list((z - z[0] * bool(terms)).T[::-1])
    trend = trend_terms(length, terms).T
    past = [column[:-1] for column in (*trend, *series)]
    xi = np.column_stack([regressed(column[1:], past)[0] for column in series])
    steps = np.diff(series).std(axis=1)
    if np.linalg.svd(xi / steps, compute_uv=False)[-1] < 1e-7 * math.sqrt(length):
        raise np.linalg.LinAlgError
    taken = long_run.weights(params["kernel"], long_run.width_of(params["kernel"], lags), len(xi))
    omega = long_run.weighted_products(xi, taken)
    residual = factor(*trend, *series)[-1, -1]
    inverse = np.linalg.inv(factor(*trend, *(z - z[0]).T[::-1])[terms:, terms:])
    return {
        "po_u": length / float(np.linalg.inv(omega)[-1, -1] * residual**2),
        "po_z": length * float(np.trace(inverse.T @ omega @ inverse)),
    }


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    found = against_cointegration("Phillips-Ouliaris test", "phillips_ouliaris", data, given)
    params = found.forms[""].cell.params
    if nulls.serves(request, catalogue.find("po_u").cell(params), found.nobs):
        with contextlib.suppress(np.linalg.LinAlgError):  # one series is the lag of another
            for name, value in residual_ratios(data.values, params, found.lags).items():
                found.forms[f"p{name[-1]}"] = Form(catalogue.find(name).cell(params), value)
    return found


@declared(Takes.REGRESSION, Assumes.UNRELATED_WALKS, _measure, "po")
def phillips_ouliaris(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
) -> TestResult:
    """Phillips and Ouliaris's (1990) Z_t test on the residuals of y on x.

    Parameters
    ----------
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.

    Returns
    -------
    TestResult
        It rejects where the series are cointegrated. Its `others` hold Z_α as "rho", and the
        variance ratios "pu" and "pz".

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=200).cumsum()
    >>> y = 2 * x + rng.normal(size=200)
    >>> mcdist.phillips_ouliaris(y, x).reject
    True
    """
