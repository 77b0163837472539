"""The unit-root t-ratio with a broken trend, at one date or at the least of many; left tail.

Take the augmented regression with trend ct and no break, and make its columns orthonormal: q_t is
row t of them, ending with the level and then Δy. The terms of a break after b are D₁ = 1(t > b) and
D₂ = (t − b)·D₁, whose products with q are running sums from the last row back. Partialling a term
out changes three inner products of the last two columns, and those give the t-ratio. So all
dates cost O(n) together.

In the limit the level is taken at the middle of each step, which turns ∫W dW into Σ y·Δy − ½ with
no error, and the variance is known. A jump θ in the level's fitted trend makes τ move with the
date as a Wiener process of deviation |θ|/√V, which gives the correction for the grid.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue import broken_trend
from mcdist.catalogue.broken_trend import dates
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.paths import sources
from mcdist.kernels.paths.grids import SHORTFALL, steps_for
from mcdist.kernels.paths.process import describe
from mcdist.kernels.regression import augmented, core
from mcdist.kernels.regression.design import Column, plan
from mcdist.kernels.regression.procedure import Procedure, put_all, sampling
from mcdist.kernels.simd.compiling import inline, kernel, routine
from mcdist.kernels.simd.functions import smaller
from mcdist.kernels.simd.lanes import Lanes, fabs, fma, if_less, rows, splat, sqrt
from mcdist.kernels.simd.matrices import clear, dot

_COLLINEAR = 1e-11  # what is left of a term, as a share of it
LEAST_STEPS = 500


class _Settings(NamedTuple):
    model: augmented.Augmented
    has_level: bool
    has_slope: bool
    first: int  # the first row of the new regime, at the earliest date and at the latest
    last: int
    variance: float  # of a step, where it is known; otherwise 0
    is_corrected: bool


class _Products(NamedTuple):
    """Of the level and Δy, each of length one before any term is partialled out."""

    level: Lanes
    cross: Lanes
    change: Lanes
    terms: Lanes  # those of the break that are not collinear


@inline
def _without(found: _Products, weight: Lanes, on_level: Lanes, on_change: Lanes) -> _Products:
    return _Products(
        found.level - weight * on_level * on_level,
        found.cross - weight * on_level * on_change,
        found.change - weight * on_change * on_change,
        found.terms + if_less(0.0, weight, 1.0, 0.0),
    )


@routine
def _least(settings: _Settings, work: core.Work, lags: Lanes) -> Lanes:
    design, columns, size = settings.model.design, settings.model.for_fit, work.size
    level, q, step, ramp = size - 2, work.solution, work.spare, work.spare + size
    z, unit = work.factor + (size - 1) * size, work.factor[level * size + level]
    half = 0.5 * (settings.variance > 0)  # in the limit a row stands at the middle of its step
    count = moment = square = splat(0.0)  # D₁′D₁, D₁′D₂ and D₂′D₂
    least, freedom = splat(np.inf), (design.points - 4) - 2 * lags
    clear(step, 2 * size)
    for t in range(design.points - 1, settings.first - 1, -1):
        is_in = if_less(lags, t - 0.5, 1.0, 0.0)
        for i in range(size):
            value = work.series[design.place[columns[i]] + t] * is_in
            q[i] = (value - dot(work.factor + i * size, q, i)) * work.inverse[i]
            ramp[i] += step[i] + q[i] * (1 - half)
            step[i] += q[i]
        square += 2 * moment + count + is_in * (1 - half) ** 2
        moment, count = moment + count + is_in * (1 - half), count + is_in
        if t > settings.last:
            continue
        found = _Products(splat(1.0), splat(0.0), splat(1.0), splat(0.0))
        weight = share = slope = splat(0.0)
        if settings.has_level:
            left = count - dot(step, step, level)
            weight = if_less(_COLLINEAR * count, left, 1.0 / left, 0.0)
            found = _without(found, weight, step[level], step[level + 1])
        if settings.has_slope:
            overlap = moment - dot(step, ramp, level)
            share = overlap * weight
            left = square - dot(ramp, ramp, level) - share * overlap
            inverse = if_less(_COLLINEAR * square, left, 1.0 / left, 0.0)
            on_level = ramp[level] - share * step[level]
            found = _without(found, inverse, on_level, ramp[level + 1] - share * step[level + 1])
            slope = on_level * inverse
        cross = z[level] * found.level + z[level + 1] * found.cross
        if settings.variance:
            energy = settings.variance * (design.points - 1)
            spread = 1.0 / sqrt(fma(unit * unit, found.level, energy / 4) * settings.variance)
            tau = (cross * unit - energy / 2) * spread
            jump = fabs(step[level] * weight - share * slope) * unit
            tau -= jump * spread * (SHORTFALL * settings.is_corrected * settings.variance**0.5)
        else:
            residual = (
                z[level + 1]
                * z[level + 1]
                * (found.change * found.level - found.cross * found.cross)
            )
            tau = cross * sqrt((freedom - found.terms) / residual)
        least = smaller(tau, least)
    return least


@kernel
def _kernel(settings: _Settings, paths: Floats, memory: Floats, out: Floats) -> None:
    model, design = settings.model, settings.model.design
    work = core.views(design, memory)
    for block in range(len(paths)):
        core.load(
            design,
            work,
            rows(paths) + block * paths.shape[2],
            augmented.LEVEL,
            augmented.CHANGE,
            True,
        )
        if settings.variance:
            middle, change = (
                core.series(design, work, augmented.LEVEL),
                core.series(design, work, augmented.CHANGE),
            )
            for t in range(design.points):
                middle[t] = fma(change[t], -0.5, middle[t])
        core.accumulate(design, work, 0)
        lags = augmented.choose(model, work)
        core.add_rows(design, work, lags)
        core.factorize(design, work, model.for_fit, lags)
        put_all(out, block, (_least(settings, work, lags),))


def grid_steps(params: Params) -> int:
    return steps_for(
        params.get("fraction", params.get("trim")), LEAST_STEPS + 20 * int(abs(params["c"]))
    )


def _procedure(cell: Cell) -> Procedure:
    params, variance = cell.params, 0.0
    if math.isinf(params["nobs"]):
        steps, c = grid_steps(params), params["c"]
        columns = [Column(2), Column(3), Column(augmented.LEVEL), Column(augmented.CHANGE)]
        model = augmented.Augmented(
            plan(columns, steps + 1, 1, {}, 2, 2), 2, -1, np.arange(4), np.arange(4)
        )
        date = round(params.get("fraction", params.get("trim")) * steps)
        first, last = (
            (date + 1, date + 1)
            if "fraction" in params
            else (max(date, 1) + 1, steps - max(date, 1) + 1)
        )
        variance = 2 * c / steps / math.expm1(2 * c / steps) if c else 1.0
    else:
        points = params["nobs"] + 1
        model = augmented.augmented(params, points, 2, broken_trend.lags_of(params).most)
        first, last = dates(params, points)[0], dates(params, points)[-1]
    kind = params["model"]
    settings = _Settings(
        model, kind != "slope", kind != "level", first, last, variance, first < last
    )
    return Procedure(
        _kernel,
        settings,
        partial(core.workspace, model.design, 2 * len(model.for_fit)),
        ["perron" if "fraction" in params else "zivot_andrews"],
    )


def _in_the_limit(source: Params, cells: Sequence[Cell], steps: int) -> Sampler:
    process = describe(source, math.exp(source["c"] / steps))
    if source["start"] == "zero":
        process = process._replace(first_scale=0.0)
    groups = sources.in_groups(sources.independent(process), 1, steps + 1)
    return sampling(cells, groups, lambda cell: _procedure)


def cost(cells: Sequence[Cell]) -> float:
    return cells[0].length * (5 + 0.25 * (broken_trend.lags_of(cells[0].params).most + 4) ** 2)


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "walk":
        return sampling(
            cells, sources.series_in_lanes(cells[0], source["nobs"] + 1), lambda cell: _procedure
        )
    return sources.by_parts(
        cells, lambda cell: grid_steps(cell.params), partial(_in_the_limit, source)
    )
