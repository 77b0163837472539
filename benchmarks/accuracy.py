"""Errors against the exact route, and that route's own error."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.special import ndtr

import mcdist
from mcdist import catalogue, exact
from mcdist.catalogue.parameters import TRENDS
from mcdist.laws.sources import shipped
from mcdist.laws.tabulated import cells_of

from . import Row, Rows
from .timing import installed, rounded, sized

_GLS_TRENDS = ("c", "ct")
_FINITE = (20, 21, 23, 25, 28, 32, 37, 50, 60, 75, 100, 150, 250, 500, 1000)
_CASES = {
    "df_tau": (TRENDS, ()),
    "df_rho": (TRENDS, _FINITE),
    "dfgls_tau": (_GLS_TRENDS, ()),
    "dfgls_rho": (_GLS_TRENDS, ()),
    "ers_pt": (_GLS_TRENDS, ()),
    "kpss": (TRENDS, _FINITE),
}


def _levels(count: float, scale: float) -> np.ndarray:
    """From 0.0001 to 0.9999, spaced so as to fall between the tables' own probabilities."""
    return ndtr(np.linspace(-3.71, 3.71, sized(count, scale, 3)))


def _peers(name: str, trend: str) -> dict[str, Callable[[float], float]]:
    """Each installed peer's p-value function. Both use the limit at every nobs."""
    found: dict[str, Callable[[float], float]] = {}
    if installed("statsmodels") and name == "df_tau":
        from statsmodels.tsa.adfvalues import mackinnonp

        found["statsmodels"] = lambda x: mackinnonp(x, trend)
    if installed("arch"):
        from arch.unitroot import unitroot

        kind = {"df_tau": "adf-t", "df_rho": "adf-z", "dfgls_tau": "dfgls"}.get(name)
        if kind:
            found["arch"] = lambda x: unitroot.mackinnonp(x, trend, dist_type=kind)
        if name == "kpss" and trend in _GLS_TRENDS:
            found["arch"] = lambda x: unitroot.kpss_crit(x, trend)[0]
    return found


def _largest_errors(name: str, sizes: Sequence[float], scale: float) -> Row:
    worst: Row = {}
    for trend in _CASES[name][0]:
        for nobs in sizes:
            table = mcdist.distribution(name, trend=trend, nobs=nobs)
            x = table.ppf(_levels(20 if 250 < nobs < math.inf else 58, scale))
            truth = mcdist.pvalue(name, x, trend=trend, nobs=nobs, exact=True)
            answers = {peer: list(map(f, x)) for peer, f in _peers(name, trend).items()}
            for who, answer in {"mcdist": table.pvalue(x), **answers}.items():
                worst[who] = max(worst.get(who, 0.0), np.abs(answer - truth).max())
    return {who: rounded(error, 2) for who, error in worst.items()}


def accuracy(scale: float) -> Rows:
    """The largest error in a p-value, over all trends"""
    for name, (_, finite) in _CASES.items():
        yield {"statistic": name, "nobs": "inf", **_largest_errors(name, [math.inf], scale)}
        if sizes := finite[: sized(len(finite), scale, 1)]:
            span = f"{sizes[0]} to {sizes[-1]}"
            yield {"statistic": name, "nobs": span, **_largest_errors(name, sizes, scale)}


def tables(scale: float) -> Rows:
    """The shipped tables: their size, and the largest standard error of a p-value near 5%"""
    for path in (Path(file.path) for file in shipped()):
        laws = [stored.distribution for stored in cells_of(mcdist.open_table(path))]
        laws = laws[:: round(1 / min(scale, 1))]
        errors = [
            law.critical_stderr() * law.pdf(law.critical_value()) * (1 + (law.tail == "both"))
            for law in laws
        ]
        megabytes = rounded(path.stat().st_size / 1e6, 2)
        yield {"table": path.stem, "megabytes": megabytes, "stderr": rounded(max(errors), 1)}


def fresh(scale: float) -> Rows:
    """The t-ratios between the cells, against a fresh sample: the largest gap in a p-value"""
    p, drawn = _levels(58, scale), {"replications": sized(2**30, scale**2), "sampling": "sobol"}
    for name, trend in itertools.product(("df_tau", "dfgls_tau"), _GLS_TRENDS):
        gaps, errors = [], []
        for nobs in (26, 80, 450):
            law = mcdist.distribution(name, trend=trend, nobs=nobs, seed=1, **drawn)
            gaps += [*np.abs(mcdist.pvalue(name, law.ppf(p), trend=trend, nobs=nobs) - p)]
            errors += [*(law.stderr(p) * law.pdf(law.ppf(p)))]
        gap, error = rounded(max(gaps), 2), rounded(np.nanmax(errors), 2)
        yield {"statistic": name, "trend": trend, "largest_gap": gap, "its_own_stderr": error}


def inversion(scale: float) -> Rows:
    """The exact route in the limit, at c = 0 and −10: its time, and the effect of refining it"""
    for name, (trends, _) in _CASES.items():
        moved, times = [], []
        for params in ({"trend": trend, "c": c} for trend in trends for c in (0, -10)):
            cell = catalogue.distribution_cell(name, params)
            usual, refined = exact.cdf_of(cell), exact.cdf_of(cell, refinement=1)
            for x in np.quantile(mcdist.draw(name, 10**5, seed=1, **params), _levels(9, scale)):
                started = time.perf_counter()
                value = usual(x)
                times.append(1e3 * (time.perf_counter() - started))
                moved.append(abs(refined(x) - value))
        yield {
            "statistic": name,
            "median_ms": rounded(float(np.median(times)), 2),
            "longest_ms": rounded(max(times), 2),
            "largest_change": rounded(max(moved), 2),
        }


def intervals(scale: float) -> Rows:
    """90% intervals for an AR(1) root, default lags: percent given, and percent given and wrong"""
    rng, size = np.random.default_rng(1), sized(2000, scale, 2)
    for test, length in itertools.product((mcdist.adf, mcdist.dfgls), (50, 100, 200)):
        rows: list[Row] = [
            {"test": test.__name__, "values": length, "percent": kind}
            for kind in ("given", "wrong")
        ]
        for root in (0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 1):
            series = signal.lfilter([1], [1, -root], rng.standard_normal((size, length)))
            low, high = np.transpose([test(y).root_interval.rho for y in series])
            rows[0][f"{root}"] = round(100 * np.mean(~np.isnan(low)))
            rows[1][f"{root}"] = round(100 * np.mean((root < low) | (root > high)))
        yield from rows
