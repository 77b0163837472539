"""Johansen's tests for the cointegrating rank of a system.

The eigenvalues are the squared canonical correlations of Δy_t and y_{t−1}, given the lagged
differences and the free terms. They come from orthogonal factors, never from a product of
moment matrices, so the scale of a column does not matter.
"""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import LAG_RULES, PARSERS
from mcdist.catalogue.values import probability
from mcdist.errors import InputError, McdistWarning
from mcdist.inference import cautions
from mcdist.inference.inputs import Data, first_dependent, prepare, qr_triangle, trend_terms
from mcdist.inference.results import LEVELS, as_html, critical_values
from mcdist.lookup import Distribution, distribution
from mcdist.lookup.digits import pvalue_text
from mcdist.report.formats import render

# For each case: the free terms, whether one more is restricted, and the case in words.
_CASES = {
    "n": (0, False, "no deterministic terms"),
    "rc": (0, True, "a constant in the cointegrating relations only"),
    "c": (1, False, "a free constant, for data that drift"),
    "rct": (1, True, "a free constant, and a trend in the cointegrating relations"),
    "ct": (2, False, "a free constant and trend, for data with quadratic trends"),
}
_OBSERVATIONS_PER_COEFFICIENT = 8  # with fewer, the limit rejects clearly too often
_MOST_VALUES = 200_000_000  # in the regression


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
            f"  Trend            {self.trend} ({_CASES[self.trend][2]})",
            f"  Lags             {self.lags} lagged differences ({self.lag_rule})",
            f"  Observations     {self.nobs}",
            f"  Distribution     the limit, from {self._nulls['trace'][0].source}",
            *(f"  Note             {note}" for note in self.notes),
        ]
        return "\n".join([*head, render(self.records(), "text"), self.conclusion])

    def __repr__(self) -> str:
        return f"Johansen test: {', '.join(self.series)}\n{self._lines()}"

    def _repr_html_(self) -> str:
        return as_html(f"Johansen test: {', '.join(self.series)}", self._lines())


def _triangle(data: Data, trend: str, lags: int, levels_first: bool = False) -> Floats:
    """The QR triangle of (free terms, lags, levels and restricted term, Δy)."""
    free, is_restricted, _ = _CASES[trend]
    y = data.values - data.values[0] * (trend != "n")
    steps, (length, dim) = np.diff(y, axis=0), y.shape
    nobs, width = length - 1 - lags, free + is_restricted + (lags + 2) * dim
    if nobs < max(width + 3, limits.MIN_NOBS):
        raise InputError(
            f"{dim} series with {lags} lags leave too few degrees of freedom: {length} values "
            f"given, {max(width + 3, limits.MIN_NOBS) + lags + 1} needed"
        )
    if nobs * width > _MOST_VALUES:
        raise InputError(f"the regression is over the limit of {_MOST_VALUES:,} values")
    terms = trend_terms(length, free + is_restricted)[lags:-1]
    lagged = [steps[lags - i : len(steps) - i] for i in range(1, lags + 1)]
    levels = [y[lags:-1], terms[:, free:]]
    middle = [*levels, *lagged] if levels_first else [*lagged, *levels]
    triangle = qr_triangle(np.hstack([terms[:, :free], *middle, steps[lags:]]))
    floors = np.full(width, data.noise.max())
    floors[:free] = 0
    if first_dependent(triangle, floors, nobs) is not None:
        raise InputError(
            f"one of {', '.join(data.names)} is an exact linear function of the others, the "
            "trend or the past; drop it"
        )
    return triangle


def _choose_lags(data: Data, trend: str, rule: str, most: int) -> int:
    """The lags of the unrestricted model with the least criterion, on a common sample."""
    triangle, (length, dim) = _triangle(data, trend, most, levels_first=True), data.values.shape
    nobs = length - 1 - most
    penalty = dim * dim * (2 if rule == "aic" else math.log(nobs)) / nobs
    left = [triangle[-(most - lags + 1) * dim :, -dim:] for lags in range(most + 1)]
    sizes = [2 * np.log(np.linalg.svd(rows, compute_uv=False)).sum() for rows in left]
    return int(np.argmin(np.array(sizes) + penalty * np.arange(most + 1)))


def johansen(
    data: Any,
    trend: str = "c",
    lags: int | str = 1,
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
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
    max_lags : int, optional
        The most that a rule may choose; by default Schwert's number.
    alpha : float
        The level of the test.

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
    alpha, rule = probability("alpha", alpha), PARSERS["lags"](lags)
    prepared = prepare({"data": data}, limits.MIN_NOBS + 1)
    length, dim = prepared.values.shape
    trend = catalogue.find("johansen_trace").cell({"trend": trend, "dim": dim}).params["trend"]
    if isinstance(rule, str):
        if rule not in LAG_RULES[:2]:
            raise InputError(f"for johansen, lags is a number, aic or bic, not {rule!r}")
        usual = min(math.ceil(12 * (length / 100) ** 0.25), max(length // (4 * dim) - 1, 0))
        most = usual if max_lags is None else PARSERS["max_lags"](max_lags)
        used, words = _choose_lags(prepared, trend, rule, most), f"{rule.upper()} from 0 to {most}"
    elif max_lags is not None:
        raise InputError("max_lags goes with a rule for lags, not with a fixed number")
    else:
        used, words = rule, "fixed"

    free, is_restricted, _ = _CASES[trend]
    skipped, nobs = free + used * dim, length - 1 - used
    triangle = _triangle(prepared, trend, used)[skipped:, skipped:]
    changes = np.linalg.qr(triangle[:, -dim:])[0]
    directions, correlations, _ = np.linalg.svd(changes[:-dim], full_matrices=False)
    # The sines of the same angles keep their digits where a correlation is close to one.
    sines = np.linalg.svd(changes[-dim:], compute_uv=False)[::-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.where(correlations < 0.7, np.log1p(-(correlations**2)), 2 * np.log(sines))
    vectors = np.linalg.solve(triangle[:-dim, :-dim], directions)
    if is_restricted:
        vectors[-1] = (
            vectors[-1] / length if free else vectors[-1] - prepared.values[0] @ vectors[:-1]
        )
    vectors[:dim] /= prepared.scales[:, None]

    coefficients = len(triangle) - dim + skipped
    if nobs < _OBSERVATIONS_PER_COEFFICIENT * coefficients:
        prepared.notes.append(
            f"the sample is short for {dim} series: {nobs} observations for {coefficients} "
            "coefficients an equation, so the test will find too high a rank too often"
        )
        warnings.warn(prepared.notes[-1], McdistWarning, stacklevel=2)
    nulls = {
        test: [distribution(name, trend=trend, dim=dim - r) for r in range(dim)]
        for test, name in (("trace", "johansen_trace"), ("max_eigen", "johansen_max"))
    }
    if trend == "c" and not any(map(cautions.drifts, prepared.values.T)):
        prepared.notes.append(
            "trend c assumes that the data drift, and these show no drift, so it finds too high a "
            "rank too often; use trend rc"
        )
    result = JohansenResult(
        series=prepared.names,
        trend=trend,
        lags=used,
        lag_rule=words,
        nobs=nobs,
        alpha=alpha,
        eigenvalues=correlations**2,
        vectors=vectors / vectors[0],
        trace=-nobs * np.cumsum(logs[::-1])[::-1],
        max_eigen=-nobs * logs,
        notes=tuple(prepared.notes),
        _nulls=nulls,
    )
    by_max = _first_accepted(result.max_eigen_pvalues, alpha)
    if by_max == result.rank:
        return result
    note = f"the tests disagree: the largest-eigenvalue test gives rank {by_max}"
    return replace(result, notes=(*result.notes, note))
