"""The error-correction model that Johansen's test fits: its vectors, and its null at each rank."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from mcdist import catalogue
from mcdist.algebra.least_squares import NoRandomPartError, factor, first_dependent, regressed
from mcdist.arrays import Floats
from mcdist.catalogue.johansen import CASES, Johansen
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import Fitted
from mcdist.errors import InputError
from mcdist.inference.inputs import DUMMY, Data
from mcdist.inference.nulls import WILD

_MOST_GROWTH = 10.0  # the log of a fitted root to the power of the length


class System(NamedTuple):
    """The first `dim` series are modelled, and any others are exogenous."""

    data: Data
    dim: int
    trend: str
    dates: list[int]  # of breaks in the trend


def _fit(system: System, params: Params) -> Johansen:
    data, length = system.data, len(system.data.values)
    values, fractions = np.hstack([data.values, data.fixed]), [at / length for at in system.dates]
    with contextlib.suppress(NoRandomPartError):
        found = catalogue.find("johansen_trace").on_data(values, {**params, "fractions": fractions})
        floors = np.full(len(found.upper), data.noise.max())
        floors[: len(found.columns.free)] = 0
        if first_dependent(found.upper, floors, length - 1 - found.lags) is None:
            return found
    advice = "" if data.fixed_names else f", or, {DUMMY}"
    raise InputError(
        f"one of {', '.join(data.names + data.fixed_names)} is an exact linear function of the "
        f"others, the trend or the past; drop it{advice}"
    )


class ErrorCorrection:
    def __init__(self, system: System, params: Params) -> None:
        found, dim = _fit(system, params), system.dim
        self._data, self._trend, self._columns = system.data, system.trend, found.columns
        self.lags, self.nobs = found.lags, len(found.columns.changes[0])
        self.terms = found.terms[::-1]
        self.eigenvalues = -np.expm1(-self.terms / self.nobs)
        first = -len(found.columns.levels) - dim
        unit = np.linalg.qr(found.upper[first:, -dim:])[0]
        directions = np.linalg.svd(unit[:-dim], full_matrices=False)[0]
        self._beta = np.linalg.solve(found.upper[first:-dim, first:-dim], directions)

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
        beta, first, count = self._beta[:, :rank], self.lags + 1, len(self._data.names)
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
