"""How much of a shock to a series is permanent.

The changes are modelled as an autoregression about their mean μ, with coefficients b. Then

    ψ(1) = 1/(1 − Σb)                                      (Campbell and Mankiw 1987)
    trend_t = y_t + Σ_{h ≥ 1} E_t[Δy_{t+h} − μ]            (Beveridge and Nelson 1981)

and Cochrane's (1988) ratio compares the variance of k-period changes with k times that of
one-period changes, each corrected so that it is unbiased for a random walk.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcdist import catalogue
from mcdist.algebra.lags import best_order, lags_of_series
from mcdist.algebra.least_squares import coefficients, factor, first_dependent, lagged
from mcdist.arrays import Floats
from mcdist.catalogue.values import whole
from mcdist.errors import InputError
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Request
from mcdist.inference.running import declared
from mcdist.report.notebooks import Printed


@dataclass(frozen=True, repr=False, eq=False)
class Persistence(Printed):
    """`trend` and `cycle` add up to the series; both are NaN until the lags are available."""

    series: str
    lags: int
    nobs: int
    drift: float
    coefficients: Floats
    long_run_multiplier: float
    long_run_stderr: float
    trend: Any
    cycle: Any
    horizon: int
    variance_ratio: float
    variance_ratio_stderr: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        arrays = {
            name: np.asarray(getattr(self, name)).tolist()
            for name in ("coefficients", "trend", "cycle")
        }
        return {**vars(self), **arrays, "notes": list(self.notes)}

    def _records(self) -> list[dict[str, Any]]:
        return [{key: x for key, x in vars(self).items() if isinstance(x, int | float | str)}]

    def _title(self) -> str:
        return f"Persistence: {self.series}"

    def _rows(self) -> list[tuple[str, str]]:
        ratio = f"{self.variance_ratio:.4f} ± {self.variance_ratio_stderr:.4f}"
        return [
            ("Model", f"AR({self.lags}) in changes, on {self.nobs} observations"),
            ("Drift", f"{self.drift:.6g}"),
            ("Long-run multiplier", f"{self.long_run_multiplier:.4f} ± {self.long_run_stderr:.4f}"),
            ("Variance ratio", f"{ratio} at a horizon of {self.horizon}"),
            *(("Note", note) for note in self.notes),
        ]

    def _last_word(self) -> str:
        return "Both are 1 for a random walk, and tend to 0 for a stationary series."


def _triangle(changes: Floats, lags: int, noise: float) -> Floats:
    """Of (constant, lags, change)."""
    nobs = len(changes) - lags
    upper = factor(np.ones(nobs), *lagged(changes, lags), changes[lags:])
    if first_dependent(upper, np.append(0.0, [noise] * (lags + 1)), nobs) is not None:
        raise InputError(
            "the changes follow their own past exactly; there are no shocks to measure"
        )
    return upper


def _variance_ratio(y: Floats, k: int) -> float:
    n, drift = len(y) - 1, (y[-1] - y[0]) / (len(y) - 1)

    def variance(span: int) -> float:
        moves = y[span:] - y[:-span] - span * drift
        return moves @ moves * n / (span * (n - span) * (n - span + 1))

    return variance(k) / variance(1)


def _measure(
    data: Data, request: Request, lags: int | str, max_lags: int | None, horizon: int | None
) -> Persistence:
    values = data.y
    changes, n = np.diff(values), len(values) - 1
    params = catalogue.find("adf").cell({"lags": lags, "max_lags": max_lags, "nobs": n}).params
    rule, used = allowed = lags_of_series(params, len(values))
    if isinstance(rule, str):
        if rule not in ("aic", "bic"):
            raise InputError(f"for persistence, lags is a number, aic or bic, not {rule!r}")
        used = best_order(_triangle(changes, used, data.noise[0]), n - used, allowed)
    upper = _triangle(changes, used, data.noise[0])
    solution = coefficients(upper)
    b = solution[1:].astype(float)
    if used and np.abs(np.roots([1.0, *-b])).max() >= 1:
        raise InputError(f"the changes in {data.names[0]} are not stationary; difference it first")
    multiplier = 1 / (1 - b.sum())
    drift, sigma = solution[0] * multiplier, abs(upper[-1, -1]) / math.sqrt(n - 2 * used - 1)
    sum_stderr = sigma * np.linalg.norm(np.linalg.solve(upper[:-1, :-1].T, [0] + [1] * used))

    cycle = np.zeros(len(values))
    if used:
        still_to_come = multiplier * np.cumsum(b[::-1])[::-1]
        cycle[used:], cycle[:used] = -np.convolve(changes - drift, still_to_come, "valid"), np.nan
    parts = [part * data.scales[0] for part in (values - cycle, cycle)]
    if data.labels is not None:
        import pandas as pd

        parts = [pd.Series(part, index=data.labels, name=data.names[0]) for part in parts]
    k = whole("horizon", round(math.sqrt(n)) if horizon is None else horizon, 2, n // 2)
    ratio = _variance_ratio(values, k)
    return Persistence(
        series=data.names[0],
        lags=used,
        nobs=n - used,
        drift=float(drift * data.scales[0]),
        coefficients=b,
        long_run_multiplier=float(multiplier),
        long_run_stderr=float(multiplier**2 * sum_stderr),
        trend=parts[0],
        cycle=parts[1],
        horizon=k,
        variance_ratio=float(ratio),
        variance_ratio_stderr=float(ratio * math.sqrt(4 * k / (3 * n))),
        notes=tuple(data.notes),
    )


@declared(Takes.SERIES, Assumes.WALK, _measure)
def persistence(
    y: Any, lags: int | str = "aic", *, max_lags: int | None = None, horizon: int | None = None
) -> Persistence:
    """How much of a shock to a series is permanent.

    Parameters
    ----------
    lags : int or {"aic", "bic"}
        The order of the autoregression in changes, or the rule that chooses it.
    horizon : int, optional
        Of the variance ratio; by default the square root of the length.

    Returns
    -------
    Persistence
        The Beveridge-Nelson trend and cycle, the long-run multiplier and the variance ratio.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> mcdist.persistence(y, lags=0).long_run_multiplier
    1.0
    """
