"""ADF regressions that add the means over the units, and so allow for a common factor."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra.lags import best_order
from mcdist.algebra.least_squares import lagged, trend_terms, triangle
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS
from mcdist.catalogue.traced.panel.combined import LAGS, UnitAdf
from mcdist.catalogue.traced.panel.units import Panel, entries, lags_of_unit

_BOUNDS = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}


lags_of = partial(lags_of_unit, others=3, per=2)


def _unit_cadf(data: Floats, **params: Any) -> UnitAdf:
    """The columns are y, the mean of its last value, and the means of its changes at each lag."""
    trend, allowed = params["trend"], lags_of(params, len(data))
    change, levels = np.diff(data[:, 0]), np.column_stack([data[1:, 1], data[:-1, 0]])
    levels = levels - levels[-1] * (trend != "n")

    def columns(lags: int) -> list[Floats]:
        """The level, and then the rest by rising order."""
        found = [levels[lags:, 1], trend_terms(len(change) - lags, trend), levels[lags:, 0]]
        found.append(data[lags + 1 :, 2])
        for lag, past in enumerate(lagged(change, lags), 1):
            found += [data[lags + 1 :, 2 + lag], past]
        return found

    used = most = allowed.most
    if allowed.is_open:
        level, *rest = columns(most)
        upper = triangle(*rest[:3], level, *rest[3:], change[most:])
        place = TRENDS.index(trend) + 2
        used = best_order(upper, len(change) - most, allowed, place, per=2)
    level, *rest = columns(used)
    upper = triangle(*rest, level, change[used:])
    return UnitAdf(upper[-2, -1] / upper[-1, -1] * math.sqrt(len(level) - len(upper) + 1), used)


def _means(panel: Panel, most: int, is_fixed: bool) -> Floats:
    """Each is over the units whose row exists at that date, as in R's plm."""
    y = np.nan_to_num(panel.values[:, :, 0])
    change, time = np.diff(y, axis=2, prepend=0), np.arange(y.shape[2])
    found = []
    for column, lag in [(y, 1), *((change, lag) for lag in range(most + 1))]:
        order = most if is_fixed else lag * (column is change)
        has_row = (panel.spans[:, :1] + order < time) & (time < panel.spans[:, 1:])
        weights = np.roll(has_row / np.maximum(has_row.sum(axis=0), 1), -lag, axis=1)
        found.append(np.roll(np.einsum("ut,butl->btl", weights, column), lag, axis=1))
    return np.stack(found, axis=1)


class Cips(NamedTuple):
    mean: Floats
    truncated: Floats
    units: Floats
    lags: Floats


def cips(panel: Panel, trend: str, lags: int | str, max_lags: int | str) -> Cips:
    params = {"trend": trend, "lags": lags, "max_lags": max_lags}
    means = _means(panel, lags_of(params, int(panel.lengths.max())).most, not isinstance(lags, str))
    beside = np.broadcast_to(means[:, None], (len(means), panel.count, *means.shape[1:]))
    own = panel.of(np.concatenate([panel.values, beside], axis=2)).each(_unit_cadf, **params)
    return Cips(own.tau.mean(axis=0), own.tau.clip(*_BOUNDS[trend]).mean(axis=0), *own)


STATISTICS = entries(
    "cips",
    cips,
    {
        "mean": (
            "left",
            "Panel unit-root test with a common factor",
            "the mean t-ratio of adf regressions that add ȳₜ₋₁, and Δȳ at lags 0 to lags",
        ),
        "truncated": (
            "left",
            "The same with each t-ratio clipped",
            "at Pesaran's bounds, such as −6.19 and 2.61 for trend c",
        ),
    },
    LAGS,
    lags_of,
    trends=("n", "c", "ct"),
    source="Pesaran 2007",
)
