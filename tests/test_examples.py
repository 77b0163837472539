"""Each script in examples/ runs at a small size, and shows what it says it does."""

import io
import runpy
import sys

import numpy as np
import pandas as pd
import pytest

import mcdist
from support import ROOT, assert_near


@pytest.fixture
def run(capsys, monkeypatch):
    def printed(name):
        monkeypatch.setattr(sys, "argv", [name, "20000"])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
        return pd.read_csv(io.StringIO(capsys.readouterr().out), sep=r"\s+")

    return printed


def test_every_example_has_a_test():
    assert {f"test_{path.stem}" for path in (ROOT / "examples").glob("*.py")} < globals().keys()


def test_bridge_supremum(run):
    rows = run("bridge_supremum")
    assert_near(rows["quantile"], rows.exact, rows.stderr)


def test_level_break(run):
    rows = run("level_break")
    assert (rows["5%_point"] < rows.no_break - 0.15).all()
    assert rows["5%_point"].is_monotonic_decreasing


def test_estimate_bias(run):
    rows = run("estimate_bias")
    assert (rows.bias / rows.Kendall).between(1, 1.25).all()
    assert (rows.skewness < 0).all()


def test_moving_average_size(run):
    size = run("moving_average_size").set_index(["test", "ma"])["size"]
    assert size["df_tau", 0] == 0.05
    assert size["df_tau", -0.8] > 0.9 > 0.2 > size["adf", -0.8]


def test_spurious_regression(run):
    rows = run("spurious_regression")
    assert_near(rows.significant, rows.from_the_table, rows.stderr)
    assert rows.significant.is_monotonic_increasing


@pytest.mark.long
def test_variance_break(run):
    size = run("variance_break").set_index(["ratio", "date"])
    shocks = np.random.default_rng(1).standard_normal((4000, 100)) * np.repeat([1, 0.25], [20, 80])
    rejected = np.mean([mcdist.adf(y, lags=0).reject for y in shocks.cumsum(axis=1)])
    row = size.loc[0.25, 0.2]
    assert_near(row["size"], rejected, np.hypot(row.stderr, 0.5 / np.sqrt(4000)))
    assert (size.loc[1, "size"] == 0.05).all()
