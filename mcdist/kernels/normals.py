"""Standard normals as a pure function of (key, replication, substream, position).

Bits come from Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011) on the counter

    (replication mod 2³², replication div 2³², position div 4, substream).

Each pair of its four words (a, b) gives two normals by Box and Muller's transform, in float32:

    u = (⌊a/2⌋ + ½)/2³¹,   θ = π·b/2³² with b read as signed,
    ±√(−2 log u)·cos θ  (minus if a is odd),   √(−2 log u)·sin θ.

The smallest u is 2⁻³², so no normal lies beyond 6.66, a loss of probability 3·10⁻¹¹. The
polynomials are minimax fits, good to about 10⁻⁷. Only +, ×, fused multiply-add and √ are
used, which IEEE 754 defines exactly.
"""

import numpy as np

from mcdist.arrays import Floats, round_up
from mcdist.kernels import Key
from mcdist.kernels.jit import inline, kernel, routine
from mcdist.kernels.lanes import (
    PART,
    PARTS,
    WIDTH,
    Lanes,
    Rows,
    convert,
    fma,
    part_numbers,
    parts,
    reinterpret,
    rows,
    scratch,
    splat_part,
    sqrt,
)

STRIDE = 8  # normals are made this many positions at a time
Words = tuple[Lanes, Lanes, Lanes, Lanes]
_State = tuple[Words, Words, Key]

_LOW = 0xFFFFFFFF
_BATCH = 64  # rows of bits made, then transformed, at a time
_PAIRS = _BATCH // 2
_ROOT_HALF_BITS = 0x3F3504F3  # √½ as a float32

# Highest power first: −2 log(1 + x)/x on [√½ − 1, √2 − 1], then sin(πx/2)/x and cos(πx/2) in x².
_LOG = (
    *(-0.17919824, 0.2896437, -0.29834756, 0.33087477, -0.39916834),
    *(0.50005895, -0.6666832, 0.9999996, -2.0),
)
_SINE = (0.00015082056, -0.004672228, 0.07968848, -0.6459634, 1.5707963)
_COSINE = (0.00085819064, -0.020810628, 0.25365075, -1.2336982, 0.99999994)


@inline
def _round(words: Words, key: Key) -> Words:
    """Words sit in the low halves of 64-bit lanes; the high halves carry unused rubbish."""
    a, b, c, d = words
    left = (a & _LOW) * 0xD2511F53
    right = (c & _LOW) * 0xCD9E8D57
    return (right >> 32) ^ b ^ key[0], right, (left >> 32) ^ d ^ key[1], left


@inline
def _both(state: _State) -> _State:
    one, other, key = state
    return _round(one, key), _round(other, key), (key[0] + 0x9E3779B9, key[1] + 0xBB67AE85)


@inline
def _five_rounds(state: _State) -> _State:
    """Written out: LLVM leaves a loop rolled, and then spreads each key anew on every call."""
    return _both(_both(_both(_both(_both(state)))))


@inline
def philox(out: Rows, one: Words, other: Words, key: Key) -> None:
    """Encrypt two counters side by side, as one alone would wait on its own multiplies."""
    one, other, _ = _five_rounds(_five_rounds((one, other, key)))
    for i in range(4):
        out[PARTS * i] = convert(one[i], np.uint32)
        out[PARTS * (4 + i)] = convert(other[i], np.uint32)


@inline
def fill_words(
    out: Rows, strides: int, key: Key, replication: int, substream: int, position: int
) -> None:
    for part in range(PARTS):
        low = part_numbers() + (replication + part * PART)
        high, stream = low >> 32, splat_part(np.uint64(substream))
        for i in range(strides):
            block = splat_part(np.uint64(position // 4 + 2 * i))
            one, other = (low, high, block, stream), (low, high, block + 1, stream)
            philox(parts(out + STRIDE * i) + part, one, other, key)


@inline
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    value = fma(x, coefficients[0], coefficients[1])
    for i in range(2, len(coefficients)):
        value = fma(value, x, coefficients[i])
    return value


@inline
def _reduce(word: Lanes) -> tuple[Lanes, Lanes]:
    """x and −2 log 2^exponent, where u = 2^exponent·(1 + x) with 1 + x in [√½, √2)."""
    uniform = fma(convert(word >> 1, np.float32), 2.0**-31, 2.0**-32)
    bits = reinterpret(uniform, np.uint32)
    halvings = (_ROOT_HALF_BITS + 0x7FFFFF - bits) & 0x7F800000
    x = reinterpret(bits + halvings, np.float32) - 1.0
    return x, convert(halvings, np.float32) * (2 * np.log(2) / 2**23)


@inline
def _normal_pair(length: Lanes, sign_word: Lanes, angle_word: Lanes) -> tuple[Lanes, Lanes]:
    angle = convert(angle_word, np.float32) * 2.0**-31
    square = angle * angle
    cosine = reinterpret(_polynomial(_COSINE, square), np.uint32) ^ (sign_word << 31)
    sine = _polynomial(_SINE, square) * angle
    return reinterpret(cosine, np.float32) * length, sine * length


@inline
def transform(out: Rows, words: Rows, pairs: int) -> None:
    """Three short loops, not one long one: the processor then overlaps their iterations."""
    x, square = scratch(_PAIRS, np.float32), scratch(_PAIRS, np.float32)
    for i in range(pairs):
        x[i], square[i] = _reduce(words[2 * i])
    for i in range(pairs):
        square[i] = fma(_polynomial(_LOG, x[i]), x[i], square[i])
    for i in range(pairs):
        one, other = _normal_pair(sqrt(square[i]), words[2 * i], words[2 * i + 1])
        out[2 * i], out[2 * i + 1] = convert(one, np.float64), convert(other, np.float64)


@routine
def fill_normals(
    out: Rows, count: int, key: Key, replication: int, substream: int, position: int
) -> None:
    """Fill `count` rows, rounded up to a multiple of STRIDE, from such a multiple as position."""
    words = scratch(_BATCH, np.uint32)
    for start in range(0, count, _BATCH):
        strides = (min(count - start, _BATCH) + STRIDE - 1) // STRIDE
        fill_words(words, strides, key, replication, substream, position + start)
        transform(out + start, words, strides * (STRIDE // 2))


@kernel
def fill_blocks(out: Floats, key: Key, first: int, substream: int) -> None:
    """`out[block, position, lane]`, for a number of positions that is a multiple of STRIDE."""
    blocks, positions, _ = out.shape
    for block in range(blocks):
        target = rows(out) + block * positions
        fill_normals(target, positions, key, first + block * WIDTH, substream, 0)


def normals(key: Key, first: int, count: int, positions: int, substream: int = 0) -> Floats:
    """The normals that kernels see, as an array of (replication, position)."""
    out = np.empty((round_up(count, WIDTH) // WIDTH, round_up(positions, STRIDE), WIDTH))
    fill_blocks(out, key, first, substream)
    return out.transpose(0, 2, 1).reshape(-1, out.shape[1])[:count, :positions]
