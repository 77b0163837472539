"""A quantile function q(z) of z = probit(p), through tabulated points, and its exact inverse.

Between points it is Gregory and Delbourgo's (1982) rational quadratic, which is monotone for
any positive slopes and inverts in closed form. Past each end the slope goes on as a power of
|z|, fitted to the outer points: 0 for a normal tail, 1 for an exponential one.
"""

import bisect
import math
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from mcdist.arrays import Floats

_FIT_SPAN = 0.7  # in z, of each of the two secants that a tail is fitted to


class _Tail:
    """The continuation to the right of the last point; a left tail is its mirror image.

    Towards a bound, it continues −log(distance from the bound), so that it never crosses.
    """

    def __init__(self, z: Floats, q: Floats, bound: float) -> None:
        self._bound = bound if bound > q[-1] else math.inf
        y = self._stretched(q)
        self._z, self._y = z[-1], y[-1]
        # The last points rest on a handful of draws, so the fit stops short of them.
        span = min(_FIT_SPAN, z[-1] / 4)
        inner, outer = np.diff(np.interp(z[-1] - span * np.array([3, 2, 1]), z, y)) / span
        near, far = z[-1] - 2.5 * span, z[-1] - 1.5 * span
        self._power = 1 + float(np.clip(math.log(outer / inner) / math.log(far / near), 0, 30))
        self._slope = outer * (z[-1] / far) ** (self._power - 1)

    def _stretched(self, q: Floats) -> Floats:
        return q if self._bound == math.inf else -np.log(np.maximum(self._bound - q, 0))

    def quantile(self, z: Floats) -> Floats:
        y = self._y + self._slope * self._z * ((z / self._z) ** self._power - 1) / self._power
        return y if self._bound == math.inf else self._bound - np.exp(-y)

    def probit(self, q: Floats) -> Floats:
        rise = (self._stretched(q) - self._y) / (self._slope * self._z)
        return self._z * (1 + self._power * rise) ** (1 / self._power)

    def slope(self, z: Floats) -> Floats:
        slope = self._slope * (z / self._z) ** (self._power - 1)
        return slope if self._bound == math.inf else slope * (self._bound - self.quantile(z))


def _position(share: Any, left: Any, right: Any) -> Any:
    """Where in an interval a share of its rise is reached, given its ends' relative slopes."""
    middle = left * (1 - share) - right * share
    root = (middle * middle + 4 * share * (1 - share)) ** 0.5
    return 2 * share / (2 * share + middle + root)


class QuantileCurve:
    def __init__(self, z: Floats, q: Floats, lower_bound: float) -> None:
        self.z, self.q = z, q
        self._tails = _Tail(-z[::-1], -q[::-1], -lower_bound), _Tail(z, q, math.inf)
        secants = np.diff(q) / np.diff(z)
        slopes = CubicSpline(z, q)(z, 1)
        pairs = np.array([secants[:-1], secants[1:]])
        slopes[1:-1] = np.clip(slopes[1:-1], pairs.min(axis=0) / 2, pairs.max(axis=0) * 2)
        slopes[0], slopes[-1] = self._tails[0].slope(-z[0]), self._tails[1].slope(z[-1])
        self._secants, self._left, self._right = (
            secants,
            slopes[:-1] / secants,
            slopes[1:] / secants,
        )
        self._lists = z.tolist(), q.tolist(), self._left.tolist(), self._right.tolist()

    def scalar_probit(self, x: float) -> float | None:
        """`probit` without NumPy's overhead, or None outside the points."""
        z, q, left, right = self._lists
        if not q[0] <= x < q[-1]:
            return None
        i = bisect.bisect_right(q, x) - 1
        share = (x - q[i]) / (q[i + 1] - q[i])
        return z[i] + (z[i + 1] - z[i]) * _position(share, left[i], right[i])

    def probit(self, x: Floats) -> Floats:
        i, share = _locate(self.q, x)
        inside = self.z[i] + np.diff(self.z)[i] * _position(share, self._left[i], self._right[i])
        outside = np.where(x < self.q[0], -self._tails[0].probit(-x), self._tails[1].probit(x))
        return np.where((x < self.q[0]) | (x > self.q[-1]), outside, inside)

    def quantile(self, z: Floats) -> Floats:
        i, t = _locate(self.z, z)
        before, after = t * (t + self._left[i] * (1 - t)), (1 - t) * (1 - t + self._right[i] * t)
        inside = self.q[i] + np.diff(self.q)[i] * before / (before + after)
        outside = np.where(z < 0, -self._tails[0].quantile(-z), self._tails[1].quantile(z))
        return np.where((z < self.z[0]) | (z > self.z[-1]), outside, inside)

    def slope(self, z: Floats) -> Floats:
        i, t = _locate(self.z, z)
        left, right, mixed = self._left[i], self._right[i], t * (1 - t)
        rise = right * t * t + 2 * mixed + left * (1 - t) ** 2
        inside = self._secants[i] * rise / (1 + (left + right - 2) * mixed) ** 2
        outside = np.where(z < 0, self._tails[0].slope(-z), self._tails[1].slope(z))
        return np.where((z < self.z[0]) | (z > self.z[-1]), outside, inside)


def _locate(points: Floats, x: Floats) -> tuple[Any, Floats]:
    i = np.clip(np.searchsorted(points, x, side="right") - 1, 0, len(points) - 2)
    return i, np.clip((x - points[i]) / (points[i + 1] - points[i]), 0, 1)
