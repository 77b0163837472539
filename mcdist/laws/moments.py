"""Moments from a quantile function, and whether its tails allow them."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from mcdist.laws.curve import QuantileCurve

_MARGIN = 1.3  # for the noise in a tail's index, which rests on its last few hundred draws
_REACH = 2.0  # past the last point, on the probit scale


def exists(curve: QuantileCurve, order: int) -> bool:
    """A tail that falls as x^−a has the moments of order below a. Each a is taken far out."""
    for end in curve.z[[0, -1]]:
        outer = 2 * float(ndtr(-abs(end)))
        inner = max(min(15 * outer, 0.1), 2 * outer)
        with np.errstate(all="ignore"):
            far, near, centre = curve.quantile(-np.sign(end) * ndtri([outer, inner, 0.5]))
            growth = np.log((far - centre) / (near - centre))
        if not _MARGIN * order * growth < math.log(inner / outer):
            return False
    return True


def moment(curve: QuantileCurve, order: int, centre: float) -> float:
    z = np.linspace(curve.z[0] - _REACH, curve.z[-1] + _REACH, 8001)
    with np.errstate(all="ignore"):
        return float(np.average((curve.quantile(z) - centre) ** order, weights=np.exp(-z * z / 2)))
