"""Dickey-Fuller statistics of a cointegrating residual, for every dimension in one pass.

Let LL′ be the detrended gram matrix of the walks. Row d of L⁻¹ is a vector κ such that u = κ′xᵈ
is the residual of walk d on those before it, scaled to ⟨u, u⟩ = 1. Over N = nobs + 1 points,
with h = 1/N and D = ΣΔu²,

    V = 1 − h·u_last²,   U = ½(u_last² − u_first² − D),
    eg_rho = (1 − h)U/V,   eg_tau = U/√(V·s²),   s² = (D − hU²/V)/(1 − 2h).

Both reject in the left tail. In the limit h = 0 and D = κ′κ.

The limits of Phillips and Ouliaris's ratios come from the same rows: po_u is the square of the last
entry of κ, and po_z is the sum of κ′κ over the rows up to d.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import walks
from mcdist.kernels.paths.given import stepping
from mcdist.kernels.paths.polynomials import Grid, make_grid
from mcdist.kernels.simd.compiling import inline, kernel
from mcdist.kernels.simd.lanes import WIDTH, Lanes, Rows, fma, rows, splat, sqrt
from mcdist.kernels.simd.matrices import add_multiple, dot, whiten


class _Targets(NamedTuple):
    """By (trend terms, dim − 1): the row of the output that gets each statistic, or −1."""

    eg_tau: Ints
    eg_rho: Ints
    po_u: Ints
    po_z: Ints


@stepping
def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    dim, points = max(cell.params["dim"] for cell in cells), source["nobs"] + 1
    targets = _Targets(*np.full((4, len(TRENDS), dim), -1))
    for i, cell in enumerate(cells):
        terms = TRENDS.index(cell.params["trend"])
        getattr(targets, cell.name)[terms, cell.params["dim"] - 1] = i
    plan = walks.plan_walks(source, points, dim)
    return lambda key, first, out: _draw(
        plan, make_grid(points), targets, walks.workspace(dim, 3), key, first, out
    )


@inline
def _tau_and_rho(
    x: walks.Moments, kappa: Rows, dim: int, terms: int, grid: Grid
) -> tuple[Lanes, Lanes]:
    h, size, zero = grid.step, x.size, splat(0.0)
    first, last = dot(kappa, x.first, dim), dot(kappa, x.last, dim)
    m0 = dot(kappa, x.levels, dim) if terms > 0 else zero
    slope = dot(kappa, x.levels + size, dim) * (1 / grid.linear) if terms > 1 else zero
    bend = dot(kappa, x.levels + 2 * size, dim) * (1 / grid.quadratic) if terms > 2 else zero
    energy = zero
    for i in range(dim):
        row = x.second + i * size
        energy = fma(kappa[i], 2 * dot(row, kappa, i) + row[i] * kappa[i], energy)
    # The fitted trend rises by h·(slope + bend·(2r − 1)) at r = h, ..., 1 − h.
    overlap = slope * (last - first) + bend * (last + first - 2 * m0)
    own = (1 - h) * (slope * slope + (1 - 2 * h) / 3 * bend * bend)
    energy += h * (own - 2 * overlap)
    at_ends = m0 + (grid.centre**2 - grid.linear**2) * bend
    first, last = first - at_ends + grid.centre * slope, last - at_ends - grid.centre * slope
    variation = 1.0 - h * last * last
    cross = (last * last - first * first - energy) * 0.5
    ratio = cross / variation
    variance = (energy - h * ratio * cross) * (1 / (1 - 2 * h))
    return ratio * sqrt(variation / variance), (1 - h) * ratio


@kernel
def _draw(
    plan: walks.Walks,
    grid: Grid,
    targets: _Targets,
    memory: Floats,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    for_tau, for_rho, for_u, for_z = targets
    x, blocks = walks.views(memory, for_tau.shape[1]), out.shape[1] // WIDTH
    size = x.size
    identity, factor, inverse = x.spare, x.spare + size * size, x.spare + 2 * size * size
    for i in range(size):
        identity[i * size + i] = 1.0
    for block in range(blocks):
        walks.draw_walks(plan, x, key, first + block * WIDTH)
        for terms in range(len(for_tau)):
            if terms:
                m = x.levels + (terms - 1) * size
                for i in range(x.dim):
                    add_multiple(x.gram + i * size, -m[i], m, i + 1)
            for_ratios = max(for_u[terms].max(), for_z[terms].max())
            if max(for_tau[terms].max(), for_rho[terms].max(), for_ratios) < 0:
                continue
            whiten(x.gram, identity, x.dim, size, factor, inverse)
            trace = splat(0.0)
            for i in range(x.dim if for_ratios >= 0 else 0):
                kappa = inverse + i * size
                trace += dot(kappa, kappa, i + 1)
                if for_u[terms, i] >= 0:
                    rows(out)[for_u[terms, i] * blocks + block] = kappa[i] * kappa[i]
                if for_z[terms, i] >= 0:
                    rows(out)[for_z[terms, i] * blocks + block] = trace
            for i in range(x.dim):
                if max(for_tau[terms, i], for_rho[terms, i]) < 0:
                    continue
                tau, rho = _tau_and_rho(x, inverse + i * size, i + 1, terms, grid)
                if for_tau[terms, i] >= 0:
                    rows(out)[for_tau[terms, i] * blocks + block] = tau
                if for_rho[terms, i] >= 0:
                    rows(out)[for_rho[terms, i] * blocks + block] = rho
