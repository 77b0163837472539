"""The bounds test for a long-run relation, which does not need to know which series are I(1)."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue.bounds import check_order
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import LAG_RULES, PARSERS, Params, ardl_order
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.traced.ardl import longest_order
from mcdist.errors import InputError
from mcdist.inference import dummies, nulls
from mcdist.inference.cointegration import ardl
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, Form
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import LEVELS, TestResult, critical_values
from mcdist.inference.running import declared
from mcdist.lookup import Distribution
from mcdist.lookup.digits import pvalue_text


@dataclass(frozen=True, repr=False, eq=False)
class BoundsResult(TestResult):
    """Each pair is (if all x are I(0), if all are I(1)). `pvalue` and `reject` take the second."""

    order: tuple[int, ...] = field(kw_only=True)
    _lower: Distribution = field(kw_only=True)

    @property
    def pvalues(self) -> tuple[float, float]:
        return max(self._lower.pvalue(self.statistic), math.ulp(0.0)), self.pvalue

    @property
    def critical_bounds(self) -> dict[float, tuple[float, float]]:
        return {a: (critical_values(self._lower)[a], self.critical_values[a]) for a in LEVELS}

    @property
    def verdict(self) -> str:
        """One of "reject", "inconclusive" and "do not reject"."""
        rejections = sum(p < self.alpha for p in self.pvalues)
        return ("do not reject", "inconclusive", "reject")[rejections]

    @property
    def conclusion(self) -> str:
        level, t = f"at the {100 * self.alpha:g}% level", self.others.get("t", self)
        if self.verdict == "inconclusive":
            return (
                f"The test is inconclusive {level}: the statistic lies between the bounds, so the "
                "answer depends on which regressors are I(1)."
            )
        if self.verdict == "reject" and isinstance(t, BoundsResult) and t.verdict != "reject":
            t_says = "is inconclusive" if t.verdict == "inconclusive" else "does not"
            return (
                f"F rejects {level}, but t {t_says}. That is the degenerate case: the levels "
                "matter, yet the dependent series is not shown to return to a long-run relation."
            )
        return super().conclusion

    def _pvalue_texts(self) -> list[str]:
        return [pvalue_text(law, self.statistic) for law in (self._lower, self.distribution)]

    def _pvalue_words(self) -> str:
        return "{} if all I(0), {} if all I(1)".format(*self._pvalue_texts())

    def _critical_words(self, level: float) -> str:
        return "{:.3f} to {:.3f}".format(*self.critical_bounds[level])

    def _findings(self) -> list[tuple[str, str]]:
        return [*super()._findings(), ("Order", f"ARDL{self.order}"), ("Verdict", self.verdict)]

    def _columns(self) -> dict[str, Any]:
        return {"pvalue_if_stationary": self._pvalue_texts()[0], **super()._columns()}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "order": list(self.order),
            "verdict": self.verdict,
            "pvalues": list(self.pvalues),
            "critical_bounds": {level: list(pair) for level, pair in self.critical_bounds.items()},
        }


class _Order(NamedTuple):
    order: ardl.Order
    words: str  # how it was found
    rule: Params | None = None  # if a simulation can choose it again


def _order(data: Data, trend: str, lags: Any, max_lags: Any) -> _Order:
    (length, dim), fixed = data.values.shape, len(data.fixed_names)
    is_order = isinstance(lags, list | tuple | np.ndarray) or "," in str(lags)
    rule = ardl_order(lags) if is_order else PARSERS["lags"](lags)
    if not isinstance(rule, str):
        order = rule if isinstance(rule, tuple) else (rule + 1,) * dim
        if max_lags is not None:
            raise InputError("max_lags goes with a rule for lags, not with a fixed order")
        check_order(trend, order, length, dim, fixed)
        return _Order(order, "fixed")
    if rule not in LAG_RULES[:2]:
        raise InputError(f"here lags is a number, an ARDL order, aic or bic, not {rule!r}")
    most = "auto" if max_lags is None else PARSERS["max_lags"](max_lags)
    longest = longest_order(trend, dim, fixed, length, most)
    check_order(trend, [longest] * dim, length, dim, fixed)
    order, is_exhaustive = ardl.choose_order(data, trend, rule, longest)
    words = f"chosen by {rule.upper()} from orders up to {longest}"
    if is_exhaustive:
        return _Order(order, words, {"lags": rule, "max_lags": longest - 1})
    return _Order(order, f"{words}, one series at a time")


def _model(data: Data, trend: str, order: ardl.Order) -> models.NullModel:
    """Walks with no drift, beside the fixed regressors as they are."""
    dim, fixed = len(data.names), data.fixed if data.fixed_names else None
    shocks = np.diff(data.values, axis=0, prepend=data.values[:1])
    shocks[1:] -= shocks[1:].mean(axis=0)
    plain = Fitted(nulls.WILD, 0 * shocks, np.ones((1, 1, 1)), residuals=shocks, regressors=fixed)

    def with_first(residuals: Floats) -> Fitted:
        first = np.pad(residuals, (len(shocks) - len(residuals), 0))
        return replace(plain, residuals=np.column_stack([first, shocks[:, 1:]]))

    gaussian = replace(plain, name="fitted", residuals=None, factor=np.eye(dim))
    return models.NullModel(
        lambda: with_first(ardl.null_residuals(data, trend, (1,) * dim)),
        removed=1,
        is_stationary=False,
        harm=-1,
        first=1,
        wild=lambda: with_first(ardl.null_residuals(data, trend, order)),
        gaussian=None if fixed is None else gaussian,
    )


def _as_bounds(order: ardl.Order, result: TestResult) -> BoundsResult:
    forms = result.others
    t = forms["t"]._as(BoundsResult, order=order, _lower=forms["t lower"].distribution)
    return result._as(
        BoundsResult, order=order, _lower=forms["lower"].distribution, others={"t": t}
    )


def _measure(
    data: Data, request: Request, trend: str, lags: Any, max_lags: int | None, period: int | None
) -> Finding:
    length, dim = data.values.shape
    trend = catalogue.find("bounds_f").cell({"trend": trend, "dim": dim}).params["trend"]
    dummies.add_seasons(data, period)
    order, words, rule = _order(data, trend, lags, max_lags)
    fit, fixed = ardl.fit(data, trend, order), len(data.fixed_names)
    if request.null == "table":
        if causes := dummies.changing_the_law(data, trend):
            raise dummies.no_table(causes)
        if set(order) != {1}:
            data.notes.append(
                "the table is for the order (1, 1, ...); a simulation allows for this one"
            )
    elif words != "fixed" and not rule:
        data.warn(
            "there are too many orders to choose again in each replication, so the p-values are "
            "too small; lower max_lags"
        )

    def form(name: str, bound: str, value: float) -> Form:
        same = {"trend": trend, "dim": dim, "bound": bound, "nobs": length - 1}
        if request.null != "table" and (rule or fixed):
            own = rule or {"lags": 0, "order": order}
            return Form(catalogue.find(f"ardl_{name}").cell({**same, **own, "fixed": fixed}), value)
        same["trend"] = trend.removeprefix("r" * (name == "t"))
        return Form(catalogue.find(f"bounds_{name}").cell({**same, "order": order}), value)

    return Finding(
        "Bounds test",
        ("the levels have no long-run relation", "the levels have a long-run relation"),
        {
            "": form("f", "upper", fit.f),
            "lower": form("f", "lower", fit.f),
            "t": form("t", "upper", fit.t),
            "t lower": form("t", "lower", fit.t),
        },
        _model(data, trend, order),
        trend=trend,
        nobs=length - max(order),
        lags=order[0] - 1,
        lag_rule=words,
        details={"Fixed": ", ".join(data.fixed_names)} if fixed else {},
        coefficients=fit.long_run,
        finish=partial(_as_bounds, order),
    )


@declared(Takes.REGRESSION, Assumes.ANY_ORDER, _measure, "ardl")
def bounds(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str | tuple[int, ...] = "aic",
    *,
    fixed: Any = None,
    period: int | None = None,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> BoundsResult:
    """Pesaran, Shin and Smith's (2001) bounds test for a long-run relation between y and x.

    Parameters
    ----------
    x : array_like
        The regressors: one series, or a column for each. Each may be I(0) or I(1).
    trend : {"n", "rc", "c", "rct", "ct"}
        Their cases I to V.
    lags : int, tuple or {"aic", "bic"}
        The lagged differences of every series, the ARDL order (p, q₁, ...), or a rule.
    max_lags : int, optional
        The most lagged differences that a rule may choose; by default 3, or fewer.

    Returns
    -------
    BoundsResult
        The F test, with the t test in `others`, both `pvalues`, and long-run `coefficients`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=60).cumsum()
    >>> result = mcdist.bounds(2 * x + rng.normal(size=60), x)
    >>> result.verdict, round(result.coefficients["x"])
    ('reject', 2)
    """
