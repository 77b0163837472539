"""Streams of random 32-bit words, each a pure function of (key, replication, substream).

Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011) encrypts the counter

    (replication mod 2³², replication div 2³², substream mod 2³², substream div 2³²),

and the result is the state from which xoshiro128++ (Blackman and Vigna 2021) gives the words,
in a third of Philox's instructions. So any draw can be made anywhere, with no shared state.
Streams start at random points of one cycle of 2¹²⁸ − 1 words: among 10¹³ streams of 10⁶ words,
the chance that any two overlap is 3·10⁻⁷.
"""

import numpy as np

from mcdist.kernels import Key
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import (
    PART,
    PARTS,
    Lanes,
    Rows,
    convert,
    part_numbers,
    regrouped,
    reinterpret,
    retyped,
    splat_part,
)

STREAM_ROWS = 2  # of float64, that hold the state of a stream
Words = tuple[Lanes, Lanes, Lanes, Lanes]
_Halves = tuple[int, int]
_LOW = 0xFFFFFFFF


@inline
def _round(words: Words, key: _Halves) -> tuple[Words, _Halves]:
    """Words sit in the low halves of 64-bit lanes; the high halves carry unused rubbish."""
    a, b, c, d = words
    left = (a & _LOW) * 0xD2511F53
    right = (c & _LOW) * 0xCD9E8D57
    mixed = (right >> 32) ^ b ^ key[0], right, (left >> 32) ^ d ^ key[1], left
    return mixed, (key[0] + 0x9E3779B9, key[1] + 0xBB67AE85)


@inline
def _five_rounds(words: Words, key: _Halves) -> tuple[Words, _Halves]:
    """Written out: LLVM leaves a loop rolled, and then spreads each key anew on every call."""
    return _round(*_round(*_round(*_round(*_round(words, key)))))


@inline
def start_stream(stream: Rows, key: Key, replication: int, substream: int) -> None:
    _encrypt(stream, (key[0], key[1]), replication, substream)


@routine
def _encrypt(stream: Rows, key: _Halves, replication: int, substream: int) -> None:
    which = splat_part(np.uint64(substream))
    for part in range(PARTS):
        low = part_numbers() + (replication + part * PART)
        words = _five_rounds(*_five_rounds((low, low >> 32, which, which >> 32), key))[0]
        for i in range(4):
            regrouped(retyped(stream, np.uint32) + i, PART)[part] = convert(words[i], np.uint32)


@inline
def _whole(values: Rows, part: int) -> Lanes:
    """From floats, into the low bits."""
    return reinterpret(regrouped(values, PART)[part] + 2.0**52, np.uint64)


@routine
def start_in_lanes(
    stream: Rows, key: Rows, replication: Rows, call: Rows, piece: Rows, attempt: Rows
) -> None:
    """Each lane has its own counter and key, which are whole numbers below 2⁵²."""
    for part in range(PARTS):
        low, own = _whole(replication, part), _whole(key, part)
        high = (low >> 32) ^ (_whole(attempt, part) << 20)
        counter = low, high, _whole(call, part), _whole(piece, part)
        words = _five_rounds(*_five_rounds(counter, (own, own >> 32)))[0]
        for i in range(4):
            regrouped(retyped(stream, np.uint32) + i, PART)[part] = convert(words[i], np.uint32)


@inline
def load(stream: Rows) -> Words:
    words = retyped(stream, np.uint32)
    return words[0], words[1], words[2], words[3]


@inline
def store(stream: Rows, state: Words) -> None:
    for i in range(4):
        retyped(stream, np.uint32)[i] = state[i]


@inline
def _rotate(word: Lanes, by: int) -> Lanes:
    return (word << by) ^ (word >> (32 - by))


@inline
def advance(state: Words) -> tuple[Lanes, Words]:
    """The next word, and the state after it."""
    a, b, c, d = state
    return _rotate(a + d, 7) + a, (a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << 9), _rotate(b ^ d, 11))
