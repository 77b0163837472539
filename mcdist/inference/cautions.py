"""Notes on data for which a test, as it was asked for, is likely to mislead."""

import math
from dataclasses import replace

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.augmented import dickey_fuller
from mcdist.algebra.lags import lags_of_series
from mcdist.arrays import Floats
from mcdist.catalogue.nulls import arma
from mcdist.catalogue.nulls.models import NullModel
from mcdist.catalogue.parameters import TRENDS
from mcdist.errors import InputError, NoTableError
from mcdist.inference.inputs import Data
from mcdist.lookup import distribution

# Values: below the first, choosing lags raises the size by a point or more.
_SHORT, _LONG = 150, 500
_CLEAR, AUTOCORRELATED = 3.0, 2.58  # t-ratios
_ENOUGH, _FOR_A_SLOPE = 2000, 250  # values, for a note; the second is paid for by most walks


def on_chosen_lags(length: int, pvalue: float, alpha: float) -> list[str]:
    """For a p-value from a table, after a rule chose the lags."""
    if length >= _LONG or (length >= _SHORT and not alpha / 2 < pvalue < alpha):
        return []
    return [
        f"the table takes the lags as given, but a rule chose them, which at {length} values can "
        'make the p-value too small; --simulate (null="simulate") allows for that'
    ]


def _mean_ratio(x: Floats) -> float:
    """The t-ratio of a mean, with Bartlett's long-run variance."""
    in_long_run = long_run.variance(x - x.mean(), int(len(x) ** (1 / 3)))
    return abs(x.sum()) / math.sqrt(len(x) * in_long_run)


def drifts(y: Floats) -> bool:
    return _mean_ratio(np.diff(y)) > _CLEAR


def on_drift(series: Floats, is_assumed: bool) -> list[str]:
    """For Johansen's table with a free constant."""
    if any(map(drifts, series.T)) == is_assumed:
        return []
    return [
        "trend c assumes that the data drift, and these show no drift, so it finds too high a "
        "rank too often; use trend rc"
        if is_assumed
        else "this table assumes that the data do not drift, but they do; use trend rct"
    ]


def _has_slope(y: Floats) -> bool:
    """Valid only for a series that is stationary about its trend."""
    time = np.arange(len(y)) - (len(y) - 1) / 2
    slope = time @ y / (time @ time)
    return _mean_ratio(time * (y - y.mean() - slope * time) + slope * np.mean(time * time)) > _CLEAR


def _thinned(y: Floats, most: int) -> Floats:
    """A walk stays a walk and noise stays noise, and a test's power comes mostly from the span."""
    return y[:: math.ceil(len(y) / most)]


def _adf_pvalue(y: Floats, terms: int, rule: str, noise: float) -> float:
    """1 where there is no evidence either way."""
    y = _thinned(y, _ENOUGH)
    params = {"trend": TRENDS[terms], "lags": rule, "max_lags": "auto"}
    try:
        tau, *_, lags = dickey_fuller(y, terms, noise).best_fit(lags_of_series(params, len(y)))
        return distribution("df_tau", trend=params["trend"], nobs=len(y) - 1 - lags).pvalue(tau)
    except (InputError, NoTableError, np.linalg.LinAlgError):
        return 1.0


def has_trend(y: Floats, noise: float) -> bool:
    if drifts(y):
        return True
    return _adf_pvalue(_thinned(y, _FOR_A_SLOPE), 2, "bic", noise) < 0.05 and _has_slope(y)


def on_autocorrelation(model: NullModel, length: int, lags: int, are_chosen: bool) -> list[str]:
    """Only where it is strong, of the kind that makes the test reject, and past what lags mend."""
    is_corrected = are_chosen or lags > 0
    if not model.is_watched or (is_corrected and length > _LONG):
        return []
    fitted = model.errors()
    assert fitted.residuals is not None
    rows, removed = model.columns(fitted)[0]
    errors, removed = fitted.residuals[rows, 0][-2000:], removed[-2000:]
    correlation = errors[1:] @ errors[:-1] / max(float(errors @ errors), 1e-300)
    harmful = correlation * model.harm if model.harm else abs(correlation)
    mended = (0.5 if model.is_stationary else 0.27) * is_corrected
    if harmful < max(AUTOCORRELATED / math.sqrt(len(errors)), mended, 0.1):
        return []
    fit = arma.fit_errors(replace(model, alternative=None), errors, removed)
    order = np.count_nonzero(fit.ar)
    is_mended = not (model.is_stationary or fit.ma) and order <= lags and model.has_lags
    if fit.is_at_bound or is_mended or not (order or fit.ma):  # at the bound, the null looks false
        return []
    return [
        f"if the null holds, its {'errors' if model.is_stationary else 'changes'} look like {fit}, "
        'which makes this p-value too small; --arma (null="arma") allows for that'
    ]


def stationary_among(data: Data, trend: str, columns: range) -> list[str]:
    """The names of those whose unit root ADF rejects at 1%."""
    terms = 2 if "ct" in trend else 1
    pvalues = {j: _adf_pvalue(data.values[:, j], terms, "aic", data.noise[j]) for j in columns}
    return [data.names[j] for j, pvalue in pvalues.items() if pvalue < 0.01]
