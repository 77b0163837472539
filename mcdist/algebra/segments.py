"""Regressions on runs of rows, and the best partitions into them: twins of the kernels'."""

import numpy as np

from mcdist.algebra.least_squares import regressed
from mcdist.arrays import Floats


def running_grams(columns: Floats) -> Floats:
    """Of (row, column): as (column, column, m), the Gram matrix of the first m + 1 rows."""
    return np.cumsum(columns.T[:, None] * columns.T[None], axis=2)


def partial_out(grams: Floats, count: int) -> Floats:
    """Each Gram matrix after its first `count` columns; NaN if they are collinear."""
    sizes = np.einsum("iim->im", grams)
    for j in range(count):
        pivot = np.where(grams[0, 0] > 1e-11 * sizes[j], grams[0, 0], np.nan)
        grams = grams[1:, 1:] - grams[1:, :1] * (grams[:1, 1:] / pivot)
    return grams


class Regression:
    """y on regressors whose coefficients may all break. Positions count rows."""

    def __init__(self, y: Floats, regressors: Floats, shortest: int) -> None:
        self.shortest, (self.nobs, self.dim) = shortest, regressors.shape
        # Neither changes any residual, and both keep the digits of short runs.
        self.basis = np.linalg.qr(regressors)[0]
        self.residuals = y - self.basis @ (self.basis.T @ y)
        self._columns = np.column_stack([self.basis, self.residuals])

    def _squares(self, rows: Floats) -> Floats:
        return partial_out(running_grams(rows), self.dim)[0, 0]

    def squares_from(self, start: int, stop: int) -> Floats:
        """Entry m is the residual sum of squares of the m + 1 rows from `start`."""
        return self._squares(self._columns[start:stop])

    def squares_to(self, start: int, stop: int) -> Floats:
        """Entry m is that of the rows from `start` + m up to `stop`."""
        return self._squares(self._columns[start:stop][::-1])[::-1]

    def _split(self, start: int, stop: int) -> tuple[float, Floats]:
        """The squares of these rows with no break, and with one at each date that `wald` has."""
        h, length = self.shortest, stop - start
        before, after = self.squares_from(start, stop), self.squares_to(start, stop)
        return before[-1], before[h - 1 : length - h] + after[h : length - h + 1]

    def wald(self, start: int, stop: int) -> Floats:
        """At each date within these rows that leaves two regimes, from `start` + shortest on."""
        whole, split = self._split(start, stop)
        return (whole - split) * (stop - start - 2 * self.dim) / split

    def partitions(self, most: int) -> dict[int, tuple[float, list[int]]]:
        """For each number of breaks, the least sum of squares and its dates."""
        h, nobs = self.shortest, self.nobs
        best, last = np.full((most + 1, nobs + 1), np.inf), np.zeros((most + 1, nobs + 1), int)
        best[0, h:] = self.squares_from(0, nobs)[h - 1 :]
        for stop in [*range(2 * h, nobs - h + 1 if most > 1 else 0), nobs]:
            totals = best[:-1, : stop - h + 1] + self.squares_to(0, stop)[: stop - h + 1]
            best[1:, stop], last[1:, stop] = totals.min(axis=1), totals.argmin(axis=1)
        found = {}
        for count in range(most + 1):
            dates = [nobs]
            for m in range(count, 0, -1):
                dates.insert(0, int(last[m, dates[0]]))
            found[count] = float(best[count, nobs]), dates[:-1]
        return found

    def one_more(self, dates: list[int]) -> float:
        regimes = zip([0, *dates], [*dates, self.nobs], strict=True)
        long = [
            self.wald(start, stop).max()
            for start, stop in regimes
            if stop - start >= 2 * self.shortest
        ]
        return float(max(long, default=0.0))

    def likely_dates(self, dates: list[int], alpha: float) -> list[tuple[int, int]]:
        """For each break, the first and last date that the likelihood ratio does not reject.

        The others stay where they are. The ratio's limit has P(LR ≤ x) = (1 − exp(−x/2))²
        (Siegmund 1988; Eo and Morley 2015).
        """
        left, h, found = self.residuals_at(dates), self.shortest, []
        variance = left @ left / (self.nobs - self.dim * (len(dates) + 1))
        bar, edges = -2 * np.log(1 - np.sqrt(1 - alpha)), [0, *dates, self.nobs]
        for start, stop in zip(edges, edges[2:], strict=False):
            _, split = self._split(start, stop)
            likely = start + h + np.flatnonzero(split - split.min() <= bar * variance)
            found.append((int(likely[0]), int(likely[-1])))
        return found

    def residuals_at(self, dates: list[int]) -> Floats:
        parts = np.split(self._columns, dates)
        return np.concatenate([regressed(part[:, -1], list(part.T[:-1]))[0] for part in parts])
