"""Whole test procedures: the cost of a draw, and the sizes that each null gives."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mcdist
from mcdist.arrays import Floats

from . import Rows
from .timing import against, installed, repeated, rounded, seconds_each, sized, tabulating

NOBS = 200


def procedures(scale: float) -> Rows:
    """One draw at nobs 200 with the default rule, on one core, against a df_tau walk"""
    rivals = {"df_tau": tabulating("df_tau", sized(2e6, scale), "walk", nobs=NOBS)}
    for name in ("adf", "dfgls", "phillips_perron", "kpss_test"):
        rivals[name] = tabulating(name, sized(5e5, scale), nobs=NOBS)
    seconds = seconds_each(rivals)
    for name, each in seconds.items():
        cost = rounded(each / seconds["df_tau"], 2)
        yield {"statistic": name, "microseconds": rounded(each * 1e6), "times_df_tau": cost}


def systems(scale: float) -> Rows:
    """One draw of three series at nobs 200, on one core, against a loop over a peer's test"""
    rng, loops = np.random.default_rng(1), sized(100, scale, 1)

    def walks() -> Floats:
        return rng.standard_normal((NOBS + 1, 3)).cumsum(axis=0)

    peers: dict[str, tuple[str, Callable[[Floats], Any]]] = {}
    if installed("arch"):
        from arch.unitroot.cointegration import engle_granger

        peers["engle_granger"] = "arch", lambda y: engle_granger(y[:, 0], y[:, 1:], method="aic")
    if installed("statsmodels"):
        from statsmodels.tsa.vector_ar.vecm import coint_johansen

        peers["johansen_trace"] = "statsmodels", lambda y: coint_johansen(y, 0, 1)
    for name, params in (("engle_granger", {}), ("johansen_trace", {"lags": 1})):
        rivals = {"mcdist": tabulating(name, sized(3e5, scale), nobs=NOBS, dim=3, **params)}
        if name in peers:
            peer, test = peers[name]
            rivals = {peer: repeated(lambda test=test: test(walks()), loops), **rivals}
        with warnings.catch_warnings(action="ignore"):
            seconds = seconds_each(rivals)
        yield from ({"statistic": name, **row} for row in against(next(iter(rivals)), seconds))


def percent(rejections: Any) -> float:
    return round(100 * float(np.mean(rejections)), 1)


def _tests() -> dict[str, Callable[..., Any]]:
    """Each takes two columns of shocks."""

    def on_walk(test: Callable[..., Any], e: Floats, **options: Any) -> Any:
        return test(e[:, 0].cumsum(), **options)

    def on_pair(test: Callable[..., Any], e: Floats, **options: Any) -> Any:
        return test(*e.cumsum(axis=0).T, **options)

    return {
        "adf": partial(on_walk, mcdist.adf),
        "adf, trend": partial(on_walk, partial(mcdist.adf, trend="ct")),
        "adf, rho form": lambda e, **options: on_walk(mcdist.adf, e, **options).others["rho"],
        "dfgls": partial(on_walk, mcdist.dfgls),
        "phillips_perron": partial(on_walk, mcdist.phillips_perron),
        "kpss": lambda e, **options: mcdist.kpss(e[:, 0], **options),
        "engle_granger": partial(on_pair, mcdist.engle_granger),
        "phillips_ouliaris": partial(on_pair, mcdist.phillips_ouliaris),
    }


def _johansen_rejects(e: Floats, rank: int, **options: Any) -> bool:
    y = e.cumsum(axis=0)
    y[:, 0] = y[:, 1] + e[:, 0] if rank else y[:, 0]
    with warnings.catch_warnings(action="ignore", category=mcdist.McdistWarning):
        return bool(mcdist.johansen(y, "rc", **options).trace_pvalues[rank] < 0.05)


def sizes(scale: float) -> Rows:
    """Percent rejected at 5% under the null; "break" has 200 values whose deviation falls 5 to 1"""
    rng, many, few = np.random.default_rng(1), sized(10_000, scale, 2), sized(2000, scale, 2)
    falling = np.where(np.arange(200) < 40, 5.0, 1.0)[:, None]
    for name, test in _tests().items():
        row: dict[str, Any] = {"test": name, "samples": many}
        for length in (50, 100):
            shocks = rng.standard_normal((many, length, 2))
            results = [test(e) for e in shocks]
            # The simulated null is the same for all data of one length.
            law = test(
                shocks[0], null="simulate", replications=sized(1e6, scale), seed=1
            ).distribution
            row[f"table_{length}"] = percent([result.reject for result in results])
            row[f"simulate_{length}"] = percent(law.pvalue([r.statistic for r in results]) < 0.05)
        shocks = rng.standard_normal((few, 200, 2)) * falling
        for null in ("table", "wild"):
            options = ({"null": null, "replications": 1000, "seed": i} for i in range(few))
            row[f"{null}_break"] = percent(
                [test(e, **o).reject for e, o in zip(shocks, options, strict=True)]
            )
        yield row
    for rank in (0, 1):
        row = {"test": f"johansen, rank {rank} of 3", "samples": few}
        for label, length, other in (
            ("50", 50, "simulate"),
            ("100", 100, "simulate"),
            ("break", 200, "wild"),
        ):
            shocks = rng.standard_normal((few, length, 3)) * (falling if other == "wild" else 1)
            for null in ("table", other):
                row[f"{null}_{label}"] = percent(
                    [
                        _johansen_rejects(e, rank, null=null, replications=1000, seed=i)
                        for i, e in enumerate(shocks)
                    ]
                )
        yield row
