"""Where a cell's series come from, if not from the built-in autoregression."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats
from mcdist.catalogue.definitions import Definition
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.user_code import Call, UserCode, some_of
from mcdist.errors import InputError

_ASKABLE = ("c", "rho", "nobs")


@dataclass(frozen=True, eq=False, repr=False)
class UserProcess:
    code: UserCode
    columns: int = 0  # the least that it makes; a statistic of fewer gets the first

    def width(self, wanted: int) -> int:
        return max(wanted, self.columns)

    @property
    def name(self) -> str:
        return self.code.name

    @property
    def token(self) -> str:
        return self.code.token + f"/{self.columns}" * bool(self.columns)

    @property
    def defaults(self) -> Params:
        """Of its own parameters, which join the statistic's."""
        return {key: value for key, value in self.code.defaults.items() if key not in _ASKABLE}

    @property
    def parsers(self) -> Params:
        return {key: self.code.signature.parsers()[key] for key in self.defaults}

    @property
    def takes_root(self) -> bool:
        return bool({"c", "rho"} & self.code.defaults.keys())

    def call_of(self, params: Params, length: int, dim: int) -> Call:
        nobs = params["nobs"]
        c = (params["rho"] - 1) * nobs if "rho" in params else params.get("c", 0.0)
        known = {"c": c, "rho": 1 + c / nobs, **params}
        return self.code.call(
            length, self.width(dim), {key: known[key] for key in self.code.defaults}
        )

    def definition(self, cells: Sequence[Any]) -> Definition:
        distinct = {tuple(map(c.params.get, (*self.code.defaults, "dim"))): c for c in cells[::-1]}
        chosen = some_of(list(distinct.values()))
        calls = (self.call_of(c.params, c.length, c.columns) for c in chosen)
        return {**self.code.definition(calls, []), "defaults": self.defaults}

    def is_defined_by(self, saved: Definition) -> bool:
        return self.code.is_defined_by(saved, [])

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.code.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<process {self.name}({', '.join(self.code.defaults)})>"


class Multipliers(Enum):
    """What a residual is multiplied by: one number for all series at a date, or each its own."""

    NORMAL = auto()
    SIGN = auto()
    OWN_NORMAL = auto()
    OWN_SIGN = auto()


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """A null model that was fitted to data: y_t = fixed_t + Σ A_i y_{t−i} + shock_t.

    The first rows of `fixed` are the first values, where `given` says so. A shock is that row of
    `residuals` times the `multipliers`, or else `factor` times a vector of normals. Each series'
    shocks then pass through its own ARMA filter.
    """

    name: str
    fixed: Floats  # (time, series)
    coefficients: Floats  # (lag, series, series); or (lag, 1, 1), for each series on its own past
    given: int = 0
    residuals: Floats | None = None
    factor: Floats | None = None
    regressors: Floats | None = None  # (time, regressor): the same in every replication
    multipliers: Multipliers = Multipliers.NORMAL
    ar: Floats | None = None  # (series, lag)
    ma: Floats | None = None
    absent: NDArray[np.bool_] | None = None  # (time, series): where a panel has no value
    token: str = field(default_factory=lambda: uuid.uuid4().hex, init=False)
    defaults: Params = field(default_factory=dict)
    parsers: Params = field(default_factory=dict)
    takes_root = False


Source = UserProcess | Fitted


def _decorate(function: Any, name: str | None) -> UserProcess:
    code = UserCode.of(function, name, _ASKABLE)
    if not code.name.isidentifier():
        raise InputError(f"{code.name!r} is no identifier; pass another name=")
    return UserProcess(code)


@overload
def process(function: Callable[..., Any], *, name: str | None = ...) -> UserProcess: ...
@overload
def process(
    function: None = ..., *, name: str | None = ...
) -> Callable[[Callable[..., Any]], UserProcess]: ...
def process(
    function: Callable[..., Any] | None = None, *, name: str | None = None
) -> UserProcess | Callable[[Callable[..., Any]], UserProcess]:
    """Make a function of shocks into a data-generating process.

    Parameters
    ----------
    function : callable
        f(e, ...), from nobs + 1 shocks to as many values, with a column for each series. Further
        arguments are parameters; `c`, `rho` and `nobs` are supplied if it asks for them.
    name : str, optional
        By default the function's own.

    Returns
    -------
    process
        Give it as `process=` to any statistic of a simulated series, with its parameters beside it.

    Examples
    --------
    >>> @mcdist.process
    ... def level_shift(e, jump=0.0):
    ...     y = np.cumsum(e)
    ...     y[len(y) // 2 :] += jump
    ...     return y
    >>> curve = mcdist.power_curve("df_tau", 0, nobs=50, process=level_shift, jump=10, seed=1)
    >>> curve.size < 0.04
    True
    """
    return partial(_decorate, name=name) if function is None else _decorate(function, name)
