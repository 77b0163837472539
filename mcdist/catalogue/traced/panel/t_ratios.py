"""The law of one unit's Dickey-Fuller t-ratio, as the pooled statistics need it."""

import functools

import numpy as np
from scipy.special import ndtri, ndtri_exp

from mcdist import limits
from mcdist.algebra.least_squares import trend_terms
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import TRENDS
from mcdist.catalogue.traced.panel.published import IPS, IPS_ROWS
from mcdist.catalogue.traced.panel.units import LawOf

_GRID = np.linspace(-60, 20, 16_001)
_FARTHEST = 37.0  # the probit of the least probability that a float holds


def _drawn(rows: int, trend: str, lags: int, count: int) -> Floats:
    """Where there is no table. The seed is fixed, so that these are constants."""
    changes = np.random.default_rng(2003).normal(size=(count, rows + lags))
    level = np.cumsum(changes, axis=1) - changes
    terms = [np.broadcast_to(term, (count, rows)) for term in trend_terms(rows, trend).T]
    past = [changes[:, lag : lag + rows] for lag in range(lags)]
    x = np.stack([*terms, *past, level[:, lags:], changes[:, lags:]], axis=1)
    lower = np.linalg.cholesky(x @ x.transpose(0, 2, 1))
    return lower[:, -1, -2] / lower[:, -1, -1] * np.sqrt(rows - TRENDS.index(trend) - lags - 1)


@functools.cache
def _moments(rows: int, trend: str, lags: int) -> tuple[float, float]:
    if (trend, lags) in IPS and rows >= IPS_ROWS[0]:
        mean, variance = (np.interp(rows, IPS_ROWS, each) for each in IPS[trend, lags])
        return mean, variance
    draws = _drawn(rows, trend, lags, 10_000)
    draws = draws.clip(*np.quantile(draws, [0.001, 0.999]))  # the shortest have no variance
    return draws.mean(), draws.var()


@functools.lru_cache(maxsize=64)
def _moments_by_lags(changes: tuple[int, ...], trend: str, most: tuple[int, ...]) -> Floats:
    table = np.zeros((2, len(changes), max(most) + 1))
    for unit, (count, last) in enumerate(zip(changes, most, strict=True)):
        for lags in range(last + 1):
            table[:, unit, lags] = _moments(min(count - lags, IPS_ROWS[-1]), trend, lags)
    return table.reshape(2, -1)


def moments(changes: Ints, trend: str, lags: Floats) -> Floats:
    """The means and the variances, for units with so many changes and lags."""
    most = lags.max(axis=(1, 2)).astype(int)
    table = _moments_by_lags(tuple(changes.ravel().tolist()), trend, tuple(most.tolist()))
    firsts = (most.max() + 1) * np.arange(len(most))[:, None, None]
    return table.take(firsts + lags.astype(int), axis=1)


@functools.lru_cache(maxsize=1024)
def _probits(rows: int, trend: str, law_of: LawOf) -> Floats:
    if rows < limits.MIN_NOBS:
        draws = np.sort(_drawn(rows, trend, 0, 200_000))
        return ndtri(np.interp(_GRID, draws, np.arange(1, len(draws) + 1) / (len(draws) + 1)))
    law = law_of("df_tau", trend=trend, nobs=rows)
    left, right = ndtri_exp(law.logcdf(_GRID)), -ndtri_exp(law.logsf(_GRID))
    return np.where(left < 0, left, right).clip(-_FARTHEST, _FARTHEST)


def probits(tau: Floats, rows: Floats, trend: str, law_of: LawOf) -> Floats:
    """Of the p-values of t-ratios from regressions with so many rows."""
    place = np.clip((tau - _GRID[0]) / (_GRID[1] - _GRID[0]), 0, len(_GRID) - 1.001)
    below, found = place.astype(int), np.empty_like(place)
    for count in np.flatnonzero(np.bincount(rows.astype(int).ravel())):
        table, own = _probits(int(count), trend, law_of), rows == count
        low, high = table[below[own]], table[below[own] + 1]
        found[own] = low + (high - low) * (place[own] - below[own])
    return found
