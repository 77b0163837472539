"""`explain`: how a function runs, and where its time goes."""

import collections
import linecache
import os
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdist import catalogue
from mcdist.catalogue.custom import Outputs
from mcdist.catalogue.sources import UserProcess
from mcdist.engine.jobs import lone_job
from mcdist.errors import McdistWarning
from mcdist.report.notebooks import Printed

if TYPE_CHECKING:
    from mcdist.kernels.functions.routes import Route
    from mcdist.tracing.state import Line

_ROUTES = {
    "traced": "is traced, and runs on 16 series at once",
    "numba": "is compiled by Numba, and runs on one series at a time",
    "python": "runs in plain Python, on every core",
}
_PLAIN_CALL = 200_000  # its cost for a block of lanes, in operands of a tape; very roughly
_SHOWN = 3


@dataclass(frozen=True, repr=False)
class Explanation(Printed):
    """`route` is "traced", "numba" or "python"."""

    name: str
    route: str
    rows: tuple[tuple[str, str], ...]

    def _title(self) -> str:
        return f"{self.name} {_ROUTES[self.route]}"

    def _rows(self) -> list[tuple[str, str]]:
        return list(self.rows)


def _spelled(line: "Line") -> str:
    file, number = line
    source = linecache.getline(file, number).strip()
    return f"{os.path.basename(file)}, line {number}" + f": {source}" * bool(source)


def _costs(route: "Route") -> list[tuple["Line", float]]:
    """Each line's share of the operands of the first tape."""
    from mcdist.kernels.tape.loops import Runner
    from mcdist.kernels.tape.simplifying import live_nodes, simplify
    from mcdist.kernels.tape.tape import with_outputs
    from mcdist.tracing.graph import Op
    from mcdist.tracing.tracer import record

    assert route.tree is not None
    example = Runner(route.tree.example)
    trace, results, lines = record(route.subject, route.tree.mode, example, {}, with_lines=True)
    nodes = with_outputs(trace.graph, np.append(results, [guard.box for guard in trace.guards]))
    nodes, origins = simplify(nodes)
    weights = np.diff(nodes.ends) * (nodes.ops > Op.OUTPUT)
    for i in np.flatnonzero(nodes.ops == Op.PAUSE):
        call = trace.calls[int(nodes.arguments[nodes.ends[i]])]
        weights[i] = _PLAIN_CALL if call.is_by_lane else 1000 * call.inputs
    places = np.searchsorted([end for end, _ in lines], origins, "right")
    totals = np.bincount(places, weights * live_nodes(nodes), len(lines))
    costs: collections.Counter[Line] = collections.Counter()
    for (_, line), total in zip(lines, totals, strict=False):
        costs[line] += total * bool(line[1])
    whole = max(costs.total(), 1)
    return [(line, cost / whole) for line, cost in costs.most_common(_SHOWN) if cost]


def _findings(route: "Route") -> list[tuple[str, str]]:
    rows = []
    if route.obstacle:
        rows.append(("Tracing", route.obstacle.reason))
        rows += [("At", _spelled(route.obstacle.line))] if route.obstacle.line else []
    if route.kind == "python":
        rows.append(("Numba", route.numba_obstacle))
    if route.tree:
        if names := dict.fromkeys(call.name for call in route.tree.root.tape.calls):
            rows.append(("Called plainly", ", ".join(names)))
        if route.tree.tapes > 1 or any(not guard.is_doubt for guard in route.tree.root.guards):
            rows.append(("Branches", "each way that the data decide has a tape of its own"))
        if route.plain_share:
            rows.append(("Plain series", f"{route.plain_share:.0%} of them need a plain call"))
        rows += [(f"{share:.0%} of the work", _spelled(line)) for line, share in _costs(route)]
    return rows


def _route(name: Any, params: dict[str, Any]) -> "Route | None":
    from mcdist.kernels.families.defined import route_of
    from mcdist.kernels.paths.sources import process_route

    if isinstance(name, UserProcess):
        carrier = catalogue.find("johansen_trace").cell({"dim": 1, **params, "process": name})
        return process_route(carrier)
    statistic = next(iter(name.values())) if isinstance(name, Outputs) else catalogue.find(name)
    job = lone_job(statistic.cell(params), "auto")
    [cell] = job.cells
    return route_of(cell, statistic.evaluation(cell, [cell])) if job.family == "defined" else None


def explain(name: Any, nobs: float = 100, **params: Any) -> Explanation:
    """Say which route a function takes, why, and which of its lines cost the most.

    Parameters
    ----------
    name : statistic or process
        A function under `statistic`, `functional` or `process`, or a built-in name.
    nobs : int
        The size to look at.
    **params
        Its other parameters.

    Returns
    -------
    Explanation
        It prints in words. Its `route` is "traced", "numba" or "python".

    Examples
    --------
    >>> @mcdist.statistic
    ... def spread(y):
    ...     return np.var(y) / np.sum(np.diff(y) ** 2)
    >>> mcdist.explain(spread).route
    'traced'
    """
    with warnings.catch_warnings(action="ignore", category=McdistWarning):
        route = _route(name, {**params, "nobs": nobs})
    if route is None:
        return Explanation(catalogue.find(name).name, "numba", (("Kernel", "written by hand"),))
    return Explanation(route.name, route.kind, tuple(_findings(route)))
