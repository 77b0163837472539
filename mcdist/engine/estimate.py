"""What a run will cost, from a short trial."""

import math
from dataclasses import dataclass

import numpy as np

from mcdist.engine import results
from mcdist.engine.config import Config
from mcdist.engine.jobs import Job, draw_chunk, tally_chunk
from mcdist.engine.plan import make_plan
from mcdist.engine.run import simulate_config
from mcdist.engine.tally import HALF, choose_bins
from mcdist.store.state import Bins

_TRIAL_SECONDS = 1.5  # in all
_BASE_BYTES = 250e6  # Python, NumPy, SciPy and Numba with its kernels, roughly
_KEPT_BYTES = 8 * HALF // 2  # a column's occupied bins, generously


@dataclass(frozen=True)
class Estimate:
    cells: int
    passes: int
    replications: int  # the most in any pass
    draws: int
    memory_bytes: float
    core_seconds: float


def _seconds_each(job: Job, budget: float) -> float:
    draws = draw_chunk(job, 0, (0, 16))[0]  # also compiles
    bins = [
        choose_bins(row) if np.isfinite(row).all() and np.ptp(row) else Bins(0.0, 1.0, 44)
        for row in draws
    ]
    overhead = min(tally_chunk(job, 0, (0, 16), bins)[1] for _ in range(2))
    size = 64
    while (seconds := tally_chunk(job, 0, (0, size), bins)[1]) < max(budget / 4, 3 * overhead):
        size *= 4
    return (seconds - overhead) / (size - 16)


def estimate(config: Config, workers: int) -> Estimate:
    plan = make_plan(config)
    each = [_seconds_each(job, _TRIAL_SECONDS / len(plan.jobs)) for job in plan.jobs]
    targets = plan.targets
    if config.precision:
        size = int(np.clip(_TRIAL_SECONDS / sum(each), 5_000, targets[0]))
        trial = config.model_copy(update={"precision": None, "replications": size})
        worst = results.largest_stderr(simulate_config(trial, workers=workers))
        needed = math.ceil(1.1 * size * (worst / config.precision) ** 2)
        targets = [min(max(needed, targets[0]), config.max_replications)] * len(targets)
    widths = [len(job.cells) for job in plan.jobs]
    in_flight = workers * max(widths) * (8 * HALF + 8 * 4096)
    return Estimate(
        cells=len(plan.layout["entries"]),
        passes=len(plan.jobs),
        replications=max(targets),
        draws=sum(width * target for width, target in zip(widths, targets, strict=True)),
        memory_bytes=_BASE_BYTES + in_flight + 3 * _KEPT_BYTES * sum(widths),
        core_seconds=float(np.dot(each, targets)),
    )
