"""The Fourier transform by Cooley and Tukey's steps, of which only those in use are kept.

With n = pm, and S_r the transform of x[r::p], X_k = Σ_r exp(−2πi·rk/n)·S_r[k mod m]. Only real
series are transformed, and only up to k = n/2; the rest follow by symmetry. So does the inverse:
the transform H of Re X − Im X gives x = (Re H − Im H)/n.
"""

from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.boxes import array, boxed, raw, typed
from mcdist.tracing.complexes import Complex
from mcdist.tracing.gram import dots
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite
from mcdist.tracing.registry import library_function, rule
from mcdist.tracing.rules import series
from mcdist.tracing.values import has_data, wrapped

_LARGEST_PRIME = 1500


def _waves(turns: Any, n: int) -> tuple[Floats, Floats]:
    """Exactly zero where they should be, so that those terms go."""
    angles = 2 * np.pi / n * (turns % n)
    cosine, sine = np.cos(angles), -np.sin(angles)
    return cosine * (np.abs(cosine) > 1e-14), sine * (np.abs(sine) > 1e-14)


def _of_prime(x: Floats) -> tuple[Floats, Floats]:
    """x[t] and x[n − t] share their cosine, and their sine but for its sign."""
    n, half = x.shape[-1], (x.shape[-1] + 1) // 2
    early, late = x[..., 1:half], x[..., : n - half : -1]
    even = np.concatenate([x[..., :1], boxed(Op.ADD, early, late), x[..., half : n // 2 + 1]], -1)
    odd = np.concatenate([np.zeros_like(x[..., :1]), boxed(Op.SUBTRACT, early, late)], -1)
    cosine, sine = _waves(np.outer(np.arange(n // 2 + 1), np.arange(n // 2 + 1)), n)
    return dots(even[..., None, :], cosine), dots(odd[..., None, :], sine[:, :half])


def _half(x: Floats) -> tuple[Floats, Floats]:
    """Along the last axis of boxes: the real and the imaginary part."""
    n = x.shape[-1]
    if (p := next((p for p in (4, *range(2, n)) if n % p == 0), n)) > _LARGEST_PRIME:
        raise NotImplementedError
    if p >= n:
        return _of_prime(x)
    m, k = n // p, np.arange(n // 2 + 1)
    real, imag = _half(np.swapaxes(x.reshape(*x.shape[:-1], m, p), -1, -2))
    at, sign = np.minimum(k % m, -k % m), np.where(k % m > m // 2, -1, 1)[:, None]
    parts = np.swapaxes(np.concatenate([real[..., at], imag[..., at]], axis=-2), -1, -2)
    cosine, sine = _waves(np.outer(k, np.arange(p)), n)
    to_real, to_imag = np.hstack([cosine, -sine * sign]), np.hstack([sine, cosine * sign])
    return dots(parts, to_real), dots(parts, to_imag)


def _sized(x: Any, n: int | None) -> Floats:
    boxes = raw(x)
    require_finite(boxes)
    n = boxes.shape[-1] if n is None else int(n)
    return np.pad(boxes[..., :n], [(0, 0)] * (boxes.ndim - 1) + [(0, max(n - boxes.shape[-1], 0))])


def _mirrored(real: Any, imag: Any, n: int) -> tuple[Any, Any]:
    """All n values, from those up to n/2."""
    k = np.arange(n)
    at, sign = np.minimum(k, n - k), np.where(k > n // 2, -1, 1)
    return real[..., at], imag[..., at] * sign


@rule("np.fft.rfft fft.rfft", arrays=1)
def rfft(a: Any, /, n: int | None = None) -> Complex:
    return Complex(*map(typed, _half(_sized(a, n))))


def _whole(x: Any, n: int | None) -> tuple[Any, Any]:
    boxes = _sized(x, n)
    real, imag = map(typed, _half(boxes))
    return _mirrored(real, imag, boxes.shape[-1])


@rule("np.fft.fft fft.fft")
def fft(a: Any, /, n: int | None = None) -> Complex:
    if not isinstance(a, Complex):
        return Complex(*_whole(array(a), n))
    (a_real, a_imag), (b_real, b_imag) = _whole(a.real, n), _whole(a.imag, n)
    return Complex(a_real - b_imag, a_imag + b_real)


@rule("np.fft.ifft fft.ifft")
def ifft(a: Any, /, n: int | None = None) -> Complex:
    found = fft(Complex(a.real, -a.imag) if isinstance(a, Complex) else a, n)
    return Complex(found.real / found.shape[-1], found.imag / -found.shape[-1])


@rule("np.fft.irfft fft.irfft")
def irfft(a: Any, /, n: int | None = None) -> Any:
    parts = (a.real, a.imag) if isinstance(a, Complex) else (a, np.zeros(np.shape(a)))
    n = 2 * np.shape(parts[0])[-1] - 2 if n is None else int(n)
    real, imag = (_sized(each, n // 2 + 1) for each in parts)
    imag[..., 2 * np.arange(n // 2 + 1) % n == 0] = 0.0
    real, imag = _whole(np.subtract(*_mirrored(typed(real), typed(imag), n)), n)
    return (real - imag) / n


def by_transform(a: Any, v: Any) -> Any:
    """The full convolution."""
    size = library_function("fft.next_fast_len")(len(a) + len(v) - 1, True)
    return irfft(rfft(a, size) * rfft(v, size), size)[: len(a) + len(v) - 1]


@rule("signal.fftconvolve", arrays=2)
def fftconvolve(a: Any, v: Any, /, mode: str = "full") -> Any:
    if a.ndim != 1 or v.ndim != 1:
        raise NotImplementedError
    is_short = min(len(a), len(v)) < 100
    full = np.convolve(a * 1.0, v * 1.0) if is_short else by_transform(a, v)
    count = {"full": len(full), "same": len(a), "valid": abs(len(a) - len(v)) + 1}[mode]
    return full[(len(full) - count) // 2 :][:count]


@rule("signal.periodogram", arrays=1)
def periodogram(
    x: Any, fs: float = 1.0, *, detrend: Any = "constant", scaling: str = "density"
) -> Any:
    if x.ndim != 1 or has_data(fs):
        raise NotImplementedError
    found, n = rfft(series.detrend(x * 1.0, type=detrend) if detrend else x), len(x)
    weights = (
        (1 + (2 * np.arange(n // 2 + 1) % n > 0)) / n / {"density": fs, "spectrum": n}[scaling]
    )
    return wrapped(np.fft.rfftfreq(n, 1 / fs)), (found.real**2 + found.imag**2) * weights
