"""The error-correction model by reduced-rank regression: the twin of Johansen's kernel.

The eigenvalues are the squared canonical correlations of Δy_t and the levels at t − 1, given the
lagged changes and the free terms. They come from orthogonal factors, never from a product of
moment matrices, so the scale of a column does not matter.
"""

import math
from typing import NamedTuple

import numpy as np

from mcdist.algebra.lags import Lags, best_order_of_system
from mcdist.algebra.least_squares import factor, first_dependent, lagged, regressed
from mcdist.arrays import Floats
from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.traced.johansen_breaks import deterministic
from mcdist.errors import InputError
from mcdist.inference.inputs import DUMMY, Data
from mcdist.inference.nulls import WILD

_MOST_GROWTH = 10.0  # the log of a fitted root to the power of the length


class _Columns(NamedTuple):
    free: list[Floats]
    exogenous: list[Floats]  # their current changes
    past: list[Floats]  # lag by lag
    levels: list[Floats]  # with any restricted term
    changes: list[Floats]


class System(NamedTuple):
    """The first `dim` series are modelled, and any others are exogenous."""

    data: Data
    dim: int
    trend: str
    dates: list[int]  # of breaks in the trend


def _columns(system: System, lags: int) -> _Columns:
    data, dim, trend, dates = system
    y = data.values - data.values[0] * (trend != "n")
    steps, (free, restricted) = np.diff(y, axis=0), deterministic(len(y), trend, dates, lags)
    past = [column for block in lagged(steps, lags) for column in block.T]
    levels, now = [*y[lags:-1].T, *restricted.T], list(steps[lags:].T)
    return _Columns([*free.T, *data.fixed[lags + 1 :].T], now[dim:], past, levels, now[:dim])


def _triangle(data: Data, free: int, columns: list[Floats]) -> Floats:
    upper, floors = factor(*columns), np.full(len(columns), data.noise.max())
    floors[:free] = 0
    if first_dependent(upper, floors, len(columns[0])) is not None:
        advice = "" if data.fixed_names else f", or, {DUMMY}"
        raise InputError(
            f"one of {', '.join(data.names + data.fixed_names)} is an exact linear function of the "
            f"others, the trend or the past; drop it{advice}"
        )
    return upper


def choose_lags(system: System, lags: Lags) -> int:
    """Of the unrestricted model, on a common sample."""
    free, exogenous, past, levels, changes = _columns(system, lags.most)
    upper = _triangle(system.data, len(free), [*free, *exogenous, *levels, *past, *changes])
    return best_order_of_system(upper, len(changes[0]), lags, system.dim, len(system.data.names))


class ErrorCorrection:
    def __init__(self, system: System, lags: int) -> None:
        data, dim, self._trend, _ = system
        self._data, self._lags = data, lags
        free, exogenous, past, levels, changes = self._columns = _columns(system, lags)
        given, self.nobs = [*free, *exogenous, *past], len(changes[0])
        upper = _triangle(data, len(free), [*given, *levels, *changes])[len(given) :, len(given) :]
        unit = np.linalg.qr(upper[:, -dim:])[0]
        directions, correlations, _ = np.linalg.svd(unit[:-dim], full_matrices=False)
        # The sines of the same angles keep their digits where a correlation is close to one.
        sines = np.linalg.svd(unit[-dim:], compute_uv=False)[::-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.where(correlations < 0.7, np.log1p(-(correlations**2)), 2 * np.log(sines))
        self.eigenvalues, self.terms = correlations**2, -self.nobs * logs
        self._beta = np.linalg.solve(upper[:-dim, :-dim], directions)

    def vectors(self) -> Floats:
        """In the data's own units, each with a first entry of 1."""
        data, vectors, case = self._data, self._beta.copy(), CASES[self._trend]
        count = len(data.names)
        if case.is_restricted and case.free:
            vectors[count:] /= len(data.values)
        elif case.is_restricted:
            vectors[count] -= data.values[0] @ vectors[:count]
        vectors[:count] /= data.scales[:, None]
        return vectors / vectors[0]

    def under_rank(
        self, rank: int, is_wild: bool, drifts: bool, has_lags: bool = True
    ) -> Fitted | None:
        """The model at that rank (Cavaliere, Rahbek and Taylor 2012); None if it explodes.

        Without its lags, all the autocorrelation is left in its residuals.
        """
        free, exogenous, past, levels, changes = self._columns
        past = past if has_lags else []
        beta, first, count = self._beta[:, :rank], self._lags + 1, len(self._data.names)
        relations = list(beta.T @ np.array(levels))
        fixed, residuals = np.zeros((2, first + self.nobs, count))
        fixed[:first] = self._data.values[:first] - self._data.values[0] * (self._trend != "n")
        in_levels = np.zeros((first, count, count))
        for i, change in enumerate([*changes, *exogenous]):
            own = relations if i < len(changes) else []  # exogenous series do not adjust
            residuals[first:, i], slopes = regressed(change, [*past, *free, *own])
            gamma, on_free, loadings = np.split(slopes, [len(past), len(past) + len(free)])
            # With no drift, all that the free terms could add is what the test does not see.
            on_free, pi = on_free * drifts, beta[:, : len(own)] @ loadings
            for slope, term in zip([*on_free, *pi[count:]], [*free, *levels[count:]], strict=True):
                fixed[first:, i] += slope * term
            in_levels[0, i] = np.eye(count)[i] + pi[:count]
            if past:
                in_levels[:-1, i] += gamma.reshape(-1, count)
                in_levels[1:, i] -= gamma.reshape(-1, count)
        companion = np.vstack([np.hstack(list(in_levels)), np.eye(first * count)[:-count]])
        if len(fixed) * math.log(np.abs(np.linalg.eigvals(companion)).max()) > _MOST_GROWTH:
            return None
        regressors = self._data.fixed if self._data.fixed_names else None
        if is_wild:
            return Fitted(WILD, fixed, in_levels, first, residuals=residuals, regressors=regressors)
        lower = factor(residuals).T / math.sqrt(self.nobs)
        return Fitted("fitted", fixed, in_levels, first, factor=lower, regressors=regressors)
