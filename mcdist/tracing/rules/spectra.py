"""Eigenvalues and singular values of small matrices, in a fixed number of steps.

A symmetric matrix is turned by Jacobi's rotations. Any other is taken to have real eigenvalues,
as Johansen's has: they are the roots of its characteristic polynomial, by Laguerre's iteration. A
lane that has not converged raises a doubt.
"""

import itertools
import math
from typing import Any

import numpy as np

from mcdist.tracing.guards import require_positive
from mcdist.tracing.registry import rule
from mcdist.tracing.rules.solving import cholesky, open_signs, solve_triangular
from mcdist.tracing.state import current
from mcdist.tracing.values import array

_LARGEST, _LARGEST_GENERAL = 12, 6
_ACCURACY = 1e-11


def _check_size(a: Any, largest: int) -> None:
    if a.ndim != 2 or len(a) > largest:
        raise NotImplementedError


def _rotate(rows: Any, p: int, q: int, cosine: Any, sine: Any) -> None:
    rows[p], rows[q] = cosine * rows[p] - sine * rows[q], sine * rows[p] + cosine * rows[q]


def _jacobi(a: Any) -> tuple[Any, Any]:
    """From the lower triangle: the eigenvalues, and the vectors as rows."""
    _check_size(a, _LARGEST)
    count = len(a)
    a, vectors = np.where(np.tri(count, dtype=bool), a, a.T) * 1.0, array(np.eye(count))
    sweeps = 1 if count < 3 else 3 + math.ceil(math.log2(count))
    for _, (p, q) in itertools.product(range(sweeps), itertools.combinations(range(count), 2)):
        low, high, across = a[p, p], a[q, q], a[p, q]
        gap = high - low
        reach = np.sqrt(gap * gap + 4 * across * across) + 1e-300
        tangent = 2 * across / (gap + np.where(gap < 0, -reach, reach))
        cosine = 1 / np.sqrt(1 + tangent * tangent)
        for rows in (a, vectors):
            _rotate(rows, p, q, cosine, tangent * cosine)
        a[p, p], a[q, q] = low - tangent * across, high + tangent * across
        a[p, q] = a[q, p] = 0.0
        a[:, p], a[:, q] = a[p], a[q]
    values = np.diagonal(a)
    require_positive(_ACCURACY * np.max(np.abs(values)) - np.abs(a[np.triu_indices(count, 1)]))
    return values, vectors


@rule("np.linalg.eigh", arrays=1, is_factor=True)
def eigh(a: Any) -> Any:
    values, vectors = _jacobi(a)
    order = np.argsort(values)
    found = np.sort(values), array(vectors)[order].T * open_signs(len(a))
    return type(np.linalg.eigh(np.eye(1)))(*found)


@rule("linalg.eigh", arrays=1, is_factor=True)
def scipy_eigh(a: Any, b: Any = None, eigvals_only: bool = False) -> Any:
    if b is not None:
        a, lower = np.where(np.tri(len(a), dtype=bool), a, a.T), cholesky(array(b))
        a = solve_triangular(lower, solve_triangular(lower, a, lower=True).T, lower=True)
    if eigvals_only:
        return np.sort(_jacobi(a)[0])
    values, vectors = eigh(a)
    return values, vectors if b is None else solve_triangular(lower, vectors, 1, True)


@rule("np.linalg.svd linalg.svd", arrays=1, is_factor=True)
def svd(a: Any, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    is_wide = a.shape[0] < a.shape[-1]
    if a.ndim != 2 or (compute_uv and (is_wide or (full_matrices and a.shape[0] > a.shape[1]))):
        raise NotImplementedError
    moments = a @ a.T if is_wide else a.T @ a
    squares, vectors = eigh(moments) if compute_uv else (np.linalg.eigvalsh(moments), None)
    require_positive(squares[0] - 1e-6 * squares[-1])
    values = np.sqrt(squares[::-1])
    if vectors is None:
        return values
    right = vectors[:, ::-1]
    return type(np.linalg.svd(np.eye(1)))(a @ right / values, values, right.T)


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


@rule("np.linalg.eigvals linalg.eigvals", arrays=1, is_factor=True)
def eigvals(a: Any, b: Any = None) -> Any:
    _check_size(a, _LARGEST_GENERAL)
    whole = left = _characteristic(a if b is None else np.linalg.solve(b, a))
    roots = []
    for _ in range(len(a)):
        roots.append(_least_root(left))
        left = _horner(left, roots[-1])[0][:-1]
    found = array(roots)
    (*_, value), slope, _ = _horner(whole, found)
    size = np.max(np.abs(found))
    error = (np.abs(value) + 1e-16 * size ** len(a)) / np.abs(slope)
    require_positive(_ACCURACY * size - error)
    current().has_open_choice = True
    return found if current().mode.is_flipped else found[::-1].copy()


@rule("np.linalg.eig linalg.eig", arrays=1, is_factor=True)
def eig(a: Any, b: Any = None) -> Any:
    """Each vector is a column of the product of A − λI over the other eigenvalues."""
    values, unit = eigvals(a, b), np.eye(len(a))
    a, columns = a if b is None else np.linalg.solve(b, a), []
    for j in range(len(a)):
        product = array(unit)
        for k in (k for k in range(len(a)) if k != j):
            product = product @ (a - values[k] * unit)
        sizes = np.sum(product * product, axis=0)
        columns.append(product[:, np.argmax(sizes)] / np.sqrt(np.max(sizes)))
    return type(np.linalg.eig(np.eye(1)))(values, np.column_stack(columns) * open_signs(len(a)))


rule("np.linalg.eigvalsh", 1, True)(lambda a: np.sort(_jacobi(a)[0]))
rule("linalg.eigvalsh", 1, True)(lambda a, b=None: scipy_eigh(a, b, True))
rule("np.linalg.svdvals linalg.svdvals", 1, True)(lambda a: svd(a, compute_uv=False))
