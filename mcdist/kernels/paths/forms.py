"""Joint draws of Σ w_k z_k², Σ a_k z_k² and six linear forms in very many normals z_k.

The leading terms are drawn one by one. The rest enter in three ways:

- The linear forms see only a few directions among them. These are rotated so that w is
  diagonal there (Rayleigh-Ritz), and drawn as further terms.
- The ν directions left have a plain sum of squares χ²_ν, drawn as the cube of a polynomial
  in one normal.
- Their weighted sum, divided by χ²_ν, is independent of it. It is drawn as a quadratic in one
  normal, with the exact mean, variance and third moment.

What is lost first is the fourth cumulant of that last term, of order K⁻⁷ for K leading terms.
Where few terms would be left, all are drawn and nothing is lost.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import HermiteE, Polynomial
from numpy.typing import NDArray
from scipy import special

from mcdist.arrays import Floats, round_up
from mcdist.kernels.simd.compiling import inline
from mcdist.kernels.simd.lanes import (
    PART,
    PARTS,
    WIDTH,
    Rows,
    fma,
    regrouped,
    scratch,
    splat,
    widened,
)

FORMS = 6
# Positions of a replication's normals. They are the same for every c, so that draws at
# neighbouring values of c move together. The first three are the caller's own.
FREE = 3
CHI, RATIO, _DIRECTIONS, FIRST_TERM = 3, 4, 5, 9

_FEWEST_LEFT = 16
_CHI_DEGREE = 10
_LARGE = 14
_NARROW = min(2 * PART, WIDTH)  # lanes of float32 in the registers of PART lanes of float64
_NARROW_PARTS = WIDTH // _NARROW


class Rest(NamedTuple):
    """The terms that are not drawn sum to χ²_ν/ν times mean + linear·g + bend·(g² − 1)."""

    mean: float
    linear: float
    bend: float


class Design(NamedTuple):
    large: Floats  # for each of the first positions: w, a, and the six forms
    small: NDArray[np.float32]  # the same for the others, whose rounding is lost beside those
    chi: Floats  # (χ²_ν/ν)^⅓ as a polynomial in a normal, highest power first
    rest_w: Rest
    rest_a: Rest


def leading_terms(c: float) -> int:
    """The spectrum is flat up to k ≈ |c|/π, so more terms are needed away from the null."""
    return round_up(40 + max(abs(c) - 8, 0) / 2, 8) - FIRST_TERM


def design(
    w: Floats,
    a: Floats,
    forms: Floats,
    free: Floats,
    terms: int,
    beyond: tuple[float, float] | None = None,
) -> Design:
    """`forms` and `free` give each form's weights on the first z_k and on the caller's normals.

    `beyond` is Σw and Σa over the infinitely many terms not listed, if there are such.
    """
    most_directions = FIRST_TERM - _DIRECTIONS
    if beyond is None and len(w) < terms + most_directions + _FEWEST_LEFT:
        terms = len(w)
    weights = np.zeros((round_up(FIRST_TERM + terms, 2), 2 + FORMS))
    weights[:FREE, 2:] = free.T
    weights[FIRST_TERM:][:terms] = np.column_stack([w[:terms], a[:terms], forms.T[:terms]])
    if terms == len(w):
        return Design(*_by_size(weights), np.ones(1), Rest(0.0, 0.0, 0.0), Rest(0.0, 0.0, 0.0))

    w, a, forms = w[terms:], a[terms:], forms[:, terms:]
    basis = _ritz_directions(w[: forms.shape[1]], forms, most_directions)
    own_w, own_a = (basis**2 @ values[: forms.shape[1]] for values in (w, a))
    weights[_DIRECTIONS:][: len(basis)] = np.column_stack([own_w, own_a, basis @ forms.T])

    left = math.inf if beyond else len(w) - len(basis)
    sum_w, sum_a = np.add(beyond or 0.0, (w.sum() - own_w.sum(), a.sum() - own_a.sum()))
    squares, cubes = (np.sum(w**power) - np.sum(own_w**power) for power in (2, 3))
    spread = squares - sum_w**2 / left
    skew = cubes - 3 * sum_w * squares / left + 2 * sum_w**3 / left**2
    shrink = 1 / (1 + 2 / left)
    linear, quadratic = _match_moments(2 * spread * shrink, 8 * skew * shrink / (1 + 4 / left))
    slope = (w @ a - own_w @ own_a - sum_w * sum_a / left) / spread
    rests = Rest(sum_w, linear, quadratic), Rest(sum_a, slope * linear, slope * quadratic)
    return Design(*_by_size(weights), _chi_polynomial(left), *rests)


def _by_size(weights: Floats) -> tuple[Floats, NDArray[np.float32]]:
    return weights[:_LARGE], weights[_LARGE:].astype(np.float32)


def _ritz_directions(w: Floats, forms: Floats, most: int) -> Floats:
    """An orthonormal basis of the forms' span in which w is diagonal, with signs fixed."""
    _, sizes, directions = np.linalg.svd(forms, full_matrices=False)
    directions = directions[sizes > 1e-5 * sizes[0]][:most]
    _, rotation = np.linalg.eigh((directions * w) @ directions.T)
    basis = rotation.T[::-1] @ directions
    return basis * np.sign(basis[:, :2].sum(axis=1, keepdims=True))


def _match_moments(variance: float, third: float) -> tuple[float, float]:
    """(α, β) such that αg + β(g² − 1) has this variance and third moment."""
    beta = 0.0
    for _ in range(20):
        beta = third / (6 * variance - 4 * beta**2)
    return math.sqrt(variance - 2 * beta**2), beta


def _chi_polynomial(freedom: float) -> Floats:
    """Wilson and Hilferty's cube root is nearly linear; this is its Hermite series."""
    if math.isinf(freedom):
        return np.ones(1)
    nodes, masses = special.roots_hermitenorm(2 * _CHI_DEGREE)
    lower = special.gammaincinv(freedom / 2, special.ndtr(nodes))
    upper = special.gammainccinv(freedom / 2, special.ndtr(-nodes))
    root = np.cbrt(np.where(nodes < 0, lower, upper) * 2 / freedom)
    series = HermiteE.fit(nodes, root, _CHI_DEGREE, domain=[-1, 1], w=np.sqrt(masses))
    return series.convert(kind=Polynomial).coef[::-1].astype(float)


@inline
def _sum_part(out: Rows, z: Rows, weights: Floats, step: int) -> None:
    """In the precision of `out`, for one of `step` parts of the lanes."""
    out[0] = 0.0
    first = second = f0 = f1 = f2 = f3 = f4 = f5 = out[0]
    for k in range(len(weights)):
        normal = widened(z[step * k], out)
        square = normal * normal
        first = fma(square, weights[k, 0], first)
        second = fma(square, weights[k, 1], second)
        f0 = fma(normal, weights[k, 2], f0)
        f1 = fma(normal, weights[k, 3], f1)
        f2 = fma(normal, weights[k, 4], f2)
        f3 = fma(normal, weights[k, 5], f3)
        f4 = fma(normal, weights[k, 6], f4)
        f5 = fma(normal, weights[k, 7], f5)
    for i, total in enumerate((first, second, f0, f1, f2, f3, f4, f5)):
        out[step * i] = total


@inline
def sum_forms(plan: Design, z: Rows, sums: Rows) -> None:
    """The two quadratic forms, and then the linear ones."""
    large, small, chi, rest_w, rest_a = plan
    more = scratch(8, np.float32)
    for part in range(PARTS):
        _sum_part(regrouped(sums, PART) + part, regrouped(z, PART) + part, large, PARTS)
    for part in range(_NARROW_PARTS):
        target, source = regrouped(more, _NARROW), regrouped(z + len(large), _NARROW)
        _sum_part(target + part, source + part, small, _NARROW_PARTS)
    for i in range(8):
        sums[i] += widened(more[i], sums)
    root, g = splat(chi[0]), widened(z[RATIO], sums)
    for k in range(1, len(chi)):
        root = fma(root, widened(z[CHI], sums), chi[k])
    size, bend = root * root * root, g * g - 1.0
    sums[0] += size * (rest_w.mean + rest_w.linear * g + rest_w.bend * bend)
    sums[1] += size * (rest_a.mean + rest_a.linear * g + rest_a.bend * bend)
