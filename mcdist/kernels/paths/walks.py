"""Moments of several independent walks x, scaled to [0, 1], on a sample or in the limit.

    gram = ⟨x, x′⟩,   energy = ΣΔxΔx′,   m_j = ⟨x, P_j⟩,   and the first and last values.

In the limit, white noise is Σ z_k P_k in shifted Legendre polynomials, and its integral W has
the coefficients a_k = b_k z_{k−1} − b_{k+1} z_{k+1} (plus z₀/2 at k = 0), b_k = 1/(2√(4k² − 1)).
So ∫WW′ = Σ a_k a_k′ and ∫W dW′ = Σ a_k z_k′ − I/2. The terms from K on are replaced by normals
with their mean and variance: in ∫WW′, and in the Lévy area, the skew part of ∫W dW′.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, round_up
from mcdist.catalogue.parameters import Params
from mcdist.kernels import Key
from mcdist.kernels.paths.polynomials import trend_values
from mcdist.kernels.paths.process import STATE, Process, describe, fill_shocks, first_value
from mcdist.kernels.random.normals import first_normals, next_normals
from mcdist.kernels.random.sobol import sobol_normals
from mcdist.kernels.random.streams import STREAM_ROWS, start_stream
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import WIDTH, Rows, aligned, fma, rows, scratch, splat
from mcdist.kernels.simd.matrices import STEPS, add_multiple, add_products, clear

DROPPED_GRAM, DROPPED_AREA = 1 << 11, 1 << 12  # the first substream of each


class Moments(NamedTuple):
    """Views of one workspace. Matrices have a stride of `size`; so have `levels` and `noise`."""

    dim: int
    size: int
    gram: Rows
    second: Rows  # the energy, or ∫W dW′ where that is asked for
    levels: Rows  # m₀, m₁, m₂
    noise: Rows  # z₀, z₁, z₂, in the limit
    first: Rows
    last: Rows
    path: Rows  # the latest STEPS values of each series
    shocks: Rows
    state: Rows
    spare: Rows  # the caller's


def workspace(dim: int, spare_matrices: int) -> Floats:
    size = round_up(dim, 2)
    return aligned(size * ((2 + spare_matrices) * size + 16 + 2 * STEPS + STATE), WIDTH)


@inline
def views(memory: Floats, dim: int) -> Moments:
    size = dim + dim % 2
    gram = rows(memory)
    levels = gram + 2 * size * size
    path = levels + 8 * size
    state = path + 2 * STEPS * size
    return Moments(
        dim,
        size,
        gram,
        gram + size * size,
        levels,
        levels + 3 * size,
        levels + 6 * size,
        levels + 7 * size,
        path,
        path + STEPS * size,
        state,
        state + STATE * size,
    )


class Expansion(NamedTuple):
    b: Floats  # up to b_{K+1}; the last two normals of each series are left out
    dropped_mean: float
    dropped_gram: float  # standard deviations of an element off the diagonal
    dropped_area: float


def expansion(least_terms: int) -> Expansion:
    terms = round_up(least_terms, STEPS) - 2
    k = np.arange(1, 200 * terms)
    b = np.concatenate([[0.0], 0.5 / np.sqrt(4.0 * k * k - 1)])
    diagonal, skip = b[terms:-1] ** 2 + b[terms + 1 :] ** 2, b[terms - 1 : -1] * b[terms:]
    area_variance = 1 / (4 * (2 * terms - 1))
    return Expansion(
        b[: terms + 2].copy(),
        dropped_mean=area_variance - b[terms] ** 2,
        dropped_gram=math.sqrt(diagonal @ diagonal + 2 * skip @ skip),
        dropped_area=math.sqrt(area_variance),
    )


@routine
def draw_limit(plan: Expansion, x: Moments, key: Key, replication: int, with_ito: bool) -> None:
    """`x.second` becomes ∫W dW′ if `with_ito`, and otherwise the energy, which is I."""
    size, b, z = x.size, plan.b, scratch(STEPS, np.float64)
    clear(x.gram, 2 * size * size)
    clear(x.state, 2 * size)
    streams = x.state + 2 * size
    for i in range(x.dim):
        start_stream(streams + i * STREAM_ROWS, key, replication, i)
    for position in range(0, len(b), STEPS):
        for i in range(x.dim):
            next_normals(z, STEPS, streams + i * STREAM_ROWS)
            if position == 0 and i < key.series:
                sobol_normals(z, STEPS, key, replication, i)
            if position + STEPS == len(b):
                clear(z + (STEPS - 2), 2)
            # Slot t holds a_k and z_k for k = position + t − 1, as a_k needs z_{k+1}.
            a, partner = x.path + i * STEPS, x.shocks + i * STEPS
            before, current = x.state[2 * i], x.state[2 * i + 1]
            for t in range(STEPS):
                a[t] = b[max(position + t - 1, 0)] * before - b[position + t] * z[t]
                partner[t], before, current = current, current, z[t]
            x.state[2 * i], x.state[2 * i + 1] = before, current
            if position == 0:
                a[1] += 0.5 * z[0]
                x.first[i], x.last[i] = 0.0, z[0]
                for j in range(3):
                    x.levels[j * size + i], x.noise[j * size + i] = a[j + 1], z[j]
        add_products(x.gram, x.path, x.path, size)
        if with_ito:
            add_products(x.second, x.path, x.shocks, size)
    for i in range(x.dim):
        g = x.state
        first_normals(g, i + 1, key, replication, DROPPED_GRAM + i)
        for j in range(i):
            x.gram[i * size + j] += plan.dropped_gram * g[j]
        x.gram[i * size + i] += plan.dropped_mean + 2**0.5 * plan.dropped_gram * g[i]
        x.second[i * size + i] += -0.5 if with_ito else 1.0
        if with_ito:
            first_normals(g, i, key, replication, DROPPED_AREA + i)
            for j in range(i):
                x.second[i * size + j] += plan.dropped_area * g[j]
                x.second[j * size + i] = x.last[i] * x.last[j] - x.second[i * size + j]


@routine
def take_out(x: Moments, degree: int) -> None:
    """From ∫WW′ and ∫W dW′ to those of W less its fit on one more polynomial."""
    level, z = x.levels + degree * x.size, x.noise + degree * x.size
    for i in range(x.dim):
        add_multiple(x.gram + i * x.size, -level[i], level, i + 1)
        add_multiple(x.second + i * x.size, -level[i], z, x.dim)


@routine
def draw_sample(process: Process, trends: Floats, x: Moments, key: Key, replication: int) -> None:
    """Walks with as many points as `trends` has rows."""
    size, points = x.size, len(trends)
    h, unit = 1 / points, points**-0.5
    clear(x.gram, 2 * size * size + 3 * size)
    for i in range(x.dim):
        start = first_value(process, x.state + i * STATE, key, replication, i, points - 1)
        x.first[i] = x.last[i] = start * unit
    for position in range(0, points, STEPS):
        count, moves = min(STEPS, points - position), min(STEPS, points - 1 - position)
        for i in range(x.dim):
            path, shocks = x.path + i * STEPS, x.shocks + i * STEPS
            fill_shocks(process, shocks, moves, x.state + i * STATE)
            clear(shocks + moves, STEPS - moves)
            clear(path + count, STEPS - count)
            value = x.last[i]
            m0 = m1 = m2 = splat(0.0)
            for t in range(count):
                path[t] = value
                m0 += value
                m1 = fma(value, trends[position + t, 1], m1)
                m2 = fma(value, trends[position + t, 2], m2)
                shocks[t] *= unit
                value += shocks[t]
            x.last[i] = value
            for j in range(3):
                x.levels[j * size + i] += (m0, m1, m2)[j] * h
        add_products(x.gram, x.path, x.path, size)
        add_products(x.second, x.shocks, x.shocks, size)
    for i in range(size * size):
        x.gram[i] *= h


class Walks(NamedTuple):
    """Either route; `trends` is empty in the limit."""

    process: Process
    trends: Floats
    limit: Expansion


def plan_walks(source: Params, points: float, dim: int) -> Walks:
    trends = np.empty((0, 3)) if math.isinf(points) else trend_values(int(points))
    return Walks(describe(source, 1.0, points), trends, expansion(gram_terms(dim)))


def gram_terms(dim: int) -> int:
    return 64 + 8 * dim


def area_terms(dim: int) -> int:
    """Where ∫W dW′ is wanted too."""
    return 192 + 42 * dim


@inline
def draw_walks(plan: Walks, x: Moments, key: Key, replication: int) -> None:
    if len(plan.trends):
        draw_sample(plan.process, plan.trends, x, key, replication)
    else:
        draw_limit(plan.limit, x, key, replication, False)
