"""The augmented Dickey-Fuller regression, the twin of the kernels' own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.traced.regression import best_order, lagged
from mcdist.inference.algebra import least_squares


class NoRandomPartError(np.linalg.LinAlgError):
    """A regression is singular, or fits exactly."""


class Fit(NamedTuple):
    tau: float
    rho: float  # the normalised coefficient
    with_all_terms: float  # F for the level and these
    with_last_term: float
    long_run: float  # the autoregressive estimate of the long-run variance


def sound_triangle(columns: Sequence[Floats], noise: float) -> Floats:
    """`noise` is the rounding error in the data, below which variation is not real."""
    upper = least_squares.triangle(columns)
    floor = np.maximum(1e-13 * np.linalg.norm(upper, axis=0), noise * math.sqrt(len(columns[0])))
    if not np.all(np.diag(upper) > floor):
        raise NoRandomPartError
    return upper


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
