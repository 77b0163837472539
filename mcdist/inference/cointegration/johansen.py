"""Johansen's tests for the cointegrating rank of a system."""

from typing import Any, Unpack

import numpy as np

from mcdist import catalogue
from mcdist.catalogue import Cell
from mcdist.catalogue.johansen import most_lags, regressors
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.values import flag
from mcdist.inference import cautions, dummies, nulls
from mcdist.inference.cointegration.johansen_result import JohansenResult, first_accepted
from mcdist.inference.cointegration.reduced_rank import ErrorCorrection, System
from mcdist.inference.dating import known_dates
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_SEED, Common, Request
from mcdist.inference.running import declared
from mcdist.lookup import Distribution, distribution
from mcdist.timeline.typed import date_text

_OBSERVATIONS_PER_COEFFICIENT = 8  # with fewer, the limit rejects clearly too often
_TESTS = {"trace": "trace", "max_eigen": "max"}
_SOURCES = {
    "table": "the limit",
    "simulate": "the model fitted at each rank",
    nulls.WILD: "the wild bootstrap at each rank",
    nulls.ARMA: "the model at each rank, with ARMA errors",
}


def _settle_null(system: System, request: Request) -> list[str]:
    """Returns what changes the law."""
    causes = ["a break"] * bool(system.dates) + dummies.changing_the_law(system.data, system.trend)
    if causes and request.null == "table":
        if "null" in request.given:
            raise dummies.no_table(causes)
        request.null = "simulate"
        request.seed = USUAL_SEED if request.seed is None else request.seed
    return causes


def _cells(system: System, params: Params, rank: int) -> list[Cell]:
    data, same = system.data, {**params, "dim": system.dim - rank}
    if not (system.dates or data.fixed_names):
        return [catalogue.find(f"johansen_{name}").cell(same) for name in _TESTS.values()]
    same |= {"rank": rank, "fixed": len(data.fixed_names), "drift": 0.0}
    same["fractions"] = [date / len(data.values) for date in system.dates]
    return [catalogue.find(f"johansen_breaks_{name}").cell(same) for name in _TESTS.values()]


def _null_model(
    model: ErrorCorrection, rank: int, lags: int, drifts: bool
) -> models.NullModel | None:
    """With the errors of the model that has no lags."""
    errors = model.under_rank(rank, True, drifts, has_lags=False)
    return models.NullModel(lambda: errors, 1, False, harm=-1, first=lags + 1) if errors else None


def _on_the_table(system: System, params: Params, lags: int, nobs: int) -> None:
    data, dim, trend, _ = system
    count = regressors(trend, dim, params["exogenous"], lags)
    if nobs < _OBSERVATIONS_PER_COEFFICIENT * count:
        data.warn(
            f"the sample is short for {dim} series: {nobs} observations for {count} "
            "coefficients an equation, so the test will find too high a rank too often; "
            '--simulate (null="simulate") allows for that'
        )
    if trend == "c":
        data.notes += cautions.on_drift(data.values, bool(params["drift"]))


def _on_the_result(result: JohansenResult, system: System) -> None:
    data, dim, trend, _ = system
    for name in cautions.stationary_among(data, trend, range(dim, len(data.names))):
        data.notes.append(
            f"{name} looks stationary, but the p-values take exogenous series for I(1); "
            "give it as fixed (--fixed)"
        )
    for name in cautions.stationary_among(data, trend, range(dim * (0 < result.rank < dim))):
        data.notes.append(
            f"{name} looks stationary by itself, since ADF rejects its unit root at 1%; it alone "
            "adds one to the rank, and that is no cointegration"
        )
    if (by_max := first_accepted(result.max_eigen_pvalues, result.alpha)) != result.rank:
        data.notes.append(f"the tests disagree: the largest-eigenvalue test gives rank {by_max}")


def _measure(
    data: Data, request: Request, trend: str, drift: bool, at: Any, period: int | None, **given: Any
) -> JohansenResult:
    length, dim, drifts = len(data.values), data.widths[0], flag("drift", drift)
    limit: dict[str, Any] = {"trend": trend, "exogenous": sum(data.widths[1:])}
    limit |= {} if drifts else {"drift": 0.0}
    given |= {**limit, "dim": dim, "nobs": length - 1}
    params = catalogue.find("johansen_trace").cell(given).params
    dummies.add_seasons(data, period)
    system = System(data, dim, params["trend"], [] if at is None else known_dates(at, data))
    rule, most = params["lags"], most_lags(params, length, dim)
    if system.dates and isinstance(rule, str) and params["max_lags"] == "auto":
        most = min(most, max(min(np.diff([0, *system.dates, length])) // 2 - 2, 0))
    # Given outright, since the usual number depends on how many series there are.
    params = {**params, "max_lags": most if isinstance(rule, str) else "auto"}
    if system.dates or data.fixed_names:
        _cells(system, params, 0)[0].check()
    causes = _settle_null(system, request)
    model = ErrorCorrection(system, params)
    used = model.lags
    dates = [date_text(data.dates[date - 1]) for date in system.dates]
    named = {"exogenous": data.names[dim:], "fixed": data.fixed_names, "breaks after": dates}
    data.notes += [f"{role}: {', '.join(names)}" for role, names in named.items() if names]
    if request.null == "table":
        _on_the_table(system, params, used, model.nobs)
    if request.null != nulls.ARMA and (plain := _null_model(model, 0, used, drifts)):
        data.notes += cautions.on_autocorrelation(plain, length, used, isinstance(rule, str))

    def laws(rank: int) -> list[Distribution]:
        fitted = None
        if request.null == nulls.ARMA and (own := _null_model(model, rank, used, drifts)):
            fitted = nulls.process(request, own, [] if rank else data.notes)
        elif request.null != "table":
            fitted = model.under_rank(rank, request.null != "simulate", drifts)
        if fitted or causes:
            cells = _cells(system, params, rank)
            return nulls.simulate(request, [cell.with_source(fitted) for cell in cells])
        if request.null != "table":
            data.notes.append(
                f"the model fitted at rank {rank} explodes, so its test uses the limit"
            )
        return [
            distribution(f"johansen_{name}", dim=dim - rank, **limit) for name in _TESTS.values()
        ]

    by_rank = [laws(rank) for rank in range(dim)]
    result = JohansenResult(
        series=data.names[:dim],
        trend=system.trend,
        lags=used,
        lag_rule=f"{rule.upper()} from 0 to {most}" if isinstance(rule, str) else "fixed",
        nobs=model.nobs,
        alpha=request.alpha,
        eigenvalues=model.eigenvalues,
        vectors=model.vectors(),
        trace=np.cumsum(model.terms[::-1])[::-1],
        max_eigen=model.terms,
        notes=(),
        _nulls=dict(zip(_TESTS, map(list, zip(*by_rank, strict=True)), strict=True)),
        _source=f"{_SOURCES[request.null]}, from {by_rank[0][0].source}",
    )
    _on_the_result(result, system)
    return result


@declared(Takes.SYSTEM, Assumes.ANY_ORDER, _measure, simulates_with=("at", "fixed"), null="table")
def johansen(
    data: Any,
    trend: str = "c",
    lags: int | str = 1,
    *,
    exogenous: Any = None,
    drift: bool = True,
    at: Any = None,
    period: int | None = None,
    fixed: Any = None,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> JohansenResult:
    """Johansen's (1995) trace and largest-eigenvalue tests of the cointegrating rank.

    Parameters
    ----------
    data : array_like or dict
        A column for each series, oldest first.
    trend : {"n", "rc", "c", "rct", "ct"}
        Johansen's cases 1 to 5. The default assumes that the data drift; if they do not, use "rc".
    lags : int or {"aic", "bic"}
        The lagged differences, one fewer than the order in levels, or the rule that chooses them.
    exogenous : array_like, optional
        Further I(1) series, which enter the relations but do not adjust to them.
    drift : bool
        False if the data have no trend beyond the one that "c" or "ct" takes out of the levels.
    at : int, date or list, optional
        The last value of each old regime, where the trend terms break at known dates. These, and
        `fixed` regressors that change the law, make the test simulate by default.

    Returns
    -------
    JohansenResult
        Both tests for each rank, and the `rank` that the trace test finds.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=200).cumsum()
    >>> y = 2 * x + rng.normal(size=200)
    >>> mcdist.johansen({"y": y, "x": x}, trend="rc").rank
    1
    """
