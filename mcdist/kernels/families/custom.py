"""A user's function of a path, applied to each simulated path.

A statistic sees y₀, ..., y_nobs. A functional sees y/√n from y₀ = 0. In the limit that is the
exact Ornstein-Uhlenbeck process at n = `steps` points, so a thinned path is exact too.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.custom import Custom
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.process import has_numeric_start, has_stationary_level, root
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import sources
from mcdist.kernels.paths.process import describe
from mcdist.kernels.paths.user_code import blaming, compiled


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    first_statistic = cells[0].statistic
    assert isinstance(first_statistic, Custom)
    steps, c = source["nobs"], source["c"]
    if first_statistic.steps is None:
        process, unit = describe(source, root(source)), 1.0
    elif math.isfinite(steps):
        process, unit = describe(source, root(source)), steps**-0.5
    else:
        steps = first_statistic.steps
        process = describe(source, math.exp(c / steps))
        unit = math.sqrt(math.expm1(2 * c / steps) / (2 * c) if c else 1 / steps)
    if first_statistic.steps and not has_stationary_level(source, process.root):
        start = process.first_mean - process.drift if has_numeric_start(source) else 0.0
        process = process._replace(first_scale=0.0, first_mean=start)
    groups = sources.stored_series(cells[0], process, unit, steps + 1)

    # The outputs of one function, at the same arguments, come from one call.
    calls: dict[tuple[Any, ...], tuple[Cell, Any, tuple[int, ...], dict[int, Any]]] = {}
    for row, cell in enumerate(cells):
        statistic = cell.statistic
        assert isinstance(statistic, Custom)
        same = (statistic.code.unique, cell.thinning, *map(cell.params.get, statistic.own))
        if same not in calls:
            apply = compiled(statistic.code).applying(statistic.call_of(cell), statistic.returns)
            calls[same] = cell, apply, statistic.returns, {}
        calls[same][-1][row] = ... if statistic.output is None else statistic.output

    def sample(key: Key, first: int, out: Floats) -> None:
        for place, paths in groups(key, range(first, first + out.shape[1])):
            for cell, apply, returns, outputs in calls.values():
                values = np.empty((len(paths), *returns))
                with blaming(cell):
                    apply(paths, cell.thinning, values)
                for row, output in outputs.items():
                    out[row, place] = values[:, output]

    return sample
