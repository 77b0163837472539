"""Johansen's tests for the cointegrating rank of a system."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.johansen import CASES, most_lags, regressors
from mcdist.catalogue.values import flag
from mcdist.errors import McdistWarning
from mcdist.inference import cautions
from mcdist.inference.inputs import prepare
from mcdist.inference.nulls import WILD, Request
from mcdist.inference.reduced_rank import ErrorCorrection, choose_lags
from mcdist.inference.results import LEVELS, as_html, critical_values
from mcdist.lookup import Distribution, distribution
from mcdist.lookup.digits import pvalue_text
from mcdist.report.formats import render

_OBSERVATIONS_PER_COEFFICIENT = 8  # with fewer, the limit rejects clearly too often
_TESTS = {"trace": "johansen_trace", "max_eigen": "johansen_max"}


def _first_accepted(pvalues: Floats, alpha: float) -> int:
    return int(np.argmax(np.append(pvalues >= alpha, True)))


@dataclass(frozen=True, repr=False, eq=False)
class JohansenResult:
    """Entry r of each array is the test of "at most r cointegrating relations".

    Column j of `vectors` goes with eigenvalue j, and is scaled to make its first entry 1. It has
    a row for each series, and one more for a restricted constant or trend.
    """

    series: list[str]
    trend: str
    lags: int
    lag_rule: str
    nobs: int
    alpha: float
    eigenvalues: Floats
    vectors: Floats
    trace: Floats
    max_eigen: Floats
    notes: tuple[str, ...]
    _nulls: dict[str, list[Distribution]]
    _source: str

    def _pvalues(self, test: str) -> Floats:
        pairs = zip(self._nulls[test], getattr(self, test), strict=True)
        return np.array([max(null.pvalue(value), math.ulp(0.0)) for null, value in pairs])

    def _critical_values(self, test: str) -> dict[float, Floats]:
        return {
            a: np.array([critical_values(null)[a] for null in self._nulls[test]]) for a in LEVELS
        }

    @property
    def trace_pvalues(self) -> Floats:
        return self._pvalues("trace")

    @property
    def max_eigen_pvalues(self) -> Floats:
        return self._pvalues("max_eigen")

    @property
    def trace_critical_values(self) -> dict[float, Floats]:
        return self._critical_values("trace")

    @property
    def max_eigen_critical_values(self) -> dict[float, Floats]:
        return self._critical_values("max_eigen")

    @property
    def rank(self) -> int:
        """The first r that the trace test does not reject."""
        return _first_accepted(self.trace_pvalues, self.alpha)

    @property
    def conclusion(self) -> str:
        found = f"At the {100 * self.alpha:g}% level the trace test gives rank {self.rank}"
        if self.rank == len(self.series):
            return (
                f"{found}, which is full: every series is then stationary by itself, and there is "
                "no cointegration to find."
            )
        return f"{found}: {self.rank or 'no'} cointegrating relation{'s' * (self.rank != 1)}."

    def records(self) -> list[dict[str, Any]]:
        """One dict for each null rank."""
        rows: list[dict[str, Any]] = []
        for r, eigenvalue in enumerate(self.eigenvalues.tolist()):
            rows.append({"rank_at_most": r, "eigenvalue": eigenvalue})
            for test, nulls in self._nulls.items():
                value = float(getattr(self, test)[r])
                rows[r][test] = value
                rows[r][f"{test}_cv"] = nulls[r].critical_value(self.alpha)
                rows[r][f"{test}_pvalue"] = pvalue_text(nulls[r], value)
        return rows

    def to_dict(self) -> dict[str, Any]:
        plain = ("series", "trend", "lags", "lag_rule", "nobs", "alpha", "rank", "conclusion")
        result = {name: getattr(self, name) for name in plain} | {"notes": list(self.notes)}
        result |= {"eigenvalues": self.eigenvalues.tolist(), "vectors": self.vectors.tolist()}
        for test in self._nulls:
            result[test] = getattr(self, test).tolist()
            result[f"{test}_pvalues"] = self._pvalues(test).tolist()
            levels = self._critical_values(test).items()
            result[f"{test}_critical_values"] = {a: values.tolist() for a, values in levels}
        return result

    def _lines(self) -> str:
        head = [
            "  Null             the number of cointegrating relations is at most the rank shown",
            f"  Trend            {self.trend} ({CASES[self.trend].words})",
            f"  Lags             {self.lags} lagged differences ({self.lag_rule})",
            f"  Observations     {self.nobs}",
            f"  Distribution     {self._source}",
            *(f"  Note             {note}" for note in self.notes),
        ]
        return "\n".join([*head, render(self.records(), "text"), self.conclusion])

    def __repr__(self) -> str:
        return f"Johansen test: {', '.join(self.series)}\n{self._lines()}"

    def _repr_html_(self) -> str:
        return as_html(f"Johansen test: {', '.join(self.series)}", self._lines())


def johansen(
    data: Any,
    trend: str = "c",
    lags: int | str = 1,
    *,
    exogenous: Any = None,
    drift: bool = True,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = 100_000,
    seed: int | None = None,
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
    request = Request.of(alpha, null, replications, seed)
    inputs = {"data": data} | ({} if exogenous is None else {"exogenous": exogenous})
    prepared, drifts = prepare(inputs, limits.MIN_NOBS + 1), flag("drift", drift)
    length, dim, further = len(prepared.values), prepared.widths[0], sum(prepared.widths[1:])
    limit: dict[str, Any] = {"trend": trend, "exogenous": further}
    limit |= {} if drifts else {"drift": 0.0}
    given = {**limit, "dim": dim, "lags": lags, "max_lags": max_lags, "nobs": length - 1}
    params = catalogue.find("johansen_trace").cell(given).params
    trend, rule, most = params["trend"], params["lags"], most_lags(params, length, dim)
    used = choose_lags(prepared, dim, trend, rule, most) if isinstance(rule, str) else most
    model, notes = ErrorCorrection(prepared, dim, trend, used), prepared.notes

    if further:
        notes.append(f"exogenous: {', '.join(prepared.names[dim:])}")
    if request.null == "table":
        count = regressors(trend, dim, further, used)
        if model.nobs < _OBSERVATIONS_PER_COEFFICIENT * count:
            notes.append(
                f"the sample is short for {dim} series: {model.nobs} observations for {count} "
                "coefficients an equation, so the test will find too high a rank too often; "
                '--simulate (null="simulate") allows for that'
            )
            warnings.warn(notes[-1], McdistWarning, stacklevel=2)
        if trend == "c":
            notes += cautions.on_drift(prepared.values, bool(params["drift"]))
    by_rank = []
    for rank in range(dim):
        fitted = request.null != "table" and model.under_rank(rank, request.null == WILD, drifts)
        if fitted:
            # Given outright, since the usual number depends on how many series there are.
            same = {
                **params,
                "dim": dim - rank,
                "max_lags": most if isinstance(rule, str) else None,
            }
            cells = [catalogue.find(name).cell(same) for name in _TESTS.values()]
            by_rank.append(request.simulate(cells, fitted))
            continue
        if fitted is None:
            notes.append(f"the model fitted at rank {rank} explodes, so its test uses the limit")
        by_rank.append([distribution(name, dim=dim - rank, **limit) for name in _TESTS.values()])
    kinds = {
        "table": "the limit",
        "simulate": "the model fitted at each rank",
        WILD: "the wild bootstrap at each rank",
    }
    result = JohansenResult(
        series=prepared.names[:dim],
        trend=trend,
        lags=used,
        lag_rule=f"{rule.upper()} from 0 to {most}" if isinstance(rule, str) else "fixed",
        nobs=model.nobs,
        alpha=request.alpha,
        eigenvalues=model.eigenvalues,
        vectors=model.vectors(),
        trace=np.cumsum(model.terms[::-1])[::-1],
        max_eigen=model.terms,
        notes=tuple(notes),
        _nulls=dict(zip(_TESTS, map(list, zip(*by_rank, strict=True)), strict=True)),
        _source=f"{kinds[request.null]}, from {by_rank[0][0].source}",
    )
    by_max = _first_accepted(result.max_eigen_pvalues, request.alpha)
    if by_max == result.rank:
        return result
    note = f"the tests disagree: the largest-eigenvalue test gives rank {by_max}"
    return replace(result, notes=(*result.notes, note))
