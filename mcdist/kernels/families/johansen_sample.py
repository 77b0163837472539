"""Johansen's statistics on a sample of n rows.

After the free terms, the lagged changes and the changes of any exogenous series, let the Cholesky
factor have the blocks B (Δy on the levels and any restricted term) and C (what is left of Δy).
The eigenvalues μ of C⁻¹BB′C⁻ᵀ are λ/(1 − λ), for the squared canonical correlations λ. With d the
series less the rank, the trace is n·Σ log(1 + μ) over the d smallest, and the other statistic is
the largest of those terms. A rule minimises n·log det of the residuals, plus its penalty.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.johansen import CASES, most_lags
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import sources
from mcdist.kernels.regression import core
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.lag_rules import Rule, rule_of
from mcdist.kernels.regression.procedure import Procedure, put_all, sampling
from mcdist.kernels.simd.compiling import kernel, routine
from mcdist.kernels.simd.functions import log
from mcdist.kernels.simd.lanes import Lanes, fma, if_less, rows, splat
from mcdist.kernels.simd.matrices import add_multiple, clear, dot, eigenvalues


class System(NamedTuple):
    design: Design
    rule: int
    for_choice: Ints  # the levels come before the lags
    for_fit: Ints
    equations: int
    levels: int  # columns, with any restricted term
    tested: int  # the series less the rank
    is_centred: bool


def _procedure(cell: Cell) -> Procedure:
    params, points = cell.params, cell.params["nobs"] + 1
    case = CASES[params["trend"]]
    # A model that was fitted under a rank has that many more series than the statistic's `dim`.
    count = cell.source.fixed.shape[1] if isinstance(cell.source, Fitted) else cell.columns
    equations = count - params["exogenous"]
    most, changes = most_lags(params, points, equations), range(count, 2 * count)
    free = [Column(2 * count + k) for k in range(case.free)]
    free += [Column(change) for change in changes[equations:]]
    levels = [Column(j, 1) for j in range(count)] + [
        Column(2 * count + case.free)
    ] * case.is_restricted
    lagged = [Column(change, lag, lag) for lag in range(1, most + 1) for change in changes]
    dependent = [Column(change) for change in changes[:equations]]
    columns = [*free, *levels, *lagged, *dependent]
    design = plan(
        columns, points, 1, dict(enumerate(changes)), 2 * count, case.free + case.is_restricted
    )
    position = {column: k for k, column in enumerate(columns)}
    for_fit = np.array([position[column] for column in (*free, *lagged, *levels, *dependent)])
    system = System(
        design,
        rule_of(params),
        np.arange(len(columns)),
        for_fit,
        equations,
        len(levels),
        params["dim"],
        params["trend"] != "n",
    )
    memory = partial(core.workspace, design, equations * (2 * equations + len(levels) + 1))
    return Procedure(_kernel, system, memory, ("johansen_trace", "johansen_max"))


@routine
def _choose(system: System, work: core.Work) -> Lanes:
    design, dim = system.design, system.equations
    best, lowest = splat(1.0 * design.most), splat(np.inf)
    if system.rule == Rule.FIXED or design.most == 0:
        return best
    core.factorize(design, work, system.for_choice, best)
    nobs, used = design.points - 1 - design.most, work.size
    penalty = np.log(nobs) if system.rule == Rule.BIC else 2.0
    z, moments, left = (
        work.factor + (work.size - dim) * work.size,
        work.spare,
        work.spare + dim * dim,
    )
    clear(moments, dim * dim)
    for order in range(design.most, -1, -1):
        while used > work.size - dim or design.order[used - 1] > order:
            used -= 1
            for i in range(max(used - (work.size - dim), 0), dim):
                for j in range(max(used - (work.size - dim), 0), i + 1):
                    moments[i * dim + j] += z[i * work.size + used] * z[j * work.size + used]
        criterion = splat(used * dim * penalty)
        for i in range(dim * dim):
            left[i] = moments[i]
        for j in range(dim):  # Gauss's elimination, whose pivots multiply to the determinant
            criterion = fma(log(left[j * dim + j]), nobs, criterion)
            for i in range(j + 1, dim):
                share = left[i * dim + j] / left[j * dim + j]
                for k in range(j + 1, i + 1):
                    left[i * dim + k] -= share * left[k * dim + j]
        best = if_less(lowest, criterion, best, 1.0 * order)
        lowest = if_less(lowest, criterion, lowest, criterion)
    core.add_rows(design, work, best)
    return best


@kernel
def _kernel(system: System, paths: Floats, memory: Floats, out: Floats) -> None:
    design, dim, width = system.design, system.equations, system.levels
    work, (_, count, points, _) = core.views(design, memory), paths.shape
    matrix, roots, first = work.spare, work.spare + dim * dim, work.size - dim
    whitened = roots + dim
    for block in range(len(paths)):
        for j in range(count):
            y = rows(paths) + (block * count + j) * points
            core.load(design, work, y, j, count + j, system.is_centred)
        core.accumulate(design, work, 0)
        lags = _choose(system, work)
        core.factorize(design, work, system.for_fit, lags)
        for i in range(dim):
            row, own = work.factor + (first + i) * work.size, whitened + i * width
            for k in range(width):
                own[k] = row[first - width + k]
            for j in range(i):
                add_multiple(own, -row[first + j], whitened + j * width, width)
            for k in range(width):
                own[k] *= work.inverse[first + i]
            for j in range(i + 1):
                matrix[i * dim + j] = dot(own, whitened + j * width, width)
        eigenvalues(matrix, dim, dim, roots)
        trace = term = splat(0.0)
        for i in range(system.tested):
            term = log(1.0 + roots[i]) * ((points - 1) - lags)
            trace += term
        put_all(out, block, (trace, term))


def _drifting(cell: Cell) -> sources.Fill:
    """In case 5 the drift is that of the changes, so that the levels have a quadratic trend."""
    drift = cell.params["drift"] * (cell.params["trend"] == "ct")
    fill = sources.system(cell.changed(drift=0.0) if drift else cell)

    def with_trend(key: Key, first: int, paths: Floats) -> None:
        fill(key, first, paths)
        if drift:
            paths += drift * np.arange(1, paths.shape[2] + 1).cumsum()[:, None]

    return with_trend


def sampler(source: Params, cells: Sequence[Cell]) -> Sampler:
    groups = sources.series_in_lanes(cells[0], source["nobs"] + 1, _drifting(cells[0]))
    return sampling(cells, groups, lambda cell: _procedure)
