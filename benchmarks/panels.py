"""Panel tests: their sizes beside those of the usual limits, their power, and their cost."""

import time
import tracemalloc
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import mcdist
from mcdist.arrays import Floats

from . import Rows
from .nulls import DRAWS, on_each, with_few_draws
from .timing import rounded, seconds_each, sized

_OF_NOISE, _WITH_X = ("hadri", "cd"), ("pedroni", "kao", "westerlund")
TESTS = ("llc", "breitung", "ips", "fisher", "cips", *_OF_NOISE, *_WITH_X)
DESIGNS = ("plain", "long", "factor", "unequal", "drift", "ar", "power")


def samples_of(name: str, design: str, count: int) -> Floats:
    """As (sample, series, time, unit): 20 units of 25 values, or for "long" 10 of 100."""
    rng, (length, units) = np.random.default_rng(1), (100, 10) if design == "long" else (25, 20)
    e = rng.standard_normal((count, 2, 20 + length, units))
    common, own = (
        rng.standard_normal((count, 2, 20 + length, 1)),
        rng.uniform(size=(count, 2, 1, units)),
    )
    if design == "factor" or (name, design) == ("cd", "power"):
        e += common * (0.5 + own) * (1 if design == "factor" else 0.2)
    e *= 10**own if design == "unequal" else 1
    e = signal.lfilter([1], [1, -0.3 * (design == "ar")], e, axis=2)[:, :, 20:]
    drift = (design == "drift") * 4 * (own - 0.5) * np.arange(length)[:, None]
    if name in _OF_NOISE:
        walks = rng.standard_normal(e.shape).cumsum(axis=2)
        return e + drift + 0.1 * walks * ((name, design) == ("hadri", "power"))
    z = e.cumsum(axis=2) + drift
    if design == "power":
        z[:, 0] = signal.lfilter([1], [1, -0.8], e[:, 0], axis=1) + z[:, 1] * (name in _WITH_X)
    return z


def _verdicts(name: str, options: dict[str, Any], z: Floats, seed: int) -> tuple[bool, float]:
    x = z[1] if name in _WITH_X else None
    result = mcdist.run_test(name, z[0], x, seed=seed, replications=DRAWS, **options)
    return result.reject, np.nan if result.limit_pvalue is None else result.limit_pvalue < 0.05


def rates(name: str, design: str, count: int) -> tuple[float, float]:
    options = {"trend": "ct"} if design == "drift" else {}
    found = on_each(
        partial(with_few_draws, _verdicts, name, options), samples_of(name, design, count)
    )
    ours, usual = np.mean(found, axis=0).tolist()
    return round(100 * ours, 1), round(100 * usual, 1)


def panel_sizes(scale: float) -> Rows:
    """Percent rejected at 5% by default; in brackets, by the usual limit"""
    count = sized(1000, scale, 1)
    for name in TESTS if scale >= 0.01 else TESTS[2:4]:
        row: dict[str, Any] = {"test": name, "samples": count}
        for design in DESIGNS:
            if name != "cd" or design not in ("factor", "drift"):  # neither is its null
                ours, usual = rates(name, design, count)
                row[design] = f"{ours}" + f" ({usual:.0f})" * (design != "power" and usual >= 0)
        yield row


def panel_speed(scale: float) -> Rows:
    """A draw of ips over its units' adf draws; and default calls on 60 dates, on every core"""
    same: dict[str, Any] = {"seed": 1, "workers": 1, "nobs": 59}
    for options in ({"lags": 0}, {"lags": "aic", "max_lags": 3}):
        size = sized(1e4, scale, 16)
        rivals = {
            "ips": (partial(mcdist.draw, "ips", size, units=50, **same, **options), size),
            "adf": (partial(mcdist.draw, "adf", 50 * size, **same, **options), size),
        }
        seconds = seconds_each(rivals, sized(5, scale, 1))
        yield {
            "case": f"ips over adf, lags {options['lags']}",
            "ratio": rounded(seconds["ips"] / seconds["adf"]),
        }
    walks = np.random.default_rng(1).standard_normal((2, 60, 2000)).cumsum(axis=1)
    for name in TESTS if scale >= 0.01 else ():
        started = time.perf_counter()
        mcdist.run_test(name, walks[0, :, :50], walks[1, :, :50] if name in _WITH_X else None)
        yield {"case": f"{name}, 50 units", "seconds": rounded(time.perf_counter() - started, 2)}
    for units in (sized(each, scale, 3) for each in (125, 500, 2000)):
        call = partial(mcdist.panel.ips, walks[0, :, :units], replications=sized(5000, scale))
        seconds = seconds_each({0: (call, 1)}, 1)
        tracemalloc.start()
        call()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield {
            "case": f"ips, {units} units, 5,000 draws",
            "seconds": rounded(seconds[0], 2),
            "megabytes": rounded(megabytes, 2),
        }
