"""The largest Dickey-Fuller t-ratio over windows of rows; all reject on the right.

With lags, and for sadf, the windows come from `regression.lattice`, which defines V, C and D.

With no lags, a window's sums run back from its end, about the level there, so memory is O(n) and a
distant level costs no digits. With x the level less the window's last value, ΣΔy = −x and
Σ x·Δy = −(x² + ΣΔy²)/2 at its first row.

A window beats the largest so far, B > 0, only if C·|C|·(1 + (m − 2)/B) > V·D. That needs no
division, so gsadf screens each end by it first, in single precision and with margins that exceed
its rounding. In a scattered order, few ends pass, and only those are computed in full.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue import bubbles
from mcdist.catalogue.bubbles import window_of
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.families import defined
from mcdist.kernels.paths.sources import series_in_lanes
from mcdist.kernels.regression import lattice
from mcdist.kernels.regression.procedure import Procedure, sampling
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
from mcdist.kernels.tape.tape import in_lanes, in_rows

_MARGIN_PER_ROW, _EMPTY = 1e-6, 1e-150
_LEAST_SCREENED = 1e-3  # of τ²; below it the screen's bound is of no use
_NARROW = min(2 * PART, WIDTH)  # lanes of single precision that fill a register
_GROUPS = WIDTH // _NARROW


class _Settings(NamedTuple):
    plan: lattice.Lattice
    roughly: np.ndarray  # 1/m, and the same with a margin, in single precision
    margin: float
    scattered: Ints  # the last values of the windows
    has_all: bool  # whether gsadf is wanted
    has_forward: bool
    stages: Ints  # of the backward sweep from each value of the series; −1 for none
    form: Ints  # for each value, the row of the output for its sadf; or −1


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
        if count >= settings.plan.window:
            mean = total * settings.plan.per_row[count]
            cross = fma(mean, x, fma(x, x, energy) * -0.5)
            change = fma(x * -settings.plan.per_row[count], x, energy)
            variation = fma(-mean, total, square)
            most = larger(most, lattice.signed_square(variation, cross, change, count - 2.0))
    return most


@routine
def _screen(settings: _Settings, pairs: Rows, last: int, rises: Rows, leads: Rows) -> None:
    """A lead of 0 or more may be a record. `pairs` holds each step, and then its square."""
    never_inline()
    rise, roughly = rises[0], settings.roughly
    x = total = square = energy = product = rise * 0.0
    for count in range(1, settings.plan.window):
        at = pairs + 2 * _GROUPS * (last - count)
        x = x - at[0]
        total, square = total + x, fma(x, x, square)
        energy, product = energy + at[_GROUPS], fma(x, at[0], product)
    lead, factor = rise * 0.0 - 1.0, rise * (settings.plan.window - 2) + (1 + 4 * settings.margin)
    for count in range(np.uint64(settings.plan.window), np.uint64(last + 1)):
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
    pairs, points, energy = retyped(work, np.float32), len(settings.plan.per_row), splat(_EMPTY)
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
def _root(signed_square: Lanes) -> Lanes:
    size = sqrt(fabs(signed_square))
    return if_less(signed_square, 0.0, -size, size)


@routine
def _forward(settings: _Settings, y: Rows, work: Rows, out: Rows, stride: int) -> None:
    plan = settings.plan
    for stages in range(plan.lags + 1):
        lattice.sweep(plan, y, stages + 1, 1, stages, work)
    for last in range(plan.lags + 1, len(settings.form)):
        if settings.form[last] >= 0:
            found = lattice.largest_within(work, last - plan.lags)
            out[settings.form[last] * stride] = _root(found)


@routine
def _backward(settings: _Settings, y: Rows, work: Rows, out: Rows, stride: int) -> None:
    plan, anywhere = settings.plan, splat_part(-np.inf)
    for last in range(len(settings.form)):
        if settings.stages[last] >= 0:
            lattice.sweep(plan, y, last, -1, settings.stages[last], work)
        if settings.stages[last] == plan.lags:
            found = lattice.largest_within(work, last - plan.lags)
            anywhere = larger(anywhere, found)
            if settings.form[last] >= 0:
                out[(settings.form[last] + 1) * stride] = _root(found)
    out[0] = _root(anywhere)


@kernel
def _kernel(settings: _Settings, paths: Floats, memory: Floats, out: Floats) -> None:
    work, stride = regrouped(rows(memory), PART), out.shape[1] // PART
    for block in range(len(paths)):
        series, values = rows(paths) + block * paths.shape[2], rows(out) + block
        for part in range(PARTS):
            y, own = regrouped(series, PART) + part, regrouped(values, PART) + part
            if settings.has_forward:
                _forward(settings, y, work, own, stride)
            _backward(settings, y, work, own, stride)
        if settings.has_all and not settings.plan.lags:
            values[0] = _root(_anywhere_without_lags(settings, series, rows(memory)))


def _form(cell: Cell) -> Hashable:
    return cell.name, (cell.end or cell.params["nobs"] + 1) * (cell.name != "gsadf")


def _stages(ends: Iterable[int], lags: int, points: int) -> Ints:
    """The sweep from each end rests on those from the values before it."""
    stages = np.full(points, -1)
    for end in ends:
        stages[end - lags - 1 : end] = np.maximum(stages[end - lags - 1 : end], range(lags + 1))
    return stages


def _with_lags(alike: Sequence[Cell], lags: int) -> Procedure:
    names, params = {each.name for each in alike}, alike[0].params
    points, window = params["nobs"] + 1, window_of(params)
    plan = lattice.lattice(lags, window, points)
    ends = sorted({each.end or points for each in alike})
    form = np.full(points, -1)
    form[np.array(ends) - 1] = 1 + 2 * np.arange(len(ends))
    swept: Iterable[int] = ends if "bsadf" in names else ()
    if lags and "gsadf" in names:
        swept = range(lags + window + 1, points + 1)
    scattered = window + np.argsort(np.arange(points - window) * (5**0.5 - 1) / 2 % 1)
    margin = _MARGIN_PER_ROW * max(points, 100)
    roughly = np.outer(plan.per_row, [1, 1 + margin]).astype(np.float32)
    wanted, stages = ("gsadf" in names, "sadf" in names), _stages(swept, lags, points)
    settings = _Settings(plan, roughly, margin, scattered, *wanted, stages, form)
    forms = [("gsadf", 0), *((name, end) for end in ends for name in ("sadf", "bsadf"))]
    size = max(lattice.work_rows(plan) * PART, points * WIDTH)
    return Procedure(_kernel, settings, partial(aligned, size), forms)


def _procedure(cells: Sequence[Cell], cell: Cell) -> Procedure:
    """Under a rule, the replications that choose the same lags run together."""
    alike = [each for each in cells if each.items == cell.items]
    rule, most = allowed = bubbles.lags_of(cell.params)
    if not isinstance(rule, str):
        return _with_lags(alike, rule)
    by_lags = [_with_lags(alike, lags) for lags in range(most + 1)]
    lags_of = defined.applied(cell, bubbles.chosen_lags, {"lags": allowed}, is_flat=True)

    def run(settings: None, paths: Floats, memory: Floats, out: Floats) -> None:
        chosen, series = lags_of(paths), in_rows(paths[:, 0])
        for lags in np.unique(chosen):
            own = series[chosen == lags]
            values = by_lags[int(lags)].run(in_lanes(own)[:, None], memory)
            out[:, chosen == lags] = values[:, : len(own)]

    return by_lags[-1]._replace(kernel=run, settings=None)


def cost(cells: Sequence[Cell]) -> float:
    rule, most = bubbles.lags_of(cells[0].params)
    lags = min(most, 1) if isinstance(rule, str) else most  # a rule seldom takes more of a walk
    return cells[0].length ** 2 * (0.06 * (lags + 3) ** 3 if lags else 0.25)


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    build = partial(_procedure, cells)
    return sampling(cells, series_in_lanes(cells[0], source["nobs"] + 1), lambda cell: build, _form)
