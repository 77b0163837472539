"""Drawing the forms of a `Design`, from random normals or from Sobol points.

Under Sobol sampling several draws share one point. They differ only in the few normals that matter
most. Each of those takes one value in each of two, four or eight strata of equal probability, and
the draws are all the combinations. A form is a sum of terms in single normals, so a further draw
costs one addition for each form, and together they nearly integrate those normals out.

The first normal is kept positive, and one sign then turns all the normals together. That leaves
their law as it was, and halves the range for the many statistics that are blind to the sign.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats, Ints
from mcdist.kernels import Key
from mcdist.kernels.paths.forms import (
    CHI,
    FIRST_TERM,
    FORMS,
    FREE,
    RATIO,
    Design,
    sum_forms,
)
from mcdist.kernels.random.normals import first_normals, inverse_normals
from mcdist.kernels.random.sobol import DIMENSIONS, sobol_words
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.lanes import (
    PART,
    PARTS,
    WIDTH,
    Lanes,
    Rows,
    aligned,
    fma,
    regrouped,
    retyped,
    scratch,
    widened,
)
from mcdist.kernels.simd.matrices import clear

RUN = 8  # blocks that are drawn at a time
_SUMS = 2 + FORMS
RUN_ROWS, _FIELD = (_SUMS + FREE) * RUN, RUN * PARTS
_SOBOL_TERMS, _RUN_BITS, _MOST_VALUES = 31, 3, 32
# The workspace, in rows of float32: the point's own sums and those of a run, in float64; its
# normals; and all z.
_OF_RUN = 2 * _SUMS
_NORMALS = _OF_RUN + 2 * _SUMS * RUN
_Z = _NORMALS + _MOST_VALUES + DIMENSIONS


class Drawn(NamedTuple):
    by_w: Lanes  # Σ w_k z_k²
    by_a: Lanes
    forms: tuple[Lanes, ...]
    free: tuple[Lanes, Lanes, Lanes]  # the caller's own normals


class Strata(NamedTuple):
    positions: Ints  # all of them, by importance; the first few are varied
    led: int  # how many take a dimension of the point
    weights: Floats  # of every position
    bits: Ints  # each varied normal has 2 to this power strata
    shift: Ints  # where those bits are in the number of a draw; the last entry counts them all
    start: Ints  # where its values are among the point's normals; the last, where they end


def strata(plan: Design, varied: Mapping[int, int]) -> Strata:
    """`varied` gives the bits of each such position. The first few must make a run."""
    weights, bits = np.vstack([plan.large, plan.small]), np.array(list(varied.values()))
    terms = [at for at in range(FIRST_TERM, len(weights))[:_SOBOL_TERMS] if at not in varied]
    led = dict.fromkeys([*varied, 1, *terms[:8], 0, CHI, *terms[8:], RATIO])
    positions = np.array([*led | dict.fromkeys(range(len(weights)))])
    shift, start = (np.append(0, each.cumsum()) for each in (bits, 2**bits))
    return Strata(positions, len(led), weights, bits, shift, start)


def workspace(plan: Design) -> NDArray[np.float32]:
    return aligned(_Z + 2 * (len(plan.large) + len(plan.small)), WIDTH // 2).view(np.float32)


@inline
def _normals_of_point(grid: Strata, memory: Rows, key: Key, point: int) -> None:
    varied, values = len(grid.bits), grid.start[-1]
    words, normals, z = scratch(DIMENSIONS, np.uint32), memory + _NORMALS, memory + _Z
    sobol_words(words, grid.led + 1, key, point, 0, 1)
    turned, target = 0 - (words[grid.led] >> 31), retyped(normals, np.uint32)
    for k in range(varied):
        # The best bits place a value in its stratum. The worst shuffle the strata, so that each
        # draw by itself has the right law, and a run may end anywhere.
        rotated = (words[k] >> grid.bits[k]) ^ (words[k] << (32 - grid.bits[k]))
        for stratum in range(1 << grid.bits[k]):
            word = rotated ^ (stratum << (32 - grid.bits[k]))
            target[grid.start[k] + stratum] = (word if k else (word >> 1) ^ 0x80000000) ^ turned
    for k in range(varied, grid.led):
        is_signed = grid.positions[k] != CHI and grid.positions[k] != RATIO
        target[values + k - varied] = words[k] ^ turned if is_signed else words[k]
    inverse_normals(normals, target, values + grid.led - varied)
    random = z + len(grid.positions)
    first_normals(random, len(grid.positions) - grid.led, key, point, 0)
    for k in range(varied):
        z[grid.positions[k]] = 0.0
    for k in range(varied, grid.led):
        z[grid.positions[k]] = normals[values + k - varied]
    for k in range(grid.led, len(grid.positions)):
        z[grid.positions[k]] = random[k - grid.led]


@inline
def _varied(grid: Strata, memory: Rows, k: int, draw: int) -> Rows:
    stratum = (draw >> grid.shift[k]) & ((1 << grid.bits[k]) - 1)
    return memory + (_NORMALS + grid.start[k] + stratum)


@inline
def _add_terms(grid: Strata, memory: Rows, k: int, draw: int, sums: Rows, stride: int) -> None:
    normal, weights = (
        widened(_varied(grid, memory, k, draw)[0], sums),
        grid.weights[grid.positions[k]],
    )
    for i in range(_SUMS):
        sums[i * stride] = fma(normal * normal if i < 2 else normal, weights[i], sums[i * stride])


@inline
def _is_within_run(grid: Strata, k: int) -> bool:
    return grid.shift[k] < _RUN_BITS


@routine
def _start_point(plan: Design, grid: Strata, memory: Rows, key: Key, point: int) -> None:
    _normals_of_point(grid, memory, key, point)
    sum_forms(plan, memory + _Z, retyped(memory, np.float64))
    of_run = retyped(memory + _OF_RUN, np.float64)
    clear(of_run, _SUMS * RUN)
    for k in range(len(grid.bits)):
        for draw in range(RUN if _is_within_run(grid, k) else 0):
            _add_terms(grid, memory, k, draw, of_run + draw, RUN)


@inline
def _combine(grid: Strata, memory: Rows, first: int, count: int, out: Rows) -> None:
    sums, of_run = scratch(_SUMS, np.float64), retyped(memory + _OF_RUN, np.float64) + first % RUN
    for i in range(_SUMS):
        sums[i] = retyped(memory, np.float64)[i]
    for k in range(len(grid.bits)):
        if not _is_within_run(grid, k):
            _add_terms(grid, memory, k, first, sums, 1)
    for i in range(_SUMS):
        common = sums[i]
        for block in range(count):
            out[i * RUN + block] = common + of_run[i * RUN + block]
    for position in range(FREE):
        own, target = widened(memory[_Z + position], out), out + (_SUMS + position) * RUN
        for block in range(count):
            target[block] = own
    for k in range(len(grid.bits)):
        for block in range(count if grid.positions[k] < FREE else 0):
            normal = _varied(grid, memory, k, first + block)[0]
            out[(_SUMS + grid.positions[k]) * RUN + block] = widened(normal, out)


@routine
def draw_forms(
    plan: Design,
    grid: Strata,
    memory: Rows,
    key: Key,
    first: int,
    done: int,
    blocks: int,
    out: Rows,
) -> int:
    """Draw the next few of the blocks into `out`, for `read_forms`; and say how many."""
    at, z, sums = first // WIDTH + done, memory + _Z, scratch(_SUMS, np.float64)
    count, turn = min(RUN - at % RUN, blocks - done), at & ((1 << grid.shift[-1]) - 1)
    if key.series:
        if not (turn and done):
            _start_point(plan, grid, memory, key, (at >> grid.shift[-1]) * WIDTH)
        _combine(grid, memory, turn, count, out)
        return count
    for block in range(count):
        first_normals(z, len(grid.positions), key, first + (done + block) * WIDTH, 0)
        sum_forms(plan, z, sums)
        for i in range(_SUMS + FREE):
            out[i * RUN + block] = sums[i] if i < _SUMS else widened(z[i - _SUMS], sums)
    return count


@inline
def read_forms(run: Rows, part: int) -> Drawn:
    """PART lanes at a time, so that a formula's values stay in registers."""
    x, n = regrouped(run, PART) + part, _FIELD
    linear = x[2 * n], x[3 * n], x[4 * n], x[5 * n], x[6 * n], x[7 * n]
    return Drawn(x[0], x[n], linear, (x[8 * n], x[9 * n], x[10 * n]))
