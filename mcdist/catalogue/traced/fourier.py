"""Dickey-Fuller and KPSS tests about a trend that bends: sin and cos of 2πkt/N join its terms."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra.augmented import Augmented
from mcdist.algebra.lags import Lags
from mcdist.algebra.least_squares import detrended, residuals, trend_terms
from mcdist.algebra.long_run import Bandwidth
from mcdist.arrays import Floats
from mcdist.catalogue import classical
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_bandwidth
from mcdist.catalogue.statistic import lags_beside, length_of
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError

CHOICES = (1, 2, 3, 4, 5)


class Fourier(NamedTuple):
    statistic: float
    terms: float  # F for the sine and the cosine
    frequency: float
    lags: float


def terms_at(length: int, trend: str, frequency: float) -> Floats:
    angles = 2 * np.pi * frequency * np.arange(1, length + 1) / length
    return np.column_stack([trend_terms(length, trend), np.sin(angles), np.cos(angles)])


def _best_terms(
    length: int, trend: str, frequency: float | str, misfit: Callable[[Floats], float]
) -> tuple[Any, Floats]:
    """And their frequency."""
    if not isinstance(frequency, str):
        return frequency, terms_at(length, trend, frequency)
    waves = np.stack([terms_at(length, "n", k) for k in CHOICES], axis=-1)
    best = np.argmin([misfit(terms_at(length, trend, k)) for k in CHOICES])
    chosen = waves @ (1.0 * (best == np.arange(len(CHOICES))))  # in lanes, quicker than an index
    return best + CHOICES[0], np.column_stack([trend_terms(length, trend), chosen])


def fourier_df(y: Floats, trend: str, frequency: float | str, lags: Lags) -> Fourier:
    """The frequency is chosen with the most lags, and then the lags at that frequency."""
    y = detrended(y, trend)

    def beside(terms: Floats) -> Augmented:
        return Augmented(terms[1:], y[:-1], np.diff(y))

    found, terms = _best_terms(
        len(y), trend, frequency, lambda terms: beside(terms).fit(lags.most).variance
    )
    fit = beside(terms).best_fit(lags)
    freedom = len(y) - 2 - 2 * fit.lags - terms.shape[1]
    without = beside(trend_terms(len(y), trend)).fit(fit.lags).variance * (freedom + 2)
    return Fourier(fit.tau, (without / fit.variance - freedom) / 2, found, fit.lags)


def fourier_kpss(y: Floats, trend: str, frequency: float | str, lags: Bandwidth) -> Fourier:
    y = detrended(y, trend)
    found, terms = _best_terms(
        len(y), trend, frequency, lambda terms: np.sum(residuals(y, terms) ** 2)
    )
    u = residuals(y, terms)
    statistic, used = classical.kpss(u, "n", lags)
    f = (y @ y / (u @ u) - 1) * (len(y) - terms.shape[1]) / 2
    return Fourier(statistic, f, found, used)


def _frequency(value: Any) -> float | str:
    return "auto" if str(value) == "auto" else bounded("frequency", value, 0.5, 1000)


def _check(params: Params) -> None:
    length = length_of(params, "max_lags" in params)
    highest = CHOICES[-1] if params["frequency"] == "auto" else params["frequency"]
    if 2 * highest >= length:
        raise InputError(f"frequency {highest:g} needs more than {2 * highest:g} values")
    if "kernel" in params:
        check_bandwidth(params, length)


_entry = partial(entry, check=_check, parsers={"frequency": _frequency}, trends=("c", "ct"))
_COMMON = {"trend": "c", "frequency": "auto", "lags": 0}
_df = partial(
    _entry,
    parameters={**_COMMON, "max_lags": "auto"},
    lags_of=lags_beside(lambda params: TRENDS.index(params["trend"]) + 2),
    source="Enders and Lee 2012",
)
_kpss = partial(
    _entry,
    parameters={**_COMMON, "kernel": "bartlett"},
    lags_of=Bandwidth.of,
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
