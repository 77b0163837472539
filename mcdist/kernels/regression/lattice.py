"""The augmented Dickey-Fuller t-ratio on every window that has one end in common.

A sweep grows a window from its anchor, a row at a time. Stage j takes lag j + 1 out of the change
f and the level l. It needs b, what is left of that lag after the constant and the lags before it.
With each row's errors taken from the fit to the rows before it, and with its weight w,

    B = Σ w·b²,   f ← f − b·(Σ w·b·f)/B,   l ← l − b·(Σ w·b·l)/B,   w ← w·B/(B + w·b²),

where the sums run over the earlier rows (Gentleman 1973). Lag j + 1 on a window is lag j on the
window one step earlier. So the sweep at the anchor before supplies b, and this one leaves

    b − f·(Σ w·b·f)/(Σ w·f²)

for stage j + 1 of the next. A window with k lags then costs O(k), as in a lattice filter.

Let V, C and D be the weighted sums of l², l·f and f² after the last stage. On m rows,

    τ·|τ| = C·|C|·(m − k − 2)/(V·D − C²),

which orders the windows as τ does, and needs no root.
"""

from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.simd.compiling import inline, never_inline, routine
from mcdist.kernels.simd.functions import larger
from mcdist.kernels.simd.lanes import PARTS, Lanes, Rows, fabs, fma, splat_part

_ROUNDING = 1e-15
_EMPTY = 1e-150  # the sum of squares of no rows
_ROW = 3  # the change, the level and the weight


class Lattice(NamedTuple):
    lags: int
    window: int  # the fewest rows that count
    per_row: Floats  # 1/m, for as many m as the series has values


def lattice(lags: int, window: int, points: int) -> Lattice:
    return Lattice(lags, window, 1 / np.maximum(np.arange(points), 1))


def work_rows(plan: Lattice) -> int:
    """Of PART lanes."""
    return (_ROW + plan.lags + 1) * len(plan.per_row)


@inline
def signed_square(variation: Lanes, cross: Lanes, change: Lanes, freedom: float) -> Lanes:
    both = variation * change
    return cross * fabs(cross) * freedom / fma(-cross, cross, both * (1 + _ROUNDING))


@inline
def _left_over(plan: Lattice, work: Rows, anchor: int, stage: int) -> Rows:
    """Where b is. A stage writes over what it read, which the next sweep finds one stage on."""
    return work + (_ROW + (anchor - stage) % (plan.lags + 1)) * len(plan.per_row)


@routine
def _take_constant(plan: Lattice, y: Rows, anchor: int, step: int, count: int, work: Rows) -> None:
    never_inline()
    for_next, at = _left_over(plan, work, anchor + 1, 0), y + anchor * PARTS
    origin, first_change = at[-PARTS], at[0] - at[-PARTS]
    levels = changes = splat_part(0.0)
    for i in range(np.uint64(count)):
        level, change = at[-PARTS] - origin, at[0] - at[-PARTS] - first_change
        row, share = work + _ROW * i, plan.per_row[i]
        row[0] = for_next[i] = fma(changes, -share, change)
        row[1] = fma(levels, -share, level)
        row[2] = 1 - plan.per_row[i + np.uint64(1)]
        levels, changes, at = levels + level, changes + change, at + step * PARTS


class _Fit(NamedTuple):
    """Of the change and the level on one lag, over the rows so far."""

    squares: Lanes
    with_change: Lanes
    with_level: Lanes
    inverse: Lanes  # of the squares


@inline
def _no_fit() -> _Fit:
    zero = splat_part(0.0)
    return _Fit(splat_part(_EMPTY), zero, zero, zero)


@inline
def _less_lag(fit: _Fit, lag: Lanes, row: Rows) -> tuple[_Fit, Lanes, Lanes, Lanes]:
    """The fit with this row; and the row's change, level and weight for the next stage."""
    change, level, weight = row[0], row[1], row[2]
    weighted, scaled = weight * lag, lag * fit.inverse
    squares = fma(weighted, lag, fit.squares)
    with_change = fma(weighted, change, fit.with_change)
    with_level = fma(weighted, level, fit.with_level)
    grown = _Fit(squares, with_change, with_level, 1.0 / squares)
    change, level = fma(-scaled, fit.with_change, change), fma(-scaled, fit.with_level, level)
    return grown, change, level, weight * (fit.squares * grown.inverse)


@routine
def _take_lag(lags: Rows, count: int, work: Rows) -> None:
    never_inline()
    fit, energy = _no_fit(), splat_part(_EMPTY)
    for i in range(count):
        row, lag = work + _ROW * i, lags[i]
        lags[i] = fma(-row[0], fit.with_change / energy, lag)
        energy = fma(row[2] * row[0], row[0], energy)
        fit, row[0], row[1], row[2] = _less_lag(fit, lag, row)


@routine
def _finish(plan: Lattice, lags: Rows, count: int, work: Rows) -> None:
    """The last lag, which no later sweep builds on; and then the level."""
    never_inline()
    variation = cross = energy = splat_part(0.0)
    fit, most, freedom = _no_fit(), splat_part(-np.inf), -1.0 - plan.lags
    for i in range(count):
        row = work + _ROW * i
        change, level, weight = row[0], row[1], row[2]
        if plan.lags:
            fit, change, level, weight = _less_lag(fit, lags[i], row)
        variation = fma(weight * level, level, variation)
        cross = fma(weight * level, change, cross)
        energy = fma(weight * change, change, energy)
        if i >= plan.window - 1:
            most = larger(most, signed_square(variation, cross, energy, freedom))
        row[0], freedom = most, freedom + 1


@inline
def _rows(plan: Lattice, anchor: int, step: int, lags: int) -> int:
    """Of the longest window. Each lag takes a row from the start of the series."""
    return len(plan.per_row) - anchor if step > 0 else anchor - lags


@inline
def sweep(plan: Lattice, y: Rows, anchor: int, step: int, stages: int, work: Rows) -> None:
    """Windows grow forward from the anchor's row if `step` is 1, and backward if it is −1.

    `y` is one part of the lanes. The sweep before must have had the anchor one lower, and at
    most one stage fewer.
    """
    _take_constant(plan, y, anchor, step, _rows(plan, anchor, step, 0), work)
    for stage in range(min(stages, plan.lags - 1)):
        _take_lag(_left_over(plan, work, anchor, stage), _rows(plan, anchor, step, stage + 1), work)
    if stages == plan.lags:
        lags = _left_over(plan, work, anchor, stages - 1)
        _finish(plan, lags, _rows(plan, anchor, step, stages), work)


@inline
def largest_within(work: Rows, count: int) -> Lanes:
    """After a sweep with every stage: the largest τ·|τ| of its windows of up to `count` rows."""
    return work[_ROW * (count - 1)]
