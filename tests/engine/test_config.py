from pathlib import Path

import pytest

import mcdist
from mcdist.engine import run
from support import assert_identical

CLEAN = """# Größe
statistics = ["df_tau"]
replications = 10_000
seed = 3
[grid]
trend = ["n", "ct"]
nobs = [25, inf]
"""


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("10_000", "1e4").replace("inf", '"inf"').encode(),
        CLEAN.replace('"n"', '"NC"').replace('["df_tau"]', '"DF_Tau"').encode(),
    ],
)
def test_a_config_as_people_save_it(saved):
    Path("clean.toml").write_bytes(CLEAN.encode())
    Path("saved.toml").write_bytes(saved)
    assert_identical(mcdist.simulate("saved.toml"), mcdist.simulate("clean.toml"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("df_tau", "df_tua", "did you mean 'df_tau'?"),
        ("replications", "replicatons", "did you mean 'replications'?"),
        ("trend", "trned", "did you mean 'trend'?"),
        ('"ct"', '"cct"', "did you mean 'ct'?"),
        ("seed = 3", "nobs = 30", "put it under [grid]"),
        ("seed = 3", "seed = ", "not valid TOML"),
        ("seed = 3", "seed = -1", "seed must be at least 0"),
        ("seed = 3", "precision = 0.01", "replications or precision, not both"),
        ("seed = 3", 'method = "walk"', "method 'walk' cannot draw this"),
        ("seed = 3", 'include = "absent.py"', "no such file"),
        ("seed = 3", "checkpoint_seconds = 31", "between 0 and 30"),
        ("10_000", "1.5", "whole number"),
        ("10_000", "1e14", "at most 10,000,000,000,000"),
        ('statistics = ["df_tau"]', "", "names no statistics"),
        ("25", "9", "nobs must be at least 10"),
        ("25", "2_000_000", "over the limit of 1,000,000"),
        ("[25, inf]", "[]", "nobs is empty"),
        ("[25, inf]", '"10:1e12"', "over 10,000 values"),
        ("[25, inf]", '"10:200"\nc = "-99:0"', "over 10,000 cells"),
        ("[25, inf]", "25\nrho = 1.0\nstart = 'stationary'", "needs |rho| < 1"),
        ("[25, inf]", "inf\nma = 0.5", "need a finite nobs"),
        ("[25, inf]", "25\ninnovations = 'garch(0.5, 0.6)'", "a + b < 1"),
        ("[25, inf]", "25\ndim = 2", "unknown parameter 'dim'"),
        ("# Größe", "#" + "x" * 2**20, "over the limit for a config"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_config_gets_one_line_and_no_file(old, new, cause, cli):
    Path("c.toml").write_text(CLEAN.replace(old, new), encoding="utf-8")
    assert cause in cli("simulate c.toml").error()
    assert [path.name for path in Path().iterdir()] == ["c.toml"]


def test_a_missing_config(cli):
    assert "cannot read the config absent.toml" in cli("simulate absent.toml").error()


@pytest.mark.parametrize(
    ("out", "cause"),
    [(".", "it is a folder"), ("c.toml/t.h5", "cannot write"), ("c.toml", "will not overwrite")],
)
def test_a_bad_target_is_found_before_simulating(out, cause, cli, monkeypatch):
    monkeypatch.setattr(run, "run_pilot", lambda *_: pytest.fail("the run began"))
    Path("c.toml").write_text(CLEAN, encoding="utf-8")
    assert cause in cli("simulate c.toml --out", out).error()
    assert Path("c.toml").read_text(encoding="utf-8") == CLEAN


def test_ranges_hold_both_ends_with_no_rounding_drift():
    config = {"statistics": "df_tau", "replications": 1000, "grid": {"c": ["0:-0.3:0.1", -5]}}
    cells = {row["c"] for row in mcdist.simulate(config).records()}
    assert cells == {0, -0.1, -0.2, -0.3, -5}


def test_too_few_observations_for_the_dimension():
    with pytest.raises(ValueError, match="dim 12 with trend c needs nobs of at least 17"):
        mcdist.draw("eg_tau", 10, dim=12, nobs=15)
