"""The largest Dickey-Fuller t-ratio over windows of rows; all reject on the right.

A window's sums run on from one of its ends, about the level there, so memory is O(n) and a
distant level costs no digits. With the constant and any lags partialled out, let V, C and D be the
sums of squares and products of the level and the change. On m rows with k regressors,

    τ·|τ| = C·|C|·(m − k)/(V·D − C²),

which orders the windows as τ does, and needs no root. With no lags, and x the level less the
window's last value, ΣΔy = −x and Σ x·Δy = −(x² + ΣΔy²)/2 at its first row.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.bubbles import window_of
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.paths.sources import series_in_lanes
from mcdist.kernels.regression.procedure import Procedure, put, sampling
from mcdist.kernels.simd.compiling import inline, kernel, never_inline, routine
from mcdist.kernels.simd.functions import larger
from mcdist.kernels.simd.lanes import (
    PART,
    WIDTH,
    Lanes,
    Rows,
    aligned,
    fabs,
    fma,
    if_less,
    regrouped,
    rows,
    scratch,
    splat,
    sqrt,
)
from mcdist.kernels.simd.matrices import add_outer, clear, eliminate

_PART = max(PART, 8)  # a whole cache line of each value
_PARTS = WIDTH // _PART
_ROUNDING = 1e-15


class _Settings(NamedTuple):
    lags: int
    window: int
    per_row: Floats  # 1/m
    has_all: bool  # whether gsadf is wanted
    has_forward: bool
    has_backward: bool
    form: np.ndarray  # for each value of the series, the row of the output for its sadf; or −1


@inline
def _signed_square(variation: Lanes, cross: Lanes, change: Lanes, freedom: float) -> Lanes:
    both = variation * change
    return cross * fabs(cross) * freedom / fma(-cross, cross, both * (1 + _ROUNDING))


@routine
def _back_without_lags(settings: _Settings, series: Rows, last: int) -> Lanes:
    never_inline()
    found = scratch(1, np.float64)
    for part in range(_PARTS):
        y = regrouped(series, _PART) + part
        end = y[last * _PARTS]
        x = total = square = energy = end - end
        most = x - np.inf
        for count in range(1, last + 1):
            following, x = x, y[(last - count) * _PARTS] - end
            step = following - x
            total, square, energy = total + x, fma(x, x, square), fma(step, step, energy)
            if count >= settings.window:
                mean = total * settings.per_row[count]
                cross = fma(mean, x, fma(x, x, energy) * -0.5)
                change = fma(x * -settings.per_row[count], x, energy)
                most = larger(
                    most, _signed_square(fma(-mean, total, square), cross, change, count - 2.0)
                )
        regrouped(found, _PART)[part] = most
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
        for last in range(first + settings.window - 1, points):
            if not (settings.has_all or (settings.has_backward and settings.form[last] >= 0)):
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


def _procedure(cells: Sequence[Cell], cell: Cell) -> Procedure:
    alike = [each for each in cells if each.items == cell.items]
    names, points = {each.name for each in alike}, cell.params["nobs"] + 1
    ends = sorted({each.end or points for each in alike})
    form, size = np.full(points, -1), cell.params["lags"] + 3
    form[np.array(ends) - 1] = 1 + 2 * np.arange(len(ends))
    per_row = 1 / np.maximum(np.arange(points), 1)
    wanted = "gsadf" in names, "sadf" in names, "bsadf" in names
    settings = _Settings(cell.params["lags"], window_of(cell.params), per_row, *wanted, form)
    forms = [("gsadf", 0), *((name, end) for end in ends for name in ("sadf", "bsadf"))]
    return Procedure(_kernel, settings, partial(aligned, size * (size + 2), WIDTH), forms)


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    build = partial(_procedure, cells)
    return sampling(cells, series_in_lanes(cells[0], source["nobs"] + 1), lambda cell: build, _form)
