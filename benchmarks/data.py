"""The tests on data: how often they are right, and how long a file takes to read."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mcdist.datafiles.reading import DataFile, Options
from mcdist.inference.unit_root.battery import run_battery

from . import Rows
from .timing import rounded, seconds_each, sized


def verdicts(scale: float) -> Rows:
    """What the default battery says of 200 values, in percent"""
    noise = np.random.default_rng(2).standard_normal((sized(4000, scale, 10), 200))
    kinds = {
        "white noise": noise,
        "a random walk": noise.cumsum(axis=1),
        "noise on a trend of 0.02 a step": noise + 0.02 * np.arange(200),
    }
    for kind, series in kinds.items():
        said = [run_battery(y, {})[1] for y in series]
        words = ("I(0)", "I(1)", "disagree", "--trend ct")
        yield {"series": kind} | {w: round(100 * np.mean([w in s for s in said]), 1) for w in words}


def files(scale: float) -> Rows:
    """Reading a dated CSV file"""
    rng = np.random.default_rng(1)
    shapes = [(sized(1e6, scale), 1), (200, sized(1000, scale, 1)), (200, sized(10_000, scale, 10))]
    with tempfile.TemporaryDirectory() as folder:
        for rows, columns in shapes:
            path, index = Path(folder, "data.csv"), pd.date_range("2000", periods=rows, freq="h")
            pd.DataFrame(rng.normal(size=(rows, columns)).round(4), index).add_prefix("s").to_csv(
                path
            )
            seconds = seconds_each({"": (partial(DataFile, str(path), Options()), 1)}, rounds=1)
            yield {"rows": rows, "columns": columns, "seconds": rounded(seconds[""], 2)}
