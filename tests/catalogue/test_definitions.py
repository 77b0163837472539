"""A user's statistic is never served by the numbers of another, or of its own older self."""

import logging
import re
import runpy
import shutil
import sys
import types
from pathlib import Path

import numba
import numpy as np
import pytest

import mcdist
from mcdist.catalogue import definitions
from support import ROOT, assert_identical, assert_near

SCALE = 1.0
FIRST_RELEASE = ROOT / "tests" / "formats" / "1"


@numba.njit
def scaled(x):
    return SCALE * x


@mcdist.statistic
def reads_a_global(y):
    return SCALE * y[0]


@mcdist.statistic
def helper_reads_a_global(y):
    return scaled(y[0])


@pytest.mark.parametrize("statistic", [reads_a_global, helper_reads_a_global])
def test_a_changed_global_is_used_at_once(statistic, monkeypatch):
    before = mcdist.draw(statistic, 20, seed=1, nobs=10)
    monkeypatch.setitem(globals(), "SCALE", 10.0)
    assert mcdist.draw(statistic, 20, seed=1, nobs=10) == pytest.approx(10 * before)


OWN = """import mcdist, helpers
SETTINGS = {"shift": 0}
@mcdist.statistic
def f(y, gain=1):
    "A docstring."
    return helpers.size(y) * gain + SETTINGS["shift"] + float(helpers.FROM_A_FILE())
"""
HELPERS = """import pathlib
FROM_A_FILE = pathlib.Path("shift.txt").read_text
def size(y, scale=1.0):
    return scale * y[0] + (0 if y[1] < 9 else 5)
"""
EDITS = {
    "a helper in a module": ("y[0] +", "y[2] +"),
    "a helper's default": ("scale=1.0", "scale=2.0"),
    "a rare branch": ("else 5", "else 6"),
    "its own default": ("gain=1", "gain=2"),
    "a dict": ('"shift": 0', '"shift": 1'),
    "a file that it reads": ("0.0", "0.5"),
}
slow = pytest.mark.filterwarnings("ignore:f runs in plain Python")


def defined(monkeypatch, old="", new=""):
    helpers = types.ModuleType("helpers")
    exec(HELPERS.replace(old, new), vars(helpers))
    monkeypatch.setitem(sys.modules, "helpers", helpers)
    Path("shift.txt").write_text("0.0".replace(old, new))
    Path("own.py").write_text(OWN.replace(old, new))
    return runpy.run_path("own.py")["f"]


def extended(f, replications):
    config = {"statistics": [f], "grid": {"nobs": 10}, "seed": 1, "keep_tallies": True}
    return mcdist.simulate(config, out="t.h5", replications=replications)


@slow
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_seen_by_lookups_and_by_saved_work(edit, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "mcdist")
    extended(defined(monkeypatch), 1000)
    changed = defined(monkeypatch, *EDITS[edit])
    for _ in range(2):  # the second lookup is a cached one
        with pytest.warns(mcdist.McdistWarning, match="f has changed since t.h5 was made"):
            mcdist.critical_value(changed, nobs=10, gain=1, table="t.h5")
    extended(changed, 2000)
    assert "cannot be used" in caplog.text


@slow
@pytest.mark.parametrize(
    ("edit", "goes_on"), [(("A doc", "The doc"), True), (EDITS["a dict"], False)]
)
@pytest.mark.parametrize("python", [definitions.PYTHON, "cpython-9.9"])
def test_neither_a_docstring_nor_the_version_of_python_matters(
    edit, goes_on, python, monkeypatch, caplog
):
    caplog.set_level(logging.INFO, "mcdist")
    extended(defined(monkeypatch), 1000)
    if python != definitions.PYTHON:
        monkeypatch.setattr(definitions, "PYTHON", python)
        monkeypatch.setattr(definitions, "_instructions", lambda _: ("other", frozenset()))
    extended(defined(monkeypatch, *edit), 2000)
    assert ("going on from 1,000" in caplog.text) == goes_on


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="that release compared bytecode")
def test_a_released_checkpoint_of_a_users_statistic_resumes(cli):
    """Its statistic has a name that mcdist took later."""
    shutil.copy(FIRST_RELEASE / "own-checkpoint.h5", "t.h5.checkpoint")
    assert "going on from" in cli("simulate --out t.h5", FIRST_RELEASE / "own.toml").err
    assert_identical(mcdist.open_table("t.h5"), mcdist.simulate(FIRST_RELEASE / "own.toml"))


def test_a_released_checkpoint_whose_null_had_no_burn_in_resumes_and_says_so(cli):
    shutil.copy(FIRST_RELEASE / "garch-checkpoint.h5", "t.h5.checkpoint")
    outcome = cli("simulate --out t.h5", FIRST_RELEASE / "garch.toml")
    assert outcome.status == 0
    assert "going on from" in outcome.err
    assert "no burn-in" in outcome.err


def test_a_users_name_wins_over_a_later_built_in_one(cli):
    name = "df_centred_intercept_t"
    new = mcdist.simulate(FIRST_RELEASE / "own.toml", out="t.h5")
    for table in (new, "t.h5", FIRST_RELEASE / "own-table.h5"):
        law = mcdist.distribution(name, nobs=10, table=table)
        assert_near(law.ppf(0.5), 100, law.stderr(0.5))
    assert "not checked" in cli("verify", FIRST_RELEASE / "own-table.h5").out
    assert "shipped" in mcdist.distribution(name, nobs=10).source
    with pytest.raises(LookupError, match="no table covers"):
        mcdist.distribution(runpy.run_path(FIRST_RELEASE / "own.py")[name], nobs=10)


@pytest.mark.parametrize(
    "command",
    [
        "cv NAME --table t.h5 --nobs 20",
        "pvalue NAME 1 --table t.h5 --nobs 20",
        "export t.h5",
        "export t.h5 --quantiles",
        "info t.h5",
        "export study.h5",
    ],
)
@pytest.mark.parametrize(
    ("name", "own"), [("sadf", "lags=0, window=5"), ("sup_wald", "trim=0.1")], ids=["lags", "drift"]
)
def test_a_later_built_in_name_leaves_a_users_columns_alone(cli, name, own, command):
    def printed(name):
        Path("own.py").write_text(
            f"import mcdist\n@mcdist.statistic\ndef {name}(y, {own}): return y[-1]"
        )
        config = {"include": "own.py", "statistics": name, "replications": 1000, "seed": 1}
        config["grid"] = {"nobs": 20}
        if "study" in command:
            mcdist.simulate({**config, "power": {"c": [0, -5]}}, out="study.h5")
        else:
            mcdist.simulate(config, out="t.h5")
        result = cli(command.replace("NAME", name) + " --format csv")
        assert result.status == 0
        return result.out.replace(name, "NAME")

    assert printed(name) == printed("unclaimed")


def test_the_config_that_the_error_offers_includes_the_users_file():
    Path("own.py").write_text("import mcdist\n@mcdist.statistic\ndef f(y): return y[0]")
    config = {"include": "own.py", "statistics": "f", "grid": {"nobs": 10}, "replications": 1000}
    mcdist.simulate(config, out="t.h5")
    for name in ("f", runpy.run_path("own.py")["f"]):
        with pytest.raises(LookupError) as raised:
            mcdist.distribution(name, nobs=20, table="t.h5")
        Path("my.toml").write_text("\n".join(re.findall("`(.*?)`", str(raised.value))[:2]))
        table = mcdist.simulate("my.toml", replications=1000)
        assert np.isfinite(mcdist.critical_value(name, nobs=20, table=table))
