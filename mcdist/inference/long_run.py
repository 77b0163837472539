"""Long-run variances, and the first-order regression that they correct: twins of the kernels'."""

from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.tapers import BANDWIDTHS, FEWEST_TERMS, LARGEST_ROOT, TAPER_CONSTANTS
from mcdist.inference.augmented import NoRandomPartError
from mcdist.inference.least_squares import detrended

_DIRECT = 60  # lags, beyond which the Fourier transform is faster


class Variances(NamedTuple):
    lags: int
    short_run: float
    long_run: float


def _autocovariances(u: Floats, last: int) -> Floats:
    if last <= _DIRECT:
        return np.array([u[lag:] @ u[: len(u) - lag] for lag in range(last + 1)]) / len(u)
    size = 1 << (len(u) + last).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(u, size)) ** 2)[: last + 1] / len(u)


def _bandwidth(u: Floats, params: Params) -> int:
    rule, taper, nobs = params["lags"], TAPER_CONSTANTS[params["kernel"]], len(u)
    if not isinstance(rule, str):
        return rule
    if rule == "newey-west":
        gamma = _autocovariances(u, taper.pilot_lags(nobs))
        curvature = 2 * np.arange(len(gamma)) ** taper.order @ gamma / (2 * gamma.sum() - gamma[0])
    else:
        rho = np.clip(u[1:] @ u[:-1] / (u[:-1] @ u[:-1]), -LARGEST_ROOT, LARGEST_ROOT)
        curvature = 2 * rho / ((1 - rho) * (1 + rho if taper.order == 1 else 1 - rho))
    bandwidth = taper.constant * (curvature**2 * nobs) ** (1 / (2 * taper.order + 1))
    return int(bandwidth) if bandwidth < nobs // 3 else nobs // 3


def weights(taper: str, lags: int, nobs: int) -> Floats:
    """From lag 1 on."""
    if taper == "quadratic-spectral" and lags:
        reach = min(max(FEWEST_TERMS, BANDWIDTHS * lags), nobs - 1)
        x = 6 * np.pi * np.arange(1, reach + 1) / (5 * lags)
        return 3 * (np.sin(x) / x - np.cos(x)) / (x * x)
    x = np.arange(1, lags + 1) / (lags + 1)
    if taper == "bartlett":
        return 1 - x
    return np.where(x <= 0.5, 1 - 6 * x * x * (1 - x), 2 * (1 - x) ** 3)


def variances(u: Floats, params: Params, noise: float) -> Variances:
    if not u @ u > noise**2 * len(u):
        raise NoRandomPartError
    with np.errstate(divide="ignore", invalid="ignore"):
        lags = _bandwidth(u, params)
    taper = weights(params["kernel"], lags, len(u))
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
