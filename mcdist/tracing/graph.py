"""The record of a trace: scalar operations on numbered nodes, in the order they were made.

A node travels as a *box*, a float in a range that no statistic uses. Constants stay ordinary
floats. NumPy can then slice, stack and copy traced arrays with no rule, since it only moves bits.
"""

import array
from enum import IntEnum
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats

BOX_STEP = 2.0**900
FIRST_BOX = -(2.0**52) * BOX_STEP
LAST_BOX = FIRST_BOX - 2.0**32 * BOX_STEP
_WIDE_TRACE, _WIDE_CALL = 4_000_000, 10_000  # operands in all, and for each call
_LONG_SERIES = 1500  # values


class Op(IntEnum):
    """Truth is 1 or 0. MINIMUM and MAXIMUM keep a NaN, as NumPy's do."""

    INPUT = 0  # (position)
    OUTPUT = 1  # (value, position)
    PAUSE = 2  # (call, whether it cannot fail): it takes the last outputs and gives the next inputs
    ADD = 3
    SUBTRACT = 4
    MULTIPLY = 5
    DIVIDE = 6
    SQRT = 7
    ABS = 8
    LOG = 9
    EXP = 10
    FLOOR = 11
    LESS = 12
    LESS_EQUAL = 13
    EQUAL = 14
    MINIMUM = 15
    MAXIMUM = 16
    WHERE = 17  # (condition, then, otherwise)
    DOT = 18  # (a₁, ..., aₙ, b₁, ..., bₙ)
    TAKE = 19  # (index, table)
    TABLE = 30  # (entries...), which only TAKE reads
    RANDOM = 31  # (replication, key, call, parameter, law, place within the call)
    ADD_TO_LAST = 25  # ADD, in a running sum
    REQUIRE = 28  # MINIMUM, of a margin that is at most 1 and a further one
    COUNTED = 29  # (watch): what the tape has counted there
    # Only simplifying makes these; k and m are constants. Each rounds twice, as NumPy would.
    PRODUCT_PLUS = 20  # ab + c
    PRODUCT_LESS = 21  # ab − c
    LESS_PRODUCT = 22  # c − ab
    AXPY = 23  # ak + c
    AFFINE = 24  # ak + m
    SMALLER = 26  # of values that cannot be NaN
    LARGER = 27


class Law(IntEnum):
    """What the generator draws by itself. All its other laws are made from these."""

    NORMAL = 0
    UNIFORM = 1
    GAMMA = 2  # the parameter is its shape, of 1 or more
    ORDER = 3  # a permutation; the parameter is its length


LONGEST_ORDER = 1024
COMPARISONS = (Op.LESS, Op.LESS_EQUAL, Op.EQUAL)
# A *watch* counts something in each lane. The later ones count the sides that comparisons take.
NEAR_TIES, NOT_FINITE, FIRST_SIDES = 0, 1, 2
MOST_WATCHES, UNWATCHED = 48, -1


class Untraceable(BaseException):
    """Not an Exception, so that a user's own `except` does not take it for a failure of theirs."""


class Detour(Untraceable):
    """A loop or a library's function could not be taken the fast way, and has a slower one."""

    def __init__(self, place: Any, reason: str) -> None:
        super().__init__(reason)
        self.place = place


class TooLarge(Untraceable):
    """No other way of tracing would help."""


class TooWide(TooLarge):
    """Its calls are on arrays so long that NumPy is about as quick as a tape would be."""


def are_boxes(values: Any) -> Any:
    return (values <= FIRST_BOX) & (values > LAST_BOX)


def node_of(box: float) -> int:
    return int((FIRST_BOX - box) / BOX_STEP)


def nodes_of(boxes: Floats) -> Any:
    return ((FIRST_BOX - boxes) / BOX_STEP).astype(np.int64)


class Graph:
    def __init__(self, length: int = 0) -> None:
        self._is_long = length >= _LONG_SERIES
        self.ops = array.array("b")
        self.ends = array.array("q", [0])  # node i has the arguments from ends[i] to ends[i + 1]
        self.arguments = array.array("d")
        self._spent = 0
        self.calls, self.tapes = 0, 1.0  # that the function has made; that it is likely to need
        # Each node is marked with these, as they stand when it is made. A rough one may round
        # otherwise than the library does.
        self.watch, self.is_rough = UNWATCHED, False
        self.watches, self.roughness = array.array("b"), array.array("b")

    def __len__(self) -> int:
        return len(self.ops)

    @staticmethod
    def box_of(node: Any) -> Any:
        return FIRST_BOX - BOX_STEP * node

    def next_boxes(self, count: int) -> Floats:
        """Of the nodes that come next, for a recursion that refers to itself."""
        return self.box_of(np.arange(len(self.ops), len(self.ops) + count))

    def make_room(self, arguments: int) -> None:
        if len(self.arguments) + self._spent + arguments > limits.MAX_TRACE_ARGUMENTS:
            raise TooLarge(f"its trace has over {limits.MAX_TRACE_ARGUMENTS:,} operands")
        operands = (len(self.arguments) + arguments) * self.tapes
        widest = max(_WIDE_TRACE, _WIDE_CALL * self.calls * self.tapes**0.5)
        if self._is_long and operands > widest:
            raise TooWide("its arrays are so long that NumPy is as quick")

    def spend(self, values: int) -> None:
        """Count memory that the rules keep."""
        self._spent += values
        self.make_room(0)

    def add(self, op: Op, arguments: Floats) -> Floats:
        """A node for each row."""
        count, width = arguments.shape
        self.make_room(arguments.size)
        boxes = self.next_boxes(count)
        self.ops.frombytes(bytes([op]) * count)
        self.watches.extend(array.array("b", [self.watch]) * count)
        self.roughness.frombytes(bytes([self.is_rough]) * count)
        start = self.ends[-1]
        if count < 16 or not width:
            self.ends.extend([start + width * (i + 1) for i in range(count)])
        else:
            self.ends.frombytes(
                np.arange(start + width, start + width * count + 1, width).tobytes()
            )
        self.arguments.frombytes(arguments.tobytes())
        return boxes

    def add_one(self, op: Op, *arguments: float) -> float:
        self.make_room(len(arguments))
        self.ops.append(op)
        self.watches.append(self.watch)
        self.roughness.append(self.is_rough)
        self.arguments.extend(arguments)
        self.ends.append(len(self.arguments))
        return FIRST_BOX - BOX_STEP * (len(self.ops) - 1)

    def add_long(self, op: Op, *parts: Floats) -> float:
        """One node, whose arguments are these arrays."""
        for part in parts:
            self.arguments.frombytes(part.tobytes())
        return self.add_one(op)

    def arguments_of(self, node: int) -> list[float]:
        return self.arguments[self.ends[node] : self.ends[node + 1]].tolist()

    def values_of(self, box: float, most: int) -> list[float] | None:
        """All that a choice among constants can be; None if it is no such thing, or too many."""
        found: set[Any] = set()
        seen, waiting = set(), [box]
        while waiting and len(found) <= most:
            value = waiting.pop()
            if not are_boxes(value):
                found.add(value)
            elif value not in seen:
                seen.add(value)
                op = self.ops[node := node_of(value)]
                if op not in (*COMPARISONS, Op.WHERE, Op.TAKE, Op.TABLE):
                    return None
                choices = self.arguments_of(node)[op != Op.TABLE :]
                waiting += [0.0, 1.0] if op in COMPARISONS else choices
        return None if waiting else sorted(found)
