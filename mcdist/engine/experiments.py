"""`run_experiment` and `replay`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mcdist import limits
from mcdist.catalogue import experiments
from mcdist.catalogue.custom import Custom, Outputs
from mcdist.catalogue.outputs import ONLY
from mcdist.catalogue.values import whole
from mcdist.engine.config import parse_seed
from mcdist.engine.failures import replayed
from mcdist.engine.plan import OF_EXPERIMENTS
from mcdist.engine.run import simulate
from mcdist.errors import InputError, brief
from mcdist.store.files import PathLike
from mcdist.store.table import Table


def run_experiment(
    experiment: Callable[..., Any],
    grid: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    replications: int = OF_EXPERIMENTS,
    seed: int | None = None,
    *,
    tolerance: float | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool = True,
) -> Table:
    """Run a Monte Carlo experiment at every design of a grid.

    Parameters
    ----------
    experiment : callable
        One replication, f(rng, ...), with or without the decorator `experiment`.
    grid : dict, or list of them
        The values of each parameter. Every combination is a design.
    replications : int
        For each design. All designs share their random numbers.
    seed : int, optional
        By default one is chosen.
    tolerance : float, optional
        In place of a count: go on until the mean of every output has this standard error.
    out : path, optional
        Where to write the table. A checkpoint is kept beside it, so that the same call resumes.
    workers : int, optional
        Threads; by default one for each core.
    client : dask.distributed.Client, optional
        Run on this cluster in place of threads.
    progress : bool
        Show progress on a terminal or in a notebook.

    Returns
    -------
    Table
        With `summary`, `pivot`, `to_latex` and `plot`.

    Examples
    --------
    >>> def variance(rng, n=10):
    ...     return {"estimate": rng.normal(size=n).var()}
    >>> table = mcdist.run_experiment(variance, {"n": [5, 10]}, 100_000, seed=1)
    >>> table.summary(truth={"estimate": 1})["bias"].round(2).tolist()
    [-0.2, -0.1]
    """
    count = replications if tolerance is None or replications is not OF_EXPERIMENTS else None
    config = {
        "statistics": [experiments.experiment(experiment)],
        "grid": {} if grid is None else grid,
    }
    config |= {"replications": count, "tolerance": tolerance, "seed": seed}  # type: ignore[dict-item]
    return simulate(config, out=out, workers=workers, client=client, progress=progress)


def replay(experiment: Callable[..., Any], replication: int, /, *, seed: int, **params: Any) -> Any:
    """One replication again, by a plain call of the function, as for a debugger.

    Parameters
    ----------
    experiment : callable
        An experiment, or a statistic of your own.
    replication : int
        Its row in `draw`, from 0.
    seed : int
        That of the run.
    **params
        The design.

    Returns
    -------
    result
        What the function returns. If it raises, so does this.

    Examples
    --------
    >>> @mcdist.experiment
    ... def toss(rng):
    ...     return rng.integers(1, 7)
    >>> print(mcdist.replay(toss, 17, seed=1) == mcdist.draw(toss, 20, seed=1)["toss"][17])
    True
    """
    own: Any = next(iter(experiment.values())) if isinstance(experiment, Outputs) else experiment
    if not callable(own):
        raise InputError(f"replay needs an experiment or a statistic of your own, not {brief(own)}")
    if not isinstance(own, Custom):
        # A plain call gives whatever it gives, so its keys need not be known.
        own = replace(experiments.experiment(own), output=None, keys=(ONLY,))
    number = whole("replication", replication, 0, limits.MAX_REPLICATIONS)
    return replayed(own.cell(params), number, parse_seed(seed))
