"""Tests for cointegration on the residuals of one series regressed on others."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.values import probability
from mcdist.errors import InputError
from mcdist.inference import cautions
from mcdist.inference.inputs import Data, first_dependent, prepare, qr_triangle, trend_terms
from mcdist.inference.results import TestResult, tabulated
from mcdist.inference.single import adf, rule_in_words
from mcdist.kernels.families import procedures
from mcdist.kernels.families.procedures import Settings, settings_for
from mcdist.kernels.regression import long_run
from mcdist.timeline.axis import Dated

_TERM_NAMES = ("(constant)", "(trend)", "(trend²)")
Statistics = Callable[[Floats, Settings], tuple[float, ...]]


def _regress(data: Data, terms: int) -> tuple[Floats, dict[str, float]]:
    """The residuals of the first column, and its coefficients in the data's own units."""
    length = len(data.values)
    origin = data.values[0] * bool(terms)
    columns = np.hstack([trend_terms(length, terms), np.roll(data.values - origin, -1, axis=1)])
    names = [*_TERM_NAMES[:terms], *data.names[1:], data.names[0]]
    triangle = qr_triangle(columns)
    floors = np.concatenate([np.zeros(terms), np.roll(data.noise, -1)])
    if (j := first_dependent(triangle, floors, length)) is not None:
        raise InputError(
            f"{names[j]} is an exact linear function of {', '.join(names[:j])}, "
            "so there is no random residual to test"
        )
    solution = np.linalg.solve(triangle[:-1, :-1], triangle[:-1, -1])
    residuals = columns[:, -1] - columns[:, :-1] @ solution
    solution[0] += origin[0] - solution[terms:] @ origin[1:]
    solution *= data.scales[0] / np.concatenate(
        [float(length) ** np.arange(terms), data.scales[1:]]
    )
    unique = [
        name if names[:-1].count(name) == 1 else f"{name} ({i})" for i, name in enumerate(names)
    ]
    return residuals, dict(zip(unique[:-1], solution.tolist(), strict=True))


def _on_stationary_series(data: Data, trend: str) -> list[str]:
    notes = []
    for name, column in zip(data.names, data.values.T, strict=True):
        with contextlib.suppress(InputError):  # such a column is no evidence either way
            if (
                adf(Dated(column[:, None], [name], str), "c" if trend == "n" else trend).pvalue
                < 0.01
            ):
                notes.append(
                    f"{name} does not look I(1), since ADF rejects its unit root at 1%; the test "
                    "then says nothing about cointegration"
                )
    return notes


def _run(
    title: str, like: str, statistics: Statistics, inputs: Params, given: Params, alpha: float
) -> TestResult:
    """`like` is the test on one series whose options this one shares."""
    alpha, data = probability("alpha", alpha), prepare(inputs, limits.MIN_NOBS + 1)
    length, dim = data.values.shape
    if data.widths[0] != 1:
        raise InputError("y must be one series; put the others in x")
    cell = catalogue.find(like).cell({**given, "nobs": length - 1})
    trend = cell.params["trend"]
    for each in (
        cell,
        catalogue.find("eg_tau").cell({"trend": trend, "dim": dim, "nobs": length - 1}),
    ):
        assert each.statistic.family is not None
        each.statistic.family.check(each.params)
    residuals, coefficients = _regress(data, TRENDS.index(trend))
    settings = settings_for({**cell.params, "trend": "n"}, length, data.noise[0])
    lags, *values = statistics(residuals, settings)[:3]
    if not math.isfinite(values[0]):
        raise InputError(
            "the residuals follow their own past exactly; there is nothing random to test"
        )
    nobs = length - 1 - (int(lags) if "max_lags" in cell.params else 0)
    where = {"trend": trend, "dim": dim, "nobs": nobs}
    main, rho = (
        TestResult(
            test=title + suffix,
            series=f"{data.names[0]} on {', '.join(data.names[1:])}",
            null="the series are not cointegrated",
            alternative="the series are cointegrated",
            trend=trend,
            lags=int(lags),
            lag_rule=rule_in_words(cell.params, settings),
            nobs=nobs,
            statistic=value,
            alpha=alpha,
            distribution=tabulated(name, where, data.notes),
        )
        for name, suffix, value in zip(("eg_tau", "eg_rho"), ("", " (rho)"), values, strict=True)
    )
    if isinstance(cell.params["lags"], str):
        data.notes += cautions.on_chosen_lags(length, main.pvalue, alpha)
    data.notes += _on_stationary_series(data, trend)
    return replace(main, others={"rho": rho}, coefficients=coefficients, notes=tuple(data.notes))


def engle_granger(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
) -> TestResult:
    """Engle and Granger's (1987) test: `adf` on the residuals of y on x.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    x : array_like
        The regressors: one series, or a column for each.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int or {"aic", "bic", "maic", "t-stat"}
        The lagged differences, or the rule that chooses them.
    max_lags : int, optional
        The most that a rule may choose; by default Schwert's number.
    alpha : float
        The level of the test.

    Returns
    -------
    TestResult
        It rejects where the series are cointegrated, and has the regression's `coefficients`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=200).cumsum()
    >>> y = 2 * x + rng.normal(size=200)
    >>> result = mcdist.engle_granger(y, x)
    >>> result.reject, round(result.coefficients["x"], 1)
    (True, 2.0)
    """
    given = {"trend": trend, "lags": lags, "max_lags": max_lags}
    return _run("Engle-Granger test", "adf", procedures.adf, {"y": y, "x": x}, given, alpha)


def _z_tests(residuals: Floats, settings: Settings) -> tuple[float, ...]:
    """Phillips and Ouliaris (1990) divide by the length of the series, not of the regression."""
    length = len(residuals)
    slope, variation, u = procedures.autoregress(residuals, 0)
    lags = long_run.choose_bandwidth(u, settings.taper, settings.rule, settings.lags)
    short_run, whole = long_run.variances(u, settings.taper, lags)
    if not short_run > settings.noise**2:
        return lags, math.nan, math.nan
    corrected = slope - len(u) * (whole - short_run) / (2 * variation)
    return lags, corrected * math.sqrt(variation * length / (len(u) * whole)), length * corrected


def phillips_ouliaris(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
) -> TestResult:
    """Phillips and Ouliaris's (1990) Z_t test on the residuals of y on x.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    x : array_like
        The regressors: one series, or a column for each.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int or {"newey-west", "andrews"}
        The bandwidth, or the rule that chooses it.
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The weights of the long-run variance.
    alpha : float
        The level of the test.

    Returns
    -------
    TestResult
        It rejects where the series are cointegrated. Its `others` hold Z_α, as "rho".

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=200).cumsum()
    >>> y = 2 * x + rng.normal(size=200)
    >>> mcdist.phillips_ouliaris(y, x).reject
    True
    """
    given = {"trend": trend, "lags": lags, "kernel": kernel}
    return _run(
        "Phillips-Ouliaris test", "phillips_perron", _z_tests, {"y": y, "x": x}, given, alpha
    )
