"""The `rng` of a traced function. Its draws are operations of the tape, known by their call.

A lane counts only the calls on the ways that it takes, so branches and loops may draw freely.
"""

import contextlib
import functools
import math
from typing import Any

import numpy as np

from mcdist.algebra.variates import Shape, Variates
from mcdist.tracing import plain_calls
from mcdist.tracing.boxes import apply, raw, typed
from mcdist.tracing.graph import LONGEST_ORDER, Law, Op
from mcdist.tracing.registry import library_function
from mcdist.tracing.state import current
from mcdist.tracing.values import Holder, Number, Traced, as_traced, number

_PYTHON_FLOAT = frozenset([float])
# SciPy's laws that shift and scale one of the generator's own. A pilot shows if that changes.
_SCIPY_LAWS = {
    "norm": "standard_normal",
    "t": "standard_t",
    "chi2": "chisquare",
    "uniform": "random",
}


def _count_calls(count: Any) -> None:
    trace = current()
    taken = number(trace.condition, "f") * count
    trace.drawn = float(raw(number(trace.drawn, "f") + taken))


class TracedGenerator(Holder):
    """`real` is the class of the generator that plain calls get."""

    def __init__(self, real: Any, replication: float, key: float) -> None:
        self._real, self._identity, self.example = real, (replication, key), real(0.0, 0.0)
        current().has_holders = True

    def with_laws(self, standins: Any) -> "TracedGenerator":
        """The laws are traced like the user's own code."""
        laws = standins.copy_of_class(Variates)
        for name in (each for each in vars(Variates) if each[0] != "_"):
            setattr(self, name, functools.partial(getattr(laws, name), self))
        return self

    def __getattr__(self, name: str) -> Any:
        if name[0] == "_" or not callable(getattr(np.random.Generator, name)):
            raise (
                AttributeError(name)
                if name[0] == "_"
                else current().refusal(f"rng.{name} has no rule")
            )
        return functools.partial(self._otherwise, name)

    def __bool__(self) -> bool:
        return True

    def contents(self) -> Traced:
        return as_traced(np.array([*self._identity, current().drawn]))

    def restored(self, values: Any, objects: list[Any]) -> Any:
        return self._real(*values)

    @staticmethod
    def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """A library is given the generator, and makes some calls of it."""
        [own] = {
            id(x): x for x in (*arguments, *keywords.values()) if isinstance(x, TracedGenerator)
        }.values()

        with contextlib.suppress(NotImplementedError):
            return own._of_scipy(function, arguments, keywords)

        def counted(rng: Any, arguments: Any, keywords: Any) -> tuple[Any, int]:
            given = [rng if each is ... else each for each in arguments]
            named, before = {k: rng if v is ... else v for k, v in keywords.items()}, rng.calls
            if (found := function(*given, **named)) is None:
                raise ValueError("it changes its argument")
            return found, rng.calls - before

        others = [... if each is own else each for each in arguments]
        named = {key: ... if each is own else each for key, each in keywords.items()}
        call = plain_calls.named(plain_calls.name_of(function), counted)
        found, count = plain_calls.record(call, (own, others, named), {})
        _count_calls(count)
        return found

    def _of_scipy(self, function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """An array from `rvs`, if the law's parameters are single constants."""
        law: Any = getattr(function, "__self__", None)
        given = dict(keywords)
        name, size = getattr(law, "name", ""), given.pop("size", None)
        is_known = type(law).__module__.startswith("scipy.stats") and name in _SCIPY_LAWS
        is_known = is_known and function == library_function(f"stats.{name}.rvs")
        if not is_known or given.pop("random_state", None) is not self or type(size) is not int:
            raise NotImplementedError
        names = [*["df"] * bool(law.shapes), "loc", "scale"]
        values = dict(zip(names, arguments, strict=False)) | given
        are_numbers = all(isinstance(each, int | float) for each in values.values())
        if (
            not are_numbers
            or len(values) != len(arguments) + len(given)
            or values.keys() - {*names}
        ):
            raise NotImplementedError
        shift, scale = values.pop("loc", 0), values.pop("scale", 1)
        if not (size > 0 and scale > 0 and len(values) == bool(law.shapes)):
            raise NotImplementedError
        return getattr(self, _SCIPY_LAWS[name])(*values.values(), size=size) * scale + shift

    def _otherwise(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        method = plain_calls.named(
            f"rng.{name}", lambda rng, /, *a, **k: rng._otherwise(name, *a, **k)
        )
        with current().in_rule():
            return self.dispatch(method, (self, *arguments), keywords)

    def _drawn(self, law: Law, shape: Shape, parameter: Any = 0.0) -> Any:
        count, trace = math.prod(shape or ()), current()
        trace.graph.make_room(6 * count)
        nodes = np.empty((count, 6))
        nodes[:] = *self._identity, trace.drawn, 0.0, law, 0.0
        nodes[:, 3], nodes[:, 5] = (
            np.broadcast_to(raw(parameter), shape or ()).ravel(),
            range(count),
        )
        boxes = trace.graph.add(Op.RANDOM, nodes)
        with trace.in_rule():
            _count_calls(1)
        if shape is None:
            return Number(float(boxes[0]), "f", _PYTHON_FLOAT)
        return typed(boxes.reshape(shape), "i" if law == Law.ORDER else "f")

    def _normals(self, shape: Shape) -> Any:
        return self._drawn(Law.NORMAL, shape)

    def _uniforms(self, shape: Shape) -> Any:
        return self._drawn(Law.UNIFORM, shape)

    def _gammas(self, shape: Shape, parameter: Any) -> Any:
        return self._drawn(Law.GAMMA, shape, parameter)

    def _within(self, indices: Any, count: Any) -> Any:
        """So that taking at them needs no check."""
        if not isinstance(count, Number):
            current().memo[range, raw(indices).tobytes()] = count
        return indices

    def _below(self, shape: Shape, count: Any) -> Any:
        scaled = apply(Op.MULTIPLY, self._uniforms(shape), count)
        return self._within(apply(Op.FLOOR, scaled, kind="i"), count)

    def _order(self, count: int) -> Any:
        if not 0 < count <= LONGEST_ORDER:
            return self._otherwise("permutation", count)
        return self._within(self._drawn(Law.ORDER, (count,), count), count)
