"""P(F ≤ b) for a Gaussian quadratic form F = Σ λ_k z_k² (Gil-Pelaez 1951; Imhof 1961):

    ½ − (1/π) ∫₀^∞ Im[φ(t)·exp(−itb)] dt/t.

Panels double in width until they span half a period of exp(−itb). From there on their
integrals alternate in sign, and Euler's averaging finds the sum from a few dozen.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from mcdist.arrays import Floats
from mcdist.errors import ConvergenceError

Complexes = NDArray[Any]  # NumPy's annotations lose the complex type in mixed arithmetic
TOLERANCE = 1e-9
_AVERAGED = 14
_NEGLIGIBLE = -32.0  # log |φ| at which the integral ends


def log_determinant(s: Complexes, weights: Floats) -> Complexes:
    """Σ log(1 + s·w), for Re(1 + s·w) > 0. Real arithmetic is several times faster."""
    real, imaginary = 1 + s.real[..., None] * weights, s.imag[..., None] * weights
    modulus = np.log(real * real + imaginary * imaginary).sum(axis=-1) / 2
    return modulus + 1j * np.arctan(imaginary / real).sum(axis=-1)


def euler_sum(terms: Floats) -> float:
    """The sum of a series whose terms come to alternate."""
    weights = special.binom(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED
    return float(np.cumsum(terms)[-len(weights) :] @ weights)


@functools.cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    nodes, weights = special.roots_legendre(order)
    return (nodes + 1) / 2, weights / 2


def probability_below(
    bound: float,
    eigenvalues: Floats,
    refinement: int,
    log_rest: Callable[[Floats], Complexes | float] = lambda t: 0.0,
) -> float:
    """`log_rest(t)` is what the terms that are not listed add to log φ(t)."""

    def log_cf(t: Floats) -> Complexes:
        return log_rest(t) - log_determinant(-2j * t, eigenvalues) / 2

    half_period = math.pi / max(abs(bound), 1e-100)
    first = min(0.25 / max(np.abs(eigenvalues).sum(), 1e-100), half_period)
    doubling = first * 2.0 ** np.arange(120)
    doubling = doubling[doubling <= half_period]
    previous = math.inf
    for level in range(refinement, refinement + 7):
        swings = doubling[-1] + half_period * np.arange(1, 30 * 2**level)
        edges = np.concatenate([[0.0], doubling, swings if len(doubling) < 120 else []])
        faded = np.flatnonzero(log_cf(edges).real < _NEGLIGIBLE)
        edges = edges[: faded[0] + 1] if faded.size else edges
        nodes, weights = gauss_rule(12 * 2 ** min(level, 4))
        t = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        panels = (np.exp(log_cf(t) - 1j * t * bound).imag / t) @ weights * np.diff(edges)
        probability = 0.5 - (panels.sum() if faded.size else euler_sum(panels)) / math.pi
        if abs(probability - previous) < TOLERANCE:
            return float(probability)
        previous = probability
    raise ConvergenceError("the inversion of the characteristic function did not converge")
