"""The limits of tests that parameters are constant."""

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.defined import for_extreme
from mcdist.catalogue.limit import OVERSHOOT, Value, law
from mcdist.catalogue.statistic import extrapolation


def nyblom(w: Floats) -> Value:
    bridge = w - np.linspace(0, 1, len(w))[:, None] * w[-1]
    return Value(np.sum(bridge**2) / (len(w) - 1))


def qll(w: Floats) -> Value:
    from scipy.signal import lfilter

    n = len(w) - 1
    e, root = (np.diff(w, axis=0) - w[-1] / n) * np.sqrt(n), 1 - 10 / n
    filtered, decay = lfilter([1, -1], [1, -root], e, axis=0), root ** np.arange(n)
    squares = np.sum(filtered**2) - np.sum((decay @ filtered) ** 2) / (decay @ decay)
    return Value(root * squares - np.sum(e**2))


def monitor(w: Floats, gamma: float) -> Value:
    """The path is moved to a grid that is even in log r. Before it, r^(½ − γ) is too small."""
    n, span = len(w) - 1, 4 + 1.2 / (0.5 - gamma)
    r = np.exp(np.linspace(-span, 0, n))
    moved = np.cumsum(np.diff(w) * np.sqrt(n * np.diff(r, prepend=0)))
    return Value(np.max((np.abs(moved) + OVERSHOOT * np.sqrt(r * span / (n - 1))) * r**-gamma))


def _squared_bridges(w: Floats) -> Floats:
    """For each r inside the grid, ∫ of the squared bridge of the path on [0, r]."""
    s, w = np.arange(1, len(w) - 1), w[1:-1]
    slope = w / s
    sums = np.cumsum(w * w) - slope * (2 * np.cumsum(s * w) - slope * np.cumsum(s * s))
    return sums / (len(w) + 1)


def shao_zhang(w: Floats) -> Value:
    bridge = (w - np.linspace(0, 1, len(w)) * w[-1])[1:-1]
    before, after = _squared_bridges(w), _squared_bridges(w[::-1] - w[-1])[::-1]
    return Value(np.max(bridge**2 / (before + after)))


STATISTICS = [
    law(
        "nyblom",
        nyblom,
        {"dim": 1},
        limit_steps=256,
        weights=extrapolation(2.0),
        lower_bound=0.0,
        summary="Test of constant parameters against a random walk",
        formula="∫B′B, for a Brownian bridge B",
        source="Nyblom 1989; Hansen 1992",
    ),
    law(
        "qll",
        qll,
        {"dim": 1},
        tail="left",
        limit_steps=640,
        summary="Efficient test against persistent change in parameters",
        formula="the limit of Σ(r̄·SSR − Σe²) over the parts, with r̄ = 1 − 10/n",
        source="Elliott and Müller 2006",
    ),
    law(
        "monitor",
        monitor,
        {"gamma": 0.0},
        {"gamma": (0, 0.495)},
        limit_steps=2048,
        smooth_scale=lambda gamma: -np.log(0.5 - gamma),
        lower_bound=0.0,
        summary="CUSUM for monitoring a regression as data arrive",
        formula="sup |W(r)|/r^gamma",
        source="Horváth, Hušková, Kokoszka and Steinebach 2004",
    ),
    law(
        "shao_zhang",
        shao_zhang,
        {},
        limit_steps=1080,
        weights=for_extreme(),
        lower_bound=0.0,
        summary="Self-normalised test of a change in the mean",
        formula="sup B(r)² over the summed ∫ of the squared bridges of W on [0, r] and [r, 1]",
        source="Shao and Zhang 2010",
    ),
]
