"""Data that are not what a test assumes get the right size, or a note."""

import numpy as np
import pytest
from scipy import signal

import mcdist
from mcdist import panel
from mcdist.catalogue.nulls import evidence
from support import assert_rate, random_walk

FEW = {"replications": 1000}


def noise(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def notes(test, *data, **options):
    return " ".join(test(*data, **FEW, **options).notes)


def test_the_null_carries_a_drift():
    panels = ((noise(seed, 25, 8) + 1).cumsum(axis=0) for seed in range(120))
    assert_rate(sum(panel.cips(y, lags=0, **FEW).reject for y in panels), 120, 0.05)


@pytest.mark.parametrize("drifts", [0.3, np.resize([0.5, -0.5], 10)])
def test_a_drift_is_seen_whether_or_not_the_units_share_it(drifts):
    panels = ((noise(seed, 30, 10) + drifts).cumsum(axis=0) for seed in range(100))
    assert sum(map(evidence.units_drift, panels)) >= 95


@pytest.mark.parametrize("factor", [0, 2])
def test_clean_panels_seldom_show_anything(factor):
    panels = [
        (noise(i, 30, 10) + factor * noise(999 + i, 30, 1)).cumsum(axis=0) for i in range(200)
    ]
    assert sum(map(evidence.units_trend, panels)) < 10
    assert sum(evidence.are_stationary(y, 1) for y in panels) < 10
    assert sum(bool(evidence.autocorrelation(np.diff(y, axis=0), 1)) for y in panels) < 10


def test_a_slope_under_noise_is_a_trend():
    assert "--trend ct" in notes(panel.hadri, noise(1, 40, 10) + 0.02 * np.arange(40)[:, None])


def test_autocorrelation_in_a_panel():
    walks = signal.lfilter([1, -0.5], [1, -1], noise(1, 40, 10), axis=0)
    assert "--arma" in notes(panel.ips, walks)
    assert "--arma" not in notes(panel.ips, walks, null="arma")
    persistent = signal.lfilter([1], [1, -0.8], noise(2, 80, 20), axis=0)[50:]
    assert "so persistent" in notes(panel.hadri, persistent)


@pytest.mark.parametrize("test", [panel.pedroni, panel.kao, panel.westerlund])
def test_units_that_are_not_integrated(test):
    found = notes(test, random_walk(40, 1, 10), noise(2, 40, 10), lags=0)
    assert "x does not look I(1)" in found
    assert "y does not" not in found


@pytest.mark.parametrize("test", [mcdist.fixed_b, mcdist.cusum])
def test_a_spurious_regression(test):
    assert "spurious" in notes(test, *random_walk(100, 1, 2).T)
    assert "spurious" not in notes(test, *noise(1, 2, 100))


def test_a_unit_that_fits_exactly_is_left_out():
    y, x = random_walk(30, 1, 6), random_walk(30, 2, 6)
    y[:, 0] = 0.3 * x[:, 0] + 1
    result = panel.pedroni(y, x, **FEW)
    assert list(result.left_out) == [1]
    assert result.statistic == pytest.approx(panel.pedroni(y[:, 1:], x[:, 1:], **FEW).statistic)


def test_cips_refuses_data_without_their_date_means():
    y = random_walk(30, 1, 10)
    with pytest.raises(mcdist.McdistError, match="date means"):
        panel.cips(y - y.mean(axis=1, keepdims=True), lags=1, **FEW)


def recursive_squares(y, design):
    """By a regression for each row that has a forecast."""
    rank, found = np.linalg.matrix_rank, []
    for t in range(1, len(y)):
        if rank(design[:t]) == rank(design[: t + 1]):
            gain = design[t] @ np.linalg.pinv(design[:t])
            found.append((y[t] - gain @ y[:t]) / np.sqrt(1 + gain @ gain))
    squares = np.square(found)
    return np.abs(squares.cumsum() / squares.sum() - np.linspace(0, 1, len(found) + 1)[1:]).max()


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("rows", [slice(40, 50), slice(40, None), slice(40, 41)])
def test_a_dummy_among_the_regressors(rows, trend):
    (x, e), dummy = noise(3, 2, 80), np.zeros(80)
    dummy[rows] = 1
    y, given = x + 2 * dummy + e, np.column_stack([dummy, x])
    design = np.column_stack([np.vander(np.arange(80) / 80, len(trend)), given])
    result = mcdist.cusum(y, given, trend, **FEW)
    assert result.others["squares"].statistic == pytest.approx(recursive_squares(y, design))
    assert mcdist.fixed_b(y, given, trend, **FEW).reject


@pytest.mark.long
def test_the_recursive_forms_keep_their_size_with_a_dummy():
    dummy = 1.0 * (np.arange(40) >= 25)
    results = [mcdist.cusum(noise(seed, 40), dummy, **FEW) for seed in range(200)]
    assert_rate(sum(each.others["recursive"].reject for each in results), 200, 0.05)


def test_advice_does_not_go_round_in_a_circle():
    y, x = random_walk(80, 5, 2).T
    with pytest.raises(mcdist.McdistError, match=r"drop fixed4$"):
        mcdist.bounds(y, x, fixed=np.tile(np.eye(4), (20, 1)))
    x[60:] = x[60]
    with pytest.raises(mcdist.McdistError, match=r"x is constant.*raise trim"):
        mcdist.gregory_hansen(y, x, model="regime")


@pytest.mark.parametrize("seed", [1, 2])
def test_an_unused_seed_is_noticed_even_if_it_is_the_default(seed):
    y = np.random.default_rng(0).normal(size=100).cumsum()
    with pytest.warns(mcdist.McdistWarning, match="seed has no effect"):
        mcdist.kss(y, lags=0, null="table", seed=seed)
