"""The bounds statistics: F for the lagged levels, and the t-ratio of the dependent one.

On a sample, the levels come last among the regressors, and y last among them. With z the last row
of the Cholesky factor, F is the mean of z_j²/s² over the levels, and t is z/s of the last. At the
lower bound each x gives way to its own changes.

In the limit, with y the walk W₀, let z = L⁻¹∫W dW₀ and w = L⁻¹e₀, where LL′ = ∫WW′. On the first
dim walks, the sum for F is Σz², and t = Σwz/√Σw². A restricted term adds the square of its own
normal. At the lower bound each x is noise: it adds a χ²₁ to the sum, and leaves t as at dim 1.
"""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.bounds import order_of, regressors
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import sources, walks
from mcdist.kernels.random.normals import first_normals
from mcdist.kernels.regression import core
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.procedure import Procedure, put, sampling
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, fma, rows, splat, sqrt
from mcdist.kernels.simd.matrices import dot, whiten

_NOISE_SUBSTREAM = 1 << 13


class _Ardl(NamedTuple):
    """The series are the levels, their changes, and any changes of those."""

    design: Design
    columns: Ints  # (bound, position)
    tested: int  # the levels, with any restricted term
    has_second_changes: bool


def _columns(params: Params, varying: int, bound: str) -> list[Column]:
    case, order, dim = CASES[params["trend"]], order_of(params), params["dim"]
    level = [j + dim * (j > 0 and bound == "lower") for j in range(dim)]
    return [
        *(Column(level[j] + dim, lag) for j, q in enumerate(order) for lag in range(j == 0, q)),
        *(Column(varying + k) for k in range(case.free + case.is_restricted)),
        *(Column(series, 1) for series in reversed(level)),
        Column(dim),
    ]


def _procedure(bounds: Sequence[str], cell: Cell) -> Procedure:
    """One set of sums serves both bounds, since they share y and the trend terms."""
    case, order, dim = CASES[cell.params["trend"]], order_of(cell.params), cell.columns
    has_second_changes = "lower" in bounds and any(order[1:])
    varying, terms = (2 + has_second_changes) * dim, case.free + case.is_restricted
    own = [_columns(cell.params, varying, bound) for bound in bounds]
    columns = list(dict.fromkeys(itertools.chain(*own)))
    changes = {j: dim + j for j in range(varying - dim) if j != dim}
    places = np.array([[columns.index(column) for column in some] for some in own])
    design = plan(columns, cell.length, max(order), changes, varying, terms, together=places)
    return Procedure(
        _sample,
        _Ardl(design, places, dim + case.is_restricted, has_second_changes),
        partial(core.workspace, design),
        [(name, bound) for bound in bounds for name in ("bounds_f", "bounds_t")],
    )


@kernel
def _sample(model: _Ardl, paths: Floats, memory: Floats, out: Floats) -> None:
    design, (_, dim, points, _) = model.design, paths.shape
    work = core.views(design, memory)
    last, is_centred = model.columns.shape[1] - 1, len(design.fixed) > 0
    z = work.factor + last * work.size
    for block in range(len(paths)):
        for j in range(dim):
            y, changes = (
                rows(paths) + (block * dim + j) * points,
                core.series(design, work, dim + j),
            )
            core.load(design, work, y, j, dim + j, is_centred)
            if j:
                changes[0] = y[0]  # at the lower bound, the first value of x
            if j and model.has_second_changes:
                core.load(design, work, changes, dim + j, 2 * dim + j, False)
        core.accumulate(design, work, 0)
        for bound in range(len(model.columns)):
            core.factorize(design, work, model.columns[bound], splat(0.0))
            precision = (points - design.first - last) / (z[last] * z[last])
            tested = z + (last - model.tested)
            f = dot(tested, tested, model.tested) * precision * (1 / model.tested)
            put(out, block, 2 * bound, f)
            put(out, block, 2 * bound + 1, z[last - 1] * sqrt(precision))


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


def _form(cell: Cell) -> tuple[str, str]:
    return cell.name, cell.params["bound"]


def cost(cells: Sequence[Cell]) -> float:
    params, dim = cells[0].params, cells[0].columns
    return 0.5 * cells[0].length * dim * (dim + regressors(params["trend"], order_of(params)))


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "walk":
        groups = sources.series_in_lanes(cells[0], cells[0].length)
        build = partial(_procedure, sorted({cell.params["bound"] for cell in cells}))
        return sampling(cells, groups, lambda cell: build, _form, apart=("bound",))
    dim = max(2, *(cell.columns for cell in cells))
    limits = _Limits(*map(np.array, zip(*map(_limit_of, cells), strict=True)))
    terms = walks.expansion(walks.area_terms(dim))
    return lambda key, first, out: _limit(
        terms, limits, dim, walks.workspace(dim, 4), key, first, out
    )
