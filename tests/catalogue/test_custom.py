"""Statistics that users write."""

import math
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcdist
import plain
from streams import SEED, SIZE, shocks
from support import LEVELS, assert_near, assert_quantiles


@mcdist.functional(tail="right", rate=0.5)
def bridge_supremum(w):
    return np.max(np.abs(mcdist.bridge(w)))


@mcdist.functional(tail="left", steps=256)
def demeaned_rho(w):
    x = mcdist.demean(w)
    return (x[-1] ** 2 - x[0] ** 2 - 1) / (2 * mcdist.integral(x * x))


@mcdist.statistic(tail="left")
def own_rho(y, degree=0):
    lagged = mcdist.detrend(y[:-1], degree)
    return len(lagged) * np.sum(lagged * (y[1:] - y[:-1])) / np.sum(lagged * lagged)


def table_of(statistic, replications=2000, out=None, **grid):
    config = {"statistics": [statistic], "grid": grid, "replications": replications, "seed": 1}
    return mcdist.simulate(config, out=out)


@pytest.mark.long
def test_the_supremum_of_a_bridge_gives_kolmogorovs_point():
    law = mcdist.distribution(bridge_supremum, table=table_of(bridge_supremum, 1_000_000))
    assert law.critical_value(0.05) == pytest.approx(1.3581, abs=0.004)
    assert_near(law.ppf(LEVELS), stats.kstwobign.ppf(LEVELS), law.stderr(LEVELS))
    # A maximum over n points falls short by 0.5826/√n (Siegmund's correction).
    assert_near(law.grid_bias(0.5), -0.5826 / 32, law.stderr(0.5))


@pytest.mark.long
def test_the_errors_of_an_extrapolated_limit_cover_at_the_nominal_rate():
    maximum = mcdist.functional(bridge_supremum.function, rate=0.5, steps=256)
    config, scores = {"statistics": [maximum], "replications": 10_000}, []
    for seed in range(200):
        law = mcdist.distribution(maximum, table=mcdist.simulate({**config, "seed": seed}))
        scores.append((law.ppf(0.9) - stats.kstwobign.ppf(0.9)) / law.stderr(0.9))
    assert_near(np.mean(np.square(scores)), 1, math.sqrt(2 / 200))


def test_a_statistic_sees_the_series_of_the_built_in_ones():
    params = {"nobs": 70, "c": -3, "ma": 0.4, "innovations": "t(6)", "seed": 2}
    built_in = mcdist.draw("df_rho", 100, trend="ct", **params)
    np.testing.assert_allclose(mcdist.draw(own_rho, 100, degree=1, **params), built_in, rtol=1e-9)


def test_a_functional_sees_a_scaled_path_from_zero_with_a_column_for_each_dimension():
    @mcdist.functional(dim=2)
    def area(w):
        return mcdist.ito(w, w)[0, 1] + w[0, 0] + len(w)

    x, y = (shocks(50, series)[:, 1:] / math.sqrt(50) for series in (0, 1))
    expected = np.sum((x.cumsum(axis=1) - x) * y, axis=1) + 51
    np.testing.assert_allclose(mcdist.draw(area, SIZE, seed=SEED, nobs=50), expected, rtol=1e-12)


def test_under_c_the_path_is_ornstein_uhlenbeck():
    @mcdist.functional(steps=64)
    def end(w):
        return w[-1]

    spread = math.sqrt(math.expm1(-20) / -20)
    assert_quantiles(mcdist.draw(end, 200_000, seed=1, c=-10), spread * stats.norm.ppf(LEVELS))


def test_a_functional_has_a_power_curve():
    curve = mcdist.power_curve(demeaned_rho, [0, -5, -13.5], replications=200_000, seed=1)
    assert curve.power[0] == 0.05
    exact = mcdist.power_curve("df_rho", [-5, -13.5], exact=True)
    assert_near(curve.power[1:], exact.power, curve.stderr[1:])


def test_own_parameters_join_the_grid_and_the_table_needs_no_code(cli):
    table_of(own_rho, 100_000, "own.h5", degree=[0, 1], nobs=[25, 50, 100])
    [row] = cli("cv own_rho --degree 1 --nobs 50 --alpha 0.05 --table own.h5 --format json").json()
    expected = mcdist.critical_value("df_rho", trend="ct", nobs=50)
    assert_near(row["critical_value"], expected, row["stderr"])
    assert "no table covers" in cli("cv own_rho --degree 2 --nobs 50 --table own.h5").error()


def test_the_helpers_equal_plain_numpy():
    w = np.random.default_rng(1).standard_normal((41, 2)).cumsum(axis=0)
    for path in (w, w[:, 0].copy()):
        line = np.linspace(path[0], path[-1], 41)
        assert mcdist.integral(path) == pytest.approx(np.trapezoid(path, dx=1 / 40, axis=0))
        assert mcdist.ito(path, path) == pytest.approx(path[:-1].T @ np.diff(path, axis=0))
        assert mcdist.bridge(path) == pytest.approx(path - line)
        assert mcdist.demean(path) == pytest.approx(plain.detrended(path, "c"))
        assert mcdist.detrend(path) == pytest.approx(plain.detrended(path, "ct"))
        assert mcdist.detrend(path, 2) == pytest.approx(plain.detrended(path, "ctt"))


def test_the_helpers_take_whole_numbers_and_leave_their_argument_alone():
    w = np.array([0, 1, 4, 9])
    assert mcdist.integral(w) == pytest.approx(9.5 / 3)
    assert mcdist.detrend(w) == pytest.approx([1, -1, -1, 1])
    assert w.tolist() == [0, 1, 4, 9]


def test_what_can_be_neither_traced_nor_compiled_still_runs_with_one_warning():
    @mcdist.statistic
    def slow(y):
        return float(Fraction(str(y[-1])))

    with pytest.warns(mcdist.McdistWarning, match="slow runs in plain Python") as caught:
        table = table_of(slow, nobs=[10, 24])
    assert len(caught) == 1
    assert "cannot follow it" in str(caught[0].message)
    law = mcdist.distribution(slow, nobs=24, table=table)
    assert_near(law.ppf(0.05), 5 * stats.norm.ppf(0.05), law.stderr(0.05))


def raises_late(y):
    if y[0] > 3.9:
        raise ValueError("far out")
    return y[-1]


def reads_too_far(y):
    return y[1000]


def gives_a_pair(y):
    return y[0], y[1]


def gives_nothing(y):
    pass


def often_nan(y):
    return np.log(y[-1])


def constant(y):
    return 1.0


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (raises_late, "raised ValueError: far out"),
        (reads_too_far, "raised IndexError"),
        (gives_a_pair, "must return one real number"),
        (gives_nothing, "must return one real number"),
        (often_nan, "gave NaN or infinity in"),
        (constant, "is 1 in each of"),
    ],
)
def test_a_broken_function_is_named_and_leaves_no_table(function, cause):
    with pytest.raises(mcdist.McdistError, match=f"{function.__name__}.*{cause}"):
        table_of(mcdist.statistic(function), 1_000_000, "t.h5", nobs=10)
    assert not os.listdir()


def test_rare_failures_are_counted_and_reported(cli):
    @mcdist.statistic
    def seldom_nan(y):
        return y[-1] if y[0] < 3 else np.nan

    with pytest.warns(mcdist.McdistWarning, match="draws are not finite"):
        failed = np.isnan(mcdist.draw(seldom_nan, 50_000, seed=1, nobs=10)).sum()
    with pytest.warns(mcdist.McdistWarning, match=f"{failed} of 50,000 draws were not finite"):
        table_of(seldom_nan, 50_000, "t.h5", nobs=10)
    assert cli("info t.h5 --format json").json()["statistics"][0]["failed"] == failed


def test_kept_tallies_of_edited_code_are_not_added_to():
    def run(expression, replications):
        Path("own.py").write_text(
            f"import mcdist\n@mcdist.statistic\ndef f(y): return {expression}"
        )
        config = {"include": "own.py", "statistics": "f", "grid": {"nobs": 10}, "seed": 1}
        table = mcdist.simulate(
            {**config, "keep_tallies": True}, out="t.h5", replications=replications
        )
        return mcdist.critical_value("f", 0.25, nobs=10, table=table)

    run("y[0]", 3000)
    assert run("y[0] + 100", 4000) == pytest.approx(100 - 0.674, abs=0.1)


def test_bad_definitions():
    with pytest.raises(ValueError, match="built-in statistic"):
        mcdist.statistic(constant, name="kpss")
    with pytest.raises(ValueError, match="mcdist uses the name 'c'"):
        mcdist.statistic(lambda y, c: y[0], name="clash")
    with pytest.raises(ValueError, match="did you mean 'right'"):
        mcdist.statistic(constant, tail="rigth")
    with pytest.raises(ValueError, match="needs the parameter nobs"):
        mcdist.draw(own_rho, 10)
    with pytest.raises(ValueError, match=r"a function under @mcdist\.functional"):
        mcdist.draw(constant, 10)


@mcdist.functional(steps=256)
def riemann_sum(w):
    return np.sum(w * w) / (len(w) - 1)


@pytest.mark.parametrize(("statistic", "rate"), [(bridge_supremum, 1), (riemann_sum, 0.5)])
def test_a_wrong_rate_is_noticed(statistic, rate):
    wrong = mcdist.functional(statistic.function, rate=rate, steps=statistic.steps)
    with pytest.warns(mcdist.McdistWarning, match=rf"rate of about [01]\.\d, not {rate},") as said:
        table_of(wrong)
    assert float(str(said[0].message).split("about ")[1][:3]) == pytest.approx(
        statistic.rate, abs=0.2
    )


def test_a_study_says_where_each_critical_value_came_from(cli):
    grids = [{"statistics": [own_rho], "nobs": 20}, {"statistics": "adf", "lags": 2, "nobs": 20}]
    config = {"grid": grids, "power": {"c": 0}, "replications": 1000, "seed": 1}
    own, _ = mcdist.PowerCurves.from_table(mcdist.simulate(config, out="t.h5"))
    assert own.critical_source.startswith("own_rho(degree=0, dim=1, nobs=20), at these very")
    shown = cli("export t.h5").out
    assert "size is alpha by construction" in shown
    assert "Critical value of adf: from df_tau(trend=c, nobs=18)." in shown


def test_a_curve_with_a_stationary_start_may_hold_the_null():
    same = {"nobs": 30, "start": "stationary", "replications": 5000, "seed": 1}
    own = mcdist.power_curve(own_rho, [0, -9], **same)
    assert own.power == pytest.approx(mcdist.power_curve("df_rho", [0, -9], **same).power, abs=1e-3)


def test_a_matrix_functional_takes_one_dimension_too():
    @mcdist.functional(dim=2)
    def trace(w):
        return np.trace(w.T @ w)

    expected = np.sum(shocks(50)[:, 1:].cumsum(axis=1) ** 2, axis=1) / 50
    np.testing.assert_allclose(mcdist.draw(trace, SIZE, seed=SEED, nobs=50, dim=1), expected)
