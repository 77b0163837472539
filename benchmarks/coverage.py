"""Studies of bootstrap tests, and how often the intervals on data hold the truth."""

import itertools
import time
import warnings

import numpy as np
from scipy.signal import lfilter

import mcdist

from . import Rows
from .timing import rounded, sized


def bootstrap_study(scale: float) -> Rows:
    """Seconds for 24 cells at nobs 100, each by the table and by the wild bootstrap"""
    grid = {
        "nobs": 100,
        "trend": ["c", "ct"],
        "volatility": [[1], [3, 1, 1, 1]],
        "c": [0, -10, -20],
    }
    config = {"statistics": ["adf", "dfgls"], "grid": grid, "replications": sized(5000, scale)}
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        table = mcdist.simulate({**config, "seed": 1, "power": {"null": ["table", "wild"]}})
    yield {"rows": len(table.power), "seconds": rounded(time.perf_counter() - started)}


def ar_coverage(scale: float) -> Rows:
    """How often the 90% ar_interval holds an AR(1)'s root, with the true lags and with AIC's"""
    for length, root in itertools.product((50, 200), (0, 0.5, 0.9, 0.97, 1)):
        shocks = np.random.default_rng(length).normal(size=(sized(2000, scale, 2), length))
        shocks[:, 0] /= np.sqrt(1 - root**2) if root < 1 else 1
        covered = []
        for seed, y in enumerate(lfilter([1], [1, -root], shocks)):
            chosen = mcdist.ar_interval(y, replications=1000, seed=seed)
            true = mcdist.ar_interval(y, lags=0, replications=1000, seed=seed)
            covered.append([each.low <= root <= each.high for each in (true, chosen)])
        true_lags, chosen_lags = np.mean(covered, axis=0).round(3)
        yield {"values": length, "root": root, "true_lags": true_lags, "chosen_lags": chosen_lags}


def break_coverage(scale: float) -> Rows:
    """The 95% interval for a date in 100 values, where the test finds the true number of breaks"""
    designs = [(0.5, [50], 0), (1, [50], 0), (2, [50], 0), (1, [50], 1), (1.5, [33, 66], 0)]
    for shift, dates, regressors in designs:
        rng, covered, lengths = np.random.default_rng(1), [], []
        regime = np.searchsorted(dates, np.arange(1, 101)) % 2
        for _ in range(sized(2000, scale, 10)):
            x = rng.normal(size=(100, regressors))
            y = shift * regime * (1 + x.sum(axis=1)) + rng.normal(size=100)
            with warnings.catch_warnings(action="ignore"):
                same = {"max_breaks": len(dates), "null": "table"}
                found = mcdist.structural_break(y, x if regressors else None, **same).intervals
            for (first, last), date in zip(found, dates, strict=False):
                covered += [first <= date <= last] * (len(found) == len(dates))
                lengths += [last - first + 1] * (len(found) == len(dates))
        design = {"shift": shift, "breaks": len(dates), "regressors": regressors}
        yield design | {"covers": rounded(np.mean(covered)), "length": rounded(np.mean(lengths))}
