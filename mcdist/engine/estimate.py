"""What a run will cost, from a short trial."""

import math
import time
import warnings
from dataclasses import dataclass

import numpy as np

from mcdist import limits
from mcdist.engine import tabulation
from mcdist.engine.config import Config
from mcdist.engine.histogram import HALF, choose_bins
from mcdist.engine.jobs import Job, draw_chunk, forget_samplers, tally_chunk
from mcdist.engine.mending import mended
from mcdist.engine.plan import Plan, make_plan
from mcdist.engine.run import run_plan, simulate_config
from mcdist.engine.sampling import planned
from mcdist.errors import McdistWarning
from mcdist.store.state import Bins

_TRIAL_SECONDS = 1.5  # in all
_MOST_TRIALS = 24  # passes that are timed; each stands for its neighbours
_ROLES = ("columns", "alternative", "null", "nominal")
_BASE_BYTES = 250e6  # Python, NumPy, SciPy and Numba with its kernels, roughly
_KEPT_BYTES = 8 * HALF // 2  # a column's occupied bins, generously


@dataclass(frozen=True)
class Estimate:
    cells: int
    passes: int
    replications: int  # the most in any pass
    draws: int
    memory_bytes: float
    core_seconds: float  # of the draws, which workers and shards divide
    overhead_seconds: float  # which they do not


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
    # Twice, since one stall of the machine would otherwise count for every draw.
    seconds = min(seconds, tally_chunk(job, 0, (0, size), bins)[1])
    return max(seconds - overhead, seconds / 2) / (size - 16)


def _sample(plan: Plan, chosen: list[int], replications: int) -> Plan:
    """The results that these passes draw, with any other passes that those need."""
    roles = [role for role in _ROLES if role in plan.layout["entries"][0]]
    entries = [entry for entry in plan.layout["entries"] if entry[roles[0]][0][0] in chosen]
    entries = entries or plan.layout["entries"][:1]
    used = sorted({job for entry in entries for role in roles for job, _ in entry[role]})
    renumbered = [
        entry | {role: [(used.index(job), i) for job, i in entry[role]] for role in roles}
        for entry in entries
    ]
    statistics = {e["statistic"]: plan.layout["statistics"][e["statistic"]] for e in entries}
    layout = {"statistics": statistics, "entries": renumbered}
    return Plan([plan.jobs[j] for j in used], [replications] * len(used), layout)


def _overhead(config: Config, plan: Plan, workers: int) -> float:
    """Setting up, piloting and tabulating, which on a wide grid outweigh the draws."""
    trial = config.model_copy(update={"precision": None, "tolerance": None, "seed": 0})
    with warnings.catch_warnings(action="ignore", category=McdistWarning):
        run_plan(trial, plan, workers=workers)  # loads all that the run needs
        forget_samplers()
        started = time.perf_counter()
        run_plan(trial, plan, workers=workers)
    return time.perf_counter() - started


def estimate(config: Config, workers: int) -> Estimate:
    plan = planned(config, make_plan)
    count = len(plan.jobs)
    parts = np.array_split(np.arange(count), min(count, _MOST_TRIALS))
    chosen = [int(part[len(part) // 2]) for part in parts]
    budget = _TRIAL_SECONDS / len(chosen)
    timed = mended(lambda: [_seconds_each(plan.jobs[j], budget) for j in chosen])
    each, targets = np.repeat(timed, [len(part) for part in parts]), plan.targets
    if config.goal:
        size = int(np.clip(_TRIAL_SECONDS / sum(each), 5_000, max(targets[0], 5_000)))
        trial = config.model_copy(
            update={"precision": None, "tolerance": None, "replications": size}
        )
        worst = tabulation.largest_stderr(simulate_config(trial, workers=workers))
        needed = math.ceil(1.1 * size * (worst / config.goal) ** 2)
        targets = [min(max(needed, targets[0]), config.most_replications)] * len(targets)
    sample = _sample(plan, chosen, limits.MIN_REPLICATIONS)
    widths = [len(job.cells) for job in plan.jobs]
    in_flight = workers * max(widths) * (8 * HALF + 8 * 4096)
    return Estimate(
        cells=len(plan.layout["entries"]),
        passes=count,
        replications=max(targets),
        draws=sum(width * target for width, target in zip(widths, targets, strict=True)),
        memory_bytes=_BASE_BYTES + in_flight + 3 * _KEPT_BYTES * sum(widths),
        core_seconds=float(np.dot(each, targets)),
        overhead_seconds=_overhead(config, sample, workers) * count / len(sample.jobs),
    )
