"""Plain cases come out plainly, and a test that is likely to mislead says so."""

import numpy as np
import pytest

import mcdist
from mcdist.inference.unit_root.battery import run_battery
from support import random_walk

NOISE = np.random.default_rng(1).standard_normal((1000, 200))


def share(series, words):
    return np.mean([words in run_battery(y, {})[1] for y in series])


@pytest.mark.long
def test_the_battery_on_noise_walks_and_trends():
    assert share(NOISE, "I(0)") >= 0.90
    assert share(NOISE.cumsum(axis=1), "I(0)") <= 0.06
    assert share(NOISE.cumsum(axis=1), "--trend ct") <= 0.06
    assert share(NOISE[:300], "--trend ct") <= 0.02
    for slope in (0.01, 0.1, -2):
        assert share(NOISE[:300] + slope * np.arange(200), "--trend ct") >= 0.95


def test_a_series_that_is_not_integrated_is_named():
    for test in (mcdist.engle_granger, mcdist.phillips_ouliaris):
        assert "y does not look I(1)" in str(test(NOISE[0], random_walk(200, 1)))
        assert "does not look" not in str(test(*random_walk(200, 1, 2).T))


def test_johansen_notes_a_lack_of_drift_full_rank_and_disagreement():
    walks = [random_walk(200, seed, 2) for seed in range(200)]
    results = [mcdist.johansen(each) for each in walks]
    assert np.mean(["use trend rc" in str(result) for result in results]) > 0.95
    assert "use trend rc" not in str(mcdist.johansen(walks[0] + 0.5 * np.arange(200)[:, None]))
    assert "stationary by itself" in mcdist.johansen(NOISE[:2].T, "rc").conclusion
    by_max = [np.argmax(np.append(r.max_eigen_pvalues >= 0.05, True)) != r.rank for r in results]
    assert ["tests disagree" in str(result) for result in results] == by_max
    assert any(by_max)


def test_chosen_lags_and_a_table_are_noted_where_they_matter():
    y = random_walk(1000, 1)
    assert "--simulate" in str(mcdist.adf(y[:50], "ct"))
    simulated = mcdist.adf(y[:50], "ct", null="simulate", replications=1000, seed=1)
    for result in (mcdist.adf(y, "ct"), mcdist.adf(y[:50], "ct", 1), simulated):
        assert not result.notes
