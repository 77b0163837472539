"""A null with the data's own autocorrelation: each series' errors follow a fitted ARMA.

The innovations are the fit's residuals with random signs, one for all series at a date. That keeps
their variances and correlations.

White noise is a walk with MA(−1) changes, and a walk is an AR(1) with root 1. So a fit under the
null must be bounded away from the alternative, or the test would have no power.
"""

from dataclasses import replace

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.nulls.arma_fit import Arma, fit
from mcdist.catalogue.nulls.evidence import largest_root
from mcdist.catalogue.nulls.models import NullModel
from mcdist.catalogue.sources import Fitted, Multipliers

ARMA = "arma"
_LEAST_MA_OF_CHANGES, _LEAST_MA = -0.75, -0.9
_NAMED = 4  # series


def fit_errors(model: NullModel, errors: Floats, removed: Floats) -> Arma:
    largest = largest_root(len(errors))
    least_ma = _LEAST_MA if model.is_stationary else _LEAST_MA_OF_CHANGES
    return fit(errors, removed, least_ma, largest, model.alternative)


def _in_words(fits: list[Arma], model: NullModel) -> str:
    words = "; ".join(map(str, fits)) if len(fits) <= _NAMED else "an ARMA for each series"
    note = f"the null's {'errors' if model.is_stationary else 'changes'} were fitted as {words}"
    if any(each.is_at_bound for each in fits):
        note += (
            ", at the bound that keeps the fit from the alternative; past it the p-value is "
            "too small"
        )
    return note


def fitted(model: NullModel, notes: list[str]) -> Fitted:
    from scipy.signal import lfilter

    plain, fits = model.errors(), []
    assert plain.residuals is not None
    innovations = plain.residuals.copy()
    for j, (rows, removed) in enumerate(model.columns(plain)):
        errors = plain.residuals[rows, j]
        fits.append(own := fit_errors(model, errors, removed))
        innovations[rows, j] = lfilter([1.0, *np.negative(own.ar)], [1.0, own.ma], errors)
    notes.append(_in_words(fits, model))
    is_own = plain.multipliers in (Multipliers.OWN_NORMAL, Multipliers.OWN_SIGN)
    return replace(
        plain,
        name=ARMA,
        residuals=innovations,
        multipliers=Multipliers.OWN_SIGN if is_own else Multipliers.SIGN,
        ar=np.array([each.ar for each in fits]),
        ma=np.array([[each.ma] for each in fits]),
    )
