"""An experiment's replications that raise, or that give NaN: they are counted, and never hidden."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdist.catalogue import Cell
from mcdist.catalogue.experiments import replay_text
from mcdist.engine.jobs import lone_job
from mcdist.engine.plan import Plan
from mcdist.errors import InputError, one_line
from mcdist.store.state import State
from mcdist.store.table import Table

_MOST_TOLD = 5  # designs


def replayed(cell: Cell, replication: int, seed: int) -> Any:
    """By a plain call."""
    from mcdist.kernels.families.defined import paths_of, subject_of
    from mcdist.kernels.functions import drawing, generator
    from mcdist.kernels.simd.lanes import WIDTH

    key, subject = (
        lone_job(cell, "auto").key(seed),
        subject_of(cell, cell.statistic.evaluation(cell, [cell])),
    )
    [(_, paths)] = paths_of(cell).groups(key, range(replication, replication + WIDTH))
    path = generator.identified(subject, paths, key, replication).reshape(-1, WIDTH)[:, 0].copy()
    return (
        drawing.results(subject, path[None], False)[0] if subject.generator else subject.plain(path)
    )


def cause(cell: Cell | None, replication: int, seed: int) -> str:
    """With no cell there is no code to ask."""
    if cell is None:
        return "failed"
    try:
        with np.errstate(all="ignore"):
            replayed(cell, replication, seed)
    except Exception as error:
        return f"raised {type(error).__name__}: {one_line(error)}"
    return "gave NaN or infinity"


def report(label: str, failed: int, drawn: int, what: str, call: str) -> str:
    return (
        f"{label}: {failed:,} of {drawn:,} replications failed. The first {what}; {call} repeats it"
    )


def _designs(state: State) -> dict[int, list[Any]]:
    found: dict[int, list[Any]] = {}
    for entry in (each for each in state.layout["entries"] if "design" in each):
        found.setdefault(entry["columns"][0][0], []).append(entry)
    return found


def reports(state: State, plan: Plan | None) -> Iterator[str]:
    """For each design that has failures, on the output that has the most."""
    seed, failing = int(state.identity["seed"]), []
    for job, entries in _designs(state).items():
        worst = max(entries, key=lambda entry: state.columns[job][entry["columns"][0][1]].failed)
        if (counts := state.columns[job][worst["columns"][0][1]]).first_failure is not None:
            failing.append((job, worst, counts, counts.first_failure))
    for job, entry, counts, first in failing[:_MOST_TOLD]:
        call = replay_text(entry["statistic"].partition(".")[0], entry["design"], first, seed)
        what = cause(plan.jobs[job].cells[0] if plan else None, first, seed)
        yield report(entry["label"], counts.failed, state.targets[job], what, call)
    if more := failing[_MOST_TOLD:]:
        yield f"{len(more):,} more designs have failures, which the summary counts"


def most_fail(state: State) -> bool:
    """Of all the replications so far, in all of their outputs."""
    drawn = sum(stop - start for spans in state.done for start, stop in spans)
    failed = sum(min(each.failed for each in state.columns[job]) for job in _designs(state))
    return all(state.done) and 2 * failed > drawn


def stop_if_most_fail(state: State, plan: Plan, table: Table) -> None:
    if most_fail(state):
        kept = f"in {table.path}" if table.path else "as this error's `table`"
        error = InputError(
            f"most replications fail, so the run has stopped; what was drawn is kept {kept}. "
            + next(reports(state, plan))
        )
        vars(error)["table"] = table
        raise error
