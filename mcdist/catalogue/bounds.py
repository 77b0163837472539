"""The bounds tests for a relation in levels, in an autoregressive distributed lag (ARDL) model."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.least_squares import factor, powers_of_time
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.parameters import JOHANSEN_CASES, Params, ardl_order
from mcdist.catalogue.procedures import check_regressors
from mcdist.catalogue.residual_procedures import SHARED_BY_SYSTEMS, SYSTEM, check_system
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.errors import InputError

_SPARE_ROWS = 3


def order_of(params: Params) -> tuple[int, ...]:
    if params["order"] != "auto":
        return ardl_order(params["order"])
    p = params["lags"] + 1
    return p, *[p * params["dx"]] * (params["dim"] - 1)


def regressors(trend: str, order: Sequence[int]) -> int:
    return CASES[trend].free + CASES[trend].is_restricted + len(order) + sum(order) - 1


def changes_of(order: Sequence[int]) -> list[tuple[int, int]]:
    """The series and the lag of each change among the regressors."""
    return [(j, lag) for j, count in enumerate(order) for lag in range(j == 0, count)]


def columns(data: Floats, trend: str, order: Sequence[int], bound: str, first: int) -> list[Floats]:
    """The changes, any fixed regressors, the trend terms, the levels with y's last, and Δy.

    They start at that row of the data. A change from before the data is zero.
    """
    case, dim, z = CASES[trend], len(order), data[:, : len(order)]
    if bound == "lower":
        z = np.column_stack([z[:, 0], np.diff(z[:, 1:], axis=0, prepend=0)])
    z = z - z[0] * (trend != "n")
    steps, count = np.concatenate([np.zeros((max(order), dim)), np.diff(z, axis=0)]), len(z) - first
    changes = [steps[: len(steps) - lag, j][-count:] for j, lag in changes_of(order)]
    levels = [*powers_of_time(len(z), case.free + case.is_restricted), *z.T[1:], z[:, 0]]
    past = [level[first - 1 : -1] for level in levels]
    return [*changes, *data[first:, dim:].T, *past, steps[-count:, 0]]


class Bounds(NamedTuple):
    f: float
    t: float
    upper: Floats  # of the columns


def from_triangle(upper: Any, trend: str, dim: int, freedom: int) -> Bounds:
    tested = upper[-1 - dim - CASES[trend].is_restricted : -1, -1]
    ratios = tested * np.sqrt(freedom) / upper[-1, -1]
    return Bounds(np.mean(ratios**2), ratios[-1], upper)


def bounds(
    data: Floats, trend: str, dim: int, order: Any, bound: str = "upper", lags: int = 0, dx: int = 1
) -> Bounds:
    order = order_of({"order": order, "lags": lags, "dx": dx, "dim": dim})
    upper = factor(*columns(data, trend, order, bound, max(order)))
    return from_triangle(upper, trend, dim, len(data) - max(order) - len(upper) + 1)


def check_order(trend: str, order: Sequence[int], length: int, dim: int, fixed: int = 0) -> None:
    if len(order) != dim:
        raise InputError(f"the order {order} needs one number for each of {dim} series")
    check_regressors(count := regressors(trend, order) + fixed)
    if length < (needed := max(order) + max(count + _SPARE_ROWS, limits.MIN_NOBS)):
        raise InputError(
            f"too few observations for the order {tuple(order)} and its {count} regressors: "
            f"{length} values given, {needed} needed"
        )


def _check(params: Params) -> None:
    if isinstance(params["lags"], str):
        raise InputError(f"here lags is a number, not {params['lags']!r}; ardl_f takes a rule")
    is_plain = not params["lags"] and params["dx"]
    if params["order"] != "auto" and not is_plain:
        raise InputError("give order, or lags and dx, but not both")
    process.check_walk(params)
    if math.isinf(params["nobs"]):
        if params["c"] or params["rho2"] or params["order"] != "auto" or not is_plain:
            raise InputError("lags, dx, order, c and rho2 need a finite nobs")
        return
    check_system(params, params["dim"])
    check_order(params["trend"], order_of(params), params["nobs"] + 1, params["dim"])


def _without_lags(name: str, params: Params) -> tuple[str, Params]:
    rows = params["nobs"] + 1 - max(order_of(params))
    return name, {key: params[key] for key in ("trend", "dim", "bound")} | {"nobs": rows}


_entry = partial(
    Statistic,
    family=Family("bounds", _check, limit_or_walk, SHARED_BY_SYSTEMS, limit_is_one_pass=True),
    defaults={
        **{"trend": "c", "dim": None, "bound": "upper", "lags": 0, "dx": 1, "order": "auto"},
        **{**SYSTEM, "nobs": math.inf},
    },
    computed_by=bounds,
    source="Pesaran, Shin and Smith 2001",
)

STATISTICS = [
    _entry(
        "bounds_f",
        result="f",
        tail="right",
        trends=JOHANSEN_CASES,
        lower_bound=0.0,
        nominal=partial(_without_lags, "bounds_f"),
        summary="Bounds F test for a relation in levels",
        formula="F for the dim lagged levels and any restricted term, in a regression of Δy on "
        "them, the trend terms and the changes",
    ),
    _entry(
        "bounds_t",
        result="t",
        tail="left",
        trends=("n", "c", "ct"),
        nominal=partial(_without_lags, "bounds_t"),
        summary="Bounds t test",
        formula="t-ratio of yₜ₋₁ in the same regression",
    ),
]
