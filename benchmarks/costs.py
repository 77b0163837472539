"""The estimates that set a test's default replications, beside the clock."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import mcdist
from mcdist.engine import jobs
from mcdist.engine.draws import draw_job

from . import Rows
from .panels import TESTS
from .timing import rounded, seconds_each, sized

_OF_SERIES = ("kss", "fourier_df", "hegy", "bubbles", "zivot_andrews", "lee_strazicich")
_WITH_X = ("structural_break", "bounds", "gregory_hansen", "pedroni", "kao", "westerlund")
_OPTIONS: dict[str, Any] = {"hegy": {"period": 4}, "bounds": {"lags": 1}}


class _AskedError(Exception):
    pass


def _stop(cells: Any) -> None:
    raise _AskedError(cells)


def _cells_of(name: str, y: Any, x: Any) -> Any:
    """What a default call would draw."""
    try:
        with mock.patch.object(jobs, "cost_of", _stop), warnings.catch_warnings(action="ignore"):
            mcdist.run_test(name, y, x if name in _WITH_X else None, **_OPTIONS.get(name, {}))
    except _AskedError as asked:
        return asked.args[0]


def costs(scale: float) -> Rows:
    """A draw's estimated cost over its measured one, at 200 values or 50 units of 60 dates"""
    walks = np.random.default_rng(1).standard_normal((2, 200, 50)).cumsum(axis=1)
    for name in dict.fromkeys((*_OF_SERIES, *_WITH_X, *TESTS)) if scale >= 0.01 else ["hegy"]:
        cells = _cells_of(name, *(walks[:, :60] if name in TESTS else walks[:, :, 0]))
        job = replace(jobs.lone_job(cells[0], "auto"), cells=tuple(cells))
        estimate = jobs.cost_of(cells) / 1e9
        size = sized(0.3 / estimate, scale, 64)
        [seconds] = seconds_each({name: (partial(draw_job, job, 1, size, 1), size)}, 2).values()
        yield {
            "test": name,
            "microseconds": rounded(seconds * 1e6),
            "ratio": rounded(estimate / seconds, 2),
        }
