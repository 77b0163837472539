"""The Fourier transform as sums of sines and cosines, of which only those in use are kept."""

from typing import Any

import numpy as np

from mcdist.tracing.complexes import Complex
from mcdist.tracing.registry import rule
from mcdist.tracing.state import current


def _transform(x: Any, n: int, count: int) -> Complex:
    if x.ndim != 1:
        raise NotImplementedError
    x = x[:n] * 1.0
    current().graph.make_room(4 * count * len(x))
    angles = 2 * np.pi / n * (np.outer(np.arange(count), np.arange(len(x))) % n)
    return Complex(np.cos(angles) @ x, -np.sin(angles) @ x)


@rule("np.fft.fft fft.fft", arrays=1)
def fft(a: Any, /, n: int | None = None) -> Complex:
    return _transform(a, n or len(a), n or len(a))


@rule("np.fft.rfft fft.rfft", arrays=1)
def rfft(a: Any, /, n: int | None = None) -> Complex:
    return _transform(a, n or len(a), (n or len(a)) // 2 + 1)
