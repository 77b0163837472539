"""Intervals for the sum of autoregressive coefficients, and for the dates of breaks."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import mcdist
from mcdist.errors import InputError
from support import MACRO, assert_near, assert_rate


def autoregression(coefficients, length, seed, scales=1):
    shocks = np.random.default_rng(seed).normal(size=length) * scales
    return lfilter([1], [1, *np.negative(coefficients)], shocks)


def test_each_end_is_where_a_plain_simulation_has_the_observed_ratio_as_its_quantile():
    def ratios(y, alpha):
        x, z = (part - part.mean(axis=-1, keepdims=True) for part in (y[..., :-1], y[..., 1:]))
        squares = np.sum(x * x, axis=-1, keepdims=True)
        slope = np.sum(x * z, axis=-1, keepdims=True) / squares
        variance = np.sum((z - slope * x) ** 2, axis=-1, keepdims=True) / (x.shape[-1] - 2)
        return (slope - alpha) * np.sqrt(squares / variance)

    y = autoregression([0.8], 80, 1)
    result = mcdist.ar_interval(y, lags=0, replications=40_000)
    for alpha, p in ((result.low, 0.95), (result.estimate, 0.5), (result.high, 0.05)):
        shocks = np.random.default_rng(2).normal(size=(40_000, 80))
        shocks[:, 0] = y[0] - y.mean()
        below = ratios(lfilter([1], [1, -alpha], shocks), alpha) < ratios(y, alpha)
        assert_near(below.mean(), p, np.sqrt(2 * p * (1 - p) / 40_000))
    assert result.half_life[1] == pytest.approx(np.log(0.5) / np.log(result.estimate))


@pytest.mark.parametrize(
    ("coefficients", "null"),
    [([1.3, -0.3], "simulate"), ([0.2, 0.3], "simulate"), ([0.9, 0], "wild")],
)
def test_the_interval_covers(coefficients, null):
    scales, covered = np.repeat([3 if null == "wild" else 1, 1], [25, 75]), 0
    for seed in range(60):
        y = autoregression(coefficients, 100, seed, scales)
        result = mcdist.ar_interval(y, lags=1, null=null, replications=1000)
        covered += result.low <= sum(coefficients) <= result.high
    assert_rate(covered, 60, 0.9)


def test_the_interval_allows_for_the_choice_of_lags():
    y = autoregression([0], 50, 3)
    chosen = mcdist.ar_interval(y)
    fixed = mcdist.ar_interval(y, lags=chosen.lags)
    assert chosen.ols == pytest.approx(fixed.ols)
    assert chosen.low < fixed.low < fixed.high < chosen.high


def test_lags_too_uncertain_to_bound_the_sum_are_taken_as_known_with_a_note():
    shocks = np.random.default_rng(50).normal(size=(1131, 50))[-1]
    shocks[0] /= np.sqrt(0.75)
    y, same = lfilter([1], [1, -0.5], shocks), {"replications": 1000, "seed": 1130}
    chosen = mcdist.ar_interval(y, **same)
    assert chosen.low == mcdist.ar_interval(y, lags=chosen.lags, **same).low
    assert any("say little about the lags" in note for note in chosen.notes)


@pytest.mark.parametrize("column", ["unemp", "tbilrate"])
def test_the_series_that_people_ask_about(column, cli):
    series = pd.read_csv(MACRO)[column]
    result = mcdist.ar_interval(series)
    assert result.low < result.ols < result.estimate < result.high < 1.1
    assert mcdist.ar_interval(1e6 * series + 7).low == pytest.approx(result.low, abs=1e-3)
    [row] = cli(f"test --test ar_interval --column {column} --format json", MACRO).json()
    assert row["high"] == pytest.approx(result.high)


def test_odd_series():
    explosive = mcdist.ar_interval(autoregression([1.08], 100, 1), lags=0)
    assert 1.07 < explosive.low < explosive.high < 1.09
    assert explosive.half_life == (np.inf,) * 3
    for y, message in ((np.ones(50), "constant"), (np.arange(5.0) ** 3, "too few")):
        with pytest.raises(InputError, match=message):
            mcdist.ar_interval(y)


def test_the_dates_of_a_break_are_those_that_plain_regressions_accept():
    rng = np.random.default_rng(1)
    x = rng.normal(size=120)
    y = rng.normal(size=120) + (1 + x) * (np.arange(120) >= 50) * 0.8
    result = mcdist.structural_break(y, x, max_breaks=1)

    def squares(date):
        parts = zip(np.split(x, [date]), np.split(y, [date]), strict=True)
        return sum(np.polyfit(*part, 1, full=True)[1][0] for part in parts)

    by_date = pd.Series({date: squares(date) for date in range(18, 103)})
    likely = by_date.index[(by_date / by_date.min() - 1) * (120 - 4) <= 7.3523]
    assert result.intervals == [(likely[0], likely[-1])]
    assert f"{likely[0]} to {likely[-1]} (95%)" in str(result)
