"""All the tapes of one function, each traced when a lane first needs it.

A tape runs as if every lane decided as its example did. A lane whose first failed guard is a
decision moves on to the tape for that value; after a doubt, to a more careful tree; after a near
tie or a huge result, to a plain call. Which tape finishes a lane depends on that lane alone, so a
draw is a pure function of its path.

A lane's *row* has its results, its watches, and last 1 if a tape settled it.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.stopping import stoppable
from mcdist.kernels.tape.loops import Runner
from mcdist.kernels.tape.tape import Tape, in_lanes, in_rows
from mcdist.tracing.graph import FIRST_SIDES, MOST_WATCHES, NEAR_TIES, NOT_FINITE, Op, Untraceable
from mcdist.tracing.state import MOST_TAPES, Mode
from mcdist.tracing.tracer import Recording, Subject, record

Plain = Callable[[Floats], Floats]  # from (replication, value) to (replication, result)
Agrees = Callable[[Floats, Floats], bool]  # whether a path's results are those of a plain call
_MOST_WORDS = 200_000_000  # in all of a tree's tapes
_SPARE_WATCHES = 4  # for the code that only other tapes reach
_TRACING = threading.RLock()  # it holds the interpreter anyway, and sets its warnings


class Branch:
    """Its outputs are a row, the near ties, and the guards from number `first` on."""

    def __init__(self, recording: Recording, watches: int, first: int = 0) -> None:
        trace, results, _ = recording
        self.shape, self.width, self.first = results.shape, results.size, first
        self.tolerance = trace.tolerance
        self.guards, self.settled = trace.guards[first:], results.size + watches
        boxes, graph = np.array([guard.box for guard in self.guards]), trace.graph
        self._expected = np.array([guard.value for guard in self.guards])
        counted = graph.add(Op.COUNTED, np.arange(NOT_FINITE + watches, dtype=float)[:, None])
        ties = counted[NEAR_TIES]
        are_met = graph.add(Op.EQUAL, np.column_stack([[ties, *boxes], [0.0, *self._expected]]))
        # A result that is not finite may be an exception in the plain function.
        terms = [*are_met, *results.flat, *[1.0] * len(are_met), *[0.0] * results.size]
        is_settled = graph.add_one(Op.EQUAL, graph.add_one(Op.DOT, *terms), len(are_met))
        row = [results.ravel(), counted[NOT_FINITE:], [is_settled]]
        self.tape = Tape(trace, np.concatenate([*row, [ties], boxes]))
        self.children: dict[tuple[int, float], Branch | None] = {}

    def outputs(self, paths: Floats) -> Floats:
        return in_rows(self.tape.run(in_lanes(paths), len(paths)))[: len(paths)]

    def departures(self, outputs: Floats) -> Floats:
        """For lanes that are not settled: the first guard that each fails, or −1, and its value."""
        ties, found = outputs[:, self.settled + 1], outputs[:, self.settled + 2 :]
        found = np.column_stack([found, np.full(len(found), np.nan)])
        at = (found != np.append(self._expected, 0.0)).argmax(axis=1)
        values = found[np.arange(len(at)), at]
        is_guard = np.isfinite(values) & (ties == 0)
        return np.column_stack([np.where(is_guard, at, -1), np.where(is_guard, values, 0.0)])


class Tree:
    def __init__(
        self,
        subject: Subject,
        mode: Mode,
        example: Floats,
        agrees: Agrees,
        bolder: "Tree | None" = None,
    ) -> None:
        """Raises Untraceable. A more careful tree has the rows of the `bolder` one."""
        self.subject, self.mode, self.example, self._agrees = subject, mode, example, agrees
        self._places: dict[Any, int] = bolder._places if bolder else {}
        recording = self._record(example)
        sides = len(self._places) + _SPARE_WATCHES * any(
            not g.is_doubt for g in recording[0].guards
        )
        own = FIRST_SIDES - NOT_FINITE + min(sides, MOST_WATCHES)
        self.watches: int = bolder.watches if bolder else own
        self.root = Branch(recording, self.watches)
        self.tapes, self._words = 1, 0
        self._careful: list[Tree | None] = [] if mode.algebra else [None]
        self._bolder = bolder
        self.largest: Floats | None = None  # of each result

    def unsettle_huge(self, outputs: Floats) -> None:
        """In place, with the outputs along the second axis."""
        if (largest := (self._bolder or self).largest) is not None:
            sizes = np.abs(outputs[:, : self.root.width]).swapaxes(1, -1)
            outputs[:, self.root.settled] *= (sizes <= largest).all(axis=-1)

    @stoppable
    def _record(self, example: Floats) -> Recording:
        with _TRACING:
            return record(self.subject, self.mode, Runner(example), self._places)

    def _is_sound(self, branch: Branch, example: Floats) -> bool:
        [outputs] = branch.outputs(example[None])
        if branch.shape != self.root.shape:
            return False
        return not outputs[branch.settled] or self._agrees(example, outputs[: branch.width])

    def _child(self, branch: Branch, at: int, value: float, example: Floats) -> Branch | None:
        with _TRACING:
            has_room = self.tapes < 4 * MOST_TAPES and self._words < _MOST_WORDS
            if (at, value) not in branch.children and has_room:
                try:
                    child = Branch(self._record(example), self.watches, branch.first + at + 1)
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
                    tree = Tree(self.subject, mode, self.example, self._agrees, self)
                    self._careful.append(tree if tree._is_sound(tree.root, self.example) else None)
                except Untraceable:
                    self._careful.append(None)
            return self._careful[0]

    def settle(self, branch: Branch, paths: Floats, outputs: Floats, plain: Plain) -> Floats:
        """The rows of the paths that a branch gave these outputs for, and did not settle."""
        rows = np.zeros((len(paths), branch.settled + 1))
        departures = branch.departures(outputs)
        kinds, which = np.unique(departures[:, 0] + 1j * departures[:, 1], return_inverse=True)
        for k, kind in enumerate(kinds):
            at, own, way = int(kind.real), paths[which == k], None
            if at >= 0 and branch.guards[at].is_doubt:
                way = careful.rows if (careful := self._careful_tree()) else None
            elif at >= 0 and (child := self._child(branch, at, kind.imag, own[0])):
                way = partial(self.rows, branch=child)
            if way:
                rows[which == k] = way(own, plain)
            else:
                rows[which == k, : branch.width] = plain(own)
        return rows

    def rows(self, paths: Floats, plain: Plain, branch: Branch | None = None) -> Floats:
        branch = branch or self.root
        self.unsettle_huge(outputs := branch.outputs(paths))
        rows, left = outputs[:, : branch.settled + 1], outputs[:, branch.settled] != 1
        if left.any():
            rows[left] = self.settle(branch, paths[left], outputs[left], plain)
        return rows

    def results(self, paths: Floats, plain: Plain) -> Floats:
        return self.rows(paths, plain)[:, : self.root.width]

    def commonest_example(self, paths: Floats) -> Floats | None:
        """A path that goes the most usual way, if the root does not."""
        outputs = self.root.outputs(paths)
        left = np.flatnonzero(outputs[:, self.root.settled] != 1)
        departures = self.root.departures(outputs[left])
        is_decision = [at >= 0 and not self.root.guards[int(at)].is_doubt for at, _ in departures]
        kinds = departures[np.array(is_decision, bool)]
        _, firsts, counts = np.unique(kinds, axis=0, return_index=True, return_counts=True)
        if counts.max(initial=0) <= len(paths) - len(left):
            return None
        return paths[left[np.array(is_decision)][firsts[counts.argmax()]]]
