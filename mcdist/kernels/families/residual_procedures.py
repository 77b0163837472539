"""The residual tests for cointegration as whole procedures.

Let u be the N residuals of the first series on the others and the trend terms. `engle_granger` is
the augmented regression of u with no terms. With δ, V and λ² as for Phillips and Perron's test of
u, Phillips and Ouliaris (1990) divide by the length of the series and not of the regression:

    Z_t = (ρ̂ − 1 − δ)·√(V·N/((N − 1)λ²)),   Z_α = N(ρ̂ − 1 − δ).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.paths.sources import series_in_lanes
from mcdist.kernels.regression import augmented, core
from mcdist.kernels.regression.corrected import corrected, rows_needed
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.long_run import LongRun, long_run
from mcdist.kernels.regression.procedure import Procedure, put_all, sampling
from mcdist.kernels.simd.compiling import kernel, routine
from mcdist.kernels.simd.lanes import WIDTH, Rows, aligned, fma, rows, splat, sqrt


class Levels(NamedTuple):
    """The cointegrating regression: trend terms, the other series, then the first."""

    design: Design
    columns: Ints
    dim: int


def levels(cell: Cell) -> Levels:
    dim, terms = cell.params["dim"], TRENDS.index(cell.params["trend"])
    columns = [Column(series) for series in (*range(dim, dim + terms), *range(1, dim), 0)]
    return Levels(
        plan(columns, cell.params["nobs"] + 1, 0, {}, dim, terms), np.arange(len(columns)), dim
    )


@routine
def factorize(model: Levels, work: core.Work, paths: Rows, is_centred: bool) -> None:
    design = model.design
    for j in range(model.dim):
        y, target = paths + j * design.points, core.series(design, work, j)
        origin = y[0] if is_centred else splat(0.0)
        for t in range(design.points):
            target[t] = y[t] - origin
    core.accumulate(design, work, 0)
    core.factorize(design, work, model.columns, splat(0.0))


@routine
def residuals(model: Levels, work: core.Work, paths: Rows) -> Rows:
    design, last = model.design, len(model.columns) - 1
    factorize(model, work, paths, len(design.fixed) > 0)
    core.solve(work, last, last)
    u = core.series(design, work, 0)
    for j in range(last):
        regressor, slope = work.series + design.place[j], -work.solution[j]
        for t in range(design.points):
            u[t] = fma(slope, regressor[t], u[t])
    return u


class _Augmented(NamedTuple):
    levels: Levels
    model: augmented.Augmented


@kernel
def _engle_granger_kernel(
    settings: _Augmented, paths: Floats, memory: tuple[Floats, Floats], out: Floats
) -> None:
    first, model = settings
    for_levels, work = core.views(first.design, memory[0]), core.views(model.design, memory[1])
    for block in range(len(paths)):
        u = residuals(first, for_levels, rows(paths) + block * first.dim * paths.shape[2])
        augmented.prepare(model, work, u)
        fit = augmented.fit(model, work, augmented.choose(model, work))
        put_all(out, block, (fit.tau, fit.rho))


def _engle_granger(cell: Cell) -> Procedure:
    first, model = (
        levels(cell),
        augmented.augmented({**cell.params, "trend": "n"}, cell.params["nobs"] + 1, 0),
    )
    return Procedure(
        _engle_granger_kernel,
        _Augmented(first, model),
        lambda: (core.workspace(first.design), core.workspace(model.design)),
        ("engle_granger", "engle_granger_rho"),
    )


class _Corrected(NamedTuple):
    levels: Levels
    how: LongRun
    no_trend: core.Detrending


@kernel
def _phillips_ouliaris_kernel(
    settings: _Corrected, paths: Floats, memory: tuple[Floats, Floats], out: Floats
) -> None:
    first, points = settings.levels, paths.shape[2]
    for_levels = core.views(first.design, memory[0])
    for block in range(len(paths)):
        u = residuals(first, for_levels, rows(paths) + block * first.dim * points)
        fit = corrected(settings.how, settings.no_trend, u, rows(memory[1]))
        slope = fit.slope - fit.correction
        scale = sqrt(fit.variation * (points / (points - 1)) / fit.variances.long_run)
        put_all(out, block, (slope * scale, slope * points))


def _phillips_ouliaris(cell: Cell) -> Procedure:
    first, nobs = levels(cell), cell.params["nobs"]
    return Procedure(
        _phillips_ouliaris_kernel,
        _Corrected(first, long_run(cell.params, nobs), core.detrending(nobs, 0)),
        lambda: (core.workspace(first.design), aligned(rows_needed(nobs), WIDTH)),
        ("phillips_ouliaris", "phillips_ouliaris_rho"),
    )


def builder(cell: Cell) -> Callable[[Cell], Procedure]:
    return _engle_granger if "max_lags" in cell.params else _phillips_ouliaris


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    return sampling(cells, series_in_lanes(cells[0], source["nobs"] + 1), builder)
