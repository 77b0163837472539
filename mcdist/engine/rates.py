"""Checking the rate at which a functional's grid bias is said to fall.

On grids of every point, every second and every fourth, a bias of order steps^−r moves the
distribution by d and then by 2ʳd. Moves are measured in probability, so heavy tails do no harm.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.custom import Custom
from mcdist.catalogue.statistic import THINNING
from mcdist.engine.jobs import Job, draw_chunk
from mcdist.engine.plan import Plan
from mcdist.engine.pools import Pool, completed
from mcdist.errors import McdistWarning

_DRAWS, _CHUNK, _MOST_CELLS = 8192, 512, 4
_CERTAIN = 5.0  # standard errors
_CLEARLY_OTHER = 0.25  # in the rate
_NEGLIGIBLE = 2e-4  # bias that is left, in probability


def _other_rate(draws: Floats, given: float) -> float | None:
    """The rate that draws on the three grids show, where it is clearly not the one given."""
    draws = draws[:, np.isfinite(draws).all(axis=0)]
    levels = np.linspace(0, 1, 65)
    shares = np.interp(draws, np.quantile(draws[0], levels), levels)
    first, second = np.diff(shares, axis=0)
    misfit = second - 2**given * first
    is_certain = all(
        abs(each.mean()) > _CERTAIN * each.std() / math.sqrt(len(each)) for each in (misfit, first)
    )
    if not is_certain or (ratio := second.mean() / first.mean()) <= 1:
        return None
    rate = math.log2(ratio)
    left = (first + second).mean() * (1 / (THINNING**rate - 1) - 1 / (THINNING**given - 1))
    return rate if abs(rate - given) > _CLEARLY_OTHER and abs(left) > _NEGLIGIBLE else None


def check_rates(plan: Plan, seed: int, pool: Pool, tick: Callable[[], None]) -> None:
    """Each functional is tried on a few cells of the first pass that extrapolates it."""
    trials: dict[Custom, Job] = {}
    for job in plan.jobs:
        thinned = [cell for cell in job.cells if cell.thinning > 1]
        for statistic in dict.fromkeys(cell.statistic for cell in thinned):
            own = [cell for cell in thinned if cell.statistic is statistic]
            chosen = own[:: len(own) // _MOST_CELLS + 1]
            cells = tuple(replace(cell, thinning=step) for cell in chosen for step in (1, 2, 4))
            if isinstance(statistic, Custom):
                trials.setdefault(statistic, replace(job, cells=cells))
    for statistic, job in trials.items():
        tasks = ((i, draw_chunk, (job, seed, (i, i + _CHUNK))) for i in range(0, _DRAWS, _CHUNK))
        chunks = dict(completed(pool, tasks, tick))
        draws = np.hstack([chunks[start][0] for start in sorted(chunks)]).reshape(-1, 3, _DRAWS)
        if rate := next(filter(None, (_other_rate(each, statistic.rate) for each in draws)), None):
            warnings.warn(
                f"the grid bias of {statistic.name} falls at a rate of about {rate:.1f}, not "
                f"{statistic.rate:g}, so its limit keeps a bias; give its decorator rate=0.5 for "
                "a supremum, or rate=1 for an integral",
                McdistWarning,
                stacklevel=2,
            )
