"""Pieces of formulas, for use inside a user's functional or statistic, or on a NumPy array.

A path is n + 1 values at r = 0, 1/n, ..., 1: one array, or one column for each dimension.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload
from numpy.typing import ArrayLike

from mcdist.arrays import Floats, real_array
from mcdist.catalogue.values import whole
from mcdist.errors import InputError
from mcdist.kernels.simd.compiling import kernel, summing


@summing
def _integral(f: Floats) -> Any:
    if len(f) < 2:
        raise ValueError("integral needs a path of at least two values")
    total = (f[0] + f[-1]) / 2
    inner = f[1:-1]
    for i in range(len(inner)):
        total += inner[i]
    return total / (len(f) - 1)


@summing
def _ito(f: Floats, w: Floats) -> Any:
    if len(f) != len(w):
        raise ValueError("ito(f, w) needs two paths of the same length")
    if f.ndim == 1 and w.ndim == 1:
        total = 0.0
        for i in range(len(f) - 1):
            total += f[i] * (w[i + 1] - w[i])
        return total
    return np.ascontiguousarray(f[:-1].T) @ (w[1:] - w[:-1])


@kernel
def _bridge(w: Floats) -> Floats:
    if len(w) < 2:
        raise ValueError("bridge needs a path of at least two values")
    out, start, rise = np.empty(w.shape), w[0], (w[-1] - w[0]) / (len(w) - 1)
    for i in range(len(w)):
        out[i] = w[i] - start - i * rise
    return out


@summing
def _detrend(w: Floats, degree: int) -> Floats:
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


def _checked(compiled: Callable[..., Any], paths: list[ArrayLike], *more: Any) -> Any:
    """From Python, anything that holds numbers will do."""
    arrays = [np.ascontiguousarray(real_array("a path", path)) for path in paths]
    for array in arrays:
        if array.ndim > 2 or not array.size:
            raise InputError(f"a path is one array or several columns, not of shape {array.shape}")
    try:
        return compiled(*arrays, *more)
    except ValueError as error:
        raise InputError(str(error)) from None


def integral(f: ArrayLike) -> float | Floats:
    """∫f dr over [0, 1], by the trapezoid rule.

    Parameters
    ----------
    f : array_like
        A path: values at r = 0, 1/n, ..., 1, with a column for each dimension.

    Returns
    -------
    float or ndarray
        One number for each column.

    Examples
    --------
    >>> mcdist.integral([0, 1, 2])
    1.0
    """
    return _checked(_integral, [f])


def ito(f: ArrayLike, w: ArrayLike) -> float | Floats:
    """∫f dw, with f taken at the start of each step.

    Parameters
    ----------
    f : array_like
        A path: values at r = 0, 1/n, ..., 1, with a column for each dimension.
    w : array_like
        A path of the same length.

    Returns
    -------
    float or ndarray
        For columns, the matrix ∫f dw′.

    Examples
    --------
    >>> mcdist.ito([0, 1, 3], [0, 1, 3])
    2.0
    """
    return _checked(_ito, [f, w])


def bridge(w: ArrayLike) -> Floats:
    """The path less the line between its ends: w(r) − w(0) − r·[w(1) − w(0)].

    Parameters
    ----------
    w : array_like
        A path: values at r = 0, 1/n, ..., 1, with a column for each dimension.

    Returns
    -------
    ndarray
        Zero at both ends.

    Examples
    --------
    >>> mcdist.bridge([0, 3, 4])
    array([0., 1., 0.])
    """
    return _checked(_bridge, [w])


def detrend(w: ArrayLike, degree: int = 1) -> Floats:
    """The residual from least squares on a polynomial in time.

    Parameters
    ----------
    w : array_like
        A path: values at r = 0, 1/n, ..., 1, with a column for each dimension.
    degree : {0, 1, 2}
        A constant, a line or a quadratic.

    Returns
    -------
    ndarray
        Of the same shape as `w`.

    Examples
    --------
    >>> mcdist.detrend([0, 1, 4, 9]).round(6)
    array([ 1., -1., -1.,  1.])
    """
    order = int(degree) if isinstance(degree, bool) else whole("degree", degree, 0, 2)
    return _checked(_detrend, [w], order)


def demean(w: ArrayLike) -> Floats:
    """The path less its mean.

    Parameters
    ----------
    w : array_like
        A path: values at r = 0, 1/n, ..., 1, with a column for each dimension.

    Returns
    -------
    ndarray
        Of the same shape as `w`.

    Examples
    --------
    >>> mcdist.demean([1, 2, 6])
    array([-2., -1.,  3.])
    """
    return detrend(w, 0)


# Inside compiled code each name means its kernel.
overload(integral)(lambda f: lambda f: _integral(f))
overload(ito)(lambda f, w: lambda f, w: _ito(f, w))
overload(bridge)(lambda w: lambda w: _bridge(w))
overload(detrend)(lambda w, degree=1: lambda w, degree=1: _detrend(w, degree))
overload(demean)(lambda w: lambda w: _detrend(w, 0))
