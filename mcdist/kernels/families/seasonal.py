"""The HEGY statistics of y_t = ρ^S·y_{t−S} + v_t, for the period S.

The regression is run on y_{t−1}, ..., y_{t−S} themselves, which span the same space as the sums
for each root. Let L be their block of the Cholesky factor and z the dependent row. The weights w of
different roots are orthogonal, so a root's coefficient is a multiple of w′b, and its t-ratio is
u′z/(s‖u‖) with u = L⁻¹w. F for a pair projects z on two such vectors. F for all is ‖z‖²/Ss², and
for the seasonal roots z loses its projection on L′1, which is the first sum alone.

In the limit the roots are independent. A real one gives the Dickey-Fuller t-ratio, and a pair

    F = [(∫W₁dW₁ + ∫W₂dW₂)² + (∫W₁dW₂ − ∫W₂dW₁)²] / 2∫(W₁² + W₂²).

The trend terms act at frequency zero only, and the dummies demean all the other walks.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue import seasonal
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.process import root
from mcdist.catalogue.seasonal import pairs_of
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import sources, walks
from mcdist.kernels.paths.process import describe
from mcdist.kernels.regression import core
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.lag_rules import choose_lags, rule_of
from mcdist.kernels.regression.procedure import Procedure, put, sampling
from mcdist.kernels.simd.compiling import inline, kernel
from mcdist.kernels.simd.lanes import WIDTH, Rows, fma, rows, splat, sqrt
from mcdist.kernels.simd.matrices import dot

_LEVEL, _CHANGE = 0, 1
_FORMS = ("hegy_zero", "hegy_nyquist", "hegy_seasonal", "hegy_all")  # and then the pairs
_FIRST_PAIR = len(_FORMS)


class _Hegy(NamedTuple):
    design: Design
    rule: int
    for_choice: Ints  # deterministic terms, levels, lags, the seasonal difference
    for_fit: Ints  # the levels come last
    weights: Floats  # (root, lag): zero, π, and then each pair


def _procedure(cell: Cell) -> Procedure:
    params, period, terms = cell.params, cell.params["period"], TRENDS.index(cell.params["trend"])
    most = seasonal.lags_of(params).most
    # The dummies are lags of one indicator, so that their sums follow from one another.
    fixed = [Column(2 + k) for k in range(terms)]
    fixed += [Column(2 + terms, lag) for lag in range((period - 1) * params["dummies"])]
    levels = [Column(_LEVEL, lag) for lag in range(1, period + 1)]
    lagged = [Column(_CHANGE, lag, lag) for lag in range(1, most + 1)]
    columns = [*fixed, *levels, *lagged, Column(_CHANGE)]
    indicator = 1.0 * (np.arange(cell.length) % period == 0)
    design = plan(columns, cell.length, period, {}, 2, terms, indicator[None])
    for_fit = np.array([columns.index(each) for each in (*fixed, *lagged, *levels, columns[-1])])
    angles, pairs = 2 * np.pi / period * np.arange(1, period + 1), range(1, pairs_of(period) + 1)
    weights = [np.ones(period), np.cos(angles * period / 2)]
    weights += [wave(k * angles) for k in pairs for wave in (np.cos, np.sin)]
    model = _Hegy(design, rule_of(params), np.arange(len(columns)), for_fit, np.array(weights))
    return Procedure(_sample, model, partial(core.workspace, design, 2 * period), (*_FORMS, *pairs))


@inline
def _whitened(work: core.Work, weights: Floats, u: Rows) -> None:
    first = work.size - 1 - len(weights)
    for i in range(len(weights)):
        known = dot(work.factor + ((first + i) * work.size + first), u, i)
        u[i] = (weights[i] - known) * work.inverse[first + i]


@kernel
def _sample(model: _Hegy, paths: Floats, memory: Floats, out: Floats) -> None:
    design, period, points = model.design, model.design.first, paths.shape[2]
    work = core.views(design, memory)
    levels, changes = core.series(design, work, _LEVEL), core.series(design, work, _CHANGE)
    first, u, v = work.size - 1 - period, work.spare, work.spare + period
    z = work.factor + ((work.size - 1) * work.size + first)
    for block in range(len(paths)):
        y = rows(paths) + block * points
        origin = y[0] if len(design.fixed) > 1 else splat(0.0)
        for t in range(points):
            levels[t], changes[t] = y[t] - origin, y[t] - y[max(t - period, 0)]
        core.accumulate(design, work, 0)
        lags = choose_lags(design, work, model.for_choice, model.rule, 0)
        core.add_rows(design, work, lags)
        core.factorize(design, work, model.for_fit, lags)
        freedom = (points - period - (work.size - 1 - design.most)) - 2 * lags
        precision = freedom / (z[period] * z[period])
        for k in range(2):
            _whitened(work, model.weights[k], u)
            put(out, block, k, dot(u, z, period) * sqrt(precision / dot(u, u, period)))
        for j in range(period):
            u[j] = 0.0
            for i in range(j, period):
                u[j] += work.factor[(first + i) * work.size + first + j]
        explained, alone = dot(z, z, period), dot(u, z, period)
        seasonal = explained - alone * alone / dot(u, u, period)
        put(out, block, 2, seasonal * precision * (1 / (period - 1)))
        put(out, block, 3, explained * precision * (1 / period))
        for k in range(1, len(model.weights) // 2):
            _whitened(work, model.weights[2 * k], u)
            _whitened(work, model.weights[2 * k + 1], v)
            uu, uv, uz = dot(u, u, period), dot(u, v, period), dot(u, z, period)
            vv, vz = dot(v, v, period) - uv * uv / uu, dot(v, z, period) - uz * uv / uu
            put(out, block, _FIRST_PAIR + k - 1, (uz * uz / uu + vz * vz / vv) * precision * 0.5)


def _seasonal_walks(cell: Cell) -> sources.Fill:
    shared, period = cell.shared(), cell.params["period"]
    shocks, factor = describe(shared, 0.0, cell.length), root(shared) ** period

    def fill(key: Key, first: int, paths: Floats) -> None:
        sources.autoregress(shocks, 0, 0, key, first, paths)
        _accumulate(paths, period, factor)

    return fill


@kernel
def _accumulate(paths: Floats, period: int, factor: float) -> None:
    for block in range(len(paths)):
        y = rows(paths) + block * paths.shape[2]
        for t in range(period, paths.shape[2]):
            y[t] = fma(y[t - period], factor, y[t])


@kernel
def _two_walks(plan: walks.Expansion, memory: Floats, key: Key, first: int, out: Floats) -> None:
    """For 0 to 3 trend terms: the t-ratio of each walk, and F for the two as a pair."""
    x = walks.views(memory, 2)
    for block in range(out.shape[1] // WIDTH):
        walks.draw_limit(plan, x, key, first + block * WIDTH, True)
        for terms in range(4):
            if terms:
                walks.take_out(x, terms - 1)
            along, across = x.second[0] + x.second[3], x.second[1] - x.second[2]
            f = (along * along + across * across) / (2 * (x.gram[0] + x.gram[3]))
            put(out, block, 3 * terms, x.second[0] / sqrt(x.gram[0]))
            put(out, block, 3 * terms + 1, x.second[3] / sqrt(x.gram[3]))
            put(out, block, 3 * terms + 2, f)


def _limit(period: int, cells: Sequence[Cell]) -> Sampler:
    terms = walks.expansion(walks.area_terms(2))

    def sample(key: Key, first: int, out: Floats) -> None:
        drawn = np.empty((pairs_of(period) + 1, 4, 3, out.shape[1]))
        for k, values in enumerate(drawn):
            # Another key gives other walks. Sobol points can serve only one pair.
            own_key = Key(key.low, key.high ^ k) if k else key
            _two_walks(terms, walks.workspace(2, 0), own_key, first, values.reshape(12, -1))
        for row, cell in zip(out, cells, strict=True):
            dummies = cell.params["dummies"]
            zero, nyquist = drawn[0, TRENDS.index(cell.params["trend"]), 0], drawn[0, dummies, 1]
            pairs = drawn[1:, dummies, 2]
            seasonal = 2 * pairs.sum(axis=0) + (1 - period % 2) * nyquist**2
            forms = zero, nyquist, seasonal / (period - 1), (seasonal + zero**2) / period
            pair = cell.params.get("pair")
            row[:] = pairs[pair - 1] if pair else forms[_FORMS.index(cell.name)]

    return sample


def cost(cells: Sequence[Cell]) -> float:
    size = 2 * cells[0].params["period"] + seasonal.lags_of(cells[0].params).most
    return 0.4 * cells[0].length * size + 0.05 * size**3


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "spectral":
        return _limit(source["period"], cells)
    groups = sources.series_in_lanes(cells[0], cells[0].length, _seasonal_walks(cells[0]))
    return sampling(
        cells, groups, lambda cell: _procedure, lambda c: c.params.get("pair", c.name), ("pair",)
    )
