"""The largest Dickey-Fuller t-ratio over windows of rows; all reject on the right.

A window's sums run on from one of its ends, about the level there, so memory is O(n) and a
distant level costs no digits. With the constant and any lags partialled out, let V, C and D be the
sums of squares and products of the level and the change. On m rows with k regressors,

    τ·|τ| = C·|C|·(m − k)/(V·D − C²),

which orders the windows as τ does, and needs no root. With no lags, and x the level less the
window's last value, ΣΔy = −x and Σ x·Δy = −(x² + ΣΔy²)/2 at its first row.

A window beats the largest so far, B > 0, only if C·|C|·(1 + (m − k)/B) > V·D. That needs no
division, so gsadf screens each end by it first, in single precision and with margins that exceed
its rounding. In a scattered order, few ends pass, and only those are computed in full.

With lags, each row is rotated into the window's factor U′DU (Gentleman 1973), at a cost in k² and
not k³. Then τ² = u²·d·(m − k)/SSR, for the level's entries u and d.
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
    convert,
    fabs,
    fma,
    if_less,
    lane,
    regrouped,
    retyped,
    rows,
    scratch,
    splat,
    splat_part,
    sqrt,
)
from mcdist.kernels.simd.matrices import clear
from mcdist.kernels.tape.tape import in_lanes, in_rows

_ROUNDING, _MARGIN_PER_ROW, _EMPTY = 1e-15, 1e-6, 1e-150
_LEAST_SCREENED = 1e-3  # of τ²; below it the screen's bound is of no use
_NARROW = min(2 * PART, WIDTH)  # lanes of single precision that fill a register
_GROUPS = WIDTH // _NARROW


class _Settings(NamedTuple):
    lags: int
    window: int
    per_row: Floats  # 1/m
    roughly: np.ndarray  # 1/m, and the same with a margin, in single precision
    margin: float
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
def _rotation(pivot: Lanes, value: Lanes, weight: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The shares of the old row and of the new, and the new pivot."""
    grown = fma(weight * value, value, pivot)
    inverse = 1.0 / grown
    return pivot * inverse, weight * value * inverse, grown


@inline
def _rotated(
    value: Lanes, entry: Lanes, own: Lanes, kept: Lanes, taken: Lanes
) -> tuple[Lanes, Lanes]:
    return fma(-own, entry, value), fma(taken, value, kept * entry)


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
def _screen(settings: _Settings, pairs: Rows, last: int, rises: Rows, leads: Rows) -> None:
    """A lead of 0 or more may be a record. `pairs` holds each step, and then its square."""
    never_inline()
    rise, roughly = rises[0], settings.roughly
    x = total = square = energy = product = rise * 0.0
    for count in range(1, settings.window):
        at = pairs + 2 * _GROUPS * (last - count)
        x = x - at[0]
        total, square = total + x, fma(x, x, square)
        energy, product = energy + at[_GROUPS], fma(x, at[0], product)
    lead, factor = rise * 0.0 - 1.0, rise * (settings.window - 2) + (1 + 4 * settings.margin)
    for count in range(np.uint64(settings.window), np.uint64(last + 1)):
        at = pairs + 2 * _GROUPS * (last - np.int64(count))
        x = x - at[0]
        total, square = total + x, fma(x, x, square)
        energy, product = energy + at[_GROUPS], fma(x, at[0], product)
        mean = x * roughly[count, 0]
        cross, change = fma(mean, total, product), fma(-mean, x, energy)
        variation = fma(total * roughly[count, 1], -total, square)
        lead = larger(lead, fma(-variation, change, cross * fabs(cross) * factor))
        factor += rise
    leads[0] = lead


@routine
def _anywhere_without_lags(settings: _Settings, series: Rows, work: Rows) -> Lanes:
    pairs, points, energy = retyped(work, np.float32), len(settings.per_row), splat(_EMPTY)
    for t in range(points - 1):
        energy = fma(series[t + 1] - series[t], series[t + 1] - series[t], energy)
    scale = sqrt(points / energy)
    for t in range(points - 1):
        step = (series[t + 1] - series[t]) * scale
        pairs[2 * t] = convert(step, np.float32)
        pairs[2 * t + 1] = convert(step * step * (1 - settings.margin), np.float32)
    best, rises, leads = scratch(1, np.float64), scratch(1, np.float32), scratch(1, np.float32)
    best[0], rises[0] = -np.inf, 0.0
    for group in range(_GROUPS):
        own_rises, own_leads = regrouped(rises, _NARROW) + group, regrouped(leads, _NARROW) + group
        for i in range(len(settings.scattered)):
            last = settings.scattered[i]
            _screen(settings, regrouped(pairs, _NARROW) + group, last, own_rises, own_leads)
            for part in range(group * PARTS // _GROUPS, (group + 1) * PARTS // _GROUPS):
                lead, so_far = regrouped(leads, PART)[part], regrouped(best, PART)[part]
                is_safe = True
                for j in range(PART):
                    is_safe &= (lane(lead, j) < 0) & (lane(so_far, j) > _LEAST_SCREENED)
                if not is_safe:
                    found = _back(settings, regrouped(series, PART) + part, PARTS, last)
                    regrouped(best, PART)[part] = larger(so_far, found)
                    rise = (1 + 4 * settings.margin) / larger(best[0], splat(_LEAST_SCREENED))
                    rises[0] = convert(rise, np.float32)
    return best[0]


@inline
def _take_row(settings: _Settings, y: Rows, t: int, origin: Lanes, count: int, work: Rows) -> Lanes:
    """Add row t to the window, which then has `count` rows; and its τ·|τ|, if it counts.

    The constant comes first, and its row of U is the columns' means.
    """
    size = settings.lags + 2
    x, means, factor = work, work + size, work + 2 * size
    if count == 1:
        clear(means, size + size * (size + 1) // 2)
        for i in range(size):
            factor[i * size - i * (i - 1) // 2] = _EMPTY
    share = settings.per_row[count]
    for j in range(size - 2):
        x[j] = y[t - j - 1] - y[t - j - 2] - means[j]
        means[j] = fma(x[j], share, means[j])
    level, change = y[t - 1] - origin - means[size - 2], y[t] - y[t - 1] - means[size - 1]
    means[size - 2] = fma(level, share, means[size - 2])
    means[size - 1] = fma(change, share, means[size - 1])
    weight, row = splat(1 - share), factor
    for i in range(size - 2):
        own, rest = x[i], size - i
        kept, taken, row[0] = _rotation(row[0], own, weight)
        weight *= kept
        for j in range(1, rest - 2):
            x[i + j], row[j] = _rotated(x[i + j], row[j], own, kept, taken)
        level, row[rest - 2] = _rotated(level, row[rest - 2], own, kept, taken)
        change, row[rest - 1] = _rotated(change, row[rest - 1], own, kept, taken)
        row = row + rest
    kept, taken, row[0] = _rotation(row[0], level, weight)
    change, row[1] = _rotated(change, row[1], level, kept, taken)
    row[2] = fma(weight * kept * change, change, row[2])
    if count < settings.window:
        return splat(-np.inf)
    explained = row[1] * fabs(row[1]) * row[0]
    return explained * (count - size) / fma(fabs(explained), _ROUNDING, row[2])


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
    margin = _MARGIN_PER_ROW * max(points, 100)
    roughly = np.outer(per_row, [1, 1 + margin]).astype(np.float32)
    settings = _Settings(lags, window, per_row, roughly, margin, scattered, *wanted, form)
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
