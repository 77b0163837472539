"""Holding a traced function against plain calls, on more paths than its own checks use."""

import numpy as np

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
