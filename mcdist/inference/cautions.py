"""Notes on data for which a test, as it was asked for, is likely to mislead."""

import math

import numpy as np

from mcdist.arrays import Floats

_SHORT, _LONG = (
    150,
    500,
)  # values: below the first, choosing lags raises the size by a point or more
_CLEAR = 3.0  # a t-ratio


def on_chosen_lags(length: int, pvalue: float, alpha: float) -> list[str]:
    """For a p-value from a table, after a rule chose the lags."""
    if length >= _LONG or (length >= _SHORT and not alpha / 2 < pvalue < alpha):
        return []
    return [
        f"the table takes the lags as given, but a rule chose them, which at {length} values can "
        'make the p-value too small; --simulate (null="simulate") allows for that'
    ]


def _mean_ratio(x: Floats) -> float:
    """The t-ratio of a mean, with Bartlett's long-run variance."""
    u, lags = x - x.mean(), int(len(x) ** (1 / 3))
    products = [(1 - j / (lags + 1)) * (u[j:] @ u[: len(u) - j]) for j in range(lags + 1)]
    return abs(x.sum()) / math.sqrt(2 * sum(products) - products[0])


def drifts(y: Floats) -> bool:
    return _mean_ratio(np.diff(y)) > _CLEAR


def on_drift(series: Floats, is_assumed: bool) -> list[str]:
    """For Johansen's table with a free constant."""
    if any(map(drifts, series.T)) == is_assumed:
        return []
    return [
        "trend c assumes that the data drift, and these show no drift, so it finds too high a "
        "rank too often; use trend rc"
        if is_assumed
        else "this table assumes that the data do not drift, but they do; use trend rct"
    ]


def has_slope(y: Floats) -> bool:
    """Valid only for a series that is stationary about its trend."""
    time = np.arange(len(y)) - (len(y) - 1) / 2
    slope = time @ y / (time @ time)
    return _mean_ratio(time * (y - y.mean() - slope * time) + slope * np.mean(time * time)) > _CLEAR
