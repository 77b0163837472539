"""HAC tests of a regression's coefficients, whose law allows for the bandwidth."""

from dataclasses import replace
from typing import Any, Unpack

from mcdist import limits
from mcdist.catalogue.nulls import models
from mcdist.catalogue.traced.stability import regressors_of
from mcdist.inference import nulls
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, evaluated, terms_of
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    left, coefficients = regress(data, terms_of(given))
    on_data = evaluated({"": "fixed_b_t", "wald": "fixed_b_wald"}, data, given)
    _, forms, params, _ = on_data
    x, last = regressors_of(data.values, params["trend"]), [*coefficients][-1].strip("()")
    hypotheses = "all the coefficients are zero", "some coefficient is not zero"
    wald = forms.pop("wald", None)
    if wald and nulls.serves(request, wald.cell, len(x)):
        forms["wald"] = wald._replace(hypotheses=hypotheses)
    if request.null == "table" and params["dim"] > 1:
        as_mean = forms[""].cell.changed(trend="c", dim=1)  # the same law, in the limit
        forms[""] = forms[""]._replace(cell=as_mean)
        data.notes.append("the table is for x that do not trend")
    return on_data.finding(
        "Fixed-b test",
        (f"the coefficient of {last} is zero", f"the coefficient of {last} is not zero"),
        replace(models.noise(left, x, data.values[:, 1:]), is_watched=False),
        details={"Variance": f"{params['kernel']} kernel, bandwidth {params['b'] * len(x):g}"},
        coefficients=coefficients,
    )


@declared(
    Takes.SERIES_OR_REGRESSION, Assumes.STATIONARY_ERRORS, _measure, least_length=limits.MIN_NOBS
)
def fixed_b(
    y: Any,
    x: Any = None,
    trend: str = "c",
    *,
    b: float = 0.5,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> TestResult:
    """Kiefer and Vogelsang's (2005) HAC t-test of the last coefficient of a regression.

    Parameters
    ----------
    b : float
        The bandwidth, as a share of the values.

    Returns
    -------
    TestResult
        Its `others` hold the "wald" test that all the `coefficients` are zero.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100)
    >>> mcdist.fixed_b(y).reject, mcdist.fixed_b(y + 1).reject
    (False, True)
    """
