"""A law of `scipy.stats` as a distribution, for a statistic whose limit is a classical one."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.laws.base import Distribution
from mcdist.laws.curve import QuantileCurve


class Classical(Distribution):
    def __init__(
        self, cell: Cell, source: str, name: str, *shapes: float, loc: float = 0, scale: float = 1
    ) -> None:
        from scipy import stats

        super().__init__(cell, source)
        self._law = getattr(stats, name)(*shapes, loc=loc, scale=scale)

    def _tail_probability(self, x: Floats, side: int) -> Floats:
        return self._law.cdf(x) if side > 0 else self._law.sf(x)

    def _quantile(self, p: Floats, side: int) -> Floats:
        return self._law.ppf(p) if side > 0 else self._law.isf(p)

    def _quantile_curve(self) -> QuantileCurve:
        z = np.linspace(-6, 6, 601)
        return QuantileCurve(z, self._law.ppf(ndtr(z)), self.support()[0])

    def _density(self, x: Floats) -> Floats:
        return self._law.pdf(x)

    def _stderr(self, p: Floats) -> Floats:
        return np.zeros_like(p)

    def _covers(self, x: Floats) -> Any:
        return np.ones(x.shape, bool)

    def _smallest_tail(self) -> float:
        return 1e-6
