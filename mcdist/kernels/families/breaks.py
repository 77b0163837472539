"""Tests for breaks in all k coefficients of a regression on n rows; all reject on the right.

With SSR_b the residual sum of squares for a break after row b, and SSR_m the least for m breaks
that leave every regime h rows or more,

    W(b) = (SSR₀ − SSR_b)/(SSR_b/(n − 2k)),   F_m = ((SSR₀ − SSR_m)/m)/(SSR_m/(n − (m + 1)k)).

The test of l breaks against one more is the largest W within the regimes of the best l.

In the limit F_m is that for the means of k white noises of known variance, on a grid. A date can
then only be a grid point, so each draw is corrected: where the means on either side differ by δ,
the sum of squares moves with the date as a Wiener process of deviation 2|δ|, and its maximum falls
short by a known multiple of that. Breaks that are h apart move as one. A bias of order 1/steps is
left. The limits for one break are in `wald_limit`.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from mcdist.arrays import Floats
from mcdist.catalogue.breaks import shortest_regime
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families import wald_limit
from mcdist.kernels.paths import sources
from mcdist.kernels.paths.grids import SHORTFALL, steps_for
from mcdist.kernels.paths.process import describe
from mcdist.kernels.regression import segments
from mcdist.kernels.regression.procedure import Procedure, put, put_all, sampling
from mcdist.kernels.regression.segments import Segments, Sums, between, explained
from mcdist.kernels.simd.compiling import kernel, routine
from mcdist.kernels.simd.functions import exponential, larger, log
from mcdist.kernels.simd.lanes import WIDTH, Lanes, aligned, fma, if_less, rows, splat, sqrt

FIRST_REGRESSOR = 2  # its substream
_ONE_BREAK = ("sup_wald", "ave_wald", "exp_wald")
_SEVERAL = ("bai_perron", "bai_perron_max", "bai_perron_next")


class _Settings(NamedTuple):
    plan: Segments
    has_wald: bool
    has_next: bool
    is_limit: bool


@routine
def _wald(plan: Segments, sums: Sums, total: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    nobs, h, path = plan.nobs, plan.shortest, sums.ending
    without = between(plan, sums, 0, nobs)
    most = mean = spread = splat(0.0)
    for date in range(h, nobs - h + 1):
        split = between(plan, sums, 0, date) + between(plan, sums, date, nobs)
        wald = path[date] = (split - without) * (nobs - 2 * plan.dim) / (total - split)
        most, mean = larger(wald, most), mean + wald
    for date in range(h, nobs - h + 1):
        spread += exponential((path[date] - most) * 0.5)
    per_date = 1 / (nobs - 2 * h + 1)
    return most, mean * per_date, fma(most, 0.5, log(spread * per_date))


@routine
def _one_more(plan: Segments, sums: Sums, breaks: int) -> Lanes:
    h, width, most = plan.shortest, plan.width, splat(0.0)
    for regime in range(breaks + 1):
        start, stop = sums.dates[regime], sums.dates[regime + 1]
        segments.gather(plan, sums, start, sums.low)
        segments.gather(plan, sums, stop, sums.high)
        whole = explained(plan, sums, sums.high, sums.low, 1.0 / (stop - start))
        best = whole
        for date in range((regime + 1) * h, plan.nobs - (breaks - regime + 1) * h + 1):
            middle = sums.prefix + date * width
            split = explained(plan, sums, middle, sums.low, 1.0 / (date - start))
            split += explained(plan, sums, sums.high, middle, 1.0 / (stop - date))
            split = if_less(
                date - start, h - 0.5, whole, if_less(stop - date, h - 0.5, whole, split)
            )
            best = larger(best, split)
        residual = sums.high[width - 1] - sums.low[width - 1] - best
        most = larger(most, (best - whole) * (stop - start - 2 * plan.dim) / residual)
    return most


@routine
def _shortfall(plan: Segments, sums: Sums, breaks: int) -> Lanes:
    total = variance = splat(0.0)
    for m in range(1, breaks + 1):
        start, date, stop = sums.dates[m - 1], sums.dates[m], sums.dates[m + 1]
        segments.gather(plan, sums, start, sums.low)
        segments.gather(plan, sums, date, sums.gram)
        segments.gather(plan, sums, stop, sums.high)
        for i in range(plan.dim):
            gap = (sums.gram[i] - sums.low[i]) / (date - start) - (sums.high[i] - sums.gram[i]) / (
                stop - date
            )
            variance = fma(gap, gap, variance)
        is_tied = if_less(stop - date, plan.shortest + 0.5, 1.0 * (m < breaks), 0.0)
        total += (1.0 - is_tied) * sqrt(variance)
        variance *= is_tied
    return total * (2 * SHORTFALL)


@kernel
def _kernel(settings: _Settings, paths: Floats, memory: Floats, out: Floats) -> None:
    plan, (_, count, stride, _) = settings.plan, paths.shape
    sums, nobs = segments.views(plan, memory), plan.nobs
    for block in range(len(paths)):
        segments.sum_up(plan, sums, rows(paths) + block * count * stride, stride)
        total, most = sums.prefix[(nobs + 1) * plan.width - 1], splat(0.0)
        if settings.has_wald:
            put_all(out, block, _wald(plan, sums, total))
        if plan.breaks:
            segments.search(plan, sums)
        for m in range(1, plan.breaks + 1):
            best = sums.best[m * (nobs + 1) + nobs]
            gain, row = best - sums.best[nobs], len(_ONE_BREAK) + len(_SEVERAL) * (m - 1)
            if settings.has_next or settings.is_limit:
                segments.trace_back(plan, sums, m)
            if settings.is_limit:
                statistic = (gain + _shortfall(plan, sums, m)) * (1 / m)
            else:
                statistic = gain * ((nobs - (m + 1) * plan.dim) / m) / (total - best)
            most = larger(statistic, most)
            put(out, block, row, statistic)
            put(out, block, row + 1, most)
            if settings.has_next:
                put(out, block, row + 2, _one_more(plan, sums, m))


def grid_steps(trim: float) -> int:
    return steps_for(trim, max(240, math.ceil(24 / trim)))


def _form(cell: Cell) -> Hashable:
    return cell.name, cell.params.get("breaks", 0)


def _procedure(cells: Sequence[Cell], cell: Cell) -> Procedure:
    nobs, dim, trim = (cell.params[name] for name in ("nobs", "dim", "trim"))
    alike = [each for each in cells if (each.params["dim"], each.params["trim"]) == (dim, trim)]
    names, most = {each.name for each in alike}, max(each.params.get("breaks", 0) for each in alike)
    if is_limit := math.isinf(nobs):
        plan = Segments.of(grid_steps(trim), dim, True, round(trim * grid_steps(trim)), most)
    else:
        plan = Segments.of(nobs, dim, _is_mean(cell), shortest_regime(trim, nobs), most)
    settings = _Settings(plan, bool(names & {*_ONE_BREAK}), "bai_perron_next" in names, is_limit)
    forms = [(name, 0) for name in _ONE_BREAK] + [
        (name, m + 1) for m in range(most) for name in _SEVERAL
    ]
    return Procedure(_kernel, settings, partial(aligned, plan.rows_needed(), WIDTH), forms)


def _fixed_regressors(cell: Cell) -> Floats | None:
    return cell.source.regressors if isinstance(cell.source, Fitted) else None


def _is_mean(cell: Cell) -> bool:
    return cell.params["dim"] == 1 and _fixed_regressors(cell) is None


def _regressions(source: Params, cell: Cell) -> sources.Groups:
    """A constant and independent normals, unless the regressors are given; then y."""
    nobs, dim, fixed = source["nobs"], source["dim"], _fixed_regressors(cell)
    errors, normal = (
        sources.series_in_lanes(cell, nobs, sources.noise_and_walk(source), dim + 1),
        describe({}, 0.0),
    )
    if _is_mean(cell):
        return errors

    def groups(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        for place, y in errors(key, span):
            paths = aligned(len(y), dim + 1, nobs, WIDTH)
            paths[:, :dim] = 1.0 if fixed is None else fixed.T[:, :, None]
            paths[:, dim:] = y - y[:, :, :1] if fixed is None else y
            for j in range(1, dim if fixed is None else 0):
                sources.autoregress(
                    normal, FIRST_REGRESSOR + j - 1, j, key, span.start + place.start, paths
                )
            yield place, paths

    return groups


def _white_noises(cells: Sequence[Cell]) -> sources.Groups:
    dim = max(cell.params["dim"] for cell in cells)
    steps = max(grid_steps(cell.params["trim"]) for cell in cells)
    return sources.in_groups(sources.independent(describe({}, 0.0)), dim, steps)


def _searching(cells: Sequence[Cell], groups: sources.Groups) -> Sampler:
    build = partial(_procedure, cells)
    return sampling(cells, groups, lambda cell: build, _form, apart=("breaks",))


def cost(cells: Sequence[Cell]) -> float:
    """With the tests of each count against one more, which follow."""
    nobs, dim = cells[0].params["nobs"], cells[0].params["dim"]
    of_segment = 1.5 if _is_mean(cells[0]) else 2 + 0.15 * (dim + 2) ** 3
    has_several = any(cell.params.get("breaks", 1) > 1 for cell in cells)
    return of_segment * nobs * (6 + has_several * nobs / 2)


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "walk":
        return _searching(cells, _regressions(source, cells[0]))
    return sources.by_parts(
        cells,
        lambda cell: cell.name in _SEVERAL[:2],
        lambda own, on_grid: (
            _searching(own, _white_noises(own)) if on_grid else wald_limit.sampler(own)
        ),
    )
