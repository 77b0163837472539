"""Statistics that users write: the two decorators, and loading a file of them."""

import inspect
import math
import numbers
import runpy
import types
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, overload

import numpy as np

from mcdist.catalogue import RESERVED, definitions, process, values
from mcdist.catalogue.definitions import Definition
from mcdist.catalogue.parameters import PARSERS, PROCESS, Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import SHARED, TAILS, Cell, Family, Statistic
from mcdist.errors import FileError, InputError, McdistError, one_line

THINNING = 4  # a functional's second grid keeps every fourth point
MAX_PATH_VALUES = 10_000_000
_SHORT_PROBE, _MOST_PROBES = 101, 6
SUPPLIED = ("nobs", "c", "rho", "dim", *PROCESS)  # the parameters that describe the path
# Arguments of the functions that take a statistic's parameters, and columns of their results.
_TAKEN = {
    *("name", "x", "value", "size", "seed", "method", "workers", "table", "exact", "alpha"),
    *("level", "replications", "statistic", "statistics", "p", "quantile", "stderr", "grid_bias"),
    *("power", "size_stderr", "adjusted_power", "adjusted_stderr", "critical_value", "failed"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Custom(Statistic):
    function: Callable[..., Any] = field(kw_only=True)
    own: tuple[str, ...] = ()  # the function's own parameters, in order
    steps: int | None = None  # of a functional's finest grid in the limit; None for a statistic
    rate: float = 1.0
    unique: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def grids(self, cell: Cell) -> tuple[tuple[int, float], ...]:
        if math.isfinite(cell.params["nobs"]):
            return ((1, 1.0),)
        excess = 1 / (THINNING**self.rate - 1)
        return (1, 1 + excess), (THINNING, -excess)

    @property
    def paths(self) -> object:
        return self.steps

    @property
    def token(self) -> str:
        return self.unique + definitions.Reading(self.function).digest

    @property
    def fingerprint(self) -> str:
        return definitions.first_fingerprint((self.steps, self.rate, self.tail), self.function)

    def _own_values(self, params: Params) -> Params:
        return {name: params[name] for name in self.own}

    def path_shape(self, params: Params) -> tuple[int, ...]:
        """One dimension is a plain array, unless the function can only take columns."""
        points = params["nobs"] if math.isfinite(params["nobs"]) else self.steps or 0
        shape = (points + 1, params["dim"])
        if params["dim"] > 1:
            return shape
        for length in _probe_lengths(shape[0]):
            for count in (1, 2):
                if definitions.probe(self.function, (length, 1)[:count], self._own_values(params)):
                    return shape[:count]
        return shape[:1]

    def definition(self, cells: Sequence[Cell]) -> Definition:
        distinct = {(*self._own_values(c.params).values(), c.params["dim"]): c for c in cells[::-1]}
        probes: list[Params] = []
        for cell in list(distinct.values())[:: -(len(distinct) // _MOST_PROBES + 1)]:
            own, (points, *columns) = self._own_values(cell.params), self.path_shape(cell.params)
            for length in _probe_lengths(points):
                values = definitions.probe(self.function, (length, *columns), own)
                if values and None not in values:
                    break
            probes.append({"shape": [length, *columns], "params": own, "values": values})
        return self._described(probes)

    def _described(self, probes: list[Params]) -> Definition:
        return {
            "settings": [self.steps, self.rate, self.tail],
            "python": definitions.PYTHON,
            "code": definitions.Reading(self.function).digest,
            "probes": probes,
        }

    def is_defined_by(self, saved: Definition) -> bool:
        probes: list[Params] = [
            {"values": definitions.probe(self.function, tuple(each["shape"]), each["params"])}
            for each in saved["probes"]
        ]
        return definitions.is_same(saved, self._described(probes))


Decorator = Callable[[Callable[..., Any]], Custom]


def _probe_lengths(points: int) -> list[int]:
    """Short first, since plain Python is slow; but a function may need its full length."""
    return sorted({min(points, _SHORT_PROBE), points})


def parse_own(name: str, default: Any, value: Any) -> Any:
    """A user's parameter, in the type of its default."""
    if isinstance(default, str):
        if not isinstance(value, str) or not value.isprintable() or not value:
            raise InputError(f"{name} must be a line of text, not {value!r:.60}")
        return value
    if isinstance(default, bool):
        return values.choice(name, value, ("true", "false", "1", "0")) in ("true", "1")
    parsed = values.bounded(name, value, -1e300, 1e300)
    is_whole = isinstance(default, numbers.Integral) or (default is None and str(value).isdigit())
    return int(parsed) if is_whole and parsed.is_integer() else parsed


def _check(steps: int | None, params: Params) -> None:
    process.check_growth(params)
    process.check_autoregression(params)
    points = params["nobs"] if math.isfinite(params["nobs"]) else steps
    if points * params["dim"] > MAX_PATH_VALUES:
        raise InputError(f"nobs × dim is over the limit of {MAX_PATH_VALUES:,}")
    if points <= params["dim"]:
        raise InputError(f"too few observations for dim {params['dim']}")


def _own_parameters(function: Callable[..., Any], name: str) -> dict[str, Any]:
    listed = list(inspect.signature(function).parameters.values())
    plain = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    if not listed or any(p.kind not in (*plain, inspect.Parameter.KEYWORD_ONLY) for p in listed):
        raise InputError(f"{name} must take the path first, then only named parameters")
    own = {p.name: None if p.default is p.empty else p.default for p in listed[1:]}
    for parameter, default in own.items():
        if parameter in _TAKEN or parameter in SUPPLIED:
            raise InputError(f"{name}: mcdist uses the name {parameter!r}; rename that parameter")
        if not (default is None or isinstance(default, numbers.Real | str)):
            raise InputError(f"{name}: the parameter {parameter} must be a number or text")
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in own.items()
    }


def _decorate(
    function: Any, tail: str, name: str | None, dim: int, steps: int | None, rate: float
) -> Custom:
    function = getattr(function, "py_func", function)
    if not isinstance(function, types.FunctionType):
        raise InputError(f"expected a function, not {function!r:.60}; give tail= by keyword")
    name = function.__name__ if name is None or (isinstance(name, str) and not name) else name
    if not isinstance(name, str) or not name.isidentifier() or name.lower() in RESERVED:
        raise InputError(f"{name!r} is a built-in statistic or no identifier; pass another name=")
    own = _own_parameters(function, name)
    supplied = {
        "dim": PARSERS["dim"](dim),
        "nobs": math.inf if steps else None,
        "c": 0.0,
        **PROCESS,
    }
    parsers = {key: partial(parse_own, key, default) for key, default in own.items()}
    shared = tuple(key for key in (*SHARED, "dim") if key in supplied)
    return Custom(
        name,
        Family("custom", partial(_check, steps), walk_only, shared),
        values.choice("tail", tail, TAILS),
        {**own, **supplied},
        summary=(inspect.getdoc(function) or "").partition("\n")[0],
        trends=(),
        sample="any" if steps else "finite",
        parsers={**PARSERS, **parsers},
        function=function,
        own=tuple(own),
        steps=steps,
        rate=rate,
    )


@overload
def functional(
    function: Callable[..., Any],
    *,
    tail: str = ...,
    rate: float = ...,
    steps: int = ...,
    dim: int = ...,
    name: str | None = ...,
) -> Custom: ...
@overload
def functional(
    function: None = ...,
    *,
    tail: str = ...,
    rate: float = ...,
    steps: int = ...,
    dim: int = ...,
    name: str | None = ...,
) -> Decorator: ...
def functional(
    function: Callable[..., Any] | None = None,
    *,
    tail: str = "right",
    rate: float = 1.0,
    steps: int = 1024,
    dim: int = 1,
    name: str | None = None,
) -> Custom | Decorator:
    """Make a function of a Wiener path into a statistic that has a limit.

    Parameters
    ----------
    function : callable
        f(w, ...), where w is a path on [0, 1] from w[0] = 0. Further arguments are parameters.
    tail : {"left", "right", "both"}
        Where the test rejects.
    rate : float
        The bias of a grid falls as steps^−rate: 1 for integrals, 0.5 for suprema.
    steps : int
        The limit is extrapolated from this many steps, and a quarter as many.
    dim : int
        The independent columns of the path.
    name : str, optional
        By default the function's own.

    Returns
    -------
    statistic
        It goes wherever a statistic's name goes.

    Examples
    --------
    >>> @mcdist.functional(tail="right", rate=0.5)
    ... def supremum(w):
    ...     return np.max(np.abs(mcdist.bridge(w)))
    >>> table = mcdist.simulate({"statistics": [supremum], "replications": 1e5, "seed": 1})
    >>> round(mcdist.critical_value(supremum, table=table), 2)
    1.36
    """
    if values.whole("steps", steps, 64, 1_000_000) % THINNING:
        raise InputError(f"steps must be a multiple of {THINNING}")
    rate = values.bounded("rate", rate, 0.1, 4)
    decorate = partial(_decorate, tail=tail, name=name, dim=dim, steps=int(steps), rate=rate)
    return decorate if function is None else decorate(function)


@overload
def statistic(
    function: Callable[..., Any],
    *,
    tail: str = ...,
    dim: int = ...,
    name: str | None = ...,
) -> Custom: ...
@overload
def statistic(
    function: None = ...,
    *,
    tail: str = ...,
    dim: int = ...,
    name: str | None = ...,
) -> Decorator: ...
def statistic(
    function: Callable[..., Any] | None = None,
    *,
    tail: str = "left",
    dim: int = 1,
    name: str | None = None,
) -> Custom | Decorator:
    """Make a function of a simulated series into a statistic.

    Parameters
    ----------
    function : callable
        f(y, ...), where y has nobs + 1 values. Further arguments are parameters.
    tail : {"left", "right", "both"}
        Where the test rejects.
    dim : int
        The independent columns of the path.
    name : str, optional
        By default the function's own.

    Returns
    -------
    statistic
        It goes wherever a statistic's name goes, with a finite `nobs`.

    Examples
    --------
    >>> @mcdist.statistic(tail="both")
    ... def last(y):
    ...     return y[-1]
    >>> print(mcdist.draw(last, 100_000, seed=1, nobs=24).std().round(1))
    5.0
    """
    decorate = partial(_decorate, tail=tail, name=name, dim=dim, steps=None, rate=1.0)
    return decorate if function is None else decorate(function)


class _Stored(Statistic):
    def __reduce__(self) -> Any:
        return stored_statistic, (self.name, self.tail, self.defaults)


def stored_statistic(name: str, tail: str, defaults: Params) -> Statistic:
    """A user's statistic as a table describes it: enough for lookups, with no code."""
    own = {key: partial(parse_own, key, defaults[key]) for key in defaults if key not in SUPPLIED}
    return _Stored(name, None, tail, defaults, trends=(), parsers={**PARSERS, **own})


def load_statistics(path: Path) -> dict[str, Statistic]:
    """Run a Python file that a config names, and collect the statistics that it defines."""
    if not path.is_file():
        raise FileError(f"cannot read {path}, which the config includes: no such file")
    try:
        defined = runpy.run_path(str(path), run_name=f"mcdist_include_{uuid.uuid4().hex}")
    except McdistError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} failed: {type(error).__name__}: {one_line(error)}") from error
    return {item.name: item for item in defined.values() if isinstance(item, Custom)}
