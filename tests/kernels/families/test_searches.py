"""The kernels that search over dates, against the tests on data and against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, special

import mcdist
from mcdist import catalogue
from mcdist.algebra.segments import Regression
from mcdist.catalogue.broken_trend import t_ratios
from mcdist.catalogue.bubbles import recursive
from mcdist.engine.draws import draw_together
from mcdist.kernels.families.breaks import FIRST_REGRESSOR
from streams import SEED, SIZE, shocks
from support import assert_quantiles, assert_same_law, random_walk

NOBS = 60


def drawn(name, **params):
    return mcdist.draw(name, SIZE, seed=SEED, nobs=NOBS, **params)


def squares(y, *regressors):
    x = np.column_stack(regressors)
    return np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2)


def last_t_ratio(y, *regressors):
    x = np.column_stack(regressors)
    variance = squares(y, x) / (len(y) - x.shape[1])
    return np.linalg.lstsq(x, y)[0][-1] / np.sqrt(variance * np.linalg.inv(x.T @ x)[-1, -1])


@pytest.mark.parametrize("dim", [1, 3])
def test_breaks(dim):
    columns = [
        np.ones((SIZE, NOBS + 1)),
        *(shocks(NOBS, FIRST_REGRESSOR + j) for j in range(dim - 1)),
    ]
    pairs = zip(shocks(NOBS)[:, :-1], np.stack(columns, axis=2)[:, :-1], strict=True)
    expected = []
    for model in (Regression(y, x, 9) for y, x in pairs):
        wald, best = model.wald(0, NOBS), model.partitions(3)
        f = [(best[0][0] / best[m][0] - 1) * (NOBS - (m + 1) * dim) / m for m in (1, 2, 3)]
        spread = special.logsumexp(wald / 2) - np.log(len(wald))
        expected.append([wald.max(), wald.mean(), spread, f[2], max(f), model.one_more(best[3][1])])
    found = [drawn(name, dim=dim) for name in ("sup_wald", "ave_wald", "exp_wald")]
    found += [drawn(f"bai_perron{form}", dim=dim, breaks=3) for form in ("", "_max", "_next")]
    np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-8, atol=1e-10)


def test_the_best_partitions_are_those_of_brute_force():
    y, x = random_walk(30, 1), np.column_stack([np.ones(30), random_walk(30, 2)])

    def total(dates):
        return sum(squares(y[a:b], x[a:b]) for a, b in itertools.pairwise([0, *dates, 30]))

    for count, (least, dates) in Regression(y, x, 5).partitions(3).items():
        every = itertools.combinations(range(5, 26), count)
        best = min((d for d in every if min(np.diff([0, *d, 30])) >= 5), key=total)
        assert (least, dates) == (pytest.approx(total(best)), list(best))


@pytest.mark.parametrize("lags", [0, 3, "aic", "t-stat"])
@pytest.mark.parametrize("model", ["level", "slope", "both"])
def test_broken_trends(model, lags):
    walks, same = signal.lfilter([1, -0.5], [1, -1], shocks(NOBS)), {"model": model, "lags": lags}
    for name, given, params in [
        ("zivot_andrews", {}, {}),
        ("zivot_andrews", {"trim": 0}, {"trim": 0}),
        ("perron", {"at": 30}, {"fraction": 0.5}),
    ]:
        expected = [mcdist.zivot_andrews(y, null="table", **same, **given).statistic for y in walks]
        np.testing.assert_allclose(drawn(name, ma=-0.5, **same, **params), expected, rtol=1e-7)


def test_a_broken_trend_is_one_regression():
    y, time = random_walk(50, 3), np.arange(3.0, 51)
    change, after = np.diff(y), 1.0 * (time > 20)
    terms = time**0, time, after, (time - 20) * after
    expected = last_t_ratio(change[1:], *terms, change[:-1], y[1:-1])
    assert t_ratios(y, 1, "both", 0.0)[20] == pytest.approx(expected)


@pytest.mark.parametrize("lags", [0, 1, 2, 8])
def test_bubbles(lags):
    paths = [recursive(y, lags, 12) for y in shocks(NOBS).cumsum(axis=1)]
    expected = [(forward.max(), backward[-1], backward.max()) for forward, backward in paths]
    found = [drawn(name, lags=lags, window=12) for name in ("sadf", "bsadf", "gsadf")]
    np.testing.assert_allclose(np.transpose(found), expected, rtol=1e-8)


@pytest.mark.parametrize("lags", [0, 3])
def test_bubbles_at_earlier_ends(lags):
    ends, same = np.array([13 + lags, 30, 32, 50]), {"nobs": NOBS, "lags": lags, "window": 12}
    paths = np.array([recursive(y, lags, 12) for y in shocks(NOBS).cumsum(axis=1)])
    expected = {"sadf": np.maximum.accumulate(paths[:, 0], axis=1), "bsadf": paths[:, 1]}
    for name, path in expected.items():
        cells = [replace(catalogue.find(name).cell(same), end=int(end)) for end in ends]
        found = draw_together(cells, SEED, SIZE)
        np.testing.assert_allclose(found.T, path[:, ends - ends[0]], rtol=1e-8)


def test_the_backward_path_is_the_largest_of_plain_regressions():
    y = random_walk(30, 4)
    expected = [
        max(last_t_ratio(np.diff(y)[a:b], np.ones(b - a), y[a:b]) for a in range(b - 7))
        for b in range(8, 30)
    ]
    np.testing.assert_allclose(recursive(y, 0, 8)[1], expected)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("sup_wald", {"dim": 1}),
        ("sup_wald", {"dim": 4, "trim": 0.4}),
        ("bai_perron_next", {"dim": 2, "breaks": 2}),
    ],
)
def test_a_supremum_in_the_limit_is_the_exact_one(name, params):
    p = np.array([0.1, 0.5, 0.95])
    exact = mcdist.distribution(name, exact=True, **params).ppf(p)
    assert_quantiles(mcdist.draw(name, 200_000, seed=1, **params), exact, p)


def test_one_break_on_a_corrected_grid_is_sup_wald():
    assert_same_law(
        mcdist.draw("bai_perron", 10**5, seed=1), mcdist.draw("sup_wald", 10**5, seed=2)
    )


@pytest.mark.parametrize(
    ("name", "params"),
    [("ave_wald", {"dim": 2}), ("exp_wald", {}), ("perron", {"fraction": 0.3, "model": "both"})],
)
def test_long_samples_have_the_limit(name, params):
    limit, sample = (mcdist.draw(name, 30_000, seed=1, nobs=n, **params) for n in (None, 2000))
    assert_same_law(limit, sample)


def test_the_least_t_ratio_nears_its_limit_as_the_root_of_nobs():
    short, long, limit = (
        mcdist.draw("zivot_andrews", 40_000, seed=1, nobs=n).mean() for n in (500, 2000, None)
    )
    assert limit < long < short
    assert 2 * long - short == pytest.approx(limit, abs=4.5 * 0.7 * np.sqrt(6 / 40_000))


@mcdist.process
def bubble(e, growth=0.0):
    y = 10 + np.cumsum(e)
    y[-20:] *= (1 + growth) ** np.arange(20)
    return y


def test_each_family_has_studies():
    same = {"nobs": 100, "replications": 5000, "seed": 1}
    with pytest.warns(mcdist.McdistWarning, match="has a size of 0.8"):
        assert mcdist.power_curve("gsadf", 0, process=bubble, growth=0.1, **same).size > 0.7
    for name, c in (("sup_wald", 30), ("bai_perron_max", 30), ("zivot_andrews", -60)):
        curve = mcdist.power_curve(name, [0, c], **same)
        assert curve.power[0] < 0.08 < 0.7 < curve.power[1]


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("kind", ["drift", "jumps", "quiet", "explosive"])
def test_gsadf_on_series_that_strain_its_screen(kind, lags):
    def strained(e):
        t = np.arange(len(e))
        changes = {
            "drift": e + 300,
            "jumps": e * np.where(t % 37, 1, 3e3),
            "quiet": e * np.where(t < 60, 1e-4, 1),
        }
        return np.cumsum(changes.get(kind, e)) + (kind == "explosive") * 1.1**t

    drawn = mcdist.draw(
        "gsadf", SIZE, seed=SEED, nobs=120, lags=lags, window=12, process=mcdist.process(strained)
    )
    expected = [recursive(strained(e), lags, 12)[1].max() for e in shocks(120)]
    np.testing.assert_allclose(drawn, expected, rtol=1e-6)
