"""The KPSS statistic of y_t = v_t + (c/n)·walk_t, t = 1, ..., n; it rejects in the right tail.

Let h = 1/n, S be the partial sums of y/√n, G_j those of h·P_j, and ⟨f, g⟩ = hΣ f_t g_t. With
d_j = Σ y_t P_j/√n and g_j = ⟨S, G_j⟩, taking out the first k trend terms gives

    kpss = [⟨S, S⟩ − 2Σ d_j g_j + ΣΣ d_i d_j ⟨G_i, G_j⟩] / [hΣy² − hΣd_j²].

Spectral: S is d₀·r plus a bridge, whose sine coefficients are independent with variance
a_k/w_k, where a_k = 1 + c²/w_k is the variance of the matching cosine coefficient of y. Under
the alternative d₀ is correlated with them, through the mean of the walk.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import forms, spectral
from mcdist.kernels.paths.given import stepping
from mcdist.kernels.paths.polynomials import (
    difference,
    make_grid,
    partial_sum,
    quadrature,
    trend_polynomials,
    trend_values,
)
from mcdist.kernels.paths.process import BLOCK, STATE, Process, describe, fill_shocks, first_value
from mcdist.kernels.paths.sines import Sines
from mcdist.kernels.paths.spectral import RUN_ROWS
from mcdist.kernels.random.normals import next_normals
from mcdist.kernels.random.streams import STREAM_ROWS, start_stream
from mcdist.kernels.simd.compiling import inline, kernel
from mcdist.kernels.simd.lanes import (
    PART,
    PARTS,
    WIDTH,
    Lanes,
    Rows,
    fma,
    regrouped,
    rows,
    scratch,
    splat,
)

WALK_SUBSTREAM = 1


class _Moments(NamedTuple):
    square: Lanes  # ⟨S, S⟩
    energy: Lanes  # hΣy²
    d: tuple[Lanes, Lanes, Lanes]
    g: tuple[Lanes, Lanes, Lanes]


class _Weights(NamedTuple):
    """As (time, j)."""

    for_d: Floats
    for_g: Floats


@stepping
def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    nobs, c = source["nobs"], source["c"]
    h, terms = 1 / nobs, np.array([TRENDS.index(cell.params["trend"]) for cell in cells])
    sums = [partial_sum(trend, h) for trend in trend_polynomials(make_grid(nobs))]
    r, mass = quadrature(nobs)
    values = np.array([total(r + h) for total in sums])
    products = (values * mass) @ values.T
    if route == "walk":
        weights = _Weights(trend_values(nobs) * math.sqrt(h), values.T.copy() * h * math.sqrt(h))
        noise = describe(source, 0.0, nobs)
        return partial(_walk, noise, c * h, weights, products, terms)
    design = _spectral_design(nobs, c, sums, products)
    # The normals that matter most are those of the slowest waves which the trend terms leave.
    slowest, *others = [0, *range(forms.FIRST_TERM, forms.FIRST_TERM + 6)][
        terms.min() : terms.max() + 4
    ]
    strata = spectral.strata(design, {slowest: 2, **dict.fromkeys(others, 1)})
    return lambda key, first, out: _spectral(
        design, strata, h, products, terms, spectral.workspace(design), key, first, out
    )


@inline
def _evaluate(
    out: Rows,
    stride: int,
    terms: Ints,
    products: Floats,
    h: float,
    moments: _Moments,
    by_terms: Rows,
) -> None:
    square, energy = moments.square, moments.energy
    by_terms[0], by_terms[1] = square, energy
    for j in range(3):
        d = moments.d[j]
        overlap = products[j, j] * d - 2 * moments.g[j]
        for i in range(j):
            overlap = fma(moments.d[i], 2 * products[i, j], overlap)
        square = fma(d, overlap, square)
        energy = fma(-h * d, d, energy)
        by_terms[2 * j + 2], by_terms[2 * j + 3] = square, energy
    for i in range(len(terms)):
        out[i * stride] = by_terms[2 * terms[i]] / by_terms[2 * terms[i] + 1]


@kernel
def _walk(
    noise: Process,
    signal: float,
    weights: _Weights,
    products: Floats,
    terms: Ints,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    y, steps = scratch(BLOCK, np.float64), scratch(BLOCK, np.float64)
    state, stream = scratch(STATE, np.float64), scratch(STREAM_ROWS, np.float64)
    for_d, for_g = weights
    blocks, h = out.shape[1] // WIDTH, 1 / len(for_d)
    for block in range(blocks):
        replication = first + block * WIDTH
        following = first_value(noise, state, key, replication, 0, len(for_d) - 1)
        if signal:
            start_stream(stream, key, replication, WALK_SUBSTREAM)
            next_normals(steps, 1, stream)  # where a series has its first value
        walk = total = square = energy = d0 = d1 = d2 = g0 = g1 = g2 = splat(0.0)
        for position in range(0, len(for_d), BLOCK):
            count = min(BLOCK, len(for_d) - position)
            fill_shocks(noise, y, count, state)
            if signal:
                next_normals(steps, count, stream)
            for t in range(count):
                if signal:
                    walk = fma(steps[t], signal, walk)
                value, following, i = following + walk, y[t], position + t
                total += value
                square = fma(total, total, square)
                energy = fma(value, value, energy)
                d1, d2 = fma(value, for_d[i, 1], d1), fma(value, for_d[i, 2], d2)
                g0, g1 = fma(total, for_g[i, 0], g0), fma(total, for_g[i, 1], g1)
                g2 = fma(total, for_g[i, 2], g2)
        d0 = total * for_d[0, 0]
        moments = _Moments(square * h * h, energy * h, (d0, d1, d2), (g0, g1, g2))
        _evaluate(rows(out) + block, blocks, terms, products, h, moments, scratch(8, np.float64))


def _spectral_design(
    nobs: float, c: float, sums: list[Polynomial], products: Floats
) -> forms.Design:
    """The forms are the d_j, then the g_j."""
    h, terms = 1 / nobs, forms.leading_terms(c)
    sines = Sines(nobs, terms)
    cosine_variance = 1 + c * c / sines.precision
    variance = cosine_variance / sines.precision
    scale = np.sqrt(variance[: sines.modes])

    ramp = sines.coefficients(Polynomial([1.0, -1.0]))
    mean = -c * c * ramp / (sines.precision[: sines.modes] * scale)
    mean_variance = 1 + c * c * (1 + h) * (2 + h) / 6
    slopes = [difference(trend, h) for trend in trend_polynomials(make_grid(nobs))[1:]]
    linear = [mean, *(-sines.coefficients(slope) * scale for slope in slopes)]
    linear += [sines.coefficients(sums[j]) * scale + products[0, j] * mean for j in range(3)]
    free = np.zeros((forms.FORMS, forms.FREE))
    free[:, 0] = np.array([1, 0, 0, *products[0]]) * math.sqrt(mean_variance - mean @ mean)
    beyond = None if h else (sines.beyond, 1.0)
    return forms.design(variance, h * cosine_variance, np.array(linear), free, terms, beyond)


@kernel
def _spectral(
    design: forms.Design,
    strata: spectral.Strata,
    h: float,
    products: Floats,
    terms: Ints,
    workspace: Floats,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    blocks, run, done = out.shape[1] // WIDTH, scratch(RUN_ROWS, np.float64), 0
    by_terms = regrouped(scratch(8, np.float64), PART)
    while done < blocks:
        count = spectral.draw_forms(design, strata, rows(workspace), key, first, done, blocks, run)
        target = regrouped(rows(out) + done, PART)
        for part in range(count * PARTS):
            drawn = spectral.read_forms(run, part)
            d0, d1, d2, g0, g1, g2 = drawn.forms
            square = drawn.by_w + d0 * (2 * g0 - products[0, 0] * d0)
            moments = _Moments(square, drawn.by_a + h * d0 * d0, (d0, d1, d2), (g0, g1, g2))
            _evaluate(target + part, blocks * PARTS, terms, products, h, moments, by_terms)
        done += count
