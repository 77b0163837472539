"""A power curve as a result: its measures, its records and its plot."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
from scipy import interpolate

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue import Statistic
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.process import is_gaussian
from mcdist.catalogue.values import brief
from mcdist.errors import InputError
from mcdist.markup import card
from mcdist.power.inversion import envelope_half_power
from mcdist.store.table import CRITICAL_SOURCE, POWER_OVER, POWER_RESULTS, Row, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class PowerCurve:
    """The rejection rate of one test at each c.

    `power` is at the nominal critical value, that of the tables. `size` is the same rate at
    c = 0, and `adjusted_power` is at the critical value that makes the size alpha. They differ
    from `alpha` and `power` only where the errors are not independent normals, or lags are used.
    """

    name: str
    params: Row
    alpha: float
    c: Floats
    power: Floats
    stderr: Floats
    adjusted_power: Floats
    adjusted_stderr: Floats
    size: float
    size_stderr: float
    seed: int | None  # None for the exact route
    critical_source: str | None  # where the nominal critical value came from
    _built_in: Statistic | None  # None for a user's statistic
    over: str = "c"  # the parameter whose values are in `c`

    @functools.cached_property
    def half_power_c(self) -> float:
        """The c nearest zero at which adjusted power is 50%; NaN if the grid does not show it."""
        for side in (self.c <= 0, self.c >= 0):
            order = np.argsort(np.abs(self.c[side]))
            c, first = np.unique(np.abs(self.c[side][order]), return_index=True)
            power = self.adjusted_power[side][order][first]
            if len(c) > 1 and power[0] < 0.5 <= power.max():
                crossings = interpolate.PchipInterpolator(c, power).solve(0.5, extrapolate=False)
                return math.copysign(crossings[0], self.c[side].sum())
        return math.nan

    @functools.cached_property
    def efficiency(self) -> float:
        """The limiting envelope's `half_power_c` over this test's: the share of the sample that
        the best test would need. NaN where no envelope applies."""
        statistic = self._built_in
        trend = self.params.get("trend", "n")
        applies = (
            (statistic is None or statistic.alternative == "root")
            and self.over == "c"
            and (statistic is not None or "trend" in self.params)
            and trend in catalogue.find("envelope").trends
            and self.params.get("start", "zero") == "zero"
            and is_gaussian(self.params)
            and self.params.get("dim", 1) == 1
        )
        if not applies or math.isnan(self.half_power_c):
            return math.nan
        return envelope_half_power(trend, self.alpha, self.half_power_c > 0) / self.half_power_c

    @property
    def label(self) -> str:
        params = dict(self.params)
        if self._built_in:
            options: Row = {key: params.pop(key) for key in ("tail", "null") if key in params}
            params = {**self._built_in.cell(params).notable(), **options}
        usual = {"c": 0.0, "nobs": math.inf, "dim": 1, **catalogue.parameters.PROCESS}
        shown = [
            f"{key}={brief(value)}" for key, value in params.items() if usual.get(key) != value
        ]
        return f"{self.name}({', '.join(shown)})" if shown else self.name

    def records(self) -> list[Row]:
        """One dict for each c."""
        head = {"statistic": self.name, **self.params, "alpha": self.alpha}
        columns = ("power", "stderr", "adjusted_power", "adjusted_stderr")
        return [
            head
            | {self.over: float(self.c[i])}
            | {name: float(getattr(self, name)[i]) for name in columns}
            | {"size": self.size, "size_stderr": self.size_stderr}
            | ({CRITICAL_SOURCE: self.critical_source} if self.critical_source else {})
            for i in range(len(self.c))
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve, and return the Matplotlib axes."""
        return PowerCurves([self]).plot(ax)

    def __repr__(self) -> str:
        points = f"{len(self.c)} values of {self.over}"
        return f"<PowerCurve of {self.label} at alpha {self.alpha:g}, {points}>"

    def _repr_html_(self) -> str:
        columns = (self.over, "power", "stderr", "adjusted_power")
        rows = [{name: row[name] for name in columns} for row in self.records()]
        found = [("Size", self.size), (f"Half power at {self.over}", self.half_power_c)]
        return card(f"Power of {self.label} at the {100 * self.alpha:g}% level", found, rows)


class PowerCurves(tuple[PowerCurve, ...]):
    """Several curves, by position or by the name of the test."""

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> PowerCurve: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[PowerCurve, ...]: ...
    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        named = [curve for curve in self if key in (curve.name, curve.label)]
        if len(named) != 1:
            raise KeyError(f"{key!r} is not exactly one of {[curve.label for curve in self]}")
        return named[0]

    def _repr_html_(self) -> str:
        by_c: dict[float, Row] = {}
        for curve in self:
            for c, power in zip(curve.c.tolist(), curve.power.tolist(), strict=True):
                by_c.setdefault(c, {curve.over: c})[f"{curve.label} at {curve.alpha:g}"] = power
        return card("Power", records=list(by_c.values()))

    @classmethod
    def from_table(cls, table: Table) -> "PowerCurves":
        """The curves of a power study that a config described."""
        if not isinstance(table, Table):
            raise InputError(f"expected a Table, as open_table gives, not {table!r:.60}")
        if not table.power:
            raise InputError(f"{table.path or 'this table'} holds quantiles, not a power study")
        return curves_of(table.power, table.seed, table.definitions)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the curves, and return the Matplotlib axes."""
        from mcdist.report.figures import Line, draw_power

        alphas, lines = sorted({curve.alpha for curve in self}), []
        for curve in self:
            label = curve.label + (f" at {curve.alpha:g}" if len(alphas) > 1 else "")
            known = curve._built_in
            if known and known.alternative == "walk" and curve.c.min() < 0:
                label += ", where |c| is the size of an added walk"
            lines.append(Line(label, curve.c, curve.power, bool(known and known.power_only)))
        return draw_power(lines, alphas, ax, self[0].over)


def curves_of(
    rows: Sequence[Mapping[str, Any]], seed: int | None, definitions: Params
) -> PowerCurves:
    groups: dict[tuple[Any, ...], list[Mapping[str, Any]]] = {}
    for row in rows:
        varying = row.get(POWER_OVER, "c"), *POWER_RESULTS
        fixed = tuple(item for item in row.items() if item[0] not in varying)
        groups.setdefault(fixed, []).append(row)
    curves = []
    for fixed, points in groups.items():
        params = dict(fixed)
        columns = ("power", "stderr", "adjusted_power", "adjusted_stderr")
        curves.append(
            PowerCurve(
                name=(name := params.pop("statistic")),
                alpha=params.pop("alpha"),
                over=(over := params.pop(POWER_OVER, "c")),
                params=params,
                c=np.array([point[over] for point in points]),
                **{key: np.array([point[key] for point in points]) for key in columns},
                size=points[0]["size"],
                size_stderr=points[0]["size_stderr"],
                seed=seed,
                critical_source=points[0].get(CRITICAL_SOURCE),
                _built_in=catalogue.built_in(name, definitions.get(name)),
            )
        )
    return PowerCurves(curves)
