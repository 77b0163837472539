"""Standard normals from the words of a stream.

Each pair of words (a, b) gives two normals by Box and Muller's transform, in float32:

    u = (⌊a/2⌋ + ½)/2³¹,   θ = π·b/2³² with b read as signed,
    ±√(−2 log u)·cos θ  (minus if a is odd),   √(−2 log u)·sin θ.

The smallest u is 2⁻³², so no normal lies beyond 6.66, a loss of probability 3·10⁻¹¹. The
polynomials are minimax fits, good to about 10⁻⁷. Only +, ×, fused multiply-add and √ are
used, which IEEE 754 defines exactly.

A quasi-random word must keep its order, so it goes through the inverse cdf. With t its distance
from the nearer end, that is ±(1 − 2t) times a polynomial in √(2 − 2 log(4t(1 − t))).
"""

import math

import numpy as np

from mcdist.kernels import Key
from mcdist.kernels.random.streams import STREAM_ROWS, advance, load, start_stream, store
from mcdist.kernels.simd.compiling import inline, never_inline, routine
from mcdist.kernels.simd.functions import polynomial
from mcdist.kernels.simd.lanes import (
    PARTS,
    WIDTH,
    Lanes,
    Rows,
    convert,
    fma,
    regrouped,
    reinterpret,
    scratch,
    sqrt,
    widened,
)

_PAIRS = 32  # made, then transformed, at a time
# Rows whose logarithms are taken side by side, to hide each step's wait. Chosen by measurement.
_ROWS = 1 if PARTS == 1 else 2
_LANES, _FOUR_ROWS = _ROWS * WIDTH, 4 * WIDTH
_ROOT_HALF_BITS = 0x3F3504F3  # √½ as a float32
_SCALE_BITS = 31 << 23
_HALVING = 2 * math.log(2) / 2**23  # folded into the polynomials, which saves a product

# Highest power first: −2 log(1 + x)/x on [√½ − 1, √2 − 1], then sin(πx/2)/x and cos(πx/2) in x².
_LOG_FIT = (
    *(-0.17919824, 0.2896437, -0.29834756, 0.33087477, -0.39916834),
    *(0.50005895, -0.6666832, 0.9999996, -2.0),
)
_SINE_FIT = (0.00015082056, -0.004672228, 0.07968848, -0.6459634, 1.5707963)
_COSINE_FIT = (0.00085819064, -0.020810628, 0.25365075, -1.2336982, 0.99999994)
# By least squares, in a quarter of the root's distance from 3; good to 3·10⁻⁷, and far out to 10⁻⁵.
_INVERSE_FIT = (
    *(28.78519, -125.76283, 191.71207, -67.04941, -125.35105, 121.85101),
    *(21.609861, -69.117516, 8.91758, 26.472292, -9.070803, -8.0575285),
    *(5.2601132, 1.6886393, -2.9998085, 1.2948794, 3.9941635, 2.4647336),
)
_LOG = tuple(coefficient / _HALVING for coefficient in _LOG_FIT)
_SINE = tuple(coefficient * math.sqrt(_HALVING) for coefficient in _SINE_FIT)
_COSINE = tuple(coefficient * math.sqrt(_HALVING) for coefficient in _COSINE_FIT)


@inline
def _minus_log(scaled: Lanes) -> Lanes:
    """−2 log u in units of _HALVING, given 2³¹·u, from u = 2⁻ᵏ(1 + x) with 1 + x in [√½, √2)."""
    bits = reinterpret(scaled, np.uint32)
    k = (_ROOT_HALF_BITS + _SCALE_BITS + 0x7FFFFF - bits) & 0x7F800000  # times 2²³
    x = reinterpret(bits + k - _SCALE_BITS, np.float32) - 1.0
    return fma(polynomial(_LOG, x), x, convert(k, np.float32))


@inline
def _square_length(word: Lanes) -> Lanes:
    return _minus_log(convert(word >> 1, np.float32) + 0.5)


@routine
def inverse_normals(out: Rows, words: Rows, count: int) -> None:
    """The normal quantiles at (word + ½)/2³², in float32. `out` may be `words`.

    Rows are worked on side by side, so `words` must have room for an even number.
    """
    never_inline()
    roots = scratch(_PAIRS, np.float32)
    for start in range(0, count, _PAIRS):
        size = min(count - start, _PAIRS)
        some = regrouped(words + start, _LANES)
        for i in range((size + _ROWS - 1) // _ROWS):
            near = _from_nearer_end(some[i])
            square = _minus_log(near * fma(near, -(2.0**-31), 2.0))
            regrouped(roots, _LANES)[i] = sqrt(fma(square, _HALVING / 16, 2 / 16)) - 0.75
        for i in range((size + 3) // 4):
            wide = regrouped(roots, _FOUR_ROWS)
            wide[i] = polynomial(_INVERSE_FIT, wide[i])
        for i in range(size):
            word = words[start + i]
            below = reinterpret(roots[i] * fma(_from_nearer_end(word), 2.0**-31, -1.0), np.uint32)
            out[start + i] = reinterpret(below ^ (word & 0x80000000), np.float32)


@inline
def _from_nearer_end(word: Lanes) -> Lanes:
    """2³²·t."""
    return convert(word ^ (0 - (word >> 31)), np.float32) + 0.5


@inline
def _normal_pair(length: Lanes, sign_word: Lanes, angle_word: Lanes) -> tuple[Lanes, Lanes]:
    angle = convert(angle_word, np.float32) * 2.0**-31
    square = angle * angle
    cosine = reinterpret(polynomial(_COSINE, square), np.uint32) ^ (sign_word << 31)
    sine = polynomial(_SINE, square) * angle
    return reinterpret(cosine, np.float32) * length, sine * length


@inline
def transform(out: Rows, lengths: Rows, angles: Rows, pairs: int) -> None:
    """Short loops, not one long one: the processor then overlaps their iterations."""
    square = scratch(_PAIRS, np.float32)
    for i in range((pairs + _ROWS - 1) // _ROWS):
        regrouped(square, _LANES)[i] = _square_length(regrouped(lengths, _LANES)[i])
    for i in range(pairs):
        one, other = _normal_pair(sqrt(square[i]), lengths[i], angles[i])
        out[2 * i], out[2 * i + 1] = widened(one, out), widened(other, out)


@routine
def next_normals(out: Rows, count: int, stream: Rows) -> None:
    """Fill `count` rows, rounded up to an even number.

    They may be float64 or float32. The same values are cheaper to widen where they are used.
    """
    never_inline()
    lengths, angles = scratch(_PAIRS, np.uint32), scratch(_PAIRS, np.uint32)
    for start in range(0, count, 2 * _PAIRS):
        pairs, state = min((count - start + 1) // 2, _PAIRS), load(stream)
        for i in range(pairs):
            lengths[i], state = advance(state)
            angles[i], state = advance(state)
        store(stream, state)
        transform(out + start, lengths, angles, pairs)


@inline
def first_normals(out: Rows, count: int, key: Key, replication: int, substream: int) -> None:
    stream = scratch(STREAM_ROWS, np.float64)
    start_stream(stream, key, replication, substream)
    next_normals(out, count, stream)
