"""The first few draws of every job: they choose the bins and show up a broken statistic."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.engine.histogram import PILOT, choose_bins
from mcdist.engine.jobs import draw_chunk, tally_first
from mcdist.engine.plan import Plan
from mcdist.engine.pools import Pace, Pool, Task, completed
from mcdist.engine.quantiles import grid_disagreement
from mcdist.engine.rejections import correlations, tail_of
from mcdist.errors import InputError, McdistWarning
from mcdist.store.state import POWERS, Counts, Span

_FOR_CORRELATIONS, _OF_EXPERIMENTS = 8192, 512


def check_failures(label: Any, failed: int, drawn: int) -> None:
    if failed > limits.MAX_FAILED_SHARE * drawn:
        raise InputError(
            f"{label} gave NaN or infinity in {failed:,} of {drawn:,} draws; at most "
            f"{limits.MAX_FAILED_SHARE:.0%} may fail"
        )


def _counts(cell: Cell, draws: Floats) -> Counts:
    finite = draws[np.isfinite(draws)]
    if cell.statistic.is_experiment:
        return Counts(choose_bins(finite if len(finite) else np.zeros(1)), sums=[0] * POWERS)
    check_failures(cell, len(draws) - len(finite), len(draws))
    distinct = len(np.unique(finite))
    if distinct == 1:
        raise InputError(f"{cell} is {finite[0]:g} in each of {len(finite):,} draws")
    has_atoms = distinct < 0.99 * len(finite)
    if has_atoms and cell.thinning == 1:
        warnings.warn(
            f"{cell} takes some values again and again; a table treats it as continuous, so a "
            "p-value at such a value may be off by that value's own probability",
            McdistWarning,
            stacklevel=2,
        )
    return Counts(choose_bins(finite), sums=[0] * POWERS if has_atoms else None)


def run_pilot(
    plan: Plan, seed: int, pool: Pool, paces: list[Pace], tick: Callable[[], None], keeps: bool
) -> tuple[list[list[Span]], list[list[Counts]]]:
    """What is done of each pass, and its counts: nothing, unless the draws are costly.

    The layout gains the correlations that its errors need.
    """
    entries = plan.layout["entries"]
    needs_correlations = any("alpha" in entry or len(entry["weights"]) > 1 for entry in entries)
    size = _FOR_CORRELATIONS if needs_correlations else PILOT
    size = PILOT if any(job.cells[0].bootstrap for job in plan.jobs) else size
    draws: dict[int, Floats] = {}
    pairs = zip(plan.jobs, plan.targets, strict=True)
    sizes = [min(_OF_EXPERIMENTS, target) if job.is_experiment else size for job, target in pairs]
    missing, done = list(sizes), [list[Span]() for _ in plan.jobs]
    columns: list[list[Counts]] = [[] for _ in plan.jobs]

    def tasks() -> Iterator[Task]:
        for j, job in enumerate(plan.jobs):
            draws[j] = np.empty((len(job.cells), sizes[j]))
            for span in paces[j].cut(0, sizes[j], is_last=False):
                yield (j, span), draw_chunk, (job, seed, span)

    for (j, (start, stop)), (chunk, seconds) in completed(pool, tasks(), tick):
        paces[j].observe(stop - start, seconds)
        draws[j][:, start:stop] = chunk
        missing[j] -= stop - start
        if not missing[j]:
            columns[j] = list(map(_counts, plan.jobs[j].cells, draws[j][:, :PILOT]))
            is_costly = plan.jobs[j].is_experiment or plan.jobs[j].cells[0].bootstrap
            if is_costly and keeps and sizes[j] <= plan.targets[j]:
                for total, own in zip(columns[j], tally_first(draws[j], columns[j]), strict=True):
                    total.add(own)
                done[j] = [(0, sizes[j])]
            if not (needs_correlations or plan.jobs[j].is_experiment):
                del draws[j]

    def pilot(column: Sequence[int]) -> Floats:
        return draws[column[0]][column[1]]

    for entry in entries:
        if plan.jobs[entry.get("columns", [[0]])[0][0]].is_experiment:
            values, counts = np.unique(
                pilot(entry["columns"][0]), return_counts=True, equal_nan=False
            )
            entry["atoms"] = values[np.isfinite(values) & (counts > 1)].tolist()
        elif "alpha" in entry:
            tail = tail_of(entry, plan.layout)
            entry["correlations"] = correlations(entry, tail, pilot)
        elif len(entry["weights"]) > 1:
            entry["disagreement"] = grid_disagreement(*map(pilot, entry["columns"]))
    return done, columns
