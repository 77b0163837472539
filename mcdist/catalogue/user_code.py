"""A function that a user wrote, be it a statistic or a process: its parameters and identity."""

import types
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from mcdist.catalogue import definitions
from mcdist.catalogue.definitions import Definition
from mcdist.catalogue.own_parameters import Signature, with_generator
from mcdist.catalogue.parameters import Params
from mcdist.errors import InputError

_SHORT_PROBE, _MOST_PROBES = 101, 6


def some_of(items: Sequence[Any]) -> Sequence[Any]:
    """Enough to probe a function with, from the last back."""
    return items[:: -(len(items) // _MOST_PROBES + 1)]


def _probe_lengths(points: int) -> list[int]:
    """Short first, since plain Python is slow; but a function may need its full length."""
    return sorted({min(points, _SHORT_PROBE), points})


class Call(NamedTuple):
    shape: tuple[int, ...]  # of the array that the function gets
    params: Params


@dataclass(frozen=True, eq=False)
class UserCode:
    name: str
    function: Callable[..., Any]
    signature: Signature
    unique: str = field(default_factory=lambda: uuid.uuid4().hex)
    _calls: dict[Any, Call] = field(default_factory=dict)

    @classmethod
    def of(cls, function: Any, name: Any, allowed: Sequence[str] = ()) -> Self:
        """`allowed` are names of mcdist's own that the function may ask for."""
        function = getattr(function, "py_func", function)
        if not isinstance(function, types.FunctionType):
            raise InputError(f"expected a function, not {function!r:.60}; give options by keyword")
        if not isinstance(name, str | None):
            raise InputError(f"name must be text, not {name!r:.60}")
        name = name or function.__name__
        return cls(name, function, Signature(function, name, allowed))

    @property
    def defaults(self) -> Params:
        return self.signature.defaults

    def _probe(self, shape: tuple[int, ...], params: Params) -> Any:
        return definitions.probe(
            self.function, shape, with_generator(self.signature.arguments(params))
        )

    @property
    def token(self) -> str:
        """Tells this code, as it now stands, from any other."""
        return self.unique + definitions.Reading(self.function).digest

    def call(self, points: int, dim: int, params: Params) -> Call:
        """One dimension is a plain array, unless the function can only take columns."""
        if (key := (points, dim, *params.items())) not in self._calls:
            self._calls[key] = self._probed_call(points, dim, params)
        return self._calls[key]

    def _probed_call(self, points: int, dim: int, params: Params) -> Call:
        for length in _probe_lengths(points) if dim == 1 else ():
            for count in (1, 2):
                if self._probe((length, 1)[:count], params):
                    return Call((points, 1)[:count], params)
        return Call((points, dim) if dim > 1 else (points,), params)

    def definition(self, calls: Iterable[Call], settings: list[Any]) -> Definition:
        probes: list[Params] = []
        for (points, *columns), params in calls:
            for length in _probe_lengths(points):
                found = self._probe((length, *columns), params)
                if found and None not in found:
                    break
            probes.append({"shape": [length, *columns], "params": params, "values": found})
        return self._described(probes, settings)

    def is_defined_by(self, saved: Definition, settings: list[Any]) -> bool:
        probes: list[Params] = [
            {"values": self._probe(tuple(each["shape"]), each["params"])}
            for each in saved["probes"]
        ]
        return definitions.is_same(saved, self._described(probes, settings))

    def _described(self, probes: list[Params], settings: list[Any]) -> Definition:
        code = definitions.Reading(self.function).digest
        return {"settings": settings, "python": definitions.PYTHON, "code": code, "probes": probes}
