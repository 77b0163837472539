"""The DF-GLS test, with the point-optimal test and those of Ng and Perron."""

import math
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.inference import nulls
from mcdist.inference.algebra import augmented, least_squares
from mcdist.inference.declaring import Assumes, Takes, declared
from mcdist.inference.findings import (
    Finding,
    terms_of,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import run
from mcdist.inference.unit_root.procedure import Computed, chosen_lags, measured, with_belt


def _gls(y: Floats, terms: int, root: float) -> tuple[Floats, float]:
    """The series less its GLS trend, and the sum of its squared quasi-differences."""

    def quasi(x: Floats) -> Floats:
        return np.append(x[0], x[1:] - root * x[:-1])

    trend, y = least_squares.trend_terms(len(y), terms), y - y[0]
    left, slopes = least_squares.residuals(quasi(y), list(map(quasi, trend)))
    return y - slopes @ trend, float(left @ left)


def statistics(y: Floats, params: Params, noise: float) -> Computed:
    terms, root = terms_of(params), 1 + params["cbar"] / len(y)
    (u, at_root), (_, at_one) = _gls(y, terms, root), _gls(y, terms, 1.0)
    lags = chosen_lags(least_squares.detrended(y, terms), 0, params, noise)
    fit = augmented.fit(u, 0, lags, noise)
    point_optimal = (at_root - root * at_one) / (fit.long_run if lags else at_one / len(y))
    nobs = len(u) - 1 - lags
    corrected = fit.long_run * nobs / (nobs - lags - 1)  # for degrees of freedom
    v = float(u[:-1] @ u[:-1]) / (len(u) ** 2 * corrected)
    e, cbar = float(u[-1]) ** 2 / (len(u) * corrected), params["cbar"]
    modified = {
        "dfgls_mza": (e - 1) / (2 * v),
        "dfgls_mzt": (e - 1) / (2 * math.sqrt(v)),
        "dfgls_msb": math.sqrt(v),
        "dfgls_mpt": cbar * cbar * v + (terms - 1 - cbar) * e,
    }
    return Computed(lags, {"dfgls": fit.tau, "dfgls_pt": point_optimal, **modified})


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    found = measured("DF-GLS test", "dfgls", statistics, data, given)
    for key in ("mza", "mzt", "msb", "mpt"):
        if not nulls.serves(request, found.forms[key].cell, found.nobs):
            del found.forms[key]
    return with_belt(found, data.y)


@declared(Takes.SERIES, Assumes.WALK, _measure, "df_gls")
def dfgls(
    y: Any,
    trend: str = "c",
    lags: int | str = "maic",
    *,
    max_lags: int | None = None,
    cbar: float | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
) -> TestResult:
    """The DF-GLS test of a unit root (Elliott, Rothenberg and Stock 1996).

    Parameters
    ----------
    trend : {"c", "ct"}
        A constant, or a line.
    cbar : float, optional
        The alternative at which to detrend. Any but the usual one needs `null="simulate"`.

    Returns
    -------
    TestResult
        Its `others` hold the point-optimal test "pt", and Ng and Perron's four.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> mcdist.dfgls(y).reject
    False
    """
    return run(dfgls, locals())
