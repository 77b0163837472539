"""A distribution computed by the exact route."""

import functools
import math
from typing import Any

import numpy as np
from scipy import interpolate, optimize
from scipy.special import ndtr, ndtri

from mcdist import catalogue, exact
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.errors import ConvergenceError
from mcdist.laws.base import Distribution
from mcdist.laws.curve import QuantileCurve

_RESOLVED = 1e-8  # inversion has an absolute error, so smaller tails are not known


class Inverted(Distribution):
    def __init__(self, cell: Cell) -> None:
        super().__init__(cell, "numerical inversion")
        self._cdf = functools.lru_cache(maxsize=1024)(exact.cdf_of(catalogue.underlying(cell)))
        self._curve: QuantileCurve | None = None

    def __reduce__(self) -> Any:
        return Inverted, (self._cell,)

    def _tail_probability(self, x: Floats, side: int) -> Floats:
        below = np.array([self._cdf(float(value)) for value in x])
        return below if side > 0 else 1 - below

    def _quantile(self, p: Floats, side: int) -> Floats:
        return np.array([self._solve(float(level if side > 0 else 1 - level)) for level in p])

    def _solve(self, p: float) -> float:
        if min(p, 1 - p) < _RESOLVED * 0.999:
            raise ConvergenceError(
                f"inversion resolves tail probabilities down to {_RESOLVED:g} only"
            )
        direction = 1.0 if self._cdf(0.0) < p else -1.0
        inner, outer = 0.0, direction
        while (self._cdf(outer) - p) * direction < 0:
            inner, outer = outer, 2 * outer
        return optimize.brentq(lambda x: self._cdf(x) - p, inner, outer, xtol=1e-12, rtol=1e-11)

    def _quantile_curve(self) -> QuantileCurve:
        """A few quantiles place the points, at which the cdf is far cheaper to find."""
        if self._curve is None:
            anchors = np.linspace(-5.3, 5.3, 11)
            rough = interpolate.PchipInterpolator(anchors, self._quantile(ndtr(anchors), 1))
            x = rough(np.linspace(-5.3, 5.3, 241))
            z, first = np.unique(ndtri(self._tail_probability(x, 1)), return_index=True)
            self._curve = QuantileCurve(z, np.sort(x[first]), self.support()[0])
        return self._curve

    def _density(self, x: Floats) -> Floats:
        """Five-point differences, on a step that is small beside the spread."""
        step = (self._solve(0.75) - self._solve(0.25)) / 200
        offsets, weights = (-2, -1, 1, 2), np.array([1, -8, 8, -1]) / (12 * step)
        slopes = weights @ [self._tail_probability(x + k * step, 1) for k in offsets]
        return np.where(np.abs(x) < math.inf, np.maximum(slopes, 0.0), 0.0)

    def _stderr(self, p: Floats) -> Floats:
        return np.zeros_like(p)

    def _covers(self, x: Floats) -> Any:
        return np.abs(self._tail_probability(x, 1) - 0.5) <= 0.5 - _RESOLVED

    def _smallest_tail(self) -> float:
        return _RESOLVED
