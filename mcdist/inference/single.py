"""Tests on one series."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.procedures import most_lags
from mcdist.catalogue.sources import Fitted
from mcdist.errors import InputError
from mcdist.inference import cautions, nulls, statistics
from mcdist.inference.augmented import NoRandomPartError
from mcdist.inference.inputs import one_series
from mcdist.inference.least_squares import detrended
from mcdist.inference.nulls import Request
from mcdist.inference.results import TestResult, rule_in_words

_UNIT_ROOT = "the series has a unit root"
STATIONARY = {
    "n": "the series is stationary about zero",
    "c": "the series is stationary about a constant",
    "ct": "the series is stationary about a linear trend",
    "ctt": "the series is stationary about a quadratic trend",
}
_JOINT_NULLS = {
    "adf_phi1": " and no drift",
    "adf_phi2": ", no drift and no trend in its changes",
    "adf_phi3": " and no trend in its changes",
}


@dataclass(frozen=True)
class _Test:
    title: str
    main: str  # in the catalogue
    compute: Callable[[Floats, Params, float], statistics.Computed]
    others: tuple[str, ...] = ()
    has_belt: bool = False


_ADF = _Test(
    "Augmented Dickey-Fuller test", "adf", statistics.adf, ("rho", "phi1", "phi2", "phi3"), True
)
_MODIFIED = ("mza", "mzt", "msb", "mpt")
_DFGLS = _Test("DF-GLS test", "dfgls", statistics.dfgls, ("pt", *_MODIFIED), has_belt=True)
_PHILLIPS_PERRON = _Test(
    "Phillips-Perron test", "phillips_perron", statistics.phillips_perron, ("rho",)
)
_KPSS = _Test("KPSS test", "kpss_test", statistics.kpss)


def no_random_part(name: str) -> InputError:
    return InputError(
        f"{name} follows its trend and its own past exactly, or does not vary where the "
        "regression needs it to; there is no random part to test"
    )


def _first_order_root(y: Floats, terms: int) -> float:
    level = detrended(y[:-1], terms)
    return 1 + float(level @ np.diff(y) / (level @ level))


@functools.lru_cache(maxsize=256)
def _cells(test: _Test, cell: Cell) -> dict[str, Cell]:
    """Each form that this trend has."""
    cell.check()
    forms = {form: catalogue.find(f"{test.main}_{form}") for form in test.others}
    trend = cell.params["trend"]
    return {"": cell} | {
        form: s.cell(cell.params) for form, s in forms.items() if trend in s.trends
    }


def _run(test: _Test, y: Any, given: Params, request: Request) -> TestResult:
    statistic = catalogue.find(test.main)
    has_root = statistic.alternative == "root"  # an autoregression loses the first value
    values, data = one_series(y, limits.MIN_NOBS + has_root)
    cells = _cells(test, statistic.cell({**given, "nobs": len(values) - has_root}))
    cell = cells[""]
    params, terms = cell.params, statistics.terms_of(cell.params)
    try:
        lags, found = test.compute(values, params, data.noise[0])
    except NoRandomPartError:
        raise no_random_part(data.names[0]) from None
    lost, trend = lags if "max_lags" in params else 0, params["trend"]
    nobs, rule = (
        params["nobs"] - lost,
        rule_in_words(params, most_lags(params, len(values)) if "max_lags" in params else 0),
    )

    def wild() -> Fitted:
        if has_root:
            return nulls.wild_walks([values], terms, [lost])
        return nulls.wild_noise(detrended(values, terms))

    cells = {f: c for f, c in cells.items() if f not in _MODIFIED or request.serves(c, nobs)}
    laws = request.distributions(list(cells.values()), wild, nobs, data.notes)
    null, alternative = (_UNIT_ROOT, STATIONARY[trend])[:: 1 if has_root else -1]
    by_form = {
        form: TestResult(
            test=f"{test.title} ({form})" if form else test.title,
            series=data.names[0],
            null=null + _JOINT_NULLS.get(each.name, ""),
            alternative="part of that is false" if each.name in _JOINT_NULLS else alternative,
            trend=trend,
            lags=lags,
            lag_rule=rule,
            nobs=nobs,
            statistic=found[each.name],
            alpha=request.alpha,
            distribution=law,
        )
        for (form, each), law in zip(cells.items(), laws, strict=True)
    }
    if request.null == "table" and isinstance(params["lags"], str):
        data.notes += cautions.on_chosen_lags(len(values), by_form[""].pvalue, request.alpha)
    belt = (*nulls.nominal(cell, nobs), _first_order_root(values, terms)) if test.has_belt else None
    return replace(by_form.pop(""), others=by_form, notes=tuple(data.notes), _belt=belt)


def adf(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
) -> TestResult:
    """The augmented Dickey-Fuller test of a unit root (Said and Dickey 1984).

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int or {"aic", "bic", "maic", "t-stat"}
        The lagged differences, or the rule that chooses them.
    max_lags : int, optional
        The most that a rule may choose; by default Schwert's number.
    alpha : float
        The level of the test.
    null : {"table", "simulate", "wild"}
        Where the p-value comes from: a table; this whole procedure on Gaussian data; or the wild
        bootstrap, which allows the variance to change.
    replications : int
        How many samples to simulate.
    seed : int, optional
        By default one is chosen.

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
    given = {"trend": trend, "lags": lags, "max_lags": max_lags}
    return _run(_ADF, y, given, Request.of(alpha, null, replications, seed))


def dfgls(
    y: Any,
    trend: str = "c",
    lags: int | str = "maic",
    *,
    max_lags: int | None = None,
    cbar: float | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
) -> TestResult:
    """The DF-GLS test of a unit root (Elliott, Rothenberg and Stock 1996).

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    trend : {"c", "ct"}
        A constant, or a line.
    lags : int or {"aic", "bic", "maic", "t-stat"}
        The lagged differences, or the rule that chooses them.
    max_lags : int, optional
        The most that a rule may choose; by default Schwert's number.
    cbar : float, optional
        The alternative at which to detrend. Any but the usual one needs `null="simulate"`.
    alpha : float
        The level of the test.
    null : {"table", "simulate", "wild"}
        Where the p-value comes from: a table; this whole procedure on Gaussian data; or the wild
        bootstrap, which allows the variance to change.
    replications : int
        How many samples to simulate.
    seed : int, optional
        By default one is chosen.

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
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "cbar": cbar}
    return _run(_DFGLS, y, given, Request.of(alpha, null, replications, seed))


def phillips_perron(
    y: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
) -> TestResult:
    """Phillips and Perron's (1988) Z_t test of a unit root.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The weights of the long-run variance.
    alpha : float
        The level of the test.
    null : {"table", "simulate", "wild"}
        Where the p-value comes from: a table; this whole procedure on Gaussian data; or the wild
        bootstrap, which allows the variance to change.
    replications : int
        How many samples to simulate.
    seed : int, optional
        By default one is chosen.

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
    given = {"trend": trend, "lags": lags, "kernel": kernel}
    return _run(_PHILLIPS_PERRON, y, given, Request.of(alpha, null, replications, seed))


def kpss(
    y: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
) -> TestResult:
    """The KPSS test, whose null is stationarity (Kwiatkowski and others 1992).

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The weights of the long-run variance.
    alpha : float
        The level of the test.
    null : {"table", "simulate", "wild"}
        Where the p-value comes from: a table; this whole procedure on Gaussian data; or the wild
        bootstrap, which allows the variance to change.
    replications : int
        How many samples to simulate.
    seed : int, optional
        By default one is chosen.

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
    given = {"trend": trend, "lags": lags, "kernel": kernel}
    return _run(_KPSS, y, given, Request.of(alpha, null, replications, seed))
