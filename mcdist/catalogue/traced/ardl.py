"""The bounds statistics as a whole procedure: with the order chosen, and with further regressors.

The columns are y, the dim − 1 series x, and the `fixed` regressors. All orders are compared on the
rows that the longest leaves, and the best is fitted again on all of its own. A term that an order
lacks is masked, and not dropped, so that one trace serves every order.
"""

import itertools
import math
from functools import partial

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import penalty
from mcdist.arrays import Floats
from mcdist.catalogue.bounds import (
    Bounds,
    bounds,
    changes_of,
    check_order,
    columns,
    from_triangle,
    order_of,
)
from mcdist.catalogue.defined import entry
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.parameters import JOHANSEN_CASES, LAG_RULES, Params
from mcdist.catalogue.values import whole
from mcdist.errors import InputError

_USUAL_LONGEST = 4


def longest_order(trend: str, dim: int, fixed: int, length: int, max_lags: int | str) -> int:
    """By default the regressors take at most half the rows."""
    if not isinstance(max_lags, str):
        return max_lags + 1
    for longest in range(_USUAL_LONGEST, 1, -1):
        count = CASES[trend].free + CASES[trend].is_restricted + dim * (longest + 1) - 1 + fixed
        if length - count >= longest + max(count + 3, limits.MIN_NOBS):
            return longest
    return 1


def count_of_orders(dim: int, longest: int) -> int:
    return longest * (longest + 1) ** (dim - 1)


def _without_first(grams: Floats) -> Floats:
    shares = grams[..., 1:, :1] * (1 / grams[..., :1, :1])
    return grams[..., 1:, 1:] - shares * grams[..., :1, 1:]


def squares_of_orders(gram: Floats, counts: list[int]) -> Floats:
    """The SSR for 0 to `count` columns of each group, the last varying fastest."""
    grams = gram[None]
    for count in counts:
        nested = [grams]
        for _ in range(count):
            nested.append(_without_first(nested[-1]))
        size = nested[-1].shape[-1]
        grams = np.stack([each[:, -size:, -size:] for each in nested], axis=1)
        grams = grams.reshape(-1, size, size)
    return grams[:, 0, 0]


def best_order(gram: Floats, dim: int, longest: int, nobs: int, rule: str) -> Floats:
    """From the Gram matrix of each series' changes, lag by lag, and of Δy, given all else."""
    choices = [range(j == 0, longest + 1) for j in range(dim)]
    orders = np.array(list(itertools.product(*choices)))
    squares = squares_of_orders(gram, [len(each) - 1 for each in choices])
    return orders[np.argmin(squares * np.exp(penalty(rule, nobs) * orders.sum(axis=1) / nobs))]


def ardl(
    data: Floats, trend: str, dim: int, bound: str, lags: int | str, order: str, max_lags: int | str
) -> Bounds:
    if not isinstance(lags, str):
        return bounds(data, trend, dim, order, bound, lags)
    longest = longest_order(trend, dim, data.shape[1] - dim, len(data), max_lags)
    places = changes_of([longest] * dim)
    rows = np.column_stack(columns(data, trend, [longest] * dim, bound, first=1))
    early, common = rows[: longest - 1], rows[longest - 1 :]
    gram, given = common.T @ common, range(len(places), rows.shape[1] - 1)
    arranged = [*given, *range(len(places)), -1]
    left = gram[arranged][:, arranged]
    for _ in given:
        left = _without_first(left)
    best = best_order(left, dim, longest, len(common), lags)
    is_row = np.arange(1, longest) >= best.max()
    is_kept = np.array([lag < best[j] for j, lag in places] + [True] * (len(given) + 1))
    gram = gram + (early.T * is_row) @ early
    gram = np.where(np.outer(is_kept, is_kept), gram, np.eye(len(gram)))
    freedom = len(common) + is_row.sum() - is_kept.sum() + 1
    return from_triangle(np.linalg.cholesky(gram).T, trend, dim, freedom)


def _check(params: Params) -> None:
    trend, dim, fixed, lags = (params[name] for name in ("trend", "dim", "fixed", "lags"))
    length = params["nobs"] + 1
    if not isinstance(lags, str):
        return check_order(trend, order_of({**params, "dx": 1}), length, dim, fixed)
    if lags not in LAG_RULES[:2] or params["order"] != "auto":
        raise InputError("here lags is a number, aic or bic, and a rule does not go with an order")
    longest = longest_order(trend, dim, fixed, length, params["max_lags"])
    check_order(trend, [longest] * dim, length, dim, fixed)
    if count_of_orders(dim, longest) > limits.MAX_ARDL_ORDERS:
        raise InputError(f"there are over {limits.MAX_ARDL_ORDERS:,} orders; lower max_lags")


def _as_tabulated(name: str, params: Params) -> tuple[str, Params]:
    trend = params["trend"].removeprefix("r" * (name == "bounds_t"))
    return name, {"trend": trend, **{key: params[key] for key in ("dim", "bound", "nobs")}}


STATISTICS = [
    entry(
        f"ardl_{form}",
        ardl,
        form,
        {
            **{"trend": "c", "dim": None, "bound": "upper", "lags": "aic", "order": "auto"},
            **{"max_lags": "auto", "fixed": 0, "rho2": 0.0, "nobs": None},
        },
        check=_check,
        parsers={"fixed": partial(whole, "fixed", low=0, high=100)},
        columns=lambda params: params["dim"] + params["fixed"],
        noises=lambda params: range(params["dim"], params["dim"] + params["fixed"]),
        nominal=partial(_as_tabulated, f"bounds_{form}"),
        sample="finite",
        tail=tail,
        trends=JOHANSEN_CASES,
        lower_bound=0.0 if form == "f" else -math.inf,
        summary=f"bounds_{form} with the order chosen from the data",
        formula="the best of all orders up to max_lags + 1, with any fixed stationary regressors",
        source="Pesaran, Shin and Smith 2001",
    )
    for form, tail in (("f", "right"), ("t", "left"))
]
