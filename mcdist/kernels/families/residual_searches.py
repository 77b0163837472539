"""The searches of Lee and Strazicich and of Gregory and Hansen, which traced would be too large.

At each date, or pair of dates, a first regression leaves a series u, and the statistic is the
t-ratio of u_{t−1} in the regression of Δu on it and its lags.

    Lee-Strazicich    Δu is Δy less its mean, of each regime for `both`, and 0 just after a date.
                      The second regression drops those rows, and has those means.
    Gregory-Hansen    u is what broken regressors leave of y, from running sums of their products.

The products of Δu's lags follow from the first's, by the rows at the ends. Each lane has its own
lags, so it takes out the first rows and passes over the later columns.
"""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.algebra.least_squares import trend_terms
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.catalogue.traced import gregory_hansen, lee_strazicich
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families import defined
from mcdist.kernels.paths.sources import by_parts
from mcdist.kernels.regression.procedure import put_all
from mcdist.kernels.simd.compiling import inline, kernel, routine
from mcdist.kernels.simd.functions import largest, smaller
from mcdist.kernels.simd.lanes import WIDTH, Lanes, Rows, aligned, fma, if_less, rows, splat, sqrt
from mcdist.kernels.simd.matrices import eliminate
from mcdist.kernels.tape.tape import in_lanes, in_rows

_RESULTS = {"statistic": 0, "tau": 0, "zt": 1, "za": 2}


class _Work(NamedTuple):
    """The Gram matrix is packed, of the lags, the level and the change."""

    level: Rows  # u_{t−1}, for each change
    change: Rows  # with zeros before it
    gram: Rows
    values: Rows
    changes: int
    top: int  # the most lags of any lane


@inline
def _views(memory: Floats, count: int, top: int) -> _Work:
    change = rows(memory) + (count + top + 2)
    for lag in range(top + 1):
        change[-1 - lag] = 0.0
    gram = change + count
    return _Work(rows(memory), change, gram, gram + (top + 2) * (top + 3) // 2, count, top)


@inline
def _at(i: int, j: int) -> int:
    return i * (i + 1) // 2 + j


@routine
def _accumulate(work: _Work) -> None:
    """Over all rows."""
    level, change, gram, top, last = work.level, work.change, work.gram, work.top, work.changes - 1
    variation = cross = square = splat(0.0)
    for t in range(work.changes):
        variation, cross = fma(level[t], level[t], variation), fma(level[t], change[t], cross)
        square = fma(change[t], change[t], square)
    gram[_at(top, top)], gram[_at(top + 1, top)] = variation, cross
    gram[_at(top + 1, top + 1)] = square
    for lag in range(1, top + 1):
        with_level = with_change = splat(0.0)
        for t in range(lag, work.changes):
            past = change[t - lag]
            with_level, with_change = (
                fma(level[t], past, with_level),
                fma(change[t], past, with_change),
            )
        gram[_at(top, lag - 1)], gram[_at(top + 1, lag - 1)] = with_level, with_change
    for i in range(top):
        for j in range(i + 1):
            before = gram[_at(i - 1, j - 1)] if j else gram[_at(top + 1, i - 1 if i else top + 1)]
            gram[_at(i, j)] = fma(-change[last - i], change[last - j], before)


@routine
def _take_out(work: _Work, weight: Lanes) -> None:
    """Subtract the outer product of the values."""
    for i in range(work.top + 2):
        share, row = -work.values[i] * weight, work.gram + _at(i, 0)
        for j in range(i + 1):
            row[j] = fma(share, work.values[j], row[j])


@routine
def _drop_row(work: _Work, t: int, weight: Lanes) -> None:
    for lag in range(work.top):
        work.values[lag] = work.change[t - 1 - lag]
    work.values[work.top], work.values[work.top + 1] = work.level[t], work.change[t]
    _take_out(work, weight)


@routine
def _t_ratio(work: _Work, lags: Lanes, further: int) -> Lanes:
    """`further` counts the terms that were partialled out."""
    gram, top = work.gram, work.top
    for t in range(top):
        _drop_row(work, t, if_less(t + 0.5, lags, 1.0, 0.0))
    for j in range(top):
        gram[_at(j, j)] = if_less(j + 0.5, lags, gram[_at(j, j)], np.inf)
    eliminate(gram, top, top + 2)
    variation, cross = gram[_at(top, top)], gram[_at(top + 1, top)]
    freedom = (work.changes - 1 - further) - 2 * lags
    return cross * sqrt(freedom / fma(variation, gram[_at(top + 1, top + 1)], -cross * cross))


@inline
def _add_rows(work: _Work, sums: Rows, start: int, stop: int, sign: Lanes) -> None:
    """A sum of changes is a difference of levels; `sums` runs over the levels."""
    for lag in range(work.top + 1):
        total = work.level[max(stop - lag, 0)] - work.level[max(start - lag, 0)]
        place = lag - 1 if lag else work.top + 1
        work.values[place] = fma(total, sign, work.values[place])
    work.values[work.top] = fma(sums[stop] - sums[start], sign, work.values[work.top])


@routine
def _take_out_mean(
    work: _Work, sums: Rows, start: int, stop: int, dates: Ints, lags: Lanes
) -> None:
    """Of the rows from `start` to `stop` that the regression has."""
    for i in range(work.top + 2):
        work.values[i] = 0.0
    _add_rows(work, sums, start, stop, splat(1.0))
    count = (stop - start) - lags * (1.0 if start == 0 else 0.0)
    for t in range(work.top if start == 0 else 0):
        _add_rows(work, sums, t, t + 1, if_less(t + 0.5, lags, -1.0, 0.0))
    for k in range(len(dates)):
        if start < dates[k] <= stop:
            _add_rows(work, sums, dates[k] - 1, dates[k], splat(-1.0))
            count -= 1.0
    _take_out(work, 1.0 / count)


@kernel
def _lee_strazicich(
    has_steps: bool, dates: Ints, paths: Floats, lags: Floats, memory: Floats, out: Floats
) -> None:
    count, breaks = paths.shape[1] - 1, dates.shape[1]
    for block in range(len(paths)):
        y, own = rows(paths) + block * (count + 1), rows(lags)[block]
        work, least = _views(memory, count, int(largest(own))), splat(np.inf)
        sums = work.values + (work.top + 2)
        for each in range(len(dates)):
            at, mean = dates[each], y[count] - y[0]
            for k in range(breaks):
                mean -= y[at[k]] - y[at[k] - 1]
            mean = mean * (1 / (count - breaks))
            level = total = splat(0.0)
            for k in range(breaks + 1):
                start, stop = at[k - 1] if k else 0, at[k] - 1 if k < breaks else count
                if has_steps:
                    mean = (y[stop] - y[start]) * (1 / (stop - start))
                for t in range(start, stop):
                    work.level[t], sums[t], step = level, total, y[t + 1] - y[t] - mean
                    work.change[t], total, level = step, total + level, level + step
                work.level[stop], sums[stop], total = level, total, total + level
                if k < breaks:
                    work.change[stop] = 0.0
            _accumulate(work)
            for k in range(breaks):
                _drop_row(work, at[k] - 1, splat(1.0))
            for k in range(breaks + 1 if has_steps else 1):
                stop = at[k] if has_steps and k < breaks else count
                _take_out_mean(work, sums, at[k - 1] if k else 0, stop, at, own)
            tau = _t_ratio(work, own, 1 + breaks * (1 + has_steps))
            least = if_less(own + 1.5, 1.0 * at[0], smaller(least, tau), least)
        put_all(out, block, (least,))


@routine
def _solve(gram: Rows, count: int, slopes: Rows) -> None:
    """From a packed Gram matrix whose last column is the dependent one, which is used up."""
    eliminate(gram, count, count + 1)
    for j in range(count - 1, -1, -1):
        value = gram[_at(count, j)]
        for i in range(j + 1, count):
            value = fma(-gram[_at(i, j)], slopes[i], value)
        slopes[j] = value / gram[_at(j, j)]


@routine
def _corrected(work: _Work, lags: Lanes) -> tuple[Lanes, Lanes]:
    """Z_t and Z_α."""
    top, count = work.top, work.changes
    variation, cross = work.gram[_at(top, top)], work.gram[_at(top + 1, top)]
    slope, excess = cross / variation, splat(0.0)
    square, left = fma(-slope, cross, work.gram[_at(top + 1, top + 1)]), work.values + (top + 2)
    for t in range(count if top else 0):
        left[t] = fma(-slope, work.level[t], work.change[t])
    for lag in range(1, top + 1):
        even = odd = splat(0.0)
        for t in range(lag, count - 1, 2):
            even, odd = fma(left[t], left[t - lag], even), fma(left[t + 1], left[t + 1 - lag], odd)
        if (count - lag) % 2:
            even = fma(left[count - 1], left[count - 1 - lag], even)
        excess += if_less(lag - 0.5, lags, (even + odd) * (1.0 - lag / (lags + 1.0)), 0.0)
    slope -= excess / variation
    return slope * sqrt(variation * (count + 1) / (square + 2 * excess)), slope * (count + 1)


@routine
def _running_products(z: Rows, size: int, points: int, sums: Rows) -> None:
    """Packed, over the rows from each on."""
    width = size * (size + 1) // 2
    for e in range(width):
        sums[points * width + e] = 0.0
    for t in range(points - 1, -1, -1):
        for i in range(size):
            for j in range(i + 1):
                e = t * width + _at(i, j)
                sums[e] = fma(z[i * points + t], z[j * points + t], sums[e + width])


@routine
def _broken_slopes(sums: Rows, size: int, at: Ints, points: int, gram: Rows, slopes: Rows) -> None:
    """Of each regime by itself."""
    width = size * (size + 1) // 2
    for k in range(len(at) + 1):
        start, stop = at[k - 1] if k else 0, at[k] if k < len(at) else points
        for e in range(width):
            gram[e] = sums[start * width + e] - sums[stop * width + e]
        _solve(gram, size - 1, slopes + k * size)


@routine
def _shifted_slopes(sums: Rows, size: int, at: Ints, points: int, gram: Rows, slopes: Rows) -> None:
    """Where each regime has its own constant, which is the first column, and no more."""
    width = size * (size + 1) // 2
    for i in range(1, size):
        for j in range(1, i + 1):
            gram[_at(i - 1, j - 1)] = sums[_at(i, j)]
    for k in range(len(at) + 1):
        start, stop = at[k - 1] if k else 0, at[k] if k < len(at) else points
        means = slopes + k * size
        for i in range(1, size):
            total = sums[start * width + _at(i, 0)] - sums[stop * width + _at(i, 0)]
            means[i] = total * (1 / (stop - start))
            for j in range(1, i + 1):
                gram[_at(i - 1, j - 1)] = fma(-total, means[j], gram[_at(i - 1, j - 1)])
    common = gram + width
    _solve(gram, size - 2, common)
    for k in range(len(at) + 1):
        own = slopes + k * size
        own[0] = own[size - 1]
        for i in range(1, size - 1):
            own[0], own[i] = fma(-own[i], common[i - 1], own[0]), common[i - 1]


@kernel
def _gregory_hansen(
    all_break: bool, dates: Ints, paths: Floats, lags: Floats, memory: Floats, out: Floats
) -> None:
    """The paths hold the regressors, and then y."""
    _, size, points, _ = paths.shape
    for block in range(len(paths)):
        z, own = rows(paths) + block * size * points, rows(lags)[block]
        work = _views(memory, points - 1, int(largest(own)))
        slopes, y = work.values + (work.top + 2 + points), z + (size - 1) * points
        gram, sums = slopes + 3 * size, slopes + size * (size + 5)
        _running_products(z, size, points, sums)
        tau = z_t = z_alpha = splat(np.inf)
        for each in range(len(dates)):
            at = dates[each]
            if all_break:
                _broken_slopes(sums, size, at, points, gram, slopes)
            else:
                _shifted_slopes(sums, size, at, points, gram, slopes)
            for k in range(len(at) + 1):
                start, stop = at[k - 1] if k else 0, at[k] if k < len(at) else points
                constant, slope = slopes[k * size], -slopes[k * size + 1]
                for t in range(start, stop):
                    work.level[t] = fma(slope, z[points + t], y[t] - constant)
                for j in range(2, size - 1):
                    slope = -slopes[k * size + j]
                    for t in range(start, stop):
                        work.level[t] = fma(slope, z[j * points + t], work.level[t])
            for t in range(points - 1):
                work.change[t] = work.level[t + 1] - work.level[t]
            _accumulate(work)
            corrected = _corrected(work, own)
            z_t, z_alpha = smaller(z_t, corrected[0]), smaller(z_alpha, corrected[1])
            tau = smaller(tau, _t_ratio(work, own, 0))
        put_all(out, block, (tau, z_t, z_alpha))


class _Search(NamedTuple):
    kernel: Callable[..., None]
    dates: Ints
    choice: Callable[..., int]  # of the lags, from the same paths
    arranged: Callable[[Floats], Floats]  # from (block, series, time, lane)


def _search(params: Params, length: int) -> _Search:
    trim = params["trim"]
    model, breaks = params.get("model", "regime"), params.get("breaks", 2)
    if "dim" not in params:
        dates = lee_strazicich.dates_tried(length, model, breaks, trim, 0)
        run = partial(_lee_strazicich, model == "both")
        return _Search(run, dates, lee_strazicich.chosen_lags, lambda paths: paths[:, 0].copy())
    terms = trend_terms(length, params["trend"])
    unit = np.linalg.qr(terms)[0]

    def arranged(paths: Floats) -> Floats:
        found = aligned(len(paths), terms.shape[1] + paths.shape[1], length, WIDTH)
        centred = (paths - paths[:, :, :1])[:, ::-1]
        found[:, : terms.shape[1]] = terms.T[:, :, None]
        found[:, terms.shape[1] :] = centred - unit @ (unit.T @ centred)
        return found

    dates = gregory_hansen.dates_tried(length, breaks, trim)
    run = partial(_gregory_hansen, model == "regime")
    return _Search(run, dates, gregory_hansen.chosen_lags, arranged)


def _lags(cell: Cell, search: _Search) -> Callable[[Floats], Floats]:
    """Of each replication. The rule is the definition's own, traced."""
    rule, is_system = cell.params["lags"], "dim" in cell.params
    if not isinstance(rule, str):
        return lambda paths: np.full(len(paths) * WIDTH, float(rule))
    arguments = {"lags": cell.statistic.arguments(cell.params)["lags"]}
    arguments |= {"trend": cell.params["trend"]} if is_system else {}
    return defined.applied(cell, search.choice, arguments, is_flat=not is_system)


def _sampler(cells: Sequence[Cell], part: Hashable) -> Sampler:
    cell = cells[0]
    groups, (dim, points), _ = defined.paths_of(cell)
    length = len(range(0, points, cell.thinning))
    search = _search(cell.params, length)
    lags_of = _lags(cell, search)
    wanted = [_RESULTS[each.statistic.result] for each in cells]
    most = cell.statistic.arguments(cell.params)["lags"].most
    room = 4 * length + (most + 4) ** 2 + (length + 8) * (dim + 3) * (dim + 4) // 2

    def sample(key: Key, first: int, out: Floats) -> None:
        memory = aligned(room, WIDTH)
        for place, paths in groups(key, range(first, first + out.shape[1])):
            lags = lags_of(paths)
            order = np.argsort(lags, kind="stable")  # a block costs what its longest lane does
            alike = in_lanes(in_rows(paths.reshape(len(paths), -1, WIDTH))[order])
            arranged = search.arranged(alike.reshape(paths.shape)[:, :, :: cell.thinning])
            values = np.empty((3, len(order)))
            search.kernel(search.dates, arranged, lags[order], memory, values)
            out[:, place.start + order] = values[wanted]

    return sample


def cost(cells: Sequence[Cell]) -> float:
    params, length = cells[0].params, cells[0].length
    most = cells[0].statistic.arguments(params)["lags"].most
    of_value = 1 + (most + params["dim"]) / 8 if "dim" in params else 1 + most / 12
    return len(_search(params, length).dates) * length * of_value


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    return by_parts(cells, lambda cell: (cell.items, cell.thinning), _sampler)
