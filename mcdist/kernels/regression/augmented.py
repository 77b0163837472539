"""The augmented Dickey-Fuller regression, Δy_t on trend terms, y_{t−1} and lagged differences.

Householder reflections reduce the regressors and Δy to a triangle R, a block of rows at a time,
so memory does not grow with the series. The last column of R holds every nested regression:
the residual sum of squares after j regressors is the sum of its squares from row j on.

A regression that is singular, or fits exactly, gives NaN. `noise` is the rounding error in the
data, below which variation is not real.
"""

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import LAG_RULES
from mcdist.kernels.simd.compiling import summing

FIXED = -1
_AIC, _BIC, _MAIC, _T_STAT = range(len(LAG_RULES))
_T_BOUND = 1.6448536269514722  # two-sided, 10%
_ROWS = 128
_RELATIVE_NOISE = 1e-13


@summing
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@summing
def _absorb(triangle: Floats, block: Floats) -> None:
    """Fold the rows of `block`, which is (column, row), into the triangle."""
    for j in range(len(triangle)):
        own, corner = block[j], triangle[j, j]
        below = dot(own, own)
        if below == 0:
            continue
        norm = np.sqrt(corner * corner + below)
        head = corner + norm  # the diagonal is kept positive, so this never cancels
        for k in range(j + 1, len(triangle)):
            other = block[k]
            factor = (head * triangle[j, k] + dot(own, other)) / (norm * head)
            triangle[j, k] = factor * head - triangle[j, k]
            for i in range(len(own)):
                other[i] -= factor * own[i]
        triangle[j, j] = norm


@summing
def _triangle(y: Floats, terms: int, lags: int, lags_first: bool, noise: float) -> Floats:
    """Columns: (trend, level, lags, Δy), or (lags, trend, level, Δy)."""
    size, nobs = terms + lags + 2, len(y) - 1 - lags
    trend_at, lags_at = (lags, 0) if lags_first else (0, terms + 1)
    origin = y[0] if terms else 0.0
    triangle, block = np.zeros((size, size)), np.empty((size, _ROWS))
    for start in range(0, nobs, _ROWS):
        count = min(_ROWS, nobs - start)
        if count < _ROWS:
            block[:] = 0.0
        for i in range(count):
            power = 1.0
            for j in range(terms):
                block[trend_at + j, i] = power
                power *= (start + i) / nobs - 0.5
            block[trend_at + terms, i] = y[lags + start + i] - origin
        for lag in range(lags + 1):
            column, values = block[lags_at + lag - 1 if lag else size - 1], y[lags + start - lag :]
            for i in range(count):
                column[i] = values[i + 1] - values[i]
        _absorb(triangle, block)
    for j in range(size):
        length = 0.0
        for i in range(j + 1):
            length += triangle[i, j] ** 2
        from_data = not trend_at <= j < trend_at + terms
        floor = max(_RELATIVE_NOISE * np.sqrt(length), noise * np.sqrt(nobs) * from_data)
        if not triangle[j, j] > floor:
            triangle[:] = np.nan
    return triangle


@summing
def _coefficients(triangle: Floats, count: int) -> Floats:
    """Of the regression on the first `count` columns."""
    solution = np.empty(count)
    for j in range(count - 1, -1, -1):
        known = dot(triangle[j, j + 1 : count], solution[j + 1 :])
        solution[j] = (triangle[j, -1] - known) / triangle[j, j]
    return solution


@summing
def choose_lags(y: Floats, terms: int, rule: int, most: int, noise: float) -> int:
    """Compare 0 to `most` lags on the sample that the longest leaves; −1 if it is singular."""
    if rule == FIXED or most == 0:
        return most
    triangle, nobs = _triangle(y, terms, most, False, noise), len(y) - 1 - most
    if np.isnan(triangle[0, 0]):
        return -1
    best, lowest, residual = 0, np.inf, 0.0
    for lags in range(most, -1, -1):
        used = terms + 1 + lags
        residual += triangle[used, -1] ** 2
        if rule == _T_STAT:
            if abs(triangle[used - 1, -1]) >= _T_BOUND * np.sqrt(residual / (nobs - used)):
                return lags
            continue
        penalty = lags * (np.log(nobs) if rule == _BIC else 2.0)
        if rule == _MAIC:  # Ng and Perron 2001
            level = _coefficients(triangle, used)[terms] * triangle[terms, terms]
            penalty += 2 * level * level * nobs / residual
        criterion = nobs * np.log(residual) + penalty
        if criterion <= lowest:
            best, lowest = lags, criterion
    return best


@summing
def fit(y: Floats, terms: int, lags: int, noise: float) -> tuple[float, ...]:
    """τ, the normalised coefficient, F for the level with all terms and with the last term,
    and the autoregressive estimate of the long-run variance."""
    if lags < 0:
        return np.nan, np.nan, np.nan, np.nan, np.nan
    triangle, nobs, level = _triangle(y, terms, lags, True, noise), len(y) - 1 - lags, lags + terms
    residual = triangle[-1, -1] ** 2
    variance, solution = residual / (nobs - level - 1), _coefficients(triangle, level + 1)
    persistence, explained = 1.0, 0.0
    for j in range(lags):
        persistence -= solution[j]
    for j in range(lags, level + 1):
        explained += triangle[j, -1] ** 2
    last_two = triangle[level, -1] ** 2 + triangle[max(level - 1, 0), -1] ** 2
    return (
        triangle[level, -1] / np.sqrt(variance),
        nobs * solution[level] / abs(persistence),
        explained / ((terms + 1) * variance),
        last_two / (2 * variance),
        residual / (nobs * persistence**2),
    )
