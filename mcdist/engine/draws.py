"""`draw`: the raw draws of one statistic."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.custom import Outputs
from mcdist.catalogue.experiments import Experiment, replay_call
from mcdist.catalogue.outputs import ONLY
from mcdist.catalogue.own_parameters import unambiguous
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.values import choice, whole
from mcdist.engine import failures
from mcdist.engine.config import METHODS, seed_or_new
from mcdist.engine.jobs import Job, combine, draw_chunk, lone_job
from mcdist.engine.mending import mended
from mcdist.engine.pilot import check_failures
from mcdist.engine.pools import Pace, available_memory, completed, open_pool
from mcdist.engine.progress import ProgressBar
from mcdist.errors import InputError, warn

_LARGEST_CHUNK = 1 << 20


@overload
def draw(name: Experiment | Outputs, size: int, **same: Any) -> Any: ...
@overload
def draw(name: str | Statistic, size: int, **same: Any) -> Floats: ...
@unambiguous
def draw(
    name: str | Statistic | Outputs,
    size: int,
    *,
    seed: int | None = None,
    method: str = "auto",
    workers: int | None = None,
    **params: Any,
) -> Any:
    """Independent draws of a statistic. Draw i depends on the seed and on i alone.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional`, `statistic` or `experiment`.
    size : int
        How many.
    seed : int, optional
        By default one is chosen.
    method : {"auto", "walk", "spectral"}
        How paths are drawn; by default the fastest way that is valid.
    workers : int, optional
        Threads; by default one for each core.
    **params
        The statistic's parameters, such as `trend` and `nobs`. With no `nobs`, the limit.

    Returns
    -------
    ndarray or DataFrame
        The draws; a column for each output of an experiment, or of a statistic with several.

    Examples
    --------
    >>> draws = mcdist.draw("df_tau", 100_000, seed=1, nobs=50)
    >>> print(draws.mean().round(1))
    -1.5
    """
    outputs, route = _outputs(name, params), choice("method", method, METHODS)
    cells = [catalogue.distribution_cell(each, params) for each in outputs.values()]
    jobs, count = (
        combine([lone_job(cell, route) for cell in cells]),
        whole("size", size, 0, limits.MAX_DRAWS),
    )
    seed = seed_or_new(seed)
    rows = [row for job in jobs for row in draw_job(job, seed, count, workers)]
    _count_failures(
        *min(zip(cells, rows, strict=True), key=lambda pair: np.isfinite(pair[1]).sum()), seed
    )
    if None in outputs:
        return rows[0]
    import pandas as pd

    return pd.DataFrame(dict(zip(outputs, rows, strict=True)))


def _outputs(name: Any, params: Params) -> dict[Any, Any]:
    """By their keys. One statistic has the key None."""
    if isinstance(name, Experiment) and name.output is None:
        return {
            each.name if each.output == ONLY else each.output: each
            for each in name.outputs([params])
        }
    return dict(name) if isinstance(name, Outputs) else {None: name}


def _count_failures(cell: Cell, draws: Floats, seed: int) -> None:
    count, is_finite = len(draws), np.isfinite(draws)
    if not (failed := count - int(is_finite.sum())):
        return
    if cell.statistic.is_experiment:
        first = int(is_finite.argmin())
        what, call = failures.cause(cell, first, seed), replay_call(cell, first, seed)
        return warn(failures.report(str(cell), failed, count, what, call))
    check_failures(cell, failed if failed > 10 or failed == count else 0, count)
    warn(f"{cell}: {failed:,} of {count:,} draws are not finite")


def _allocate(cells: int, size: int) -> Floats:
    """Checked first, since Linux grants what it has not got, and kills the process later."""
    with contextlib.suppress(MemoryError):
        if 9 * cells * size < available_memory():  # a byte more, to count those that are finite
            return np.empty((cells, size))
    raise InputError(
        f"{size:,} draws need {8e-9 * cells * size:.3g} GB, more memory than is free; draw fewer, "
        "or use simulate, which keeps none"
    )


def draw_job(job: Job, seed: int, size: int, workers: int | None) -> Floats:
    """The draws as (cell, replication)."""
    draws = _allocate(len(job.cells), size)
    mended(lambda: _fill(draws, job, seed, workers))
    return draws


def _fill(draws: Floats, job: Job, seed: int, workers: int | None) -> None:
    size, done = draws.shape[1], 0
    with open_pool(workers) as pool, contextlib.closing(ProgressBar(True)) as bar:
        pace = Pace(pool, _LARGEST_CHUNK)
        tasks = ((span, draw_chunk, (job, seed, span)) for span in pace.cut(0, size, True))
        chunks = completed(pool, tasks, lambda: bar.update(done, size))
        for (start, stop), (chunk, seconds) in chunks:
            pace.observe(stop - start, seconds)
            draws[:, start:stop] = chunk
            done += stop - start


def draw_together(cells: Sequence[Cell], seed: int | None, size: int) -> Floats:
    """As (cell, replication), for cells that one pass can draw."""
    job = replace(lone_job(cells[0], "auto"), cells=tuple(cells))
    return draw_job(job, seed_or_new(seed), size, None)
