"""Draws are what plain calls give: by construction, or else by the check and its mending."""

import importlib
import random
import sys

import numpy as np
import pandas as pd
import pytest

import mcdist
import pitfalls
from mcdist.engine import checkpoints
from mcdist.kernels import distrust
from mcdist.kernels.functions import checking, plain
from mcdist.tracing import registry
from support import ROOT, assert_identical
from traced import assert_plain_draws, series_of

QUIET = "ignore:.*(plain Python|not finite|Precision loss|plain tuple)"
MENDED = "drawn again by plain calls"


@pytest.fixture(autouse=True)
def trusting(monkeypatch):
    monkeypatch.setattr(distrust, "MARKS", set())


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("function", pitfalls.TRAPS, ids=lambda each: each.__name__)
def test_a_pitfall(function):
    """No mending is allowed, but for the one whose result is rounding error itself."""
    if function is pitfalls.tie_after_scaling:
        with pytest.warns(mcdist.McdistWarning, match=MENDED):
            assert_plain_draws(function)
    else:
        assert_plain_draws(function)


@pytest.mark.filterwarnings(QUIET)
def test_the_traps_beside_the_checkout(monkeypatch):
    if not (ROOT.parent / "shared" / "traps.py").exists():
        pytest.skip("they are not beside this checkout")
    monkeypatch.syspath_prepend(ROOT.parent / "shared")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for function in importlib.import_module("traps").TRAPS:
        assert_plain_draws(function, 1008)


@pytest.mark.filterwarnings(QUIET)
def test_a_library_gets_real_numbers():
    from statsmodels.tsa.stattools import adfuller

    def rejects(y):
        return float(adfuller(y, maxlag=0, autolag=None)[1] < 0.01)

    assert_plain_draws(rejects, 160, c=-30)
    assert mcdist.draw(mcdist.statistic(rejects), 160, seed=1, nobs=100, c=-30).mean() > 0.85


def plant(monkeypatch, function, faulty):
    rule = registry.find(function)
    monkeypatch.setitem(registry._RULES, function, rule._replace(function=faulty(rule.function)))


# Each fault is small, and shows on one path in 200: on a rare side of a comparison, with a value
# that is not finite, and in a tail.
def clipped(y):
    return np.sum(np.clip(np.diff(y), -9, 3.89) * np.arange(100))


def logged(y):
    return np.tanh(np.log(np.sum(np.diff(y) > 1.63))) + y[1]


def peak(y):
    return np.ptp(y[[0, -1]])


FAULTS = {
    clipped: (np.clip, lambda rule: lambda a, low, high: np.where(a > high, high + 0.01, a)),
    logged: (np.log, lambda rule: lambda x: np.fmax(rule(x), -2.0)),
    peak: (np.ptp, lambda rule: lambda x: rule(x) + 1e-3 * np.exp(-np.exp(99 * (28 - rule(x))))),
}


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("function", FAULTS, ids=lambda each: each.__name__)
def test_a_planted_fault_is_caught_and_mended(function, seed, monkeypatch):
    monkeypatch.setenv(distrust.SWITCH, "off")
    right = mcdist.draw(mcdist.statistic(function), 10_000, seed=seed, nobs=100)
    monkeypatch.delenv(distrust.SWITCH)
    plant(monkeypatch, *FAULTS[function])
    with monkeypatch.context() as unchecked:
        unchecked.setattr(plain.PlainCalls, "agree", lambda *_: True)
        wrong = mcdist.draw(mcdist.statistic(function), 10_000, seed=seed, nobs=100)
    assert 0.003 < np.mean(~np.isclose(wrong, right, 1e-9)) < 0.008
    with pytest.warns(mcdist.McdistWarning, match=f"{function.__name__}.*{MENDED}"):
        found = mcdist.draw(mcdist.statistic(function), 10_000, seed=seed, nobs=100)
    assert np.array_equal(found, right)


def config_of(*statistics):
    return {"statistics": statistics, "grid": {"nobs": 100}, "replications": 20_000, "seed": 1}


def test_a_table_is_mended_and_its_checkpoint_remembers(monkeypatch):
    monkeypatch.setenv(distrust.SWITCH, "off")
    right = mcdist.simulate(config_of("df_tau", mcdist.statistic(clipped)))
    monkeypatch.delenv(distrust.SWITCH)
    plant(monkeypatch, *FAULTS[clipped])
    monkeypatch.setattr(checkpoints.Checkpoints, "remove", lambda self: None)
    config = {**config_of("df_tau", mcdist.statistic(clipped)), "checkpoint_seconds": 0}
    with pytest.warns(mcdist.McdistWarning, match=MENDED):
        assert_identical(mcdist.simulate(config, out="t.h5"), right)
    [mark] = distrust.MARKS
    distrust.MARKS.clear()
    assert_identical(mcdist.simulate(config, out="t.h5"), right)
    assert {mark} == distrust.MARKS


def test_shards_that_trusted_a_faulty_form_are_not_merged(monkeypatch):
    mcdist.simulate(config_of(mcdist.statistic(clipped)), out="1.h5", shard="1/2")
    with monkeypatch.context() as faulty:
        plant(faulty, *FAULTS[clipped])
        with pytest.warns(mcdist.McdistWarning, match=MENDED):
            mcdist.simulate(config_of(mcdist.statistic(clipped)), out="2.h5", shard="2/2")
    with pytest.raises(mcdist.McdistError, match=r"1\.h5 used it.*MCDIST_TRACING=off"):
        mcdist.merge("?.h5")
    distrust.MARKS.clear()
    monkeypatch.setenv(distrust.SWITCH, "off")
    mcdist.simulate(config_of(mcdist.statistic(clipped)), out="1.h5", shard="1/2", restart=True)
    assert mcdist.merge("?.h5").records()


def test_a_process_is_checked(monkeypatch):
    def walk(e):
        return np.cumsum(np.clip(e, -9, 3.89))

    options = {"seed": 1, "nobs": 100}
    right = mcdist.draw("df_tau", 10_000, process=mcdist.process(walk), **options)
    plant(monkeypatch, *FAULTS[clipped])
    with pytest.warns(mcdist.McdistWarning, match=f"walk.*{MENDED}"):
        found = mcdist.draw("df_tau", 10_000, process=mcdist.process(walk), **options)
    np.testing.assert_allclose(found, right, 1e-9)


def test_numbas_route_is_checked():
    def wraps(y):
        """Python's integers grow, and Numba's wrap round."""
        count = 0
        while y[count] < 25 and count < 100:
            count += 1
        return 3 ** (45 if count < 100 else 1) % 1000 + np.sort(y[y > -99])[0]

    with pytest.warns(mcdist.McdistWarning, match=MENDED):
        assert_plain_draws(wraps)


def test_what_was_checked_is_not_checked_again(monkeypatch):
    calls, agree = [], plain.PlainCalls.agree
    monkeypatch.setattr(plain.PlainCalls, "agree", lambda *a: calls.append(1) or agree(*a))
    monkeypatch.setattr(distrust, "_SECONDS", 1e3)
    statistic = mcdist.statistic(clipped)
    mcdist.draw(statistic, 10_000, seed=1, nobs=100, workers=1)
    assert 300 < (first := len(calls)) < 600
    mcdist.draw(statistic, 10_000, seed=1, nobs=100, workers=1)
    assert len(calls) == first


def test_the_checks_of_built_ins_share_one_allowance(monkeypatch):
    purse = distrust.Purse()
    monkeypatch.setattr(checking, "PURSE", purse)
    purse.worked, calls = 100.0, []

    def checked_on_a_new_process():
        checks = checking.Checks(1, 0, 1, is_thorough=False)
        checks.note_ordinary(np.zeros((1, 3)), np.ones((1, 2)))
        checks.failing_path(lambda *_: calls.append(1) or True)
        return len(calls)

    assert checked_on_a_new_process() == 1
    purse.spend(0, 1.0)
    assert checked_on_a_new_process() == 1


GENERATOR = np.random.default_rng(1)
NOISES = {
    "fresh": lambda: np.random.default_rng().random(),
    "global": lambda: np.random.random(),  # noqa: NPY002
    "kept": lambda: GENERATOR.random(),
    "python": lambda: random.random(),
    "fresh_python": lambda: random.Random().random(),
}


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("threshold", [-99, 20])
def test_a_flag_from_random_numbers_of_its_own_is_refused(name, threshold):
    noise = NOISES[name]

    def flag(y):
        return float(noise() > 0.999) if y[-1] > threshold else 0.0

    with pytest.raises(mcdist.McdistError, match="random numbers of its own"):
        mcdist.draw(mcdist.statistic(flag), 2000, seed=1, nobs=100)


def test_a_generator_that_it_seeds_itself_is_a_constant():
    assert_plain_draws(lambda y: y @ np.random.default_rng(3).normal(size=len(y)), 160)


def test_the_gaps_of_a_panel_are_traced_as_nan():
    def widest(y):
        return np.nan_to_num(y.max(axis=0), nan=-1.0).sum() + np.nansum(y * np.arange(3))

    walks = series_of(mcdist.statistic(widest, dim=3), 16, nobs=30)[0]
    frame = pd.DataFrame(walks, pd.Index(range(1990, 2021), name="year")).rename_axis(columns="id")
    frame.iloc[:5, 0] = np.nan
    result = mcdist.run_test(mcdist.statistic(widest), frame.T.stack().dropna(), replications=1000)
    assert result.statistic == pytest.approx(widest(frame.to_numpy()))
    assert not distrust.MARKS
