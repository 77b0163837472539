"""Long-run variances, and the first-order regression that they correct: twins of the kernels'."""

from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced.long_run import autocovariances, chosen_lags, weights, width_of
from mcdist.inference.algebra.augmented import NoRandomPartError
from mcdist.inference.algebra.least_squares import detrended

_DIRECT = 60  # lags, beyond which the Fourier transform is faster


class Variances(NamedTuple):
    lags: int
    short_run: float
    long_run: float


def _autocovariances(u: Floats, last: int) -> Floats:
    if last <= _DIRECT:
        return autocovariances(u, last)
    size = 1 << (len(u) + last).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(u, size)) ** 2)[: last + 1] / len(u)


def variances(u: Floats, params: Params, noise: float) -> Variances:
    if not u @ u > noise**2 * len(u):
        raise NoRandomPartError
    with np.errstate(divide="ignore", invalid="ignore"):
        lags = chosen_lags(u, params["lags"], params["kernel"])
    taper = weights(params["kernel"], width_of(params["kernel"], lags), len(u))
    gamma = _autocovariances(u, len(taper))
    return Variances(lags, float(gamma[0]), float(gamma[0] + 2 * taper @ gamma[1:]))


class Corrected(NamedTuple):
    slope: float  # ρ̂ − 1
    correction: float  # what is taken from it
    variation: float  # of the lagged level about its trend
    variances: Variances


def corrected(y: Floats, terms: int, params: Params, noise: float) -> Corrected:
    level, change = detrended(y[:-1], terms), detrended(np.diff(y), terms)
    variation, nobs = float(level @ level), len(level)
    if not variation > noise**2 * nobs:
        raise NoRandomPartError
    slope = float(level @ change) / variation
    found = variances(change - slope * level, params, max(noise, 1e-13 * (variation / nobs) ** 0.5))
    correction = nobs * (found.long_run - found.short_run) / (2 * variation)
    return Corrected(slope, correction, variation, found)
