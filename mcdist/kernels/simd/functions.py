"""The logarithm and the exponential in lanes, to a few units in the last place.

    log x = k·log 2 + 2·atanh s,   x = 2ᵏm with m in [√½, √2),   s = (m − 1)/(m + 1)
    exp x = 2ᵏ·exp r,              r = x − k·log 2 with |r| ≤ (log 2)/2

Both series are Taylor's.
"""

import math

import numpy as np

from mcdist.kernels.simd.compiling import inline
from mcdist.kernels.simd.lanes import WIDTH, Lanes, fma, if_less, lane, reinterpret

_ATANH = tuple(2 / k for k in range(21, 0, -2))
_EXP = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_LOG_2_HIGH, _LOG_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROOT_HALF_BITS, _ONE_BITS = 0x3FE6A09E667F3BCD, 0x3FF << 52
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a whole number in the low bits


@inline
def polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    """Highest power first."""
    value = fma(x, coefficients[0], coefficients[1])
    for i in range(2, len(coefficients)):
        value = fma(value, x, coefficients[i])
    return value


@inline
def log(x: Lanes) -> Lanes:
    """NaN unless x is positive."""
    bits = reinterpret(x, np.uint64) + (_ONE_BITS - _ROOT_HALF_BITS)
    k = reinterpret((bits >> 52) + (0x433 << 52), np.float64) - (2.0**52 + 1023)
    m = reinterpret((bits & ((1 << 52) - 1)) + _ROOT_HALF_BITS, np.float64)
    s = (m - 1.0) / (m + 1.0)
    value = fma(k, _LOG_2_HIGH, fma(polynomial(_ATANH, s * s), s, k * _LOG_2_LOW))
    return if_less(0.0, x, value, np.nan)


@inline
def exponential(x: Lanes) -> Lanes:
    """For x up to 709; below −700 it is as at −700."""
    x = larger(x, -700.0)
    rounded = fma(x, 1 / math.log(2), _ROUNDER)
    k = rounded - _ROUNDER
    r = fma(k, -_LOG_2_LOW, fma(k, -_LOG_2_HIGH, x))
    return polynomial(_EXP, r) * reinterpret(
        (reinterpret(rounded, np.uint64) + 1023) << 52, np.float64
    )


@inline
def larger(one: Lanes, other: Lanes) -> Lanes:
    """NaN in `one` is kept, and in `other` passed over."""
    return if_less(one, other, other, one)


@inline
def smaller(one: Lanes, other: Lanes) -> Lanes:
    return if_less(other, one, other, one)


@inline
def floor(x: Lanes) -> Lanes:
    nearest = (x + _ROUNDER) - _ROUNDER
    return if_less(x, nearest, nearest - 1.0, nearest)


@inline
def largest(x: Lanes) -> float:
    """Over the lanes, and at least zero."""
    found = 0.0
    for i in range(WIDTH):
        found = max(found, lane(x, i)) if lane(x, i) > 0 else found
    return found
