"""The limits of forecast, fractional and constancy tests, and the options of any limit."""

import json

import numpy as np
import pytest
from scipy import stats

import mcdist
from mcdist.errors import InputError
from support import assert_near, assert_quantiles, assert_rate, outside_csv

LEVELS = np.array([0.01, 0.05, 0.1])


def test_the_reference_values():
    for row in outside_csv("reference/limit_laws.csv").itertuples():
        drawn = {"replications": 50_000, "seed": 1} if row.statistic == "df_tau" else {}
        law = mcdist.distribution(row.statistic, **json.loads(row.params), **drawn)
        assert abs(law.ppf(row.p) - row.quantile) <= row.error + 3 * law.stderr(row.p), row


@pytest.mark.parametrize(
    ("name", "params"),
    [
        *(("nyblom", {"dim": dim}) for dim in (1, 7, 20)),
        *(("mse_f", {"dim": d, "ratio": r}) for d in (1, 4, 10) for r in (0.05, 0.33, 1, 7.5, 10)),
    ],
)
def test_the_tables_against_the_closed_forms(name, params):
    exact = mcdist.critical_value(name, LEVELS, exact=True, **params)
    np.testing.assert_allclose(mcdist.pvalue(name, exact, **params), LEVELS, atol=1e-3)


def test_the_closed_forms_against_others():
    assert mcdist.critical_value("nyblom", exact=True) == pytest.approx(0.46136, abs=1e-5)
    laplace = stats.laplace(2 * np.log(0.5), 2 * np.sqrt(0.5))  # a difference of exponentials
    assert mcdist.pvalue("mse_f", 1, dim=2, ratio=1, exact=True) == pytest.approx(laplace.sf(1))
    x, odd = mcdist.critical_value("monitor", LEVELS), 2 * np.arange(20)[:, None] + 1
    largest = 4 * np.sum((-1) ** (odd // 2) * stats.norm.sf(odd * x), axis=0)
    np.testing.assert_allclose(largest, LEVELS, atol=1e-3)


@pytest.mark.parametrize(("dim", "trend"), [(1, "n"), (3, "rc"), (12, "n")])
def test_the_fractional_trace_at_one_is_johansens(dim, trend):
    ours = mcdist.distribution("frac_trace", dim=dim, trend=trend, b=1)
    theirs = mcdist.critical_value("johansen_trace", LEVELS, dim=dim, trend=trend)
    assert_near(ours.critical_value(LEVELS), theirs, ours.critical_stderr(LEVELS))


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("enc_t", {"ratio": 1.4, "scheme": "rolling", "dim": 2}),
        ("fluctuation", {"fraction": 0.125}),
        ("frac_trace", {"b": 0.77, "dim": 2}),
        ("frac_ratio", {"d": 0.27}),
        ("monitor", {"gamma": 0.43}),
    ],
)
def test_between_the_cells_of_a_table(name, params):
    laws = [
        mcdist.distribution(name, **params, **own) for own in ({}, {"replications": 1e5, "seed": 1})
    ]
    errors = np.hypot(*(law.critical_stderr(LEVELS) for law in laws))
    assert_near(*(law.critical_value(LEVELS) for law in laws), errors)


@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
def test_nested_forecasts_in_a_sample(scheme):
    """No change against a regression on one useless predictor."""
    count, first, ahead = 10_000, 150, 120
    y, x = np.random.default_rng(1).normal(size=(2, first + ahead, count))
    sums = [np.vstack([np.zeros(count), np.cumsum(each, axis=0)]) for each in (x * y, x * x)]
    stop = np.full(ahead, first) if scheme == "fixed" else np.arange(first, first + ahead)
    start = stop - first if scheme == "rolling" else 0 * stop
    slopes = np.divide(*(each[stop] - each[start] for each in sums))
    small, large = y[first:], y[first:] - slopes * x[first:]
    for name, terms in (("mse_f", small**2 - large**2), ("enc_new", small * (small - large))):
        values = terms.sum(axis=0) / np.mean(large**2, axis=0)
        pvalues = mcdist.pvalue(name, values, ratio=ahead / first, scheme=scheme)
        assert_rate(np.sum(pvalues < 0.05), count, 0.05)


def test_power_and_a_parameter_past_the_table():
    curve = mcdist.power_curve("frac_ratio", [0, -10, -20], replications=10_000, seed=1)
    assert curve.power[0] == 0.05 < curve.power[1] < curve.power[2]
    with pytest.raises(LookupError, match="replications"):
        mcdist.critical_value("mse_f", ratio=30)


def test_stable_shocks_and_resampled_ones():
    shock = mcdist.statistic(lambda y: y[7], name="shock", under="stationary")
    for index in (0.7, 1, 1.5, 2):
        draws = mcdist.draw(shock, 20_000, seed=1, nobs=10, innovations=f"stable({index})")
        p = np.array([0.02, 0.2, 0.6, 0.95])
        assert_quantiles(draws, stats.levy_stable.ppf(p, index, 0), p)
    residuals = np.array([10.0, 11, 11, 16])
    draws = mcdist.draw(shock, 20_000, seed=1, nobs=10, innovations=residuals)
    values, counts = np.unique(draws, return_counts=True)
    np.testing.assert_allclose(values, np.unique(stats.zscore(residuals)))
    assert_rate(counts, 20_000, np.array([0.25, 0.5, 0.25]))
    with pytest.raises(InputError, match="a residual in innovations"):
        mcdist.draw(shock, 9, nobs=10, innovations=[1, np.nan, 2])


def test_a_table_of_resampled_shocks_is_found_again():
    residuals = np.random.default_rng(1).exponential(size=200)
    grid = {"nobs": 25, "innovations": residuals.tolist()}
    mcdist.simulate({"statistics": "df_tau", "grid": grid, "replications": 1e4}, out="t.h5")
    assert (
        -3.3 < mcdist.critical_value("df_tau", nobs=25, innovations=residuals, table="t.h5") < -2.6
    )


def _fractional(w, d=0.25):
    """∫(1 − s)^(d − ½)dW, which has the variance 1/(2d), and a grid bias in steps^−2d."""
    return np.abs(np.diff(np.linspace(1, 0, len(w)) ** (d + 0.5)) @ np.diff(w) * (len(w) - 1)) / (
        d + 0.5
    )


@pytest.mark.parametrize("seeds", [4, pytest.param(60, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    ("function", "truth"),
    [
        (lambda w: np.max(w[1:]), stats.halfnorm()),
        (lambda w: np.abs(np.mean(w[:-1])), stats.halfnorm(scale=3**-0.5)),
        (_fractional, stats.halfnorm(scale=2**0.5)),
    ],
    ids=["supremum", "integral", "fractional"],
)
def test_an_estimated_rate_leaves_the_limit_within_its_errors(function, truth, seeds):
    own, p = mcdist.functional(function, rate="auto", steps=256, name="own"), np.array([0.5, 0.95])
    laws = [mcdist.distribution(own, replications=400_000, seed=seed) for seed in range(seeds)]
    scores = np.array([(law.ppf(p) - truth.ppf(p)) / law.stderr(p) for law in laws])
    assert_near(scores, 0, 1)
    assert (np.mean(scores**2, axis=0) < 1 + 4.5 * np.sqrt(2 / seeds)).all()
