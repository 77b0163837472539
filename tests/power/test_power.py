import math
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcdist
import plain
from mcdist.power.intervals import belt
from reference import EXACT_POWER, STATIONARY_POWER
from support import BAR, assert_near, assert_rate, outside_csv


def check_power(rows, replications):
    for (name, trend), group in groupby(sorted(rows), lambda row: row[:2]):
        c, power = np.array([row[2:] for row in group]).T
        curve = mcdist.power_curve(name, [0, *c], trend=trend, replications=replications, seed=3)
        assert curve.power[0] == 0.05
        assert_near(curve.power[1:], power, np.hypot(curve.stderr[1:], 1e-5))  # the reference's own


def test_reference_power():
    check_power([(*cell, power) for cell, power in EXACT_POWER.items()], 2_000_000)


@pytest.mark.long
def test_every_reference_power_at_ten_million_replications():
    rows = outside_csv("reference/exact_power.csv").query("alpha == 0.05").drop(columns="alpha")
    assert len(rows) == 69
    check_power(list(rows.itertuples(index=False)), 10_000_000)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_a_stationary_start(trend):
    params = {"trend": trend, "start": "stationary", "replications": 10_000_000, "seed": 3}
    curve = mcdist.power_curve("df_tau", [0, -10], **params)
    assert curve.power[0] == 0.05
    assert_near(curve.power[1], STATIONARY_POWER[trend], curve.stderr[1])


@pytest.mark.parametrize(
    ("name", "c", "params"),
    [
        ("df_rho", [-12, 1], {"nobs": 40, "alpha": 0.2}),
        ("ers_pt", [-12, 0.5], {"trend": "ct", "cbar": -20, "alpha": 0.01}),
        ("dfgls_rho", [-4], {}),
        ("kpss", [7], {"nobs": 30}),
    ],
)
def test_simulated_power_agrees_with_the_exact_route(name, c, params):
    curve = mcdist.power_curve(name, c, seed=4, **params)
    assert_near(curve.power, mcdist.power_curve(name, c, exact=True, **params).power, curve.stderr)


def test_standard_errors_allow_for_the_simulated_critical_value():
    same, truth = {"replications": 20_000, "workers": 1}, EXACT_POWER["df_tau", "c", -10]
    curves = [mcdist.power_curve("df_tau", -10, seed=seed, **same) for seed in range(300)]
    scores = np.array([(curve.power[0] - truth) / curve.stderr[0] for curve in curves])
    assert_rate(np.sum(np.abs(scores) < 1), len(scores), 2 * stats.norm.cdf(1) - 1)
    assert curves[0].stderr[0] > 1.3 * math.sqrt(truth * (1 - truth) / 20_000)


def test_common_normals_make_curves_smooth_and_rankings_sharp():
    names = ["df_tau", "dfgls_tau", "envelope"]
    curves = mcdist.power_curve(names, "-20:-2:0.25", replications=100_000, seed=5)
    ols, gls, envelope = (curves[name] for name in names)
    assert np.abs(np.diff(ols.power, 2)).std() < ols.stderr.mean() / 3
    assert np.all(ols.power < gls.power)
    assert_near(envelope.half_power_c, -7.007, 0.04)  # 0.4994 at −7, rising by 0.09 a unit of c
    assert (ols.efficiency, gls.efficiency) == pytest.approx((7.007 / 13.45, 1), abs=0.02)
    assert math.isnan(mcdist.power_curve("df_tau", [0, -1], exact=True).half_power_c)


def test_a_study_gives_true_size_power_and_adjusted_power():
    config = {"statistics": "df_tau", "grid": {"nobs": 50, "ma": -0.5}, "power": {"c": -10}}
    [row] = mcdist.simulate({**config, "replications": 200_000, "seed": 6}).power
    e = np.random.default_rng(7).standard_normal((4000, 51))
    e[:, 1:] -= 0.5 * e[:, :-1].copy()
    null, alternative = (
        np.array([plain.df_tau(plain.autoregression(v, rho), "c") for v in e]) for rho in (1, 0.8)
    )
    nominal = mcdist.critical_value("df_tau", nobs=50)
    adjusted = np.quantile(mcdist.draw("df_tau", 10**6, seed=8, nobs=50, ma=-0.5), 0.05)
    assert_rate(np.sum(null < nominal), len(e), row["size"])
    assert_rate(np.sum(alternative < nominal), len(e), row["power"])
    assert_rate(np.sum(alternative < adjusted), len(e), row["adjusted_power"])
    assert min(row["size_stderr"], row["stderr"], row["adjusted_stderr"]) > 0


def test_a_study_at_a_critical_value_of_ones_own():
    study = {"c": 0, "critical_value": -1.645}
    [row] = mcdist.simulate({"statistics": "df_tau", "power": study, "seed": 1}).power
    assert_near(row["size"], mcdist.pvalue("df_tau", -1.645, exact=True), row["size_stderr"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--c", ""], "c is empty"),
        (["--c=0:-1:1e-9"], "over 10,000 values"),
        (["--c", "nan"], "c must be a number"),
        (["--c", "800"], "too explosive"),
        (["--c", "-5000"], "at least −1000"),
        (["--alpha", "5"], "strictly between 0 and 1"),
        (["--alpha", "1e-9"], "needs at least"),
        (["--cbar", "-7"], "unknown parameter 'cbar'"),
        (["--nobs", "50", "--exact"], "no exact route"),
        (["--plot", "p.bmp"], "must end in .png, .svg, .pdf"),
    ],
)
def test_bad_power_requests(arguments, cause, cli):
    assert cause in cli("power df_tau", *arguments).error()


def test_a_grid_without_half_power_says_so(cli):
    shown = cli("power df_tau --c=-5 --exact --format json")
    assert "do not show where power reaches 50%" in shown.err
    assert "half_power_c" not in shown.err


def test_the_command_stores_plots_and_exports(cli):
    shown = cli("power df_tau envelope --c=-20:0:5 --seed 1 --out s.h5 --plot s.svg --format json")
    for printed, stored in zip(shown.json(), cli("export s.h5 --format json").json(), strict=True):
        assert printed.items() <= stored.items()
    assert "half_power_c" in shown.err
    assert "<svg" in Path("s.svg").read_text(encoding="utf-8")
    curves = mcdist.PowerCurves.from_table(mcdist.open_table("s.h5"))
    assert np.array_equal(curves[0].power, mcdist.power_curve("df_tau", "-20:0:5", seed=1).power)


@pytest.mark.parametrize("name", ["df_tau", "dfgls_tau"])
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("c", [0, -5, -20])
@pytest.mark.long
def test_ninety_percent_intervals_cover(name, trend, c):
    """Every thousandth of a million ordered draws stands for its neighbours."""
    draws = np.sort(mcdist.draw(name, 1_000_000, seed=9, trend=trend, c=c))

    def covers(value):
        low, high = mcdist.root_interval(name, value, trend=trend).c
        return low <= c <= high

    assert np.mean([covers(value) for value in draws[500::1000]]) == pytest.approx(0.9, abs=0.005)


def test_an_interval_inverts_the_exact_distribution():
    found = mcdist.root_interval("df_tau", -3.0, trend="c", nobs=200)
    ends = (found.c[0], found.median_c, found.c[1])
    levels = [mcdist.distribution("df_tau", c=c, exact=True).cdf(-3.0) for c in ends]
    p = np.array([0.95, 0.5, 0.05])
    assert_near(levels, p, np.sqrt(p * (1 - p) / 2e7))
    assert found.rho == tuple(1 + c / 200 for c in found.c)
    assert not found.notes


def test_an_interval_says_where_it_is_in_doubt():
    beyond = mcdist.root_interval("df_tau", -10.2)
    assert beyond.c[0] == -math.inf
    assert "an end lies beyond the tabulated c" in str(beyond)
    assert "the whole interval lies beyond" in str(mcdist.root_interval("df_tau", -30))
    lower = belt("df_tau", 0.9, None, {"trend": "ct"}).lower
    folded = mcdist.root_interval("df_tau", float(lower(0.5)), trend="ct")
    assert "not monotone" in str(folded)
    assert math.isnan(mcdist.root_interval("df_tau", math.nan).median_c)
    with pytest.raises(ValueError, match="not a unit-root statistic"):
        mcdist.root_interval("kpss", 0.4)


@pytest.mark.parametrize("test", [mcdist.adf, mcdist.dfgls])
@pytest.mark.parametrize(
    ("length", "root"), [(200, 0), (200, 0.5), (100, 0.8), (50, 0.9), (200, 1)]
)
@pytest.mark.long
def test_an_interval_on_data_is_withheld_or_seldom_wrong(test, length, root):
    shocks = np.random.default_rng(1).standard_normal((500, length))
    found = [test(plain.autoregression(e, root)).root_interval for e in shocks]
    low, high = np.transpose([each.rho for each in found])
    assert np.mean((root < low) | (root > high)) < 0.1 + BAR * math.sqrt(0.09 / 500)
    assert root < 1 or np.isnan(low).mean() < 0.1
    assert all("no interval is given" in str(each) for each in found if math.isnan(each.rho[0]))


def test_garch_errors_burn_in_under_a_stationary_start_also_at_a_unit_root():
    @mcdist.statistic
    def first(y):
        return y[0]

    same = {"nobs": 20, "innovations": "garch(0.3, 0.69)", "seed": 1}
    stationary = mcdist.draw(first, 50_000, rho=0, start="stationary", **same)
    assert np.array_equal(mcdist.draw(first, 50_000, start="stationary", **same), stationary)
    assert np.median(np.abs(stationary)) < 0.5 < np.median(np.abs(mcdist.draw(first, 9999, **same)))
    curve = mcdist.power_curve("df_tau", 0, start="stationary", replications=50_000, **same)
    draws = mcdist.draw("df_tau", 50_000, start="stationary", **same)
    bar = mcdist.critical_value("df_tau", nobs=20)
    assert_near(curve.size, np.mean(draws < bar), curve.size_stderr)


def test_kpss_at_a_negative_c_is_labelled(cli):
    shown = cli("power df_tau kpss --c=-10 --replications 1000 --seed 1 --out s.h5").out
    for text in (shown, cli("export s.h5").out):
        assert "for kpss, c is the size of an added walk and not a root" in text
    with pytest.warns(mcdist.McdistWarning, match="its sign means nothing"):
        curve = mcdist.power_curve("kpss", -10, exact=True)
    assert "added walk" in curve.plot().lines[0].get_label()


def test_a_right_tailed_test_against_an_explosive_root(cli):
    exact = mcdist.power_curve("df_tau", [0, 2], tail="right", exact=True)
    bar = mcdist.distribution("df_tau", exact=True).ppf(0.95)
    assert exact.power[1] == pytest.approx(mcdist.distribution("df_tau", c=2, exact=True).sf(bar))
    rows = cli("power df_tau --c 0,2 --tail right --seed 1 --out s.h5 --format json").json()
    assert (rows[0]["power"], rows[0]["tail"]) == (0.05, "right")
    assert_near(rows[1]["power"], exact.power[1], rows[1]["stderr"])
    assert exact.label == "df_tau(trend=c, tail=right)"
    assert cli("verify s.h5").status == 0
