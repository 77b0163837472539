"""Fitting white noise, AR(1), MA(1), AR(2) or ARMA(1, 1) by the restricted likelihood.

For u − Xβ, let z be each column filtered by 1/(1 + θL) from zero. The innovations are then
φ(L)z + H·s, where H holds that filter's impulse responses and the start s = Rv has a normal v. So
v joins β as a coefficient, with a unit prior, and one Gram matrix for each θ serves every φ. The
likelihood is evaluated on a grid, which needs no start and finds no false maximum.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints

# Too short a model costs more size than too long a one costs power, so a second coefficient is
# cheaper than BIC has it. These were set by the benchmarks of size and power.
_MA_PENALTY, _PERSISTENCE_PENALTY = 2.0, 1.0
LONGEST = 20_000  # values: past it, the last are enough
_CANCELLING = 0.5  # an ARMA(1, 1) with |φ + θ| below this is a slow trend in disguise


class Arma(NamedTuple):
    ar: tuple[float, float]
    ma: float
    is_at_bound: bool

    def __str__(self) -> str:
        ar = np.trim_zeros(np.array(self.ar), "b")
        name = "ARMA(1, 1)" if len(ar) and self.ma else f"AR({len(ar)})" if len(ar) else "MA(1)"
        parts = [f"ar {', '.join(f'{each:.2f}' for each in ar)}"] * bool(len(ar))
        parts += [f"ma {self.ma:.2f}"] * bool(self.ma)
        return f"{name} with {' and '.join(parts)}" if parts else "white noise"


class _Grid(NamedTuple):
    thetas: Floats
    which: Ints  # each point's θ, by its place
    filters: Floats  # (point, 3): 1, −φ₁, −φ₂
    start: Floats  # (point, 2, 2): R
    coefficients: Ints  # their number
    is_edge: Floats


def _from_zero(step: float, low: float, high: float) -> Floats:
    inside = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
    return np.unique(np.append(inside, [low, high]).round(6))


@functools.lru_cache(maxsize=16)
def _grid(least_ma: float, largest_root: float) -> _Grid:
    thetas = _from_zero(0.05, least_ma, 0.9)
    coarse, fine = (_from_zero(step, -0.96, largest_root) for step in (0.05, 0.01))
    points = [(r, 0.0, 0.0) for r in fine] + [(0.0, 0.0, theta) for theta in thetas if theta]
    points += [(r, s, 0.0) for r in _from_zero(0.025, -0.95, 0.975) for s in coarse if s]
    points += [(r, 0.0, t) for r in coarse for t in thetas if r and t and abs(r + t) >= _CANCELLING]
    first, second, theta = np.array(points).T  # the partial autocorrelations, and θ
    phi = first * (1 - second)
    root = (phi + np.sqrt(np.maximum(phi**2 + 4 * second, 0))) / 2
    is_kept = root <= largest_root + 1e-9
    first, second, theta, phi, root = (each[is_kept] for each in (first, second, theta, phi, root))
    variance = (1 + theta**2 + 2 * theta * first) / ((1 - first**2) * (1 - second**2))
    start = np.zeros((len(phi), 2, 2))
    start[:, 0, 0] = np.sqrt(np.maximum(variance - 1, 1e-300))
    start[:, 1, 0] = second * variance * (phi + second * first) / start[:, 0, 0]
    start[:, 1, 1] = np.sqrt(np.maximum(second**2 * variance - start[:, 1, 0] ** 2, 0))
    return _Grid(
        thetas,
        np.asarray(np.searchsorted(thetas, theta)),
        np.column_stack([np.ones(len(phi)), -phi, -second]),
        start,
        np.where(second != 0, 2, (phi != 0) * 1 + (theta != 0)),
        (theta <= least_ma) | (root > largest_root - 0.009),
    )


def _gram(columns: Floats, theta: float) -> Floats:
    """Of an impulse and the columns, each filtered, at lags 0 to 2."""
    from scipy.signal import lfilter

    nobs = len(columns)
    z = lfilter([1.0], [1.0, theta], np.column_stack([np.eye(nobs, 1), columns]), axis=0)
    shifted = np.zeros((nobs, 3, z.shape[1]))
    for lag in range(3):
        shifted[lag:, lag] = z[: nobs - lag]
    shifted = shifted.reshape(nobs, -1)
    return shifted.T @ shifted


def _deviance(u: Floats, regressors: Floats, grid: _Grid) -> Floats:
    """At each point."""
    nobs, count = regressors.shape
    columns = np.column_stack([np.linalg.qr(regressors)[0], u / np.abs(u).max()])
    size = count + 3
    takes = np.zeros((len(grid.which), 3, size - 1, size))  # from the Gram's columns to v, X and u
    takes[:, :2, 0, :2] = grid.start
    takes[:, :, 1:, 2:] = grid.filters[:, :, None, None] * np.eye(count + 1)
    takes = takes.reshape(len(takes), -1, size)
    grams = np.array([_gram(columns, theta) for theta in grid.thetas])[grid.which]
    moments = takes.transpose(0, 2, 1) @ grams @ takes + np.diag(np.r_[1, 1, [1e-12] * (size - 2)])
    logs = 2 * np.log(np.linalg.cholesky(moments).diagonal(0, 1, 2))
    return (nobs - count) * logs[:, -1] + logs[:, :-1].sum(axis=1)


def fit(
    u: Floats,
    regressors: Floats,
    least_ma: float,
    largest_root: float,
    further: Floats | None = None,
) -> Arma:
    """The orders are chosen with the `further` regressors too, which must not pass for errors."""
    u, regressors = u[-LONGEST:], regressors[-LONGEST:]
    (nobs, count), grid = regressors.shape, _grid(least_ma, round(largest_root, 2))
    if not np.any(u) or nobs < count + 5:
        return Arma((0.0, 0.0), 0.0, False)
    phi2 = -grid.filters[:, 2]
    second = np.select([phi2 > 0, phi2 < 0], [_PERSISTENCE_PENALTY, math.log(nobs)], _MA_PENALTY)
    penalty = math.log(nobs) * (grid.coefficients > 0) + second * (grid.coefficients > 1)
    criterion = _deviance(u, regressors, grid) + penalty
    if further is not None:
        fuller = _deviance(u, np.column_stack([regressors, further[-LONGEST:]]), grid) + penalty
        criterion[grid.coefficients > grid.coefficients[fuller.argmin()]] = np.inf
    best = int(criterion.argmin())
    ar = tuple(0.0 - grid.filters[best, 1:])
    return Arma(ar, float(grid.thetas[grid.which[best]]), bool(grid.is_edge[best]))
