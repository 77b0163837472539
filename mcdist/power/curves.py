"""Local power: simulated through the engine, or by the exact route."""

import copy
import functools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
from scipy import interpolate, optimize

from mcdist import catalogue, exact
from mcdist.arrays import Floats
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.custom import Outputs
from mcdist.catalogue.own_parameters import unambiguous
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.process import is_gaussian
from mcdist.catalogue.statistic import TAILS
from mcdist.catalogue.values import brief, choice, flag, probability
from mcdist.engine.config import expand
from mcdist.engine.studies import among_rivals, critical_source, study_cells
from mcdist.errors import InputError, McdistWarning
from mcdist.lookup import distribution, is_users
from mcdist.markup import card
from mcdist.store.table import CRITICAL_SOURCE, POWER_OVER, POWER_RESULTS, Row, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL_REPLICATIONS = 1_000_000
_OF_STUDIES = ("null", "bootstrap", "over")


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
        return _envelope_half_power(trend, self.alpha, self.half_power_c > 0) / self.half_power_c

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
        return _curves(table.power, table.seed, table.definitions)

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


def _curves(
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


def sign_remarks(rows: Sequence[Row]) -> list[str]:
    """For the tests of stationarity whose c a reader of this study might take for a root."""
    names = dict.fromkeys(row["statistic"] for row in rows)
    walks = [
        n for n in names if n in catalogue.RESERVED and catalogue.find(n).alternative == "walk"
    ]
    return [
        f"for {name}, c is the size of an added walk and not a root: its sign means nothing, and "
        "its power cannot be set beside a unit-root test's"
        for name in walks
        if len(walks) < len(names) or any(row["c"] < 0 for row in rows)
    ]


def size_remarks(rows: Sequence[Row]) -> list[str]:
    """For a user's process under which the nominal critical value is plainly not the test's."""
    found = {}
    for row in rows:
        is_given = str(row.get(CRITICAL_SOURCE)).startswith("the ")  # or a bootstrap's
        if row.get("process") and not is_given:
            ratio, is_ours = row["size"] / row["alpha"], row["statistic"] in catalogue.RESERVED
            if ratio < 1 / 50 or (not is_ours and not 1 / 3 < ratio < 3):
                found[row["statistic"], row["process"]] = row["size"]
    return [
        f"under the process {process}, {name} has a size of {size:.3f}, since its nominal critical "
        "value is that of mcdist's own null; if your process at c = 0 is the null, read "
        "adjusted_power"
        for (name, process), size in found.items()
    ]


def exact_row(
    statistic: Statistic,
    params: Params,
    alpha: float,
    critical_value: float | None = None,
    tail: str | None = None,
) -> Row:
    point, cells = study_cells(statistic, params)

    def inverted(cell: Cell) -> Any:
        law = copy.copy(distribution(cell.statistic, exact=True, **cell.arguments))
        law.tail = tail or law.tail
        return law

    alternative, null, nominal = (
        inverted(cells[role]) for role in ("alternative", "null", "nominal")
    )
    bar = nominal.critical_value(alpha) if critical_value is None else critical_value
    results = {
        "power": alternative.pvalue(bar),
        "size": null.pvalue(bar),
        "adjusted_power": alternative.pvalue(null.critical_value(alpha)),
        **dict.fromkeys(("stderr", "size_stderr", "adjusted_stderr"), 0.0),
        CRITICAL_SOURCE: critical_source(point, cells, critical_value),
    }
    chosen = {} if tail in (None, statistic.tail) else {"tail": tail}
    return {"statistic": point.name, **point.params, "alpha": alpha, **chosen, **results}


@functools.cache
def _envelope_half_power(trend: str, alpha: float, is_explosive: bool) -> float:
    def excess(c: float) -> float:
        return exact_row(catalogue.find("envelope"), {"trend": trend, "c": c}, alpha)["power"] - 0.5

    if not 1e-7 <= alpha < 0.49:
        return math.nan
    return optimize.brentq(excess, 0.0, exact.C_RANGE[is_explosive], xtol=1e-6)


def power_config(
    names: Sequence[Any], c: Any, alphas: Sequence[float], params: Params
) -> dict[str, Any]:
    """The study behind `power_curve`, with no count of replications yet."""
    if "rho" in params:
        raise InputError("a power curve runs over c; the root is 1 + c/nobs")
    grid = {name: [value] for name, value in params.items() if value is not None}
    # A user's own parameter of such a name keeps its meaning.
    ours: dict[str, Any] = {
        key: grid.pop(key)[0]
        for key in ("tail", "sampling", "tolerance", *_OF_STUDIES)
        if key in grid and not any(is_users(key, name, None, params) for name in names)
    }
    tail = choice("tail", ours.pop("tail"), TAILS) if "tail" in ours else None
    points = [PARSERS["c"](value) for value in expand("c", c)]
    study: dict[str, Any] = {
        "alpha": [probability("alpha", alpha) for alpha in alphas],
        "c": points,
        "tail": tail,
    }
    study |= {key: ours.pop(key) for key in _OF_STUDIES if key in ours}
    if "over" in study:
        if study["over"] in grid:
            raise InputError(f"the curve runs over {study['over']}, so that cannot be given too")
        grid[study["over"]] = study.pop("c")
    return {"statistics": list(names), "grid": grid, "power": study, **ours}


@overload
def power_curve(
    name: str | Statistic,
    c: Any,
    *,
    alpha: float = ...,
    tail: str | None = ...,
    replications: int = ...,
    tolerance: float | None = ...,
    seed: int | None = ...,
    exact: bool = ...,
    method: str = ...,
    sampling: str | None = ...,
    workers: int | None = ...,
    **params: Any,
) -> PowerCurve: ...
@overload
def power_curve(
    name: Sequence[str | Statistic] | Outputs,
    c: Any,
    *,
    alpha: float = ...,
    tail: str | None = ...,
    replications: int = ...,
    tolerance: float | None = ...,
    seed: int | None = ...,
    exact: bool = ...,
    method: str = ...,
    sampling: str | None = ...,
    workers: int | None = ...,
    **params: Any,
) -> PowerCurves: ...
@unambiguous
def power_curve(
    name: str | Statistic | Sequence[str | Statistic] | Outputs,
    c: Any,
    *,
    alpha: float = 0.05,
    tail: str | None = None,
    replications: int = _USUAL_REPLICATIONS,
    tolerance: float | None = None,
    seed: int | None = None,
    exact: bool = False,
    method: str = "auto",
    sampling: str | None = None,
    workers: int | None = None,
    **params: Any,
) -> PowerCurve | PowerCurves:
    """The power of a test when the root is 1 + c/nobs.

    One set of normals serves every c and every test, and the critical value too.

    Parameters
    ----------
    name : str, statistic, or a list of them
        The test or tests.
    c : float, sequence or str
        The alternatives; "-30:0:1" is a range with both ends.
    alpha : float
        The level of the test.
    tail : {"left", "right", "both"}, optional
        Where to reject, if not in the test's usual tail.
    replications : int
        How many samples to simulate.
    tolerance : float, optional
        In their place: go on until each power has this standard error.
    seed : int, optional
        By default one is chosen.
    exact : bool
        Use numerical inversion in place of simulated values.
    method : {"auto", "walk", "spectral"}
        How paths are drawn; by default the fastest way that is valid.
    sampling : {"random", "sobol", "auto"}, optional
        How they are drawn. "auto" takes Sobol points where they reach the same error sooner.
    workers : int, optional
        Threads; by default one for each core.
    **params
        The statistic's parameters, such as `trend` and `nobs`. With no `nobs`, the limit.
        Each goes to the tests that have it. `null="wild"` or `"arma"` gives the bootstrap test,
        with `bootstrap="warp"` or a number of samples. `over` names a parameter of your `process`
        to take the values of `c`.

    Returns
    -------
    PowerCurve or PowerCurves
        One curve, or for a list of tests one for each.

    Examples
    --------
    >>> curve = mcdist.power_curve("df_tau", [0, -10], seed=1)
    >>> curve.power.round(2)
    array([0.05, 0.3 ])
    """
    name = list(name.values()) if isinstance(name, Outputs) else name
    is_list = isinstance(name, list | tuple)
    statistics = [catalogue.find(each) for each in expand("the list of tests", name)]
    further = {"tail": tail, "sampling": sampling, "tolerance": tolerance}
    config = power_config(statistics, c, [alpha], params | further)
    study = config["power"]
    over, level = study.get("over", "c"), study["alpha"][0]
    points = study.get("c") or config["grid"][over]
    if not isinstance(study.get("null", ""), str):
        raise InputError("a curve has one null; a study in a config takes a list of them")
    definitions: Params = {statistic.name: {} for statistic in statistics}
    if flag("exact", exact):
        for key in (config.keys() & further) | (study.keys() & _OF_STUDIES):
            raise InputError(f"exact simulates nothing, so {key} does not apply")
        own = {each: among_rivals(each, statistics, params) for each in statistics}
        seed, rows = (
            None,
            [
                exact_row(statistic, {**own[statistic], "c": point}, level, None, study["tail"])
                for statistic in dict.fromkeys(statistics)
                for point in dict.fromkeys(points)
            ],
        )
    else:
        from mcdist.engine.run import simulate

        is_counted = replications is not _USUAL_REPLICATIONS
        settings = {
            "replications": replications if is_counted else None,
            "seed": seed,
            "method": method,
        }
        table = simulate({**config, **settings}, workers=workers)
        rows, seed, definitions = table.power, table.seed, table.definitions
    # One row for each c that was asked for, in that order, even where one is repeated.
    found = {(row["statistic"], row[over]): row for row in rows}
    names = dict.fromkeys(statistic.name for statistic in statistics)
    curves = _curves([found[each, point] for each in names for point in points], seed, definitions)
    for remark in (*sign_remarks(rows), *size_remarks(rows)):
        warnings.warn(remark, McdistWarning, stacklevel=2)
    return curves if is_list else curves[0]
