"""Zivot and Andrews's test with two breaks.

The terms of a break are steps and ramps, so their products with any column are that column's sums
from the date on. With the trend and the lags partialled out, each pair of dates then needs only a
Gram matrix of its few terms, the level and the change.
"""

from typing import Any

import numpy as np

from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import detrended, from_each_row_on, lagged, trend_terms, triangle
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.breaks import shortest_regime
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import BREAK_MODELS, Params
from mcdist.catalogue.statistic import lags_beside, length_of
from mcdist.catalogue.traced.searches import Least, check_search, dates_between
from mcdist.catalogue.values import choice

_STEP, _RAMP = 0, 1
# The terms at the first date and at the second, in each way that a model allows.
_TERMS = {
    "level": [([_STEP], [_STEP])],
    "slope": [([_RAMP], [_RAMP])],
    "both": [([_STEP, _RAMP], [_STEP, _RAMP])],
    "mixed": [([_STEP, _RAMP], [_STEP]), ([_STEP], [_STEP, _RAMP])],
}
_lags_of = lags_beside(lambda params: 6)  # at most


def dates_tried(length: int, trim: float, lags: int) -> Ints:
    """The trim also keeps the dates apart."""
    shortest = shortest_regime(trim, length)
    first, last = max(shortest + 1, lags + 4), min(length - shortest, length - 3)
    return dates_between(first, last, 2, max(shortest, 3))


def t_ratios(y: Floats, model: str, dates: Ints, lags: int) -> Floats:
    """At each pair of dates."""
    change, count = np.diff(y)[lags:], lags + 2
    x = np.column_stack([trend_terms(len(change), "ct"), *lagged(np.diff(y), lags)])
    rows = np.column_stack([x, y[lags:-1], change])
    upper, starts = triangle(rows), dates - lags - 1
    steps = from_each_row_on(rows)
    sums = np.stack([steps, from_each_row_on(steps)])  # (term, start, column)
    along_x = sums[..., :count] @ np.linalg.inv(upper[:count, :count])
    with_data = sums[..., count:] - along_x @ upper[:count, count:]
    later = np.arange(1.0, len(change) + 1) - np.arange(len(change))[:, None]
    terms = np.concatenate([later > 0, np.maximum(later, 0)])
    products = (terms @ terms.T).reshape(2, len(change), 2, len(change))
    with_itself = np.einsum("itjt->ijt", products) - np.vecdot(along_x[:, None], along_x)
    moments = upper[count:, count:].T @ upper[count:, count:]

    def gram(one: tuple[int, int], other: tuple[int, int]) -> Floats:
        (i, at), (j, to) = ((term, starts[:, date]) for term, date in (one, other))
        if one[1] == other[1]:
            return with_itself[i, j, at]
        return products[i, at, j, to] - np.vecdot(along_x[i, at], along_x[j, to])

    found = []
    for first, second in _TERMS[model]:
        used = [(term, 0) for term in first] + [(term, 1) for term in second]
        left = [
            [*(gram(one, other) for other in used[k:]), *with_data[one[0], starts[:, one[1]]].T]
            for k, one in enumerate(used)
        ] + [list(moments[0]), [moments[1, 1]]]
        (level, cross), (rest,) = _eliminated(left, len(used))
        freedom = len(change) - count - len(used) - 1
        found.append(cross * np.sqrt(freedom / (level * rest - cross * cross)))
    return np.min(found, axis=0)


def _eliminated(rows: list[list[Any]], count: int) -> list[list[Any]]:
    """The upper triangle of a Gram matrix, with its first columns partialled out."""
    for _ in range(count):
        (pivot, *first), *rest = rows
        inverse = 1 / pivot
        shares = [entry * inverse for entry in first]
        rows = [
            [entry - shares[i] * first[i + k] for k, entry in enumerate(row)]
            for i, row in enumerate(rest)
        ]
    return rows


def lumsdaine_papell(y: Floats, model: str, trim: float, lags: Lags) -> Least:
    y = detrended(y, "ct")
    used = dickey_fuller(y, "ct").chosen(lags)
    dates = dates_tried(len(y), trim, used)
    path = t_ratios(y, model, dates, used)
    return Least(path.min(), dates, path, used)


def _check(params: Params) -> None:
    check_search(params)
    dates_tried(length_of(params), params["trim"], _lags_of(params).most)


STATISTICS = [
    entry(
        "lumsdaine_papell",
        lumsdaine_papell,
        "statistic",
        {"model": "level", "trim": 0.15, "lags": 0, "max_lags": "auto", "nobs": None},
        check=_check,
        lags_of=_lags_of,
        parsers={"model": lambda value: choice("model", value, (*BREAK_MODELS, "mixed"))},
        sample="finite",
        tail="left",
        summary="Unit-root t-ratio with two breaks at unknown dates",
        formula="zivot_andrews over pairs of dates, trim apart; mixed is both at one date and "
        "level at the other",
        source="Lumsdaine and Papell 1997",
    )
]
