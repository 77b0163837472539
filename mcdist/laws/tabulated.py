"""A distribution read from a table."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue import Cell, built_in
from mcdist.catalogue.custom import stored_statistic
from mcdist.errors import NoTableError
from mcdist.laws.base import Distribution, elementwise
from mcdist.laws.curve import QuantileCurve
from mcdist.laws.sources import Sources, places_for
from mcdist.laws.surface import block_rows, interpolate
from mcdist.store.table import Block, Quantiles, Table

_ROOT_HALF = math.sqrt(0.5)


class Tabulated(Distribution):
    def __init__(self, cell: Cell, source: str, block: Block, row: Quantiles) -> None:
        super().__init__(cell, source)
        self.block = block
        known = np.isfinite(row.value)
        # Noise in the far tails can put interpolated neighbours out of order, or level.
        q, first = np.unique(np.sort(row.value[known]), return_index=True)
        z = ndtri(block.probability[known][first])
        if len(q) < 4 or not z[0] < 0 < z[-1]:
            raise NoTableError(f"{source} has too few distinct quantiles of {cell} to interpolate")
        self._curve = QuantileCurve(z, q, block.lower_bound)
        self._errors, self._biases = row.stderr[known][first], row.grid_bias[known][first]

    @elementwise
    def cdf(self, x: ArrayLike) -> Any:
        z = self._curve.scalar_probit(x) if isinstance(x, float) else None
        return super().cdf(x) if z is None else math.erfc(-z * _ROOT_HALF) / 2

    @elementwise
    def sf(self, x: ArrayLike) -> Any:
        z = self._curve.scalar_probit(x) if isinstance(x, float) else None
        return super().sf(x) if z is None else math.erfc(z * _ROOT_HALF) / 2

    def _tail_probability(self, x: Floats, side: int) -> Floats:
        return ndtr(side * self._curve.probit(x))

    def _quantile(self, p: Floats, side: int) -> Floats:
        return self._curve.quantile(side * ndtri(p))

    def _summed_moments(self) -> tuple[float, float] | None:
        params = dict(self._cell.params)
        if self.block.moments is None or params not in self.block.parameters:
            return None
        mean, variance = self.block.moments[self.block.parameters.index(params), :2].tolist()
        return None if math.isnan(mean) else (mean, variance)

    def _quantile_curve(self) -> QuantileCurve:
        return self._curve

    def _density(self, x: Floats) -> Floats:
        z = self._curve.probit(x)
        normal = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return np.where(normal > 0, normal / self._curve.slope(z), 0.0)

    def _at(self, p: Floats, values: Floats) -> Floats:
        return np.interp(ndtri(p), self._curve.z, values, left=np.nan, right=np.nan)

    def _stderr(self, p: Floats) -> Floats:
        return self._at(p, self._errors)

    def _grid_bias(self, p: Floats) -> Floats:
        return self._at(p, self._biases)

    def _covers(self, x: Floats) -> Any:
        return (self._curve.q[0] <= x) & (x <= self._curve.q[-1])

    def _smallest_tail(self) -> float:
        return float(ndtr(max(self._curve.z[0], -self._curve.z[-1])))


class StoredCell(NamedTuple):
    cell: Cell
    block: Block
    row: int
    distribution: Distribution


def users_in(table: Table) -> set[str]:
    """The names that mean a user's statistic there, even if a built-in one has them too."""
    return {name for name in table.statistics if not built_in(name, table.definitions.get(name))}


def cells_of(table: Table) -> Iterator[StoredCell]:
    for name, block in table.blocks.items():
        statistic = built_in(name, block.definition)
        statistic = statistic or stored_statistic(name, block.tail, block.defaults)
        for i, params in enumerate(block.parameters):
            cell, row = statistic.cell(params), block_rows(block, i)
            yield StoredCell(cell, block, i, Tabulated(cell, str(table.path), block, row))


def _median_error(candidate: tuple[Any, ...]) -> float:
    _, block, row = candidate
    return float(row.stderr[np.searchsorted(block.probability, 0.5)])


def tabulated(cell: Cell, where: Sources) -> Tabulated | None:
    """From the first place that covers the cell, and there from the most accurate table."""
    for sought, place in places_for(cell, where):
        covering = [(s, block, row) for s, block in place if (row := interpolate(block, sought))]
        if covering:
            return Tabulated(cell, *min(covering, key=_median_error))
    return None


def shipped_law(name: str, **params: Any) -> Tabulated | None:
    return tabulated(catalogue.find(name).cell(params), Sources(None, ()))
