"""The null of a panel: each unit's own errors, with one sign for all the units at a date.

That keeps the units' variances, their correlations and their spans (Smeekes and Urbain 2014).
Signs would also destroy autocorrelation, so where the units together show some, each is filtered
by an AR(1) first and by its inverse after.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from mcdist.algebra.least_squares import detrended
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.nulls import evidence
from mcdist.catalogue.nulls.models import NullModel
from mcdist.catalogue.nulls.wild import WILD
from mcdist.catalogue.sources import Fitted, Multipliers
from mcdist.catalogue.traced.panel.units import spans_of

_CLEAR = 2.0  # the t-ratio at which autocorrelation is taken to be there


def _errors(values: Floats, terms: Ints, is_noise: bool, multipliers: Multipliers) -> Fitted:
    """Walks keep their first value, and under a trend their drift. Each column has its `terms`."""
    absent, fixed, errors = np.isnan(values), np.zeros(values.shape), np.zeros(values.shape)
    for j, (start, stop) in enumerate(spans_of(~absent)):
        y = values[start:stop, j]
        if is_noise:
            errors[start:stop, j] = detrended(y, terms[j])
            fixed[start:stop, j] = y - errors[start:stop, j]
        else:
            errors[start + 1 : stop, j] = detrended(np.diff(y), max(terms[j] - 1, 0))
            fixed[start:stop, j] = np.diff(y, prepend=0) - errors[start:stop, j]
    walks = np.ones((int(not is_noise), 1, 1))
    return Fitted(WILD, fixed, walks, residuals=errors, multipliers=multipliers, absent=absent)


def _roots(errors: Floats, lengths: Floats, removed: int, largest: float) -> Floats:
    """The units' first autocorrelations, less their bias, and drawn toward their mean."""
    raw = (errors[1:] * errors[:-1]).sum(axis=0) / (errors**2).sum(axis=0)
    own = (raw * lengths + removed) / np.maximum(lengths - 3 - removed, 2)
    own = np.where(lengths > 6 + removed, own, raw + removed / lengths)
    mean = np.average(own, weights=lengths)
    noise = np.mean(lengths / np.maximum(lengths - 2 - removed, 2) ** 2)
    effective = evidence.effective_units(errors / np.sqrt((errors**2).sum(axis=0)))
    if abs(mean) < _CLEAR * np.sqrt(noise / effective):
        mean = 0.0
    spread = own.var(ddof=1)
    is_varied = spread > noise * (1 + _CLEAR * np.sqrt(2 / len(own)))
    kept = 1 - noise / spread if is_varied else 0.0
    return np.clip(mean + kept * (own - mean), -0.5, largest)


def _recoloured(plain: Fitted, dim: int, first: int, removed: int, largest: float) -> Fitted:
    assert plain.residuals is not None
    assert plain.absent is not None
    errors, lengths = plain.residuals, (~plain.absent).sum(axis=0) - first
    roots = np.zeros(errors.shape[1])
    for j in range(dim):
        roots[j::dim] = _roots(errors[:, j::dim], lengths[j::dim], removed, largest)
    innovations = errors.copy()
    innovations[1:] -= roots * errors[:-1]
    return replace(plain, residuals=innovations, ar=roots[:, None], ma=np.zeros((len(roots), 0)))


def _gaussian(absent: Floats, is_noise: bool) -> Fitted | None:
    """Independent units of these spans."""
    if not absent.any():
        return None
    walks, sizes = np.ones((int(not is_noise), 1, 1)), 1.0 - absent
    return Fitted(
        "gaussian",
        0 * sizes,
        walks,
        residuals=sizes,
        multipliers=Multipliers.OWN_NORMAL,
        absent=absent > 0,
    )


def model(values: Floats, terms: int, is_noise: bool, are_independent: bool = False) -> NullModel:
    """The values are (time, unit, series)."""
    length, _, dim = values.shape
    columns, first = values.reshape(length, -1), int(not is_noise)
    signs = Multipliers.OWN_SIGN if are_independent else Multipliers.SIGN
    # A drift changes the law of a test that has no trend, so the null carries one that is clear.
    drifts = [
        terms < 2 and not is_noise and evidence.units_drift(values[..., j]) for j in range(dim)
    ]
    own_terms = np.resize(np.where(drifts, 2, terms), columns.shape[1])
    plain, removed = (
        _errors(columns, own_terms, is_noise, signs),
        max(int(own_terms.max()) - first, 0),
    )
    # Noise must stay clear of a walk, unless its autocorrelation is no part of the question.
    largest = evidence.largest_root(length) if not are_independent else 1.0
    return NullModel(
        lambda: plain,
        removed,
        is_stationary=is_noise,
        harm=0,
        first=first,
        wild=partial(_recoloured, plain, dim, first, removed, largest),
        gaussian=_gaussian(np.isnan(columns), is_noise),
        is_watched=False,
    )
