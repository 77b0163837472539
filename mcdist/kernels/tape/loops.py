"""The body of a loop is a tape of its own, which runs until no lane goes on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.stopping import stoppable
from mcdist.kernels.tape.tape import Tape, in_lanes, in_rows
from mcdist.tracing.state import Body, Trace

_MOST_PASSES = 20_000  # then a plain call takes over
_IDLE_SHARE = 0.25  # of the lanes, at which those that go on are packed anew


class Repetition:
    """Its inputs are whether to start, the `carried` values, and those that stay as they are.

    The body gives whether it worked, whether to go on, the carried values, and any that are kept
    from each of a fixed number of `passes`. The results are whether it worked, the last carried
    values, and the kept ones.
    """

    def __init__(self, body: Body, carried: int, passes: int) -> None:
        self.tape, self._carried, self._passes = Tape(body, body.outputs), carried, passes
        self._kept = len(body.outputs) - 2 - carried

    @stoppable
    def __call__(self, rows: Floats, _: Any) -> Floats:
        last = 1 + self._carried
        out = np.zeros((len(rows), last + self._passes * self._kept))
        kept = out[:, last:].reshape(len(rows), self._passes, self._kept)
        out[:, 0], out[:, 1:last] = rows[:, 0] != 1, rows[:, 1:last]
        if not len(places := np.flatnonzero(rows[:, 0] == 1)):
            return out
        state, goes_on = in_lanes(rows[places, 1:]), np.ones(len(places), bool)
        for number in range(self._passes or _MOST_PASSES):
            found = self.tape.run(state, len(places))
            state[:, : self._carried] = found[:, 2 : 1 + last]
            if self._kept:
                kept[places, number] = in_rows(found[:, 1 + last :])[: len(places)]
            ends = goes_on > (found[:, 0] * found[:, 1]).ravel()[: len(places)]
            if not len(ended := ends.nonzero()[0]):
                continue
            blocks, lanes = np.divmod(ended, found.shape[2])
            found[:, 1], goes_on[ended] = found[:, 0], False
            out[places[ended], :last] = found[blocks, 1 : 1 + last, lanes]
            if not (left := np.count_nonzero(goes_on)):
                break
            if len(state) > 1 and left < (1 - _IDLE_SHARE) * len(places):
                blocks, lanes = np.divmod(goes_on.nonzero()[0], found.shape[2])
                state, places = in_lanes(state[blocks, :, lanes]), places[goes_on]
                goes_on = np.ones(left, bool)
        return out


class Runner:
    """What a trace needs of tapes while it is made."""

    repetition = Repetition

    def __init__(self, example: Floats) -> None:
        self.example = example

    def evaluate(self, trace: Trace, boxes: Floats, objects: list[Any] | None = None) -> Floats:
        """Their values on the example."""
        return Tape(trace, boxes).run(in_lanes(self.example[None]), 1, objects)[0, :, 0]

    @staticmethod
    def compiled(body: Body) -> Callable[[Floats, Floats], Floats]:
        """From some points in rows, and the inputs that they share, to rows of outputs."""
        tape = Tape(body, body.outputs)

        def run(points: Floats, shared: Floats) -> Floats:
            first = in_lanes(points)
            inputs = np.empty((len(first), first.shape[1] + len(shared), first.shape[2]))
            inputs[:, : first.shape[1]], inputs[:, first.shape[1] :] = first, shared[:, None]
            return in_rows(tape.run(inputs, len(points)))[: len(points)]

        return run
