"""From tallies to size and power.

A rejection rate P̂ is counted at a critical value that was itself simulated, on the same
normals. To first order its error is the mean of

    1{the alternative rejects} − r·1{the null rejects},   r = dP/dα,

whose variance needs the correlation of the two events. That comes from the pilot draws. Under
Sobol sampling the same mean is taken in each scramble.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import ORIENT
from mcdist.engine.histogram import Histogram
from mcdist.engine.quantiles import parameters_of
from mcdist.store.state import State
from mcdist.store.table import CRITICAL_SOURCE, Row

# For each rate and its error: whose rejections are counted, and who sets the critical value.
_RATES = {
    ("power", "stderr"): ("alternative", "nominal"),
    ("size", "size_stderr"): ("null", "nominal of the null"),
    ("adjusted_power", "adjusted_stderr"): ("alternative", "null"),
}


def tail_of(entry: Params, layout: Params) -> str:
    return entry.get("tail") or layout["statistics"][entry["statistic"]]["tail"]


def _given_value(entry: Params, reference: str) -> float | None:
    return entry["critical_value"] if reference != "null" else None


def _pairs(entry: Params, counted: str, reference: str) -> list[tuple[Any, Any]]:
    """The columns of each grid. Only a bootstrap gives the null a nominal value of its own."""
    others = entry.get(reference, entry["nominal"])
    return list(zip(map(tuple, entry[counted]), map(tuple, others), strict=True))


def correlations(entry: Params, tail: str, pilot: Callable[[Sequence[int]], Floats]) -> Params:
    """For each rate, the correlation matrix of its rejection events, grid by grid."""
    orient = ORIENT[tail]
    matrices = {}
    for (rate, _), (counted, reference) in _RATES.items():
        events, given = [], _given_value(entry, reference)
        for own, other in _pairs(entry, counted, reference):
            null = orient(pilot(other))
            bar = np.nanquantile(null, 1 - entry["alpha"]) if given is None else orient(given)
            events += [orient(pilot(own)) > bar, null > bar]
        with np.errstate(divide="ignore", invalid="ignore"):
            matrix = np.nan_to_num(np.corrcoef(events))
        np.fill_diagonal(matrix, 1.0)
        matrices[rate] = matrix.round(6).tolist()
    return matrices


def _scatter(histogram: Histogram, bar: float, tail: str) -> Floats:
    """Each scramble's error in the rejection rate, over that of independent draws."""
    if tail != "both":
        return histogram.scatter(bar) * (1 if tail == "left" else -1)
    ends = np.array([histogram.cdf(-bar), histogram.cdf(bar)])
    rate = np.clip(1 - np.ptp(ends), 1 / histogram.size, 1 - 1 / histogram.size)
    sizes = np.sqrt(ends * (1 - ends) / (rate * (1 - rate)))
    return (sizes * [1, -1]) @ histogram.scatter(np.array([-bar, bar]))


def _rate(
    entry: Params,
    tail: str,
    pairs: list[tuple[Histogram, Histogram]],
    given: float | None,
    correlation: Floats,
) -> tuple[float, float, float]:
    """The rate, its standard error and the critical value."""
    alpha, size = entry["alpha"], pairs[0][0].size
    reach = min(alpha, 1 - alpha) * min(0.5, 2 * (size * min(alpha, 1 - alpha)) ** (-1 / 3))
    rate, critical_value, loadings, scatters, by_grid = 0.0, 0.0, [], [], []
    for weight, (counted, reference) in zip(entry["weights"], pairs, strict=True):
        levels = (alpha, alpha - reach, alpha + reach)
        bars = [reference.critical_value(a, tail) if given is None else given for a in levels]
        own, below, above = (counted.rejection_rate(bar, tail) for bar in bars)
        by_grid.append(own)
        # A rate of 0 or 1 is still uncertain by about one draw.
        spread = math.sqrt(max(own * (1 - own), 1 / size))
        slope = (above - below) / (2 * reach)
        loadings += [weight * spread, -weight * slope * math.sqrt(alpha * (1 - alpha))]
        if counted.is_scrambled:
            scatters += [_scatter(each, bars[0], tail) for each in (counted, reference)]
        rate, critical_value = rate + weight * own, critical_value + weight * bars[0]
    if given is None and all(counted is reference for counted, reference in pairs):
        return alpha, 0.0, critical_value
    covariance = np.cov(scatters) if scatters else correlation
    variance = max(float(np.asarray(loadings) @ covariance @ loadings), 1 / size)
    of_weights = entry.get("weight_error", 0.0) * (by_grid[-1] - by_grid[0])
    return min(max(rate, 0.0), 1.0), math.sqrt(variance / size + of_weights**2), critical_value


def power_rows(state: State) -> list[Row]:
    rows = []
    for entry in state.layout["entries"]:
        tail = tail_of(entry, state.layout)
        used = {c for roles in _RATES.values() for pair in _pairs(entry, *roles) for c in pair}
        histograms = {(job, i): Histogram(state.columns[job][i]) for job, i in used}
        row = {"statistic": entry["statistic"], **parameters_of(entry), "alpha": entry["alpha"]}
        row |= {"tail": tail} if "tail" in entry else {}
        row |= entry.get("options", {})
        critical_values = {}
        for (rate, error), (counted, reference) in _RATES.items():
            columns = _pairs(entry, counted, reference)
            pairs = [(histograms[own], histograms[other]) for own, other in columns]
            correlation = np.array(entry["correlations"][rate])
            row[rate], row[error], critical_values[reference] = _rate(
                entry, tail, pairs, _given_value(entry, reference), correlation
            )
        job, i = entry["alternative"][0]
        row["critical_value"] = math.nan if entry.get("is_pvalue") else critical_values["nominal"]
        if "critical_source" in entry:  # shards of release 0.1 do not say
            row[CRITICAL_SOURCE] = entry["critical_source"]
        rows.append(
            {**row, "replications": state.targets[job], "failed": state.columns[job][i].failed}
        )
    return rows
