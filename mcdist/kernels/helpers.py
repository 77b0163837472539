"""Pieces of formulas, for use inside a user's functional or statistic, or on a NumPy array.

A path is n + 1 values at r = 0, 1/n, ..., 1: one array, or one column for each dimension.
"""

from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.jit import kernel, summing


@summing
def integral(f: Floats) -> Any:
    """∫f dr by the trapezoid rule."""
    total = (f[0] + f[-1]) / 2
    inner = f[1:-1]
    for i in range(len(inner)):
        total += inner[i]
    return total / (len(f) - 1)


@summing
def ito(f: Floats, w: Floats) -> Any:
    """∫f dw, with f taken at the start of each step; for columns, the matrix ∫f dw′."""
    if len(f) != len(w):
        raise ValueError("ito(f, w) needs two paths of the same length")
    if f.ndim == 1 and w.ndim == 1:
        total = 0.0
        for i in range(len(f) - 1):
            total += f[i] * (w[i + 1] - w[i])
        return total
    return np.ascontiguousarray(f[:-1].T) @ (w[1:] - w[:-1])


@kernel
def bridge(w: Floats) -> Floats:
    """w(r) − w(0) − r·[w(1) − w(0)]."""
    out, start, rise = np.empty(w.shape), w[0], (w[-1] - w[0]) / (len(w) - 1)
    for i in range(len(w)):
        out[i] = w[i] - start - i * rise
    return out


@summing
def detrend(w: Floats, degree: int = 1) -> Floats:
    """The residual from least squares on a polynomial of degree 0, 1 or 2."""
    n = len(w)
    if not 0 <= degree <= 2 or n <= degree:
        raise ValueError("detrend takes a degree of 0, 1 or 2, below the length of the path")
    centre, spread = (n - 1) / 2, (n * n - 1.0) / 12
    level, slope, bend = w[0] * 0.0, w[0] * 0.0, w[0] * 0.0
    for i in range(n):
        x, value = i - centre, w[i] - w[0]
        level += value
        slope += x * value
        bend += (x * x - spread) * value
    level /= n
    slope *= 1 / (n * spread) if degree >= 1 else 0.0
    bend *= 15 / (n * spread * (n * n - 4.0)) if degree >= 2 else 0.0
    out = np.empty(w.shape)
    for i in range(n):
        x = i - centre
        out[i] = (w[i] - w[0]) - (level + x * slope + (x * x - spread) * bend)
    return out


@kernel
def demean(w: Floats) -> Floats:
    """The path less its mean."""
    return detrend(w, 0)
