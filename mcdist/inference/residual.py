"""Tests for cointegration on the residuals of one series regressed on others."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.procedures import most_lags
from mcdist.catalogue.sources import Fitted
from mcdist.errors import InputError
from mcdist.inference import cautions, least_squares, nulls, statistics
from mcdist.inference.augmented import NoRandomPartError
from mcdist.inference.inputs import Data, regression_data
from mcdist.inference.nulls import Request
from mcdist.inference.results import TestResult, rule_in_words
from mcdist.inference.single import adf
from mcdist.timeline.axis import Dated

TERM_NAMES = ("(constant)", "(trend)", "(trend²)")
_RATIOS = {"po_u": "pu", "po_z": "pz"}
Compute = Callable[[Floats, Params, float], statistics.Computed]


def by_name(names: list[str], values: Floats) -> dict[str, float]:
    unique = [name if names.count(name) == 1 else f"{name} ({i})" for i, name in enumerate(names)]
    return dict(zip(unique, values.tolist(), strict=True))


def _regress(data: Data, terms: int) -> tuple[Floats, dict[str, float]]:
    """The residuals of the first column, and its coefficients in the data's own units."""
    length, origin = len(data.values), data.values[0] * bool(terms)
    y, *others = (data.values - origin).T
    regressors = [*least_squares.trend_terms(length, terms), *others]
    names = [*TERM_NAMES[:terms], *data.names[1:], data.names[0]]
    upper, floors = (
        least_squares.triangle([*regressors, y]),
        np.append([0] * terms, np.roll(data.noise, -1)),
    )
    if (j := least_squares.first_dependent(upper, floors, length)) is not None:
        raise InputError(
            f"{names[j]} is an exact linear function of {', '.join(names[:j])}, "
            "so there is no random residual to test"
        )
    residuals, solution = least_squares.residuals(y, regressors)
    solution[0] += origin[0] - solution[terms:] @ origin[1:]
    solution *= data.scales[0] / np.append(float(length) ** np.arange(terms), data.scales[1:])
    return residuals, by_name(names[:-1], solution)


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
    title: str, main: str, compute: Compute, y: Any, x: Any, given: Params, request: Request
) -> TestResult:
    data = regression_data(y, x, limits.MIN_NOBS + 1)
    length, dim = data.values.shape
    cell = catalogue.find(main).cell({**given, "dim": dim, "nobs": length - 1})
    params, terms = cell.params, statistics.terms_of(cell.params)
    cell.check()
    residuals, coefficients = _regress(data, terms)
    try:
        lags, found = compute(residuals, params, data.noise[0])
    except NoRandomPartError:
        raise InputError(
            "the residuals follow their own past exactly; there is nothing random to test"
        ) from None
    has_lags = "max_lags" in params
    nobs, most = (
        length - 1 - lags * has_lags,
        most_lags({**params, "trend": "n"}, length) if has_lags else 0,
    )

    def wild() -> Fitted:
        # The test cannot tell the first series from its residuals, whose lags are those chosen.
        return nulls.wild_walks(
            [residuals, *data.values.T[1:]], terms, [lags * has_lags] + [0] * (dim - 1)
        )

    cells = {name: catalogue.find(name).cell(params) for name in found}
    if not has_lags and request.serves(catalogue.find("po_u").cell(params), nobs):
        with contextlib.suppress(np.linalg.LinAlgError):  # one series is the lag of another
            found |= statistics.residual_ratios(data.values, params, lags)
            cells |= {name: catalogue.find(name).cell(params) for name in _RATIOS}
    laws = request.distributions(list(cells.values()), wild, nobs, data.notes)
    by_form = {
        (form := _RATIOS.get(name, name.removeprefix(main).strip("_"))): TestResult(
            test=f"{title} ({form})" if form else title,
            series=f"{data.names[0]} on {', '.join(data.names[1:])}",
            null="the series are not cointegrated",
            alternative="the series are cointegrated",
            trend=params["trend"],
            lags=lags,
            lag_rule=rule_in_words(params, most),
            nobs=nobs,
            statistic=found[name],
            alpha=request.alpha,
            distribution=law,
        )
        for name, law in zip(cells, laws, strict=True)
    }
    if request.null == "table" and isinstance(params["lags"], str):
        data.notes += cautions.on_chosen_lags(length, by_form[""].pvalue, request.alpha)
    notes = (*data.notes, *_on_stationary_series(data, params["trend"]))
    return replace(by_form.pop(""), others=by_form, coefficients=coefficients, notes=notes)


def engle_granger(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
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
    request = Request.of(alpha, null, replications, seed)
    return _run(
        "Engle-Granger test", "engle_granger", statistics.engle_granger, y, x, given, request
    )


def phillips_ouliaris(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    kernel: str = "bartlett",
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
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
    given = {"trend": trend, "lags": lags, "kernel": kernel}
    request, compute = Request.of(alpha, null, replications, seed), statistics.phillips_ouliaris
    return _run("Phillips-Ouliaris test", "phillips_ouliaris", compute, y, x, given, request)
