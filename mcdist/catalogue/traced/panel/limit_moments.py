"""The mean and the variance that standardise a function of means over units."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mcdist.catalogue.traced.panel.published import LIMITS

Moments = Mapping[str, tuple[float, float]]
_UNITS, _LENGTH, _STEP = 10_000, 500, 1e-6


@functools.cache
def simulated(unit: Callable[..., Any], pool: Callable[..., Any], trend: str, dim: int) -> Moments:
    """By the delta method, from long independent walks with a fixed seed."""
    rng = np.random.default_rng(1999)
    drawn = [unit(rng.normal(size=(_LENGTH, dim)).cumsum(axis=0), trend) for _ in range(_UNITS)]
    values, make = np.array(drawn).T, drawn[0]._make
    means = values.mean(axis=1, keepdims=True)
    at_means, moved = pool(make(means)), pool(make(means + _STEP * (values - means)))
    return {form: (at_means[form].item(), np.var(moved[form] / _STEP).item()) for form in moved}


def moments(
    name: str, unit: Callable[..., Any], pool: Callable[..., Any], trend: str, dim: int
) -> Moments:
    """The published ones, where there are any."""
    return LIMITS.get((name, trend, dim)) or simulated(unit, pool, trend, dim)
