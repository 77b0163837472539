"""Trace and largest eigenvalue of ∫dW F′ (∫FF′)⁻¹ ∫F dW′, for every dimension in one pass.

The matrix is M′M, where M = ∫F dW′ for an orthonormal basis of F. Orthonormalising in order
makes the M of each dimension a corner of the next. F's deterministic part is one Legendre
polynomial P_j, whose row of M is z_j′; the rest is W with P₀, ..., P_j taken out.

    case   deterministic row   walks in F
    n      none                dim
    rc     z₀                  dim
    c      z₁                  dim − 1
    rct    z₁                  dim
    ct     z₂                  dim − 1

With no drift, cases c and ct have no such row, and dim walks less P₀, or less P₀ and P₁. Each
exogenous series is one more walk in F, and none in dW.

Both statistics reject in the right tail.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families import johansen_sample
from mcdist.kernels.paths import walks
from mcdist.kernels.regression.procedure import put
from mcdist.kernels.simd.compiling import inline, kernel
from mcdist.kernels.simd.lanes import WIDTH, Rows, splat
from mcdist.kernels.simd.matrices import add_multiple, clear, largest_eigenvalue, whiten


class _Targets(NamedTuple):
    """By (polynomials taken out, deterministic rows, walks in F, dim): an output's row, or −1."""

    johansen_trace: Ints
    johansen_max: Ints
    is_wanted: Ints  # by the first two


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "walk":
        return johansen_sample.sampler(source, cells)
    dim = max(cell.columns for cell in cells)
    traces, maxima = np.full((2, 4, 2, dim + 1, dim + 1), -1)
    for i, cell in enumerate(cells):
        case, fewer = CASES[cell.params["trend"]], bool(cell.params["drift"])
        has_row = int(case.is_restricted or fewer)
        place = case.free + has_row, has_row, cell.columns - fewer, cell.params["dim"]
        (traces if cell.name == "johansen_trace" else maxima)[place] = i
    targets = _Targets(traces, maxima, 1 * (np.maximum(traces, maxima).max(axis=(2, 3)) >= 0))
    plan = walks.expansion(walks.area_terms(dim))
    return lambda key, first, out: _draw(plan, targets, walks.workspace(dim, 4), key, first, out)


@inline
def _add_square(matrix: Rows, vector: Rows, dim: int, size: int) -> None:
    for i in range(dim):
        add_multiple(matrix + i * size, vector[i], vector, i + 1)


@kernel
def _draw(
    plan: walks.Expansion, targets: _Targets, memory: Floats, key: Key, first: int, out: Floats
) -> None:
    x, blocks = walks.views(memory, targets.johansen_trace.shape[2] - 1), out.shape[1] // WIDTH
    size, area = x.size, x.size * x.size
    factor, m, product, work = x.spare, x.spare + area, x.spare + 2 * area, x.spare + 3 * area
    for block in range(blocks):
        walks.draw_limit(plan, x, key, first + block * WIDTH, True)
        for terms in range(len(targets.is_wanted)):
            if terms:
                walks.take_out(x, terms - 1)
            if targets.is_wanted[terms, 0] or targets.is_wanted[terms, 1]:
                whiten(x.gram, x.second, x.dim, size, factor, m)
            for has_row in range(2):
                if not targets.is_wanted[terms, has_row]:
                    continue
                clear(product, area)
                if has_row:
                    _add_square(product, x.noise + (terms - 1) * size, x.dim, size)
                for used in range(x.dim + 1):
                    if used:
                        _add_square(product, m + (used - 1) * size, x.dim, size)
                    trace = splat(0.0)
                    for dim in range(1, min(used + 1, x.dim) + 1):
                        trace += product[(dim - 1) * (size + 1)]
                        for_trace = targets.johansen_trace[terms, has_row, used, dim]
                        for_max = targets.johansen_max[terms, has_row, used, dim]
                        if for_trace >= 0:
                            put(out, block, for_trace, trace)
                        if for_max >= 0:
                            put(out, block, for_max, largest_eigenvalue(product, dim, size, work))
