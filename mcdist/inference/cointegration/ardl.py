"""The ARDL model on data: its long-run relation, its order, and the terms that are collinear."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import penalty
from mcdist.algebra.least_squares import coefficients, factor, first_dependent, regressed, solve
from mcdist.arrays import Floats
from mcdist.catalogue.bounds import Bounds, bounds, changes_of, columns
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.traced.ardl import best_order, count_of_orders
from mcdist.errors import InputError
from mcdist.inference.fitting import TERM_NAMES, by_name
from mcdist.inference.inputs import DUMMY, Data

Order = tuple[int, ...]


class Fit(NamedTuple):
    f: float
    t: float
    long_run: dict[str, float]


def _names(data: Data, trend: str, order: Sequence[int]) -> list[str]:
    """Of the columns."""
    first, *others = data.names
    changes = [f"the change in {data.names[j]}" for j, _ in changes_of(order)]
    terms = TERM_NAMES[: CASES[trend].free + CASES[trend].is_restricted]
    return [*changes, *data.fixed_names, *terms, *others, first, f"the change in {first}"]


def _checked(data: Data, trend: str, order: Sequence[int]) -> Bounds:
    with np.errstate(all="ignore"):
        found = bounds(np.hstack([data.values, data.fixed]), trend, len(order), order)
    names, upper = _names(data, trend, order), found.upper
    floors = np.full(len(upper), data.noise.max())
    if (j := first_dependent(upper, floors, len(data.values) - max(order))) is None:
        return found
    weights = np.abs(solve(upper[:j, :j], upper[:j, j])) * np.diag(upper)[:j]
    involved = [names[i] for i in np.flatnonzero(weights > 1e-8 * weights.max(initial=0))]
    dummies = [name for name in (*involved, names[j]) if name in data.fixed_names]
    culprit = dummies[-1] if dummies else f"the series that is collinear, or, {DUMMY}"
    raise InputError(
        f"{names[j].strip('()')} is an exact linear function of other terms in the regression "
        f"of {data.names[0]} on {', '.join(data.names[1:])}; drop {culprit}"
    )


def fit(data: Data, trend: str, order: Order) -> Fit:
    (f, t, upper), case = _checked(data, trend, order), CASES[trend]
    tested = len(order) + case.is_restricted
    slopes, names = coefficients(upper)[-tested:], _names(data, trend, order)[-1 - tested : -2]
    relation = -slopes[:-1] / slopes[-1]
    if trend == "rc":
        relation[0] += data.values[0, 0] - relation[1:] @ data.values[0, 1:]
    units = [float(len(data.values)) ** case.free] * case.is_restricted + [*data.scales[1:]]
    return Fit(float(f), float(t), by_name(names, relation * data.scales[0] / units))


def null_residuals(data: Data, trend: str, order: Order) -> Floats:
    """With the levels, and any restricted term, left out."""
    values = np.hstack([data.values, data.fixed])
    *regressors, change = columns(values, trend, order, "upper", max(order))
    tested = len(order) + CASES[trend].is_restricted
    return regressed(change, regressors[:-tested])[0]


def choose_order(data: Data, trend: str, rule: str, longest: int) -> tuple[Order, bool]:
    """The order with the least criterion on a common sample, and whether all were tried.

    Where there are too many, they are searched one series at a time.
    """
    dim = len(data.names)
    upper, nobs = _checked(data, trend, [longest] * dim).upper, len(data.values) - longest
    # With the other terms taken out, each order is a regression on a few rows of a triangle.
    changes = dim * longest - 1
    rest = [*range(changes, len(upper) - 1), *range(changes), -1]
    left = factor(upper[:, rest])[-changes - 1 :, -changes - 1 :]
    if count_of_orders(dim, longest) <= limits.MAX_ARDL_ORDERS:
        return tuple(best_order(left.T @ left, dim, longest, nobs, rule).tolist()), True

    @functools.cache
    def criterion(order: Order) -> float:
        kept = [j * longest + lag - 1 for j, lag in changes_of(order)]
        residual = factor(left[:, [*kept, -1]])[-1, -1]
        return nobs * math.log(residual**2) + penalty(rule, nobs) * len(kept)

    choices = [range(j == 0, longest + 1) for j in range(dim)]

    def descend(order: Order) -> Order:
        near = ((*order[:j], q, *order[j + 1 :]) for j in range(dim) for q in choices[j])
        best = min(near, key=criterion)
        return descend(best) if criterion(best) < criterion(order) else order

    starts = ((max(q, 1), *[q] * (dim - 1)) for q in range(longest + 1))
    return min(map(descend, starts), key=criterion), False
