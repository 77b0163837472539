"""The numbers behind a user's `rng`, each a pure function of (key, replication, call, place).

A call's values come in parts, and each part has its own stream. So any lane can make any of them,
and a short call gives the first values of a long one.

    uniform       (w + ½)/2⁵², for 52 bits w from two words
    gamma(a ≥ 1)  d·v, with d = a − ⅓ and v = (1 + z/√(9d))³, from the first pair (z, u) for which
                  log u < z²/2 + d(1 − v + log v)   (Marsaglia and Tsang 2000)
    order         Fisher and Yates's shuffle, which puts i at ⌊u(i + 1)⌋
"""

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.random.normals import next_normals
from mcdist.kernels.random.streams import STREAM_ROWS, advance, load, start_in_lanes, store
from mcdist.kernels.simd.compiling import inline, kernel, never_inline, routine
from mcdist.kernels.simd.functions import largest, log
from mcdist.kernels.simd.lanes import (
    WIDTH,
    Rows,
    convert,
    if_equal,
    if_less,
    lane,
    regrouped,
    scratch,
    splat,
    sqrt,
)
from mcdist.tracing.graph import LONGEST_ORDER, Law

# The rows that say which values are meant.
REPLICATION, KEY, CALL, PARAMETER, PART, ATTEMPT, ADDRESS_ROWS = 0, 1, 2, 3, 4, 5, 6
_PART_SIZE, _MOST_ATTEMPTS = 64, 60


@inline
def part_size(law: int) -> int:
    return 1 if law == Law.GAMMA else LONGEST_ORDER if law == Law.ORDER else _PART_SIZE


@inline
def _start(stream: Rows, address: Rows) -> None:
    start_in_lanes(
        stream,
        address + KEY,
        address + REPLICATION,
        address + CALL,
        address + PART,
        address + ATTEMPT,
    )


@routine
def _uniforms(out: Rows, count: int, stream: Rows) -> None:
    state = load(stream)
    for i in range(count):
        high, state = advance(state)
        low, state = advance(state)
        fine = (convert(low >> 12, np.float64) + 0.5) * 2.0**-20
        out[i] = (convert(high, np.float64) + 2.0**31 + fine) * 2.0**-32
    store(stream, state)


@routine
def _gamma(out: Rows, address: Rows) -> None:
    stream, drawn = scratch(STREAM_ROWS, np.float64), scratch(3, np.float64)
    d = address[PARAMETER] - 1 / 3
    found, is_open = splat(np.nan), if_less(0.0, d, 1.0, 0.0)
    for attempt in range(_MOST_ATTEMPTS):
        address[ATTEMPT] = attempt
        _start(stream, address)
        next_normals(drawn, 1, stream)
        _uniforms(drawn + 1, 1, stream)
        z, root = drawn[0], 1.0 + drawn[0] / sqrt(9.0 * d)
        v = root * root * root
        is_kept = if_less(log(drawn[1]), 0.5 * z * z + d * (1.0 - v + log(v)), is_open, 0.0)
        found, is_open = if_equal(is_kept, 1.0, d * v, found), is_open - is_kept
        if not largest(is_open):
            break
    out[0] = found


@routine
def _order(out: Rows, length: int, stream: Rows) -> None:
    _uniforms(out, length, stream)
    values = regrouped(out, 1)
    for i in range(length):
        for j in range(WIDTH):
            place = int(lane(values[i * WIDTH + j], 0) * (i + 1)) * WIDTH + j
            values[i * WIDTH + j] = values[place]
            values[place] = i


@routine
def fill_part(out: Rows, law: int, count: int, address: Rows) -> None:
    """Its first `count` values at least. `out` has room for a whole part."""
    never_inline()
    if law == Law.GAMMA:
        return _gamma(out, address)
    stream, address[ATTEMPT] = scratch(STREAM_ROWS, np.float64), 0.0
    _start(stream, address)
    if law == Law.NORMAL:
        next_normals(out, count, stream)
    elif law == Law.UNIFORM:
        _uniforms(out, count, stream)
    else:
        _order(out, int(lane(address[PARAMETER], 0)), stream)


@kernel
def values_of(
    law: int, count: int, replication: float, key: float, call: int, parameter: float, by_call: bool
) -> Floats:
    """Of one replication: one call's values, or else the first value of each call from this on."""
    out, size = np.empty(count), 1 if by_call else part_size(law)
    address, parts = scratch(ADDRESS_ROWS, np.float64), scratch(LONGEST_ORDER, np.float64)
    address[REPLICATION], address[KEY], address[PARAMETER] = replication, key, parameter
    address[CALL], address[PART] = call, 0.0
    for start in range(0, count, size * WIDTH):
        for j in range(WIDTH):
            number = start // size + j + call * by_call
            regrouped(address + (CALL if by_call else PART), 1)[j] = number
        fill_part(parts, law, min(size, count - start), address)
        for first in range(start, min(start + size * WIDTH, count), size):
            own = regrouped(parts, 1) + (first - start) // size
            for i in range(min(size, count - first)):
                out[first + i] = lane(own[i * WIDTH], 0)
    return out


@kernel
def gammas_of(shapes: Floats, replication: float, key: float, call: int) -> Floats:
    """The same for a call whose values each have their own shape."""
    out, address, found = (
        np.empty(len(shapes)),
        scratch(ADDRESS_ROWS, np.float64),
        scratch(1, np.float64),
    )
    address[REPLICATION], address[KEY], address[CALL] = replication, key, call
    for start in range(0, len(shapes), WIDTH):
        for j in range(WIDTH):
            regrouped(address + PART, 1)[j] = start + j
            regrouped(address + PARAMETER, 1)[j] = shapes[min(start + j, len(shapes) - 1)]
        _gamma(found, address)
        for j in range(min(WIDTH, len(shapes) - start)):
            out[start + j] = lane(found[0], j)
    return out
