"""Whether a tolerance is met, and at what cost."""

import re
from functools import partial

import numpy as np

import mcdist
from mcdist.lookup.simulating import for_critical_values, for_pvalues

from . import Rows
from .nulls import on_each
from .procedures import percent
from .timing import rounded, sized

_CASES = [
    ("df_tau", "critical_value", 0.05, 0.002),
    ("kpss", "critical_value", 0.01, 0.01),
    ("df_tau", "pvalue", -2.5, 2e-4),
]


def _value(case: tuple, sampling: str, count: int | None, _: None, seed: int) -> tuple[float, int]:
    """And the draws that it took."""
    name, method, at, tolerance = case
    goal = (for_pvalues if method == "pvalue" else for_critical_values)(tolerance, at)
    size = {"replications": count} if count else {"tolerance": goal}
    seed += 1000 * (count or 0)  # runs of different sizes must not share their errors
    law = mcdist.distribution(name, seed=seed, sampling=sampling, **size)
    return getattr(law, method)(at), int(re.sub(r"\D", "", law.source.split()[0]))


def _needed(case: tuple, sampling: str, truth: float, near: float, seeds: list[None]) -> float:
    """Where the true error of fixed runs crosses the tolerance."""
    sizes = np.maximum(near * 2.0 ** np.arange(-1.5, 0.6, 0.5), 1000).astype(int)
    runs = (on_each(partial(_value, case, sampling, int(size)), seeds) for size in sizes)
    errors = [np.sqrt(np.mean((np.array(each)[:, 0] - truth) ** 2)) for each in runs]
    slope, level = np.polyfit(np.log(sizes), np.log(errors), 1)
    return float(np.exp((np.log(case[3]) - level) / slope))


def tolerances(scale: float) -> Rows:
    """Over 200 seeds: the percent within 1.96 tolerances, and the draws over those needed"""
    seeds = [None] * sized(200, scale, 2)
    for case in _CASES:
        name, method, at, tolerance = case
        truth = getattr(mcdist.distribution(name, exact=True), method)(at)
        for sampling in ("random", "sobol"):
            values, counts = np.transpose(on_each(partial(_value, case, sampling, None), seeds))
            needed = _needed(case, sampling, truth, np.median(counts), seeds)
            yield {
                "of": f"{method} of {name} at {at}",
                "sampling": sampling,
                "within": percent(np.abs(values - truth) < 1.96 * tolerance),
                "needed": rounded(needed, 2),
                "mean_ratio": rounded(counts.mean() / needed, 2),
                "over_twice": percent(counts > 2 * needed),
                "largest_ratio": rounded(counts.max() / needed, 2),
            }
