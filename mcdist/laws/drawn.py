"""The law of a set of draws. Its p-values count ties, as those of a bootstrap by signs must."""

import functools
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.laws.base import Distribution
from mcdist.laws.curve import QuantileCurve

_TIE = 1e-9  # a kernel's rounding


class Drawn(Distribution):
    def __init__(self, cell: Cell, source: str, draws: Floats) -> None:
        super().__init__(cell, source)
        self._draws = np.sort(draws[np.isfinite(draws)])

    def _tail_probability(self, x: Floats, side: int) -> Floats:
        below = np.searchsorted(self._draws, x * (1 + side * np.sign(x) * _TIE), "right")
        return np.maximum(below if side > 0 else len(self._draws) - below, 0.5) / len(self._draws)

    def _quantile(self, p: Floats, side: int) -> Floats:
        return np.quantile(self._draws, p if side > 0 else 1 - p)

    @functools.cached_property
    def _curve(self) -> QuantileCurve:
        z = np.linspace(1, -1, 25) * ndtri(5 / len(self._draws))
        q, first = np.unique(np.quantile(self._draws, ndtr(z)), return_index=True)
        return QuantileCurve(z[first], q, self.support()[0])

    def _quantile_curve(self) -> QuantileCurve:
        return self._curve

    def _density(self, x: Floats) -> Floats:
        z = self._curve.probit(x)
        return np.nan_to_num(np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / self._curve.slope(z))

    def _stderr(self, p: Floats) -> Floats:
        """Half the distance between the quantiles a binomial error to either side."""
        error = np.sqrt(p * (1 - p) / len(self._draws))
        low, high = (
            np.quantile(self._draws, np.clip(each, 0, 1)) for each in (p - error, p + error)
        )
        return (high - low) / 2

    def _covers(self, x: Floats) -> Any:
        return np.minimum(self.cdf(x), self.sf(x)) >= self._smallest_tail()

    def _smallest_tail(self) -> float:
        return 1 / len(self._draws)
