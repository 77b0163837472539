"""Long-run variances: γ₀ + 2Σk(j/w)γⱼ, for a kernel k and a bandwidth w."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdist.algebra.least_squares import NoRandomPartError
from mcdist.algebra.tapers import BANDWIDTHS, FEWEST_TERMS, LARGEST_ROOT, TAPER_CONSTANTS
from mcdist.arrays import Floats, is_concrete

QUADRATIC = "quadratic-spectral"
_SHORT = 500  # values
_DIRECT = 60  # lags, beyond which the Fourier transform is faster


class Bandwidth(NamedTuple):
    rule: int | str  # or a number of lags
    kernel: str = "bartlett"

    @classmethod
    def of(cls, params: Mapping[str, Any]) -> "Bandwidth":
        return cls(params["lags"], params["kernel"])


def taper(kernel: str, x: Floats) -> Floats:
    """k(x), for x > 0."""
    if kernel == QUADRATIC:
        angle = 6 * np.pi / 5 * x
        return 3 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    rest = np.maximum(1 - x, 0)
    return rest if kernel == "bartlett" else np.where(x <= 0.5, 1 - 6 * x * x * rest, 2 * rest**3)


def reach(kernel: str, width: float, nobs: int) -> int:
    """The last lag that has any weight."""
    last = max(FEWEST_TERMS, BANDWIDTHS * width) if kernel == QUADRATIC else math.ceil(width) - 1
    return min(int(last), nobs - 1) if width else 0


def width_of(kernel: str, lags: int) -> int:
    """A number of lags is one less than the bandwidth, but for the quadratic spectral kernel."""
    return lags + (kernel != QUADRATIC)


def weights(kernel: str, width: float, nobs: int) -> Floats:
    """From lag 1 on."""
    return taper(kernel, np.arange(1, reach(kernel, width, nobs) + 1) / (width or 1))


def autocovariances(u: Floats, last: int) -> Floats:
    if not is_concrete(u):
        return np.array([u[lag:] @ u[: len(u) - lag] for lag in range(last + 1)]) / len(u)
    if last <= _DIRECT:
        return np.correlate(np.concatenate([u, np.zeros(last)]), u) / len(u)
    size = 1 << (len(u) + last).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(u, size)) ** 2)[: last + 1] / len(u)


def rule_width(kernel: str, squared_curvature: float, nobs: int) -> float:
    constants = TAPER_CONSTANTS[kernel]
    return constants.constant * (squared_curvature * nobs) ** (1 / (2 * constants.order + 1))


def curvature_of_root(kernel: str, rho: Floats) -> Floats:
    """Of the spectrum of an AR(1) at zero, as Andrews (1991) needs it."""
    return 2 * rho / ((1 - rho) * (1 + rho if TAPER_CONSTANTS[kernel].order == 1 else 1 - rho))


def _by_rule(u: Floats, rule: str, kernel: str) -> float:
    """By Newey and West's (1994) rule or by Andrews's, and at most a third of the values."""
    constants, nobs = TAPER_CONSTANTS[kernel], len(u)
    if rule == "newey-west":
        gamma = autocovariances(u, constants.pilot_lags(nobs))
        moment = 2 * np.arange(len(gamma)) ** constants.order @ gamma
        curvature = moment / (2 * gamma.sum() - gamma[0])
    else:
        rho = np.clip(u[1:] @ u[:-1] / (u[:-1] @ u[:-1]), -LARGEST_ROOT, LARGEST_ROOT)
        curvature = curvature_of_root(kernel, rho)
    return np.floor(np.fmin(rule_width(kernel, curvature**2, nobs), nobs // 3))


def variance(u: Floats, lags: int, kernel: str = "bartlett") -> float:
    taken = weights(kernel, width_of(kernel, lags), len(u))
    return autocovariances(u, len(taken)) @ np.append(1.0, 2 * taken)


def weighted_products(u: Floats, taken: Floats) -> Floats:
    """ΣΣk(t − s)·u_t·u_s′ over the rows of u, for the weights from lag 1 on."""
    one_sided = np.append(0.5, taken)
    half = np.array([np.convolve(column, one_sided)[: len(u)] for column in u.T]) @ u
    return half + half.T


def require_variation(u: Floats, noise: float) -> None:
    if is_concrete(u) and not u @ u > noise**2 * len(u):
        raise NoRandomPartError


def estimate(u: Floats, bandwidth: Bandwidth, noise: float = 0.0) -> tuple[float, Any]:
    """The variance and its lags. A short series weighs every lag, so that one trace serves all."""
    require_variation(u, noise)
    rule, kernel = bandwidth
    lags = _by_rule(u, rule, kernel) if isinstance(rule, str) else rule
    if is_concrete(u) or not isinstance(rule, str) or kernel == QUADRATIC or len(u) > _SHORT:
        return variance(u, int(lags), kernel), lags
    taken = taper(kernel, np.arange(1, len(u) // 3 + 1) / (lags + 1))
    return np.dot(autocovariances(u, len(taken)), np.append(1.0, 2 * taken)), lags
