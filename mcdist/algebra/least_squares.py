"""Least squares. Data take orthogonal factors, which keep the digits that moment matrices lose.

A trace takes the moments, and leaves to a plain call any series on which they are in doubt.

With the dependent column last, the last column of the triangle R holds every nested regression:
the residual sum of squares after j regressors is the sum of its squares from row j on.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats, is_concrete

TRENDS = ("n", "c", "ct", "ctt")  # the index is the number of deterministic terms
ROUNDING = 1e-13  # of a column's size
_BLOCK_VALUES = 1 << 20


class NoRandomPartError(np.linalg.LinAlgError):
    """A regression is singular, or fits exactly."""


def trend_terms(length: int, trend: str | int) -> Floats:
    """The first powers of centred time, as columns: those of a trend, or so many."""
    count = TRENDS.index(trend) if isinstance(trend, str) else trend
    time = np.arange(length) * (2 / max(length - 1, 1)) - 1
    return np.array([time**power for power in range(count)]).reshape(count, length).T


def powers_of_time(length: int, count: int) -> list[Floats]:
    """From t = 1, over the length: the terms whose coefficients are reported."""
    return [(np.arange(1, length + 1) / length) ** power for power in range(count)]


def lagged(x: Floats, lags: int, skipped: int | None = None) -> list[Floats]:
    """Lags 1 to `lags` of x, without its first `skipped` rows."""
    skipped = lags if skipped is None else skipped
    return [x[skipped - lag : len(x) - lag] for lag in range(1, lags + 1)]


def from_each_row_on(values: Floats) -> Floats:
    return np.cumsum(values[::-1], axis=0)[::-1]


def factor(*parts: Floats) -> Floats:
    """R of columns or matrices, singular or not. It takes rows by blocks, to bound its memory."""
    if not is_concrete(*parts):
        x: Any = np.column_stack(parts)
        return np.linalg.cholesky(x.T @ x).T
    from scipy.linalg import lapack

    columns = [part[:, None] if part.ndim == 1 else part for part in parts]
    width, length = sum(each.shape[1] for each in columns), len(parts[0])
    upper, step = np.zeros((width, width)), max(_BLOCK_VALUES // width, 4 * width)
    for start in range(0, length, step):
        block = np.empty((width + min(step, length - start), width), order="F")
        block[:width] = upper
        np.concatenate([each[start : start + step] for each in columns], 1, out=block[width:])
        # The reflections are zero where the triangle above the block is, so nothing need be cut.
        upper = lapack.dgeqrf(block, lwork=64 * width, overwrite_a=True)[0][:width]
    return upper * np.where(upper.diagonal() < 0, -1.0, 1.0)[:, None]


def _require_full_rank(upper: Floats, least: float = 0.0) -> None:
    sizes = np.sqrt(np.einsum("ij,ij->j", upper, upper))
    if not (upper.diagonal() > np.maximum(ROUNDING * sizes, least)).all():
        raise NoRandomPartError


def triangle(*parts: Floats, noise: float = 0.0) -> Floats:
    """R, with R′R = X′X. `noise` is the data's rounding error, below which nothing varies."""
    upper = factor(*parts)
    if is_concrete(upper):
        _require_full_rank(upper, noise * math.sqrt(len(parts[0])))
    return upper


def solve(upper: Floats, right: Floats, transposed: bool = False) -> Floats:
    if not is_concrete(upper):
        oriented: Any = upper.T if transposed else upper
        return np.linalg.solve(oriented, right)
    from scipy.linalg import lapack

    return lapack.dtrtrs(upper, right, trans=transposed)[0] if len(upper) else right


def coefficients(upper: Floats) -> Floats:
    """Of the last column on the others."""
    return solve(upper[:-1, :-1], upper[:-1, -1])


def regressed(y: Floats, columns: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The residuals and the coefficients."""
    slopes, left = coefficients(factor(*columns, y)), y.copy()
    for slope, column in zip(slopes, columns, strict=True):
        left -= slope * column
    return left, slopes


def _by_moments(y: Floats, x: Floats) -> Floats:
    return y - x @ np.linalg.solve(x.T @ x, x.T @ y)


def residuals(y: Floats, x: Floats) -> Floats:
    if not x.shape[1]:
        return y
    if not is_concrete(y, x):
        return _by_moments(y, x)
    upper = factor(x, y)
    _require_full_rank(upper[:-1, :-1])
    return y - x @ coefficients(upper)


def detrended(y: Floats, trend: str | int) -> Floats:
    """Centred powers are all but orthogonal. The first value goes first, to keep the digits."""
    if trend in ("n", 0):
        return y
    y = y - y[0]
    if trend in ("c", 1) and is_concrete(y):  # a trace gains more from the general form
        return y - y.sum(axis=0) / len(y)
    return _by_moments(y, trend_terms(len(y), trend))


def canonical_logs(upper: Floats, count: int) -> Floats:
    """−log(1 − λ), rising, for the squared canonical correlations λ of the last columns."""
    if not is_concrete(upper):
        explained = solve(upper[-count:, -count:], upper[:-count, -count:].T, transposed=True)
        return np.log(1 + np.linalg.eigvalsh(explained @ explained.T))
    unit = np.linalg.qr(upper[:, -count:])[0]
    cosines, sines = np.linalg.svdvals(unit[:-count])[::-1], np.linalg.svdvals(unit[-count:])
    # The sines of the same angles keep their digits where a correlation is close to one.
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.where(cosines < 0.7, np.log1p(-(cosines**2)), 2 * np.log(sines))


def first_dependent(upper: Floats, floors: Floats, length: int) -> int | None:
    """The first column of a triangle that those before it explain, down to rounding.

    `floors` is each column's rounding error. That of the earlier columns counts too, by the
    size of their coefficients.
    """
    for j in range(upper.shape[1]):
        weights = np.abs(solve(upper[:j, :j], upper[:j, j]))
        rounding = (floors[j] + weights @ floors[:j]) * math.sqrt(length)
        if abs(upper[j, j]) <= max(rounding, ROUNDING * np.linalg.norm(upper[: j + 1, j])):
            return j
    return None
