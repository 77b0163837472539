"""Regressions on any run of rows from prefix sums, and the best partition into such runs.

A *segment* is the rows from i up to j. Its sums are prefix[j] − prefix[i]: either those of a
packed Gram matrix with y last, or, where only means break, those of each series and then of y².
Bai and Perron's (2003) dynamic programme keeps, for each m and j, the most that m breaks can
explain of the first j rows.
"""

from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels.simd.compiling import inline, routine
from mcdist.kernels.simd.functions import larger
from mcdist.kernels.simd.lanes import WIDTH, Lanes, Rows, fma, if_less, lane, regrouped, rows, splat
from mcdist.kernels.simd.matrices import add_outer, clear, eliminate


class Segments(NamedTuple):
    nobs: int
    dim: int
    are_means: bool
    shortest: int
    breaks: int  # the most
    width: int  # of the sums at each row

    @classmethod
    def of(cls, nobs: int, dim: int, are_means: bool, shortest: int, breaks: int) -> "Segments":
        width = dim + 1 if are_means else (dim + 1) * (dim + 2) // 2
        return cls(nobs, dim, are_means, shortest, breaks, width)

    def rows_needed(self) -> int:
        return (self.nobs + 1) * (self.width + self.breaks + 2) + 3 * self.width + self.breaks + 2


class Sums(NamedTuple):
    """Views of one workspace."""

    prefix: Rows
    best: Rows  # (breaks, row)
    ending: Rows  # what each segment that ends at the row in hand explains
    gram: Rows
    low: Rows  # the prefix sums at each lane's own row
    high: Rows
    dates: Rows  # 0, the breaks, and nobs


@inline
def views(plan: Segments, memory: Floats) -> Sums:
    best = rows(memory) + (plan.nobs + 1) * plan.width
    ending = best + (plan.breaks + 1) * (plan.nobs + 1)
    gram = ending + (plan.nobs + 1)
    return Sums(
        rows(memory),
        best,
        ending,
        gram,
        gram + plan.width,
        gram + 2 * plan.width,
        gram + 3 * plan.width,
    )


@routine
def sum_up(plan: Segments, sums: Sums, series: Rows, stride: int) -> None:
    """The series are the regressors and then y; or else those whose means break."""
    width, values = plan.width, sums.gram
    clear(sums.prefix, width)
    for t in range(plan.nobs):
        before, after = sums.prefix + t * width, sums.prefix + (t + 1) * width
        if plan.are_means:
            for i in range(plan.dim):
                after[i] = before[i] + (series[i * stride + t] - series[i * stride])
            after[plan.dim] = fma(series[t] - series[0], series[t] - series[0], before[plan.dim])
        else:
            for i in range(plan.dim + 1):
                values[i] = series[i * stride + t]
            add_outer(after, before, values, plan.dim + 1)


@routine
def _by_regression(plan: Segments, high: Rows, low: Rows, gram: Rows) -> Lanes:
    for e in range(plan.width):
        gram[e] = high[e] - low[e]
    gram[plan.width - 1] = 0.0
    eliminate(gram, plan.dim, plan.dim + 1)
    return -gram[plan.width - 1]


@inline
def explained(plan: Segments, sums: Sums, high: Rows, low: Rows, per_row: Lanes) -> Lanes:
    """The sum of squares that a segment's own coefficients explain; `per_row` is 1/its length."""
    if not plan.are_means:
        return _by_regression(plan, high, low, sums.gram)
    total = splat(0.0)
    for i in range(plan.dim):
        total = fma(high[i] - low[i], high[i] - low[i], total)
    return total * per_row


@inline
def between(plan: Segments, sums: Sums, start: int, stop: int) -> Lanes:
    high, low = sums.prefix + stop * plan.width, sums.prefix + start * plan.width
    return explained(plan, sums, high, low, splat(1 / (stop - start)))


@routine
def search(plan: Segments, sums: Sums) -> None:
    nobs, h, stride = plan.nobs, plan.shortest, plan.nobs + 1
    for stop in range(h, nobs + 1):
        if nobs - h < stop < nobs:
            continue
        sums.best[stop] = between(plan, sums, 0, stop)
        deepest = min(plan.breaks - (stop < nobs), stop // h - 1)
        if deepest > 0:
            for start in range(h, stop - h + 1):
                sums.ending[start] = between(plan, sums, start, stop)
        for m in range(1, deepest + 1):
            before, most = sums.best + (m - 1) * stride, splat(-np.inf)
            for start in range(m * h, stop - h + 1):
                most = larger(most, before[start] + sums.ending[start])
            sums.best[m * stride + stop] = most


@routine
def gather(plan: Segments, sums: Sums, row: Lanes, out: Rows) -> None:
    """The prefix sums at each lane's own row."""
    for i in range(WIDTH):
        source = regrouped(sums.prefix + int(lane(row, i)) * plan.width, 1) + i
        for e in range(plan.width):
            regrouped(out, 1)[e * WIDTH + i] = source[e * WIDTH]


@routine
def trace_back(plan: Segments, sums: Sums, breaks: int) -> None:
    """The dates of the best partition. To find them again is cheaper than to keep them."""
    h = plan.shortest
    sums.dates[0], sums.dates[breaks + 1] = 0.0, 1.0 * plan.nobs
    for m in range(breaks, 0, -1):
        stop, before = sums.dates[m + 1], sums.best + (m - 1) * (plan.nobs + 1)
        gather(plan, sums, stop, sums.high)
        most, date = splat(-np.inf), splat(1.0 * m * h)
        for start in range(m * h, plan.nobs - (breaks - m + 1) * h + 1):
            own = explained(
                plan, sums, sums.high, sums.prefix + start * plan.width, 1.0 / (stop - start)
            )
            total = if_less(stop - start, h - 0.5, -np.inf, before[start] + own)
            date, most = if_less(most, total, 1.0 * start, date), larger(most, total)
        sums.dates[m] = date
