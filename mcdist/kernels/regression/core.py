"""Least squares in lanes, where each lane may have its own lag order.

The sums of a `Design` give the Gram matrix of its columns, and that its Cholesky factor L. With a
dependent column last, that column's row z of L holds every nested regression: the residual sum of
squares after j regressors is Σ z_k² from k = j on, and z_j/s is the t-ratio of regressor j as the
last to enter. A lane leaves a column out by giving it a reciprocal pivot of zero.

A Gram matrix loses the digits of nearly collinear columns, as under an explosive root or a steep
drift. Such a lane takes its factor from Givens rotations of the rows, which is slow and exact.
"""

from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.kernels.regression.design import Design
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.functions import larger, largest
from mcdist.kernels.simd.lanes import (
    WIDTH,
    Lanes,
    Rows,
    aligned,
    fma,
    if_less,
    rows,
    scratch,
    splat,
    sqrt,
)
from mcdist.kernels.simd.matrices import clear, dot

_DOUBTFUL = 1e-6  # a squared pivot's share of its column: below it, over six digits are lost
_SINGULAR = 1e-26
_CACHED_ROWS, _SHORTEST_STRETCH = 208, 24


class Work(NamedTuple):
    """Views of one workspace."""

    size: int  # the stride of `factor`
    series: Rows
    sums: Rows
    factor: Rows
    inverse: Rows  # the reciprocals of its diagonal
    solution: Rows
    rotated: Rows
    spare: Rows  # the caller's


def workspace(design: Design, spare: int = 0) -> Floats:
    size, stride = len(design.place), design.stride
    memory = aligned(design.series * stride + design.slots + size * (2 * size + 3) + spare, WIDTH)
    for k, values in enumerate(design.fixed[::-1]):
        memory[: (design.series - k) * stride][-design.points :] = values[:, None]
    return memory


@inline
def views(design: Design, memory: Floats) -> Work:
    size, sums = len(design.place), rows(memory) + design.series * design.stride
    factor = sums + design.slots
    inverse = factor + size * size
    rotated = inverse + 2 * size
    return Work(
        size,
        rows(memory),
        sums,
        factor,
        inverse,
        inverse + size,
        rotated,
        rotated + size * (size + 1),
    )


@inline
def series(design: Design, work: Work, index: int) -> Rows:
    return work.series + ((index + 1) * design.stride - design.points)


@routine
def load(design: Design, work: Work, y: Rows, level: int, change: int, is_centred: bool) -> None:
    """Put a series and its changes in place; less its first value, if a constant is fitted."""
    levels, changes = series(design, work, level), series(design, work, change)
    origin = y[0] if is_centred else splat(0.0)
    last = y[0]
    for t in range(design.points):
        value = y[t]
        levels[t], changes[t], last = value - origin, value - last, value


@routine
def accumulate(design: Design, work: Work, known: int) -> None:
    """The sums over the rows that the longest order leaves; the first `known` passes stand."""
    start, passes, rules = design.first + design.most, design.passes, design.rules
    x, sums, count = work.series + start, work.sums, design.points - start
    for k in range(known, len(passes.left)):
        sums[passes.slot[k, 0]] = sums[passes.slot[k, 1]] = sums[passes.slot[k, 2]] = splat(0.0)
    # A stretch of time at once, so that every pass finds its rows in the nearest cache.
    stretch = max(_CACHED_ROWS // design.series, _SHORTEST_STRETCH)
    for begin in range(0, count, stretch):
        near, size = x + begin, min(stretch, count - begin)
        for k in range(known, len(passes.left)):
            left, slot = near + passes.left[k], passes.slot[k]
            a, b, c = (
                near + passes.right[k, 0],
                near + passes.right[k, 1],
                near + passes.right[k, 2],
            )
            with_a, with_b, with_c = sums[slot[0]], sums[slot[1]], sums[slot[2]]
            for t in range(size):
                own = left[t]
                with_a, with_b = fma(own, a[t], with_a), fma(own, b[t], with_b)
                with_c = fma(own, c[t], with_c)
            sums[slot[0]], sums[slot[1]], sums[slot[2]] = with_a, with_b, with_c
    for k in range(len(rules.slot)):
        base = sums[rules.base[k]]
        if rules.left[k]:
            left, right = x + rules.left[k], x + rules.right[k]
            sums[rules.slot[k]] = fma(-left[count], right[count], fma(left[0], right[0], base))
        else:
            sums[rules.slot[k]] = fma(sums[rules.other[k]], rules.weight[k], base)


@routine
def add_rows(design: Design, work: Work, lags: Lanes) -> None:
    """Add the rows that each lane's order gains over the longest."""
    top, values = largest(lags), work.solution
    fewest = design.most - int(largest(design.most - lags))
    for order in range(design.most - 1, fewest - 1, -1):
        x, has_row = work.series + (design.first + order), if_less(lags, order + 0.5, 1.0, 0.0)
        reach = min(order, top)
        for i in range(work.size):
            if design.order[i] <= reach:
                values[i] = x[design.place[i]]
                own = values[i] * has_row
                for j in range(i + 1):
                    if design.order[j] <= reach:
                        slot = design.slot[i, j]
                        work.sums[slot] = fma(own, values[j], work.sums[slot])


@routine
def factorize(design: Design, work: Work, columns: Ints, lags: Lanes) -> None:
    """L for these columns in this order, in each lane up to its own lag order."""
    size, top, doubt = work.size, largest(lags), splat(0.0)
    for i in range(len(columns)):
        column, row = columns[i], work.factor + i * size
        if design.order[column] > top:
            clear(row, i + 1)
            work.inverse[i] = 0.0
            continue
        for j in range(i):
            if design.order[columns[j]] > top:
                row[j] = 0.0
            else:
                known = dot(row, work.factor + j * size, j)
                row[j] = (work.sums[design.slot[column, columns[j]]] - known) * work.inverse[j]
        square = work.sums[design.slot[column, column]] - dot(row, row, i)
        is_in = if_less(lags, design.order[column] - 0.5, 0.0, 1.0)
        whole = larger(work.sums[design.slot[column, column]], work.sums[design.size_slot[column]])
        doubt += if_less(_DOUBTFUL * whole, square, 0.0, is_in)
        row[i] = sqrt(square)
        work.inverse[i] = if_less(0.0, is_in, 1.0 / row[i], 0.0)
        row[i] = if_less(0.0, is_in, row[i], 0.0)
    if largest(doubt):
        _rotate(design, work, columns, lags, doubt)


@routine
def _rotate(design: Design, work: Work, columns: Ints, lags: Lanes, wanted: Lanes) -> None:
    """The same factor from the rows themselves, in the lanes that want it; NaN if singular."""
    count, size, upper = len(columns), work.size, work.rotated
    values = upper + size * size
    clear(upper, size * size)
    for t in range(design.first, design.points):
        for i in range(count):
            is_in = if_less(lags, design.order[columns[i]] - 0.5, 0.0, 1.0)
            value = work.series[design.place[columns[i]] + t] * is_in
            values[i] = if_less(lags, t - design.first + 0.5, value, 0.0)
        for i in range(count):
            row, own = upper + i * size, values[i]
            length = sqrt(row[i] * row[i] + own * own)
            cosine = if_less(0.0, length, row[i] / length, 1.0)
            sine = if_less(0.0, length, own / length, 0.0)
            row[i] = length
            for j in range(i + 1, count):
                row[j], values[j] = (
                    cosine * row[j] + sine * values[j],
                    cosine * values[j] - sine * row[j],
                )
    for i in range(count):
        row, pivot, whole = work.factor + i * size, upper[i * size + i], splat(0.0)
        for j in range(i + 1):
            whole = fma(upper[j * size + i], upper[j * size + i], whole)
            row[j] = if_less(0.0, wanted, upper[j * size + i], row[j])
        is_in = if_less(lags, design.order[columns[i]] - 0.5, 0.0, 1.0)
        spoiled = if_less(
            _SINGULAR * whole, pivot * pivot, 0.0, if_less(0.0, is_in * wanted, np.nan, 0.0)
        )
        inverse = if_less(0.0, is_in, 1.0 / pivot, 0.0)
        work.inverse[i] = if_less(0.0, wanted, inverse, work.inverse[i]) + spoiled
        for later in range(i, count):
            upper[i * size + later] += spoiled
        row[i] += spoiled


@routine
def update(work: Work, row: Rows) -> None:
    """The factor with one more row of data, by Givens rotations. The row is used up."""
    for i in range(work.size):
        pivot = work.factor[i * work.size + i]
        length = work.factor[i * work.size + i] = sqrt(pivot * pivot + row[i] * row[i])
        work.inverse[i] = 1.0 / length
        cosine, sine = pivot * work.inverse[i], row[i] * work.inverse[i]
        for j in range(i + 1, work.size):
            own = work.factor[j * work.size + i]
            work.factor[j * work.size + i] = cosine * own + sine * row[j]
            row[j] = cosine * row[j] - sine * own


@routine
def solve(work: Work, count: int, dependent: int) -> None:
    """The coefficients of the first `count` columns, into `work.solution`."""
    size, b = work.size, work.solution
    for j in range(count):
        b[j] = work.factor[dependent * size + j]
    for i in range(count - 1, -1, -1):
        own = b[i] = b[i] * work.inverse[i]
        for j in range(i):
            b[j] = fma(-own, work.factor[i * size + j], b[j])


@routine
def contrast(work: Work, position: int, count: int) -> None:
    """w = L⁻¹e into `work.solution`, for the column at `position` among the first `count`.

    Its coefficient on the first j columns is Σ w_k z_k over k < j, with variance s²·Σ w_k².
    """
    w = work.solution
    clear(w, position)
    w[position] = work.inverse[position]
    for i in range(position + 1, count):
        w[i] = (
            -dot(work.factor + (i * work.size + position), w + position, i - position)
            * work.inverse[i]
        )


@inline
def less_fit(value: Lanes, fitted: Rows, basis: Floats, t: int) -> Lanes:
    for k in range(len(basis)):
        value = fma(fitted[k], -basis[k, t], value)
    return value


@routine
def subtract_fit(y: Rows, weights: Floats, basis: Floats, out: Rows) -> None:
    """out = y − Σ_k (weights_k·y)·basis_k, both arrays being (term, time)."""
    terms, points = basis.shape
    origin, fitted = y[0] if terms else splat(0.0), scratch(3, np.float64)
    for k in range(terms):
        total = splat(0.0)
        for t in range(points):
            total = fma(y[t] - origin, weights[k, t], total)
        fitted[k] = total
    for t in range(points):
        out[t] = less_fit(y[t] - origin, fitted, basis, t)


class Detrending(NamedTuple):
    weights: Floats
    basis: Floats


def detrending(points: int, terms: int, root: float = 0.0) -> Detrending:
    """Least squares on polynomials, after quasi-differences at `root`."""
    basis = np.vander(np.linspace(-1, 1, points), terms, increasing=True)
    quasi = basis.copy()
    quasi[1:] -= root * basis[:-1]
    unit, triangle = np.linalg.qr(quasi)
    weights = unit.copy()
    weights[:-1] -= root * unit[1:]
    return Detrending(weights.T.copy(), (basis @ np.linalg.inv(triangle)).T.copy())
