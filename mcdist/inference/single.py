"""Tests on one series."""

import math
from dataclasses import dataclass, replace
from typing import Any

from mcdist import catalogue, limits
from mcdist.catalogue import Cell
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.values import choice, probability
from mcdist.errors import InputError
from mcdist.inference import cautions
from mcdist.inference.inputs import one_series
from mcdist.inference.results import TestResult, tabulated
from mcdist.kernels.families.procedures import PROCEDURES, Settings, autoregress, settings_for
from mcdist.lookup import Distribution, distribution

_UNIT_ROOT = "the series has a unit root"
_STATIONARY = {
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
_RULE_WORDS = {
    "aic": "AIC",
    "bic": "BIC",
    "maic": "modified AIC",
    "t-stat": "sequential t-tests at 10%",
    "newey-west": "Newey and West's rule",
    "andrews": "Andrews's rule",
}


@dataclass(frozen=True)
class _Test:
    title: str
    main: str  # in the catalogue
    others: dict[str, str]
    has_belt: bool = False


_ADF_FORMS = {form: f"adf_{form}" for form in ("rho", "phi1", "phi2", "phi3")}
_ADF = _Test("Augmented Dickey-Fuller test", "adf", _ADF_FORMS, has_belt=True)
_DFGLS = _Test("DF-GLS test", "dfgls", {"pt": "dfgls_pt"}, has_belt=True)
_PHILLIPS_PERRON = _Test("Phillips-Perron test", "phillips_perron", {"rho": "phillips_perron_rho"})
_KPSS = _Test("KPSS test", "kpss_test", {})


def rule_in_words(params: Params, settings: Settings) -> str:
    rule = f"chosen by {_RULE_WORDS[params['lags']]}" if params["lags"] in _RULE_WORDS else "fixed"
    if "kernel" in params:
        return f"{params['kernel']} kernel, {rule}"
    return rule if rule == "fixed" else f"{rule} from 0 to {settings.lags}"


def _simulated(cells: list[Cell], replications: int, seed: int | None) -> list[Distribution]:
    from mcdist.engine.run import simulate

    grid = {name: [value] for name, value in cells[0].items}
    names = [cell.name for cell in cells]
    table = simulate(
        {"statistics": names, "grid": grid, "replications": replications, "seed": seed}
    )
    nulls = [distribution(cell.name, table=table, **cell.params) for cell in cells]
    for null in nulls:
        null.source = f"{int(table.config['replications']):,} simulations with seed {table.seed}"
    return nulls


def _run(
    test: _Test, y: Any, given: Params, alpha: float, null: str, replications: int, seed: int | None
) -> TestResult:
    alpha, null = probability("alpha", alpha), choice("null", null, ("table", "simulate"))
    statistic = catalogue.find(test.main)
    lost = statistic.alternative == "root"  # an autoregression loses the first value
    values, data = one_series(y, limits.MIN_NOBS + lost)
    cell = statistic.cell({**given, "nobs": len(values) - lost})
    assert statistic.family is not None
    statistic.family.check(cell.params)
    trend, settings = cell.params["trend"], settings_for(cell.params, len(values), data.noise[0])
    results = PROCEDURES[test.main][0](values, settings)
    if not math.isfinite(results[1]):
        raise InputError(
            f"{data.names[0]} follows its trend and its own past exactly, or does not vary where "
            "the regression needs it to; there is no random part to test"
        )
    lags = int(results[0])
    nobs = cell.params["nobs"] - (lags if "max_lags" in cell.params else 0)

    forms = {"": statistic} | {form: catalogue.find(name) for form, name in test.others.items()}
    cells = {form: each.cell(cell.params) for form, each in forms.items() if trend in each.trends}
    lookups = [
        each.statistic.nominal(each.params) for each in cells.values() if each.statistic.nominal
    ]
    lookups = [(name, {**params, "nobs": nobs}) for name, params in lookups]
    if null == "simulate":
        nulls = _simulated(list(cells.values()), replications, seed)
    else:
        nulls = [tabulated(name, params, data.notes) for name, params in lookups]

    hypotheses = (_UNIT_ROOT, _STATIONARY[trend])[:: 1 if lost else -1]
    by_form = {
        form: TestResult(
            test=f"{test.title} ({form})" if form else test.title,
            series=data.names[0],
            null=hypotheses[0] + _JOINT_NULLS.get(each.name, ""),
            alternative="part of that is false" if each.name in _JOINT_NULLS else hypotheses[1],
            trend=trend,
            lags=lags,
            lag_rule=rule_in_words(cell.params, settings),
            nobs=nobs,
            statistic=results[PROCEDURES[each.name][1]],
            alpha=alpha,
            distribution=found,
        )
        for (form, each), found in zip(cells.items(), nulls, strict=True)
    }
    if null == "table" and isinstance(cell.params["lags"], str):
        data.notes += cautions.on_chosen_lags(len(values), by_form[""].pvalue, alpha)
    belt = (*lookups[0], 1 + autoregress(values, settings.terms)[0]) if test.has_belt else None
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
    return _run(_ADF, y, given, alpha, null, replications, seed)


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
        Its `others` hold the point-optimal test, "pt".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> mcdist.dfgls(y).reject
    False
    """
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "cbar": cbar}
    return _run(_DFGLS, y, given, alpha, null, replications, seed)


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
    return _run(_PHILLIPS_PERRON, y, given, alpha, null, replications, seed)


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
    return _run(_KPSS, y, given, alpha, null, replications, seed)
