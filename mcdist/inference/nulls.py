"""Where a test's null distribution comes from: a table, a simulation, or the wild bootstrap.

The wild bootstrap (Cavaliere and Taylor 2008, 2009) multiplies each residual of the null model by
an independent normal, so that the simulated series have the data's own pattern of variance.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.values import choice, probability, whole
from mcdist.errors import InputError, NoTableError
from mcdist.inference import least_squares
from mcdist.inference.augmented import best_order, lagged
from mcdist.lookup import Distribution, distribution, simulated

WILD = "wild"
USUAL_REPLICATIONS, USUAL_SEED = 100_000, 1
_BUDGET = 8e9  # nanoseconds of one core
_LARGEST_ROOT = 0.98


class Request(NamedTuple):
    """What every test takes."""

    alpha: float
    null: str
    replications: int | None
    seed: int | None

    @classmethod
    def of(cls, alpha: Any, null: Any, replications: Any, seed: Any) -> "Request":
        kind = choice("null", null, ("table", "simulate", WILD))
        count = (
            None
            if replications is None or kind == "table"
            else whole(
                "replications", replications, limits.MIN_REPLICATIONS, limits.MAX_REPLICATIONS
            )
        )
        return cls(probability("alpha", alpha), kind, count, seed)

    def affording(self, nanoseconds: float) -> "Request":
        """With no count given, as many draws of that cost as take some seconds on two cores."""
        if self.replications is not None:
            return self
        count = np.clip(
            _BUDGET / nanoseconds // 1000 * 1000, limits.MIN_REPLICATIONS, USUAL_REPLICATIONS
        )
        return self._replace(replications=int(count))

    def simulate(self, cells: Sequence[Cell], model: Fitted | None = None) -> list[Distribution]:
        drawn = [cell.changed(process=model) for cell in cells]
        return simulated(drawn, self.replications or USUAL_REPLICATIONS, self.seed)

    def serves(self, cell: Cell, nobs: int) -> bool:
        """Whether a further form has a null here. The main test stands without it."""
        try:
            cell.check()
            if self.null == "table":
                name, params = nominal(cell, nobs)
                distribution(name, **params)
        except (InputError, NoTableError):
            return False
        return True

    def distributions(
        self, cells: Sequence[Cell], wild: Callable[[], Fitted | None], nobs: int, notes: list[str]
    ) -> list[Distribution]:
        """A table is taken at `nobs`, the rows of the regression that was run."""
        if self.null != "table":
            return self.simulate(cells, wild() if self.null == WILD else None)
        return [tabulated(*nominal(cell, nobs), notes) for cell in cells]


def nominal(cell: Cell, nobs: int) -> tuple[str, Params]:
    name, params = (
        cell.statistic.nominal(cell.params) if cell.statistic.nominal else (cell.name, cell.params)
    )
    return name, {**params, "nobs": nobs} if "nobs" in params else params


def tabulated(name: str, params: Params, notes: list[str]) -> Distribution:
    """At the sample's own nobs where a table reaches it, and otherwise in the limit."""
    try:
        return distribution(name, **params)
    except NoTableError:
        if math.isinf(params.get("nobs", math.inf)) or catalogue.find(name).sample == "finite":
            raise NoTableError(
                f"no table covers {catalogue.find(name).cell(params)}; "
                'use null="simulate" (--simulate)'
            ) from None
        in_limit = distribution(name, **{**params, "nobs": math.inf})
    note = f"no table reaches {params['nobs']} observations, so the limit is used: it may mislead"
    if note not in notes:
        notes.append(note)
    return in_limit


def stable(slopes: Floats) -> Floats:
    """A lag polynomial with its roots drawn in, if it would otherwise explode."""
    largest = np.abs(np.roots([1.0, *-slopes])).max(initial=_LARGEST_ROOT)
    return slopes * (_LARGEST_ROOT / largest) ** np.arange(1, len(slopes) + 1)


def _needed_lags(change: Floats, most: int) -> int:
    """By BIC, on changes over their local deviation (Cavaliere, Phillips, Smeekes, Taylor 2015).

    The test's own rule takes too many where the variance changes. To build those into the
    bootstrap raised the size of the 5% ADF test to 8%.
    """
    local = ndimage.uniform_filter1d(change**2, max(len(change) // 10, 10), mode="reflect")
    scaled = change / np.sqrt(np.maximum(local, 1e-12 * local.max()))
    upper = least_squares.triangle([*lagged(scaled, most), scaled[most:]])
    return best_order(upper, len(change) - most, "bic", most)


def wild_walks(series: Sequence[Floats], terms: int, lags: Sequence[int], span: int = 1) -> Fitted:
    """Each series' changes over `span` steps follow their own lags, about their trend."""
    length, dim = len(series[0]), len(series)
    residuals, fixed = np.zeros((length, dim)), np.zeros((length, dim))
    coefficients = np.zeros((max(lags) + span, dim, dim))
    for j, (y, most) in enumerate(zip(series, lags, strict=True)):
        change = least_squares.detrended(y[span:] - y[:-span], max(terms - 1, 0))
        order = _needed_lags(change, most) if most else 0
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
