"""The limits of the Wald tests for one break, for every dimension and trim in one pass.

In the time t = ½·log(r/(1 − r)), B(r)/√(r(1 − r)) is a stationary Ornstein-Uhlenbeck process U
with correlation exp(−|t|), and W = |U|². It is drawn exactly on a grid, outwards from r = ½ to
either side. Between points that are Δ apart, |U| is nearly a Brownian bridge of variance 2Δ from
a to b, whose maximum is drawn too, so that the supremum has no bias of order √Δ:

    ½[a + b + √((b − a)² + 2Δ·χ²₂)].

The means of W and of exp(W/2) are trapezoid sums in r. The test of l breaks against one more is
the largest of l + 1 independent suprema.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import special

from mcdist.arrays import Floats, Ints, round_up
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.random.normals import next_normals
from mcdist.kernels.random.sobol import sobol_normals
from mcdist.kernels.random.streams import STREAM_ROWS, start_stream
from mcdist.kernels.simd.compiling import kernel, routine
from mcdist.kernels.simd.functions import exponential, larger, log
from mcdist.kernels.simd.lanes import WIDTH, Rows, aligned, fma, rows, scratch, splat, sqrt
from mcdist.kernels.simd.matrices import clear

FIRST_SUBSTREAM = 1 << 13
_FEWEST_STEPS = 32  # to either side


class Formula(IntEnum):
    sup_wald = 0
    bai_perron_next = 0  # of several copies
    ave_wald = 1
    exp_wald = 2


_FORMULAS = 3


class _Grid(NamedTuple):
    """One entry for each step outwards."""

    step: Floats
    mass: Floats  # half of its length in r
    trim: Ints  # the narrowest window that holds it


class _Columns(NamedTuple):
    """One entry for each cell."""

    formula: Ints
    dim: Ints
    trim: Ints
    copies: Ints
    length: Floats  # of its window in r


def longest_step(dim: int) -> float:
    return 0.01 / math.sqrt(max(dim / 4, 1))


def sampler(cells: Sequence[Cell]) -> Sampler:
    trims = sorted({cell.params["trim"] for cell in cells}, reverse=True)
    dim, ends = max(cell.params["dim"] for cell in cells), -special.logit([0.5, *trims]) / 2
    longest = min(longest_step(dim), ends[1] / _FEWEST_STEPS)
    # Far out the step may grow, as only wider windows reach there.
    counts = np.ceil(np.diff(ends) / np.clip(ends[1:] / _FEWEST_STEPS, longest, longest_step(dim)))
    step = np.repeat(np.diff(ends) / counts, counts.astype(int))
    mass = np.diff(special.expit(2 * np.append(0, step.cumsum()))) / 2
    grid = _Grid(step, mass, np.repeat(np.arange(len(trims)), counts.astype(int)))
    columns = _Columns(
        np.array([Formula[cell.name] for cell in cells]),
        np.array([cell.params["dim"] for cell in cells]),
        np.array([trims.index(cell.params["trim"]) for cell in cells]),
        np.array([cell.params.get("breaks", 0) + 1 for cell in cells]),
        np.array([1 - 2 * cell.params["trim"] for cell in cells]),
    )
    size = dim * (len(trims) * _FORMULAS + 4) + round_up(dim + 2, 2)
    return lambda key, first, out: _draw(grid, columns, aligned(size, WIDTH), key, first, out)


@routine
def _path(grid: _Grid, dim: int, has_means: bool, stream: Rows, found: Rows, work: Rows) -> None:
    """`found[trim, dim, formula]` gets each window's maximum of |U|, and its two sums.

    `work` begins with U at r = ½.
    """
    centre, u, radius, height, z = work, work + dim, work + 2 * dim, work + 3 * dim, work + 4 * dim
    for _ in range(2):
        square = splat(0.0)
        for i in range(dim):
            u[i], square = centre[i], fma(centre[i], centre[i], square)
            radius[i], height[i] = sqrt(square), exponential(square * 0.5)
        for k in range(len(grid.step)):
            next_normals(z, dim + 2, stream)
            kept, mass = math.exp(-grid.step[k]), grid.mass[k]
            fresh, square = math.sqrt(1 - kept * kept), splat(0.0)
            reach = (z[dim] * z[dim] + z[dim + 1] * z[dim + 1]) * (2 * grid.step[k])
            for i in range(dim):
                own = found + (grid.trim[k] * dim + i) * _FORMULAS
                u[i] = fma(u[i], kept, z[i] * fresh)
                square = fma(u[i], u[i], square)
                a, b = radius[i], sqrt(square)
                own[0], radius[i] = (
                    larger(own[0], (a + b + sqrt(fma(b - a, b - a, reach))) * 0.5),
                    b,
                )
                if has_means:
                    following = exponential(square * 0.5)
                    own[1] = fma(fma(a, a, square), mass, own[1])
                    own[2], height[i] = fma(height[i] + following, mass, own[2]), following
    for i in range(dim * _FORMULAS, (grid.trim[-1] + 1) * dim * _FORMULAS):
        inner = found[i - dim * _FORMULAS]
        found[i] = found[i] + inner if i % _FORMULAS else larger(found[i], inner)


@kernel
def _draw(
    grid: _Grid, columns: _Columns, memory: Floats, key: Key, first: int, out: Floats
) -> None:
    dim, blocks, stream = columns.dim.max(), out.shape[1] // WIDTH, scratch(STREAM_ROWS, np.float64)
    found, size = rows(memory), (grid.trim[-1] + 1) * dim * _FORMULAS
    for block in range(blocks):
        for copy in range(columns.copies.max()):
            start_stream(stream, key, first + block * WIDTH, FIRST_SUBSTREAM + copy)
            next_normals(found + size, dim, stream)
            if key.series and not copy:
                sobol_normals(found + size, dim, key, first + block * WIDTH, 0)
            clear(found, size)
            _path(grid, dim, copy == 0 and columns.formula.max() > 0, stream, found, found + size)
            for i in range(len(columns.dim)):
                formula, target = columns.formula[i], rows(out) + (i * blocks + block)
                value = found[(columns.trim[i] * dim + columns.dim[i] - 1) * _FORMULAS + formula]
                if copy >= columns.copies[i]:
                    continue
                if formula == Formula.sup_wald:
                    target[0] = larger(value * value, target[0]) if copy else value * value
                else:
                    mean = value * (1 / columns.length[i])
                    target[0] = mean if formula == Formula.ave_wald else log(mean)
