"""Eigenvalues and singular values of small matrices, in a fixed number of steps.

A symmetric matrix is turned by Jacobi's rotations. Any other is taken to have real eigenvalues,
as Johansen's has: they are the roots of its characteristic polynomial, by Laguerre's iteration. A
lane that has not converged raises a doubt.

The signs of vectors, and the order of a general matrix's values, follow no rule but LAPACK's. So
they come from plain calls, which the tape drops if nothing reads them.
"""

import itertools
import math
from typing import Any

import numpy as np

from mcdist.tracing import plain_calls
from mcdist.tracing.boxes import array, raw
from mcdist.tracing.complexes import Complex
from mcdist.tracing.guards import require_positive
from mcdist.tracing.registry import library_function, rule
from mcdist.tracing.rules.solving import cholesky, solve_triangular
from mcdist.tracing.state import current

_LARGEST, _LARGEST_GENERAL = 12, 6
_ACCURACY = 1e-11


def _check_size(a: Any, largest: int) -> None:
    if a.ndim != 2 or len(a) > largest:
        raise NotImplementedError


@rule("np.linalg.eigvalsh", arrays=1, is_factor=True)
def eigvalsh(a: Any) -> Any:
    """From the lower triangle."""
    _check_size(a, _LARGEST)
    count = len(a)
    a = np.where(np.tri(count, dtype=bool), a, a.T) * 1.0
    sweeps = 1 if count < 3 else 3 + math.ceil(math.log2(count))
    for _, (p, q) in itertools.product(range(sweeps), itertools.combinations(range(count), 2)):
        low, high, across = a[p, p], a[q, q], a[p, q]
        gap = high - low
        reach = np.sqrt(gap * gap + 4 * across * across) + 1e-300
        tangent = 2 * across / (gap + np.where(gap < 0, -reach, reach))
        cosine = 1 / np.sqrt(1 + tangent * tangent)
        sine = tangent * cosine
        a[p], a[q] = cosine * a[p] - sine * a[q], sine * a[p] + cosine * a[q]
        a[p, p], a[q, q] = low - tangent * across, high + tangent * across
        a[p, q] = a[q, p] = 0.0
        a[:, p], a[:, q] = a[p], a[q]
    values = np.diagonal(a)
    require_positive(_ACCURACY * np.max(np.abs(values)) - np.abs(a[np.triu_indices(count, 1)]))
    return np.sort(values)


@rule("linalg.eigvalsh", arrays=1, is_factor=True)
def scipy_eigvalsh(a: Any, b: Any = None) -> Any:
    if b is not None:
        a, lower = np.where(np.tri(len(a), dtype=bool), a, a.T), cholesky(array(b))
        a = solve_triangular(lower, solve_triangular(lower, a, lower=True).T, lower=True)
    return eigvalsh(a)


@rule("linalg.eigh", arrays=1, is_factor=True)
def scipy_eigh(a: Any, b: Any = None, *, eigvals_only: bool = False) -> Any:
    values = scipy_eigvalsh(a, b)
    if eigvals_only:
        return values
    return values, plain_calls.record(library_function("linalg.eigh"), (a, b), {}, is_spare=True)[1]


@rule("np.linalg.eigh", arrays=1, is_factor=True)
def eigh(a: Any) -> Any:
    values, [_, vectors] = eigvalsh(a), plain_calls.record(np.linalg.eigh, (a,), {}, is_spare=True)
    return type(np.linalg.eigh(np.eye(1)))(values, vectors)


@rule("np.linalg.svdvals linalg.svdvals", arrays=1, is_factor=True)
def svdvals(a: Any) -> Any:
    if a.ndim != 2:
        raise NotImplementedError
    a = a * 1.0
    squares = eigvalsh(a @ a.T if a.shape[0] < a.shape[1] else a.T @ a)
    require_positive(squares[0] - 1e-6 * squares[-1])
    return np.sqrt(squares[::-1])


@rule("np.linalg.svd linalg.svd", arrays=1, is_factor=True)
def svd(a: Any, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    if compute_uv:
        raise NotImplementedError
    return svdvals(a)


def _characteristic(a: Any) -> list[Any]:
    """Its coefficients, highest power first, by Faddeev and LeVerrier's recursion."""
    coefficients, product = [1.0], a
    for k in range(1, len(a) + 1):
        coefficients.append(-np.trace(product) / k)
        product = a @ (product + coefficients[-1] * np.eye(len(a)))
    return coefficients


def _horner(coefficients: list[Any], x: Any) -> tuple[list[Any], Any, Any]:
    """The quotient and remainder by that root; the first derivative, and half the second."""
    quotient, slope, bend = [coefficients[0]], 0.0, 0.0
    for each in coefficients[1:]:
        bend, slope = bend * x + slope, slope * x + quotient[-1]
        quotient.append(quotient[-1] * x + each)
    return quotient, slope, bend


def _least_root(coefficients: list[Any]) -> Any:
    """From the bound of Laguerre and Samuelson, which is exact for a quadratic."""
    degree = len(coefficients) - 1
    centre = -coefficients[1] / degree
    if degree == 1:
        return centre
    variance = (degree - 1) * centre * centre - 2 * coefficients[2] / degree
    x = centre - np.sqrt((degree - 1) * variance)
    for _ in range(degree + 3 if degree > 2 else 0):
        (*_, value), slope, bend = _horner(coefficients, x)
        spread = np.sqrt(abs((degree - 1) * ((degree - 1) * slope**2 - 2 * degree * value * bend)))
        x = x - degree * value / (slope + (spread if degree % 2 else -spread))
    return x


def _real_eigenvalues(a: Any) -> Any:
    whole = left = _characteristic(a * 1.0)
    roots = []
    for _ in range(len(a)):
        roots.append(_least_root(left))
        left = _horner(left, roots[-1])[0][:-1]
    found = array(roots)
    (*_, value), slope, _ = _horner(whole, found)
    size = np.max(np.abs(found))
    error = (np.abs(value) + 1e-16 * size ** len(a)) / np.abs(slope)
    require_positive(_ACCURACY * size - error)
    return found


@rule("np.linalg.eigvals", arrays=1, is_factor=True)
def eigvals(a: Any) -> Any:
    _check_size(a, _LARGEST_GENERAL)
    found = plain_calls.record(np.linalg.eigvals, (a,), {}, is_spare=True)
    if isinstance(found, Complex) != np.iscomplexobj(np.linalg.eigvals(np.eye(2))):
        raise NotImplementedError  # the example's are not real
    current().roots[raw(found.real).tobytes()] = _real_eigenvalues(a)
    return found
