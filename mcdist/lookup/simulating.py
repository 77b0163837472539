"""Distributions that are simulated on the spot, to a count or to a standard error."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mcdist.arrays import Floats, real_array
from mcdist.catalogue import Cell
from mcdist.laws.base import Distribution
from mcdist.laws.surface import block_rows
from mcdist.laws.tabulated import Tabulated
from mcdist.store.table import Table

_BEYOND = 5  # over the draws: a bound on the error of a p-value past the last quantile


class Tolerance(NamedTuple):
    value: Any
    errors: Callable[[Distribution, int], Floats] | None = None  # of a law from so many draws
    rarest: float = 0.5  # the probability of the thinnest tail that must be drawn


def _of_pvalues(x: ArrayLike, law: Distribution, count: int) -> Floats:
    values = real_array("x", x).ravel()
    points = np.outer((1, -1) if law.tail == "both" else 1, values[np.isfinite(values)])
    below = np.clip(law.cdf(points), 1e-15, 1 - 1e-15)
    errors = np.nan_to_num(law.stderr(below) * law.pdf(points), nan=_BEYOND / count)
    # Two tails share their draws, so together they vary less than apart.
    return np.sqrt((errors**2).sum(axis=0) * (1 - below.min(axis=0) * (law.tail == "both")))


def for_critical_values(tolerance: Any, alpha: ArrayLike) -> Tolerance | None:
    if tolerance is None:
        return None
    levels = real_array("alpha", alpha).ravel()
    tails = np.minimum(levels, 1 - levels)
    # Half of a level may be in each tail. Other levels are for the distribution to refuse.
    rarest = tails[tails > 0].min(initial=0.5) / 2
    levels = levels[~np.isnan(levels)]
    return Tolerance(tolerance, lambda law, count: law.critical_stderr(levels), rarest)


def for_pvalues(tolerance: Any, x: ArrayLike) -> Tolerance | None:
    return None if tolerance is None else Tolerance(tolerance, partial(_of_pvalues, x))


def _laws(cells: Sequence[Cell], table: Table, kind: str) -> list[tuple[Distribution, int]]:
    found: list[tuple[Distribution, int]] = []
    for cell in cells:
        block = table.blocks[cell.name]
        row = block.parameters.index(dict(cell.params))
        count = int(block.replications[row])
        source = f"{count:,} {kind}simulations with seed {table.seed}"
        found.append(
            (Tabulated(replace(cell, source=None), source, block, block_rows(block, row)), count)
        )
    return found


def _largest_error(
    cells: Sequence[Cell], errors: Callable[[Distribution, int], Floats], table: Table
) -> float:
    return max(errors(*each).max(initial=0.0) for each in _laws(cells, table, ""))


def simulated(
    cells: Sequence[Cell], size: int | Tolerance, seed: int | None, sampling: str | None = None
) -> list[Distribution]:
    """From one run."""
    from mcdist.engine.config import load_config
    from mcdist.engine.goals import Demand
    from mcdist.engine.plan import plan_cells
    from mcdist.engine.run import run_plan
    from mcdist.engine.sampling import planned

    settings: dict[str, Any] = {"statistics": [cell.statistic for cell in cells], "seed": seed}
    settings |= {"tolerance": size.value} if isinstance(size, Tolerance) else {"replications": size}
    config = load_config(settings | ({} if sampling is None else {"sampling": sampling}))
    demand = None
    if isinstance(size, Tolerance) and size.errors:
        demand = Demand(partial(_largest_error, cells, size.errors), size.rarest)
    plan = planned(config, partial(plan_cells, cells))
    table = run_plan(config, plan, progress=True, demand=demand)
    return [law for law, _ in _laws(cells, table, "Sobol " * (config.sampling == "sobol"))]
