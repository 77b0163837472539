"""Tracing one function on one example."""

import traceback
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra.variates import GlobalRandom
from mcdist.arrays import Floats
from mcdist.catalogue.definitions import is_library
from mcdist.catalogue.outputs import outputs_of
from mcdist.errors import one_line
from mcdist.tracing import libraries, rules  # noqa: F401 - importing them registers them
from mcdist.tracing.boxes import raw
from mcdist.tracing.dispatch import dispatch
from mcdist.tracing.frontend import branches, sourceless
from mcdist.tracing.frontend.copies import root_of
from mcdist.tracing.frontend.standins import Standins
from mcdist.tracing.generator import TracedGenerator
from mcdist.tracing.graph import Detour, Graph, Op, TooLarge, Untraceable
from mcdist.tracing.state import ACTIVE, Line, Mode, TooManyPaths, Trace, is_users, users_line
from mcdist.tracing.values import Holder, as_traced, call


class Subject(NamedTuple):
    """A function, and how its argument is made from a path that is stored as (series, time)."""

    function: Callable[..., Any]
    params: Mapping[str, Any]
    stored: tuple[int, int]
    is_flat: bool = True  # one series comes as a plain array, and not as a column
    thinning: int = 1
    unit: float = 1.0
    absent: tuple[int, ...] = ()  # the places where every path has NaN; all others are finite
    # For a function that takes `rng`: what makes one, from the last two values of the path.
    generator: Any = None
    keys: tuple[str, ...] | None = None  # of an experiment's outputs. It takes no series

    @property
    def size(self) -> int:
        """Of the series in a path."""
        return self.stored[0] * self.stored[1]

    def argument(self, path: Any) -> Any:
        values = path[: self.size].reshape(self.stored).T[:: self.thinning]
        return (values[:, 0] if self.is_flat else values).copy() * self.unit

    def called(self, function: Callable[..., Any], path: Any, rng: Any, params: Any) -> Any:
        if self.keys is not None:
            return function(rng, **params)
        return function(self.argument(path), **params, **({"rng": rng} if rng else {}))

    def plain(self, path: Floats) -> Any:
        return self.function(self.argument(path), **self.params)


class Recording(NamedTuple):
    trace: Trace
    results: Floats  # boxes, in the shape of what the function returns
    lines: list[tuple[int, Line]]  # the nodes before each number come from that line


def _frames(error: BaseException) -> list[tuple[Any, int]]:
    return [step for step in traceback.walk_tb(error.__traceback__) if is_users(step[0])]


def line_at_fault(error: BaseException) -> Line | None:
    frames = _frames(error)
    frames = [step for step in frames if not is_library(step[0].f_globals["__name__"])] or frames
    return (frames[-1][0].f_code.co_filename, frames[-1][1]) if frames else None


def _detour(trace: Trace, error: BaseException) -> Any:
    """The place that may be to blame: a call whose source was followed, or else a rolled loop."""
    for frame, _ in _frames(error):
        if root_of(frame.f_globals["__name__"]) in libraries.FOLLOWED:
            owner = frame.f_locals.get("self")
            return frame.f_code.co_name if owner is None else type(owner).__name__
    return next(reversed(trace.bodies or trace.rolled), None)


def _results(subject: Subject, trace: Trace) -> Floats:
    positions = np.arange(subject.size + 2 * bool(subject.generator), dtype=float)
    boxes = trace.graph.add(Op.INPUT, positions[:, None])
    boxes[list(subject.absent)] = np.nan
    generator = subject.generator and TracedGenerator(subject.generator, *boxes[-2:])
    standins = Standins(subject.function, trace.mode, generator and GlobalRandom(lambda: rng))  # type: ignore[arg-type]
    rng = generator and generator.with_laws(standins)
    found = subject.called(
        standins.function, as_traced(boxes), rng, standins.of(dict(subject.params))
    )
    if subject.keys is not None:
        found = outputs_of(found, subject.keys)
        if any(np.ndim(each) or isinstance(each, str) for each in found):
            raise trace.refusal("an output is no number")
    return raw(call(np.asarray, found) if isinstance(found, Holder) else found)


def record(
    subject: Subject, mode: Mode, runner: Any, watches: dict[Any, int], with_lines: bool = False
) -> Recording:
    """Raises Untraceable."""
    lines: list[tuple[int, Line]] = []

    def noting(*call: Any) -> Any:
        found = dispatch(*call)
        if not lines or lines[-1][0] < len(trace.graph):
            lines.append((len(trace.graph), users_line()))
        return found

    graph = Graph(subject.stored[1] // subject.thinning)
    trace = Trace(
        graph, mode, runner, noting if with_lines else dispatch, sourceless.branch, watches
    )
    token = ACTIVE.set(trace)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            warnings.filters[1:] = []  # type: ignore[index]  # so that the function's own show
            results = _results(subject, trace)
            branches.check_joins()
        if trace.failure:
            raise trace.failure
    except (Detour, TooLarge):
        raise
    except (Exception, Untraceable) as error:
        is_refusal = isinstance(error, Untraceable)
        failure: Any = error if is_refusal else trace.failure
        failure = failure or Untraceable(f"{type(error).__name__}: {one_line(error)}")
        if (place := _detour(trace, error)) and not isinstance(failure, TooManyPaths):
            failure = Detour(place, str(failure))
        raise failure.with_traceback(error.__traceback__) from None if is_refusal else error
    finally:
        ACTIVE.reset(token)
    trace.settle_doubts()
    trace.memo, trace.standins = {}, None
    return Recording(trace, results, lines)
