"""A user's own process, changing variance, a numeric start, and several outputs."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import mcdist
import plain
from streams import SEED, SIZE, shocks
from support import assert_identical, assert_near


@mcdist.process
def level_shift(e, jump=0.0):
    y = np.cumsum(e)
    y[len(y) // 2 :] += jump
    return y


@mcdist.process
def walks(e, rho):
    for t in range(1, len(e)):
        e[t] += rho * e[t - 1]
    return e


@mcdist.statistic(tail={"first": "both", "last": "right"})
def ends(y, scale=1.0):
    return y[0], scale * y[-1]


def draw(name, **params):
    return mcdist.draw(name, SIZE, seed=SEED, nobs=50, **params)


def check(series, **process):
    """Every kind of statistic of one series sees these."""
    twins = {
        "df_tau": lambda y: plain.df_tau(y, "c"),
        "adf": lambda y: mcdist.adf(y).statistic,
        ends["last"]: lambda y: y[-1],
    }
    for name, twin in twins.items():
        np.testing.assert_allclose(draw(name, **process), list(map(twin, series)), rtol=1e-8)
    expected = [plain.df_tau(y, "n") for y in series]
    np.testing.assert_allclose(draw("df_tau", trend="n", **process), expected, rtol=1e-8)


def test_a_process_gets_the_errors_and_makes_the_series():
    series = [level_shift(e, 3) for e in signal.lfilter([1, 0.4], [1], shocks(50))]
    check(series, process=level_shift, jump=3, ma=0.4)
    for name, twin in (("kpss", plain.kpss), ("kpss_test", lambda y, _: mcdist.kpss(y).statistic)):
        expected = [twin(y[:-1], "c") for y in series]
        np.testing.assert_allclose(draw(name, process=level_shift, jump=3, ma=0.4), expected)


def test_a_process_may_ask_for_the_root_and_take_columns():
    check([plain.autoregression(e, 0.8) for e in shocks(50)], process=walks, c=-10)
    w = np.stack([shocks(50, j).cumsum(axis=1) for j in range(3)], axis=2)
    expected = [mcdist.engle_granger(y[:, 0], y[:, 1:], lags=0).statistic for y in w]
    np.testing.assert_allclose(draw("engle_granger", dim=3, lags=0, process=walks), expected)
    np.testing.assert_allclose(draw("eg_tau", dim=3, process=walks), expected)
    expected = [mcdist.johansen(y, "rc", 0).trace[0] for y in w]
    np.testing.assert_allclose(draw("johansen_trace", dim=3, trend="rc", process=walks), expected)


def test_volatility_and_a_numeric_start():
    e = shocks(50) * np.repeat([3, 1, 0.5], 17)
    check(e.cumsum(axis=1), volatility=[3, 1, 0.5])
    v = signal.lfilter([1], [1, -0.6], e)
    v[:, 0] += 0.9 * 4 * 3 / 0.8
    check(
        [plain.autoregression(each, 0.9) for each in v],
        volatility="3,1,0.5",
        ar=0.6,
        start=4,
        rho=0.9,
    )
    assert np.array_equal(draw("df_tau", start=0, volatility=[1, 1]), draw("df_tau"))


def test_a_study_uses_the_standard_critical_value_and_its_table_needs_no_code(cli):
    Path("own.py").write_text(Path(__file__).read_text().partition("def draw")[0])
    Path("c.toml").write_text(
        'include = "own.py"\nstatistics = "df_tau"\nreplications = 1e5\nseed = 1\n[grid]\n'
        'nobs = 50\nprocess = "level_shift"\njump = "0:8:2"\nvolatility = [2, 1]\n'
    )
    assert cli("simulate c.toml").status == 0
    same = {"nobs": 50, "volatility": [2, 1], "jump": 5}
    draws = mcdist.draw("df_tau", 200_000, seed=2, process=level_shift, **same)
    flags = "--nobs 50 --volatility 2,1 --jump 5 --process level_shift --table c.h5 --format json"
    [row] = cli(f"cv df_tau --alpha 0.05 {flags}").json()
    assert_near(row["critical_value"], np.quantile(draws, 0.05), 1.25 * row["stderr"])
    assert "shipped" in mcdist.distribution("df_tau", nobs=50, table="c.h5").source
    assert "not checked" in cli("verify c.h5").out
    curve = mcdist.power_curve(
        "df_tau", 0, replications=200_000, seed=3, process=level_shift, **same
    )
    rate = np.mean(draws < mcdist.critical_value("df_tau", nobs=50))
    assert_near(curve.size, rate, 1.5 * curve.size_stderr)
    assert curve.critical_source == "df_tau(trend=c, nobs=50)"


def test_a_changed_process_is_noticed():
    def made(step):
        return mcdist.process(lambda e: np.cumsum(e + step), name="drifting")

    config = {"statistics": "df_tau", "replications": 1000, "seed": 1, "keep_tallies": True}
    mcdist.simulate({**config, "grid": {"nobs": 20, "process": made(0.0)}}, out="t.h5")
    with pytest.warns(mcdist.McdistWarning, match="drifting has changed"):
        mcdist.distribution("df_tau", nobs=20, process=made(1.0), table="t.h5")
    config |= {"grid": {"nobs": 20, "process": made(1.0)}, "replications": 2000}
    assert_identical(mcdist.simulate(config, out="t.h5"), mcdist.simulate(config))


def raises(e):
    raise ValueError("no good")


@pytest.mark.filterwarnings("ignore:f runs in plain Python")
@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (raises, "the process f raised ValueError: no good"),
        (lambda e: e[1:], r"shape of its shocks, \(51,\), not ndarray of shape \(50,\)"),
        (lambda e: e[0], "shape of its shocks"),
        (lambda e: None, "not NoneType"),
        (lambda e: np.log(e), "gave NaN or infinity"),
        (lambda e, trend=1: e, "share trend, with different defaults"),
        (lambda e, gain: e, "needs the parameter gain"),
    ],
)
def test_a_broken_process(function, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        draw("adf", process=mcdist.process(function, name="f"))


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"process": level_shift, "c": -5}, "give it a parameter c or rho"),
        ({"process": level_shift, "jmp": 1}, "did you mean 'jump'"),
        ({"process": level_shift, "start": 2}, "sets its own start"),
        ({"process": np.cumsum}, "under @mcdist.process"),
        ({"process": "level_shift"}, "give the process level_shift itself"),
        ({"volatility": [1, 0]}, "a standard deviation in volatility"),
    ],
)
def test_bad_requests(params, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        draw("df_tau", **params)


def test_a_users_own_parameters_keep_the_names_that_came_later():
    @mcdist.statistic
    def own(y, volatility=1.0, process="a", tail=0.0):
        return volatility * y[0] + len(process) + tail

    same = {"volatility": 3, "process": "abcd", "tail": 0.5}
    np.testing.assert_allclose(draw(own, **same), 3 * shocks(50)[:, 0] + 4.5)
    curve = mcdist.power_curve(own, -5, nobs=50, replications=1000, **same)
    assert curve.params.items() >= same.items()
    grid = {"nobs": 50, "volatility": [1, 2]}
    table = mcdist.simulate({"statistics": [own], "grid": grid, "replications": 1000})
    assert {row["volatility"] for row in table.records()} == {1, 2}


def test_several_outputs_come_from_one_call():
    calls = []

    @mcdist.statistic(tail={"low": "left", "high": "right"})
    def both(y):
        calls.append(Fraction(1))
        return y.min(), y.max()

    table = mcdist.simulate({"statistics": [both], "grid": {"nobs": 10}, "replications": 10_000})
    assert len(calls) < 500  # the trace, its checks, and a few probes
    assert table.statistics == ["both_low", "both_high"]
    np.testing.assert_allclose(draw(ends["first"]), shocks(50)[:, 0])
    assert (ends["first"].tail, ends["last"].tail) == ("both", "right")
    with pytest.raises(KeyError, match="did you mean 'last'"):
        ends["lst"]
    assert mcdist.draw(ends, 9, nobs=20).columns.tolist() == ["first", "last"]
    with pytest.raises(mcdist.McdistError, match="choose one output"):
        mcdist.critical_value(ends, nobs=20)
    with pytest.raises(mcdist.McdistError, match="a tuple of 2 real numbers, not tuple of 3"):
        draw(
            mcdist.statistic(
                lambda y: (y[0], y[1], y[2]), tail={"a": "left", "b": "left"}, name="f"
            )["a"]
        )


def test_a_users_numeric_parameter_is_interpolated():
    grid = {"nobs": 24, "scale": [1, 2, 3, 4]}
    table = mcdist.simulate({"statistics": [ends["last"]], "grid": grid, "seed": 1})
    law = mcdist.distribution("ends_last", nobs=24, scale=2.5, table=table)
    assert_near(law.critical_value(), 2.5 * 5 * 1.644854, law.critical_stderr())
