"""The ARDL model in error-correction form, and the choice of its order: the kernel's twin."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import penalty
from mcdist.algebra.least_squares import coefficients, factor, first_dependent, regressed, solve
from mcdist.arrays import Floats
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.traced.ardl import best_order, count_of_orders
from mcdist.errors import InputError
from mcdist.inference.fitting import TERM_NAMES, by_name, powers_of_time
from mcdist.inference.inputs import DUMMY, Data

Order = tuple[int, ...]


class Fit(NamedTuple):
    f: float
    t: float
    long_run: dict[str, float]


def _columns(data: Data, trend: str, order: Sequence[int]) -> list[tuple[str, Floats]]:
    """By name: the changes, fixed regressors, trend terms, the levels with y's last, and Δy."""
    case, z = CASES[trend], data.values - data.values[0] * (trend != "n")
    first, steps = max(order), np.diff(z, axis=0, prepend=0)
    terms = powers_of_time(len(z), case.free + case.is_restricted)
    return [
        *(
            (f"the change in {data.names[j]}", steps[first - lag : len(z) - lag, j])
            for j, count in enumerate(order)
            for lag in range(j == 0, count)
        ),
        *zip(data.fixed_names, data.fixed[first:].T, strict=True),
        *((name, term[first - 1 : -1]) for name, term in zip(TERM_NAMES, terms, strict=False)),
        *((data.names[j], z[first - 1 : -1, j]) for j in (*range(1, len(order)), 0)),
        (f"the change in {data.names[0]}", steps[first:, 0]),
    ]


def _triangle(data: Data, named: list[tuple[str, Floats]]) -> Floats:
    names, columns = zip(*named, strict=True)
    upper, floors = factor(*columns), np.full(len(columns), data.noise.max())
    if (j := first_dependent(upper, floors, len(columns[0]))) is not None:
        weights = np.abs(solve(upper[:j, :j], upper[:j, j])) * np.diag(upper)[:j]
        involved = [names[i] for i in np.flatnonzero(weights > 1e-8 * weights.max(initial=0))]
        dummies = [name for name in (*involved, names[j]) if name in data.fixed_names]
        raise InputError(
            f"{names[j].strip('()')} is an exact linear function of other terms in the regression "
            f"of {data.names[0]} on {', '.join(data.names[1:])}; "
            + (
                f"drop {dummies[-1]}"
                if dummies
                else f"drop the series that is collinear, or, {DUMMY}"
            )
        )
    return upper


def fit(data: Data, trend: str, order: Order) -> Fit:
    named, case = _columns(data, trend, order), CASES[trend]
    upper, nobs = _triangle(data, named), len(named[0][1])
    tested, z = len(order) + case.is_restricted, upper[:, -1]
    variance = z[-1] ** 2 / (nobs - (len(named) - 1))
    slopes = coefficients(upper)[-tested:]
    relation = -slopes[:-1] / slopes[-1]
    if trend == "rc":
        relation[0] += data.values[0, 0] - relation[1:] @ data.values[0, 1:]
    units = [float(len(data.values)) ** case.free] * case.is_restricted + [*data.scales[1:]]
    return Fit(
        f=float(np.mean(z[-1 - tested : -1] ** 2) / variance),
        t=float(z[-2] / math.sqrt(variance)),
        long_run=by_name(
            [n for n, _ in named[-1 - tested : -2]], relation * data.scales[0] / units
        ),
    )


def null_residuals(data: Data, trend: str, order: Order) -> Floats:
    """With the levels, and any restricted term, left out."""
    *regressors, change = (column for _, column in _columns(data, trend, order))
    tested = len(order) + CASES[trend].is_restricted
    return regressed(change, regressors[:-tested])[0]


def choose_order(data: Data, trend: str, rule: str, longest: int) -> tuple[Order, bool]:
    """The order with the least criterion on a common sample, and whether all were tried.

    Where there are too many, they are searched one series at a time.
    """
    dim = len(data.names)
    named = _columns(data, trend, [longest] * dim)
    upper, nobs = _triangle(data, named), len(named[0][1])
    # With the other terms taken out, each order is a regression on a few rows of a triangle.
    changes = dim * longest - 1
    rest = [*range(changes, len(upper) - 1), *range(changes), -1]
    left = factor(upper[:, rest])[-changes - 1 :, -changes - 1 :]
    if count_of_orders(dim, longest) <= limits.MAX_ARDL_ORDERS:
        return tuple(best_order(left.T @ left, dim, longest, nobs, rule).tolist()), True

    @functools.cache
    def criterion(order: Order) -> float:
        kept = [j * longest + lag - 1 for j, q in enumerate(order) for lag in range(j == 0, q)]
        residual = factor(left[:, [*kept, -1]])[-1, -1]
        return nobs * math.log(residual**2) + penalty(rule, nobs) * len(kept)

    choices = [range(j == 0, longest + 1) for j in range(dim)]

    def descend(order: Order) -> Order:
        near = ((*order[:j], q, *order[j + 1 :]) for j in range(dim) for q in choices[j])
        best = min(near, key=criterion)
        return descend(best) if criterion(best) < criterion(order) else order

    starts = ((max(q, 1), *[q] * (dim - 1)) for q in range(longest + 1))
    return min(map(descend, starts), key=criterion), False
