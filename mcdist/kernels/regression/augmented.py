"""The augmented Dickey-Fuller regression: Δy_t on trend terms, y_{t−1} and lagged changes."""

import functools
from typing import NamedTuple

import numpy as np

from mcdist.algebra.lags import lags_of_series
from mcdist.arrays import Ints
from mcdist.catalogue.parameters import Params
from mcdist.kernels.regression import core
from mcdist.kernels.regression.design import Column, Design, plan
from mcdist.kernels.regression.lag_rules import choose_lags, rule_of
from mcdist.kernels.simd.compiling import routine
from mcdist.kernels.simd.lanes import Lanes, Rows, fabs, fma, splat, sqrt

LEVEL, CHANGE = 0, 1


class Augmented(NamedTuple):
    design: Design
    terms: int
    rule: int
    for_choice: Ints  # trend, level, lags, Δy
    for_fit: Ints  # lags, trend, level, Δy


class Fit(NamedTuple):
    tau: Lanes
    rho: Lanes  # the normalised coefficient
    with_all_terms: Lanes  # F for the level and these
    with_last_term: Lanes
    long_run: Lanes  # the autoregressive estimate of the long-run variance
    slope: Lanes


def augmented(params: Params, points: int, terms: int, most: int | None = None) -> Augmented:
    most = lags_of_series(params, points).most if most is None else most
    return _planned(points, terms, most, rule_of(params))


@functools.lru_cache(maxsize=8)
def _planned(points: int, terms: int, most: int, rule: int) -> Augmented:
    columns = [
        *(Column(2 + k) for k in range(terms)),
        Column(LEVEL, 1),
        *(Column(CHANGE, lag, lag) for lag in range(1, most + 1)),
        Column(CHANGE),
    ]
    in_order = np.arange(len(columns))
    lags_first = np.append(np.roll(in_order[:-1], most), in_order[-1])
    design = plan(columns, points, 1, {LEVEL: CHANGE}, 2, terms)
    return Augmented(design, terms, rule, in_order, lags_first)


@routine
def prepare(model: Augmented, work: core.Work, y: Rows) -> None:
    core.load(model.design, work, y, LEVEL, CHANGE, model.terms > 0)
    core.accumulate(model.design, work, 0)


@routine
def choose(model: Augmented, work: core.Work) -> Lanes:
    return choose_lags(model.design, work, model.for_choice, model.rule, model.terms)


@routine
def fit(model: Augmented, work: core.Work, lags: Lanes) -> Fit:
    design, terms = model.design, model.terms
    core.add_rows(design, work, lags)
    core.factorize(design, work, model.for_fit, lags)
    level = design.most + terms
    z, nobs = work.factor + (level + 1) * work.size, (design.points - 1) - lags
    residual = z[level + 1] * z[level + 1]
    variance = residual / (nobs - lags - (terms + 1))
    core.solve(work, level + 1, level + 1)
    persistence, explained = splat(1.0), splat(0.0)
    for j in range(design.most):
        persistence -= work.solution[j]
    for j in range(design.most, level + 1):
        explained = fma(z[j], z[j], explained)
    before = z[max(level - 1, 0)]
    return Fit(
        z[level] / sqrt(variance),
        nobs * work.solution[level] / fabs(persistence),
        explained / ((terms + 1) * variance),
        (z[level] * z[level] + before * before) / (2 * variance),
        residual / (nobs * persistence * persistence),
        work.solution[level],
    )
