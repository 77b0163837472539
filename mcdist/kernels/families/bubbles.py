"""The largest Dickey-Fuller t-ratio over windows of rows; all reject on the right.

A window's sums run on from one of its ends, about the level there, so memory is O(n) and a
distant level costs no digits. With the constant and any lags partialled out, let V, C and D be the
sums of squares and products of the level and the change. On m rows with k regressors,

    τ·|τ| = C·|C|·(m − k)/(V·D − C²),

which orders the windows as τ does, and needs no root. With no lags, and x the level less the
window's last value, ΣΔy = −x and Σ x·Δy = −(x² + ΣΔy²)/2 at its first row.

A window beats the largest so far, B > 0, only if C·|C|·(1 + (m − k)/B) > V·D. That needs no
division, so gsadf screens each end by it first. In a scattered order, few ends pass.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.bubbles import chosen_lags, most_lags, window_of
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.families import defined
from mcdist.kernels.paths.sources import series_in_lanes
from mcdist.kernels.regression.procedure import Procedure, put, sampling
from mcdist.kernels.simd.compiling import inline, kernel, never_inline, routine
from mcdist.kernels.simd.functions import larger
from mcdist.kernels.simd.lanes import (
    PART,
    PARTS,
    WIDTH,
    Lanes,
    Rows,
    aligned,
    fabs,
    fma,
    if_less,
    lane,
    regrouped,
    rows,
    scratch,
    splat,
    splat_part,
    sqrt,
)
from mcdist.kernels.simd.matrices import add_outer, clear, eliminate
from mcdist.kernels.tape.tape import in_lanes, in_rows

_ROUNDING, _MARGIN = 1e-15, 1e-8


class _Settings(NamedTuple):
    lags: int
    window: int
    per_row: Floats  # 1/m
    scattered: Ints  # the last values of the windows
    has_all: bool  # whether gsadf is wanted
    has_forward: bool
    has_backward: bool
    form: np.ndarray  # for each value of the series, the row of the output for its sadf; or −1


@inline
def _signed_square(variation: Lanes, cross: Lanes, change: Lanes, freedom: float) -> Lanes:
    both = variation * change
    return cross * fabs(cross) * freedom / fma(-cross, cross, both * (1 + _ROUNDING))


@inline
def _back(settings: _Settings, y: Rows, stride: int, last: int) -> Lanes:
    """With no lags, the largest τ·|τ| of the windows that end here, in one part of the lanes."""
    end = y[last * stride]
    x = total = square = energy = splat_part(0.0)
    most = splat_part(-np.inf)
    for count in range(1, last + 1):
        following, x = x, y[(last - count) * stride] - end
        step = following - x
        total, square, energy = total + x, fma(x, x, square), fma(step, step, energy)
        if count >= settings.window:
            mean = total * settings.per_row[count]
            cross = fma(mean, x, fma(x, x, energy) * -0.5)
            change = fma(x * -settings.per_row[count], x, energy)
            variation = fma(-mean, total, square)
            most = larger(most, _signed_square(variation, cross, change, count - 2.0))
    return most


@routine
def _back_without_lags(settings: _Settings, series: Rows, last: int) -> Lanes:
    never_inline()
    found = scratch(1, np.float64)
    for part in range(PARTS):
        regrouped(found, PART)[part] = _back(settings, regrouped(series, PART) + part, PARTS, last)
    return found[0]


@routine
def _may_beat(settings: _Settings, pairs: Rows, last: int, best: Lanes) -> bool:
    """`pairs` holds each value, and then half the square of the step that leaves it."""
    never_inline()
    end, rise, per_row = pairs[2 * last], (0.5 + _MARGIN) / best, settings.per_row
    total = square = half = lead = splat_part(0.0)
    for count in range(1, settings.window):
        x = pairs[2 * (last - count)] - end
        total, square, half = total + x, fma(x, x, square), half + pairs[2 * (last - count) + 1]
    factor = rise * (settings.window - 2) + (0.5 + _MARGIN)  # both sides are halved
    for count in range(np.uint64(settings.window), np.uint64(last + 1)):
        at = pairs + 2 * (last - np.int64(count))
        x = at[0] - end
        total, square, half = total + x, fma(x, x, square), half + at[1]
        mean, back = total * per_row[count], x * -0.5
        cross, change = fma(x, mean + back, -half), fma(back * per_row[count], x, half)
        lead = larger(lead, fma(fma(mean, total, -square), change, cross * fabs(cross) * factor))
        factor += rise
    is_beaten = False
    for i in range(PART):
        is_beaten |= lane(lead, i) > 0 or lane(best, i) <= 0
    return is_beaten


@routine
def _anywhere_without_lags(settings: _Settings, series: Rows, work: Rows) -> Lanes:
    found, pairs, points = scratch(1, np.float64), regrouped(work, PART), len(settings.per_row)
    for part in range(PARTS):
        y, best = regrouped(series, PART) + part, splat_part(-np.inf)
        for t in range(points):
            step = y[min(t + 1, points - 1) * PARTS] - y[t * PARTS]
            pairs[2 * t], pairs[2 * t + 1] = y[t * PARTS], step * step * 0.5
        for i in range(len(settings.scattered)):
            if _may_beat(settings, pairs, settings.scattered[i], best):
                best = larger(best, _back(settings, pairs, 2, settings.scattered[i]))
        regrouped(found, PART)[part] = best
    return found[0]


@routine
def _take_row(settings: _Settings, y: Rows, t: int, origin: Lanes, count: int, work: Rows) -> Lanes:
    """Add row t to the window's sums, which then has `count` rows; and its τ·|τ|, if it counts."""
    size = settings.lags + 3
    width = size * (size + 1) // 2
    gram, left, values = work, work + width, work + 2 * width
    if count == 1:
        clear(gram, width)
    values[0] = 1.0
    for lag in range(1, settings.lags + 1):
        values[lag] = y[t - lag] - y[t - lag - 1]
    values[size - 2], values[size - 1] = y[t - 1] - origin, y[t] - y[t - 1]
    add_outer(gram, gram, values, size)
    if count < settings.window:
        return splat(-np.inf)
    for e in range(width):
        left[e] = gram[e]
    eliminate(left, size - 2, size)
    return _signed_square(
        left[width - size - 1], left[width - 2], left[width - 1], count - size + 1.0
    )


@inline
def _root(signed_square: Lanes) -> Lanes:
    size = sqrt(fabs(signed_square))
    return if_less(signed_square, 0.0, -size, size)


@kernel
def _kernel(settings: _Settings, paths: Floats, memory: Floats, out: Floats) -> None:
    points, first, work = paths.shape[2], settings.lags + 1, rows(memory)
    for block in range(len(paths)):
        y = rows(paths) + block * points
        forward = anywhere = splat(-np.inf)
        for t in range(first, points if settings.has_forward else 0):
            forward = larger(forward, _take_row(settings, y, t, y[first - 1], t - first + 1, work))
            if settings.form[t] >= 0:
                put(out, block, settings.form[t], _root(forward))
        if settings.has_all and not settings.lags:
            anywhere = _anywhere_without_lags(settings, y, work)
        for last in range(first + settings.window - 1, points):
            if not (
                (settings.has_all and settings.lags > 0)
                or (settings.has_backward and settings.form[last] >= 0)
            ):
                continue
            if settings.lags:
                backward = splat(-np.inf)
                for t in range(last, first - 1, -1):
                    backward = larger(
                        backward, _take_row(settings, y, t, y[last], last - t + 1, work)
                    )
            else:
                backward = _back_without_lags(settings, y, last)
            anywhere = larger(anywhere, backward)
            if settings.form[last] >= 0:
                put(out, block, settings.form[last] + 1, _root(backward))
        put(out, block, 0, _root(anywhere))


def _form(cell: Cell) -> Hashable:
    return cell.name, (cell.end or cell.params["nobs"] + 1) * (cell.name != "gsadf")


def _with_lags(alike: Sequence[Cell], lags: int) -> Procedure:
    params = alike[0].params
    names, points, size = {each.name for each in alike}, params["nobs"] + 1, lags + 3
    ends = sorted({each.end or points for each in alike})
    form = np.full(points, -1)
    form[np.array(ends) - 1] = 1 + 2 * np.arange(len(ends))
    per_row, window = 1 / np.maximum(np.arange(points), 1), window_of(params)
    wanted = "gsadf" in names, "sadf" in names, "bsadf" in names
    scattered = window + np.argsort(np.arange(points - window) * (5**0.5 - 1) / 2 % 1)
    settings = _Settings(lags, window, per_row, scattered, *wanted, form)
    forms = [("gsadf", 0), *((name, end) for end in ends for name in ("sadf", "bsadf"))]
    return Procedure(
        _kernel, settings, partial(aligned, size * (size + 2) + 2 * points, WIDTH), forms
    )


def _procedure(cells: Sequence[Cell], cell: Cell) -> Procedure:
    """Under a rule, the replications that choose the same lags run together."""
    alike = [each for each in cells if each.items == cell.items]
    rule, most = cell.params["lags"], most_lags(cell.params)
    if not isinstance(rule, str):
        return _with_lags(alike, rule)
    by_lags = [_with_lags(alike, lags) for lags in range(most + 1)]
    lags_of = defined.applied(cell, chosen_lags, {"rule": rule, "most": most}, is_flat=True)

    def run(settings: None, paths: Floats, memory: Floats, out: Floats) -> None:
        chosen, series = lags_of(paths), in_rows(paths[:, 0])
        for lags in np.unique(chosen):
            own = series[chosen == lags]
            values = by_lags[int(lags)].run(in_lanes(own)[:, None], memory)
            out[:, chosen == lags] = values[:, : len(own)]

    return by_lags[-1]._replace(kernel=run, settings=None)


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    build = partial(_procedure, cells)
    return sampling(cells, series_in_lanes(cells[0], source["nobs"] + 1), lambda cell: build, _form)
