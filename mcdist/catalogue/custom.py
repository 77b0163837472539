"""Statistics that users write: the two decorators, and loading a file of them."""

import inspect
import math
import runpy
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, TypeVar, Unpack, overload

from mcdist import limits
from mcdist.catalogue import RESERVED, definitions, process, values
from mcdist.catalogue.definitions import Definition
from mcdist.catalogue.experiments import Experiment
from mcdist.catalogue.own_parameters import SUPPLIED, own_parsers
from mcdist.catalogue.parameters import OPTIONAL, PARSERS, PROCESS, Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.sources import UserProcess
from mcdist.catalogue.stationarity import check_noise
from mcdist.catalogue.statistic import (
    SHARED,
    TAILS,
    THINNING,
    Cell,
    Evaluation,
    Family,
    Statistic,
    extrapolation,
)
from mcdist.catalogue.user_code import Call, UserCode, some_of
from mcdist.errors import FileError, InputError, McdistError, UnknownKeyError, one_line, unknown

MAX_PATH_VALUES = 10_000_000
AUTO = "auto"
UNIT_ROOT, STATIONARY = "unit root", "stationary"


@dataclass(frozen=True, eq=False, repr=False)
class Custom(Statistic):
    code: UserCode = field(kw_only=True)
    output: int | None = None  # its place among the function's results, if there are several
    returns: tuple[int, ...] = ()  # their shape
    steps: int | None = None  # of a functional's finest grid in the limit; None for a statistic
    rate: float | str = 1.0  # or AUTO

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        value = self.function(*arguments, **keywords)
        return value if self.output is None else value[self.output]

    @property
    def function(self) -> Callable[..., Any]:
        return self.code.function

    def grids(self, cell: Cell) -> tuple[tuple[int, float], ...]:
        rate = 1.0 if self.rate == AUTO else float(self.rate)  # a run settles the weights
        return extrapolation(rate) if math.isinf(cell.params["nobs"]) else ((1, 1.0),)

    def steps_of(self, cell: Cell) -> int | None:
        return self.steps

    def paths(self, cell: Cell) -> object:
        return self.steps, self.alternative

    @property
    def token(self) -> str:
        return f"{self.code.token}/{self.output}"

    @property
    def fingerprint(self) -> str:
        return definitions.first_fingerprint((self.steps, self.rate, self.tail), self.function)

    def call_of(self, cell: Cell) -> Call:
        points = cell.params["nobs"] if math.isfinite(cell.params["nobs"]) else self.steps or 0
        own = {name: cell.params[name] for name in self.own}
        return self.code.call(points + 1, cell.params["dim"], own)

    def evaluation(self, cell: Cell, together: Sequence[Cell]) -> Evaluation:
        shape, own = self.call_of(cell)
        key, arguments = (self.code.token, *own.values()), self.code.signature.arguments(own)
        is_flat = len(shape) == 1
        return Evaluation(key, self.function, arguments, is_flat, self.returns, self.output or 0)

    def definition(self, cells: Sequence[Cell]) -> Definition:
        distinct = {tuple(map(c.params.get, (*self.own, "dim"))): c for c in cells[::-1]}
        calls = map(self.call_of, some_of(list(distinct.values())))
        return self.code.definition(calls, self._settings)

    def is_defined_by(self, saved: Definition) -> bool:
        return self.code.is_defined_by(saved, self._settings)

    @property
    def _settings(self) -> list[Any]:
        return [self.steps, self.rate, self.tail, *[STATIONARY] * (self.alternative == "walk")]


class Outputs(Mapping[str, Custom]):
    """The statistics that one function returns together, by their keys."""

    def __init__(self, name: str, statistics: dict[str, Custom]) -> None:
        self.name, self._statistics = name, statistics
        self.own = next(iter(statistics.values())).own

    def __getitem__(self, key: str) -> Custom:
        if key not in self._statistics:
            raise UnknownKeyError(str(unknown(f"output of {self.name}:", key, self._statistics)))
        return self._statistics[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._statistics)

    def __len__(self) -> int:
        return len(self._statistics)

    def __hash__(self) -> int:
        return id(self)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return next(iter(self.values())).function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<{self.name}: choose one output, as {self.name}[{next(iter(self))!r}]>"


_Made = TypeVar("_Made")
Decorator = Callable[[Callable[..., Any]], _Made]
Tails = Mapping[str, str]


class _OfFunctional(TypedDict, total=False):
    rate: float | str
    steps: int
    dim: int
    name: str | None


class _OfStatistic(TypedDict, total=False):
    dim: int
    name: str | None
    under: str


def _dim(value: Any) -> int:
    """Its columns may be the units of a panel."""
    return values.whole("dim", value, 1, limits.MAX_UNITS)


def _check(steps: int | None, own: tuple[str, ...], is_noise: bool, params: Params) -> None:
    params = {name: value for name, value in params.items() if name not in own}
    (check_noise if is_noise else process.check_walk)(params)
    points = params["nobs"] if math.isfinite(params["nobs"]) else steps
    if points * params["dim"] > MAX_PATH_VALUES:
        raise InputError(f"nobs × dim is over the limit of {MAX_PATH_VALUES:,}")


def _decorate(
    function: Any,
    tail: Any,
    name: str | None,
    dim: int,
    steps: int | None,
    rate: float | str,
    under: str = UNIT_ROOT,
) -> Custom | Outputs:
    code = UserCode.of(function, name)
    is_noise = (
        values.choice("under", str(under).replace("_", " "), (UNIT_ROOT, STATIONARY)) == STATIONARY
    )
    supplied = {
        "dim": _dim(dim),
        "nobs": math.inf if steps else None,
        "c": 0.0,
        **PROCESS,
    }
    shared = tuple(key for key in (*SHARED, "dim") if key in (*supplied, *OPTIONAL))
    own, tails = tuple(code.defaults), tail

    def entry(name: str, tail: str, output: int | None) -> Custom:
        if not name.isidentifier() or name.lower() in RESERVED:
            raise InputError(
                f"{name!r} is a built-in statistic or no identifier; pass another name="
            )
        return Custom(
            name,
            Family("defined", partial(_check, steps, own, is_noise), walk_only, shared),
            values.choice("tail", tail, TAILS),
            {**code.defaults, **supplied},
            summary=(inspect.getdoc(code.function) or "").partition("\n")[0],
            trends=(),
            sample="any" if steps else "finite",
            parsers={**PARSERS, "dim": _dim, **code.signature.parsers()},
            own=own,
            alternative="walk" if is_noise else "root",
            code=code,
            output=output,
            returns=() if output is None else (len(tails),),
            steps=steps,
            rate=rate,
        )

    if not (isinstance(tail, Mapping) and tail):
        return entry(code.name, tail, None)
    return Outputs(
        code.name, {key: entry(f"{code.name}_{key}", tail[key], i) for i, key in enumerate(tail)}
    )


@overload
def functional(
    function: Callable[..., Any], *, tail: str = ..., **options: Unpack[_OfFunctional]
) -> Custom: ...
@overload
def functional(
    function: Callable[..., Any], *, tail: Tails, **options: Unpack[_OfFunctional]
) -> Outputs: ...
@overload
def functional(
    function: None = ..., *, tail: str = ..., **options: Unpack[_OfFunctional]
) -> Decorator[Custom]: ...
@overload
def functional(
    function: None = ..., *, tail: Tails, **options: Unpack[_OfFunctional]
) -> Decorator[Outputs]: ...
def functional(
    function: Callable[..., Any] | None = None,
    *,
    tail: str | Tails = "right",
    rate: float | str = 1.0,
    steps: int = 1024,
    dim: int = 1,
    name: str | None = None,
) -> Custom | Outputs | Decorator[Custom | Outputs]:
    """Make a function of a Wiener path into a statistic that has a limit.

    Parameters
    ----------
    function : callable
        f(w, ...), where w is a path on [0, 1] from w[0] = 0. Further arguments are parameters.
    tail : {"left", "right", "both"} or dict
        Where the test rejects. A dict gives the key and the tail of each of several outputs,
        which the function returns as a tuple; each is then `decorated[key]`.
    rate : float or "auto"
        The bias of a grid falls as steps^−rate: 1 for integrals, 0.5 for suprema. "auto" estimates
        it, and adds that error to the standard errors.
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
    >>> table = mcdist.simulate({"statistics": [supremum], "seed": 1})
    >>> round(mcdist.critical_value(supremum, table=table), 2)
    1.36
    """
    if values.whole("steps", steps, 64, 1_000_000) % THINNING:
        raise InputError(f"steps must be a multiple of {THINNING}")
    if not (isinstance(rate, str) and rate == AUTO):
        rate = values.bounded('rate, if not "auto",', rate, 0.1, 4)
    decorate = partial(_decorate, tail=tail, name=name, dim=dim, steps=int(steps), rate=rate)
    return decorate if function is None else decorate(function)


@overload
def statistic(
    function: Callable[..., Any], *, tail: str = ..., **options: Unpack[_OfStatistic]
) -> Custom: ...
@overload
def statistic(
    function: Callable[..., Any], *, tail: Tails, **options: Unpack[_OfStatistic]
) -> Outputs: ...
@overload
def statistic(
    function: None = ..., *, tail: str = ..., **options: Unpack[_OfStatistic]
) -> Decorator[Custom]: ...
@overload
def statistic(
    function: None = ..., *, tail: Tails, **options: Unpack[_OfStatistic]
) -> Decorator[Outputs]: ...
def statistic(
    function: Callable[..., Any] | None = None,
    *,
    tail: str | Tails = "left",
    dim: int = 1,
    name: str | None = None,
    under: str = UNIT_ROOT,
) -> Custom | Outputs | Decorator[Custom | Outputs]:
    """Make a function of a simulated series into a statistic.

    Parameters
    ----------
    function : callable
        f(y, ...), where y has nobs + 1 values. Further arguments are parameters.
    tail : {"left", "right", "both"} or dict
        Where the test rejects. A dict gives the key and the tail of each of several outputs,
        which the function returns as a tuple; each is then `decorated[key]`.
    dim : int
        The independent columns of the path.
    name : str, optional
        By default the function's own.
    under : {"unit root", "stationary"}
        The null: random walks, or noise. Noise gains a walk of size c/nobs under the alternative.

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
    decorate = partial(_decorate, tail=tail, name=name, dim=dim, steps=None, rate=1.0, under=under)
    return decorate if function is None else decorate(function)


class _Stored(Statistic):
    def __reduce__(self) -> Any:
        return stored_statistic, (self.name, self.tail, self.defaults, self.is_experiment)


def stored_statistic(
    name: str, tail: str, defaults: Params, is_experiment: bool = False
) -> Statistic:
    """A user's statistic as a table describes it: enough for lookups, with no code."""
    ours = ("nobs",) if is_experiment else SUPPLIED
    own = {key: default for key, default in defaults.items() if key not in ours}
    parsers = {**PARSERS, "dim": _dim, **own_parsers(own)}
    found = _Stored(name, None, tail, defaults, trends=(), parsers=parsers, own=tuple(own))
    return replace(found, sample="limit", smooth="", is_experiment=True) if is_experiment else found


_INCLUDED = (Custom, Outputs, UserProcess, Experiment)


def load_included(path: Path) -> dict[str, Any]:
    """Run a Python file that a config names, and collect its statistics and processes."""
    if not path.is_file():
        raise FileError(f"cannot read {path}, which is to be included: no such file")
    try:
        defined = runpy.run_path(str(path), run_name=f"mcdist_include_{uuid.uuid4().hex}")
    except McdistError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} failed: {type(error).__name__}: {one_line(error)}") from error
    found = [item for item in defined.values() if isinstance(item, _INCLUDED)]
    found += [each for item in found if isinstance(item, Outputs) for each in item.values()]
    return {item.name: item for item in found}
