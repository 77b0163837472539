"""Holding a traced function against plain calls, on more paths than its own checks use."""

import warnings

import numpy as np

import mcdist
from mcdist.engine.jobs import lone_job
from mcdist.kernels.families.defined import paths_of
from mcdist.kernels.functions.routes import Route
from mcdist.tracing.tracer import Subject


def paths(count, dim, length, seed):
    steps = np.random.default_rng(seed).standard_normal((count, dim, length))
    return steps.cumsum(axis=2).reshape(count, -1)


def route_of(function, length=40, dim=1, returns=None):
    subject, pilots = Subject(function, {}, (dim, length), dim == 1), paths(64, dim, length, 1)
    with np.errstate(all="ignore"):
        returns = np.shape(subject.plain(pilots[0])) if returns is None else returns
    return Route(subject, "f", returns, pilots, False)


def assert_traced(function, length=40, dim=1, count=48, plain_calls=False, most_plain=0.1):
    route, sample = route_of(function, length, dim), paths(count, dim, length, 2)
    assert route.kind == "traced", route.obstacle
    assert plain_calls or not any(call.is_by_lane for call in route.tree.root.tape.calls)
    left = []
    found = route.tree.results(sample, lambda some: left.extend(some) or route.plain(some))
    expected = route.plain(sample)
    size = np.abs(np.nan_to_num(expected, posinf=0, neginf=0)).max()
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-11 * size)
    assert len(left) <= most_plain * count
    return route


def series_of(statistic, count, **params):
    """Those that `draw` evaluates under the seed 1, as (replication, time, series)."""
    cell = statistic.cell(params)
    groups = paths_of(cell).groups(lone_job(cell, "auto").key(1), range(count))
    lanes = [np.moveaxis(paths, 3, 1).reshape(-1, *paths.shape[1:3]).copy() for _, paths in groups]
    return np.concatenate(lanes).transpose(0, 2, 1)


def assert_plain_draws(function, count=4000, **params):
    statistic, params = mcdist.statistic(function, name="mine"), {"nobs": 100, **params}
    draws = mcdist.draw(statistic, count, seed=1, **params)
    with warnings.catch_warnings(action="ignore"):
        plain = [float(function(y[:, 0].copy())) for y in series_of(statistic, count, **params)]
    np.testing.assert_allclose(draws, plain, rtol=1e-9, atol=1e-11)
