"""Unit-root statistics as functions of a few moments of one path.

With h = 1/nobs, x = y/√nobs, shocks e_t = x_t − (1 + ch)x_{t−1} and ⟨f, g⟩ = hΣ f_{t−1} g_{t−1},

    square = ⟨x, x⟩,   cross = Σ x_{t−1} e_t,   energy = Σ e_t²,   m_j = ⟨x, P_j⟩.

Taking out k trend terms leaves V = square − Σm_j² and C = cross − Σ m_j d_j, where
d_j = Σ e_t P_j. Then

    df_rho = c + C/V,   s² = [energy − h(Σd_j² + C²/V)]/(1 − (k + 1)h),   df_tau = df_rho·√(V/s²).

At h = 0 these are the limits, with energy = 1 (or `variance_ratio`).
"""

from enum import IntEnum
from typing import NamedTuple

from mcdist.arrays import Floats, Ints
from mcdist.kernels.paths.polynomials import Grid
from mcdist.kernels.paths.spectral import RUN
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import PART, PARTS, Lanes, Rows, fma, regrouped, splat_part, sqrt

MOMENT_ROWS = 9 * RUN


class Formula(IntEnum):
    df_tau = 0
    df_rho = 1
    df_phi1 = 2
    df_phi2 = 3
    df_phi3 = 4
    df_intercept = 5
    df_intercept_t = 6
    df_trend_t = 7
    mixed_tau = 8
    wiener_integral = 9
    wiener_square = 10
    wiener_ito = 11
    df_centred_intercept_t = 12
    dfgls_tau = 13
    dfgls_rho = 14
    ers_pt = 15
    dfgls_msb = 16  # in the limit only


class Columns(NamedTuple):
    """One entry for each cell."""

    formula: Ints
    terms: Ints
    own: Floats  # cbar or rho2


class Moments(NamedTuple):
    first: Lanes  # x₀
    last: Lanes
    square: Lanes
    cross: Lanes
    energy: Lanes
    levels: tuple[Lanes, Lanes, Lanes]  # m_j
    spare: Lanes  # a normal that is independent of the path


@inline
def _differences(path: Moments, grid: Grid) -> tuple[Lanes, Lanes, Lanes]:
    """Σ Δx_t P_j, summed by parts."""
    h, reach = grid.step, grid.centre + grid.step
    m0, m1, _ = path.levels
    ends = (grid.centre**2 - grid.linear**2) * path.last - (reach**2 - grid.linear**2) * path.first
    return (
        path.last - path.first,
        (grid.centre * path.last + reach * path.first - m0) * (1 / grid.linear),
        (ends - 2 * grid.linear * m1 + h * m0) * (1 / grid.quadratic),
    )


@inline
def _least_squares(
    formula: int, terms: int, rho2: float, path: Moments, grid: Grid, c: float
) -> Lanes:
    h, m, steps = grid.step, path.levels, _differences(path, grid)
    variation, cross, residual = path.square, path.cross, path.energy
    for j in range(3):
        if j < terms:
            d = fma(m[j], -c, steps[j])
            variation = fma(-m[j], m[j], variation)
            cross = fma(-m[j], d, cross)
            residual = fma(-h * d, d, residual)
    error = cross / variation
    rho = error + c
    if formula == Formula.df_rho:
        return rho
    variance = fma(-h * error, cross, residual) * (1 / (1 - (terms + 1) * h))
    if formula == Formula.df_tau:
        return rho * sqrt(variation / variance)
    if formula == Formula.mixed_tau:
        return rho * sqrt(rho2 * variation / variance) + (1 - rho2) ** 0.5 * path.spare

    explained = rho * rho * variation
    if formula == Formula.df_phi1:
        return (explained + steps[0] * steps[0]) / (2 * variance)
    if formula == Formula.df_phi2:
        return (explained + steps[0] * steps[0] + steps[1] * steps[1]) / (3 * variance)
    if formula == Formula.df_phi3:
        return (explained + steps[1] * steps[1]) / (2 * variance)
    if formula == Formula.wiener_integral:
        return m[0]
    if formula == Formula.wiener_square:
        return variation
    if formula == Formula.wiener_ito:
        return cross

    # The slope is the coefficient of P₁; the constant is the fitted line one step before r = 0.
    if formula == Formula.df_trend_t:
        on_level, on_slope = 0.0, 1.0
    elif formula == Formula.df_centred_intercept_t:
        on_level, on_slope = 1.0, 0.0
    else:
        on_level, on_slope = 1.0, -(grid.centre + h) / grid.linear if terms > 1 else 0.0
    level = on_level * m[0] + on_slope * m[1]
    estimate = on_level * steps[0] + on_slope * steps[1] - rho * level
    if formula == Formula.df_intercept:
        return estimate
    return estimate / sqrt(variance * (on_level**2 + on_slope**2 + level * level / variation))


@inline
def _after_gls(formula: int, terms: int, cbar: float, path: Moments, grid: Grid, c: float) -> Lanes:
    """Fit level + slope·r to the quasi-differences Δx − γh·x, and to x₀ as it is."""
    h, (m0, m1, _), (d0, d1, _) = grid.step, path.levels, _differences(path, grid)
    gamma = cbar / (1 + h)  # the series has nobs + 1 values
    tilt = 1 - gamma * grid.centre
    total = d0 - gamma * m0
    level_level, on_level = 1 + gamma**2 * h, path.first - gamma * h * total
    slope = surplus = splat_part(0.0)
    if terms > 1:
        slope_slope = tilt**2 + (gamma * grid.linear) ** 2
        on_slope = tilt * total - gamma * grid.linear * (d1 - gamma * m1)
        determinant = level_level * slope_slope - h * (gamma * tilt) ** 2
        slope = (level_level * on_slope + gamma * tilt * on_level) * (1 / determinant)
        surplus = (slope - d0) * (slope - d0)
    level = (on_level + gamma * h * tilt * slope) * (1 / level_level)

    first, last = path.first - level, path.last - level - slope
    fit0, fit1 = level + grid.centre * slope, grid.linear * slope
    variation = path.square + fit0 * (fit0 - 2 * m0) + fit1 * (fit1 - 2 * m1)
    if formula == Formula.dfgls_msb:
        return sqrt(variation)
    raw_energy = path.energy + c * h * (2 * path.cross + c * path.square)
    energy = raw_energy + h * slope * (slope - 2 * d0)
    cross = (last * last - first * first - energy) * 0.5
    rho = cross / variation
    if formula == Formula.dfgls_rho:
        return rho
    if formula == Formula.dfgls_tau:
        return rho * sqrt(variation * (1 - h) / (energy - h * rho * cross))
    opening = gamma * (total + gamma * level - tilt * slope)  # first/h, which has a limit
    under_null = energy - h * surplus
    gain = h * opening * opening + surplus + gamma * (gamma * variation - 2 * cross - under_null)
    return gain * (1 + h) / under_null


@inline
def store(run: Rows, stride: int, path: Moments) -> None:
    """Into MOMENT_ROWS rows, which hold RUN blocks of each moment."""
    m0, m1, m2 = path.levels
    values = path.first, path.last, path.square, path.cross, path.energy, m0, m1, m2, path.spare
    for i in range(len(values)):
        run[i * stride] = values[i]


@routine
def evaluate(
    out: Rows, stride: int, columns: Columns, run: Rows, blocks: int, grid: Grid, c: float
) -> None:
    """PART lanes at a time, so that the values stay in registers."""
    n = RUN * PARTS
    for i in range(len(columns.formula)):
        formula, terms, own = columns.formula[i], columns.terms[i], columns.own[i]
        target = regrouped(out + i * stride, PART)
        for j in range(blocks * PARTS if formula < Formula.dfgls_tau else 0):
            target[j] = _least_squares(formula, terms, own, _read(run, j, n), grid, c)
        for j in range(0 if formula < Formula.dfgls_tau else blocks * PARTS):
            target[j] = _after_gls(formula, terms, own, _read(run, j, n), grid, c)


@inline
def _read(run: Rows, at: int, n: int) -> Moments:
    x = regrouped(run, PART) + at
    return Moments(
        x[0], x[n], x[2 * n], x[3 * n], x[4 * n], (x[5 * n], x[6 * n], x[7 * n]), x[8 * n]
    )
