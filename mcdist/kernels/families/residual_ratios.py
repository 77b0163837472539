"""Phillips and Ouliaris's variance ratios on a sample of N values.

Let ξ be the residuals of a VAR(1) with the trend terms, and O = Σξξ′ plus the tapered sums of their
lagged products. Let LL′ = Z′Z for the detrended series, with the dependent one last. Then

    po_u = N·O₁₁.₂/L_dd²,   po_z = N·tr(L⁻¹O L⁻ᵀ),

where O₁₁.₂ is what the other series leave of the dependent one. With no trend terms, po_z takes Z
less its first row. A rule chooses the bandwidth as for Z_t, from the cointegrating residuals.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.families import engle_granger
from mcdist.kernels.families.residual_procedures import Levels, factorize, levels, residuals
from mcdist.kernels.paths.sources import series_in_lanes
from mcdist.kernels.regression import core
from mcdist.kernels.regression.corrected import corrected, rows_needed
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.long_run import FIXED, LongRun, long_run, reach, weigh
from mcdist.kernels.regression.procedure import Procedure, put_all, sampling
from mcdist.kernels.simd.compiling import kernel, routine
from mcdist.kernels.simd.lanes import Lanes, Rows, fma, rows, splat
from mcdist.kernels.simd.matrices import add_multiple, clear, dot, eliminate


class _Ratios(NamedTuple):
    levels: Levels
    var: Design  # trend terms, lagged levels, changes
    columns: Ints
    how: LongRun
    no_trend: core.Detrending
    next_terms: Floats  # the trend terms one step past the end


def _procedure(cell: Cell) -> Procedure:
    dim, nobs, terms = cell.params["dim"], cell.params["nobs"], TRENDS.index(cell.params["trend"])
    first, in_order = levels(cell), [*range(1, dim), 0]
    columns = [
        *(Column(2 * dim + k) for k in range(terms)),
        *(Column(j, 1) for j in in_order),
        *(Column(dim + j) for j in in_order),
    ]
    var = plan(columns, nobs + 1, 1, {j: dim + j for j in range(dim)}, 2 * dim, terms)
    how, spare = long_run(cell.params, nobs), dim * (dim + 1) + (dim + 2) * nobs
    next_terms = var.fixed[:, -3:] @ [1.0, -3.0, 3.0]
    return Procedure(
        _kernel,
        _Ratios(first, var, np.arange(len(columns)), how, core.detrending(nobs, 0), next_terms),
        lambda: (core.workspace(first.design, rows_needed(nobs)), core.workspace(var, spare)),
        ("po_u", "po_z"),
    )


@routine
def _add_lagged(settings: _Ratios, work: core.Work, lags: Lanes, omega: Rows, xi: Rows) -> None:
    """Smoothing each residual first leaves one product for each pair, whatever the bandwidth."""
    dim, nobs, last = settings.levels.dim, settings.how.nobs, reach(settings.how, lags)
    used, smoothed, weights = work.size - dim, xi + dim * nobs, xi + (dim + 1) * nobs
    for lag in range(last + 1):
        weights[lag] = 1.0
    weigh(settings.how, lags, weights)
    for i in range(dim):
        core.solve(work, used, used + i)
        own, change = xi + i * nobs, work.series + (settings.var.place[used + i] + 1)
        for t in range(nobs):
            own[t] = change[t]
        for j in range(used):
            add_multiple(own, -work.solution[j], work.series + (settings.var.place[j] + 1), nobs)
    for i in range(dim):
        clear(smoothed, nobs)
        for lag in range(1, last + 1):
            add_multiple(smoothed + lag, weights[lag], xi + i * nobs, nobs - lag)
        for j in range(dim):
            at = max(i, j) * (max(i, j) + 1) // 2 + min(i, j)
            omega[at] = fma(dot(smoothed, xi + j * nobs, nobs), 1.0 + (i == j), omega[at])


@routine
def _trace(of_levels: core.Work, dim: int, omega: Rows, row: Rows) -> Lanes:
    size, terms, total = of_levels.size, of_levels.size - dim, splat(0.0)
    for i in range(dim):
        clear(row, i)
        row[i] = 1.0
        for j in range(i, -1, -1):  # row i of L⁻¹
            row[j] *= of_levels.inverse[terms + j]
            add_multiple(row, -row[j], of_levels.factor + ((terms + j) * size + terms), j)
        for j in range(i + 1):
            packed = omega + j * (j + 1) // 2
            total = fma(row[j], 2 * dot(packed, row, j) + packed[j] * row[j], total)
    return total


@routine
def _levels_from_var(settings: _Ratios, work: core.Work, of_levels: core.Work) -> None:
    """The lagged levels lack only the last row."""
    row, terms = of_levels.solution, len(settings.next_terms)
    for i in range(of_levels.size):
        for j in range(i + 1):
            of_levels.factor[i * of_levels.size + j] = work.factor[i * work.size + j]
        last = work.series + (settings.var.place[i] + settings.var.points)
        row[i] = splat(settings.next_terms[i]) if i < terms else last[0]
    core.update(of_levels, row)


@kernel
def _kernel(settings: _Ratios, paths: Floats, memory: tuple[Floats, Floats], out: Floats) -> None:
    first, var, how = settings.levels, settings.var, settings.how
    of_levels, work = core.views(first.design, memory[0]), core.views(var, memory[1])
    dim, points, has_terms = first.dim, paths.shape[2], len(var.fixed) > 0
    omega, row, used = work.spare, work.spare + dim * dim, work.size - dim
    for block in range(len(paths)):
        z, lags = rows(paths) + block * dim * points, splat(1.0 * how.lags)
        for j in range(dim):
            core.load(var, work, z + j * points, j, dim + j, has_terms)
        core.accumulate(var, work, 0)
        core.factorize(var, work, settings.columns, splat(0.0))
        if how.rule == FIXED:
            _levels_from_var(settings, work, of_levels)
        else:
            u = residuals(first, of_levels, z)
            lags = corrected(how, settings.no_trend, u, of_levels.spare).variances.lags
        precision = of_levels.inverse[of_levels.size - 1]
        if not has_terms:
            factorize(first, of_levels, z, True)
        left = work.factor + (used * work.size + used)
        for i in range(dim):
            for j in range(i + 1):
                omega[i * (i + 1) // 2 + j] = dot(left + i * work.size, left + j * work.size, j + 1)
        if reach(how, lags):
            _add_lagged(settings, work, lags, omega, row + dim)
        trace = _trace(of_levels, dim, omega, row)
        eliminate(omega, dim - 1, dim)
        ratio = omega[dim * (dim + 1) // 2 - 1] * precision * precision
        put_all(out, block, (ratio * points, trace * points))


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "spectral":
        return engle_granger.sampler(source, cells, route)
    return sampling(cells, series_in_lanes(cells[0], cells[0].length), lambda cell: _procedure)
