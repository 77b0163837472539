"""The classical tests on one series: ADF, DF-GLS, Phillips-Perron and KPSS."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from mcdist import limits
from mcdist.algebra.least_squares import detrended
from mcdist.arrays import Floats
from mcdist.inference import nulls
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import (
    STATIONARY,
    UNIT_ROOT,
    Finding,
    OnData,
    evaluated,
    forms_of,
    terms_of,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import table
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared

_JOINT_NULLS = {
    "phi1": " and no drift",
    "phi2": ", no drift and no trend in its changes",
    "phi3": " and no trend in its changes",
}
_MODIFIED = ("mza", "mzt", "msb", "mpt")


def _against_stationarity(title: str, on_data: OnData, data: Data) -> Finding:
    hypotheses = UNIT_ROOT, STATIONARY[on_data.params["trend"]]
    return on_data.finding(title, hypotheses, on_data.null_model(data.y))


def _with_belt(found: Finding, y: Floats) -> Finding:
    """So that the result has an interval for the largest root."""
    cell = found.forms[""].cell
    level = detrended(y[:-1], terms_of(cell.params))
    root = 1 + float(level @ np.diff(y) / (level @ level))
    found.finish = partial(replace, _belt=(*table.nominal(cell, found.nobs), root))
    return found


def _adf(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated(forms_of("adf", "rho", *_JOINT_NULLS), data, given)
    found = _against_stationarity("Augmented Dickey-Fuller test", on_data, data)
    for key in found.forms.keys() & _JOINT_NULLS:
        hypotheses = UNIT_ROOT + _JOINT_NULLS[key], "part of that is false"
        found.forms[key] = found.forms[key]._replace(hypotheses=hypotheses)
    return _with_belt(found, data.y)


@declared(Takes.SERIES, Assumes.WALK, _adf, null="table")
def adf(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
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


def _dfgls(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated(forms_of("dfgls", "pt", *_MODIFIED), data, given)
    found = _against_stationarity("DF-GLS test", on_data, data)
    for key in found.forms.keys() & _MODIFIED:
        if not nulls.serves(request, found.forms[key].cell, found.nobs):
            del found.forms[key]
    return _with_belt(found, data.y)


@declared(Takes.SERIES, Assumes.WALK, _dfgls, "df_gls", null="table")
def dfgls(
    y: Any,
    trend: str = "c",
    lags: int | str = "maic",
    *,
    max_lags: int | None = None,
    cbar: float | None = None,
    **common: Unpack[Common],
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


def _phillips_perron(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated(forms_of("phillips_perron", "rho"), data, given)
    return _against_stationarity("Phillips-Perron test", on_data, data)


@declared(Takes.SERIES, Assumes.WALK, _phillips_perron, "pp", null="table")
def phillips_perron(
    y: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> TestResult:
    """Phillips and Perron's (1988) Z_t test of a unit root.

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


def _kpss(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "kpss_test"}, data, given)
    null = STATIONARY[on_data.params["trend"]]
    return on_data.finding("KPSS test", (null, UNIT_ROOT), on_data.null_model(data.y))


@declared(Takes.SERIES, Assumes.NOISE, _kpss, least_length=limits.MIN_NOBS, null="table")
def kpss(
    y: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> TestResult:
    """The KPSS test, whose null is stationarity (Kwiatkowski and others 1992).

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
