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

Both statistics reject in the right tail.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families import johansen_sample
from mcdist.kernels.paths import walks
from mcdist.kernels.simd.compiling import inline, kernel
from mcdist.kernels.simd.lanes import WIDTH, Rows, rows, splat
from mcdist.kernels.simd.matrices import add_multiple, clear, largest_eigenvalue, whiten

# For each case: the polynomials taken out of W, and how many walks F has fewer than dim.
_CASES = {"n": (0, 0), "rc": (1, 0), "c": (2, 1), "rct": (2, 0), "ct": (3, 1)}


class _Targets(NamedTuple):
    """By (polynomials taken out, walks in F, dim less that): a row of the output, or −1."""

    johansen_trace: Ints
    johansen_max: Ints


def area_terms(dim: int) -> int:
    return 192 + 42 * dim


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "walk":
        return johansen_sample.sampler(source, cells)
    dim = max(cell.params["dim"] for cell in cells)
    targets = _Targets(*np.full((2, 4, dim + 1, 2), -1))
    for i, cell in enumerate(cells):
        terms, fewer = _CASES[cell.params["trend"]]
        getattr(targets, cell.name)[terms, cell.params["dim"] - fewer, fewer] = i
    plan = walks.expansion(area_terms(dim))
    return lambda key, first, out: _draw(plan, targets, walks.workspace(dim, 4), key, first, out)


@inline
def _add_square(matrix: Rows, sign: float, vector: Rows, dim: int, size: int) -> None:
    for i in range(dim):
        add_multiple(matrix + i * size, sign * vector[i], vector, i + 1)


@kernel
def _draw(
    plan: walks.Expansion, targets: _Targets, memory: Floats, key: Key, first: int, out: Floats
) -> None:
    traces, maxima = targets.johansen_trace, targets.johansen_max
    x, blocks = walks.views(memory, traces.shape[1] - 1), out.shape[1] // WIDTH
    size, area = x.size, x.size * x.size
    factor, m, product, work = x.spare, x.spare + area, x.spare + 2 * area, x.spare + 3 * area
    for block in range(blocks):
        walks.draw_limit(plan, x, key, first + block * WIDTH, True)
        for terms in range(len(traces)):
            clear(product, area)
            if terms:
                level, z = x.levels + (terms - 1) * size, x.noise + (terms - 1) * size
                _add_square(x.gram, -1.0, level, x.dim, size)
                _add_square(product, 1.0, z, x.dim, size)
                for i in range(x.dim):
                    add_multiple(x.second + i * size, -level[i], z, x.dim)
            if max(traces[terms].max(), maxima[terms].max()) < 0:
                continue
            whiten(x.gram, x.second, x.dim, size, factor, m)
            for used in range(x.dim + 1):
                if used:
                    _add_square(product, 1.0, m + (used - 1) * size, x.dim, size)
                for fewer in range(2):
                    for_trace = traces[terms, used, fewer]
                    for_max = maxima[terms, used, fewer]
                    if for_trace >= 0:
                        trace = splat(0.0)
                        for i in range(used + fewer):
                            trace += product[i * size + i]
                        rows(out)[for_trace * blocks + block] = trace
                    if for_max >= 0:
                        largest = largest_eigenvalue(product, used + fewer, size, work)
                        rows(out)[for_max * blocks + block] = largest
