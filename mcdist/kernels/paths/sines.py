"""The basis √2 sin(kπr), in which a bridge of n steps has independent coefficients.

Their precisions are w_k = 4n² sin²(kπ/2n) for k < n, and (kπ)² in the limit. Summing by parts
twice gives the coefficients of a polynomial f of degree at most 3:

    f̂_k = [σ_k (f(0) − (−1)ᵏ f(1)) − (f″)^_k] / w_k,   σ_k = √2·n·sin(kπ/n).
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from mcdist.arrays import Floats

_MODES_PER_TERM = 128


class Sines:
    """The modes that matter to a draw of `terms` leading terms.

    Linear forms use `modes` of them: the variance beyond falls as k⁻³. Sums of squares need
    all, which in the limit leaves `beyond`, the sum of 1/w_k over the rest.
    """

    def __init__(self, nobs: float, terms: int) -> None:
        self.modes = int(min(nobs - 1, _MODES_PER_TERM * terms))
        k = np.arange(1, (self.modes if math.isinf(nobs) else nobs - 1) + 1)
        self.precision = (k * np.pi * np.sinc(k / (2 * nobs))) ** 2
        self.beyond = 1 / (np.pi**2 * (self.modes + 0.5)) if math.isinf(nobs) else 0.0
        k = k[: self.modes]
        self.left_slope = math.sqrt(2) * k * np.pi * np.sinc(k / nobs)
        self.right_slope = np.where(k % 2, self.left_slope, -self.left_slope)

    def coefficients(self, f: Polynomial) -> Floats:
        ends = self.left_slope * f(0.0) + self.right_slope * f(1.0)
        curvature = self.coefficients(f.deriv(2)) if f.degree() > 1 else 0.0
        return (ends - curvature) / self.precision[: self.modes]
