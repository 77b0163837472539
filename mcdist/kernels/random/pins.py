"""Giving a run of normals its coarse shape from Sobol points.

Cut the run into K blocks. Their sums, each over the root of its length, are independent normals,
and so is any rotation of them. The cosine transform puts the slowest waves first, and those come
from the points. Within a block, with m normals and the sum R still to come, the next n have the sum

    T = (n/m)·R + √(1 − n/m)·s,

where s is their sum as they were drawn. Adding (T − s)/n to each leaves the law of all as it was.
"""

import math

import numpy as np
from scipy import fft

from mcdist.kernels import Key
from mcdist.kernels.random.sobol import DIMENSIONS, sobol_normals
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import Rows, fma, lane, regrouped, retyped, scratch

_MOST_BLOCKS = 32
PIN_ROWS = 1 + _MOST_BLOCKS  # of float64: the counters below, and what each block has to come
_STEPS, _BLOCKS, _BLOCK, _POSITION = range(4)
# Row K + j holds the K waves at block j.
_WAVES = np.zeros((2 * _MOST_BLOCKS, _MOST_BLOCKS), np.float32)
for _count in (8, 16, 32):
    _WAVES[_count : 2 * _count, :_count] = fft.dct(np.eye(_count), norm="ortho")


@inline
def _counters(pins: Rows) -> Rows:
    return regrouped(retyped(pins, np.int64), 1)


@inline
def no_pins(pins: Rows) -> None:
    _counters(pins)[_STEPS] = 0


@inline
def has_pins(pins: Rows) -> bool:
    return lane(_counters(pins)[_STEPS], 0) > 0


@routine
def start_pins(pins: Rows, key: Key, point: int, index: int, steps: int) -> None:
    """For the next `steps` normals of series number `index`."""
    count = 8 if steps < 64 else 16 if steps < 256 or key.series > DIMENSIONS // 32 else 32
    waves, counters = scratch(_MOST_BLOCKS, np.float32), _counters(pins)
    sobol_normals(waves, count, key, point, index)
    for block in range(count):
        total = waves[0] * _WAVES[count + block, 0]
        for k in range(1, count):
            total = fma(waves[k], _WAVES[count + block, k], total)
        length = (block + 1) * steps // count - block * steps // count
        retyped(pins + 1, np.float32)[block] = total * math.sqrt(length)
    counters[_STEPS], counters[_BLOCKS], counters[_BLOCK], counters[_POSITION] = steps, count, 0, 0


@routine
def pin(out: Rows, count: int, pins: Rows) -> None:
    """Shift the next normals, which are float32."""
    counters, to_come = _counters(pins), retyped(pins + 1, np.float32)
    steps, blocks = lane(counters[_STEPS], 0), lane(counters[_BLOCKS], 0)
    block, position = lane(counters[_BLOCK], 0), lane(counters[_POSITION], 0)
    while count and block < blocks:
        left = (block + 1) * steps // blocks - position
        size, drawn = min(left, count), out[0]
        for t in range(1, size):
            drawn += out[t]
        wanted = fma(to_come[block], size / left, drawn * math.sqrt(1 - size / left))
        shift = (wanted - drawn) * (1 / size)
        for t in range(size):
            out[t] += shift
        to_come[block] -= wanted
        out, count, position = out + size, count - size, position + size
        block += size == left
    counters[_BLOCK], counters[_POSITION] = block, position
