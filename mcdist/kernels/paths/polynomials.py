"""Orthonormal trend polynomials on the points r = 0, h, ..., 1 − h, each of weight h.

    P₀ = 1,   P₁ = (r − r̄)/σ,   P₂ = ((r − r̄)² − σ²)/τ,
    r̄ = (1 − h)/2,   σ² = (1 − h²)/12,   τ² = (1 − h²)(1 − 4h²)/180.

At h = 0 they are the shifted Legendre polynomials, so one formula serves every nobs and
the limit.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from mcdist.arrays import Floats

_QUADRATURE_NODES = 200  # resolves exp(−2000r), the steepest function that is integrated


class Grid(NamedTuple):
    step: float  # h
    centre: float  # r̄
    linear: float  # σ
    quadratic: float  # τ


def make_grid(points: float) -> Grid:
    h = 1 / points
    linear, quadratic = (1 - h * h) / 12, (1 - h * h) * (1 - 4 * h * h) / 180
    return Grid(h, (1 - h) / 2, math.sqrt(linear), math.sqrt(quadratic))


def trend_polynomials(grid: Grid) -> list[Polynomial]:
    centred = Polynomial([-grid.centre, 1.0])
    return [centred**0, centred / grid.linear, (centred**2 - grid.linear**2) / grid.quadratic]


def trend_values(points: int) -> Floats:
    """P₀, P₁, P₂ as an array of (point, degree)."""
    r = np.arange(points) / points
    return np.column_stack([polynomial(r) for polynomial in trend_polynomials(make_grid(points))])


def difference(f: Polynomial, h: float) -> Polynomial:
    """(f(r) − f(r − h))/h, by Taylor's formula so that it holds at h = 0."""
    terms = (f.deriv(k) * ((-h) ** (k - 1) / math.factorial(k)) for k in range(1, 4))
    return sum(terms, Polynomial([0.0]))


def partial_sum(f: Polynomial, h: float) -> Polynomial:
    """h·Σ f(s) over s = 0, h, ..., r − h, by Euler and Maclaurin's formula (degree ≤ 2)."""
    total = f.integ() - f * (h / 2) + f.deriv() * (h * h / 12)
    return total - total(0.0)


def quadrature(points: float) -> tuple[Floats, Floats]:
    """Nodes and weights of the inner product: the points themselves, or Gauss's in the limit."""
    if math.isinf(points):
        return _gauss_legendre()
    return np.arange(points) / points, np.full(int(points), 1 / points)


@functools.cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_NODES)
    return (nodes + 1) / 2, weights / 2
