"""From a simplified graph to a tape.

Each value gets a slot, a row of lanes, which is used again after its last reader, so that the
working set stays in the cache. The code is runs of one operation: (op, count), and then for each
the offset of its slot and those of its operands. Weights follow in a stream of their own. A run of
an operation with two sides starts with the slot of its watch, and its roughness. A run of random
numbers starts with the operands that they share, and its law. A table has a slot for each entry.

The first slots are those of the watches, and then one for runs that nobody watches.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats, Ints
from mcdist.kernels.simd.compiling import inline, kernel
from mcdist.kernels.simd.lanes import WIDTH
from mcdist.kernels.tape.simplifying import Flags, Nodes, node_of
from mcdist.tracing.graph import FIRST_SIDES, MOST_WATCHES, UNWATCHED, Op

_TWO_SIDED = tuple(map(int, (Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.MINIMUM, Op.MAXIMUM, Op.FLOOR)))
_NO_WATCH = FIRST_SIDES + MOST_WATCHES
_ADDRESS = 4  # the operands of a random number, before its law and its place


class Code(NamedTuple):
    words: NDArray[np.int32]
    weights: Floats
    stages: Ints  # where each stretch between plain calls starts, in the words and the weights
    calls: Ints  # the number of the call that ends each but the last
    initial: Floats  # of each slot; those of constants never change


@inline
def _is_weight(op: int, k: int, value: float) -> bool:
    """Whether argument k goes into the stream of weights, and needs no slot."""
    if op == Op.DOT:
        return node_of(value) < 0
    return (op == Op.AFFINE and k > 0) or (op == Op.AXPY and k == 1)


@inline
def _is_same_call(arguments: Floats, start: int, before: int) -> bool:
    """Whether a random number continues the run of the one before."""
    is_same = arguments[start + _ADDRESS + 1] > arguments[before + _ADDRESS + 1]
    for k in range(_ADDRESS + 1):
        is_same &= arguments[start + k] == arguments[before + k]
    return is_same


@kernel
def assemble(nodes: Nodes, is_live: Flags) -> Code:
    ops, ends, arguments, watches, roughness = nodes
    live, last_use = np.flatnonzero(is_live), np.zeros(len(ops), np.int64)
    for i in live:
        for k in range(ends[i], ends[i + 1]):
            if node_of(arguments[k]) >= 0:
                last_use[node_of(arguments[k])] = i
    words, weights = np.zeros(ends[-1] + 7 * len(live) + 2, np.int32), np.zeros(ends[-1])
    slot_of, free, initial = np.zeros(len(ops), np.int32), [0][:0], [0.0] * (_NO_WATCH + 2)
    constants, stages, calls = {np.int64(0): _NO_WATCH + 1}, [0, 0], [0][:0]
    free_tables = [0][:0]  # as nodes
    at = used = run = 0
    run_op = previous = -1
    for i in live:
        op, start, stop = int(ops[i]), ends[i], ends[i + 1]
        if op == Op.PAUSE:
            stages.extend([at, used])
            calls.append(int(arguments[start]))
            run_op = previous = -1
            continue
        is_new_sum = op == Op.ADD_TO_LAST and node_of(arguments[start]) != previous
        watch = WIDTH * (_NO_WATCH if watches[i] == UNWATCHED else watches[i])
        rough = 0 if watches[i] == UNWATCHED else roughness[i]
        is_new_watch = op in _TWO_SIDED and (words[run + 1] != watch or words[run + 2] != rough)
        is_new_call = op == Op.RANDOM and not (
            op == run_op and _is_same_call(arguments, start, ends[previous])
        )
        if op != run_op or is_new_sum or is_new_watch or is_new_call or previous < 0:
            words[at], run, run_op, at = op, at + 1, op, at + 2
            if op in _TWO_SIDED:
                words[at], words[at + 1], at = watch, rough, at + 2
        words[run] += 1
        target, at = at, at + (op != Op.RANDOM)
        if op == Op.DOT:
            pairs = 0
            for k in range(start + 2, stop, 2):
                pairs += node_of(arguments[k]) >= 0
            words[at], words[at + 1], at = pairs, (stop - start) // 2 - pairs, at + 2
        elif op == Op.TAKE:
            table = node_of(arguments[start + 1])
            words[at], at = ends[table + 1] - ends[table], at + 1
        elif op == Op.TABLE:
            words[at], at = stop - start, at + 1
        operands = stop - start - (op <= Op.OUTPUT or op == Op.COUNTED)
        for k in range(start, start + (_ADDRESS * is_new_call if op == Op.RANDOM else operands)):
            value = arguments[k]
            if _is_weight(op, k - start, value):
                weights[used], used = value, used + 1
            elif node_of(value) >= 0:
                words[at], at = slot_of[node_of(value)], at + 1
            else:
                bits = np.float64(value).view(np.int64)
                if bits not in constants:
                    constants[bits] = len(initial)
                    initial.append(value)
                words[at], at = WIDTH * constants[bits], at + 1
        if is_new_call:
            words[at], at = int(arguments[stop - 2]), at + 1
        if op == Op.RANDOM:
            target, words[at + 1], at = at, int(arguments[stop - 1]), at + 2
        for k in range(start, stop):
            node = node_of(arguments[k])
            if node >= 0 and last_use[node] == i:
                if ops[node] == Op.TABLE:
                    free_tables.append(node)
                else:
                    free.append(slot_of[node] // WIDTH)
                last_use[node] = -1
        if op == Op.OUTPUT:
            words[target] = int(arguments[stop - 1])
            continue
        if op == Op.INPUT or op == Op.COUNTED:
            words[at], at = int(arguments[start]) * (1 if op == Op.INPUT else WIDTH), at + 1
        if op == Op.TABLE:
            alike = [t for t in free_tables if ends[t + 1] - ends[t] == stop - start]
            if alike:
                free_tables.remove(alike[-1])
            free.append(slot_of[alike[-1]] // WIDTH if alike else len(initial))
            initial.extend([0.0] * (0 if alike else stop - start))
        if not free:
            free.append(len(initial))
            initial.append(0.0)
        words[target] = slot_of[i] = WIDTH * free.pop()
        previous = int(i)
    stages.extend([at, used])
    return Code(
        words[:at].copy(),
        weights[:used].copy(),
        np.array(stages).reshape(-1, 2),
        np.array(calls),
        np.array(initial),
    )
