"""All the tapes of one function, each traced when a lane first needs it.

A tape runs as if every lane decided as its example did. A lane whose first failed guard is a
decision moves on to the tape for that value; after a doubt, to a more careful tree. Which tape
finishes a lane depends on that lane alone, so a draw is a pure function of its path.
"""

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.kernels.tape.tape import Tape, in_lanes, in_rows
from mcdist.tracing.graph import Op, Untraceable
from mcdist.tracing.state import MOST_TAPES, Mode, Trace
from mcdist.tracing.tracer import Subject, record

Plain = Callable[[Floats], Floats]  # from (replication, value) to (replication, result)
Agrees = Callable[[Floats, Floats], bool]  # whether a path's results are those of a plain call
_MOST_WORDS = 200_000_000  # in all of a tree's tapes
_TRACING = threading.RLock()  # it holds the interpreter anyway, and sets its warnings


def evaluator(example: Floats) -> Callable[[Trace, Floats], Floats]:
    return lambda trace, boxes: Tape(trace, boxes).run(in_lanes(example[None]))[0, :, 0]


class Branch:
    """Its outputs are the results, the guards from number `first` on, and whether any failed."""

    def __init__(self, subject: Subject, mode: Mode, example: Floats, first: int = 0) -> None:
        with _TRACING:
            trace, results, _ = record(subject, mode, evaluator(example))
        self.shape, self.width, self.first = results.shape, results.size, first
        self.guards, self.has_open_choice = trace.guards[first:], trace.has_open_choice
        boxes, graph = np.array([guard.box for guard in self.guards]), trace.graph
        self._expected = np.array([guard.value for guard in self.guards])
        are_met = graph.add(Op.EQUAL, np.column_stack([boxes, self._expected]))
        # A result that is not finite may be an exception in the plain function.
        terms = [*are_met, *results.flat, *[1.0] * len(boxes), *[0.0] * results.size]
        is_settled = graph.add_one(Op.EQUAL, graph.add_one(Op.DOT, *terms), len(boxes))
        self.tape = Tape(trace, np.concatenate([results.ravel(), boxes, [is_settled]]))
        self.children: dict[tuple[int, float], Branch | None] = {}

    def departures(self, outputs: Floats) -> Floats:
        """For rows that are not settled: the first guard that each fails, or −1, and its value."""
        found = outputs[:, self.width : -1]
        fails = np.column_stack([found != self._expected, np.ones(len(found), bool)])
        at = fails.argmax(axis=1)
        values = outputs[np.arange(len(at)), self.width + at]
        is_guard = (at < len(self.guards)) & np.isfinite(values)
        return np.column_stack([np.where(is_guard, at, -1), np.where(is_guard, values, 0.0)])


class Tree:
    def __init__(self, subject: Subject, mode: Mode, example: Floats, agrees: Agrees) -> None:
        """Raises Untraceable."""
        self.subject, self.mode, self._agrees = subject, mode, agrees
        self.root, self.example = Branch(subject, mode, example), example
        self.tapes, self._words = 1, 0
        self._careful: list[Tree | None] = [] if mode.algebra else [None]

    def _is_sound(self, branch: Branch, example: Floats) -> bool:
        [outputs] = in_rows(branch.tape.run(in_lanes(example[None])))[:1]
        is_like = branch.shape == self.root.shape
        return is_like and (not outputs[-1] or self._agrees(example, outputs[: branch.width]))

    def _child(self, branch: Branch, at: int, value: float, example: Floats) -> Branch | None:
        with _TRACING:
            has_room = self.tapes < 4 * MOST_TAPES and self._words < _MOST_WORDS
            if (at, value) not in branch.children and has_room:
                try:
                    child = Branch(self.subject, self.mode, example, branch.first + at + 1)
                    self.tapes, self._words = self.tapes + 1, self._words + child.tape.size
                    branch.children[at, value] = child if self._is_sound(child, example) else None
                except Untraceable:
                    branch.children[at, value] = None
            return branch.children.get((at, value))

    def _careful_tree(self) -> "Tree | None":
        with _TRACING:
            if not self._careful:
                mode = self.mode._replace(algebra=False)
                try:
                    tree = Tree(self.subject, mode, self.example, self._agrees)
                    self._careful.append(tree if tree._is_sound(tree.root, self.example) else None)
                except Untraceable:
                    self._careful.append(None)
            return self._careful[0]

    def settle(self, branch: Branch, paths: Floats, outputs: Floats, plain: Plain) -> Floats:
        """The results of the paths that a branch gave these outputs for, and did not settle."""
        results = np.empty((len(paths), branch.width))
        departures = branch.departures(outputs)
        kinds, which = np.unique(departures[:, 0] + 1j * departures[:, 1], return_inverse=True)
        for k, kind in enumerate(kinds):
            at, own = int(kind.real), paths[which == k]
            if at >= 0 and branch.guards[at].is_doubt:
                careful = self._careful_tree()
                way = partial(careful.results, plain=plain) if careful else plain
            elif at >= 0 and (child := self._child(branch, at, kind.imag, own[0])):
                way = partial(self.results, plain=plain, branch=child)
            else:
                way = plain
            results[which == k] = way(own)
        return results

    def results(self, paths: Floats, plain: Plain, branch: Branch | None = None) -> Floats:
        """For paths in rows."""
        branch = branch or self.root
        outputs = in_rows(branch.tape.run(in_lanes(paths)))[: len(paths)]
        results, left = outputs[:, : branch.width], outputs[:, -1] != 1
        if left.any():
            results[left] = self.settle(branch, paths[left], outputs[left], plain)
        return results

    def commonest_example(self, paths: Floats) -> Floats | None:
        """A path that goes the most usual way, if the root does not."""
        outputs = in_rows(self.root.tape.run(in_lanes(paths)))[: len(paths)]
        left = np.flatnonzero(outputs[:, -1] != 1)
        departures = self.root.departures(outputs[left])
        is_decision = [at >= 0 and not self.root.guards[int(at)].is_doubt for at, _ in departures]
        kinds = departures[np.array(is_decision, bool)]
        _, firsts, counts = np.unique(kinds, axis=0, return_index=True, return_counts=True)
        if counts.max(initial=0) <= len(paths) - len(left):
            return None
        return paths[left[np.array(is_decision)][firsts[counts.argmax()]]]


def unsettled(outputs: Floats) -> tuple[Ints, ...]:
    """The blocks and lanes."""
    return (outputs[:, -1] != 1).nonzero()
