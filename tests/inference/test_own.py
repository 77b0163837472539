"""A user's statistic as a test on data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcdist
from support import assert_near, assert_rate, random_walk

SOURCE = """
import numpy as np
import mcdist

@mcdist.statistic(tail="left")
def mine(y, skip=0):
    level, change = y[skip:-1] - y[skip:-1].mean(), np.diff(y[skip:])
    change = change - change.mean()
    slope = level @ change / (level @ level)
    left = change - slope * level
    return slope / np.sqrt(left @ left / (len(left) - 2) / (level @ level))

@mcdist.statistic(tail={"range": "left", "last": "both"}, dim=2)
def gap(z):
    u = z[:, 0] - z[:, 1]
    size = np.std(np.diff(u))
    return np.ptp(u) / size, (u[-1] - u[0]) / size

@mcdist.statistic(tail="left", dim=4)
def pooled(y):
    return np.mean(np.nanvar(y, axis=0) / np.nansum(np.diff(y, axis=0) ** 2, axis=0))
"""
exec(SOURCE, OWN := {})
mine, gap, pooled = (OWN[name] for name in ("mine", "gap", "pooled"))
Y = pd.Series(
    50 + 3 * random_walk(80, 1), pd.period_range("2000Q1", periods=80, freq="Q"), name="gdp"
)
QUICK = {"replications": 2000}


def test_a_dickey_fuller_statistic_gives_the_dickey_fuller_test():
    result, ours = mcdist.run_test(mine, Y[::-1]), mcdist.adf(Y, lags=0)
    assert type(result) is type(ours)
    assert (result.statistic, result.series) == (pytest.approx(ours.statistic), "gdp")
    assert_near(result.pvalue, ours.pvalue, 0.5 / 100_000**0.5)
    assert "put in order" in result.notes[0]
    assert mcdist.run_test(mine, Y, skip=5, **QUICK).statistic == pytest.approx(
        mine(Y.to_numpy()[5:])
    )


@pytest.mark.long
@pytest.mark.parametrize(("null", "late"), [("simulate", 1.0), ("wild", 0.25)])
def test_its_size(null, late):
    shocks = np.random.default_rng(1).normal(size=(2000, 100)) * np.repeat([1, late], [30, 70])
    results = (mcdist.run_test(mine, y, null=null, **QUICK) for y in shocks.cumsum(axis=1))
    assert_rate(sum(result.reject for result in results), 2000, 0.05)


def test_a_statistic_of_the_level_or_the_scale_is_told_so():
    for function, word in ((lambda y: y.mean() / y.std(), "level"), (lambda y: y.std(), "scale")):
        own = mcdist.statistic(function, name="own")
        with pytest.warns(mcdist.McdistWarning, match=f"the data's {word},"):
            assert word in str(mcdist.run_test(own, Y, **QUICK))
        assert 0.01 < mcdist.run_test(own, Y, null="wild", **QUICK).pvalue < 0.99


def test_a_stationary_null():
    own = mcdist.statistic(
        lambda y: np.var(np.cumsum(y - y.mean())) / np.var(y),
        tail="right",
        name="own",
        under="stationary",
    )
    for null in ("simulate", "wild", "arma"):
        assert not mcdist.run_test(own, Y.diff(), null=null, **QUICK).reject
    assert mcdist.run_test(own, Y, **QUICK).reject


def test_several_series_and_results():
    x = Y + np.random.default_rng(2).normal(size=80)
    result = mcdist.run_test(gap, Y, x, null="wild", **QUICK)
    assert (result.reject, list(result.others)) == (True, ["last"])
    with pytest.raises(mcdist.McdistError, match="is of 2 series, but the data have 1"):
        mcdist.run_test(gap, Y)


def test_a_panel_with_ragged_ends():
    wide = pd.DataFrame(random_walk(30, 3, 4), range(1990, 2020), list("abcd"))
    wide.iloc[:5, 1] = np.nan
    result = mcdist.run_test(pooled, wide.T.stack(), **QUICK)
    assert result.statistic == pytest.approx(pooled(wide.to_numpy()))
    assert "process=wild" in str(result)
    assert mcdist.run_test(pooled, wide, null="wild", **QUICK).pvalue == result.pvalue


def test_its_own_table_and_the_command_line(cli):
    Path("mine.py").write_text(SOURCE)
    Y.rename_axis("date").to_csv("y.csv")
    own = "--include mine.py --replications 2000 --seed 1"
    [found] = cli(f"test y.csv --test mine --skip 3 --wild {own} --format json").json()
    assert found["pvalue"] == pytest.approx(
        mcdist.run_test(mine, Y, skip=3, null="wild", **QUICK).pvalue
    )
    assert "--skip" in cli("test --include mine.py --test mine --help").out
    grid = {"nobs": [20, 30, 40, 60, 79, 100]}
    table = mcdist.simulate({"statistics": [mine], "grid": grid, "seed": 1, **QUICK}, out="mine.h5")
    expected = mcdist.pvalue(mine, mine(Y.to_numpy()), nobs=79, table=table)
    assert mcdist.run_test(mine, Y, table=table).pvalue == pytest.approx(expected)
    [found] = cli(
        "test y.csv --include mine.py --test mine --table-file mine.h5 --format json"
    ).json()
    assert found["pvalue"] == pytest.approx(expected)
    rows = cli(f"cv mine --nobs 79 --alpha 0.05 {own} --format json").json()
    assert rows[0]["critical_value"] == pytest.approx(
        mcdist.critical_value(mine, nobs=79, table=table)
    )
    assert cli(f"pvalue mine -2 --nobs 79 {own} --format json").json()[0]["tail"] == "left"
    assert len(cli(f"power gap --nobs 30 --c 0,-10 {own} --format json").json()) == 4
    assert "mine has no surface" in cli("surface mine --include mine.py --table mine.h5").error()


def test_what_cannot_be_a_test_says_why():
    for call, words in [
        (lambda: mcdist.run_test(np.mean, Y), "under @mcdist.statistic"),
        (lambda: mcdist.run_test(mine, Y, nobs=5), "the data take their place"),
        (lambda: mcdist.run_test(mine, Y, skp=5), "did you mean 'skip'"),
        (lambda: mcdist.run_test("engle_granger", Y), "needs x"),
        (lambda: mcdist.run_test(mcdist.statistic(lambda y: y[500], name="own"), Y), "IndexError"),
    ]:
        with pytest.raises(mcdist.McdistError, match=words):
            call()
