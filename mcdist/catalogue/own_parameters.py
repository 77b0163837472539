"""A user's parameters, which may have any default and any name.

A cell holds each as one number or one string. Any other value is spelled: a literal as Python
writes it, and the rest by a digest. One whose name mcdist also uses is held as that name and `_`.
"""

import ast
import contextlib
import functools
import inspect
import numbers
from collections.abc import Callable, Collection, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from mcdist.catalogue import values
from mcdist.catalogue.definitions import Reading
from mcdist.catalogue.parameters import PROCESS, Params
from mcdist.errors import InputError

SUPPLIED = ("nobs", "c", "rho", "dim", *PROCESS)  # the parameters that describe the path
# Arguments of the functions that take a statistic's parameters, and columns of their results.
TAKEN = {
    *("name", "x", "value", "size", "seed", "method", "workers", "table", "exact", "alpha"),
    *("level", "replications", "statistic", "statistics", "p", "quantile", "stderr", "grid_bias"),
    *("power", "size_stderr", "adjusted_power", "adjusted_stderr", "critical_value", "failed"),
    *SUPPLIED,
}
NONE = "None"
GENERATOR = "<generator>"  # the value of an argument `rng` with no default, unless one is given
_P = ParamSpec("_P")
_R = TypeVar("_R")


def _literal(text: str) -> Any:
    """The text itself if it is none."""
    with contextlib.suppress(ValueError, SyntaxError, MemoryError, RecursionError):
        return ast.literal_eval(text)
    return text


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    return tuple(map(_plain, value)) if isinstance(value, list | tuple | range) else value


def spelled(value: Any) -> Any:
    if isinstance(plain := _plain(value), numbers.Real | str):
        return plain
    text = repr(plain)
    if len(text) <= 200 and _literal(text) != text:
        return text
    return f"<{getattr(value, '__name__', type(value).__name__)} {Reading(value).digest[:8]}>"


def is_spelled(default: Any) -> bool:
    return isinstance(default, str) and (
        default == NONE or default[:1] + default[-1:] in ["()", "{}", "<>"]
    )


def parse_own(name: str, default: Any, value: Any) -> Any:
    """In the type of its default."""
    if is_spelled(default):
        found = _literal(value.strip()) if isinstance(value, str) else value
        is_alone = default[0] == "(" and isinstance(found, numbers.Real)
        return spelled((found,) if is_alone else found)
    if isinstance(default, str):
        if not isinstance(value, str) or not value.isprintable() or not value:
            raise InputError(f"{name} must be a line of text, not {value!r:.60}")
        return value
    if isinstance(default, bool):
        return values.choice(name, value, ("true", "false", "1", "0")) in ("true", "1")
    if default is None and (isinstance(value, list | tuple | np.ndarray) or is_spelled(value)):
        return spelled(value)
    if value == default and isinstance(default, float):  # it may be infinite
        return default
    parsed = values.bounded(name, value, -1e300, 1e300)
    is_whole = isinstance(default, numbers.Integral) or (default is None and str(value).isdigit())
    return int(parsed) if is_whole and parsed.is_integer() else parsed


def own_parsers(defaults: Params) -> dict[str, Callable[[Any], Any]]:
    return {key: functools.partial(parse_own, key, default) for key, default in defaults.items()}


class Signature:
    """A function's parameters after its first. `defaults` has None for one that is required."""

    def __init__(self, function: Callable[..., Any], name: str, allowed: Collection[str]) -> None:
        """`allowed` are names of mcdist's own that the function may ask for."""
        listed = list(inspect.signature(function).parameters.values())
        if not listed or listed[0].kind > inspect.Parameter.POSITIONAL_OR_KEYWORD:
            raise InputError(f"{name} must take the path first, then only named parameters")
        named = [p for p in listed[1:] if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self.defaults: dict[str, Any] = {}
        self._parameters: dict[str, inspect.Parameter] = {}
        self._given: dict[str, Any] = {}  # the values behind the digests
        for parameter in named:
            key = parameter.name + "_" * (parameter.name in TAKEN - {*allowed})
            is_experiment = TAKEN - {*allowed} == {"nobs"}
            if key != parameter.name and parameter.default is parameter.empty and not is_experiment:
                raise InputError(
                    f"{name}: mcdist uses the name {parameter.name!r}; rename that parameter, or "
                    "give it a default"
                )
            self._parameters[key] = parameter
            is_required = parameter.default is parameter.empty
            needed = GENERATOR if key == "rng" else None
            self.defaults[key] = needed if is_required else spelled(parameter.default)

    def parse(self, key: str, value: Any) -> Any:
        default = self.defaults[key]
        found = parse_own(key, None if default == GENERATOR else default, value)
        return self.remembered(found, value)

    def remembered(self, held: Any, value: Any) -> Any:
        if str(held).startswith("<") and not isinstance(value, str):
            self._given[held] = value
        return held

    def parsers(self) -> dict[str, Callable[[Any], Any]]:
        return {key: functools.partial(self.parse, key) for key in self.defaults}

    def _value(self, key: str, held: Any) -> Any:
        default = self._parameters[key].default
        if isinstance(default, str) or not is_spelled(held) or held == GENERATOR:
            return held
        if held == self.defaults[key]:
            return default
        found = self._given.get(held, _literal(held))
        if isinstance(found, tuple) and isinstance(default, np.ndarray | list):
            return list(found) if isinstance(default, list) else np.array(found)
        return found

    def arguments(self, params: Params) -> dict[str, Any]:
        """As the function takes them, in its order."""
        own = (key for key in self._parameters if key in params)
        return {self._parameters[key].name: self._value(key, params[key]) for key in own}


def with_generator(arguments: Params, seed: int = 1979) -> Params:
    """For a call outside a simulation."""
    return {**arguments, "rng": np.random.default_rng(seed)} if draws(arguments) else arguments


def draws(arguments: Params) -> bool:
    return isinstance(arguments.get("rng"), str) and arguments["rng"] == GENERATOR


def _refuse(owner: str, name: str) -> InputError:
    return InputError(
        f"{name} could be mcdist's or that of {owner}: give {name}_ for the second, and then "
        f"{name} is the first"
    )


def with_aliases(owner: str, given: Params, defaults: Params) -> dict[str, Any]:
    """Moves what can only be the user's own to its alias."""
    found = dict(given)
    for name in TAKEN & given.keys():
        if f"{name}_" in defaults and f"{name}_" not in given and name != "nobs":
            if name in SUPPLIED:
                raise _refuse(owner, name)
            found[f"{name}_"] = found.pop(name)
    return found


def unambiguous(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Refuses a keyword of this function that the statistic it is given has too."""
    in_order = list(inspect.signature(function).parameters)
    every = {*in_order} - {"seed", "replications"}
    ours = TAKEN & every

    @functools.wraps(function)
    def checked(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        if arguments and hasattr(arguments[0], "keys_at"):  # all of an experiment's are its own
            for name in every & keywords.keys() & arguments[0].defaults.keys():  # type: ignore[attr-defined]
                if name in (*in_order[: len(arguments)], "method", "workers"):
                    keywords.setdefault(f"{name}_", keywords.pop(name))
                elif f"{name}_" not in keywords:
                    raise _refuse(arguments[0].name, name)  # type: ignore[attr-defined]
        for code in (*arguments[:1], keywords.get("process")):
            defaults = getattr(code, "defaults", None)
            for name in ours & keywords.keys() if isinstance(defaults, Mapping) else ():
                if f"{name}_" in defaults and f"{name}_" not in keywords:  # type: ignore[operator]
                    raise _refuse(getattr(code, "name", ""), name)
        return function(*arguments, **keywords)

    return checked
