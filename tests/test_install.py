"""A wheel and a git URL, installed outside the checkout. The dependencies are this Python's."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mcdist
from support import ROOT, python, random_walk

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
USE = """
import mcdist, mcdist.cli
print(mcdist.__file__)
print(mcdist.critical_value("df_tau", trend="ct", nobs=100))
print(mcdist.simulate({"statistics": "kpss", "replications": 1000, "seed": 1}).records()[0])
assert mcdist.cli.run(["bench", "lookup", "--scale", "0.001"]) == 0
import numpy as np
walks = np.random.default_rng(1).normal(size=(20, 3)).cumsum(axis=0)
own = mcdist.statistic(lambda y: np.ptp(y) / np.diff(y).std(), name="own")
print(mcdist.explain(own).route, mcdist.panel.cips(walks, replications=1000).pvalue)
"""


def as_wheel():
    subprocess.run([*PIP, "wheel", *OFFLINE, ROOT], check=True)
    return next(Path().glob("*.whl"))


def as_git_url():
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    for name in ("mcdist", "tables", "benchmarks"):
        shutil.copytree(ROOT / name, Path("clone", name))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, "clone")
    git = ["git", "-C", "clone", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "copy", "--no-gpg-sign"]):
        subprocess.run([*git, *command], check=True)
    return f"git+{Path('clone').resolve().as_uri()}"


@pytest.mark.parametrize("source", [as_wheel, pytest.param(as_git_url, marks=pytest.mark.long)])
def test_an_install_simulates_and_looks_up_without_writing_to_itself(source):
    site = Path("site").resolve()
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source()], check=True)
    installed = {path: path.stat().st_mtime_ns for path in site.rglob("*")}
    where, value, row, *_, last = python(
        USE, env=os.environ | {"PYTHONPATH": str(site)}
    ).splitlines()
    assert last == f"traced {mcdist.panel.cips(random_walk(20, 1, 3), replications=1000).pvalue}"
    assert Path(where).is_relative_to(site)
    assert float(value) == mcdist.critical_value("df_tau", trend="ct", nobs=100)
    here = mcdist.simulate({"statistics": "kpss", "replications": 1000, "seed": 1})
    assert row == str(here.records()[0])
    assert {path: path.stat().st_mtime_ns for path in site.rglob("*")} == installed


TYPED = """
import mcdist
y = [1.0, 2.0]
reveal_type(mcdist.adf(y))
reveal_type(mcdist.distribution("df_tau"))
reveal_type(mcdist.power_curve("df_tau", -5))
reveal_type(mcdist.power_curve(["df_tau"], -5))
reveal_type(mcdist.distribution("df_tau").pvalue(-3.0))
mcdist.adf(y).no_such_member
mcdist.no_such_function
"""


def test_a_type_checker_sees_the_results_of_an_installed_wheel():
    subprocess.run([*PIP, "install", *OFFLINE, "--target", "site", as_wheel()], check=True)
    Path("user.py").write_text(TYPED)
    # mypy takes a folder on PYTHONPATH as site-packages, where it needs py.typed.
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "user.py"],
        env=os.environ | {"PYTHONPATH": str(Path("site").resolve())},
        capture_output=True,
        text=True,
    ).stdout
    revealed = re.findall(r'Revealed type is "(?:[\w.]*\.)?(\w+)"', checked)
    assert revealed == ["TestResult", "Distribution", "PowerCurve", "PowerCurves", "float"], checked
    assert '"TestResult" has no attribute "no_such_member"' in checked
    assert 'Module has no attribute "no_such_function"' in checked
    assert Path("site/mcdist/py.typed").exists()
