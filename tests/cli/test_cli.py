import csv
import io
from pathlib import Path

import numpy as np
import pytest
from matplotlib import image, pyplot

import mcdist
from support import ROOT


@pytest.fixture
def quick(cli):
    return cli("simulate --replications 1e4", ROOT / "configs" / "quick.toml")


def test_simulate_shows_what_cv_then_reads(quick, cli):
    assert "Wrote quick.h5" in quick.out
    rows = cli("cv df_tau --trend ct --nobs 100 --table quick.h5 --format json").json()
    for row in rows:
        expected = mcdist.critical_value(
            "df_tau", row["alpha"], trend="ct", nobs=100, table="quick.h5"
        )
        assert row["critical_value"] == expected
        assert f"{expected:.6g}" in quick.out


def test_info_and_export(quick, cli):
    record = cli("info quick.h5 --format json").json()
    assert (record["seed"], record["config"]["replications"]) == ("1979", 10_000)
    assert cli("export quick.h5 --quantiles --statistic kpss --format csv --out k.csv").status == 0
    rows = list(csv.DictReader(io.StringIO(Path("k.csv").read_text())))
    stored = [row for row in mcdist.open_table("quick.h5").records() if row["statistic"] == "kpss"]
    assert [float(row["quantile"]) for row in rows] == [row["quantile"] for row in stored]
    latex = cli("export quick.h5 --format latex").out
    assert latex.startswith(r"\begin{tabular}")
    assert r"5\%" in latex
    assert r"df\_tau" in latex
    assert "will not replace" in cli("export quick.h5 --out quick.h5").error()


def test_negative_numbers_need_no_dashes(cli):
    rows = cli("pvalue df_tau -3.1 -1e0 nan --c -5 --format json").json()
    assert [row["pvalue"] for row in rows] == [
        mcdist.pvalue("df_tau", x, c=-5) for x in (-3.1, -1.0)
    ] + [None]
    assert "all that is certain is p <" in cli("pvalue df_tau -40").out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("cv df_tua", "did you mean 'df_tau'"),
        ("cv df_tau --trend cc", "did you mean"),
        ("cv df_tau --alpha 5", "between 0 and 1"),
        ("cv df_tau --nobs 3", "at least 10"),
        ("cv df_tau --nobs", "no value"),
        ("cv df_tau --nob 30", "did you mean 'nobs'"),
        ("cv df_tau --format xml", "xml"),
        ("cv df_tau --ma 0.5 --nobs 50", "mcdist simulate my.toml"),
        ("pvalue df_tau", "give the value"),
        ("pvalue df_tau abc", "must be a number"),
        ("list dftau", "did you mean 'df_tau'"),
        ("plot df_tau --value 1", "go with --belt"),
        ("bench kernel", "did you mean 'kernels'"),
        ("simulat", "simulate"),
    ],
)
def test_bad_input_gets_one_line(command, cause, cli):
    assert cause in cli(command).error()


@pytest.mark.parametrize("what", ["df_tau df_rho", "df_tau --belt --value -3", "paths --seed 1"])
def test_plots_are_written_in_each_format(what, cli):
    for name, start in (("p.png", b"\x89PNG"), ("p.svg", b"<?xml"), ("p.pdf", b"%PDF")):
        assert cli(f"plot {what} --out {name}").status == 0
        assert Path(name).read_bytes().startswith(start)
    assert image.imread("p.png")[..., :3].std() > 0.05


def test_plots_hold_the_numbers():
    curve = mcdist.power_curve("df_rho", [0, -5, -10], exact=True)
    assert curve.plot().lines[0].get_ydata().tolist() == curve.power[::-1].tolist()
    x, density = mcdist.plot_density("df_tau").lines[0].get_data()
    assert density == pytest.approx(mcdist.distribution("df_tau").pdf(x), abs=3e-3)
    ends = mcdist.plot_belt("df_tau", -3.0).lines[-1].get_xdata()
    assert tuple(ends) == mcdist.root_interval("df_tau", -3.0).c
    paths = [line.get_ydata() for line in mcdist.plot_paths(seed=1).lines]
    assert (paths[1].mean(), paths[3][-1], paths[4][-1]) == pytest.approx((0, 0, 0), abs=1e-12)
    pyplot.close("all")


@pytest.mark.parametrize(("name", "params"), [("kpss", {}), ("johansen_trace", {"dim": 2})])
def test_a_positive_statistic_is_drawn_from_zero_and_with_no_normal(name, params):
    [line] = mcdist.plot_density(name, **params).lines
    x = line.get_xdata()
    assert 0 < x[0] < x[-1] / 400
    assert 0.99 < mcdist.distribution(name, **params).cdf(x[-1]) < 0.995


def test_densities_drawn_together_all_span_the_picture():
    ax = mcdist.plot_density(["johansen_trace", "johansen_max"], dim=3)
    left, right = ax.get_xlim()
    for line in ax.lines:
        assert np.ptp(line.get_xdata()) > 0.98 * (right - left)
    pyplot.close("all")
