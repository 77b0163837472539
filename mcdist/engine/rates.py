"""Checking, or estimating, the rate at which a functional's grid bias falls.

On grids of every point, every second and every fourth, a bias of order steps^−r moves the
distribution by d and then by 2ʳd. Moves are measured in probability, so heavy tails do no harm.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.custom import AUTO, Custom
from mcdist.catalogue.statistic import THINNING
from mcdist.engine.jobs import Job, draw_chunk
from mcdist.engine.plan import Plan
from mcdist.engine.pools import Pool, completed
from mcdist.errors import McdistWarning

_DRAWS, _CHUNK, _MOST_CELLS = 8192, 512, 4
_TO_ESTIMATE = 65_536
_HIGHER_TERMS = 0.05  # of the bias: an allowance for its terms of faster rates
_CERTAIN = 5.0  # standard errors
_CLEARLY_OTHER = 0.25  # in the rate
_NEGLIGIBLE = 2e-4  # bias that is left, in probability


def _moves(draws: Floats) -> Floats:
    draws = draws[:, np.isfinite(draws).all(axis=0)]
    levels = np.linspace(0, 1, 65)
    return np.diff(np.interp(draws, np.quantile(draws[0], levels), levels), axis=0)


def _excess(draws: Floats) -> tuple[float, float]:
    """The fine grid's bias as a share of its gap to the coarse one, and that share's error."""
    first, second = _moves(draws)
    if not abs(first.mean()) > _CERTAIN * first.std() / math.sqrt(len(first)):
        return 0.5, 0.5  # the gap is too small to tell a rate of a half from any faster one
    ratio = float(np.clip(second.mean() / first.mean(), 2**0.1, 4))
    error = np.std(second - ratio * first) / abs(first.mean()) / math.sqrt(len(first))
    excess = 1 / (ratio**2 - 1)
    return excess, math.hypot(2 * ratio * excess**2 * error, _HIGHER_TERMS * excess)


def _on_three_grids(
    job: Job, cells: Sequence[Cell], count: int, seed: int, pool: Pool, tick: Callable[[], None]
) -> Floats:
    """As (cell, grid, replication)."""
    job = replace(job, cells=tuple(replace(c, thinning=step) for c in cells for step in (1, 2, 4)))
    tasks = ((i, draw_chunk, (job, seed, (i, i + _CHUNK))) for i in range(0, count, _CHUNK))
    chunks = dict(completed(pool, tasks, tick))
    return np.hstack([chunks[start][0] for start in sorted(chunks)]).reshape(-1, 3, count)


def estimate_rates(plan: Plan, seed: int, pool: Pool, tick: Callable[[], None]) -> None:
    """Settles the weights of each result whose functional has `rate="auto"`."""
    found: dict[tuple[int, int], tuple[float, float]] = {}
    for entry in (each for each in plan.layout["entries"] if len(each["weights"]) > 1):
        j, i = (entry.get("columns") or entry["alternative"])[0]
        if getattr((cell := plan.jobs[j].cells[i]).statistic, "rate", None) == AUTO:
            if (j, i) not in found:
                [draws] = _on_three_grids(plan.jobs[j], [cell], _TO_ESTIMATE, seed, pool, tick)
                found[j, i] = _excess(draws)
            excess, entry["weight_error"] = found[j, i]
            entry["weights"] = [1 + excess, -excess]


def _other_rate(draws: Floats, given: float) -> float | None:
    """The rate that draws on the three grids show, where it is clearly not the one given."""
    first, second = _moves(draws)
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
    trials: dict[Custom, tuple[Job, list[Cell]]] = {}
    for job in plan.jobs:
        thinned = [cell for cell in job.cells if cell.thinning > 1]
        for statistic in dict.fromkeys(cell.statistic for cell in thinned):
            own = [cell for cell in thinned if cell.statistic is statistic]
            if isinstance(statistic, Custom) and statistic.rate != AUTO:
                trials.setdefault(statistic, (job, own[:: len(own) // _MOST_CELLS + 1]))
    for statistic, (job, cells) in trials.items():
        draws, given = _on_three_grids(job, cells, _DRAWS, seed, pool, tick), float(statistic.rate)
        if rate := next(filter(None, (_other_rate(each, given) for each in draws)), None):
            warnings.warn(
                f"the grid bias of {statistic.name} falls at a rate of about {rate:.1f}, not "
                f"{given:g}, so its limit keeps a bias; give its decorator rate=0.5 for "
                'a supremum, rate=1 for an integral, or rate="auto"',
                McdistWarning,
                stacklevel=2,
            )
