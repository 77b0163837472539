"""From a graph to an equal one with fewer operations.

Dead nodes go, equal ones are made once, and a product joins each sum that uses it. Only a DOT
rounds otherwise than NumPy, so a tie among exact values stays a tie. The value of a node never
depends on which others are wanted, so every tape gives a lane the same bits.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats, Ints
from mcdist.kernels.simd.compiling import inline, kernel, routine
from mcdist.tracing.graph import BOX_STEP, FIRST_BOX, LAST_BOX, LONGEST_ORDER, UNWATCHED, Law, Op

Flags = NDArray[np.bool_]
# How a value rounds. One that takes few values has real ties, which rounding may make or break.
EXACT, ROUGH, ROUGH_WITH_TIES = 0, 1, 2
_LARGEST_INPUT = 1e20
_ROUNDING = (Op.LOG.value, Op.EXP.value, Op.DOT.value)
_NOT_WHOLE = (Op.INPUT.value, Op.DIVIDE.value, Op.SQRT.value, Op.LOG.value, Op.EXP.value)
_TRUTHS = (Op.LESS.value, Op.LESS_EQUAL.value, Op.EQUAL.value)
_SUMS = (Op.ADD.value, Op.SUBTRACT.value, Op.ADD_TO_LAST.value)
_PRODUCTS_AND_SUMS = (
    Op.PRODUCT_PLUS.value,
    Op.PRODUCT_LESS.value,
    Op.LESS_PRODUCT.value,
    Op.AXPY.value,
    Op.AFFINE.value,
)


class Nodes(NamedTuple):
    """As in `Graph`. Once simplified, a watched node's roughness is that of its operands."""

    ops: NDArray[np.int8]
    ends: Ints
    arguments: Floats
    watches: NDArray[np.int8]
    roughness: NDArray[np.int8]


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
    bounds: Floats  # of its size, whatever the data; infinite if it may not be finite
    is_counted: Flags  # it takes few values
    is_whole: Flags
    is_rough: Flags  # it may differ from NumPy's in the last digits
    table: NDArray[np.int32]  # of hashes: a node and one, or zero
    made: Ints  # the nodes so far, the plain calls among them, and the marks of the old node


@inline
def _bound(out: _Output, value: float) -> float:
    if node_of(value) >= 0:
        return out.bounds[node_of(value)]
    return abs(value) if value == value else np.inf


@routine
def _bound_of(out: _Output, op: int, start: int, width: int) -> float:
    given = out.nodes.arguments
    first, second = _bound(out, given[start]), _bound(out, given[start + 1])
    if op in _TRUTHS:
        return 1.0
    if op == Op.INPUT:
        return np.inf if out.made[1] else _LARGEST_INPUT
    if op == Op.RANDOM:
        law = given[start + 4]
        return (
            1.0
            if law == Law.UNIFORM.value
            else np.inf
            if law == Law.GAMMA.value
            else 1.0 * LONGEST_ORDER
        )
    if op == Op.DIVIDE and node_of(given[start + 1]) < 0:
        return first / abs(given[start + 1])
    if op in _NOT_WHOLE:
        return np.inf
    if op in _SUMS or op == Op.FLOOR:
        return first + (1.0 if op == Op.FLOOR else second)
    if op == Op.MULTIPLY:
        return first * second
    if op in _PRODUCTS_AND_SUMS:
        return first * second + _bound(out, given[start + 2])
    if op == Op.DOT:
        for k in range(start + 1, start + width, 2):
            first += _bound(out, given[k]) * _bound(out, given[k + 1])
        return first
    largest = 0.0  # the rest choose one of their operands
    for k in range(start + (op == Op.WHERE or op == Op.TAKE), start + width):
        largest = max(largest, _bound(out, given[k]))
    return largest


@routine
def _describe(out: _Output, new: int, op: int, start: int, width: int) -> None:
    """What is known of a new node."""
    is_counted, is_whole = op != Op.INPUT, op not in _NOT_WHOLE
    has_rough_operand = op == Op.INPUT and out.made[1] > 0
    for k in range(start + (op == Op.WHERE or op == Op.TAKE), start + width):
        value = out.nodes.arguments[k]
        node = node_of(value)
        is_counted &= node < 0 or out.is_counted[node]
        is_whole &= out.is_whole[node] if node >= 0 else value == np.floor(value)
        has_rough_operand |= node >= 0 and out.is_rough[node]
    is_step = op in _TRUTHS or op == Op.FLOOR
    if op == Op.RANDOM:
        is_counted = is_whole = out.nodes.arguments[start + 4] == Law.ORDER.value
        has_rough_operand = False
    is_own_test = width == 2 and out.nodes.arguments[start] == out.nodes.arguments[start + 1]
    if has_rough_operand and not is_own_test:
        out.nodes.roughness[new] = ROUGH_WITH_TIES if is_counted else ROUGH
    out.is_counted[new], out.is_whole[new] = is_counted or is_step, is_whole or is_step
    is_rough = has_rough_operand or op in _ROUNDING or out.made[3] > 0
    out.is_rough[new] = is_rough and not out.is_whole[new]
    bound = _bound_of(out, op, start, width)
    out.bounds[new] = bound if bound == bound else np.inf


@routine
def _intern(out: _Output, op: int, width: int) -> float:
    """The node whose arguments have just been written at the end: a new one, or its equal."""
    ops, ends, arguments, watches, _ = out.nodes
    new, watch = out.made[0], out.made[2]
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
        if is_same and (watch == UNWATCHED or watches[old] != UNWATCHED):
            return FIRST_BOX - BOX_STEP * old
        place = (place + 1) & (len(out.table) - 1)
    if op > Op.PAUSE:
        out.table[place] = new + 1
    _describe(out, new, op, start, width)
    out.made[1] += op == Op.PAUSE
    ops[new], watches[new], ends[new + 1], out.made[0] = op, watch, start + width, new + 1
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
    if k == 0 and m != 0 and _bound(out, a) < np.inf:
        return m
    return a if k == 1 and m == 0 else _three(out, Op.AFFINE.value, a, k, m, 3)


@routine
def _sum(out: _Output, a: float, b: float, sign: float) -> float:
    """a + sign·b."""
    ops, ends, arguments, _, _ = out.nodes
    if _bound(out, b) == 0:
        return a
    if _bound(out, a) == 0:
        return _affine(out, b, sign, 0.0)
    for is_second in (True, False):
        own, other = (b, a) if is_second else (a, b)
        own_sign, other_sign = (sign, 1.0) if is_second else (1.0, sign)
        node = node_of(own)
        if node < 0 or a == b:
            continue
        x, y = arguments[ends[node]], arguments[ends[node] + 1]
        if ops[node] == Op.AFFINE and arguments[ends[node] + 2] == 0:
            if node_of(other) < 0:
                return _affine(out, x, own_sign * y, other_sign * other)
            if other_sign > 0:
                return _three(out, Op.AXPY.value, x, own_sign * y, other, 3)
        if ops[node] == Op.MULTIPLY:
            difference = Op.LESS_PRODUCT.value if is_second else Op.PRODUCT_LESS.value
            op = Op.PRODUCT_PLUS.value if sign > 0 else difference
            return _three(out, op, x, y, other, 3)
    if node_of(b) < 0:
        return _affine(out, a, 1.0, sign * b)
    if node_of(a) < 0:
        return _affine(out, b, sign, a)
    return _three(out, Op.ADD.value if sign > 0 else Op.SUBTRACT.value, a, b, 0.0, 2)


@routine
def _product(out: _Output, a: float, b: float) -> float:
    if node_of(a) < 0 or node_of(b) < 0:
        # Adding −0 keeps the sign of a product that is zero.
        return _affine(out, b, a, -0.0) if node_of(a) < 0 else _affine(out, a, b, -0.0)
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
            elif is_weighted == (node_of(b) < 0) and _bound(out, a) * _bound(out, b) != 0:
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
    if op == Op.DIVIDE and node_of(b) < 0 and abs(math.frexp(b)[0]) == 0.5:
        return _product(out, a, 1 / b)
    if op == Op.DOT:
        return _dot(out, given, width // 2)
    if op == Op.WHERE and (node_of(a) < 0 or b == given[2]):
        return b if a else given[2]
    if op == Op.REQUIRE and node_of(b) < 0 < b:
        return a
    is_finite = _bound(out, a) + _bound(out, b) < np.inf
    if (op == Op.MINIMUM or op == Op.MAXIMUM) and is_finite and out.made[2] == UNWATCHED:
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
        before, out.made[2], out.made[3] = out.made[0], nodes.watches[i], nodes.roughness[i]
        values[i] = _simplified(out, np.int64(nodes.ops[i]), given, width)
        for new in range(before, out.made[0]):
            origins[new] = i


def simplify(nodes: Nodes, has_any_inputs: bool = False) -> tuple[Nodes, Ints]:
    """Also, for each new node, the old one that it came from.

    The inputs are a path's, and so finite and exact, unless they may be anything.
    """
    live = np.flatnonzero(live_nodes(nodes))
    widths, room = np.diff(nodes.ends)[live], 2 * len(live) + 1
    arguments = np.zeros(widths.sum() + 2 * room + 4)
    ops, watches, roughness = np.zeros((3, room), np.int8)
    ends, origins = np.zeros(room + 1, np.int64), np.zeros(room, np.int64)
    fresh = Nodes(ops, ends, arguments, watches, roughness)
    table = np.zeros(1 << room.bit_length(), np.int32)
    is_counted, is_whole, is_rough = np.zeros((3, room), bool)
    made = np.array([0, has_any_inputs, 0, 0], np.int64)
    out = _Output(fresh, np.zeros(room), is_counted, is_whole, is_rough, table, made)
    _rebuild(nodes, live, out, origins, np.zeros(widths.max() + 3))
    count = out.made[0]
    return fresh._replace(ops=ops[:count], ends=ends[: count + 1]), origins[:count]
