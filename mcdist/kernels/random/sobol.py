"""Scrambled Sobol points, for the few normals that matter most.

Word j of point i is shift_j xor the direction numbers v_jb of the bits b that are set in i. A
scramble multiplies the direction numbers by a random lower-triangular matrix of bits, and takes a
random shift (Matoušek 1998). Each point is then uniform, and the points stay evenly spread.

A net has a row of lanes for each dimension, with its first WIDTH points. Then, for each further
bit of i, come that bit's direction numbers in all dimensions.
"""

import functools
import hashlib
import threading

import numpy as np
from numpy.typing import NDArray

from mcdist.errors import McdistError
from mcdist.kernels import Key
from mcdist.kernels.random.normals import inverse_normals
from mcdist.kernels.simd.compiling import inline, kernel, routine
from mcdist.kernels.simd.lanes import WIDTH, Rows, lane, regrouped, retyped, rows, scratch, widened

DIMENSIONS, _BITS = 64, 32
_LANE_BITS = WIDTH.bit_length() - 1
_ROWS = DIMENSIONS // WIDTH  # that hold a word for each dimension
MOST_SERIES = 4
_DIGEST = "9afce17724c8c823"  # the start of the direction numbers' SHA-256
_LOADING = threading.Lock()  # before 1.15, SciPy lets a second thread read them half loaded


@functools.cache
def direction_numbers() -> NDArray[np.uint32]:
    """Joe and Kuo's (2008), as (bit, dimension). SciPy has no public way to ask for them."""
    from scipy.stats import qmc

    with _LOADING:
        numbers = qmc.Sobol(DIMENSIONS, scramble=False, bits=_BITS)._sv.T
    if not hashlib.sha256(numbers.astype("<u4").tobytes()).hexdigest().startswith(_DIGEST):
        raise McdistError(
            "SciPy gave other direction numbers for Sobol points than mcdist expects; try again, "
            'or use sampling "random"'
        )
    return numbers.astype(np.uint32, order="C")


@kernel
def _multiply(
    plain: NDArray[np.uint32], columns: NDArray[np.uint32], out: NDArray[np.uint32]
) -> None:
    """`columns` is (bit, scramble, dimension): random words, which become triangular matrices."""
    for scramble in range(len(out)):
        for bit in range(_BITS):
            for part in range(_ROWS):
                own = rows(columns)[(bit * len(out) + scramble) * _ROWS + part]
                column = (own & ((1 << bit) - 1)) ^ (1 << bit)
                for k in range(_BITS):
                    target = rows(out) + ((scramble * _BITS + k) * _ROWS + part)
                    target[0] = target[0] ^ (
                        column & (0 - ((rows(plain)[k * _ROWS + part] >> bit) & 1))
                    )


def nets(name: str, count: int) -> NDArray[np.uint32]:
    """Independent scrambles. They come from a hash of the name, which no library will change."""
    noise = hashlib.shake_256(name.encode()).digest(4 * count * (_BITS + 1) * DIMENSIONS)
    words = np.frombuffer(noise, "<u4").astype(np.uint32).reshape(-1, count, DIMENSIONS)
    first, scrambled = words[0, :, None], np.zeros((count, _BITS, DIMENSIONS), np.uint32)
    _multiply(direction_numbers(), words[1:], scrambled)
    for bit in range(_LANE_BITS):
        first = np.concatenate([first, first ^ scrambled[:, [bit]]], axis=1)
    further = scrambled[:, _LANE_BITS:].reshape(count, -1, WIDTH)
    return np.ascontiguousarray(np.concatenate([first.transpose(0, 2, 1), further], axis=1))


@routine
def sobol_words(out: Rows, count: int, key: Key, point: int, start: int, stride: int) -> None:
    """Of the dimensions start, start + stride, ..., from a point that is a multiple of WIDTH."""
    net, common = rows(key.net), scratch(_ROWS, np.uint32)
    for row in range(_ROWS):
        common[row] = 0
    directions, rest = net + DIMENSIONS, point >> _LANE_BITS
    while rest:
        for row in range(_ROWS):
            common[row] = common[row] ^ (directions[row] & -(rest & 1))
        directions, rest = directions + _ROWS, rest >> 1
    for k in range(count):
        dimension = start + k * stride
        out[k] = net[dimension] ^ lane(regrouped(common, 1)[dimension], 0)


@inline
def sobol_normals(out: Rows, count: int, key: Key, point: int, index: int) -> None:
    """The leading normals of series number `index`. The series take the dimensions in turn."""
    words = scratch(DIMENSIONS, np.uint32)
    sobol_words(words, count, key, point, index, key.series)
    normals = retyped(words, np.float32)
    inverse_normals(normals, words, count)
    for k in range(count):
        out[k] = widened(normals[k], out)
