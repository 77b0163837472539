"""Tracing one function on one example."""

import traceback
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import one_line
from mcdist.tracing import rules  # noqa: F401 - importing them registers them
from mcdist.tracing.boxes import raw
from mcdist.tracing.dispatch import dispatch
from mcdist.tracing.frontend import branches, sourceless
from mcdist.tracing.frontend.standins import Standins
from mcdist.tracing.graph import Graph, Op, Untraceable
from mcdist.tracing.state import ACTIVE, Mode, Trace, is_users, users_frame
from mcdist.tracing.values import as_traced

Line = tuple[str, int]  # a file, and a line in it


class Subject(NamedTuple):
    """A function, and how its argument is made from a path that is stored as (series, time)."""

    function: Callable[..., Any]
    params: Mapping[str, Any]
    stored: tuple[int, int]
    is_flat: bool = True  # one series comes as a plain array, and not as a column
    thinning: int = 1
    unit: float = 1.0
    absent: tuple[int, ...] = ()  # the places where every path has NaN; all others are finite

    def argument(self, path: Any) -> Any:
        values = path.reshape(self.stored).T[:: self.thinning]
        return (values[:, 0] if self.is_flat else values).copy() * self.unit

    def plain(self, path: Floats) -> Any:
        return self.function(self.argument(path), **self.params)


class Recording(NamedTuple):
    trace: Trace
    results: Floats  # boxes, in the shape of what the function returns
    lines: list[tuple[int, Line]]  # the nodes before each number come from that line


def _users_line() -> Line:
    frame = users_frame()
    return (frame.f_code.co_filename, frame.f_lineno) if frame else ("", 0)


def line_at_fault(error: BaseException) -> Line | None:
    steps = traceback.walk_tb(error.__traceback__)
    lines = [(frame.f_code.co_filename, line) for frame, line in steps if is_users(frame)]
    return lines[-1] if lines else None


def _argument(subject: Subject, trace: Trace) -> Any:
    positions = np.arange(np.prod(subject.stored), dtype=float)
    boxes = trace.graph.add(Op.INPUT, positions[:, None])
    boxes[list(subject.absent)] = np.nan
    return subject.argument(as_traced(boxes))


def record(
    subject: Subject,
    mode: Mode,
    evaluate: Callable[[Trace, Floats], Floats],
    watches: dict[Any, int],
    with_lines: bool = False,
) -> Recording:
    """Raises Untraceable."""
    lines: list[tuple[int, Line]] = []

    def noting(*call: Any) -> Any:
        found = dispatch(*call)
        if not lines or lines[-1][0] < len(trace.graph):
            lines.append((len(trace.graph), _users_line()))
        return found

    graph = Graph(subject.stored[1] // subject.thinning)
    trace = Trace(
        graph, mode, evaluate, noting if with_lines else dispatch, sourceless.branch, watches
    )
    token = ACTIVE.set(trace)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            warnings.filters[1:] = []  # type: ignore[index]  # so that the function's own show
            standins = Standins(subject.function, mode)  # type: ignore[arg-type]
            params = standins.of(dict(subject.params))
            results = raw(standins.function(_argument(subject, trace), **params))
            branches.check_joins()
    except Exception as error:
        failure = trace.failure or Untraceable(f"{type(error).__name__}: {one_line(error)}")
        raise failure.with_traceback(error.__traceback__) from error
    finally:
        ACTIVE.reset(token)
    if trace.failure:
        raise trace.failure
    trace.settle_doubts()
    trace.memo.clear()
    return Recording(trace, results, lines)
