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

Under Sobol sampling the leading normals come from a point, and several draws share that point.
They differ in the one to three normals that matter most, which step round a lattice: so each costs
a few operations, and together they nearly integrate those normals out. The first is kept positive,
and one sign then turns all the normals together, since most statistics are blind to that sign.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import HermiteE, Polynomial
from numpy.typing import NDArray
from scipy import special

from mcdist.arrays import Floats, Ints, round_up
from mcdist.kernels import Key
from mcdist.kernels.random.normals import first_normals, inverse_normals
from mcdist.kernels.random.sobol import DIMENSIONS, sobol_words
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import (
    PART,
    PARTS,
    WIDTH,
    Lanes,
    Rows,
    aligned,
    fma,
    regrouped,
    retyped,
    scratch,
    splat,
    widened,
)

FORMS = 6
# Positions of a replication's normals. They are the same for every c, so that draws at
# neighbouring values of c move together. The first three are the caller's own.
FREE = 3
_CHI, _RATIO, _DIRECTIONS, _LEADING = 3, 4, 5, 9
FIRST_TERM = _LEADING

RUN = 8  # blocks that are drawn at a time
RUN_ROWS, _FIELD = (2 + FORMS + FREE) * RUN, RUN * PARTS

_FEWEST_LEFT = 16
_CHI_DEGREE = 10
_LARGE = 14
_SOBOL_TERMS = 31
_GENERATOR, _LATTICE_BITS = (1, 7, 19, 13), {1: 3, 2: 5, 3: 5, 4: 5}
# Rows of float32 that the draws of one point share: eight sums in float64, and then its normals.
_SUM_ROWS, _SHARED_ROWS = 16, 16 + 4 * 64 + DIMENSIONS
_NARROW = min(2 * PART, WIDTH)  # lanes of float32 in the registers of PART lanes of float64
_NARROW_PARTS = WIDTH // _NARROW


class Rest(NamedTuple):
    """The terms that are not drawn sum to χ²_ν/ν times mean + linear·g + bend·(g² − 1)."""

    mean: float
    linear: float
    bend: float


class Drawn(NamedTuple):
    by_w: Lanes  # Σ w_k z_k²
    by_a: Lanes
    forms: tuple[Lanes, ...]
    free: tuple[Lanes, Lanes, Lanes]  # the caller's own normals


class Lattice(NamedTuple):
    positions: Ints  # all of them, by importance
    led: int  # how many take a dimension of the point
    steps: Ints  # of the words of the first few, from one draw to the next
    bits: int  # 2 to this power draws share a point


def lattice(plan: "Design", varied: Sequence[int]) -> Lattice:
    """`varied` are the positions that differ between the draws of one point."""
    count = len(plan.large) + len(plan.small)
    terms = range(_LEADING, min(_LEADING + _SOBOL_TERMS, count))
    idle = [0, _CHI] if len(plan.chi) > 1 else [0]  # in the limit they count for little
    order = dict.fromkeys([*varied, 1, *terms[:8], *idle, *terms[8:], _RATIO])
    bits = _LATTICE_BITS[len(varied)]
    steps = np.array(_GENERATOR[: len(varied)]) << (32 - bits)
    return Lattice(np.array([*order | dict.fromkeys(range(count))]), len(order), steps, bits)


class Design(NamedTuple):
    large: Floats  # for each of the first positions: w, a, and the six forms
    small: NDArray[np.float32]  # the same for the others, whose rounding is lost beside those
    chi: Floats  # (χ²_ν/ν)^⅓ as a polynomial in a normal, highest power first
    rest_w: Rest
    rest_a: Rest


def leading_terms(c: float) -> int:
    """The spectrum is flat up to k ≈ |c|/π, so more terms are needed away from the null."""
    return round_up(40 + max(abs(c) - 8, 0) / 2, 8) - _LEADING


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
    most_directions = _LEADING - _DIRECTIONS
    if beyond is None and len(w) < terms + most_directions + _FEWEST_LEFT:
        terms = len(w)
    weights = np.zeros((round_up(_LEADING + terms, 2), 2 + FORMS))
    weights[:FREE, 2:] = free.T
    weights[_LEADING:][:terms] = np.column_stack([w[:terms], a[:terms], forms.T[:terms]])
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


def workspace(plan: Design) -> NDArray[np.float32]:
    return aligned(_SHARED_ROWS + 2 * (len(plan.large) + len(plan.small)), WIDTH // 2).view(np.float32)


@inline
def _sum_forms(out: Rows, z: Rows, weights: Floats, step: int) -> None:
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
def _sums(plan: Design, z: Rows, sums: Rows) -> None:
    """The two quadratic forms, and then the linear ones."""
    large, small, chi, rest_w, rest_a = plan
    more = scratch(8, np.float32)
    for part in range(PARTS):
        _sum_forms(regrouped(sums, PART) + part, regrouped(z, PART) + part, large, PARTS)
    for part in range(_NARROW_PARTS):
        target, source = regrouped(more, _NARROW), regrouped(z + len(large), _NARROW)
        _sum_forms(target + part, source + part, small, _NARROW_PARTS)
    for i in range(8):
        sums[i] += widened(more[i], sums)
    root, g = splat(chi[0]), widened(z[_RATIO], sums)
    for k in range(1, len(chi)):
        root = fma(root, widened(z[_CHI], sums), chi[k])
    size, bend = root * root * root, g * g - 1.0
    sums[0] += size * (rest_w.mean + rest_w.linear * g + rest_w.bend * bend)
    sums[1] += size * (rest_a.mean + rest_a.linear * g + rest_a.bend * bend)


@routine
def _start_point(plan: Design, grid: Lattice, memory: Rows, key: Key, point: int) -> None:
    """Leaves the sums without the varied normals, and those normals for each of the draws."""
    z, words, count = memory + _SHARED_ROWS, scratch(DIMENSIONS, np.uint32), grid.led
    sobol_words(words, count + 1, key, point, 0, 1)
    sign, varied = 0 - (words[count] >> 31), len(grid.steps)
    # The best bits of the first word place the draws within their strata.
    words[0] = (words[0] >> grid.bits) ^ (words[0] << (32 - grid.bits))
    normals, turns = memory + _SUM_ROWS, 1 << grid.bits
    lattice_words = retyped(normals, np.uint32)
    for k in range(varied):
        for turn in range(turns):
            word = words[k] + turn * grid.steps[k]
            lattice_words[k * turns + turn] = (word if k else (word >> 1) ^ 0x80000000) ^ sign
    for k in range(varied, count):
        is_signed = grid.positions[k] != _CHI and grid.positions[k] != _RATIO
        lattice_words[varied * turns + k - varied] = words[k] ^ sign if is_signed else words[k]
    inverse_normals(normals, lattice_words, varied * turns + count - varied)
    further = normals + (varied * turns - varied)
    random = z + len(grid.positions)
    first_normals(random, len(grid.positions) - count, key, point, 0)
    for k in range(count):
        z[grid.positions[k]] = further[k] if k >= varied else splat(np.float32(0))
    for k in range(count, len(grid.positions)):
        z[grid.positions[k]] = random[k - count]
    _sums(plan, z, retyped(memory, np.float64))


@inline
def _add_varied(
    plan: Design, grid: Lattice, memory: Rows, turn: int, count: int, out: Rows
) -> None:
    shared, target = regrouped(retyped(memory, np.float64), PART), regrouped(out, PART)
    for i in range(FREE):
        for block in range(count):
            out[(8 + i) * RUN + block] = widened(memory[_SHARED_ROWS + i], out)
    for k in range(len(grid.steps)):
        position, normals = grid.positions[k], memory + (_SUM_ROWS + (k << grid.bits) + turn)
        w = plan.large[position]
        weights = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
        for j in range(count * PARTS):
            normal = widened(regrouped(normals, PART)[j], target)
            for i in range(8):
                before = target[i * _FIELD + j] if k else shared[i * PARTS + j % PARTS]
                term = normal * normal if i < 2 else normal
                target[i * _FIELD + j] = fma(term, weights[i], before)
            if position < FREE:
                target[(8 + position) * _FIELD + j] = normal


@routine
def draw_forms(
    plan: Design,
    grid: Lattice,
    memory: Rows,
    key: Key,
    first: int,
    done: int,
    blocks: int,
    out: Rows,
) -> int:
    """Draw the next few of the blocks into `out`, for `read_forms`; and say how many."""
    at, z, sums = first // WIDTH + done, memory + _SHARED_ROWS, scratch(8, np.float64)
    count, turn = min(RUN - at % RUN, blocks - done), at & ((1 << grid.bits) - 1)
    if key.series:
        if not (turn and done):
            _start_point(plan, grid, memory, key, (at >> grid.bits) * WIDTH)
        _add_varied(plan, grid, memory, turn, count, out)
        return count
    for block in range(count):
        first_normals(z, len(plan.large) + len(plan.small), key, first + (done + block) * WIDTH, 0)
        _sums(plan, z, sums)
        for i in range(8 + FREE):
            out[i * RUN + block] = sums[i] if i < 8 else widened(z[i - 8], sums)
    return count


@inline
def read_forms(run: Rows, part: int) -> Drawn:
    """PART lanes at a time, so that a formula's values stay in registers."""
    x, n = regrouped(run, PART) + part, _FIELD
    linear = x[2 * n], x[3 * n], x[4 * n], x[5 * n], x[6 * n], x[7 * n]
    return Drawn(x[0], x[n], linear, (x[8 * n], x[9 * n], x[10 * n]))
