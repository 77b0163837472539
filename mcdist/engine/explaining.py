"""`explain`: how a function runs, and where its time goes."""

import collections
import linecache
import os
import re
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
    from mcdist.tracing.state import Line, PlainCall

_ROUTES = {
    "traced": "is traced, and runs on 16 series at once",
    "numba": "is compiled by Numba, and runs on one series at a time",
    "python": "runs in plain Python, on every core",
}
_PLAIN_CALL = 200_000  # its cost for a block of lanes, in operands of a tape; very roughly
_PASSES = 20  # of a loop; as roughly
_OTHERWISE = "keep the data in NumPy arrays or pandas columns, and compute with their functions"
# What to write, by the words of the reason.
_ADVICE = {
    "^minimize": "for one parameter, use minimize_scalar or brentq, which run in lanes",
    "^(rng\\.|rvs)|global generator": "draw with rng.normal, uniform, gamma, standard_t, integers "
    "or choice; a library takes random_state=rng",
    "(OLS|WLS|from_formula|AutoReg)|_test has": "use params, bse, tvalues, pvalues, resid, ssr, "
    "cov_params() and conf_int() of an OLS or WLS fit; in a formula, only add columns",
    "^(selection|loc|iloc)|data choose where": "mask the values, as in s.to_numpy()[mask], or use "
    "np.where; the rows of a frame must not depend on the data",
    "is given a function": "write that loop out, or use minimize_scalar, brentq or minimize",
    "too many ways|within a loop|a loop ": "let branches and loops assign numbers or arrays of a "
    "fixed shape; do not append to a list in them",
    "view of|changed in place|is changed": "copy the array before it is changed",
    "cannot follow": "keep the value a number: do not print it, format it or use it as a key",
    "operands|so long": "use fewer values, or a loop over replications in place of one large array",
    "has no rule": "write that step with NumPy; the manual lists what has a rule",
    "plain calls": "avoid values that are often NaN or infinite, and tests of exact equality",
    "is off": "unset that variable",
}
_SHOWN, _USUAL_NOBS = 3, 100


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
        weights[i] = _PASSES * call.loop.size if call.loop else weights[i]
    places = np.searchsorted([end for end, _ in lines], origins, "right")
    totals = np.bincount(places, weights * live_nodes(nodes), len(lines))
    costs: collections.Counter[Line] = collections.Counter()
    for (_, line), total in zip(lines, totals, strict=False):
        costs[line] += total * bool(line[1])
    whole = max(costs.total(), 1)
    shares = [(line, cost / whole) for line, cost in costs.most_common(_SHOWN)]
    return [(line, share) for line, share in shares if share >= 0.005]


def _advice(reason: str) -> str:
    return next(
        (advice for words, advice in _ADVICE.items() if re.search(words, reason)), _OTHERWISE
    )


def _of_plain_calls(calls: list["PlainCall"], line: "Line") -> list[tuple[str, str]]:
    """The first slow one is to blame, as the others only use its result."""
    names = ", ".join(dict.fromkeys(call.name for call in calls))
    slow = [call.name for call in calls if call.is_by_lane]
    advice = [("Instead", _advice(f"{name} has no rule")) for name in slow[:1]]
    return [("Called plainly", f"{names}, at {_spelled(line)}"), *advice]


def _findings(route: "Route") -> list[tuple[str, str]]:
    rows = []
    if obstacle := route.obstacle:
        rows += [("At", _spelled(obstacle.line))] if obstacle.line else []
        rows += [("Tracing", obstacle.reason), ("Instead", _advice(obstacle.reason))]
    if route.tree:
        for detour in route.detours:
            place = f" at {_spelled(detour.line)}" if detour.line else ""
            rows.append(("A slower way", f"{detour.reason}{place}"))
        calls = [call for call in route.tree.root.tape.calls if not call.loop]
        for line in dict.fromkeys(call.line for call in calls):
            rows += _of_plain_calls([call for call in calls if call.line == line], line)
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
    if statistic.is_experiment:
        statistic = statistic.outputs([params])[0]
    job = lone_job(statistic.cell(params), "auto")
    [cell] = job.cells
    return route_of(cell, statistic.evaluation(cell, [cell])) if job.family == "defined" else None


def explain(name: Any, nobs: float = _USUAL_NOBS, **params: Any) -> Explanation:
    """Say which route a function takes, why, and which of its lines cost the most.

    Parameters
    ----------
    name : statistic or process
        A function under `statistic`, `functional`, `process` or `experiment`, or a built-in name.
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
        has_no_size = getattr(name, "is_experiment", False) and "nobs_" not in name.own
        has_no_size |= isinstance(name, str) and catalogue.find(name).sample == "limit"
        route = _route(name, params if has_no_size else {**params, "nobs": nobs})
    if route is None:
        return Explanation(catalogue.find(name).name, "numba", (("Kernel", "written by hand"),))
    return Explanation(route.name, route.kind, tuple(_findings(route)))
