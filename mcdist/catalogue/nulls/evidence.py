"""What the units of a panel show together: a trend, autocorrelation, or stationarity.

Values are (time, unit), with NaN outside a unit's span. Each check errs on about one clean panel
in a hundred, also where the units are correlated.
"""

import contextlib
from collections.abc import Callable

import numpy as np

from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.least_squares import detrended, trend_terms
from mcdist.arrays import Floats

_SIGNS, _RARE = 999, 4  # draws of signs, and how many of them may be as extreme
_CLEAR = 3.0  # a t-ratio
_FEWEST_FOR_SLOPE = 20
_T_RATIO = {1: (-1.52, 0.9), 2: (-2.17, 0.85)}  # mean and deviation under a unit root, by terms


def largest_root(length: int) -> float:
    """That a null of stationarity may have, and still be told from a walk."""
    return float(np.clip(1 - 10 / length, 0.6, 0.98))


def _by_unit(change: Callable[[Floats], Floats], values: Floats) -> Floats:
    """With zeros outside the spans. A unit may have several columns."""
    found = np.zeros(values.shape[:2])
    for j, own in enumerate(np.moveaxis(values, 1, 0)):
        rows = ~np.isnan(own.reshape(len(own), -1)[:, 0])
        found[rows, j] = change(own[rows])
    return found


def _standardised(values: Floats, terms: int) -> Floats:
    left = _by_unit(lambda y: detrended(y, terms), values)
    return left / np.maximum(np.linalg.norm(left, axis=0), 1e-300)


def effective_units(z: Floats) -> float:
    """Of columns of length one. Correlated units tell less than their number."""
    length, count = z.shape
    products = z @ z.T if length < count else z.T @ z
    return float(min(count, count**2 / np.sum(products**2) * (1 + count / length)))


def _mean_root(values: Floats, terms: int, bias: float = 0) -> tuple[float, float]:
    """The mean first autocorrelation, less its bias; and its standard error."""
    z, length = _standardised(values, terms), np.isfinite(values).sum(axis=0).mean()
    raw = np.mean(np.sum(z[1:] * z[:-1], axis=0))
    root = (raw * length + terms + bias) / max(length - 2 - terms, length / 2)
    return float(np.clip(root, -1, 1)), float(1 / np.sqrt((length - 3) * effective_units(z)))


def autocorrelation(values: Floats, terms: int, bias: float = 0) -> float:
    """Zero unless it is clear. `bias` is how many more 1/length it has, as of residuals."""
    root, error = _mean_root(values, terms, bias)
    return root if abs(root) > _CLEAR * error else 0.0


def _have_means(scores: Floats, root: float) -> bool:
    """Against random signs for the dates, which keep the units' correlations."""
    scores = scores / np.maximum(np.linalg.norm(scores, axis=0), 1e-300)
    signs = np.random.default_rng(1).choice([-1.0, 1.0], (_SIGNS, len(scores)))
    root = float(np.clip(root, -0.5, 0.9))
    found, drawn = scores.sum(axis=0) * np.sqrt((1 - root) / (1 + root)), signs @ scores
    together = np.abs(drawn.sum(axis=1)) >= abs(found.sum()) - 1e-9
    apart = np.sum(drawn**2, axis=1) >= found @ found - 1e-9
    rare = max(_RARE, 2 * _SIGNS / 2 ** (len(scores) - 1))  # few dates have few patterns of signs
    return bool(min(together.sum(), apart.sum()) <= min(rare, 10 * _RARE))


def units_drift(values: Floats) -> bool:
    changes = np.diff(values, axis=0)
    return _have_means(np.nan_to_num(changes), autocorrelation(changes, 1))


def units_trend(values: Floats) -> bool:
    """A drift; or a slope, if they are plainly stationary about it."""
    if units_drift(values):
        return True
    root, error = _mean_root(values, 2)
    if len(values) < _FEWEST_FOR_SLOPE or root + _CLEAR * error > 0.5:
        return False
    scores = _by_unit(lambda y: (y - y.mean()) * np.linspace(-1, 1, len(y)), values)
    return _have_means(scores, max(root, 0.0))


def are_stationary(values: Floats, terms: int) -> bool:
    """By the mean ADF t-ratio, with one lag."""
    ratios, (mean, deviation) = [], _T_RATIO[terms]
    for y in values.T:
        with contextlib.suppress(np.linalg.LinAlgError):
            if len(y := y[~np.isnan(y)]) >= 10:
                ratios.append(dickey_fuller(y, terms).fit(1).tau)
    error = deviation / np.sqrt(effective_units(_standardised(np.diff(values, axis=0), 1)))
    return bool(ratios and np.mean(ratios) < mean - 0.2 - _CLEAR * error)


def unit_residuals(values: Floats, terms: int) -> Floats:
    """Of each unit's first series on its others."""

    def left(own: Floats) -> Floats:
        x = np.column_stack([trend_terms(len(own), terms), own[:, 1:]])
        return own[:, 0] - x @ np.linalg.lstsq(x, own[:, 0])[0]

    return np.where(np.isnan(values[..., 0]), np.nan, _by_unit(left, values))
