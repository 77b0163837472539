"""Studies with bootstrap tests, other alternatives, and rivals that differ."""

import warnings

import numpy as np
import pytest

import mcdist
from mcdist.errors import InputError
from support import assert_near, assert_rate, assert_same_law

UNEVEN = {"nobs": 100, "volatility": [3, 1, 1, 1]}


@mcdist.statistic(tail="left")
def roughness(y, power=2):
    return np.var(y) / np.mean(np.abs(np.diff(y)) ** power) ** (2 / power)


@mcdist.process
def predictable(e, beta=0.0):
    x = np.cumsum(e[:, 1])
    return np.column_stack([e[:, 0] + beta * np.r_[0, x[:-1]], x])


@mcdist.statistic(tail="both", dim=2)
def correlation(data):
    return np.corrcoef(data[1:, 0], data[:-1, 1])[0, 1]


def uneven_walks(count, root):
    from scipy.signal import lfilter

    scales = np.where(np.arange(101) * 4 // 101, 1, 3)
    return lfilter([1], [1, -root], np.random.default_rng(1).normal(size=(count, 101)) * scales)


@pytest.mark.parametrize(
    ("test", "count"),
    [(roughness, 200), pytest.param("adf", 4000, marks=pytest.mark.long)],
)
def test_both_bootstraps_agree_with_a_loop_over_the_test_on_data(test, count):
    with warnings.catch_warnings(action="ignore"):
        looped = np.array(
            [
                np.mean(
                    [
                        mcdist.run_test(test, y, null="wild", replications=1000, seed=i).reject
                        for i, y in enumerate(uneven_walks(count, root))
                    ]
                )
                for root in (1, 0.85)
            ]
        )
    for bootstrap in ("warp", 99):
        same = {"null": "wild", "bootstrap": bootstrap, "replications": max(count, 1000), **UNEVEN}
        curve = mcdist.power_curve(test, [0, -15], seed=1, **same)
        assert curve.size == curve.power[0]
        assert_near(curve.power, looped, np.hypot(curve.stderr, np.sqrt(0.25 / count)))
        assert_near(curve.size, looped[0], np.hypot(curve.size_stderr, np.sqrt(0.05 / count)))


def test_the_null_is_a_column_and_the_bootstrap_mends_the_size(cli):
    grid = {"nobs": 100, "volatility": [[5, 1, 1, 1]], "lags": 0, "c": 0}
    config = {"statistics": ["adf", "kpss_test"], "grid": grid, "replications": 4000, "seed": 1}
    with pytest.warns(mcdist.McdistWarning, match="bootstrap of adf differs much"):
        table = mcdist.simulate({**config, "power": {"null": ["table", "wild"]}}, out="study.h5")
    sizes = mcdist.open_table("study.h5").pivot("statistic", "null", "size")
    assert (sizes["table"] > 0.09).all()
    assert (abs(sizes["wild"] - 0.05) < 0.025).all()
    assert len(mcdist.PowerCurves.from_table(table)) == 4
    assert "null = wild" in cli("export study.h5 --format latex").out


@pytest.mark.parametrize(
    ("name", "powers"), [("df_tau", [0.30, 0.33, 0.51]), ("dfgls_tau", [0.77, 0.27, 0.0])]
)
def test_the_initial_condition_in_the_limit(name, powers):
    """The figures are from 40,000 plain draws of 2,000 steps, and are rounded."""
    for initial, power in zip([0, 1, 3], powers, strict=True):
        curve = mcdist.power_curve(name, [0, -10], initial=initial, replications=10**5, seed=1)
        assert curve.power[0] == 0.05
        assert_near(curve.power[1], power, np.hypot(curve.stderr[1], 0.004))


def test_the_initial_value_is_in_deviations_of_the_stationary_law():
    first = mcdist.statistic(lambda y: y[0], name="first")
    variance = (1 + 0.5**2 + 2 * 0.5 * 0.9) / (1 - 0.9**2)
    draws = mcdist.draw(first, 3, nobs=50, rho=0.9, ma=0.5, initial=2)
    np.testing.assert_allclose(draws, 2 * np.sqrt(variance))
    start = mcdist.functional(lambda w: w[0], name="start_of")
    np.testing.assert_allclose(mcdist.draw(start, 3, c=-8, initial=2), 2 / np.sqrt(16))
    same = {"nobs": 50, "seed": 1}
    assert (mcdist.draw("adf", 9, initial=3, **same) == mcdist.draw("adf", 9, **same)).all()
    with pytest.raises(InputError, match="initial needs a root"):
        mcdist.draw("adf", 9, initial=1, c=1, **same)


@pytest.mark.parametrize("name", ["df_tau", "dfgls_tau", "kpss", "kss"])
def test_volatility_in_the_limit_is_that_of_a_long_sample(name):
    same = {"volatility": [3, 1], "c": -5 * (name != "kpss")}
    limit = mcdist.draw(name, 20_000, seed=1, **same)
    assert_same_law(limit, mcdist.draw(name, 20_000, seed=2, nobs=1000, **same))


def test_power_over_a_parameter_with_a_rival_of_one_column():
    tests, same = [correlation, roughness], {"nobs": 50, "process": predictable, "seed": 1}
    curves = mcdist.power_curve(tests, [0, 0.1], over="beta", replications=20_000, power_=1, **same)
    assert [curve.power[0] for curve in curves] == [0.05, 0.05]
    assert curves["roughness"].params["power_"] == 1
    assert curves.plot().get_xlabel() == "beta"
    rng = np.random.default_rng(1)
    null, other = (
        np.abs([correlation(predictable(rng.normal(size=(51, 2)), beta)) for _ in range(4000)])
        for beta in (0, 0.1)
    )
    assert_near(curves[0].power[1], np.mean(other > np.quantile(null, 0.95)), 0.012)


def test_a_parameter_goes_to_the_tests_that_have_it():
    same = {"nobs": 50, "replications": 5000, "seed": 1}
    both = mcdist.power_curve(["adf", "df_tau"], -10, max_lags=2, **same)
    assert both["adf"].power == mcdist.power_curve("adf", -10, max_lags=2, **same).power
    with pytest.raises(InputError, match="max_lgs"):
        mcdist.power_curve(["adf", "df_tau"], -10, max_lgs=2, **same)


def test_a_statistic_and_a_process_share_a_parameter():
    @mcdist.process
    def step(e, at=5):
        return e * 0 + np.arange(len(e)) * (np.arange(len(e)) == at)

    picked = mcdist.statistic(lambda y, at=5: y[at], name="picked")
    assert mcdist.draw(picked, 2, nobs=20, process=step, at=7).tolist() == [7, 7]
    other = mcdist.statistic(lambda y, at=6: y[at], name="other")
    with pytest.raises(InputError, match="different defaults"):
        mcdist.draw(other, 2, nobs=20, process=step)


def test_each_statistic_may_have_its_critical_value():
    config = {"statistics": ["df_tau", "df_rho"], "replications": 10**5, "seed": 1}
    given = {"df_tau": -2.5668, "df_rho": -14.094}
    rows = mcdist.simulate({**config, "power": {"c": 0, "critical_value": given}}).power
    assert_rate(np.array([row["size"] for row in rows]) * 10**5, 10**5, np.array([0.1, 0.05]))
    with pytest.warns(mcdist.McdistWarning, match="one critical_value serves all"):
        mcdist.simulate({**config, "power": {"c": 0, "critical_value": -3}})


def test_a_process_is_the_null_of_a_test_on_data():
    data = predictable(np.random.default_rng(1).normal(size=(51, 2)), 0.02)
    result = mcdist.run_test(correlation, data[:, 0], data[:, 1], process=predictable)
    draws = mcdist.draw(correlation, 20_000, seed=2, nobs=50, process=predictable)
    assert_near(result.pvalue, np.mean(abs(draws) > abs(result.statistic)), 0.004)
