"""Least squares by orthogonal factors, which keep the digits that moment matrices lose.

With the dependent column last, the last column of the triangle R holds every nested regression:
the residual sum of squares after j regressors is the sum of its squares from row j on.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from mcdist.arrays import Floats

_BLOCK_VALUES = 1 << 20


def trend_terms(length: int, count: int) -> list[Floats]:
    time = np.arange(1, length + 1) / length if count > 1 else np.empty(0)
    return [np.ones(length), time, time * time][:count]


def triangle(columns: Sequence[Floats]) -> Floats:
    """R with a positive diagonal, from a block of rows at a time, so that memory is bounded."""
    width, length = len(columns), len(columns[0])
    upper, step = np.zeros((width, width)), max(_BLOCK_VALUES // width, 4 * width)
    for start in range(0, length, step):
        block = np.empty((width + min(step, length - start), width), order="F")
        block[:width] = upper
        for j, column in enumerate(columns):
            block[width:, j] = column[start : start + step]
        # The reflections are zero where the triangle above the block is, so nothing need be cut.
        upper = lapack.dgeqrf(block, lwork=64 * width, overwrite_a=True)[0][:width]
    return upper * np.where(np.diag(upper) < 0, -1.0, 1.0)[:, None]


def solve(upper: Floats, right: Floats, transposed: bool = False) -> Floats:
    return lapack.dtrtrs(upper, right, trans=transposed)[0] if len(upper) else right


def coefficients(upper: Floats, count: int = -1) -> Floats:
    """Of the last column on the first `count`; by default on all the others."""
    return solve(upper[:count, :count], upper[:count, -1])


def residual_squares(upper: Floats) -> Floats:
    """Entry j is after j regressors."""
    return np.cumsum(upper[::-1, -1] ** 2)[::-1]


def residuals(y: Floats, regressors: Sequence[Floats]) -> tuple[Floats, Floats]:
    """And the coefficients."""
    slopes, left = coefficients(triangle([*regressors, y])), y.copy()
    for slope, column in zip(slopes, regressors, strict=True):
        left -= slope * column
    return left, slopes


def detrended(y: Floats, terms: int) -> Floats:
    """On polynomials that are orthogonal on these points, as the first three are when centred."""
    if terms > 3:
        return residuals(y - y[0], list(np.vander(np.linspace(-1, 1, len(y)), terms).T))[0]
    left = y - y[0] if terms else y.copy()
    left -= left.mean() if terms else 0.0
    for degree in range(1, terms):
        term = np.linspace(-1, 1, len(y)) ** degree
        term -= term.mean()
        left -= term * (term @ left / (term @ term))
    return left


def first_dependent(upper: Floats, floors: Floats, length: int) -> int | None:
    """The first column of a triangle that those before it explain, down to rounding.

    `floors` is each column's rounding error. That of the earlier columns counts too, by the
    size of their coefficients.
    """
    for j in range(upper.shape[1]):
        weights = np.abs(solve(upper[:j, :j], upper[:j, j]))
        rounding = (floors[j] + weights @ floors[:j]) * math.sqrt(length)
        if abs(upper[j, j]) <= max(rounding, 1e-13 * np.linalg.norm(upper[: j + 1, j])):
            return j
    return None
