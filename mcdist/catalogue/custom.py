"""Statistics that users write: the two decorators, and loading a file of them."""

import hashlib
import inspect
import math
import numbers
import runpy
import types
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mcdist.catalogue import STATISTICS, process, values
from mcdist.catalogue.autoregression import walk_only
from mcdist.catalogue.parameters import PARSERS, PROCESS, Params
from mcdist.catalogue.statistic import SHARED, TAILS, Cell, Family, Statistic
from mcdist.errors import FileError, InputError, McdistError, one_line

THINNING = 4  # a functional's second grid keeps every fourth point
MAX_PATH_VALUES = 10_000_000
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
        return self.unique

    @property
    def fingerprint(self) -> str:
        parts = [repr((self.steps, self.rate, self.tail)), *_definition(self.function, set())]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def _definition(item: Any, seen: set[int]) -> list[str]:
    """A function's instructions and constants, and those of the values that it refers to."""
    item = item.function if isinstance(item, Custom) else getattr(item, "py_func", item)
    if isinstance(item, types.CodeType):
        return [item.co_code.hex(), *item.co_names, *_definition(item.co_consts, seen)]
    if isinstance(item, types.FunctionType):
        if id(item) in seen or item.__module__.partition(".")[0] in ("mcdist", "numpy", "scipy"):
            return []
        seen.add(id(item))
        names = sorted(set(_definition(item.__code__, seen)) & item.__globals__.keys())
        used = [item.__globals__[name] for name in names]
        used += [cell.cell_contents for cell in item.__closure__ or ()]
        return _definition([item.__code__, *used], seen)
    if isinstance(item, list | tuple):
        return [part for inner in item for part in _definition(inner, seen)]
    if isinstance(item, np.ndarray):
        return [hashlib.sha256(item.tobytes()).hexdigest()]
    return [repr(item)] if isinstance(item, numbers.Number | str) else []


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
    name = name or function.__name__
    if not name.isidentifier() or name.lower() in STATISTICS:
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


def functional(
    function: Callable[..., Any] | None = None,
    *,
    tail: str = "right",
    rate: float = 1.0,
    steps: int = 1024,
    dim: int = 1,
    name: str | None = None,
) -> Any:
    """Make f(w, ...) a statistic, where w is a path on [0, 1] in nobs steps from w[0] = 0.

    The limit is extrapolated from grids of `steps` and `steps`/4 steps, on the assumption
    that the bias falls as steps^−rate: 1 for integrals, 0.5 for suprema.
    """
    if values.whole("steps", steps, 64, 1_000_000) % THINNING:
        raise InputError(f"steps must be a multiple of {THINNING}")
    rate = values.bounded("rate", rate, 0.1, 4)
    decorate = partial(_decorate, tail=tail, name=name, dim=dim, steps=int(steps), rate=rate)
    return decorate if function is None else decorate(function)


def statistic(
    function: Callable[..., Any] | None = None,
    *,
    tail: str = "left",
    dim: int = 1,
    name: str | None = None,
) -> Any:
    """Make f(y, ...) a statistic, where y is a simulated series of nobs + 1 values."""
    decorate = partial(_decorate, tail=tail, name=name, dim=dim, steps=None, rate=1.0)
    return decorate if function is None else decorate(function)


def stored_statistic(name: str, tail: str, defaults: Params) -> Statistic:
    """A user's statistic as a table describes it: enough for lookups, with no code."""
    own = {key: partial(parse_own, key, defaults[key]) for key in defaults if key not in SUPPLIED}
    return Statistic(name, None, tail, defaults, trends=(), parsers={**PARSERS, **own})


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
