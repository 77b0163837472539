"""Stock's (1991) confidence interval for c, by inverting a test over a grid of c.

The belt is the band between two quantiles of the statistic, as functions of c. The interval
is the values of c at which the band holds the observed value, and the median-unbiased
estimate is the c at which that value is the median.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.values import bounded, number, probability
from mcdist.errors import InputError
from mcdist.laws.sources import Sources, blocks, sources
from mcdist.laws.surface import interpolate, smooth_points
from mcdist.laws.tabulated import Tabulated
from mcdist.lookup import check_definition, find_statistic, no_table
from mcdist.markup import card
from mcdist.store.files import PathLike
from mcdist.store.table import Row, Table

_FEWEST_POINTS = 4
_LARGEST_ERROR = 0.5  # chosen by the coverage that `mcdist bench intervals` measures


@dataclass(frozen=True)
class RootInterval:
    """An end beyond the tabulated c is infinite, and a withheld interval NaN; `notes` says so."""

    c: tuple[float, float]
    rho: tuple[float, float] | None  # 1 + c/nobs, where nobs was given
    median_c: float
    median_rho: float | None
    level: float
    notes: tuple[str, ...]

    def __str__(self) -> str:
        if math.isnan(self.c[0]):
            return "; ".join(self.notes)
        text = f"{100 * self.level:g}% interval for c: [{self.c[0]:.2f}, {self.c[1]:.2f}]"
        text += f", median-unbiased {self.median_c:.2f}"
        if self.rho:
            text += f"; for the root: [{self.rho[0]:.4f}, {self.rho[1]:.4f}]"
            text += f", median-unbiased {self.median_rho:.4f}"
        return "; ".join([text, *self.notes])

    def _repr_html_(self) -> str:
        return card("The largest root", last=str(self))


class Belt:
    """Three quantiles of the statistic as splines in c: lower, median and upper."""

    def __init__(
        self, cell: Cell, c: Floats, quantiles: Floats, source: str, definition: Row | None
    ) -> None:
        self.cell, self.c, self.source, self.definition = cell, c, source, definition
        self.lower, self.median, self.upper = (CubicSpline(c, row) for row in quantiles.T)

    def interval(self, value: float) -> tuple[tuple[float, float], float, list[str]]:
        first, last = self.c[0], self.c[-1]
        edges = [_crossings(curve, value) for curve in (self.lower, self.upper)]
        cuts = np.unique([first, *edges[0], *edges[1], last])
        middles = (cuts[:-1] + cuts[1:]) / 2
        inside = np.flatnonzero((self.lower(middles) <= value) & (value <= self.upper(middles)))
        is_below_all = (value < self.median(first)) == (self.median(first) < self.median(last))
        if inside.size:
            low, high = cuts[inside[0]], cuts[inside[-1] + 1]
            ends = (-math.inf if low == first else low, math.inf if high == last else high)
        else:
            ends = (-math.inf, first) if is_below_all else (last, math.inf)
        notes = []
        if math.isinf(ends[0]) or math.isinf(ends[1]):
            what = "an end" if inside.size else "the whole interval"
            notes.append(f"{what} lies beyond the tabulated c, {first:g} to {last:g}")
        medians = _crossings(self.median, value)
        if max(map(len, [*edges, medians])) > 1:
            notes.append(
                "the belt is not monotone here, so the interval spans every c that it accepts"
            )
        if len(medians):
            estimate = medians[len(medians) // 2]
        else:
            estimate = -math.inf if is_below_all else math.inf
        return (float(ends[0]), float(ends[1])), float(estimate), notes


def _crossings(curve: CubicSpline, value: float) -> Floats:
    if math.isinf(value):
        return np.empty(0)
    return np.unique(curve.solve(value, extrapolate=False).round(10))


@functools.lru_cache(maxsize=64)
def _belt(cell: Cell, level: float, where: Sources) -> Belt:
    p = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    for place in blocks(where, cell.name, not catalogue.is_built_in(cell.statistic)):
        for source, block in place:
            grid = sorted(smooth_points(block, cell, "c").get(cell.params["nobs"], ()))
            if len(grid) < _FEWEST_POINTS:
                continue
            cells = [cell.changed(c=c) for c in grid]
            rows = [(point, interpolate(block, point)) for point in cells]
            quantiles = [Tabulated(point, source, block, row).ppf(p) for point, row in rows if row]
            return Belt(cell, np.array(grid), np.array(quantiles), source, block.definition)
    raise no_table(cell, where, {"c": "-40:5:0.5"})


def belt(name: str | Statistic, level: float, table: PathLike | Table | None, params: Any) -> Belt:
    where = sources(table)
    statistic = find_statistic(name, where)
    if not statistic.takes_rho_for_c or "rho2" in statistic.defaults.keys() - statistic.own:
        raise InputError(f"{statistic.name} is not a unit-root statistic, so it has no belt")
    if {"c", "rho"} & params.keys():
        raise InputError("the interval is for c and rho, so they cannot be given")
    level = bounded("level", probability("level", level), 0.01, 0.9999)
    cell = catalogue.distribution_cell(statistic, params)
    # A belt is a limit, unless the statistic has none.
    found = _belt(
        cell if statistic.sample == "finite" else cell.changed(nobs=math.inf), level, where
    )
    check_definition(statistic, found.source, found.definition)
    return found


def root_interval(
    name: str | Statistic,
    value: float,
    *,
    level: float = 0.90,
    table: PathLike | Table | None = None,
    **params: Any,
) -> RootInterval:
    """Stock's (1991) confidence interval for c, and for the root where `nobs` is given.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    value : float
        The observed statistic.
    level : float
        The confidence level.
    table : path or Table, optional
        Searched before the folders of MCDIST_TABLES and the shipped tables.
    **params
        The statistic's parameters, such as `trend` and `nobs`. With no `nobs`, the limit.

    Returns
    -------
    RootInterval
        With the median-unbiased estimate.

    Examples
    --------
    >>> np.round(mcdist.root_interval("df_tau", -3.0, nobs=200).rho, 2)
    array([0.87, 0.99])
    """
    return interval_from(belt(name, level, table, params), value, level, params.get("nobs"))


def interval_from(
    found: Belt, value: float, level: float, nobs: Any, lags: int = 0, estimated_root: float = 1.0
) -> RootInterval:
    """A limit's belt errs by about (1 − root)·(1 + lags), so far from one it gives no interval."""
    level, nobs = float(level), catalogue.parameters.PARSERS["nobs"](nobs)
    if isinstance(value, float | np.floating) and math.isnan(value):
        ends, estimate, notes = (math.nan, math.nan), math.nan, ["the statistic is NaN"]
    else:
        ends, estimate, notes = found.interval(number("value", value))
    if math.isinf(nobs):
        return RootInterval(ends, None, estimate, None, level, tuple(notes))
    # GLS detrending leaves the first value's error in the series, which weighs as two lags more.
    least = 1 - _LARGEST_ERROR / (1 + lags + 2 * ("cbar" in found.cell.params))
    if math.isinf(found.cell.params["nobs"]) and min(1 + ends[0] / nobs, estimated_root) < least:
        ends, estimate = (math.nan, math.nan), math.nan
        notes = [
            f"no interval is given, since the root may be below {least:.2f}, where the "
            f"local-to-unity approximation fails with {lags} lags; ar_interval gives one"
        ]
    roots = (1 + ends[0] / nobs, 1 + ends[1] / nobs)
    return RootInterval(ends, roots, estimate, 1 + estimate / nobs, level, tuple(notes))
