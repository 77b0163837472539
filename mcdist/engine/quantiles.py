"""From tallies to quantiles and their standard errors."""

import functools
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.engine.histogram import Histogram
from mcdist.store.state import POWERS, SUM_UNIT, Counts, State
from mcdist.store.table import Block, Quantiles

_STEP = 0.05  # between probabilities, on the probit scale
_ROUND_LEVELS = (1e-6, 1e-5, 1e-4, 5e-4, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25)
_FEWEST_BEYOND = 10  # draws beyond the outermost quantile
_NEIGHBOURS = 200
_SMOOTHING = 0.12  # on the probit scale


def probabilities(replications: int) -> Floats:
    """Even on the probit scale, so dense in the tails, and holding the usual levels exactly."""
    z = np.arange(-160, 0) * _STEP
    lower = ndtr(z)
    for level in _ROUND_LEVELS:
        lower[np.abs(z - ndtri(level)).argmin()] = level
    lower = lower[lower * replications >= _FEWEST_BEYOND]
    return np.concatenate([lower, [0.5], 1 - lower[::-1]])


def _standard_errors(histogram: Histogram, p: Floats) -> Floats:
    """√(p(1 − p)/N) times dq/dp, differenced over a span that holds enough draws."""
    z, tail = ndtri(p), np.minimum(p, 1 - p)
    density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    reach = np.clip(1.5 * (histogram.size * tail) ** (-1 / 3), 0.02, 0.7) * tail / density
    slope = (histogram.quantile(ndtr(z + reach)) - histogram.quantile(ndtr(z - reach))) / (
        2 * reach
    )
    return slope / density * np.sqrt(p * (1 - p) / histogram.size)


@functools.lru_cache(maxsize=8)
def _nearness(probabilities: bytes) -> Floats:
    z = ndtri(np.frombuffer(probabilities))
    return np.exp(-((np.subtract.outer(z, z) / _SMOOTHING) ** 2) / 2)


def _scrambled_share(
    histograms: Sequence[Histogram], weights: Sequence[float], by_grid: Floats, p: Floats
) -> Floats:
    """The standard error over that of independent draws.

    The scrambles are few, but that share is smooth in p, so its neighbours steady it.
    """
    parts = zip(histograms, weights, by_grid, strict=True)
    errors = np.sum([weight * each.scatter(q) for each, weight, q in parts], axis=0)
    near = _nearness(p.tobytes())
    return np.sqrt(near @ errors.var(axis=1, ddof=1) / near.sum(axis=1))


def grid_disagreement(*grids: Floats) -> list[list[float]]:
    """Some probabilities; and there, for each pair of grids, how far their draws stray apart.

    That sets the correlation of the grids' quantiles, which share their paths.
    """
    levels, found = ndtr(np.linspace(-2.5, 2.5, 11)), []
    for fine, coarse in itertools.combinations(grids, 2):
        both = np.isfinite(fine) & np.isfinite(coarse)
        gaps = (fine[both] - coarse[both])[np.argsort(fine[both] + coarse[both])]
        starts = np.clip(levels * len(gaps) - _NEIGHBOURS / 2, 0, len(gaps) - _NEIGHBOURS)
        near = gaps[starts.astype(int)[:, None] + np.arange(_NEIGHBOURS)]
        found.append(np.abs(near - near.mean(axis=1, keepdims=True)).mean(axis=1).tolist())
    return [levels.tolist(), *found]


def _estimate(state: State, entry: Params, p: Floats) -> Quantiles:
    if not all(state.columns[job][i].values.any() for job, i in entry["columns"]):
        return Quantiles(*np.full((3, len(p)), np.nan))
    histograms = [Histogram(state.columns[job][i]) for job, i in entry["columns"]]
    size = histograms[0].size
    supported = (
        np.minimum(p, 1 - p) * state.targets[entry["columns"][0][0]] >= _FEWEST_BEYOND - 1e-3
    )
    by_grid = np.array([histogram.quantile(p[supported]) for histogram in histograms])
    quantile, stderr = by_grid[0], _standard_errors(histograms[0], p[supported])
    if entry.get("atoms"):
        quantile = histograms[0].snapped(quantile, np.array(entry["atoms"]))
    if histograms[0].is_scrambled:
        stderr = stderr * _scrambled_share(histograms, entry["weights"], by_grid, p[supported])
    if len(histograms) > 1:
        quantile = np.asarray(entry["weights"]) @ by_grid
        # Noise can put extrapolated neighbours out of order; sorting them only brings them closer.
        quantile[np.isfinite(quantile)] = np.sort(quantile[np.isfinite(quantile)])
    if len(histograms) > 1 and not histograms[0].is_scrambled:
        spread = np.sqrt(p * (1 - p) * size)[supported]
        levels, *strays = entry["disagreement"]
        share = np.ones_like(stderr)
        for pair, stray in zip(itertools.combinations(entry["weights"], 2), strays, strict=True):
            with np.errstate(divide="ignore", invalid="ignore"):
                apart = np.interp(p[supported], levels, stray) / (2 * stderr * spread)
            share -= 2 * math.prod(pair) * np.fmin(apart, 1)
        stderr = stderr * np.sqrt(np.maximum(share, 1))
    stderr = np.hypot(stderr, entry.get("weight_error", 0.0) * (by_grid[-1] - by_grid[0]))
    found = np.full((3, len(p)), np.nan)
    found[:, supported] = Quantiles(quantile, stderr, grid_bias=by_grid[0] - quantile)
    found[:, np.isnan(found).any(axis=0)] = np.nan
    return Quantiles(*found)


def parameters_of(entry: Params) -> dict[str, Any]:
    """A layout that has been through JSON spells the limit as text."""
    nobs = entry["parameters"]["nobs"]
    return {**entry["parameters"], "nobs": np.inf if nobs == "inf" else nobs}


def _block(state: State, description: Params, entries: Sequence[Params]) -> Block:
    finest = [entry["columns"][0] for entry in entries]
    replications = np.array([state.targets[job] for job, _ in finest])
    p = probabilities(int(replications.max()))
    quantile, stderr, bias = np.stack([_estimate(state, entry, p) for entry in entries], axis=1)
    moments = np.array([_moments(state, entry) for entry in entries])
    return Block(
        description["tail"],
        float(description["lower_bound"]),
        description["defaults"],
        [parameters_of(entry) for entry in entries],
        p,
        quantile,
        _shortened(stderr),
        replications,
        np.array([state.columns[job][i].failed for job, i in finest]),
        bias if any(len(entry["columns"]) > 1 for entry in entries) else None,
        moments=moments if "output" in description or not np.isnan(moments).all() else None,
        output=description.get("output"),
    )


def _central(column: Counts) -> list[float]:
    """The mean, and the second to the fourth moment about it, in exact arithmetic."""
    if not (column.sums and (size := int(column.values.sum()))):
        return [math.nan] * POWERS
    mean, second, third, fourth = (each * SUM_UNIT / size for each in column.sums)
    if (second - mean**2) * 10**14 <= second:  # a constant, whose powers were rounded
        return [float(Fraction(column.bins.anchor) + mean), 0.0, 0.0, 0.0]
    exact = (
        Fraction(column.bins.anchor) + mean,
        second - mean**2,
        third - 3 * mean * second + 2 * mean**3,
        fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4,
    )
    return [float(each) if abs(each) < 1e300 else math.inf for each in exact]


def _moments(state: State, entry: Params) -> Floats:
    """NaN where no sums were kept."""
    return np.dot(
        entry["weights"], [_central(state.columns[job][i]) for job, i in entry["columns"]]
    )


def _shortened(stderr: Floats) -> Floats:
    """Keep 12 bits: the rest is noise, and would not compress."""
    mantissa, exponent = np.frexp(stderr)
    return np.ldexp(np.round(mantissa * 4096) / 4096, exponent)


def blocks(state: State) -> dict[str, Block]:
    entries = state.layout["entries"]
    return {
        name: _block(state, description, [e for e in entries if e["statistic"] == name])
        for name, description in state.layout["statistics"].items()
    }


def largest_critical_stderr(block: Block) -> float:
    """Over the 1%, 5% and 10% critical values of every cell."""
    alphas = np.array([0.01, 0.05, 0.1])
    wanted = {"left": alphas, "right": 1 - alphas, "both": 1 - alphas / 2}[block.tail]
    nearest = np.abs(block.probability - wanted[:, None]).argmin(axis=1)
    return float(np.nanmax(block.stderr[:, nearest]))
