"""The tests that had only a few published values: their speed, their sizes and their power."""

import time
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

import mcdist
from mcdist import catalogue
from mcdist.arrays import Floats

from . import Rows, obvious
from .nulls import FEW, on_each, with_few_draws
from .procedures import percent
from .timing import rounded, seconds_each, sized
from .tracing import drawing, plain_loop

DRAWN: list[tuple[str, dict[str, Any]]] = [
    *((name, {}) for name in ("kss", "sp_tau", "fourier_df", "fourier_kpss", "ols_cusum")),
    *((name, {}) for name in ("rec_cusum", "cusum_squares", "fixed_b_t", "lee_strazicich")),
    *((name, {"dim": 2}) for name in ("shin", "gregory_hansen_tau", "hatemi_j_tau")),
    ("lee_strazicich", {"breaks": 2}),
    ("lumsdaine_papell", {}),
]
_TESTS: list[tuple[str, dict[str, Any]]] = [
    *((name, {}) for name in ("kss", "schmidt_phillips", "fourier_df", "fourier_kpss", "cusum")),
    *((name, {}) for name in ("fixed_b", "shin", "lee_strazicich", "gregory_hansen")),
    *((name, {"breaks": 2}) for name in ("lee_strazicich", "zivot_andrews")),
    ("gregory_hansen", {"breaks": 2, "model": "regime"}),
]
_OF_NOISE, _WITH_X = ("fourier_kpss", "cusum", "fixed_b", "shin"), ("shin", "gregory_hansen")


def loop_of(name: str, params: dict[str, Any]) -> tuple[Any, bool]:
    """And whether it takes walks."""
    own = {key: value for key, value in params.items() if key != "dim"}
    is_walk = name == "shin" or catalogue.find(name).alternative == "root"
    return partial(getattr(obvious, name), **own), is_walk


def further(scale: float) -> Rows:
    """One draw at 100 values with no lags, on one core, against the obvious loop"""
    for name, params in DRAWN[: sized(len(DRAWN), scale, 2)]:
        loop, is_walk = loop_of(name, params)
        shape = (100, 2)[: 1 + ("dim" in params)]
        nobs = 100 - catalogue.find(name).presample(params)
        rivals = {"plain": plain_loop(loop, shape, is_walk, 0.1 * scale)}
        rivals["ours"] = drawing(name, 0.2 * scale, nobs=nobs, **params)
        seconds = seconds_each(rivals, sized(4, scale, 1))
        yield {
            "statistic": name + ", two breaks" * ("breaks" in params),
            "microseconds": rounded(1e6 * seconds["ours"]),
            "speedup": rounded(seconds["plain"] / seconds["ours"]),
        }


def _samples(name: str, breaks: int, count: int, length: int, is_null: bool) -> Floats:
    """As (sample, series, time). Each alternative is the one that its test was made for."""
    e = np.random.default_rng(1).standard_normal((count, 2, length))
    z, share = e.cumsum(axis=2), np.arange(length) / length
    noise, x = e[:, 0], z[:, 1] * (name in _WITH_X)
    steps = 3.0 * np.sum([share > (i + 1) / (breaks + 1) for i in range(breaks)], axis=0)
    wave, stable = 3 * np.sin(2 * np.pi * share), signal.lfilter([1], [1, -0.7], noise)
    if is_null:
        z[:, 0] = noise + x if name in _OF_NOISE else z[:, 0]
    elif name == "kss":
        for t in range(1, length):
            z[:, 0, t] = z[:, 0, t - 1] * np.exp(-0.02 * z[:, 0, t - 1] ** 2) + noise[:, t]
    elif name in ("fourier_kpss", "shin"):
        z[:, 0] = noise + 0.2 * z[:, 0] + (x if name == "shin" else wave)
    elif name in _OF_NOISE:
        z[:, 0] = noise + (0.3 if name == "fixed_b" else 0.6 * (share > 0.5))
    else:
        z[:, 0] = stable + x + {"schmidt_phillips": 5 * share, "fourier_df": wave}.get(name, steps)
    return z


def _call(name: str, options: dict[str, Any], z: Floats, **further: Any) -> Any:
    return mcdist.run_test(name, z[0], z[1] if name in _WITH_X else None, **options, **further)


def _statistic(name: str, params: dict[str, Any], z: Floats, seed: int) -> float:
    statistic: Any = catalogue.find(name)
    return getattr(statistic.on_data(z[: params.get("dim", 1)].T, params), statistic.result)


def _rejects(name: str, options: dict[str, Any], z: Floats, seed: int) -> bool:
    return _call(name, options, z, seed=seed, **FEW).reject


def _rate(name: str, options: dict[str, Any], samples: Floats) -> float:
    if name == "shin":  # its null keeps each sample's x
        return percent(on_each(partial(with_few_draws, _rejects, name, options), samples))
    law = _call(name, options, samples[0]).distribution
    if "breaks" in options and samples.shape[-1] > 100:  # NumPy would take a second for each
        return percent(law.pvalue(mcdist.draw(law.name, len(samples), seed=2, **law.params)) < 0.05)
    return percent(law.pvalue(on_each(partial(_statistic, law.name, law.params), samples)) < 0.05)


def further_sizes(scale: float) -> Rows:
    """Percent rejected at 5% by default, and the seconds of a first call on 200 values"""
    for name, options in _TESTS[: sized(len(_TESTS), scale, 1)]:
        breaks = options.get("breaks", 1)
        row: dict[str, Any] = {"test": name + ", two breaks" * (breaks == 2)}
        started = time.perf_counter()
        _call(name, options, _samples(name, breaks, 1, 200, True)[0])
        row["seconds"] = rounded(time.perf_counter() - started, 2)
        for column, length, count in (
            ("size_50", 50, 2000),
            ("size_200", 200, 2000),
            ("power_100", 100, 200),
        ):
            samples = _samples(name, breaks, sized(count, scale, 2), length, "size" in column)
            row[column] = _rate(name, options, samples)
        yield row
