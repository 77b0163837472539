"""One suite for every declared test, so that a new one is tested by being declared."""

import csv
import io
import json
import pickle
import warnings

import numpy as np
import pandas as pd
import polars
import pytest

import mcdist
from mcdist.inference.declaring import INPUTS, Assumes, Takes, every_test
from mcdist.inference.nulls.request import NULLS
from support import random_walk

TESTS = every_test()
WITH_PVALUES = {name: test for name, test in TESTS.items() if name != "ar_interval"}
N, UNITS = 48, list("abcd")
DATES = pd.period_range("1990Q1", periods=N, freq="Q")
WALKS = random_walk(N, 7, 2, len(UNITS))
NEEDED = {"hegy": {"period": 4}}
OTHER_VALUES = {
    **{"trend": "ct", "lags": 1, "max_lags": 0, "kernel": "parzen", "trim": 0.3, "alpha": 0.5},
    **{"model": "both", "breaks": 2, "at": 20, "window": 12, "threshold": "bsadf", "period": 2},
    **{"min_length": 1, "cbar": -20.0, "frequency": 4, "dummies": False, "horizon": 5, "b": 0.2},
    **{"degree": 2, "drift": False, "leads": 1, "max_breaks": 1, "bandwidth": 3, "seed": 5},
    **{"level": 0.5, "replications": 2000, "fixed": np.arange(N) == 9, "exogenous": WALKS[:, 0, 1]},
}
SPECIAL = {
    ("johansen", "lags"): 0,
    ("gregory_hansen", "model"): "regime",
    ("bounds", "max_lags"): 1,
}
pytestmark = pytest.mark.filterwarnings("ignore::mcdist.errors.McdistWarning")
every = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


def inputs(test, held=lambda values, names: values):
    if test.takes.is_panel:
        return [held(WALKS[:, j], UNITS) for j in range(1 + test.takes.needs_x)]
    if test.takes is Takes.SYSTEM:
        return [held(WALKS[:, :, 0], ["y", "x"])]
    return [held(WALKS[:, [j], 0], ["yx"[j]]) for j in range(1 + test.takes.needs_x)]


def quick(test, **options):
    is_drawn = options.get("null", test.defaults.get("null", "table")) != "table"
    usual = {"replications": 1000, "seed": 1} if is_drawn else {}
    usual |= (
        {"max_lags": 2}
        if isinstance(test.defaults.get("lags"), str)
        and "max_lags" in test.defaults
        and "lags" not in options
        else {}
    )
    return NEEDED.get(test.name, {}) | usual | options


def numbers(result):
    """Its statistics and p-values."""
    rows = result._records()
    endings = ("statistic", "pvalue", "trace", "ratio", "estimate", "ols")
    keys = [key for key in rows[0] if key.endswith(endings)]
    assert keys
    return [row[key] for row in rows for key in keys]


def assert_same(one, other):
    for a, b in zip(numbers(one), numbers(other), strict=True):
        assert a == (b if isinstance(b, str | None) else pytest.approx(b, rel=1e-5, abs=1e-7))


@every
def test_level_and_scale(test):
    usual = test.function(*inputs(test), **quick(test))
    level = 0 if test.name == "fixed_b" else 1e6  # it tests that very level
    for scale in (1e-9, 1e9):
        moved = inputs(test, lambda values, _, scale=scale: (values + level) * scale)
        assert_same(test.function(*moved, **quick(test)), usual)


def exact_fits(test):
    """Data that some regression of some test fits exactly."""
    time, (y, x) = np.arange(N)[:, None], np.moveaxis(WALKS, 1, 0)
    wave = np.sin(2 * np.pi * (time + 1) / N) + np.zeros(len(UNITS))
    firsts = [2 * x + 1, wave, 0.9**time + 0 * x, x + 3.0 * (time >= 20), (time % 4) ** 2 + 0 * x]
    firsts += [x + np.diff(x, axis=0, prepend=0), y - y.mean(axis=1, keepdims=True)]
    for first in firsts:
        first = np.column_stack([first[:, 0], y[:, 1:]]) if first is firsts[0] else first
        if test.takes.is_panel:
            yield [first, x][: 1 + test.takes.needs_x]
        elif test.takes is Takes.SYSTEM:
            yield [np.column_stack([first[:, 0], x[:, 0]])]
        else:
            yield [first[:, 0], x[:, 0]][: 1 + (test.takes is not Takes.SERIES)]


@every
def test_units_change_nothing_on_an_exact_fit(test):
    """Each is refused in all units, or has one value."""
    options = quick(test, null="table") if "null" in test.defaults else {}
    for data in exact_fits(test):
        found = []
        for scale in (1.0, 0.3, 1100.0):
            try:
                result = test.function(*(scale * each for each in data), **options)
                found.append(next(each for each in numbers(result) if isinstance(each, float)))
            except mcdist.McdistError:
                found.append(np.nan)
        np.testing.assert_allclose(found, found[0], rtol=1e-4, atol=1e-7)


@every
def test_a_trend_is_noted(test):
    """Unless the test has its own trend, or its own notes on one."""
    time = np.arange(N)[:, None]
    data = inputs(test, lambda values, _: values + 2.0 * time)
    notes = " ".join(test.function(*data, **quick(test)).notes)
    has_own = test.assumes in (Assumes.ANY_ORDER, Assumes.STATIONARY_ERRORS)
    is_due = not has_own and ("trend" in test.defaults or test.takes.is_panel)
    assert (" a trend" in notes) == is_due or has_own


@every
def test_containers(test):
    usual = test.function(*inputs(test), **quick(test))
    for held in (
        lambda values, names: values.tolist(),
        lambda values, names: pd.DataFrame(values, DATES, names)[::-1],
        lambda values, names: polars.DataFrame(values, names),
        lambda values, names: dict(zip(names, values.T, strict=True)),
    ):
        assert_same(mcdist.run_test(test.name, *inputs(test, held), **quick(test)), usual)
    assert_same(pickle.loads(pickle.dumps(usual)), usual)


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("test", WITH_PVALUES.values(), ids=WITH_PVALUES)
def test_each_null(test, null):
    if "null" not in test.defaults:
        with pytest.raises(mcdist.McdistError, match="unknown option 'null'"):
            mcdist.run_test(test.name, *inputs(test), null=null)
        return
    usual = test.function(*inputs(test), **quick(test))
    result = test.function(*inputs(test), **quick(test, null=null))
    statistic, pvalue = (
        ("trace", "trace_pvalues") if test.takes is Takes.SYSTEM else ("statistic", "pvalue")
    )
    assert np.array_equal(getattr(result, statistic), getattr(usual, statistic))
    assert np.all(
        (np.array(getattr(result, pvalue)) > 0) & (np.array(getattr(result, pvalue)) <= 1)
    )
    assert ("simulations" in str(result)) == (null != "table")
    assert ("were fitted as" in str(result)) == (null == "arma")


def command(test):
    """Also writes the file."""
    frame = pd.DataFrame({"date": DATES, "y": WALKS[:, 0, 0], "x": WALKS[:, 1, 0]})
    if test.takes.is_panel:
        own = {"y": WALKS[:, 0].T.ravel(), "x": WALKS[:, 1].T.ravel()}
        frame = pd.DataFrame({"unit": np.repeat(UNITS, N), "date": np.tile(DATES, 4), **own})
    frame.to_csv("data.csv", index=False)
    has_x = test.takes.needs_x or test.takes is Takes.SYSTEM
    flags = [f"--{key.replace('_', '-')} {value}" for key, value in quick(test).items()]
    flags += ["--column y", *["--column x"] * has_x, *["--by unit"] * test.takes.is_panel]
    return f"test data.csv --test {test.name} {' '.join(flags)}"


@every
def test_the_command_line_in_each_format(test, cli):
    usual, words = test.function(*inputs(test), **quick(test)), command(test)
    [found], expected = (
        cli(words, "--format", "json").json(),
        json.loads(json.dumps(usual.to_dict(), default=str)),
    )
    for key in expected.keys() & {"statistic", "pvalue", "trace", "variance_ratio"}:
        assert found[key] == pytest.approx(expected[key], rel=1e-6)
    rows = list(csv.DictReader(io.StringIO(cli(words, "--format", "csv").out)))
    assert len(rows) == len(usual._records())
    for form, mark in (
        ("text", str(usual).partition(":")[0]),
        ("markdown", "| series"),
        ("latex", "\\begin{tabular}"),
    ):
        assert mark in cli(words, "--format", form).out
    assert "<table>" in usual._repr_html_()
    assert "has no option --nonsense" in cli(words, "--nonsense", "1").error()
    if test.has_plot:
        assert "Wrote" in cli(words, "--plot", "found.png").err


@every
def test_its_help_has_its_options(test, cli):
    text = cli(f"test --test {test.name} --help").out
    for name in test.defaults.keys() - {*INPUTS[:3], "null", "alpha", "seed", "replications"}:
        assert name.replace("_", "-") in text
    general = cli("test --help").out
    assert test.name in general
    assert len(general.splitlines()) < 50


@every
def test_no_option_is_ignored(test):
    """Each changes the result, or is refused, or gets a warning that names it."""
    usual = test.function(*inputs(test), **quick(test))
    for name in test.defaults.keys() - {"y", "x", "data", "null"}:
        value = SPECIAL.get((test.name, name), OTHER_VALUES[name])
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                result = test.function(*inputs(test), **quick(test, **{name: value}))
            except mcdist.McdistError:
                continue
        is_said = any(name in str(each.message) for each in caught)
        assert is_said or str(result) + str(result.to_dict()) != str(usual) + str(
            usual.to_dict()
        ), name
