"""Sizes and power under autocorrelated errors, with chosen orders, and with dummies."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any
from unittest import mock

import cloudpickle
import loky
import numpy as np
from scipy import signal

import mcdist
from mcdist import limits
from mcdist.arrays import Floats
from mcdist.engine.draws import draw_together
from mcdist.inference import nulls
from mcdist.laws.drawn import Drawn

from . import Rows
from .procedures import percent
from .timing import rounded, seconds_each, sized

DRAWS = 160
LENGTH, _BURN_IN, FEW = 100, 100, {"replications": 1000}
# The autoregressive and the moving-average coefficients. Those of a row are of like strength.
_NEGATIVE = {"own": ((), (-0.5,)), "ar2": ((-0.45, -0.2), ()), "arma": ((0.2,), (-0.6,))}
_STRONG = {"own": ((0.8,), ()), "ar2": ((0.6, 0.2), ()), "arma": ((0.7,), (0.3,))}
_POSITIVE = {"own": ((0.5,), ()), "ar2": ((0.35, 0.15), ()), "arma": ((0.35,), (0.2,))}
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "adf": ({"trend": "ct"}, _NEGATIVE),
    "phillips_perron": ({}, _NEGATIVE),
    "kpss": ({}, _STRONG),
    "structural_break": ({"max_breaks": 1}, _POSITIVE),
    "zivot_andrews": ({}, _NEGATIVE),
    "bubbles": ({}, _POSITIVE),
    "engle_granger": ({}, _NEGATIVE),
}
_OF_NOISE = ("kpss", "structural_break")


def errors(
    count: int,
    ar: Sequence[float] = (),
    ma: Sequence[float] = (),
    length: int = LENGTH,
    dim: int = 2,
) -> Floats:
    shocks = np.random.default_rng(1).standard_normal((count, _BURN_IN + length, dim))
    return signal.lfilter([1, *ma], [1, *np.negative(ar)], shocks, axis=1)[:, _BURN_IN:]


def _some(call: Callable[..., Any], samples: Any, first: int) -> list[Any]:
    with warnings.catch_warnings(action="ignore", category=mcdist.McdistWarning):
        return [call(sample, first + i) for i, sample in enumerate(samples)]


def on_each(call: Callable[..., Any], samples: Any) -> list[Any]:
    """`call(sample, seed)`, on every core."""
    if len(samples) < 50:
        return _some(call, samples, 0)
    cloudpickle.register_pickle_by_value(sys.modules[__package__])  # workers cannot import it
    pool = loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    parts = [pool.submit(_some, call, samples[i : i + 50], i) for i in range(0, len(samples), 50)]
    return [each for part in parts for each in part.result()]


def _from_few_draws(request: Any, cells: Sequence[Any]) -> list[Any]:
    request.has_drawn = True
    draws = draw_together(cells, request.seed, DRAWS)
    return [Drawn(cell, "a few draws", own) for cell, own in zip(cells, draws, strict=True)]


def with_few_draws(call: Callable[..., Any], *arguments: Any) -> Any:
    """A bootstrap's size does not depend on its draws, so few will do: 8 in 161 is 5%."""
    with (
        mock.patch.object(limits, "MIN_REPLICATIONS", DRAWS),
        mock.patch.object(nulls, "simulate", _from_few_draws),
    ):
        return call(*arguments)


def _result(name: str, options: dict[str, Any], z: Floats, seed: int) -> Any:
    drawn = {} if options["null"] == "table" else {"seed": seed, **FEW}
    return mcdist.run_test(
        name, z[:, 0], z[:, 1] if name == "engle_granger" else None, **drawn | options
    )


def rejected(name: str, samples: Floats, **options: Any) -> float:
    return percent(on_each(lambda z, seed: _result(name, options, z, seed).reject, samples))


def size_of(name: str, samples: Floats, **options: Any) -> float:
    options = {**options, "null": "arma", "replications": DRAWS}
    return percent(
        on_each(lambda z, seed: with_few_draws(_result, name, options, z, seed).reject, samples)
    )


def _under_null(name: str, *process: Any) -> Floats:
    return errors(*process) if name in _OF_NOISE else errors(*process).cumsum(axis=1)


def arma_sizes(scale: float) -> Rows:
    """Percent rejected at 5% under the null, at 100 values: by the table, and by arma"""
    count = sized(2000, scale, 1)
    for name, (options, processes) in CASES.items():
        own = _under_null(name, count, *processes["own"])
        row = {
            "test": name,
            "samples": count,
            "table": rejected(name, own, null="table", **options),
        }
        for kind, process in {**processes, "independent": ((), ())}.items():
            row[kind] = size_of(name, _under_null(name, count, *process), **options)
        yield row
    walks = _under_null("adf", count, (), (-0.8,))
    found = {"table": rejected("adf", walks, null="table"), "own": size_of("adf", walks)}
    yield {"test": "adf, trend c, ma -0.8", "samples": count, **found}


def arma_power(scale: float) -> Rows:
    """Percent rejected at 5% under an alternative with independent errors, at 100 values"""
    count = sized(2000, scale, 1)
    shifted = errors(count) + (np.arange(LENGTH) >= LENGTH // 2)[:, None]
    for name, alternative, samples in [
        *(("adf", f"root {root}", errors(count, (root,))) for root in (0.8, 0.3, 0)),
        ("kpss", "a walk", errors(count).cumsum(axis=1)),
        ("structural_break", "a shift of 1", shifted),
    ]:
        options = {"max_breaks": 1} if name == "structural_break" else {}
        found = {null: rejected(name, samples, null=null, **options) for null in ("table", "arma")}
        yield {"test": name, "alternative": alternative, **found}


def _is_noted(name: str, z: Floats, seed: int) -> bool:
    return "--arma" in " ".join(_result(name, {**CASES[name][0], "null": "table"}, z, seed).notes)


def arma_notes(scale: float) -> Rows:
    """Percent of results that point to arma; and the seconds of a p-value from 100,000 draws"""
    count = sized(2000, scale, 1)
    for name, (options, processes) in CASES.items():
        row: dict[str, Any] = {"test": name}
        for kind, process in {"independent": ((), ()), "own": processes["own"]}.items():
            row[kind] = percent(
                on_each(partial(_is_noted, name), _under_null(name, count, *process))
            )
        z = _under_null(name, 1, *processes["own"])[0]
        call = partial(
            mcdist.run_test,
            name,
            *z.T[: 1 + (name == "engle_granger")],
            **options,
            replications=sized(1e5, scale),
            seed=1,
        )
        with warnings.catch_warnings(action="ignore", category=mcdist.McdistWarning):
            seconds = seconds_each(
                {null: (partial(call, null=null), 1) for null in ("simulate", "arma")},
                sized(3, scale, 1),
            )
        yield row | {f"{null}_seconds": rounded(each, 2) for null, each in seconds.items()}


def _bounds(z: Floats, seed: int) -> float:
    return mcdist.bounds(z[:, 0], z[:, 1:], null="table").statistic


def _johansen(trend: str, z: Floats, seed: int) -> bool:
    return mcdist.johansen(z, trend, at=len(z) // 2, seed=seed, **FEW).rank > 0


def dummy_sizes(scale: float) -> Rows:
    """Percent rejected at 5% by default: bounds on four walks, Johansen on three with a break"""
    for length in (40, 100):
        walks = errors(sized(4000, scale, 1), length=length, dim=4).cumsum(axis=1)
        law = mcdist.bounds(
            walks[0, :, 0], walks[0, :, 1:], replications=sized(1e5, scale)
        ).distribution
        row = {"values": length, "bounds": percent(law.pvalue(on_each(_bounds, walks)) < 0.05)}
        for trend in ("rc", "rct"):
            some = walks[: sized(2000, scale, 1), :, :3]
            row[f"johansen_{trend}"] = percent(
                on_each(partial(with_few_draws, _johansen, trend), some)
            )
        yield row
