"""The shipped tables, and `mcdist verify`."""

import json
import math
import shutil

import h5py
import numpy as np
import pytest

import mcdist
from mcdist import catalogue
from mcdist.engine.config import load_config
from mcdist.store.hdf import to_json
from mcdist.version import STREAM
from reference import ENGLE_GRANGER, JOHANSEN
from support import ROOT, assert_near, outside_csv

SHIPPED = sorted((ROOT / "tables").glob("*.h5"))
each_table = pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)


@each_table
def test_a_shipped_table_records_its_config(path):
    table, config = mcdist.open_table(path), load_config(ROOT / "configs" / f"{path.stem}.toml")
    assert table.config == json.loads(to_json(config.recorded()))
    assert table.provenance["stream"] == STREAM
    assert table.provenance["licence"] == "MIT"
    assert not any(block.failed.any() for block in table.blocks.values())


def test_every_pivotal_statistic_is_shipped_in_under_25_mb():
    held = {name for path in SHIPPED for name in mcdist.open_table(path).statistics}
    pivotal = {s.name for s in catalogue.STATISTICS.values() if s.sample != "finite"}
    assert held == pivotal - {"envelope", "dfgls_mza", "dfgls_mzt", "dfgls_mpt"} | {
        "sadf",
        "bsadf",
        "gsadf",
        "cusum_squares",
    }
    assert sum(path.stat().st_size for path in SHIPPED) < 25e6
    made = (ROOT / "Makefile").read_text().partition("TABLES := ")[2].partition("\n")[0].split()
    assert sorted(made) == [path.stem for path in SHIPPED]


@pytest.mark.parametrize(
    "path",
    [pytest.param(p, marks=[] if p.stem == "dfgls" else pytest.mark.long) for p in SHIPPED],
    ids=lambda path: path.stem,
)
def test_verify_passes(path, cli):
    # With no time the fresh sample has a fixed size, so that the test is the same everywhere.
    rows = cli("verify --seconds 0 --format json", path).json()
    assert {row["verdict"] for row in rows} == {"ok"}


def shift(path, statistic, cells):
    with h5py.File(path, "r+") as file:
        group = file["statistics"][statistic]
        moved = group["quantile"][()]
        moved[cells] = np.sort(moved[cells] + 10 * group["stderr"][()][cells])
        group["quantile"][...] = moved
        file.attrs.pop("sha256", None)  # as in an older file, so that only the referee can tell


@pytest.mark.parametrize("statistic", ["df_rho", "df_phi1"], ids=["exact", "fresh sample"])
def test_verify_catches_one_cell_shifted_by_ten_standard_errors(statistic, cli):
    grid = {"nobs": [20, 40, "inf"]}
    mcdist.simulate({"statistics": statistic, "grid": grid, "seed": 1}, out="t.h5")
    assert cli("verify t.h5").status == 0
    shift("t.h5", statistic, 1)
    outcome = cli("verify t.h5")
    assert outcome.status == 1
    assert f"FAILED   {statistic}(trend=c, nobs=40)" in outcome.out


@pytest.mark.long
def test_verify_holds_an_extrapolated_limit_to_its_own_errors(cli):
    config = {"statistics": ["ols_cusum", "rec_cusum"], "grid": {"trend": ["c", "ct"]}}
    mcdist.simulate({**config, "replications": 4e4, "seed": 1}, out="t.h5")
    rows = cli("verify t.h5 --full --format json").json()
    assert_near([row["rms"] for row in rows], 1, 1 / math.sqrt(2 * 18))
    shift("t.h5", "ols_cusum", 1)
    assert cli("verify t.h5 --full").status == 1


@pytest.mark.long
def test_verify_draws_more_when_a_short_sample_leaves_doubt(cli):
    config = {"statistics": "df_phi1", "grid": {"nobs": [20, 40]}, "replications": 4e5, "seed": 1}
    mcdist.simulate(config, out="t.h5")
    assert cli("verify t.h5 --seconds 0 --format json").json()[0]["detects"] > 25
    shift("t.h5", "df_phi1", slice(None))
    assert cli("verify t.h5 --seconds 0").status == 1


@pytest.mark.long
def test_verify_catches_a_shipped_table_shifted_by_ten_standard_errors(cli):
    shutil.copy(ROOT / "tables" / "dfgls.h5", "t.h5")
    shift("t.h5", "dfgls_tau", slice(None))
    assert cli("verify t.h5 --seconds 0").status == 1


def test_verify_checks_a_power_study(cli):
    config = {"statistics": "df_tau", "grid": {"nobs": [30, "inf"]}, "power": {"c": [0, -10]}}
    mcdist.simulate({**config, "replications": 1e5, "seed": 1}, out="t.h5")
    rows = cli("verify t.h5 --format json").json()
    assert {row["against"] for row in rows} == {"exact", "a fresh sample"}
    with h5py.File("t.h5", "r+") as file:
        file["power/power"][1] += 10 * file["power/stderr"][1]
        del file.attrs["sha256"]
    assert cli("verify t.h5").status == 1


@pytest.mark.parametrize(
    ("name", "trend", "nobs", "most"),
    [
        ("df_tau", "ct", math.inf, 5e-6),
        ("dfgls_tau", "c", math.inf, 5e-6),
        ("kpss", "c", math.inf, 5e-6),
        ("df_rho", "ctt", 21, 1.5e-5),
        ("df_rho", "n", 130, 1.5e-5),
        ("kpss", "ct", 37, 1.5e-5),
    ],
)
def test_pvalues_are_as_close_to_exact_as_the_docs_promise(name, trend, nobs, most):
    same = {"trend": trend, "nobs": nobs}
    x = mcdist.distribution(name, **same).ppf(np.linspace(0.004, 0.996, 23))
    errors = mcdist.pvalue(name, x, **same) - mcdist.pvalue(name, x, exact=True, **same)
    assert 0 < np.abs(errors).max() < most


def test_published_cointegration_values():
    for (trend, dim, nobs), value in ENGLE_GRANGER.items():
        ours = mcdist.critical_value("eg_tau", trend=trend, dim=dim, nobs=nobs)
        assert ours == pytest.approx(value, abs=0.002 if math.isinf(nobs) else 0.005)
    for (trend, dim), values in JOHANSEN.items():
        names = ("johansen_trace", "johansen_max")
        ours = [mcdist.critical_value(name, trend=trend, dim=dim) for name in names]
        assert ours == pytest.approx(values, rel=1e-3)


def test_every_row_of_mackinnon_2010():
    rows = outside_csv("reference/published_quantiles.csv").query("source == 'MacKinnon 2010'")
    for row in rows.query("statistic == 'eg_tau'").itertuples():
        ours = mcdist.critical_value("eg_tau", row.p, trend=row.trend, dim=row.dim, nobs=row.nobs)
        assert ours == pytest.approx(row.value, abs=0.002 if math.isinf(row.nobs) else 0.005), row


def test_the_centred_intercept_is_the_one_that_dickey_and_fuller_print():
    """Their Table II at 100 values, which is good to about 0.03."""
    ours = mcdist.critical_value("df_centred_intercept_t", [0.2, 0.1, 0.05, 0.02], nobs=99)
    assert ours == pytest.approx([2.73, 3.11, 3.42, 3.78], abs=0.03)
