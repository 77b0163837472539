"""Integer counts on fine fixed bins. They add exactly in any order, in constant memory."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from mcdist.arrays import Floats
from mcdist.store.state import Bins, Counts

HALF = 1 << 14  # bins on each side of the anchor
SCRAMBLES = 32  # under Sobol sampling; replication r belongs to scramble r mod this
GROUP = 16  # bins that are counted together for each scramble: one row of lanes
PILOT = 2048  # the first replications, from which the bins are chosen


def choose_bins(pilot: Floats) -> Bins:
    """Put the finest bins where the density changes fastest.

    That is at a sharp edge if there is one, at zero for a skewed positive statistic, and
    otherwise at the median. All is rounded, so that last bits that differ between machines
    do not change the choice.
    """
    low, near_low, lower, median, upper, near_high, high = np.quantile(
        pilot, [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]
    )
    scale = 2.0 ** round(math.log2((upper - lower) / 2 or high - low or abs(high) or 1.0))
    anchor, floor = median, scale
    if near_low - low < 0.03 * (median - low) and median - low < 8 * scale:
        anchor, floor = low, scale * 2.0**-44
    elif high - near_high < 0.03 * (high - median) and high - median < 8 * scale:
        anchor, floor = high, scale * 2.0**-44
    elif low > 0 and median < 8 * scale:
        anchor, floor = 0.0, scale * 2.0**-44
    anchor = round(anchor / scale * 1024) * scale / 1024
    # Leave room for draws 4,000 times as far out as any seen.
    octaves = math.log2(max(high - anchor, anchor - low) or scale) - math.log2(floor) + 12
    bins_per_octave = min(9, math.floor(math.log2(HALF / octaves)))
    return Bins(float(anchor), floor, 52 - bins_per_octave)


def _edges(bins: Bins, slots: Sequence[int] | np.ndarray) -> Floats:
    """The lower edge of each slot."""
    signed = np.asarray(slots, dtype=np.int64) - HALF
    bits = np.float64(bins.floor).view(np.int64) + (np.abs(signed) << bins.shift)
    return bins.anchor + np.sign(signed) * (bits.view(np.float64) - bins.floor)


class Histogram:
    """The distribution that counts describe, with a linear density inside each bin."""

    def __init__(self, counts: Counts) -> None:
        self.size = int(counts.values.sum())
        self._counts = counts
        self._edges = _edges(counts.bins, counts.offset + np.arange(len(counts.values) + 1))
        self._below = np.concatenate([[0], np.cumsum(counts.values)]) / self.size

    @cached_property
    def _tilt(self) -> Floats:
        """t such that the share s + t·s(s − 1) of a bin's draws lies in its first share s."""
        widths = np.diff(self._edges)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            density = self._counts.values / widths
            span = np.convolve(widths, [0.5, 1, 0.5], "valid") if len(widths) > 2 else 1.0
            tilt = (density[2:] - density[:-2]) / span * widths[1:-1] / (2 * density[1:-1])
        return np.pad(np.clip(np.nan_to_num(tilt), -1, 1), 1)

    def quantile(self, p: ArrayLike) -> Floats:
        """NaN where it falls in one of the two outermost bins, which have no far edge."""
        i = np.clip(np.searchsorted(self._below, p) - 1, 0, len(self._edges) - 2)
        share = (np.asarray(p) - self._below[i]) / (self._below[i + 1] - self._below[i])
        flat = 1 - self._tilt[i]
        inside = 2 * share / (flat + np.sqrt(flat**2 + 4 * self._tilt[i] * share))
        value = self._edges[i] + inside * (self._edges[i + 1] - self._edges[i])
        return np.where(np.isin(i + self._counts.offset, (0, 2 * HALF - 1)), np.nan, value)

    def snapped(self, values: Floats, atoms: Floats) -> Floats:
        """Each goes to the atom in its bin, if there is one."""
        i = np.clip(np.searchsorted(self._edges, values) - 1, 0, len(self._edges) - 2)
        nearest = atoms[np.abs(np.nan_to_num(values)[:, None] - atoms).argmin(axis=1)]
        return np.where(np.abs(nearest - values) <= np.diff(self._edges)[i], nearest, values)

    def cdf(self, x: float) -> float:
        if not self._edges[0] < x < self._edges[-1]:
            return math.nan if math.isnan(x) else float(x > self._edges[0])
        i = np.searchsorted(self._edges, x) - 1
        inside = (x - self._edges[i]) / (self._edges[i + 1] - self._edges[i])
        share = inside + self._tilt[i] * inside * (inside - 1)
        return float(self._below[i] + share * (self._below[i + 1] - self._below[i]))

    def scatter(self, x: float | Floats) -> Floats:
        """As (x, scramble): each scramble's error in the cdf, over that of independent draws.

        It is taken at the nearest edge of a group of bins.
        """
        edges, errors = self._scatter
        after = np.clip(np.searchsorted(edges, x), 1, len(edges) - 1)
        return errors[after - (x - edges[after - 1] < edges[after] - x)]

    @property
    def is_scrambled(self) -> bool:
        return self._counts.by_scramble is not None

    @cached_property
    def _scatter(self) -> tuple[Floats, Floats]:
        groups = self._counts.by_scramble
        assert groups is not None
        below = np.pad(np.cumsum(groups.values, axis=0), [(1, 0), (0, 0)])
        shares, sizes = below / np.maximum(below[-1], 1), below[-1]
        mean = shares.mean(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            errors = (shares - mean) * np.sqrt(sizes / (mean * (1 - mean)))
        # With no draw beyond an edge nothing is known, so it counts as for independent draws.
        errors = np.where(np.isnan(errors), np.resize([1.0, -1.0], len(sizes)), errors)
        return _edges(groups.bins, GROUP * (groups.offset + np.arange(len(below)))), errors

    def rejection_rate(self, critical_value: float, tail: str) -> float:
        if tail == "left":
            return self.cdf(critical_value)
        return 1 - self.cdf(critical_value) + (self.cdf(-critical_value) if tail == "both" else 0)

    def critical_value(self, alpha: float, tail: str) -> float:
        if tail != "both":
            return float(self.quantile(alpha if tail == "left" else 1 - alpha))
        widest = float(np.abs(self._edges[[0, -1]]).max())
        return optimize.brentq(
            lambda x: self.rejection_rate(x, tail) - alpha, 0, widest, xtol=1e-300
        )
