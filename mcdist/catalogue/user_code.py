"""A function that a user wrote, be it a statistic or a process: its parameters and identity."""

import inspect
import numbers
import types
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist.catalogue import definitions, values
from mcdist.catalogue.definitions import Definition
from mcdist.catalogue.parameters import PROCESS, Params
from mcdist.errors import InputError

_SHORT_PROBE, _MOST_PROBES = 101, 6
SUPPLIED = ("nobs", "c", "rho", "dim", *PROCESS)  # the parameters that describe the path
# Arguments of the functions that take a statistic's parameters, and columns of their results.
_TAKEN = {
    *("name", "x", "value", "size", "seed", "method", "workers", "table", "exact", "alpha"),
    *("level", "replications", "statistic", "statistics", "p", "quantile", "stderr", "grid_bias"),
    *("power", "size_stderr", "adjusted_power", "adjusted_stderr", "critical_value", "failed"),
}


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


def own_parsers(defaults: Params) -> dict[str, Callable[[Any], Any]]:
    return {key: partial(parse_own, key, default) for key, default in defaults.items()}


def some_of(items: Sequence[Any]) -> Sequence[Any]:
    """Enough to probe a function with, from the last back."""
    return items[:: -(len(items) // _MOST_PROBES + 1)]


def _probe_lengths(points: int) -> list[int]:
    """Short first, since plain Python is slow; but a function may need its full length."""
    return sorted({min(points, _SHORT_PROBE), points})


def _own_parameters(
    function: Callable[..., Any], name: str, allowed: Sequence[str]
) -> dict[str, Any]:
    listed = list(inspect.signature(function).parameters.values())
    plain = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    if not listed or any(p.kind not in (*plain, inspect.Parameter.KEYWORD_ONLY) for p in listed):
        raise InputError(f"{name} must take the path first, then only named parameters")
    own = {p.name: None if p.default is p.empty else p.default for p in listed[1:]}
    for parameter, default in own.items():
        if parameter in {*_TAKEN, *SUPPLIED} - {*allowed}:
            raise InputError(f"{name}: mcdist uses the name {parameter!r}; rename that parameter")
        if not (default is None or isinstance(default, numbers.Real | str)):
            raise InputError(f"{name}: the parameter {parameter} must be a number or text")
    return {
        key: value.item() if isinstance(value, np.generic) else value for key, value in own.items()
    }


class Call(NamedTuple):
    shape: tuple[int, ...]  # of the array that the function gets
    params: Params


@dataclass(frozen=True, eq=False)
class UserCode:
    name: str
    function: Callable[..., Any]
    defaults: Params  # of its own parameters, in order
    unique: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, function: Any, name: Any, allowed: Sequence[str] = ()) -> "UserCode":
        """`allowed` are names of mcdist's own that the function may ask for."""
        function = getattr(function, "py_func", function)
        if not isinstance(function, types.FunctionType):
            raise InputError(f"expected a function, not {function!r:.60}; give options by keyword")
        if not isinstance(name, str | None):
            raise InputError(f"name must be text, not {name!r:.60}")
        name = name or function.__name__
        return cls(name, function, _own_parameters(function, name, allowed))

    @property
    def token(self) -> str:
        """Tells this code, as it now stands, from any other."""
        return self.unique + definitions.Reading(self.function).digest

    def call(self, points: int, dim: int, params: Params) -> Call:
        """One dimension is a plain array, unless the function can only take columns."""
        for length in _probe_lengths(points) if dim == 1 else ():
            for count in (1, 2):
                if definitions.probe(self.function, (length, 1)[:count], params):
                    return Call((points, 1)[:count], params)
        return Call((points, dim) if dim > 1 else (points,), params)

    def definition(self, calls: Iterable[Call], settings: list[Any]) -> Definition:
        probes: list[Params] = []
        for (points, *columns), params in calls:
            for length in _probe_lengths(points):
                found = definitions.probe(self.function, (length, *columns), params)
                if found and None not in found:
                    break
            probes.append({"shape": [length, *columns], "params": params, "values": found})
        return self._described(probes, settings)

    def is_defined_by(self, saved: Definition, settings: list[Any]) -> bool:
        probes: list[Params] = [
            {"values": definitions.probe(self.function, tuple(each["shape"]), each["params"])}
            for each in saved["probes"]
        ]
        return definitions.is_same(saved, self._described(probes, settings))

    def _described(self, probes: list[Params], settings: list[Any]) -> Definition:
        code = definitions.Reading(self.function).digest
        return {"settings": settings, "python": definitions.PYTHON, "code": code, "probes": probes}
