"""What describes a statistic, and a cell: one statistic at one value of every parameter."""

import inspect
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra.lags import Lags, lags_of_series
from mcdist.arrays import Floats
from mcdist.catalogue.own_parameters import parse_own, with_aliases
from mcdist.catalogue.parameters import OPTIONAL, PARSERS, PROCESS, TRENDS, Params
from mcdist.catalogue.sources import Fitted, Source, UserProcess
from mcdist.catalogue.values import brief, choice
from mcdist.errors import InputError, unknown

THINNING = 4  # the second grid of a limit keeps every fourth point
TAILS = ("left", "right", "both")
# For each tail, the map after which large values reject.
ORIENT = {"left": np.negative, "right": np.positive, "both": np.abs}
SHARED = ("nobs", "c", "rho", "variance_ratio", "fraction", *PROCESS, *OPTIONAL)
_SMOOTH = ("unit_root", "stationarity")  # families whose bias is in 1/nobs


def extrapolation(rate: float) -> tuple[tuple[int, float], ...]:
    """The grids and weights that cancel a bias in steps^−rate."""
    excess = 1 / (THINNING**rate - 1)
    return (1, 1 + excess), (THINNING, -excess)


def always_valid(params: Params) -> None:
    """For families whose parameters cannot conflict with each other."""


@cache
def parameters_of(function: Callable[..., Any]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)[1:]


def length_of(params: Params, presample: int = 1) -> int:
    """For checks: the values of a series, which in the limit are plenty."""
    return params["nobs"] + presample if math.isfinite(params["nobs"]) else 128


def lags_beside(others: Callable[[Params], int]) -> Callable[[Params], Lags]:
    """As `lags_of`, for a regression with so many regressors beside the level and the lags."""
    return lambda params: lags_of_series(params, length_of(params), others(params))


def tabulated_by(name: str, *keys: str) -> Callable[[Params], tuple[str, Params]]:
    """As `nominal`, where the table is of that statistic and has only these parameters."""
    return lambda params: (name, {key: params[key] for key in keys if key in params})


@dataclass(frozen=True)
class Family:
    """Statistics that one kernel draws together, from the same paths."""

    name: str  # of its module, here and in kernels/families
    check: Callable[[Params], None]  # raises unless the cell can be simulated
    routes: Callable[[Params], tuple[str, ...]]  # those that are valid, fastest first
    shared: tuple[str, ...] = SHARED  # cells that agree on these are drawn in one pass
    limit_is_one_pass: bool = False  # whatever the other parameters

    def shares(self, params: Params) -> tuple[str, ...]:
        return ("nobs",) if self.limit_is_one_pass and math.isinf(params["nobs"]) else self.shared


class Evaluation(NamedTuple):
    """A call that gives a cell's value. Cells with the same key share it."""

    key: Hashable
    function: Callable[..., Any]
    arguments: Params
    is_flat: bool  # whether one series is a plain array
    returns: tuple[int, ...]  # the shape of its results
    output: int  # the cell's place among them
    keys: tuple[Any, ...] | None = None  # of an experiment's results


@dataclass(frozen=True, eq=False, repr=False)
class Statistic:
    name: str
    family: Family | None  # None for one that is known only from a table
    tail: str
    # A default of None makes the parameter required; a callable gets the other parameters.
    defaults: Params
    summary: str = ""
    formula: str = ""
    source: str = ""
    trends: tuple[str, ...] = TRENDS  # empty where `trend` is a user's own parameter
    sample: str = "any"  # or "limit" or "finite": which nobs it has
    lower_bound: float = -math.inf
    # Its ends, where they are closer than that bound and infinity.
    support: Callable[[Params], tuple[float, float] | None] = lambda params: None
    alternative: str = "root"  # what `c` moves: the "root", or the size of an added "walk"
    power_only: bool = False
    # Besides nobs, lookups interpolate along this parameter, on this scale.
    smooth: str = "c"
    smooth_scale: Callable[[Any], Any] = np.asarray
    nobs_scale: Callable[[Any], Any] = np.reciprocal
    # What makes the quantiles jump with nobs, if anything does. They are near linear in it.
    rounding: Callable[[Params], float] = lambda params: 0.0
    # The tabulated statistic that a test on data takes its critical values from.
    nominal: Callable[[Params], tuple[str, Params]] | None = None
    # Another statistic that this one is by definition, at some parameters.
    same_as: Callable[[Params], tuple[str, Params] | None] | None = None
    parsers: Mapping[str, Callable[[Any], Any]] = field(default_factory=lambda: PARSERS)
    # A user's parameters, which mean what the user says, whatever their names.
    own: tuple[str, ...] = ()
    # The series that it is a function of.
    columns: Callable[[Params], int] = lambda params: params.get("dim", 1)
    # The values of a series that come before its first row.
    presample: Callable[[Params], int] = lambda params: 1

    # How many terms of a polynomial in time leave it as it is, if not those of its trend.
    ignored_terms: int | None = None
    # Its definition in NumPy, of a series and the parameters that it names; and the field of the
    # named tuple that this returns. Its `lags` come as what `lags_of` makes of the parameters.
    computed_by: Callable[..., Any] | None = None
    result: str = "statistic"
    lags_of: Callable[[Params], Any] | None = None
    is_experiment: bool = False  # then it has no series, and its `nobs` means nothing

    def __repr__(self) -> str:
        return f"<statistic {self.name}({', '.join(self.defaults)}), {self.tail} tail>"

    def arguments(self, params: Params) -> dict[str, Any]:
        typed = {**params, "lags": self.lags_of(params)} if self.lags_of else params
        return {name: typed[name] for name in parameters_of(self.computed_by) if name in typed}

    def on_data(self, values: Floats, params: Params) -> Any:
        """All that its definition returns, from an array of (time, series)."""
        assert self.computed_by
        data = values if "dim" in params else values[:, 0]
        return self.computed_by(data, **self.arguments(params))

    def evaluation(self, cell: "Cell", together: Sequence["Cell"]) -> "Evaluation":
        """For one that is a NumPy function. `together` are the cells that are drawn with it."""
        raise NotImplementedError

    def outputs(self, designs: Sequence[Params]) -> Sequence["Statistic"]:
        """What a config that names it asks for."""
        return [self]

    @property
    def takes_rho_for_c(self) -> bool:
        return "c" in self.defaults and self.alternative == "root" and self.sample != "limit"

    def cell(self, given: Params) -> "Cell":
        """Check the parameters given, and fill in the rest."""
        process = given.get("process")
        given = with_aliases(self.name, given, self.defaults)
        given = with_aliases(getattr(process, "name", ""), given, getattr(process, "defaults", {}))
        if given.get("rho") is not None and self.takes_rho_for_c:
            given["c"] = _c_from_rho(given)
            del given["rho"]
        source, optional = self._optional(given)
        for name in given.keys() - self.defaults.keys() - optional.keys():
            known = [*self.defaults, *optional]
            raise InputError(f"{self.name}: {unknown('parameter', name, known)}")
        params: dict[str, Any] = {}
        for name, default in self.defaults.items():
            value = given.get(name)
            if value is None:
                value = default(params) if callable(default) else default
            if value is None:
                raise InputError(f"{self.name} needs the parameter {name}")
            params[name] = self.parsers[name](value)
            if name == "trend" and self.trends:
                choice(f"trend for {self.name}:", params[name], self.trends)
        self._check_sample(params["nobs"])
        params |= {name: value for name, value in optional.items() if value is not None}
        return Cell(self.name, tuple(params.items()), self, source=source)

    def cell_among(self, params: Params) -> "Cell":
        """From those of the parameters that it has."""
        return self.cell({name: params[name] for name in self.defaults if name in params})

    def takes(self, optional: str) -> bool:
        has_root = self.alternative == "root" and not {"period", "window"} & (
            self.defaults.keys() - self.own
        )
        is_apt = optional != "initial" or has_root
        return "innovations" in self.defaults and optional not in self.defaults and is_apt

    def _optional(self, given: Params) -> tuple[Source | None, dict[str, Any]]:
        """The process, and the optional parameters with those of the process."""
        found: dict[str, Any] = {name: given.get(name) for name in OPTIONAL if self.takes(name)}
        source = found.get("process")
        for name in found.keys() - {"process"} - getattr(source, "defaults", {}).keys():
            found[name] = None if found[name] is None else PARSERS[name](found[name])
        if source is None:
            return None, found
        if isinstance(source, str):  # known only from a table, which will say what it takes
            others = (name for name in given if name not in (*self.defaults, *found))
            return None, found | {name: _number_or_text(name, given[name]) for name in others}
        if not isinstance(source, UserProcess | Fitted):
            raise InputError(
                f"process must be a function under @mcdist.process, not {source!r:.60}"
            )
        if found.get("initial") is not None and "initial" not in source.defaults:
            raise InputError("a process sets its own start, so initial does not apply")
        for name, parse in source.parsers.items():
            value = source.defaults[name] if given.get(name) is None else given[name]
            if name in self.defaults:
                if given.get(name) is None and value != self.defaults[name]:
                    raise InputError(
                        f"{self.name} and {source.name} share {name}, with different defaults: "
                        "give its value"
                    )
                continue
            if name in ("volatility", "process"):
                raise InputError(f"{self.name} and {source.name} both have a parameter {name}")
            if value is None:
                raise InputError(f"{source.name} needs the parameter {name}")
            found[name] = parse(value)
        return source, found | {"process": source.name}

    def default(self, name: str, params: Params) -> Any:
        value = self.defaults.get(name)
        return value(params) if callable(value) else value

    def _check_sample(self, nobs: float) -> None:
        if self.sample == "limit" and math.isfinite(nobs):
            raise InputError(f"{self.name} is defined in the limit only: leave nobs out")
        if self.sample == "finite" and math.isinf(nobs):
            raise InputError(f"{self.name} needs a finite nobs")

    def grids(self, cell: "Cell") -> tuple[tuple[int, float], ...]:
        """(thinning, weight) of each grid whose results add up to the cell's, finest first."""
        return extrapolation(1.0) if self.is_limit_of_samples(cell) else ((1, 1.0),)

    def is_limit_of_samples(self, cell: "Cell") -> bool:
        """Whether its kernel cannot draw this limit, so that two long samples give it."""
        is_special = cell.params.keys() - self.own & {"initial", "volatility"}
        return bool(math.isinf(cell.params["nobs"]) and is_special and not self.steps_of(cell))

    def steps_of(self, cell: "Cell") -> int | None:
        """If it is a function of a Wiener path: the steps of that path in the limit."""
        return None

    def paths(self, cell: "Cell") -> object:
        """Statistics of one kernel share a pass only if they are of the same kind of path."""
        return self.alternative

    def constant_defaults(self) -> Params:
        """What a table records, so that a lookup needs no code."""
        return {name: None if callable(value) else value for name, value in self.defaults.items()}

    @property
    def token(self) -> str:
        """Tells this object from every other, also in another process."""
        return self.name

    @property
    def fingerprint(self) -> str:
        """What release 0.1 kept in place of a `definition`."""
        return self.name

    def definition(self, cells: Sequence["Cell"]) -> Params:
        """What tells a user's code from other code under its name; empty for a built-in."""
        return {}

    def is_defined_by(self, saved: Params) -> bool:
        return True


def _number_or_text(name: str, value: Any) -> Any:
    try:
        return parse_own(name, value if isinstance(value, bool) else None, value)
    except InputError:
        return parse_own(name, "", value)


def _c_from_rho(given: Params) -> float:
    nobs = PARSERS["nobs"](given.get("nobs"))
    if given.get("c") is not None:
        raise InputError("give rho or c, not both")
    if math.isinf(nobs):
        raise InputError("rho needs a finite nobs; in the limit, give c")
    return float(f"{(PARSERS['rho'](given['rho']) - 1) * nobs:.12g}")


class Bootstrap(NamedTuple):
    """With one draw, the statistic on a bootstrap sample; with more, its rank among theirs."""

    null: str
    draws: int
    tail: str


@dataclass(frozen=True)
class Cell:
    name: str
    items: tuple[tuple[str, Any], ...]
    statistic: Statistic = field(compare=False, repr=False)
    thinning: int = 1  # a functional in the limit is also drawn on a thinned grid
    end: int = 0  # if not 0, a recursive statistic stops at this value of the series
    unit: int = 0  # if not 0, the statistic is that unit's own, counted from 1
    source: Source | None = field(default=None, compare=False, repr=False)
    bootstrap: Bootstrap | None = None

    @cached_property
    def params(self) -> Params:
        return dict(self.items)

    def changed(self, **params: Any) -> "Cell":
        return self.statistic.cell({**self.arguments, **params})

    def with_source(self, source: Fitted | None) -> "Cell":
        if source is None:
            return self
        items = (*(item for item in self.items if item[0] != "process"), ("process", source.name))
        return replace(self, items=items, source=source)

    @property
    def arguments(self) -> Params:
        """What would make this cell again."""
        return {**self.params, "process": self.source} if self.source else self.params

    @property
    def columns(self) -> int:
        return self.statistic.columns(self.params)

    @property
    def length(self) -> int:
        """Of each series, at finite nobs."""
        return self.params["nobs"] + self.statistic.presample(self.params)

    def shared(self) -> Params:
        """The parameters that describe its paths, and so must agree within a pass."""
        statistic = self.statistic
        assert statistic.family is not None
        of_paths = {*statistic.family.shares(self.params)} - {*statistic.own}
        of_paths |= {*getattr(self.source, "defaults", ())}
        return {k: v for k, v in self.items if k in of_paths or k not in statistic.defaults}

    def check(self) -> None:
        """Raises unless it can be simulated, or computed on data."""
        is_smooth = self.statistic.family and self.statistic.family.name in _SMOOTH
        if self.statistic.is_limit_of_samples(self) and not is_smooth:
            raise InputError("here volatility and initial need a finite nobs")
        if self.statistic.family:
            self.statistic.family.check(self.params)
        if self.statistic.lags_of and math.isfinite(self.params["nobs"]):
            self.statistic.lags_of(self.params)

    def standard(self) -> "Cell":
        """The same with independent normal errors, from the built-in process."""
        defaults = self.statistic.defaults
        return self.statistic.cell(
            {k: v for k, v in self.items if k in defaults and k not in PROCESS}
        )

    def notable(self) -> Params:
        """The parameters worth showing: trend, nobs, and all that differ from their default."""
        return {
            name: value
            for name, value in self.items
            if (name in ("trend", "nobs", "dim") and not self.statistic.is_experiment)
            or value != self.statistic.default(name, self.params)
        }

    def spelled(self, params: Params) -> str:
        return f"{self.name}({', '.join(f'{key}={brief(value)}' for key, value in params.items())})"

    def __str__(self) -> str:
        return self.spelled(self.notable())
