"""Dickey-Fuller and KPSS tests about a trend that bends: sin and cos of 2πkt/N join its terms."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry, length_of
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_bandwidth
from mcdist.catalogue.traced import long_run
from mcdist.catalogue.traced.regression import (
    detrended,
    dickey_fuller,
    lags_allowed,
    residuals,
    trend_terms,
)
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError

CHOICES = (1, 2, 3, 4, 5)


class Fourier(NamedTuple):
    statistic: float
    terms: float  # F for the sine and the cosine
    frequency: float
    lags: float
    most: int = 0


def terms_at(length: int, trend: str, frequency: float) -> Floats:
    angles = 2 * np.pi * frequency * np.arange(1, length + 1) / length
    return np.column_stack([trend_terms(length, trend), np.sin(angles), np.cos(angles)])


def _best_terms(
    length: int, trend: str, frequency: float | str, misfit: Callable[[Floats], float]
) -> tuple[Any, Floats]:
    """And their frequency."""
    if not isinstance(frequency, str):
        return frequency, terms_at(length, trend, frequency)
    waves = np.array([terms_at(length, "n", k) for k in CHOICES])
    best = np.argmin([misfit(terms_at(length, trend, k)) for k in CHOICES])
    return best + CHOICES[0], np.column_stack([trend_terms(length, trend), waves[best]])


def fourier_df(
    y: Floats, trend: str, frequency: float | str, lags: int | str, max_lags: int | str
) -> Fourier:
    """The frequency is chosen with the most lags, and then the lags at that frequency."""
    y, plain = detrended(y, trend), trend_terms(len(y), trend)
    most = lags_allowed(lags, max_lags, len(y), plain.shape[1] + 2)
    found, terms = _best_terms(
        len(y), trend, frequency, lambda terms: dickey_fuller(y, terms).ratio(most).variance
    )
    used = dickey_fuller(y, terms).chosen_lags(lags, most)
    fit, freedom = dickey_fuller(y, terms).ratio(used), len(y) - 2 - 2 * used - terms.shape[1]
    without = dickey_fuller(y, plain).ratio(used).variance * (freedom + 2)
    return Fourier(fit.tau, (without / fit.variance - freedom) / 2, found, used, most)


def fourier_kpss(
    y: Floats, trend: str, frequency: float | str, lags: int | str, kernel: str
) -> Fourier:
    y = detrended(y, trend)
    found, terms = _best_terms(
        len(y), trend, frequency, lambda terms: np.sum(residuals(y, terms) ** 2)
    )
    u = residuals(y, terms)
    statistic, used = long_run.kpss(u, lags, kernel)
    f = (y @ y / (u @ u) - 1) * (len(y) - terms.shape[1]) / 2
    return Fourier(statistic, f, found, used)


def _frequency(value: Any) -> float | str:
    return "auto" if str(value) == "auto" else bounded("frequency", value, 0.5, 1000)


def _check(params: Params) -> None:
    length = length_of(params, "max_lags" in params)
    highest = CHOICES[-1] if params["frequency"] == "auto" else params["frequency"]
    if 2 * highest >= length:
        raise InputError(f"frequency {highest:g} needs more than {2 * highest:g} values")
    if "max_lags" in params:
        lags_allowed(params["lags"], params["max_lags"], length, TRENDS.index(params["trend"]) + 2)
    else:
        check_bandwidth(params, length)


_entry = partial(entry, check=_check, parsers={"frequency": _frequency}, trends=("c", "ct"))
_COMMON = {"trend": "c", "frequency": "auto", "lags": 0}
_df = partial(_entry, parameters={**_COMMON, "max_lags": "auto"}, source="Enders and Lee 2012")
_kpss = partial(
    _entry,
    parameters={**_COMMON, "kernel": "bartlett"},
    is_noise=True,
    tail="right",
    lower_bound=0.0,
    source="Becker, Enders and Lee 2006",
)
_F = {"summary": "F test of its sine and cosine", "formula": "the usual F, in that regression"}
STATISTICS = [
    _df(
        "fourier_df",
        fourier_df,
        "statistic",
        tail="left",
        summary="Dickey-Fuller test about a Fourier trend",
        formula="adf with sin and cos of 2πkt/N; k is the frequency, or the best fit of 1 to 5",
    ),
    _df("fourier_df_terms", fourier_df, "terms", tail="right", lower_bound=0.0, **_F),
    _kpss(
        "fourier_kpss",
        fourier_kpss,
        "statistic",
        summary="KPSS test about a Fourier trend",
        formula="kpss_test with the same terms",
    ),
    _kpss("fourier_kpss_terms", fourier_kpss, "terms", **_F),
]
