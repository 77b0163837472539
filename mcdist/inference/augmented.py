"""The augmented Dickey-Fuller regression and its lag rules: the twin of the kernels' own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import T_RULE_BOUND
from mcdist.inference import least_squares


class NoRandomPartError(Exception):
    """A regression is singular, or fits exactly. Each test says so in its own words."""


class Fit(NamedTuple):
    tau: float
    rho: float  # the normalised coefficient
    with_all_terms: float  # F for the level and these
    with_last_term: float
    long_run: float  # the autoregressive estimate of the long-run variance


def lagged(x: Floats, lags: int, skipped: int | None = None) -> list[Floats]:
    """Lags 1 to `lags` of x, without its first `skipped` rows."""
    skipped = lags if skipped is None else skipped
    return [x[skipped - lag : len(x) - lag] for lag in range(1, lags + 1)]


def sound_triangle(columns: Sequence[Floats], noise: float) -> Floats:
    """`noise` is the rounding error in the data, below which variation is not real."""
    upper = least_squares.triangle(columns)
    floor = np.maximum(1e-13 * np.linalg.norm(upper, axis=0), noise * math.sqrt(len(columns[0])))
    if not np.all(np.diag(upper) > floor):
        raise NoRandomPartError
    return upper


def best_order(upper: Floats, nobs: int, rule: str, most: int, level: int = 0) -> int:
    """From the triangle whose last regressors are `most` lags; `level` is the level's column."""
    used = np.arange(len(upper) - 1 - most, len(upper))
    squares = least_squares.residual_squares(upper)[used]
    if rule == "t-stat":
        is_significant = upper[used - 1, -1] ** 2 >= T_RULE_BOUND**2 * squares / (nobs - used)
        return int(np.max(np.flatnonzero(is_significant), initial=0))
    criterion = nobs * np.log(squares) + used * (math.log(nobs) if rule == "bic" else 2.0)
    if rule == "maic":  # Ng and Perron 2001
        weights = least_squares.solve(upper[:-1, :-1], np.eye(len(upper) - 1)[level], True)
        slopes = np.cumsum(weights * upper[:-1, -1])[used - 1]
        criterion += 2 * nobs * (slopes * upper[level, level]) ** 2 / squares
    return int(np.argmin(criterion))


def _columns(y: Floats, terms: int, lags: int) -> tuple[list[Floats], list[Floats], Floats]:
    """The trend terms and the level, the lagged changes, and the change."""
    change = np.diff(y)
    level = y[lags:-1] - (y[0] if terms else 0.0)
    return (
        [*least_squares.trend_terms(len(level), terms), level],
        lagged(change, lags),
        change[lags:],
    )


def choose_lags(y: Floats, terms: int, rule: int | str, most: int, noise: float) -> int:
    """Compare 0 to `most` lags on the sample that the longest leaves."""
    if not isinstance(rule, str) or most == 0:
        return most
    leading, past, change = _columns(y, terms, most)
    return best_order(
        sound_triangle([*leading, *past, change], noise), len(change), rule, most, terms
    )


def fit(y: Floats, terms: int, lags: int, noise: float) -> Fit:
    leading, past, change = _columns(y, terms, lags)
    upper, nobs = sound_triangle([*past, *leading, change], noise), len(change)
    z, slopes = upper[lags:, -1].tolist(), least_squares.coefficients(upper)
    variance, persistence = z[-1] ** 2 / (nobs - len(slopes)), 1 - float(slopes[:lags].sum())
    return Fit(
        tau=z[-2] / math.sqrt(variance),
        rho=nobs * float(slopes[-1]) / abs(persistence),
        with_all_terms=sum(each**2 for each in z[:-1]) / ((terms + 1) * variance),
        with_last_term=sum(each**2 for each in z[-3:-1]) / (2 * variance),
        long_run=z[-1] ** 2 / (nobs * persistence**2),
    )
