"""From a graph to an equal one with fewer operations.

Dead nodes go, equal ones are made once, and a product is fused into each sum that uses it. The
value of a node never depends on which others are wanted, so every tape gives a lane the same bits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats, Ints
from mcdist.kernels.simd.compiling import inline, kernel, routine
from mcdist.tracing.graph import BOX_STEP, FIRST_BOX, LAST_BOX, Op

Flags = NDArray[np.bool_]


class Nodes(NamedTuple):
    """As in `Graph`."""

    ops: NDArray[np.int8]
    ends: Ints
    arguments: Floats


@inline
def node_of(value: float) -> int:
    """−1 for a constant."""
    return int((FIRST_BOX - value) * (1 / BOX_STEP)) if LAST_BOX < value <= FIRST_BOX else -1


@kernel
def live_nodes(nodes: Nodes) -> Flags:
    """Those that the last outputs need, with every plain call that is read or that may fail."""
    is_live = np.zeros(len(nodes.ops), np.bool_)
    is_read, keeps_outputs = False, True
    for i in range(len(nodes.ops) - 1, -1, -1):
        op, start = nodes.ops[i], nodes.ends[i]
        if op == Op.PAUSE:
            keeps_outputs = is_read or nodes.arguments[start + 1] == 0
            is_live[i] = keeps_outputs
            is_read = False
        elif op == Op.OUTPUT:
            is_live[i] = keeps_outputs
        elif op == Op.INPUT and is_live[i]:
            is_read = True
        for k in range(start, nodes.ends[i + 1] if is_live[i] else start):
            node = node_of(nodes.arguments[k])
            if node >= 0:
                is_live[node] = True
    return is_live


class _Output(NamedTuple):
    nodes: Nodes
    is_finite: Flags  # whatever the data
    is_counted: Flags  # it takes few values, so ties are real and it must round as NumPy does
    table: NDArray[np.int32]  # of hashes: a node and one, or zero
    made: Ints  # the nodes so far, and the plain calls among them


@inline
def _is_finite(out: _Output, value: float) -> bool:
    return out.is_finite[node_of(value)] if node_of(value) >= 0 else abs(value) < np.inf


@inline
def _is_counted(out: _Output, value: float) -> bool:
    return node_of(value) < 0 or out.is_counted[node_of(value)]


@routine
def _intern(out: _Output, op: int, width: int) -> float:
    """The node whose arguments have just been written at the end: a new one, or its equal."""
    ops, ends, arguments = out.nodes
    new = out.made[0]
    start, code = ends[new], np.uint64(op)
    for k in range(start, start + width):
        bits = np.float64(arguments[k]).view(np.uint64)
        code = (code ^ bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    place = np.int64(code >> np.uint64(33)) & (len(out.table) - 1)
    while op > Op.PAUSE and out.table[place]:
        old = out.table[place] - 1
        is_same = ops[old] == op and ends[old + 1] - ends[old] == width
        for k in range(width if is_same else 0):
            is_same &= arguments[ends[old] + k] == arguments[start + k]
        if is_same:
            return FIRST_BOX - BOX_STEP * old
        place = (place + 1) & (len(out.table) - 1)
    if op > Op.PAUSE:
        out.table[place] = new + 1
    is_finite, is_counted = (
        not (Op.DIVIDE <= op <= Op.SQRT or Op.LOG <= op <= Op.EXP),
        op != Op.INPUT,
    )
    for k in range(start + (op == Op.WHERE), start + width):
        is_finite &= _is_finite(out, arguments[k])
        is_counted &= _is_counted(out, arguments[k])
    is_truth = Op.LESS <= op <= Op.EQUAL
    out.is_finite[new] = is_truth or (is_finite and not (op == Op.INPUT and out.made[1]))
    out.is_counted[new] = is_truth or is_counted or op == Op.FLOOR
    out.made[1] += op == Op.PAUSE
    ops[new], ends[new + 1], out.made[0] = op, start + width, new + 1
    return FIRST_BOX - BOX_STEP * new


@inline
def _three(out: _Output, op: int, a: float, b: float, c: float, width: int) -> float:
    start, arguments = out.nodes.ends[out.made[0]], out.nodes.arguments
    arguments[start], arguments[start + 1], arguments[start + 2] = a, b, c
    return _intern(out, op, width)


@routine
def _affine(out: _Output, a: float, k: float, m: float) -> float:
    if node_of(a) < 0:
        return a * k + m
    if k == 0 and _is_finite(out, a):
        return m
    return a if k == 1 and m == 0 else _three(out, Op.AFFINE.value, a, k, m, 3)


@routine
def _sum(out: _Output, a: float, b: float, sign: float) -> float:
    """a + sign·b."""
    ops, ends, arguments = out.nodes
    for is_second in (True, False):
        own, other = (b, a) if is_second else (a, b)
        own_sign, other_sign = (sign, 1.0) if is_second else (1.0, sign)
        node = node_of(own)
        if node < 0 or a == b or out.is_counted[node]:
            continue
        x, y = arguments[ends[node]], arguments[ends[node] + 1]
        if ops[node] == Op.AFFINE and arguments[ends[node] + 2] == 0:
            if node_of(other) < 0:
                return _affine(out, x, own_sign * y, other_sign * other)
            if other_sign > 0:
                return _three(out, Op.AXPY.value, x, own_sign * y, other, 3)
        if ops[node] == Op.MULTIPLY:
            op = Op.FMA.value if sign > 0 else Op.FNMA.value if is_second else Op.FMS.value
            return _three(out, op, x, y, other, 3)
    if node_of(b) < 0:
        return _affine(out, a, 1.0, sign * b)
    if node_of(a) < 0:
        return _affine(out, b, sign, a)
    return _three(out, Op.ADD.value if sign > 0 else Op.SUBTRACT.value, a, b, 0.0, 2)


@routine
def _product(out: _Output, a: float, b: float) -> float:
    if node_of(a) < 0 or node_of(b) < 0:
        return _affine(out, b, a, 0.0) if node_of(a) < 0 else _affine(out, a, b, 0.0)
    return _three(out, Op.MULTIPLY.value, min(a, b), max(a, b), 0.0, 2)


@routine
def _dot(out: _Output, given: Floats, count: int) -> float:
    """As (constant, a₁, b₁, ...), with products of two nodes first and no term that is zero."""
    arguments, start = out.nodes.arguments, out.nodes.ends[out.made[0]]
    constant, at = 0.0, start + 1
    for is_weighted in (False, True):
        for k in range(count):
            a, b = given[k], given[count + k]
            a, b = (b, a) if node_of(a) < node_of(b) else (a, b)
            if node_of(a) < 0:
                constant += a * b if is_weighted else 0.0
            elif is_weighted == (node_of(b) < 0) and not (b == 0 and _is_finite(out, a)):
                arguments[at], arguments[at + 1], at = a, b, at + 2
    if at <= start + 3:
        term = _product(out, arguments[start + 1], arguments[start + 2]) if at > start + 1 else 0.0
        return _sum(out, term, constant, 1.0) if constant else term
    arguments[start] = constant
    return _intern(out, Op.DOT.value, at - start)


@routine
def _simplified(out: _Output, op: int, given: Floats, width: int) -> float:
    a, b = given[0], given[1]
    if op == Op.ADD or op == Op.SUBTRACT:
        return _sum(out, a, b, 1.0 if op == Op.ADD else -1.0)
    if op == Op.MULTIPLY:
        return _product(out, a, b)
    if op == Op.DIVIDE and node_of(b) < 0 and b != 0 and (b == 1 or not _is_counted(out, a)):
        return _affine(out, a, 1 / b, 0.0)
    if op == Op.DOT:
        return _dot(out, given, width // 2)
    if op == Op.WHERE and (node_of(a) < 0 or b == given[2]):
        return b if a else given[2]
    if op == Op.MINIMUM and (a == b or node_of(a) < 0 > node_of(b)):
        return np.minimum(a, b)
    if Op.MINIMUM <= op <= Op.MAXIMUM and _is_finite(out, a) and _is_finite(out, b):
        op = Op.SMALLER.value if op == Op.MINIMUM else Op.LARGER.value
    start = out.nodes.ends[out.made[0]]
    for k in range(width):
        out.nodes.arguments[start + k] = given[k]
    return _intern(out, op, width)


@kernel
def _rebuild(nodes: Nodes, live: Ints, out: _Output, origins: Ints, given: Floats) -> None:
    values = np.zeros(len(nodes.ops))
    for i in live:
        width = nodes.ends[i + 1] - nodes.ends[i]
        for k in range(width):
            value = nodes.arguments[nodes.ends[i] + k]
            given[k] = values[node_of(value)] if node_of(value) >= 0 else value
        before = out.made[0]
        values[i] = _simplified(out, np.int64(nodes.ops[i]), given, width)
        for new in range(before, out.made[0]):
            origins[new] = i


def simplify(nodes: Nodes) -> tuple[Nodes, Ints]:
    """Also, for each new node, the old one that it came from."""
    live = np.flatnonzero(live_nodes(nodes))
    widths, room = np.diff(nodes.ends)[live], 2 * len(live) + 1
    arguments = np.zeros(widths.sum() + 2 * room + 4)
    fresh = Nodes(np.zeros(room, np.int8), np.zeros(room + 1, np.int64), arguments)
    table, origins = np.zeros(1 << room.bit_length(), np.int32), np.zeros(room, np.int64)
    out = _Output(fresh, np.zeros(room, bool), np.zeros(room, bool), table, np.zeros(2, np.int64))
    _rebuild(nodes, live, out, origins, np.zeros(widths.max() + 3))
    count = out.made[0]
    return Nodes(fresh.ops[:count], fresh.ends[: count + 1], arguments), origins[:count]
