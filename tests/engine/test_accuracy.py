"""Simulated tables against reference values, and whether their standard errors are honest."""

import math

import numpy as np
import pytest
from scipy import stats

import mcdist
from mcdist.engine import jobs
from mcdist.engine.histogram import HALF, PILOT, Histogram, _edges, choose_bins
from mcdist.kernels.counting import AllBins, count
from mcdist.kernels.families import unit_root
from mcdist.store.state import Counts
from reference import EXACT_FIVE_PERCENT, LOCAL_QUANTILES
from support import assert_near, assert_rate, outside_csv


def check_quantiles(rows, method, replications=2_000_000):
    """Each row is (statistic, parameters, p, quantile). Cells of one nobs and c share a pass."""
    passes = {}
    for name, params, _, _ in rows:
        grid = passes.setdefault(
            (name, params["nobs"], params.get("c", 0)), {**params, "trend": []}
        )
        grid["statistics"] = name
        grid["trend"].append(params["trend"])
    config = {"grid": list(passes.values()), "method": method, "replications": replications}
    table = mcdist.simulate({**config, "seed": 4})
    for name, params, p, quantile in rows:
        simulated = mcdist.distribution(name, table=table, **params)
        assert simulated.source == "a table in memory"
        assert_near(simulated.ppf(p), quantile, simulated.stderr(p))


def core_rows(method):
    return [
        (name, {"trend": trend, "nobs": nobs}, 0.05, value)
        for (name, trend, nobs), value in EXACT_FIVE_PERCENT.items()
        if method == "spectral" or math.isfinite(nobs)
    ]


@pytest.mark.parametrize("method", ["walk", "spectral"])
def test_exact_five_percent_points(method):
    check_quantiles(core_rows(method), method)


@pytest.mark.parametrize("method", ["walk", "spectral"])
def test_a_kernel_that_is_one_observation_short_fails_that_test(method, monkeypatch):
    right = unit_root.sampler

    def wrong(source, cells, route):
        return right({**source, "nobs": source["nobs"] - 1}, cells, route)

    monkeypatch.setattr(unit_root, "sampler", wrong)
    monkeypatch.setattr(jobs, "_sampler", jobs._sampler.__wrapped__)
    with pytest.raises(AssertionError, match="standard errors from"):
        check_quantiles(core_rows(method), method)


@pytest.mark.parametrize("method", ["walk", "spectral"])
def test_every_exact_quantile(method):
    rows = [
        (row.statistic, {"trend": row.trend, "nobs": row.nobs}, row.p, row.value)
        for row in outside_csv("reference/exact_quantiles.csv").itertuples()
        if method == "spectral" or math.isfinite(row.nobs)
    ]
    check_quantiles(rows, method)


@pytest.mark.parametrize(
    ("method", "nobs", "replications"),
    # At 4,000 steps the walk is about 0.001 from the limit: a third of its standard error here.
    [("spectral", math.inf, 4_000_000), ("walk", 4000, 200_000)],
)
def test_published_quantiles_under_the_local_alternative(method, nobs, replications):
    rows = [
        ("df_tau", {"trend": trend, "nobs": nobs, "c": -5}, p, quantile)
        for trend, quantiles in LOCAL_QUANTILES.items()
        for p, quantile in zip((0.05, 0.5, 0.95), quantiles, strict=True)
    ]
    check_quantiles(rows, method, replications)


@pytest.mark.parametrize(
    ("method", "nobs", "replications"), [("spectral", math.inf, 4_000_000), ("walk", 4000, 200_000)]
)
def test_every_published_quantile_under_the_local_alternative(method, nobs, replications):
    published = outside_csv("reference/published_quantiles.csv").query("c != 0")
    rows = [
        (row.statistic, {"trend": row.trend, "nobs": nobs, "c": row.c}, row.p, row.value)
        for row in published.itertuples()
    ]
    check_quantiles(rows, method, replications)


@pytest.mark.parametrize(
    ("grid", "nobs"), [({"nobs": math.inf}, math.inf), ({"nobs": [20, 30, 70, math.inf]}, 50)]
)
@pytest.mark.long
def test_standard_errors_cover_at_the_nominal_rate(grid, nobs):
    p, seeds = np.array([0.01, 0.05, 0.5, 0.95]), 300
    truth = mcdist.distribution("df_rho", nobs=nobs, exact=True).ppf(p)
    scores = []
    for seed in range(seeds):
        config = {"statistics": "df_rho", "grid": grid, "replications": 50_000, "seed": seed}
        simulated = mcdist.distribution(
            "df_rho", nobs=nobs, table=mcdist.simulate(config, workers=1)
        )
        scores.append((simulated.ppf(p) - truth) / simulated.stderr(p))
    for width in (1.0, 1.96):
        assert_rate((np.abs(scores) < width).sum(axis=0), seeds, 2 * stats.norm.cdf(width) - 1)


@pytest.mark.parametrize(
    ("law", "draws"),
    [
        (stats.norm(3, 1e-3), 1e10),
        (stats.cauchy(), 1e10),
        (stats.chi2(1), 1e10),
        (stats.lognorm(3), 1e10),
        (stats.beta(0.5, 0.5), 1e8),  # two poles, and the finest bins can sit at only one
    ],
)
def test_binning_error_is_under_a_tenth_of_the_monte_carlo_error(law, draws):
    bins = choose_bins(law.rvs(PILOT, random_state=5))
    ideal = np.diff(np.round(law.cdf(_edges(bins, np.arange(2 * HALF + 1))) * 1e15))
    p = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
    error = law.cdf(Histogram(Counts(bins, 0, ideal.astype(np.int64))).quantile(p)) - p
    assert np.all(np.abs(error) < 0.1 * np.sqrt(p * (1 - p) / draws))


def test_tallies_equal_plain_counting_and_report_what_is_not_finite():
    draws = stats.cauchy.rvs(size=(1, 4096), random_state=6)
    bins = choose_bins(draws[0])
    draws[0, :3] = np.nan, np.inf, -np.inf
    slots = np.zeros((1, 2 * HALF + 1), np.uint32)
    count(draws, 4001, AllBins(*(np.array([each]) for each in bins)), slots)
    expected = np.histogram(draws[0, 3:4001], _edges(bins, np.arange(2 * HALF + 1)))[0]
    assert slots[0].tolist() == [*expected, 3]
