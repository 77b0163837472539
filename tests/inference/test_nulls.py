"""Simulated and wild p-values have their size, where a table's does not."""

import numpy as np
import pytest

import mcdist
from mcdist.catalogue.nulls import wild
from streams import SEED, SIZE, shocks
from support import MACRO, assert_rate, python, random_walk

FALLING = np.where(np.arange(200) < 40, 5.0, 1.0)[:, None]
TESTS = {
    "adf": lambda e, **options: mcdist.adf(e[:, 0].cumsum(), "ct", **options),
    "dfgls": lambda e, **options: mcdist.dfgls(e[:, 0].cumsum(), **options),
    "phillips_perron": lambda e, **options: mcdist.phillips_perron(e[:, 0].cumsum(), **options),
    "kpss": lambda e, **options: mcdist.kpss(e[:, 0], **options),
    "engle_granger": lambda e, **options: mcdist.engle_granger(*e.cumsum(0).T, **options),
    "phillips_ouliaris": lambda e, **options: mcdist.phillips_ouliaris(*e.cumsum(0).T, **options),
}
every_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


@every_test
@pytest.mark.long
def test_the_simulated_null_has_its_size(test):
    samples = np.random.default_rng(1).standard_normal((2000, 50, 2))
    law = test(samples[0], null="simulate", seed=1).distribution
    assert_rate(np.sum(law.pvalue([test(e).statistic for e in samples]) < 0.05), 2000, 0.05)


@every_test
@pytest.mark.long
def test_the_wild_null_follows_a_fall_in_variance(test):
    """Its critical value is that of the true pattern of variance, and not the table's."""
    samples = np.random.default_rng(1).standard_normal((2000, 200, 2)) * FALLING
    wild = [
        test(e, null="wild", replications=2000, seed=1).critical_values[0.1] for e in samples[:30]
    ]
    results = [test(e) for e in samples]
    assert_rate(
        np.sum(
            [
                (r.statistic - np.median(wild)) * (1 if r.distribution.tail == "right" else -1) > 0
                for r in results
            ]
        ),
        2000,
        0.1,
    )


def test_wild_series_are_the_residuals_times_normals_through_the_lag_polynomial():
    y = np.convolve(random_walk(62, 1), [1, 0.6], "valid") + 3
    change = np.diff(y)
    past = np.append(0, change[:-1])
    slope = past @ change / (past @ past)
    expected = []
    for z in shocks(60):
        simulated, step = [y[0]], 0.0
        for shock in (change - slope * past) * z[1:]:
            step = slope * step + shock
            simulated.append(simulated[-1] + step)
        expected.append(mcdist.adf(simulated, "n", 1).statistic)
    model = wild.walks([y], 0, [1])
    drawn = mcdist.draw("adf", SIZE, seed=SEED, trend="n", lags=1, nobs=60, process=model)
    np.testing.assert_allclose(drawn, expected)


@pytest.mark.long
@pytest.mark.parametrize(("rank", "null"), [(0, "simulate"), (1, "simulate"), (1, "wild")])
def test_johansen_has_its_size_at_each_rank(rank, null):
    rejections = 0
    for i, e in enumerate(np.random.default_rng(1).standard_normal((400, 60, 3))):
        y = e.cumsum(axis=0)
        y[:, 0] = y[:, 1] + e[:, 0] if rank else y[:, 0]
        result = mcdist.johansen(y, "rc", null=null, replications=1000, seed=i)
        rejections += result.trace_pvalues[rank] < 0.1
    assert_rate(rejections, 400, 0.1)


def test_any_distribution_can_be_simulated_now(cli):
    with pytest.raises(LookupError, match="replications=10"):
        mcdist.distribution("adf", nobs=60)
    same = {"nobs": 60, "replications": 10**5, "seed": 1}
    draws = mcdist.draw("adf", 10**5, seed=1, nobs=60)
    value = mcdist.critical_value("adf", **same)
    assert np.sum(draws < value) == pytest.approx(5000, abs=10)
    assert mcdist.pvalue("adf", value, **same) == pytest.approx(0.05)
    [row] = cli("cv adf --nobs 60 --replications 1e5 --seed 1 --alpha 0.05 --format json").json()
    assert row["critical_value"] == value
    assert "only one of" in cli("cv df_tau --exact --replications 1e5").error()


def test_testing_a_file_does_not_load_numba():
    code = f"""
import sys, mcdist.cli
for test in ([], ["--test", "johansen"], ["--test", "phillips_ouliaris"]):
    assert mcdist.cli.run(["test", {str(MACRO)!r}, *test]) == 0
print("numba" in sys.modules)
"""
    assert python(code).splitlines()[-1] == "False"


@pytest.mark.filterwarnings("ignore:the sample is short")
def test_johansen_takes_its_table_from_exogenous_and_drift(cli):
    y = random_walk(200, 1, 3)
    for options, params in [
        ({"drift": False}, {"drift": 0}),
        ({"exogenous": y[:, 2], "drift": False}, {"exogenous": 1}),
    ]:
        table = mcdist.johansen(y[:, :2], **options)
        expected = mcdist.pvalue("johansen_trace", table.trace[0], dim=2, **params)
        assert table.trace_pvalues[0] == expected
        simulated = mcdist.johansen(y[:, :2], null="simulate", seed=1, **options)
        assert simulated.trace_pvalues[0] == pytest.approx(expected, abs=0.04)
    words = "test --test johansen --column realcons --exogenous realgdp --log --format json"
    [result] = cli(words, MACRO).json()
    assert (result["series"], len(result["vectors"])) == (["log(realcons)"], 2)
    assert "use trend rct" in result["notes"][-1]


def test_a_form_that_the_sample_cannot_bear_is_left_out():
    y = random_walk(22, 1, 12)
    assert list(mcdist.phillips_ouliaris(y[:, 0], y[:, 1:]).others) == ["rho"]
    assert list(mcdist.phillips_ouliaris(y[:, 0], y[:, 1]).others) == ["rho", "pu", "pz"]
