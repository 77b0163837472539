"""Asking for a standard error in place of a count."""

import re

import numpy as np
import pytest

import mcdist
from mcdist import limits
from mcdist.engine import run
from mcdist.lookup.simulating import for_critical_values
from support import assert_identical, assert_near

CONFIG = {"statistics": ["df_tau", "kpss"], "grid": {"nobs": 30}, "tolerance": 0.01, "seed": 1}


def draws(law):
    return int(re.match(r"[\d,]+", law.source)[0].replace(",", ""))


@pytest.mark.parametrize("sampling", ["random", "sobol", "auto"])
def test_what_was_asked_for_has_that_error(sampling):
    same = {"seed": 1, "sampling": sampling}
    law, exact = (
        mcdist.distribution("df_tau", tolerance=0.004, **same),
        mcdist.distribution("df_tau", exact=True),
    )
    assert 0.002 < law.critical_stderr([0.01, 0.05, 0.1]).max() < 0.004
    assert_near(
        mcdist.critical_value("df_tau", 0.001, tolerance=0.01, **same),
        exact.critical_value(0.001),
        0.01,
    )
    assert_near(
        mcdist.pvalue("df_tau", [-2, -9], tolerance=3e-4, **same), exact.pvalue([-2, -9]), 3e-4
    )
    curve = mcdist.power_curve("df_tau", [-5, -15], tolerance=0.003, **same)
    assert 0.0015 < curve.stderr.max() < 0.003


def test_any_workers_and_an_interruption_give_the_same_table(monkeypatch):
    whole = mcdist.simulate(CONFIG, workers=1)
    assert_identical(mcdist.simulate(CONFIG, workers=3), whole)
    next_count = run._Run._next_count

    def interrupted(self, state):
        if state.targets[0] > 5000:
            self.signals.append(2)
        return next_count(self, state)

    with monkeypatch.context() as patch:
        patch.setattr(run._Run, "_next_count", interrupted)
        with pytest.raises(KeyboardInterrupt):
            mcdist.simulate(CONFIG, out="t.h5")
    assert_identical(mcdist.simulate(CONFIG, out="t.h5"), whole)


def test_one_that_would_take_days_is_refused(cli):
    said = cli("cv df_tau --nobs 500 --tolerance 1e-9 --seed 1").error()
    assert re.search(r"take about .* years here, and the limit is 24 hours", said)


@pytest.mark.parametrize(
    ("seconds", "tolerance", "named"),
    [(5, 1e-5, "5 seconds"), (1e30, 1e-7, r"1e\+13 replications")],
)
def test_either_limit_refuses_alone_and_is_named(monkeypatch, seconds, tolerance, named):
    monkeypatch.setattr(limits, "MAX_TOLERANCE_SECONDS", seconds)
    with pytest.raises(mcdist.McdistError, match=f"the limit is {named}"):
        mcdist.critical_value("df_tau", nobs=500, tolerance=tolerance, seed=1)


def test_a_tolerance_and_a_count_are_not_both_taken(cli):
    assert "not both" in cli("power df_tau --tolerance 0.01 --replications 1e4").error()


def test_auto_takes_sobol_points_only_where_they_pay():
    same = {"replications": 200_000, "seed": 1, "sampling": "auto"}
    assert "Sobol" in mcdist.distribution("df_tau", **same).source
    assert "Sobol" not in mcdist.distribution("df_tau", nobs=30, innovations="t(5)", **same).source
    rough = mcdist.statistic(lambda y: np.diff(y, 3)[::4].sum(), name="rough")
    assert "Sobol" not in mcdist.distribution(rough, nobs=200, **same).source


def test_a_users_parameter_of_that_name_is_the_users():
    own = mcdist.statistic(lambda y, tolerance=0.0: y[-1] + tolerance, name="own")
    same = {"nobs": 20, "replications": 2000, "seed": 1}
    moved = mcdist.critical_value(own, tolerance=5, **same) - mcdist.critical_value(own, **same)
    assert moved == pytest.approx(5, abs=0.01)


def test_a_level_too_rare_to_draw_is_refused():
    with pytest.raises(mcdist.McdistError, match="would take about"):
        mcdist.critical_value("df_tau", 1e-13, nobs=500, tolerance=1, seed=1)


@pytest.mark.parametrize("sampling", ["random", "sobol"])
def test_a_loose_tolerance_stops_once_its_tail_is_drawn(sampling):
    goal = for_critical_values(1, 0.01)
    law = mcdist.distribution("kpss", tolerance=goal, seed=1, sampling=sampling)
    assert 4000 <= draws(law) <= 8000


def test_a_tail_too_heavy_for_its_bins_is_named():
    @mcdist.statistic(tail="right")
    def wild(y):  # once in 10,000 draws, far beyond all that the pilot saw
        return y[1] + 1e30 * (y[1] - y[0] > 3.72)

    with pytest.raises(mcdist.McdistError, match="too heavy"):
        mcdist.critical_value(wild, 3e-5, nobs=10, tolerance=0.1, seed=1)
