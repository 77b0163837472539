"""Sobol sampling: its points, its laws, its standard errors, and all that holds of any run."""

import math
import textwrap

import numba
import numpy as np
import pytest
from scipy import special, stats
from scipy.stats import qmc

import mcdist
from mcdist import catalogue
from mcdist.engine import jobs
from mcdist.engine.histogram import GROUP, SCRAMBLES
from mcdist.kernels import Key
from mcdist.kernels.counting import add_groups
from mcdist.kernels.paths import sources
from mcdist.kernels.paths.process import describe
from mcdist.kernels.random import sobol
from mcdist.kernels.random.normals import inverse_normals
from mcdist.kernels.simd.lanes import WIDTH, aligned, rows
from support import LEVELS, assert_identical, assert_near, assert_quantiles, python

GRIDS = [{"nobs": [30, "inf"], "trend": ["c", "ct"]}, {"nobs": 70, "ma": 0.3}]
CONFIG = {"statistics": ["df_tau", "kpss"], "grid": GRIDS, "seed": 1, "sampling": "sobol"}
CONFIG |= {"replications": 50_003}


@numba.njit
def words_of(key, out):
    for block in range(len(out)):
        sobol.sobol_words(rows(out[block]), sobol.DIMENSIONS, key, block * WIDTH, 0, 1)


def points(net, count):
    out = np.empty((count // WIDTH, sobol.DIMENSIONS, WIDTH), np.uint32)
    words_of(Key(0, 0, net, 1), out)
    return out.transpose(0, 2, 1).reshape(count, -1)


def test_the_direction_numbers_give_scipys_points():
    index = np.arange(4096)
    bits = (index ^ index >> 1)[:, None] >> np.arange(32) & 1
    words = np.bitwise_xor.reduce(bits[:, :, None] * sobol.direction_numbers(), axis=1)
    assert np.array_equal(words / 2**32, qmc.Sobol(sobol.DIMENSIONS, scramble=False).random(4096))


def test_threads_that_load_the_direction_numbers_at_once_get_the_same():
    code = """
        from concurrent.futures import ThreadPoolExecutor
        import scipy.stats
        from mcdist.kernels.random.sobol import direction_numbers
        loads = [ThreadPoolExecutor(1).submit(direction_numbers) for _ in range(4)]
        print(*{load.result().sum(dtype="u8") for load in loads})
    """
    assert python(textwrap.dedent(code)).split() == [str(sobol.direction_numbers().sum(dtype="u8"))]


def test_other_direction_numbers_are_refused(monkeypatch):
    damaged = qmc.Sobol(sobol.DIMENSIONS, scramble=False, bits=32)
    damaged._sv[5, 7] ^= 1
    monkeypatch.setattr(qmc, "Sobol", lambda *arguments, **options: damaged)
    with pytest.raises(mcdist.McdistError, match="other direction numbers"):
        sobol.direction_numbers.__wrapped__()


def test_a_scramble_keeps_the_points_even_and_makes_each_uniform():
    nets = sobol.nets("any", 400)
    words = points(nets[0], 4096)
    assert (np.sort(words >> 20, axis=0) == np.arange(4096)[:, None]).all()
    assert len(np.unique(words[:, :2] >> 26, axis=0)) == 4096
    one_point = np.array([points(net, 32)[21] for net in nets]) / 2**32
    assert_quantiles(one_point.ravel(), LEVELS)


def test_the_inverse_cdf():
    ends = 2 ** np.arange(32, dtype=np.uint32)
    words = np.concatenate([np.arange(0, 2**32, 2**20, dtype=np.uint32), ends - 1, ~ends])
    out = np.empty(len(words), np.float32)
    numba.njit(lambda a, b: inverse_normals(rows(a), rows(b), len(a) // WIDTH))(out, words)
    expected = special.ndtri((words + 0.5) / 2**32)
    assert np.all(np.abs(out - expected) < np.where(np.abs(expected) < 3, 1e-6, 2e-5))


@pytest.mark.parametrize("steps", [5, 40, 131, 300])
def test_pinned_shocks_are_independent_normals_with_the_points_as_their_slowest_waves(steps):
    paths = aligned(2048, 1, steps + 1, WIDTH)
    key = Key(1, 2, sobol.nets("any", 1)[0], 1)
    sources.autoregress(describe({}, 0.0), 0, 0, key, 0, paths)
    e = paths[:, 0].transpose(0, 2, 1).reshape(-1, steps + 1)
    some = e[:, :: steps // 12 + 1]
    identity = np.eye(some.shape[1])
    assert_near(np.cov(some.T), identity, np.sqrt((1 + identity) / len(e)))
    assert_near(np.mean(e[:, 1:] * e[:, :-1]), 0, (len(e) * steps) ** -0.5)
    first = special.ndtri((points(key.net, len(e))[:, 0] + 0.5) / 2**32)
    assert np.corrcoef(first, e[:, 1:].sum(axis=1))[0, 1] > (0.99 if steps > 5 else 0.7)


def test_each_draw_of_a_point_has_the_right_law_by_itself():
    job = jobs.lone_job(catalogue.distribution_cell("df_tau", {"trend": "ct"}), "auto")
    draws = np.empty((1500, 1, WIDTH))
    for i, net in enumerate(sobol.nets("any", len(draws))):
        jobs._sampler(job)(Key(i, 0, net, 1), 37 * WIDTH, draws[i])
    exact = mcdist.critical_value("df_tau", LEVELS, trend="ct", exact=True)
    assert_quantiles(draws[:, 0, 3], exact)


@mcdist.functional(tail="right", rate=0.5, steps=256)
def supremum(w):
    return np.max(np.abs(mcdist.bridge(w)))


@mcdist.process
def shifted(e):
    return np.cumsum(e) + 3.0 * (np.arange(len(e)) > 20)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        *((name, {"nobs": nobs}) for name in ("dfgls_tau", "kpss") for nobs in (10, math.inf)),
        ("df_intercept_t", {"trend": "ct", "nobs": 60}),
        ("df_tau", {"c": -5, "start": "stationary"}),
        ("mixed_tau", {"rho2": 0.5}),
        ("wiener_integral", {}),
        ("cochrane_ratio", {"fraction": 0.2}),
        ("kpss", {"nobs": 30, "c": 5, "ar": 0.5, "start": "stationary"}),
        ("df_tau", {"nobs": 40, "process": shifted}),
        ("ar1_t", {"nobs": 30, "rho": 0.9}),
        ("spurious_t", {"nobs": 30}),
        ("eg_tau", {"dim": 6}),
        ("johansen_trace", {"dim": 2}),
        ("engle_granger", {"dim": 2, "nobs": 40, "c": -10, "rho2": 0.5}),
        ("bounds_f", {"dim": 3, "bound": "lower"}),
        ("hegy_all", {"period": 6}),
        ("exp_wald", {"dim": 2}),
        ("sup_wald", {"dim": 2, "nobs": 40}),
        (supremum, {}),
    ],
    ids=lambda value: getattr(value, "name", None) or str(value),
)
def test_the_law_is_that_of_plain_sampling(name, params):
    ours, plain = (
        mcdist.distribution(name, replications=200_000, seed=1, sampling=how, **params)
        for how in ("sobol", "random")
    )
    assert_near(
        ours.ppf(LEVELS), plain.ppf(LEVELS), np.hypot(ours.stderr(LEVELS), plain.stderr(LEVELS))
    )
    assert ours.ppf(0.5) != plain.ppf(0.5)


@pytest.mark.parametrize(("name", "method"), [("df_rho", "spectral"), ("kpss", "walk")])
@pytest.mark.long
def test_the_standard_errors_are_those_seen_over_seeds(name, method):
    p, seeds = np.array([0.01, 0.05, 0.5, 0.95]), 60
    config = {"statistics": name, "grid": {"nobs": 40}, "method": method, "replications": 2**17}
    tables = (mcdist.simulate({**config, "sampling": "sobol", "seed": i}) for i in range(seeds))
    laws = [mcdist.distribution(name, nobs=40, table=table) for table in tables]
    truth = mcdist.distribution(name, nobs=40, exact=True)
    ratios = np.array([(law.ppf(p) - truth.ppf(p)) / law.stderr(p) for law in laws])
    assert_near(ratios.mean(axis=0), 0, seeds**-0.5)
    assert_near(ratios.std(axis=0), 1, (2 * seeds) ** -0.5)


@pytest.mark.parametrize("name", ["df_tau", "kpss", supremum])
def test_a_million_draws_have_less_error_than_independent_ones(name):
    ours, plain = (
        mcdist.distribution(name, replications=2**20, seed=1, sampling=how).stderr(0.5)
        for how in ("sobol", "random")
    )
    assert ours < plain * 0.75


@pytest.mark.parametrize("tail", ["left", "both"])
@pytest.mark.long
def test_so_are_those_of_power(tail):
    same, seeds = {"c": [-3, -10], "tail": tail}, 60
    truth = mcdist.power_curve("df_tau", exact=True, **same).power
    drawn = {"replications": 2**17, "sampling": "sobol"}
    curves = [mcdist.power_curve("df_tau", seed=i, **drawn, **same) for i in range(seeds)]
    ratios = np.array([(curve.power - truth) / curve.stderr for curve in curves])
    assert_near(ratios.std(axis=0), 1, (2 * seeds) ** -0.5)


def test_a_functionals_limit_is_within_its_error():
    law = mcdist.distribution(supremum, replications=100_000, seed=1, sampling="sobol")
    assert_near(law.ppf(LEVELS), stats.kstwobign.ppf(LEVELS), law.stderr(LEVELS))


def test_workers_shards_and_extending_give_one_table():
    whole = mcdist.simulate(CONFIG, workers=1)
    assert_identical(mcdist.simulate(CONFIG, workers=3), whole)
    for i in range(1, 4):
        mcdist.simulate(CONFIG, out=f"part{i}.h5", shard=f"{i}/3")
    assert_identical(mcdist.merge("part*.h5"), whole)
    mcdist.simulate({**CONFIG, "keep_tallies": True}, out="t.h5", replications=1777)
    assert_identical(mcdist.simulate({**CONFIG, "keep_tallies": True}, out="t.h5"), whole)


def test_shards_with_fewer_draws_than_scrambles():
    config = {"statistics": "df_tau", "replications": 1000, "seed": 1, "sampling": "sobol"}
    for i in range(1, 2 * SCRAMBLES + 1):
        mcdist.simulate(config, out=f"part{i}.h5", shard=f"{i}/{2 * SCRAMBLES}")
    assert_identical(mcdist.merge("part*.h5"), mcdist.simulate(config))


def test_the_two_samplings_are_never_added_together():
    mcdist.simulate(CONFIG, out="part1.h5", shard="1/2")
    mcdist.simulate({**CONFIG, "sampling": "random"}, out="part2.h5", shard="2/2")
    with pytest.raises(mcdist.McdistError, match="Sobol"):
        mcdist.merge("part*.h5")


def test_precision_stops_sooner():
    config = {"statistics": "kpss", "precision": 1e-3, "seed": 1}
    ours, plain = (mcdist.simulate({**config, "sampling": how}) for how in ("sobol", "random"))
    assert ours.blocks["kpss"].replications[0] < plain.blocks["kpss"].replications[0] / 2
    assert mcdist.distribution("kpss", table=ours).critical_stderr([0.01, 0.05, 0.1]).max() < 1e-3


def test_a_users_parameter_named_sampling_is_the_users():
    @mcdist.statistic
    def last(y, sampling=1):
        return y[-1] * sampling

    same = {"nobs": 24, "replications": 10_000, "seed": 1}
    one, three = (mcdist.distribution(last, sampling=k, **same) for k in (1, 3))
    assert three.ppf(0.9) == pytest.approx(3 * one.ppf(0.9), rel=1e-3)
    assert mcdist.power_curve(last, -5, sampling=3, **same).params["sampling"] == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"replications": 1000, "nobs": 50, "innovations": "t(5)"}, "normal errors"),
        ({"replications": 10**12}, "at most 100,000,000,000"),
        ({}, "sampling goes with replications"),
        ({"replications": 1000, "sampling": "halton"}, "halton"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        mcdist.distribution("df_tau", **{"sampling": "sobol", **options})


def test_the_kernel_groups_bins_as_the_histogram_reads_them():
    counts = np.random.default_rng(1).integers(100, size=(3, 5 * GROUP), dtype=np.uint32)
    groups = np.zeros((3, 5), np.uint32)
    add_groups(counts, groups)
    assert (groups == counts.reshape(3, 5, GROUP).sum(axis=2)).all()
