"""Wald tests for breaks with a HAC variance, and Chow's test at known dates.

Each regime has its own regression. The variance of a difference of coefficients weighs the products
of their influences, (X′X)⁻¹x_t·e_t, across all rows. Without data, the dim − 1 further regressors
are independent noise.
"""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra import long_run
from mcdist.algebra.tapers import LARGEST_ROOT
from mcdist.arrays import Floats
from mcdist.catalogue.breaks import shortest_regime
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import PARSERS, TRENDS, Params, dates_at
from mcdist.catalogue.traced.stability import count_of, regressors_of
from mcdist.catalogue.values import whole
from mcdist.errors import InputError

NO_KERNEL = "none"


def _andrews_width(data: Floats, trend: str, e: Floats, dates: Sequence[int], kernel: str) -> float:
    """From AR(1) fits to each column of x·e but the constant's, with x and x·1(t > b) as given."""
    time, terms = np.arange(1.0, len(e) + 1), TRENDS.index(trend)
    scores = np.column_stack([np.vander(time, terms, increasing=True), data[:, 1:]]) * e[:, None]
    later = [scores * (time > date)[:, None] for date in dates]
    scores = np.column_stack([scores[:, bool(terms) :], *later])
    past, now = (rows - rows.mean(axis=0) for rows in (scores[:-1], scores[1:]))
    cross = np.vecdot(past.T, now.T)
    slope = cross / np.vecdot(past.T, past.T)
    rho = np.clip(slope, -LARGEST_ROOT, LARGEST_ROOT)
    weights = ((np.vecdot(now.T, now.T) - slope * cross) / (1 - rho) ** 2) ** 2
    curvature = weights @ long_run.curvature_of_root(kernel, rho) ** 2 / weights.sum()
    return long_run.rule_width(kernel, curvature, len(e))


def wald(
    data: Floats, trend: str, dates: Sequence[int], kernel: str, bandwidth: int | str
) -> float:
    """That each regime has the coefficients of the one before."""
    x, y = regressors_of(data, trend), data[:, 0] - data[0, 0] * (trend != "n")
    (nobs, count), ends = x.shape, [0, *dates, len(y)]
    regimes = [slice(*pair) for pair in itertools.pairwise(ends)]
    inverses = [np.linalg.inv(x[rows].T @ x[rows]) for rows in regimes]
    slopes = [
        inverse @ (x[rows].T @ y[rows]) for rows, inverse in zip(regimes, inverses, strict=True)
    ]
    e = y - np.concatenate([x[rows] @ own for rows, own in zip(regimes, slopes, strict=True)])
    signs = np.diff(np.eye(len(regimes)), axis=0)  # of each regime in each difference
    influences = np.concatenate(
        [np.kron(signs[:, j], x[rows] @ inverses[j]) for j, rows in enumerate(regimes)]
    )
    if kernel == NO_KERNEL:
        variance = influences.T @ influences * (e @ e) / (nobs - count * len(regimes))
    else:
        if isinstance(bandwidth, str):
            width = _andrews_width(data, trend, e, dates, kernel)
            taken = long_run.taper(kernel, np.arange(1.0, nobs) * (1 / width))
        else:
            taken = long_run.weights(kernel, long_run.width_of(kernel, bandwidth), nobs)
        variance = long_run.weighted_products(influences * e[:, None], taken)
    differences = np.diff(slopes, axis=0).ravel()
    return np.dot(differences, np.linalg.solve(variance, differences))


class Search(NamedTuple):
    sup: float
    ave: float
    exp: float
    path: Floats


def hac_search(data: Floats, trend: str, trim: float, kernel: str, bandwidth: int | str) -> Search:
    shortest = shortest_regime(trim, len(data))
    dates = range(shortest, len(data) - shortest + 1)
    path = np.array([wald(data, trend, [date], kernel, bandwidth) for date in dates])
    largest = path.max()
    exp = largest / 2 + np.log(np.mean(np.exp((path - largest) / 2)))
    return Search(largest, path.mean(), exp, path)


class Chow(NamedTuple):
    wald: float


def chow(data: Floats, trend: str, fractions: str, kernel: str, bandwidth: int | str) -> Chow:
    return Chow(wald(data, trend, dates_at(fractions, len(data)), kernel, bandwidth))


def products(params: Params) -> int:
    """Roughly, in one draw."""
    nobs, kernel, lags = params["nobs"], params["kernel"], params["bandwidth"]
    if kernel == NO_KERNEL:
        lags = 0
    elif isinstance(lags, str):
        lags = nobs + 60
    else:
        lags = long_run.reach(kernel, long_run.width_of(kernel, lags), nobs)
    count = count_of(params) * len(dates_at(params.get("fractions", 0.5), nobs))
    dates = 1 if "fractions" in params else nobs + 1 - 2 * shortest_regime(params["trim"], nobs)
    return dates * nobs * count * (lags + 5 * count + 5)


def check_regimes(params: Params) -> None:
    nobs, count = params["nobs"], count_of(params)
    if not count:
        raise InputError("with trend n and no x there is no coefficient that could break")
    if "fractions" in params:
        shortest = min(np.diff([0, *dates_at(params["fractions"], nobs), nobs]))
    else:
        shortest = shortest_regime(params["trim"], nobs)
    if shortest <= count:
        raise InputError(f"a regime of {shortest} rows is too short for {count} coefficient(s)")
    if not isinstance(params["bandwidth"], str) and params["bandwidth"] > nobs // 2:
        raise InputError(f"the bandwidth may be at most {nobs // 2} for {nobs} rows")


def _check(params: Params) -> None:
    check_regimes(params)
    if products(params) > limits.MAX_KERNEL_PRODUCTS:
        raise InputError(
            f"to simulate this HAC variance takes {products(params):,} products a draw, over the "
            f"limit of {limits.MAX_KERNEL_PRODUCTS:,}; give a short bandwidth with the bartlett "
            "kernel, or use the table"
        )


def _bandwidth(value: Any) -> int | str:
    return "andrews" if str(value).strip().lower() == "andrews" else whole("bandwidth", value, 0)


def _kernel(value: Any) -> str:
    return NO_KERNEL if str(value).lower() == NO_KERNEL else PARSERS["kernel"](value)


def _in_the_limit(name: str, params: Params) -> tuple[str, Params]:
    return name, {"dim": count_of(params), "trim": params["trim"]}


_entry = partial(entry, check=_check, is_noise=True, sample="finite", tail="right", lower_bound=0.0)
_COMMON = {"trend": "c", "dim": 1, "nobs": None}
STATISTICS = [
    *(
        _entry(
            f"{form}_wald_hac",
            hac_search,
            form,
            {**_COMMON, "trim": 0.15, "kernel": "bartlett", "bandwidth": "andrews"},
            parsers={"bandwidth": _bandwidth},
            nominal=partial(_in_the_limit, f"{form}_wald"),
            summary=f"{form}_wald with a HAC variance",
            formula="for y on the trend terms and dim − 1 further series; the variance and its "
            "bandwidth are found anew at each date",
            source="Andrews 1991 and 1993",
        )
        for form in ("sup", "ave", "exp")
    ),
    _entry(
        "chow",
        chow,
        "wald",
        {**_COMMON, "fractions": None, "kernel": NO_KERNEL, "bandwidth": "andrews"},
        parsers={"bandwidth": _bandwidth, "kernel": _kernel},
        summary="Wald test for breaks at known dates",
        formula="W at the dates ⌊fraction·nobs⌋; with no kernel, Chow's F times the restrictions",
        source="Chow 1960",
    ),
]
