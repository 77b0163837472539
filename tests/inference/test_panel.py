"""Panels as people have them, and what is particular to their tests."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcdist
from mcdist import limits, panel
from mcdist.catalogue.traced.panel import limit_moments, pedroni, westerlund
from mcdist.catalogue.traced.panel.published import LIMITS
from support import assert_near, assert_rate, random_walk

QUICK = {"lags": 0, "replications": 1000}
NAMES = ["Peru", "Chad", "None", "Fiji", "Oman"]


@pytest.fixture
def wide():
    frame = pd.DataFrame(random_walk(30, 1, 5), pd.Index(range(1990, 2020), name="year"), NAMES)
    frame.iloc[:4, 0] = frame.iloc[-3:, 1] = np.nan
    return frame.rename_axis(columns="country")


def test_long_or_wide_in_any_order_from_a_frame_or_a_file(wide, cli):
    usual, long = panel.ips(wide, **QUICK), wide.T.stack().dropna().rename("y")
    assert usual.units.loc["Peru", ["first", "last", "nobs"]].tolist() == [1994, 2019, 25]
    assert usual.units.statistic["Chad"] == pytest.approx(mcdist.adf(wide.Chad, lags=0).statistic)
    for same in (
        long,
        long.swaplevel(),
        long.sample(frac=1, random_state=1),
        long.to_frame(),
        wide.reset_index(drop=True).stack(),
        dict(wide.items()),
    ):
        result = panel.ips(same, **QUICK)
        assert (result.statistic, result.pvalue) == pytest.approx((usual.statistic, usual.pvalue))
    long.sample(frac=1, random_state=1).to_csv("long.csv")
    wide.to_csv("wide.csv")
    long.rename({"Fiji": "Fiji Is"}).to_csv("spaces.csv")
    Path("spaces.csv").write_text(
        Path("spaces.csv").read_text().replace("Fiji Is", "Fiji\xa0Is", 1), "utf-8"
    )
    for file in ("long.csv --by country", "wide.csv", "spaces.csv --by country"):
        [found] = cli(f"test {file} --test ips --lags 0 --replications 1000 --format json").json()
        assert (found["statistic"], found["pvalue"]) == pytest.approx(
            (usual.statistic, usual.pvalue)
        )
        assert {row["unit"]: row["first"] for row in found["units"]}["Peru"] == "1994"
    assert "--test ips" in cli("test long.csv --by country").err


def test_a_bad_unit_is_named_and_changes_nothing_else(wide, cli):
    usual, walk = panel.fisher(wide, **QUICK), random_walk(30, 2)
    untidy = wide.assign(
        flat=1.0, short=np.where(np.arange(30) < 4, walk, np.nan), holed=walk, line=np.arange(30.0)
    )
    untidy.loc[2000, "holed"] = np.nan
    result = panel.fisher(untidy, **QUICK)
    assert (result.statistic, result.pvalue) == (usual.statistic, usual.pvalue)
    assert list(result.left_out) == ["flat", "short", "holed", "line"]
    assert "holed (a gap before 2001)" in str(result)
    untidy.T.stack().dropna().rename("y").to_csv("long.csv")
    [found] = cli("test long.csv --by country --test fisher --lags 0 --format json").json()
    assert found["statistic"] == pytest.approx(usual.statistic)
    assert found["left_out"].keys() == result.left_out.keys()
    assert list(panel.ips(wide, lags=12, replications=1000).left_out) == ["Peru", "Chad"]


def test_regressors_are_matched_by_unit_and_date(wide):
    x = pd.DataFrame(random_walk(30, 3, 5), wide.index, NAMES)
    usual = panel.pedroni(wide, [x], **QUICK).statistic
    assert panel.pedroni(wide, x.iloc[::-1, ::-1], **QUICK).statistic == pytest.approx(usual)
    assert list(panel.pedroni(wide, x.drop(columns="Fiji"), **QUICK).left_out) == ["Fiji"]


def test_a_test_that_needs_balance_names_a_part(wide):
    with pytest.raises(mcdist.McdistError, match="part is 5 units from 1994 to 2016"):
        panel.llc(wide)
    assert len(panel.llc(wide.loc[1994:2016], **QUICK).units) == 5


def test_seven_dates_work_and_say_how_coarse_they_are():
    result = panel.ips(random_walk(7, 1, 40))
    assert "only 32 different panels" in str(result)
    assert 0.02 < result.pvalue <= 1


def test_a_panel_past_the_limit_is_refused():
    with pytest.raises(mcdist.McdistError, match="over the limit"):
        panel.ips(np.zeros((10, limits.MAX_UNITS + 1)))


def test_the_adjusted_pvalues_find_the_stationary_units():
    y = random_walk(80, 1, 12)
    y[:, :2] = np.random.default_rng(2).normal(size=(80, 2))
    units = panel.ips(y, lags=0).units
    assert units.index[units.reject].tolist() == [1, 2]
    assert (units.adjusted_pvalue >= units.pvalue).all()


def test_a_share_of_the_units_gives_less_power():
    same = {"units": 10, "nobs": 30, "replications": 4000, "seed": 1}
    power = [mcdist.power_curve("ips", -8, share=share, **same).power[0] for share in (0, 0.3, 1)]
    assert_rate(power[0] * 4000, 4000, 0.05)
    assert 0.1 < power[1] < 0.5 < power[2]


@pytest.mark.parametrize(
    "name",
    [
        "breitung",
        "kao",
        "kao_rho",
        "kao_t",
        "kao_rho_star",
        "pedroni",
        "pedroni_panel_rho",
        "pedroni_group_t",
    ],
)
def test_many_long_units_are_near_the_papers_normal_limit(name):
    draws = mcdist.draw(name, 400, seed=1, units=30, nobs=300)
    assert abs(draws.mean()) < 0.5
    assert 0.8 < draws.std() < 1.2


@pytest.mark.long
@pytest.mark.parametrize("test", [pedroni, westerlund])
def test_our_moments_are_the_published_ones(test):
    name = test.__name__.rpartition(".")[2]
    ours = limit_moments.simulated(test._unit, test._pool, "c", 2)
    for form, (mean, variance) in LIMITS[name, "c", 2].items():
        assert ours[form][0] == pytest.approx(mean, rel=0.04), form
        assert ours[form][1] == pytest.approx(variance, rel=0.2), form


@pytest.mark.long
def test_the_size_with_a_common_factor():
    shocks = np.random.default_rng(1).normal(size=(1000, 25, 21))
    panels = (shocks[:, :, 1:] + shocks[:, :, :1]).cumsum(axis=1)
    results = [panel.ips(y, replications=1000) for y in panels]
    assert_rate(sum(result.reject for result in results), 1000, 0.05)
    assert_near(np.mean([result.units.reject.any() for result in results]), 0.05, 0.007)
