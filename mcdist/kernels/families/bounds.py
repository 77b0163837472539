"""The bounds statistics: F for the lagged levels, and the t-ratio of the dependent one.

On a sample, the levels come last among the regressors, and y last among them. With z the last row
of the Cholesky factor, F is the mean of z_j²/s² over the levels, and t is z/s of the last. At the
lower bound each x gives way to its own changes.

In the limit, with y the walk W₀, let z = L⁻¹∫W dW₀ and w = L⁻¹e₀, where LL′ = ∫WW′. On the first
dim walks, the sum for F is Σz², and t = Σwz/√Σw². A restricted term adds the square of its own
normal. At the lower bound each x is noise: it adds a χ²₁ to the sum, and leaves t as at dim 1.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.bounds import order_of
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import sources, walks
from mcdist.kernels.random.normals import first_normals
from mcdist.kernels.regression import core
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.procedure import Procedure, put, put_all, sampling
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, fma, rows, splat, sqrt
from mcdist.kernels.simd.matrices import dot, whiten

_NOISE_SUBSTREAM = 1 << 13


class _Ardl(NamedTuple):
    design: Design
    columns: Ints
    tested: int  # the levels, with any restricted term
    is_lower: bool


def _procedure(cell: Cell) -> Procedure:
    case, order, dim = CASES[cell.params["trend"]], order_of(cell.params), cell.columns
    terms = case.free + case.is_restricted
    columns = [
        *(Column(dim + j, lag) for j, count in enumerate(order) for lag in range(j == 0, count)),
        *(Column(2 * dim + k) for k in range(terms)),
        *(Column(j, 1) for j in reversed(range(dim))),
        Column(dim),
    ]
    changes = {j: dim + j for j in range(dim)}
    design = plan(columns, cell.length, max(order), changes, 2 * dim, terms)
    model = _Ardl(
        design, np.arange(len(columns)), dim + case.is_restricted, cell.params["bound"] == "lower"
    )
    return Procedure(
        _sample, model, partial(core.workspace, design, cell.length), ("bounds_f", "bounds_t")
    )


@kernel
def _sample(model: _Ardl, paths: Floats, memory: Floats, out: Floats) -> None:
    design, (_, dim, points, _) = model.design, paths.shape
    work = core.views(design, memory)
    last, is_centred = work.size - 1, len(design.fixed) > 0
    z = work.factor + last * work.size
    for block in range(len(paths)):
        for j in range(dim):
            y = rows(paths) + (block * dim + j) * points
            if j and model.is_lower:
                work.spare[0] = y[0]
                for t in range(1, points):
                    work.spare[t] = y[t] - y[t - 1]
                y = work.spare
            core.load(design, work, y, j, dim + j, is_centred)
        core.accumulate(design, work, 0)
        core.factorize(design, work, model.columns, splat(0.0))
        precision = (points - design.first - last) / (z[last] * z[last])
        tested = z + (last - model.tested)
        f = dot(tested, tested, model.tested) * precision * (1 / model.tested)
        put_all(out, block, (f, z[last - 1] * sqrt(precision)))


class _Limits(NamedTuple):
    """One entry for each cell."""

    terms: Ints
    restricted: Ints
    walks: Ints
    noises: Ints
    is_f: Ints


def _limit_of(cell: Cell) -> tuple[int, ...]:
    case, dim = CASES[cell.params["trend"]], cell.columns
    count = dim if cell.params["bound"] == "upper" else 1
    restricted = int(case.is_restricted)
    return case.free + restricted, restricted, count, dim - count, int(cell.name == "bounds_f")


@kernel
def _limit(
    plan: walks.Expansion,
    cells: _Limits,
    dim: int,
    memory: Floats,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    x = walks.views(memory, dim)
    size, area = x.size, x.size * x.size
    factor, right, solved, noise = x.spare, x.spare + area, x.spare + 2 * area, x.spare + 3 * area
    for block in range(out.shape[1] // WIDTH):
        walks.draw_limit(plan, x, key, first + block * WIDTH, True)
        first_normals(noise, dim, key, first + block * WIDTH, _NOISE_SUBSTREAM)
        for terms in range(cells.terms.max() + 1):
            if terms:
                walks.take_out(x, terms - 1)
            for i in range(dim):
                right[i * size], right[i * size + 1] = x.second[i * size], splat(1.0 * (i == 0))
            whiten(x.gram, right, dim, size, factor, solved)
            for cell in range(len(cells.terms)):
                if cells.terms[cell] != terms:
                    continue
                total, cross, variance = (
                    dot(noise, noise, cells.noises[cell]),
                    splat(0.0),
                    splat(0.0),
                )
                for i in range(cells.walks[cell]):
                    z, w = solved[i * size], solved[i * size + 1]
                    total, cross, variance = fma(z, z, total), fma(w, z, cross), fma(w, w, variance)
                if cells.restricted[cell]:
                    total += x.noise[(terms - 1) * size] * x.noise[(terms - 1) * size]
                tested = cells.walks[cell] + cells.noises[cell] + cells.restricted[cell]
                put(
                    out, block, cell, total / tested if cells.is_f[cell] else cross / sqrt(variance)
                )


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "walk":
        groups = sources.series_in_lanes(cells[0], cells[0].length)
        return sampling(cells, groups, lambda cell: _procedure)
    dim = max(2, *(cell.columns for cell in cells))
    limits = _Limits(*map(np.array, zip(*map(_limit_of, cells), strict=True)))
    terms = walks.expansion(walks.area_terms(dim))
    return lambda key, first, out: _limit(
        terms, limits, dim, walks.workspace(dim, 4), key, first, out
    )
