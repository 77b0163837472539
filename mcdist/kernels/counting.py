"""Counting draws into bins that are read off their floating-point bits.

The bin of x is the leading bits of |x − anchor| + floor, counted up from those of `floor`, on
the side of the anchor where x lies. So bins are even up to about `floor`, and beyond it widen
in proportion to the distance. The last slot counts the draws that are not finite.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats, Ints
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, convert, fabs, if_less, lane, reinterpret, rows, splat

_MANTISSA = 2.0**52  # adding it leaves a small whole number in the low bits


class AllBins(NamedTuple):
    """One entry for each row of draws."""

    anchor: Floats
    floor: Floats
    shift: Ints


@kernel
def count(draws: Floats, used: int, bins: AllBins, counts: NDArray[np.uint32]) -> None:
    """Add the first `used` of each row of draws."""
    blocks, half = draws.shape[1] // WIDTH, counts.shape[1] // 2
    slots = np.empty(64 * WIDTH, np.uint32)
    for row in range(len(draws)):
        anchor, floor, shift = bins.anchor[row], bins.floor[row], bins.shift[row]
        base, tally = reinterpret(splat(floor), np.uint64), counts[row]
        for start in range(0, used, len(slots)):
            size = min(len(slots), used - start)
            source = rows(draws) + (row * blocks + start // WIDTH)
            for block in range((size + WIDTH - 1) // WIDTH):
                offset = source[block] - anchor
                distance = fabs(offset)
                steps = (reinterpret(distance + floor, np.uint64) - base) >> shift
                away = reinterpret(steps + (0x433 << 52), np.float64) - _MANTISSA
                away = if_less(away, half - 1, away, half - 1)
                slot = if_less(offset, 0.0, (half - 1) - away, half + away)
                slot = if_less(distance, np.inf, slot, 2 * half)
                rows(slots)[block] = convert(reinterpret(slot + _MANTISSA, np.uint64), np.uint32)
            for i in range(size):
                tally[slots[i]] += 1


@kernel
def add_groups(counts: NDArray[np.uint32], groups: NDArray[np.uint32]) -> None:
    """Each row's counts, in groups of WIDTH bins."""
    for row in range(len(counts)):
        fine, coarse = counts[row], groups[row]
        for group in range(len(coarse)):
            total, values = np.uint32(0), rows(fine)[group]
            for i in range(WIDTH):
                total = np.uint32(total + lane(values, i))
            coarse[group] = total


@kernel
def add_powers(draws: Floats, centre: float, sums: Ints) -> None:
    """The first four powers of the finite draws, less the centre, summed with no rounding.

    `sums` is (power, exponent, half): each float's digits go to its exponent, in two halves.
    """
    for draw in draws:
        power = 1.0
        for k in range(len(sums) * np.isfinite(draw)):
            power *= draw - centre
            bits = int(np.float64(power).view(np.int64))
            exponent, sign = (bits >> 52) & 0x7FF, 1 + 2 * (bits >> 63)
            digits = (bits & ((1 << 52) - 1)) | (np.int64(exponent > 0) << 52)
            sums[k, max(exponent, 1), 0] += sign * (digits >> 26)
            sums[k, max(exponent, 1), 1] += sign * (digits & ((1 << 26) - 1))
