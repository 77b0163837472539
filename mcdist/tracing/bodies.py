"""Cutting the body of a loop, or a solver's objective, out of the graph that it was traced in.

What does not depend on the values that change stays outside, and is computed once.
"""

from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.graph import NEAR_TIES, Graph, Op, are_boxes, node_of, nodes_of
from mcdist.tracing.state import Body, current

_OF_CALLS = (Op.INPUT, Op.OUTPUT, Op.PAUSE, Op.COUNTED)
_SET_ASIDE = ("condition", "margin", "memo", "written", "replay", "known", "drawn")


class Capture:
    """It is open from its making until `close` or `discard`."""

    def __init__(self, place: Any) -> None:
        trace = self._trace = current()
        self._outer = {name: getattr(trace, name) for name in _SET_ASIDE}
        self._start, self._inputs = len(trace.graph), list[float]()
        trace.condition, trace.margin, trace.memo, trace.written = 1.0, 1.0, {}, set()
        trace.replay, trace.known = None, dict(trace.known)
        trace.bodies.append(place)

    def standing_for(self, boxes: Floats) -> Floats:
        """Further inputs. On the example they have these values, but no rule can tell."""
        found = self._trace.graph.add(Op.MAXIMUM, np.repeat(boxes.reshape(-1, 1), 2, axis=1))
        self._inputs += found.tolist()
        return found.reshape(boxes.shape)

    def discard(self) -> None:
        trace, graph = self._trace, self._trace.graph
        for node in np.flatnonzero(np.array(graph.ops[self._start :]) == Op.PAUSE) + self._start:
            graph.arguments[graph.ends[node] + 1] = 1.0  # so that it goes, as nothing reads it
        vars(trace).update(self._outer)
        trace.bodies.pop()

    def _changing(self) -> list[int]:
        """The nodes that depend on the inputs, or that belong to a plain call."""
        graph, found = self._trace.graph, list[int]()
        boxes, inputs = set(self._inputs), set(map(node_of, self._inputs))
        for node in range(self._start, len(graph)):
            is_changing = graph.ops[node] in _OF_CALLS or not boxes.isdisjoint(
                graph.arguments_of(node)
            )
            if is_changing and node not in inputs:
                boxes.add(graph.box_of(node))
                found.append(node)
        return found

    def close(self, outputs: Floats) -> tuple[Body, Floats]:
        """And the further inputs that it needs from outside."""
        trace, graph = self._trace, self._trace.graph
        has_no_ties = graph.add_one(Op.EQUAL, graph.add_one(Op.COUNTED, NEAR_TIES), 0.0)
        has_worked = graph.add_one(Op.MINIMUM, graph.add_one(Op.LESS, 0, trace.margin), has_no_ties)
        outputs, nodes = np.append(has_worked, outputs), self._changing()
        tables = [node_of(graph.arguments_of(i)[1]) for i in nodes if graph.ops[i] == Op.TAKE]
        nodes = sorted({*nodes, *tables})  # a table is no single value that could be passed in
        widths = [graph.ends[i + 1] - graph.ends[i] for i in nodes]
        values = np.concatenate([*map(graph.arguments_of, nodes), outputs])
        is_box, inputs = are_boxes(values), nodes_of(np.array(self._inputs))
        captured = np.setdiff1d(nodes_of(values[is_box]), [*nodes, *inputs])
        body, count = Graph(), len(inputs) + len(captured)
        renamed = np.zeros(len(graph))
        renamed[np.concatenate([inputs, captured, nodes])] = body.next_boxes(count + len(nodes))
        values[is_box] = renamed[nodes_of(values[is_box])]
        body.add(Op.INPUT, np.arange(count, dtype=float)[:, None])
        for node, own in zip(nodes, np.split(values, np.cumsum(widths)), strict=False):
            body.watch, body.is_rough = graph.watches[node], bool(graph.roughness[node])
            body.add_long(Op(graph.ops[node]), own)
        self.discard()
        return Body(body, trace.calls, values[-len(outputs) :]), graph.box_of(captured)
