"""The further tests with no lags, each as the obvious loop over `lstsq`."""

import itertools
from typing import Any

import numpy as np

from mcdist.arrays import Floats


def left(y: Floats, *columns: Any) -> Floats:
    x = np.column_stack(columns)
    return y - x @ np.linalg.lstsq(x, y)[0]


def t_of_first(y: Floats, *columns: Any) -> float:
    x = np.column_stack(columns)
    slopes = np.linalg.lstsq(x, y)[0]
    e = y - x @ slopes
    return slopes[0] / np.sqrt(e @ e / (len(y) - x.shape[1]) * np.linalg.inv(x.T @ x)[0, 0])


def _time(y: Floats) -> Floats:
    return np.arange(1.0, len(y) + 1)


def _dates(y: Floats, trim: float, breaks: int, apart: int) -> list[tuple[int, ...]]:
    every = itertools.combinations(
        range(round(trim * len(y)), round((1 - trim) * len(y)) + 1), breaks
    )
    return [dates for dates in every if breaks == 1 or dates[1] - dates[0] >= apart]


def _partial_sums(u: Floats) -> float:
    return np.sum(np.cumsum(u) ** 2) / (len(u) * (u @ u))


def _waves(t: Floats) -> list[list[Floats]]:
    return [
        [t**0, np.sin(2 * np.pi * k * t / t[-1]), np.cos(2 * np.pi * k * t / t[-1])]
        for k in range(1, 6)
    ]


def kss(y: Floats) -> float:
    x = y - y.mean()
    return t_of_first(np.diff(x), x[:-1] ** 3)


def sp_tau(y: Floats, *pulses: Any) -> float:
    terms = [np.ones(len(y) - 1), *pulses]
    return t_of_first(np.diff(y), np.append(0, left(np.diff(y), *terms).cumsum()[:-1]), *terms)


def lee_strazicich(y: Floats, breaks: int = 1) -> float:
    t = _time(y)[1:]
    return min(sp_tau(y, *(t == b + 1 for b in dates)) for dates in _dates(y, 0.1, breaks, 2))


def lumsdaine_papell(y: Floats) -> float:
    t, apart = _time(y)[1:], int(0.15 * len(y))
    pairs = [(a, b) for a in range(apart + 1, len(y)) for b in range(a + apart, len(y) - apart + 1)]
    return min(t_of_first(np.diff(y), y[:-1], t**0, t, t > a, t > b) for a, b in pairs)


def fourier_df(y: Floats) -> float:
    best = min(_waves(_time(y)[1:]), key=lambda w: np.sum(left(np.diff(y), y[:-1], *w) ** 2))
    return t_of_first(np.diff(y), y[:-1], *best)


def fourier_kpss(y: Floats) -> float:
    return _partial_sums(min((left(y, *w) for w in _waves(_time(y))), key=lambda u: u @ u))


def gregory_hansen_tau(z: Floats, breaks: int = 1) -> float:
    t, (y, x), found = _time(z), z.T, []
    for dates in _dates(z, 0.15, breaks, round(0.15 * len(z))):
        u = left(y, t**0, x, *(t > b for b in dates), *(x * (t > b) for b in dates if breaks > 1))
        found.append(t_of_first(np.diff(u), u[:-1]))
    return min(found)


def hatemi_j_tau(z: Floats) -> float:
    return gregory_hansen_tau(z, 2)


def shin(z: Floats) -> float:
    y, x = np.diff(z[:, 0]), z[:, 1]
    return _partial_sums(left(y, np.ones(len(y)), x[1:], np.diff(x)))


def ols_cusum(y: Floats) -> float:
    e = left(y, np.ones(len(y)))
    return np.abs(e.cumsum()).max() / np.sqrt(len(y) * (e @ e) / (len(y) - 1))


def _recursive(y: Floats) -> Floats:
    count = _time(y)[:-1]
    return (y[1:] - y.cumsum()[:-1] / count) / np.sqrt(1 + 1 / count)


def rec_cusum(y: Floats) -> float:
    w = _recursive(y)
    return np.max(np.abs(w.cumsum()) / (1 + 2 * _time(w) / len(w))) / (
        w.std(ddof=1) * np.sqrt(len(w))
    )


def cusum_squares(y: Floats) -> float:
    w = _recursive(y)
    return np.abs(np.cumsum(w * w) / (w @ w) - _time(w) / len(w)).max()


def fixed_b_t(y: Floats) -> float:
    e, width = left(y, np.ones(len(y))), len(y) / 2
    weighted = sum((1 - j / width) * (e[j:] @ e[:-j]) for j in range(1, int(np.ceil(width))))
    return y.sum() / np.sqrt(e @ e + 2 * weighted)
