"""One straight run of operations, ready for blocks of lanes."""

from typing import Any

import numpy as np

from mcdist.arrays import Floats, round_up
from mcdist.kernels.simd.lanes import WIDTH, aligned
from mcdist.kernels.tape.running import run_stage
from mcdist.kernels.tape.simplifying import Nodes, live_nodes, simplify
from mcdist.kernels.tape.slots import assemble
from mcdist.tracing.graph import UNWATCHED, Graph, Op
from mcdist.tracing.state import Body, Trace

_PAUSED_VALUES = 1 << 20  # in the slots of the blocks that wait for one plain call


def in_lanes(by_row: Floats) -> Floats:
    """From (replication, value) to (block, value, lane). Spare lanes repeat the last row."""
    padded = by_row[np.minimum(np.arange(round_up(len(by_row), WIDTH)), len(by_row) - 1)]
    found = aligned(len(padded) // WIDTH, by_row.shape[1], WIDTH)
    found[:] = padded.reshape(-1, WIDTH, by_row.shape[1]).transpose(0, 2, 1)
    return found


def in_rows(blocks: Floats) -> Floats:
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])


def with_outputs(graph: Graph, boxes: Floats) -> Nodes:
    count = len(boxes)
    return Nodes(
        np.append(graph.ops, np.full(count, Op.OUTPUT, np.int8)),
        np.append(graph.ends, graph.ends[-1] + 2 * np.arange(1, count + 1)),
        np.append(graph.arguments, np.column_stack([boxes, np.arange(count)])),
        np.append(graph.watches, np.full(count, UNWATCHED, np.int8)),
        np.append(graph.roughness, np.zeros(count, np.int8)),
    )


class Tape:
    def __init__(self, trace: Trace | Body, boxes: Floats) -> None:
        """It gives the values of these boxes."""
        nodes = simplify(with_outputs(trace.graph, boxes), isinstance(trace, Body))[0]
        self._code = assemble(nodes, live_nodes(nodes))
        self.calls = [trace.calls[i] for i in self._code.calls]
        self.size, self._outputs = len(self._code.words), len(boxes)
        waiting = max([len(self._code.initial), *(call.inputs for call in self.calls)])
        self.blocks = max(_PAUSED_VALUES // (waiting * WIDTH), 1) if self.calls else 1

    def memory(self, blocks: int) -> Floats:
        """For runs of up to so many blocks, one at a time."""
        found = aligned(min(self.blocks, blocks), len(self._code.initial), WIDTH)
        found[:] = self._code.initial[:, None]
        return found

    def _stage(self, number: int, memory: Floats, source: Floats, sink: Floats) -> None:
        (start, weight), (stop, _) = self._code.stages[number : number + 2]
        run_stage(self._code.words[start:stop], self._code.weights[weight:], memory, source, sink)

    def run(self, paths: Floats, memory: Floats | None = None, kept: Any = None) -> Floats:
        """Both are (block, value, lane). The list `kept` gains the objects of plain calls."""
        out = np.empty((len(paths), self._outputs, WIDTH))
        memory = self.memory(len(paths)) if memory is None else memory
        step = self.blocks if self.calls else len(paths)
        for start in range(0, len(paths), step):
            source, objects = paths[start : start + step], [] if kept is None else kept
            for number, call in enumerate(self.calls):
                sink = np.empty((len(source), call.inputs, WIDTH))
                self._stage(number, memory, source, sink)
                with np.errstate(all="ignore"):
                    source = in_lanes(call.function(in_rows(sink), objects))
            self._stage(len(self.calls), memory, source, out[start : start + step])
        return out
