"""The moments of an autoregression with root ρ = 1 + c/nobs, by either route.

Walk: step the process and keep running sums. Summing y once, twice and three times gives
its products with every quadratic, for three additions a step. At ρ = 1 the cross product
follows from the identity below.

Spectral: given its ends, the path is x₀·H(1 − r) + xₙ·H(r) plus a bridge, where
H(r) = sinh(κr)/sinh κ and κ = nobs·log ρ. The bridge's sine coefficients are independent,
with precision c² + ρw_k. The sum of all the squared normals is the energy, and

    xₙ² − x₀² = c(2 + ch)·square + 2ρ·cross + energy

gives the cross product. In the limit ρ = 1 and κ = c, and this is Itô's formula.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.process import root
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families.unit_root_formulas import (
    MOMENT_ROWS,
    Columns,
    Formula,
    Moments,
    evaluate,
    store,
)
from mcdist.kernels.paths import forms, spectral
from mcdist.kernels.paths.given import stepping
from mcdist.kernels.paths.polynomials import Grid, make_grid, quadrature, trend_polynomials
from mcdist.kernels.paths.process import (
    BLOCK,
    STATE,
    Process,
    describe,
    fill_plain,
    fill_shocks,
    first_value,
)
from mcdist.kernels.paths.sines import Sines
from mcdist.kernels.paths.spectral import RUN_ROWS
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
    widened,
)

_SUMS = 7  # the fields of _Sums
# Each sum waits on its own last step, so a walk takes as many lanes as the registers will hold.
_PART = max(PART, 8)
_PARTS = WIDTH // _PART
_LAST, _SPARE, _SINE = 1, 2, forms.FIRST_TERM  # positions among the normals
_SEE_THE_SLOPE = [Formula[f"df_{form}"] for form in ("phi2", "phi3", "intercept_t", "trend_t")]


def _varied(columns: Columns, c: float) -> dict[int, int]:
    """Under Sobol sampling, the normals to stratify and the bits of each, chosen by measurement."""
    if abs(c) > 40:  # no few normals then matter much
        return {_SINE: 1, _SINE + 1: 1, _SINE + 2: 1}
    if Formula.mixed_tau in columns.formula:
        return {_SPARE: 3, _LAST: 1, _SINE: 2, _SINE + 1: 1}
    if (columns.terms < 2).all():
        return {_LAST: 2, _SINE + 1: 1, _SINE: 2, _SINE + 2: 1}
    # A fitted slope takes the last value out of most statistics.
    if (columns.terms > 1).all() and not np.isin(columns.formula, _SEE_THE_SLOPE).any():
        return {_SINE: 1, _SINE + 1: 2, _SINE + 2: 1, _SINE + 3: 1, _SINE + 4: 1}
    return {_LAST: 1, _SINE: 2, _SINE + 1: 2, _SINE + 2: 1, _SINE + 3: 1}


@stepping
def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    columns = Columns(
        np.array([Formula[cell.name] for cell in cells]),
        np.array([TRENDS.index(cell.params.get("trend", "n")) for cell in cells]),
        np.array([cell.params.get("cbar", cell.params.get("rho2", 0.0)) for cell in cells]),
    )
    nobs, c = source["nobs"], source.get("c", 0.0)
    if route == "walk":
        return partial(_walk, describe(source, root(source)), nobs, make_grid(nobs), c, columns)
    design, ends = _spectral_design(source)
    strata = spectral.strata(design, _varied(columns, c))
    return lambda key, first, out: _spectral(
        design,
        strata,
        ends,
        make_grid(nobs),
        c,
        columns,
        spectral.workspace(design),
        key,
        first,
        out,
    )


class _Sums(NamedTuple):
    y: Lanes
    square: Lanes
    cross: Lanes
    energy: Lanes
    once: Lanes
    twice: Lanes
    thrice: Lanes


@inline
def _read(sums: Rows, n: int) -> _Sums:
    return _Sums(sums[0], sums[n], sums[2 * n], sums[3 * n], sums[4 * n], sums[5 * n], sums[6 * n])


@inline
def _advance(
    all_sums: Rows, all_shocks: Rows, count: int, rho: float, has_cross: bool, has_slope: bool
) -> None:
    """The flags are constants, so that the compiler drops the sums that are not needed."""
    for part in range(_PARTS):
        sums, shocks = regrouped(all_sums, _PART) + part, regrouped(all_shocks, _PART) + part
        y, square, cross, energy, once, twice, thrice = _read(sums, _PARTS)
        for t in range(count):
            e = widened(shocks[t * _PARTS], sums)
            square, energy = fma(y, y, square), fma(e, e, energy)
            once += y
            if has_cross:
                cross = fma(y, e, cross)
            if has_slope:
                twice += once
                thrice += twice
            y = fma(y, rho, e)
        for i, total in enumerate((y, square, cross, energy, once, twice, thrice)):
            sums[i * _PARTS] = total


@kernel
def _walk(
    process: Process,
    nobs: int,
    grid: Grid,
    c: float,
    columns: Columns,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    shocks, state = scratch(BLOCK, np.float64), scratch(STATE, np.float64)
    sums, normals = scratch(_SUMS, np.float64), scratch(BLOCK, np.float32)
    blocks, h, unit = out.shape[1] // WIDTH, grid.step, grid.step**0.5
    moments, has_slope = scratch(MOMENT_ROWS, np.float64), False
    for i in range(len(columns.terms)):
        has_slope |= columns.terms[i] > 1
    for block in range(blocks):
        replication = first + block * WIDTH
        start = first_value(process, state, key, replication, 0, nobs)
        for i in range(_SUMS):
            sums[i] = splat(0.0) if i else start
        for position in range(0, nobs, BLOCK):
            count = min(BLOCK, nobs - position)
            if not process.is_plain:
                fill_shocks(process, shocks, count, state)
                _advance(sums, shocks, count, process.root, True, True)
                continue
            fill_plain(normals, count, state)
            if process.root != 1:
                _advance(sums, normals, count, process.root, True, True)
            elif has_slope:
                _advance(sums, normals, count, process.root, False, True)
            else:
                _advance(sums, normals, count, process.root, False, False)
        y, square, cross, energy, once, twice, thrice = _read(sums, 1)
        if process.root == 1:
            cross = (y * y - start * start - energy) * 0.5
        # With u = 1 − r, the three sums weigh y by 1, u/h and u(u + h)/2h².
        m0, by_u = once * (h * unit), twice * (h * h * unit)
        by_u2 = thrice * (2 * h**3 * unit) - h * by_u
        middle = 1 - grid.centre
        m1 = (middle * m0 - by_u) * (1 / grid.linear)
        m2 = (by_u2 - 2 * middle * by_u + (middle**2 - grid.linear**2) * m0) * (1 / grid.quadratic)
        path = Moments(
            start * unit, y * unit, square * h * h, cross * h, energy * h, (m0, m1, m2), splat(0.0)
        )
        store(moments, spectral.RUN, path)
        evaluate(rows(out) + block, blocks, columns, moments, 1, grid, c)


class _Ends(NamedTuple):
    first_scale: float  # the standard deviation of x₀
    first_first: float  # inner products of H(1 − r) and H(r)
    first_last: float
    last_last: float


def _spectral_design(source: Params) -> tuple[forms.Design, _Ends]:
    """The forms are m₀, m₁, m₂, the bridge's products with H(1 − r) and H(r), and xₙ."""
    nobs, c, rho = source["nobs"], source.get("c", 0.0), root(source)
    grid, terms = make_grid(nobs), forms.leading_terms(c)
    h, sines = grid.step, Sines(nobs, terms)
    kappa, rate = math.log1p(c * h) / h if h else c, c * (2 + c * h)
    first_scale = (-rate) ** -0.5 if source.get("start") == "stationary" else math.sqrt(h)
    last_scale = math.sqrt(math.expm1(2 * kappa) / rate) if kappa else 1.0
    ends = np.array([[first_scale, 0, 0], [math.exp(kappa) * first_scale, last_scale, 0]])

    r, mass = quadrature(nobs)
    shapes = np.array([_sinh_ratio(kappa, 1 - r), _sinh_ratio(kappa, r)])
    trends = trend_polynomials(grid)
    free = np.zeros((forms.FORMS, forms.FREE))
    free[:3] = np.array([trend(r) * mass for trend in trends]) @ shapes.T @ ends
    free[5] = ends[1]
    products = (shapes * mass) @ shapes.T

    variance = 1 / (c * c + rho * sines.precision)
    near = variance[: sines.modes]
    linear = [sines.coefficients(trend) for trend in trends]
    linear += [rho * sines.left_slope * near, rho * sines.right_slope * near, 0 * near]
    beyond = None if h else (sines.beyond, source.get("variance_ratio", 1.0))
    design = forms.design(
        variance, np.full_like(variance, h), np.array(linear) * np.sqrt(near), free, terms, beyond
    )
    return design, _Ends(first_scale, products[0, 0], products[0, 1], products[1, 1])


def _sinh_ratio(kappa: float, r: Floats) -> Floats:
    k = abs(kappa)
    return np.exp(k * (r - 1)) * np.expm1(-2 * k * r) / math.expm1(-2 * k) if k > 1e-100 else r


@kernel
def _spectral(
    design: forms.Design,
    strata: spectral.Strata,
    ends: _Ends,
    grid: Grid,
    c: float,
    columns: Columns,
    workspace: Floats,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    blocks, h, done = out.shape[1] // WIDTH, grid.step, 0
    run, moments = scratch(RUN_ROWS, np.float64), scratch(MOMENT_ROWS, np.float64)
    while done < blocks:
        count = spectral.draw_forms(design, strata, rows(workspace), key, first, done, blocks, run)
        for part in range(count * PARTS):
            drawn = spectral.read_forms(run, part)
            m0, m1, m2, by_first, by_last, last = drawn.forms
            for_start, for_end, spare = drawn.free
            start = ends.first_scale * for_start
            square = drawn.by_w + last * (2 * by_last + ends.last_last * last)
            square += start * (2 * (by_first + ends.first_last * last) + ends.first_first * start)
            energy = drawn.by_a + h * for_end * for_end
            cross = last * last - start * start - c * (2 + c * h) * square - energy
            path = Moments(
                start, last, square, cross * (0.5 / (1 + c * h)), energy, (m0, m1, m2), spare
            )
            store(regrouped(moments, PART) + part, spectral.RUN * PARTS, path)
        evaluate(rows(out) + done, blocks, columns, moments, count, grid, c)
        done += count
