"""What several test modules need."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
MACRO = ROOT / "examples" / "us_macro.csv"
MCDIST = [sys.executable, "-m", "mcdist"]
TRENDS = ("n", "c", "ct", "ctt")
LEVELS = np.array([0.01, 0.05, 0.1, 0.5, 0.9, 0.95, 0.99])
# In standard errors. A sound result passes one comparison with probability 1 − 7e-6, and the
# suite makes some thousands.
BAR = 4.5
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # on Windows either ends a process outright


def needs_posix(what):
    return pytest.mark.skipif(os.name == "nt", reason=f"Windows has no {what}")


def outside_csv(name):
    """Reference material that may lie beside the checkout, and is no part of it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside this checkout")
    return pd.read_csv(path)


def assert_near(value, expected, stderr):
    discrepancy = np.abs(np.asarray(value) - expected) / stderr
    assert np.all(discrepancy < BAR), f"{value} is {discrepancy} standard errors from {expected}"


def assert_rate(count, size, p):
    assert_near(count / size, p, np.sqrt(p * (1 - p) / size))


def assert_quantiles(draws, quantiles, p=LEVELS):
    assert_rate(np.searchsorted(np.sort(draws), quantiles), len(draws), np.asarray(p))


def assert_same_law(one, other):
    cuts = np.quantile(np.concatenate([one, other]), LEVELS)
    shares = [np.searchsorted(np.sort(draws), cuts) / len(draws) for draws in (one, other)]
    assert_near(*shares, np.sqrt(LEVELS * (1 - LEVELS) * (1 / len(one) + 1 / len(other))))


def assert_identical(table, other):
    assert table.records()
    assert table.records() == other.records()


def python(code, **options):
    """The output of a fresh interpreter."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def random_walk(length, seed, *columns):
    return np.random.default_rng(seed).standard_normal((length, *columns)).cumsum(axis=0)
