"""One straight run of operations, ready for blocks of lanes."""

import itertools
import threading
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, aligned
from mcdist.kernels.tape.running import run_stage
from mcdist.kernels.tape.simplifying import Nodes, live_nodes, simplify
from mcdist.kernels.tape.slots import assemble
from mcdist.tracing.graph import UNWATCHED, Graph, Op
from mcdist.tracing.state import Body, Trace

_KEPT, _KEPT_MEMORIES = threading.local(), 4
_PAUSED_VALUES = 1 << 20  # in the slots of the blocks that wait for one plain call


@kernel
def _transpose(by_row: Floats, blocks: Floats) -> None:
    for block in range(len(blocks)):
        own = blocks[block]
        for j in range(WIDTH):
            row = by_row[min(block * WIDTH + j, len(by_row) - 1)]
            for i in range(len(row)):
                own[i, j] = row[i]


def in_lanes(by_row: Floats) -> Floats:
    """From (replication, value) to (block, value, lane). Spare lanes repeat the last row."""
    found = np.empty((-(-len(by_row) // WIDTH), by_row.shape[1], WIDTH))
    _transpose(np.require(by_row, float, ["C", "W"]), found)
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
        ends = itertools.pairwise(self._code.stages.tolist())
        self._stages = [(self._code.words[a:b], self._code.weights[k:]) for (a, k), (b, _) in ends]
        waiting = max([len(self._code.initial), *(call.inputs for call in self.calls)])
        self.blocks = max(_PAUSED_VALUES // (waiting * WIDTH), 1) if self.calls else 1

    def _memory(self, blocks: int) -> Floats:
        """A thread keeps its last few, in which the constants are still in place."""
        kept, blocks = vars(_KEPT).setdefault("memories", {}), min(self.blocks, blocks)
        if len(found := kept.pop(self, ())) < blocks:
            found = aligned(blocks, len(self._code.initial), WIDTH)
            found[:] = self._code.initial[:, None]
        while len(kept) >= _KEPT_MEMORIES:
            del kept[next(iter(kept))]
        return found

    def _stage(self, number: int, memory: Floats, source: Floats, sink: Floats) -> None:
        run_stage(*self._stages[number], memory, source, sink)

    def run(self, paths: Floats, lanes: int | None = None, kept: Any = None) -> Floats:
        """Both are (block, value, lane). The list `kept` gains the objects of plain calls.

        Those calls are made for the first `lanes` alone, since the rest only fill the last block.
        """
        out = np.empty((len(paths), self._outputs, WIDTH))
        memory = self._memory(len(paths))
        step = self.blocks if self.calls else len(paths)
        for start in range(0, len(paths), step):
            source, objects = paths[start : start + step], [] if kept is None else kept
            left = None if lanes is None else lanes - start * WIDTH
            for number, call in enumerate(self.calls):
                sink = np.empty((len(source), call.inputs, WIDTH))
                self._stage(number, memory, source, sink)
                with np.errstate(all="ignore"):
                    source = in_lanes(call.function(in_rows(sink)[:left], objects))
            self._stage(len(self.calls), memory, source, out[start : start + step])
        if memory.size <= 2 * _PAUSED_VALUES:
            _KEPT.memories[self] = memory
        return out
