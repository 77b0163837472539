"""The bounds test for a long-run relation, which does not need to know which series are I(1)."""

import contextlib
import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.catalogue.bounds import check_order, regressors
from mcdist.catalogue.parameters import LAG_RULES, PARSERS, ardl_order
from mcdist.catalogue.sources import Fitted
from mcdist.errors import InputError
from mcdist.inference import ardl
from mcdist.inference.inputs import Data, regression_data
from mcdist.inference.nulls import USUAL_SEED, WILD, Request
from mcdist.inference.results import LEVELS, TestResult, critical_values
from mcdist.lookup import Distribution
from mcdist.lookup.digits import pvalue_text

_USUAL_LONGEST = 4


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
        return [("Order", f"ARDL{self.order}"), ("Verdict", self.verdict)]

    def _columns(self) -> dict[str, Any]:
        return {"pvalue_if_stationary": self._pvalue_texts()[0], **super()._columns()}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "order": list(self.order),
            "verdict": self.verdict,
            "pvalues": list(self.pvalues),
            "critical_bounds": {level: list(pair) for level, pair in self.critical_bounds.items()},
        }


def _longest(trend: str, dim: int, length: int, max_lags: Any) -> int:
    if max_lags is not None and (most := PARSERS["max_lags"](max_lags)) != "auto":
        return most + 1
    # By default the regressors take at most half the rows.
    for longest in range(_USUAL_LONGEST, 1, -1):
        with contextlib.suppress(InputError):
            check_order(trend, [longest] * dim, length - regressors(trend, [longest] * dim), dim)
            return longest
    return 1


def _order(data: Data, trend: str, lags: Any, max_lags: Any) -> tuple[ardl.Order, str]:
    """And how it was found, in words."""
    length, dim = data.values.shape
    is_order = isinstance(lags, list | tuple | np.ndarray) or "," in str(lags)
    rule = ardl_order(lags) if is_order else PARSERS["lags"](lags)
    if not isinstance(rule, str):
        order = rule if isinstance(rule, tuple) else (rule + 1,) * dim
        if max_lags is not None:
            raise InputError("max_lags goes with a rule for lags, not with a fixed order")
        check_order(trend, order, length, dim)
        return order, "fixed"
    if rule not in LAG_RULES[:2]:
        raise InputError(f"here lags is a number, an ARDL order, aic or bic, not {rule!r}")
    longest = _longest(trend, dim, length, max_lags)
    check_order(trend, [longest] * dim, length, dim)
    order, is_exhaustive = ardl.choose_order(data, trend, rule, longest)
    how = "" if is_exhaustive else ", one series at a time"
    return order, f"chosen by {rule.upper()} from orders up to {longest}{how}"


def _wild(data: Data, trend: str, order: ardl.Order) -> Fitted:
    residuals = ardl.null_residuals(data, trend, order)
    shocks = np.diff(data.values, axis=0, prepend=data.values[:1])
    shocks[1:] -= shocks[1:].mean(axis=0)
    shocks[:, 0] = np.pad(residuals, (len(shocks) - len(residuals), 0))
    return Fitted(WILD, 0 * shocks, np.eye(len(data.names))[None], residuals=shocks)


def bounds(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str | tuple[int, ...] = "aic",
    *,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BoundsResult:
    """Pesaran, Shin and Smith's (2001) bounds test for a long-run relation between y and x.

    Parameters
    ----------
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    x : array_like
        The regressors: one series, or a column for each. Each may be I(0) or I(1).
    trend : {"n", "rc", "c", "rct", "ct"}
        Their cases I to V.
    lags : int, tuple or {"aic", "bic"}
        The lagged differences of every series, the ARDL order (p, q₁, ...), or a rule.
    max_lags : int, optional
        The most lagged differences that a rule may choose; by default 3, or fewer.
    alpha : float
        The level of the test.
    null : {"simulate", "wild", "table"}
        Where the p-value comes from: this very regression on Gaussian data; the wild bootstrap,
        which allows the variance to change; or a table.
    replications : int, optional
        By default 100,000, and fewer where those would take long.
    seed : int or None
        Fixed by default, so that a second run gives the same.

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
    request = Request.of(alpha, null, replications, seed)
    data = regression_data(y, x, limits.MIN_NOBS + 1)
    length, dim = data.values.shape
    trend = catalogue.find("bounds_f").cell({"trend": trend, "dim": dim}).params["trend"]
    order, rule = _order(data, trend, lags, max_lags)
    fit, nobs = ardl.fit(data, trend, order), length - max(order)
    request = request.affording(length * (dim + regressors(trend, order)) * dim * 0.5)
    same = {"dim": dim, "order": order, "nobs": length - 1}
    cells = [
        catalogue.find(name).cell({**same, "trend": case, "bound": bound})
        for name, case in (("bounds_f", trend), ("bounds_t", trend.removeprefix("r")))
        for bound in ("lower", "upper")
    ]
    wild = partial(_wild, data, trend, order)
    f_lower, f_upper, t_lower, t_upper = request.distributions(cells, wild, nobs, data.notes)
    if request.null == "table" and set(order) != {1}:
        data.notes.append(
            "the table is for the order (1, 1, ...); a simulation allows for this one"
        )
    elif rule != "fixed":
        data.notes.append(
            "the p-values hold the chosen order fixed, and do not allow for its choice"
        )
    f = BoundsResult(
        test="Bounds test",
        series=f"{data.names[0]} on {', '.join(data.names[1:])}",
        null="the levels have no long-run relation",
        alternative="the levels have a long-run relation",
        trend=trend,
        lags=order[0] - 1,
        lag_rule=rule,
        nobs=nobs,
        statistic=fit.f,
        alpha=request.alpha,
        distribution=f_upper,
        order=order,
        _lower=f_lower,
    )
    t = replace(f, test="Bounds test (t)", statistic=fit.t, distribution=t_upper, _lower=t_lower)
    return replace(f, others={"t": t}, coefficients=fit.long_run, notes=tuple(data.notes))
