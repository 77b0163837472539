"""Where a test's null distribution comes from: a table, a simulation, or the wild bootstrap.

The wild bootstrap (Cavaliere and Taylor 2008, 2009) multiplies each residual of the null model by
an independent normal, so that the simulated series have the data's own pattern of variance.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.values import choice, probability
from mcdist.errors import NoTableError
from mcdist.inference import least_squares
from mcdist.inference.augmented import lagged
from mcdist.lookup import Distribution, distribution, simulated

WILD = "wild"
_LARGEST_ROOT = 0.98


class Request(NamedTuple):
    """What every test takes."""

    alpha: float
    null: str
    replications: int
    seed: int | None

    @classmethod
    def of(cls, alpha: Any, null: Any, replications: Any, seed: Any) -> "Request":
        kind = choice("null", null, ("table", "simulate", WILD))
        return cls(probability("alpha", alpha), kind, replications, seed)

    def simulate(self, cells: Sequence[Cell], model: Fitted | None = None) -> list[Distribution]:
        drawn = [cell.changed(process=model) for cell in cells]
        return simulated(drawn, self.replications, self.seed)

    def distributions(
        self, cells: Sequence[Cell], wild: Callable[[], Fitted], nobs: int, notes: list[str]
    ) -> list[Distribution]:
        """A table is taken at `nobs`, the rows of the regression that was run."""
        if self.null != "table":
            return self.simulate(cells, wild() if self.null == WILD else None)
        return [tabulated(*nominal(cell, nobs), notes) for cell in cells]


def nominal(cell: Cell, nobs: int) -> tuple[str, Params]:
    name, params = (
        cell.statistic.nominal(cell.params) if cell.statistic.nominal else (cell.name, cell.params)
    )
    return name, {**params, "nobs": nobs}


def tabulated(name: str, params: Params, notes: list[str]) -> Distribution:
    """At the sample's own nobs where a table reaches it, and otherwise in the limit."""
    try:
        return distribution(name, **params)
    except NoTableError:
        in_limit = distribution(name, **{**params, "nobs": math.inf})
    note = f"no table reaches {params['nobs']} observations, so the limit is used: it may mislead"
    if note not in notes:
        notes.append(note)
    return in_limit


def stable(slopes: Floats) -> Floats:
    """A lag polynomial with its roots drawn in, if it would otherwise explode."""
    largest = np.abs(np.roots([1.0, *-slopes])).max(initial=_LARGEST_ROOT)
    return slopes * (_LARGEST_ROOT / largest) ** np.arange(1, len(slopes) + 1)


def wild_walks(series: Sequence[Floats], terms: int, lags: Sequence[int], span: int = 1) -> Fitted:
    """Each series' changes over `span` steps follow their own lags, about their trend."""
    length, dim = len(series[0]), len(series)
    residuals, fixed = np.zeros((length, dim)), np.zeros((length, dim))
    coefficients = np.zeros((max(lags) + span, dim, dim))
    for j, (y, order) in enumerate(zip(series, lags, strict=True)):
        change = least_squares.detrended(y[span:] - y[:-span], max(terms - 1, 0))
        past = lagged(np.append(np.zeros(order), change), order)
        residuals[span:, j], slopes = least_squares.residuals(change, past)
        in_levels = np.convolve([1.0, *-stable(slopes)], [1.0, *[0.0] * (span - 1), -1.0])
        coefficients[: order + span, j, j] = -in_levels[1:]
        # With no constant the level matters; it is constant, and so passes the differences by.
        if not terms:
            fixed[: len(in_levels) - 1, j] = np.convolve(
                in_levels, np.resize(y[:span], len(in_levels))
            )[: len(in_levels) - 1]
    return Fitted(WILD, fixed, coefficients, residuals=residuals)


def wild_noise(residuals: Floats) -> Fitted:
    column = residuals[:, None]
    return Fitted(WILD, 0 * column, np.zeros((0, 1, 1)), residuals=column)
