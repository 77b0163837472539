"""The limit of sup-Wald, by the eigenfunctions of its generator (DeLong 1981; Estrella 2003).

It is the maximum, over a time T = log((1 − trim)/trim), of y = |U|² for a stationary
Ornstein-Uhlenbeck process U in k dimensions, whose generator is 4y·f″ + 2(k − y)·f′. Kill it at x.
With g = f·exp(−y/4) and the weight y^(k/2 − 1) on [0, x], its eigenvalues λ are those of the form
∫4y(g′ + g/4)² over ∫g², with g(x) = 0; Galerkin's method finds them among Jacobi polynomials. Then

    P(sup ≤ x) = Σ exp(−λT)·[∫g·exp(−y/4)]² / (2^(k/2)·Γ(k/2)).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, special

from mcdist.catalogue.parameters import Params


def _below(x: float, dim: int, time: float, terms: int) -> float:
    if x <= 0 or special.gammaincc(dim / 2, x / 2) * (1 + x * time) < 1e-17:
        return float(x > 0)
    power, degree = dim / 2 - 1, np.arange(terms)[:, None]
    s, mass = special.roots_jacobi(2 * terms, 0, power)
    y, mass = x * (1 + s) / 2, mass * (x / 2) ** (power + 1)
    jacobi = special.eval_jacobi(degree, 2, power, s)
    slope = (
        (degree + power + 3) / 2 * special.eval_jacobi(np.maximum(degree - 1, 0), 3, power + 1, s)
    )
    g, dg = (1 - s) * jacobi, ((1 - s) * slope * (degree > 0) - jacobi) * 2 / x
    size = np.sqrt(g**2 @ mass)[:, None]
    g, root = g / size, (dg + g / 4) / size * np.sqrt(4 * y * mass)
    # Singular values keep the least eigenvalue, which is tiny beside the largest.
    vectors, singular, _ = linalg.svd(root, full_matrices=False)
    weights = (vectors.T @ (g @ (mass * np.exp(-y / 4)))) ** 2
    return float(weights @ np.exp(-(singular**2) * time)) / (2 ** (dim / 2) * math.gamma(dim / 2))


def _largest(params: Params, refinement: int) -> Callable[[float], float]:
    time, copies = math.log(1 / params["trim"] - 1), params.get("breaks", 0) + 1
    return lambda x: _below(x, params["dim"], time, 48 * 2**refinement) ** copies


MODELS = {"sup_wald": _largest, "bai_perron_next": _largest}
