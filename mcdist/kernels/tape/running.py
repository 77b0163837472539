"""The loop that runs a tape. `slots` gives its layout, and `tracing.graph` each operation."""

import math

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats
from mcdist.kernels.random import calls
from mcdist.kernels.random.calls import ADDRESS_ROWS
from mcdist.kernels.simd import functions
from mcdist.kernels.simd.compiling import inline, kernel, never_inline, routine
from mcdist.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    Rows,
    fabs,
    fma,
    if_equal,
    if_less,
    lane,
    regrouped,
    reinterpret,
    rounded_down,
    rows,
    rows_between,
    scratch,
    splat,
    sqrt,
)
from mcdist.kernels.tape.simplifying import ROUGH_WITH_TIES
from mcdist.tracing.graph import LONGEST_ORDER, NEAR_TIES, NOT_FINITE, Op

_NEAR = 1e-12  # relative to their size


@inline
def _at(stream: Rows, i: int) -> int:
    return lane(stream[i], 0)


@inline
def _slot(m: Rows, w: Rows, i: int) -> Rows:
    return regrouped(m + _at(w, i), WIDTH)


@inline
def _log(x: Lanes) -> Lanes:
    found = functions.log(if_less(x, 1e-290, x * 2.0**100, x))
    found -= if_less(x, 1e-290, 100 * math.log(2), 0.0)
    return if_less(x, np.inf, if_equal(x, 0.0, -np.inf, found), x)


@inline
def _exp(x: Lanes) -> Lanes:
    """As a square, which overflows and underflows where it should."""
    root = functions.exponential(functions.smaller(x * 0.5, 700.0))
    return root * root


@inline
def _less_equal(a: Lanes, b: Lanes) -> Lanes:
    return if_less(a, b, 1.0, if_equal(a, b, 1.0, 0.0))


@inline
def _minimum(a: Lanes, b: Lanes) -> Lanes:
    return if_equal(a, a, if_less(a, b, a, b), a)


@inline
def _maximum(a: Lanes, b: Lanes) -> Lanes:
    return if_equal(a, a, if_less(b, a, a, b), a)


@inline
def _dot(m: Rows, w: Rows, k: Rows) -> tuple[Lanes, Rows, Rows]:
    """In two sums, so that neither waits for its last term."""
    pairs, weighted = _at(w, 1), _at(w, 2)
    one, other, w, k = splat(_at(k, 0)), splat(0.0), w + 3, k + 1
    for _ in range(pairs // 2):
        one = fma(_slot(m, w, 0)[0], _slot(m, w, 1)[0], one)
        other, w = fma(_slot(m, w, 2)[0], _slot(m, w, 3)[0], other), w + 4
    if pairs % 2:
        one, w = fma(_slot(m, w, 0)[0], _slot(m, w, 1)[0], one), w + 2
    for _ in range(weighted // 2):
        other = fma(_slot(m, w, 0)[0], _at(k, 0), other)
        one, w, k = fma(_slot(m, w, 1)[0], _at(k, 1), one), w + 2, k + 2
    if weighted % 2:
        other, w, k = fma(_slot(m, w, 0)[0], _at(k, 0), other), w + 1, k + 1
    return one + other, w, k


@inline
def _take(m: Rows, w: Rows) -> None:
    index, table = _slot(m, w, 2)[0], m + _at(w, 3)
    index = if_less(0.0, index, functions.smaller(index, _at(w, 1) - 1.0), 0.0)
    places, found = scratch(1, np.uint64), m + _at(w, 0)
    places[0] = (reinterpret(index + 2.0**52, np.uint64) & 0xFFFFFFFF) * WIDTH
    for i in range(WIDTH):
        found[i] = table[lane(regrouped(places, 1)[i], 0) + np.uint64(i)]


@routine
def _random(count: int, m: Rows, w: Rows) -> Rows:
    """A run of one call's values, by rising place."""
    never_inline()
    address, values = scratch(ADDRESS_ROWS, np.float64), scratch(LONGEST_ORDER, np.float64)
    for i in range(calls.PART):
        address[i] = _slot(m, w, i)[0]
    law, w = np.int64(_at(w, calls.PART)), w + (calls.PART + 1)
    size, last, start = calls.part_size(law), _at(w, 2 * count - 1), -LONGEST_ORDER
    for _ in range(count):
        if _at(w, 1) >= start + size:
            start, address[calls.PART] = _at(w, 1) // size * size, _at(w, 1) // size
            calls.fill_part(values, law, min(size, last + 1 - start), address)
        _slot(m, w, 0)[0], w = values[_at(w, 1) - start], w + 2
    return w


@inline
def _may_fail(op: int, count: int, m: Rows, w: Rows) -> Rows:
    """A run that counts the values that are not finite."""
    failures = splat(0.0)
    for _ in range(count):
        x = _slot(m, w, 1)[0]
        if op == Op.DIVIDE:
            found = x / _slot(m, w, 2)[0]
        else:
            found = sqrt(x) if op == Op.SQRT else _log(x) if op == Op.LOG else _exp(x)
        failures += if_less(fabs(found), np.inf, 0.0, 1.0)
        _slot(m, w, 0)[0], w = found, w + (3 if op == Op.DIVIDE else 2)
    regrouped(m, WIDTH)[NOT_FINITE] += failures
    return w


@inline
def _near_tie(a: Lanes, b: Lanes, roughness: int) -> Lanes:
    """Equal values that vary smoothly are copies of one another, and so are no doubtful tie."""
    gap, has_ties = fabs(a - b), roughness == ROUGH_WITH_TIES
    is_near = if_less(gap, fma(fabs(a), _NEAR, _NEAR if has_ties else 0.0), 1.0, 0.0)
    return if_less(-1.0 if has_ties else 0.0, gap, is_near, 0.0)


@inline
def _two_sided(op: int, count: int, m: Rows, w: Rows) -> Rows:
    """A run that counts its sides in its watch."""
    watch, roughness, w = _slot(m, w, 0), _at(w, 1), w + 2
    sides, ties = splat(0.0), splat(0.0)
    for _ in range(count):
        a = _slot(m, w, 1)[0]
        b = rounded_down(a + 0.5) if op == Op.FLOOR else _slot(m, w, 2)[0]
        if op == Op.MINIMUM or op == Op.MAXIMUM:
            found = _minimum(a, b) if op == Op.MINIMUM else _maximum(a, b)
            sides += if_less(a, b, 1.0, 0.0)
        else:
            side = if_less(a, b, 1.0, 0.0) if op == Op.LESS else if_equal(a, b, 1.0, 0.0)
            side = _less_equal(a, b) if op == Op.LESS_EQUAL else side
            found = rounded_down(a) if op == Op.FLOOR else side
            sides += side
            if roughness:
                ties += _near_tie(a, b, roughness)
        _slot(m, w, 0)[0], w = found, w + (2 if op == Op.FLOOR else 3)
    watch[0] += sides
    regrouped(m, WIDTH)[NEAR_TIES] += ties
    return w


@routine
def _stage(w: Rows, stop: Rows, k: Rows, m: Rows, source: Rows, sink: Rows) -> None:
    """w runs over the words and k over the weights; m is the slots."""
    while rows_between(w, stop):
        op, count, w = _at(w, 0), _at(w, 1), w + 2
        if op == Op.INPUT:
            for _ in range(count):
                _slot(m, w, 0)[0], w = source[_at(w, 1)], w + 2
        elif op == Op.OUTPUT:
            for _ in range(count):
                sink[_at(w, 0)], w = _slot(m, w, 1)[0], w + 2
        elif op == Op.COUNTED:
            for _ in range(count):
                _slot(m, w, 0)[0] = _slot(m, w, 1)[0]
                _slot(m, w, 1)[0], w = splat(0.0), w + 2
        elif op == Op.ADD:
            for _ in range(count):
                _slot(m, w, 0)[0], w = _slot(m, w, 1)[0] + _slot(m, w, 2)[0], w + 3
        elif op == Op.SUBTRACT:
            for _ in range(count):
                _slot(m, w, 0)[0], w = _slot(m, w, 1)[0] - _slot(m, w, 2)[0], w + 3
        elif op == Op.MULTIPLY:
            for _ in range(count):
                _slot(m, w, 0)[0], w = _slot(m, w, 1)[0] * _slot(m, w, 2)[0], w + 3
        elif op == Op.DIVIDE:
            w = _may_fail(Op.DIVIDE.value, count, m, w)
        elif op == Op.SQRT:
            w = _may_fail(Op.SQRT.value, count, m, w)
        elif op == Op.LOG:
            w = _may_fail(Op.LOG.value, count, m, w)
        elif op == Op.EXP:
            w = _may_fail(Op.EXP.value, count, m, w)
        elif op == Op.ABS:
            for _ in range(count):
                _slot(m, w, 0)[0], w = fabs(_slot(m, w, 1)[0]), w + 2
        elif op == Op.FLOOR:
            w = _two_sided(Op.FLOOR.value, count, m, w)
        elif op == Op.LESS:
            w = _two_sided(Op.LESS.value, count, m, w)
        elif op == Op.LESS_EQUAL:
            w = _two_sided(Op.LESS_EQUAL.value, count, m, w)
        elif op == Op.EQUAL:
            w = _two_sided(Op.EQUAL.value, count, m, w)
        elif op == Op.MINIMUM:
            w = _two_sided(Op.MINIMUM.value, count, m, w)
        elif op == Op.MAXIMUM:
            w = _two_sided(Op.MAXIMUM.value, count, m, w)
        elif op == Op.REQUIRE:
            for _ in range(count):
                _slot(m, w, 0)[0], w = _minimum(_slot(m, w, 1)[0], _slot(m, w, 2)[0]), w + 3
        elif op == Op.SMALLER:
            for _ in range(count):
                found = functions.smaller(_slot(m, w, 1)[0], _slot(m, w, 2)[0])
                _slot(m, w, 0)[0], w = found, w + 3
        elif op == Op.LARGER:
            for _ in range(count):
                found = functions.larger(_slot(m, w, 1)[0], _slot(m, w, 2)[0])
                _slot(m, w, 0)[0], w = found, w + 3
        elif op == Op.WHERE:
            for _ in range(count):
                found = if_less(0.0, _slot(m, w, 1)[0], _slot(m, w, 2)[0], _slot(m, w, 3)[0])
                _slot(m, w, 0)[0], w = found, w + 4
        elif op == Op.PRODUCT_PLUS:
            for _ in range(count):
                found = _slot(m, w, 1)[0] * _slot(m, w, 2)[0] + _slot(m, w, 3)[0]
                _slot(m, w, 0)[0], w = found, w + 4
        elif op == Op.PRODUCT_LESS:
            for _ in range(count):
                found = _slot(m, w, 1)[0] * _slot(m, w, 2)[0] - _slot(m, w, 3)[0]
                _slot(m, w, 0)[0], w = found, w + 4
        elif op == Op.LESS_PRODUCT:
            for _ in range(count):
                found = _slot(m, w, 3)[0] - _slot(m, w, 1)[0] * _slot(m, w, 2)[0]
                _slot(m, w, 0)[0], w = found, w + 4
        elif op == Op.TAKE:
            for _ in range(count):
                _take(m, w)
                w = w + 4
        elif op == Op.TABLE:
            for _ in range(count):
                for i in range(_at(w, 1)):
                    _slot(m, w, 0)[i] = _slot(m, w, 2 + i)[0]
                w = w + (2 + _at(w, 1))
        elif op == Op.RANDOM:
            w = _random(count, m, w)
        elif op == Op.AXPY:
            for _ in range(count):
                found = _slot(m, w, 1)[0] * _at(k, 0) + _slot(m, w, 2)[0]
                _slot(m, w, 0)[0], w, k = found, w + 3, k + 1
        elif op == Op.AFFINE:
            for _ in range(count):
                found = _slot(m, w, 1)[0] * _at(k, 0) + _at(k, 1)
                _slot(m, w, 0)[0], w, k = found, w + 2, k + 2
        elif op == Op.ADD_TO_LAST:
            total = _slot(m, w, 1)[0]
            for _ in range(count):
                total += _slot(m, w, 2)[0]
                _slot(m, w, 0)[0], w = total, w + 3
        else:
            for _ in range(count):
                target = _slot(m, w, 0)
                target[0], w, k = _dot(m, w, k)


@kernel
def run_stage(
    words: NDArray[np.int32], weights: Floats, memory: Floats, source: Floats, sink: Floats
) -> None:
    """The last three are (block, row, lane). One block of memory serves all, if there is one."""
    start, stream = regrouped(rows(words), 1), regrouped(rows(weights), 1)
    for block in range(len(sink)):
        slots = rows(memory) + block % len(memory) * memory.shape[1]
        inputs, outputs = rows(source) + block * source.shape[1], rows(sink) + block * sink.shape[1]
        _stage(start, start + len(words), stream, regrouped(slots, 1), inputs, outputs)
