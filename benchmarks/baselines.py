"""The scripts that people would write instead, written as well as plain NumPy allows."""

import numba
import numpy as np

from mcdist.arrays import Floats

STEPS = 1000
RNG = np.random.default_rng(1)


def _t_ratio(square: Floats, cross: Floats, energy: Floats, freedom: int) -> Floats:
    return cross / np.sqrt(square * (energy - cross * cross / square) / freedom)


def _dots(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->i", one, other)


def numpy_df_tau(batch: int, c: float = 0.0) -> Floats:
    """With a constant."""
    if c:
        y = RNG.standard_normal((STEPS + 1, batch))
        for t in range(1, STEPS + 1):
            y[t] += (1 + c / STEPS) * y[t - 1]
        y, change = y.T, np.diff(y, axis=0).T
    else:
        shocks = RNG.standard_normal((batch, STEPS + 1))
        y, change = shocks.cumsum(axis=1), shocks[:, 1:]
    lagged = y[:, :-1] - y[:, :-1].mean(axis=1, keepdims=True)
    energy = _dots(change, change) - (y[:, -1] - y[:, 0]) ** 2 / STEPS
    return _t_ratio(_dots(lagged, lagged), _dots(lagged, change), energy, STEPS - 2)


@numba.njit
def scalar_df_tau(rng: np.random.Generator, size: int) -> Floats:
    out = np.empty(size)
    for i in range(size):
        y = start = rng.standard_normal()
        total = square = cross = energy = 0.0
        for _ in range(STEPS):
            e = rng.standard_normal()
            total, square, cross, energy = total + y, square + y * y, cross + y * e, energy + e * e
            y += e
        square, cross = square - total * total / STEPS, cross - total * (y - start) / STEPS
        residual = energy - (y - start) ** 2 / STEPS - cross * cross / square
        out[i] = cross / np.sqrt(square * residual / (STEPS - 2))
    return out


def numpy_bridge_supremum(batch: int, steps: int) -> Floats:
    w = RNG.standard_normal((batch, steps)).cumsum(axis=1)
    w -= w[:, -1:] * (np.arange(1, steps + 1) / steps)
    return np.abs(w, out=w).max(axis=1) / np.sqrt(steps)


def numpy_demeaned_energy(batch: int, steps: int) -> Floats:
    w = RNG.standard_normal((batch, steps)).cumsum(axis=1)
    w -= w.mean(axis=1, keepdims=True)
    return _dots(w, w) / steps**2


def numpy_eg_tau(batch: int, dim: int) -> Floats:
    w = RNG.standard_normal((batch, dim, STEPS + 1)).cumsum(axis=2)
    w -= w.mean(axis=2, keepdims=True)
    gram = w @ w.transpose(0, 2, 1)
    slopes = np.linalg.solve(gram[:, 1:, 1:], gram[:, 1:, :1])
    u = w[:, 0] - (slopes.transpose(0, 2, 1) @ w[:, 1:])[:, 0]
    lagged, change = u[:, :-1], np.diff(u)
    return _t_ratio(_dots(lagged, lagged), _dots(lagged, change), _dots(change, change), STEPS - 1)
