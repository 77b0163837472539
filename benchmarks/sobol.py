"""Sobol sampling beside plain sampling. Efficiency is 1/(mean squared error × time), on one core.

Sobol errors are measured over many seeds. Plain sampling's are its own standard errors, which are
the binomial ones and need no estimate.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import mcdist
from mcdist.arrays import Floats

from . import Rows
from .baselines import STEPS
from .timing import batched, installed, rounded, seconds_each, sized
from .workloads import bridge_supremum

# From a sampling, a size and a seed, to some estimates and their standard errors.
Estimator = Callable[[str, int, int], tuple[Floats, Floats]]
_C = np.arange(-30, 0)


def _table(name: Any, grid: dict[str, Any], sampling: str, size: int, seed: int) -> mcdist.Table:
    config = {"statistics": [name], "grid": grid, "replications": size, "seed": seed}
    return mcdist.simulate({**config, "sampling": sampling}, workers=1, progress=False)


def _critical(name: Any, alpha: Any = 0.05, **params: Any) -> Estimator:
    def estimate(sampling: str, size: int, seed: int) -> tuple[Floats, Floats]:
        law = mcdist.distribution(name, table=_table(name, params, sampling, size, seed), **params)
        return law.critical_value(np.atleast_1d(alpha)), law.critical_stderr(np.atleast_1d(alpha))

    return estimate


def _power(sampling: str, size: int, seed: int) -> tuple[Floats, Floats]:
    same = {"replications": size, "seed": seed, "sampling": sampling, "workers": 1}
    curve = mcdist.power_curve("df_tau", _C, **same)
    return curve.power, curve.stderr


def _work(
    estimate: Estimator, size: int, plain_size: int, seeds: int, truth: Any
) -> tuple[float, Floats, Floats]:
    """A Sobol run's seconds; then squared error × time, with Sobol points and without."""
    runs: dict[str, list[tuple[Floats, Floats, float]]] = {"sobol": [], "random": []}
    estimate("sobol", 1000, 0)
    for seed in range(seeds):
        for sampling in ("sobol", "random")[: 1 + (seed % 10 == 0)]:
            started = time.perf_counter()
            found = estimate(sampling, size if sampling == "sobol" else plain_size, seed)
            runs[sampling].append((*found, time.perf_counter() - started))
    (values, _, times), (_, errors, plain_times) = (
        zip(*each, strict=True) for each in runs.values()
    )
    squared = (
        np.var(values, 0, ddof=1)
        if truth is None
        else np.mean(np.square(np.subtract(values, truth)), 0)
    )
    seconds = float(np.median(times))
    return seconds, squared * seconds, np.mean(np.square(errors), 0) * np.median(plain_times)


def sobol(scale: float) -> Rows:
    """The 5% critical value, or power: efficiency against plain sampling, and seconds to 1e-4"""
    seeds, exact = sized(100, scale, 2), partial(mcdist.critical_value, exact=True)
    cases = [
        *(
            (
                f"df_tau, {trend}",
                _critical("df_tau", trend=trend),
                2**25,
                exact("df_tau", trend=trend),
            )
            for trend in ("n", "c", "ct")
        ),
        ("df_tau, c, a short run", _critical("df_tau"), 2**22, exact("df_tau")),
        ("kpss, c", _critical("kpss"), 2**25, exact("kpss")),
        (f"df_tau, c, nobs {STEPS}", _critical("df_tau", nobs=STEPS), 2**25, None),
        ("power of df_tau", _power, 2**20, mcdist.power_curve("df_tau", _C, exact=True).power),
        ("supremum of a bridge", _critical(bridge_supremum), 2**17, stats.kstwobign.isf(0.05)),
    ]
    for label, estimate, size, truth in cases:
        size, plain_size = sized(size, scale), sized(size / (1 if size < 2**20 else 4), scale)
        seconds, *work = _work(estimate, size, plain_size, seeds, truth)
        ours, plain = (float(np.mean(each)) for each in work)
        row = {"case": label, "run_seconds": rounded(seconds, 2), "gain": rounded(plain / ours)}
        row |= {"sobol_to_1e-4": rounded(ours / 1e-8, 2), "plain_to_1e-4": rounded(plain / 1e-8, 2)}
        if truth is None and installed("arch"):
            from arch.unitroot.critical_values.simulation.adf_simulation import adf_statistics

            script = partial(adf_statistics, STEPS, "c", rng=np.random.default_rng(1))
            each = seconds_each({"": batched(script, sized(5000, scale, 100))})[""]
            variance = np.mean(estimate("random", plain_size, 0)[1] ** 2) * plain_size
            row["times_arch"] = rounded(variance * each / ours)
        yield row


def sobol_tails(scale: float) -> Rows:
    """The same efficiency for quantiles far out in either tail"""
    p = [1e-5, 1e-4, 1 - 1e-4, 1 - 1e-5] if scale >= 1 else [0.02, 0.98]
    for name, trend in (("df_tau", "n"), ("df_tau", "c"), ("df_tau", "ct"), ("kpss", "c")):
        law = mcdist.distribution(name, trend=trend, exact=True)
        alpha = p if law.tail == "left" else 1 - np.array(p)
        sizes = sized(2**24, scale), sized(2**22, scale)
        estimate = _critical(name, alpha, trend=trend)
        _, ours, plain = _work(estimate, *sizes, sized(60, scale, 2), law.ppf(p))
        gains = {
            f"{level:g}": rounded(gain, 2) for level, gain in zip(p, plain / ours, strict=True)
        }
        yield {"statistic": name, "trend": trend, **gains}


def sobol_families(scale: float) -> Rows:
    """The same efficiency at the 5% point elsewhere, from the runs' own standard errors"""
    for name, size, params in [
        ("dfgls_tau", 2**24, {"trend": "ct"}),
        ("df_tau", 2**24, {"nobs": 25}),
        ("df_tau", 2**22, {"trend": "ct", "c": -40}),
        ("df_tau", 2**20, {"nobs": 100, "ma": 0.5}),
        ("adf", 2**19, {"nobs": 100}),
        ("eg_tau", 2**20, {"dim": 2}),
        ("eg_tau", 2**18, {"dim": 6}),
        ("johansen_trace", 2**19, {"dim": 2}),
        ("johansen_trace", 2**17, {"dim": 6}),
        ("bounds_f", 2**19, {"dim": 3, "nobs": 50}),
        ("hegy_all", 2**19, {}),
        ("sup_wald", 2**19, {}),
        ("zivot_andrews", 2**18, {"nobs": 100}),
        ("gsadf", 2**17, {"nobs": 100}),
    ]:
        estimate, size = _critical(name, [0.04, 0.05, 0.06], **params), sized(size, scale)
        runs = {how: partial(estimate, how, size, 1) for how in ("sobol", "random")}
        seconds = seconds_each({how: (run, 1) for how, run in runs.items()}, rounds=2)
        ours, plain = (np.mean(run()[1] ** 2) * seconds[how] for how, run in runs.items())
        spelled = ", ".join(f"{key} {value}" for key, value in params.items())
        yield {"statistic": name, "parameters": spelled, "gain": rounded(plain / ours, 2)}


def sobol_coverage(scale: float) -> Rows:
    """Percent of 95% intervals that hold the exact quantile of df_rho, and the exact power"""
    p, seeds, size = np.array([0.01, 0.05, 0.5]), range(sized(300, scale, 2)), sized(1e6, scale)
    grid = {"nobs": [20, 25, 32, 42, 60, 100, 250, math.inf]}
    tables = [_table("df_rho", grid, "sobol", size, seed) for seed in seeds]

    def covered(errors: Any, stderr: Any) -> list[float]:
        return (100 * np.mean(np.abs(errors) < 1.96 * np.array(stderr), axis=0)).round(1).tolist()

    for nobs in (math.inf, 60, 37, 150):
        truth = mcdist.distribution("df_rho", nobs=nobs, exact=True).ppf(p)
        laws = [mcdist.distribution("df_rho", nobs=nobs, table=table) for table in tables]
        shares = covered([law.ppf(p) - truth for law in laws], [law.stderr(p) for law in laws])
        place = f"nobs {nobs}, {'on' if nobs in grid['nobs'] else 'off'} the grid"
        yield {"of": place, **{f"{a:.0%}": share for a, share in zip(p, shares, strict=True)}}
    c, same = [-2, -10, -20], {"replications": size, "sampling": "sobol"}
    truth = mcdist.power_curve("df_tau", c, exact=True).power
    curves = [mcdist.power_curve("df_tau", c, seed=seed, **same) for seed in seeds]
    shares = covered([each.power - truth for each in curves], [each.stderr for each in curves])
    yield {"of": "power", **{f"c = {at}": share for at, share in zip(c, shares, strict=True)}}
