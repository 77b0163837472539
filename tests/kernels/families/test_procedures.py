"""Whole procedures in lanes against the tests on data, which are their plain twins."""

import math

import numba
import numpy as np
import pytest
from scipy import signal

import mcdist
import plain
from mcdist.kernels.simd.functions import exponential, log
from mcdist.kernels.simd.lanes import WIDTH, rows
from streams import SEED, SIZE, shocks
from support import TRENDS, assert_rate

pytestmark = pytest.mark.filterwarnings("ignore:the sample is short")
NOBS, MA = 90, -0.5
RULES = [0, 3, "aic", "bic", "maic", "t-stat"]
BANDWIDTHS = [0, 5, "newey-west", "andrews"]
TAPERS = ["bartlett", "parzen", "quadratic-spectral"]


def errors(series=0):
    """With a moving average, so that the lanes choose different lags."""
    return signal.lfilter([1, MA], [1], shocks(NOBS, series))


def walks(dim):
    return np.stack([errors(dim - 1 - j).cumsum(axis=1) for j in range(dim)], axis=2)


def check(name, results, rtol=1e-8, **params):
    for form in ("", *results[0].others):
        expected = [(each.others[form] if form else each).statistic for each in results]
        full = f"po_{form[1]}" if form in ("pu", "pz") else f"{name}_{form}".strip("_")
        drawn = mcdist.draw(full, SIZE, seed=SEED, **{"nobs": NOBS, "ma": MA, **params})
        np.testing.assert_allclose(drawn, expected, rtol=rtol, atol=1e-10, err_msg=full)


@pytest.mark.parametrize("lags", RULES)
@pytest.mark.parametrize("trend", TRENDS)
def test_lag_rules(trend, lags):
    for name in ("adf", "dfgls")[: 1 + (trend in ("c", "ct"))]:
        results = [getattr(mcdist, name)(y, trend, lags) for y in errors().cumsum(axis=1)]
        check(name, results, trend=trend, lags=lags)
        assert len({each.lags for each in results}) > isinstance(lags, str)
    results = [mcdist.engle_granger(w[:, 0], w[:, 1:], trend, lags) for w in walks(3)]
    check("engle_granger", results, trend=trend, lags=lags, dim=3)


@pytest.mark.parametrize("lags", BANDWIDTHS)
@pytest.mark.parametrize("kernel", TAPERS)
@pytest.mark.parametrize("trend", ["n", "c", "ctt"])
def test_bandwidths(trend, kernel, lags):
    same = {"trend": trend, "lags": lags, "kernel": kernel}
    check(
        "phillips_perron", [mcdist.phillips_perron(y, **same) for y in errors().cumsum(1)], **same
    )
    check("kpss_test", [mcdist.kpss(y[:-1], **same) for y in errors()], **same)
    results = [mcdist.phillips_ouliaris(w[:, 0], w[:, 1:], **same) for w in walks(2)]
    check("phillips_ouliaris", results, dim=2, **same)


@pytest.mark.parametrize("lags", [0, 2, "aic", "bic"])
@pytest.mark.parametrize("trend", ["n", "rc", "c", "rct", "ct"])
@pytest.mark.parametrize("dim", [1, 4])
def test_johansen(dim, trend, lags):
    time = np.arange(1.0, NOBS + 2)[:, None]
    drift = {"c": time, "ct": time.cumsum(axis=0)}.get(trend, 0)
    results = [mcdist.johansen(w + drift, trend, lags) for w in walks(dim)]
    same = {"trend": trend, "lags": lags, "dim": dim, "nobs": NOBS, "ma": MA, "seed": SEED}
    for name, test in (("johansen_trace", "trace"), ("johansen_max", "max_eigen")):
        expected = [getattr(each, test)[0] for each in results]
        np.testing.assert_allclose(mcdist.draw(name, SIZE, **same), expected, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(("c", "drift"), [(22, 0), (12, 0), (0, 100)])
def test_nearly_collinear_columns_keep_their_digits(c, drift):
    series = [plain.autoregression(e + drift, 1 + c / NOBS) for e in errors()]
    check("adf", [mcdist.adf(y, "ct") for y in series], 1e-5, trend="ct", c=c, drift=drift)


def test_a_draw_does_not_depend_on_its_neighbours():
    for name, params in [("adf", {"c": 9}), ("kpss_test", {}), ("johansen_max", {"dim": 3})]:
        config = {
            "statistics": name,
            "grid": {"nobs": 60, **params},
            "replications": 1003,
            "seed": 1,
        }
        for i in (1, 2, 3):
            mcdist.simulate(config, out=f"{i}.h5", shard=f"{i}/3", restart=True)
        assert mcdist.merge("?.h5").records() == mcdist.simulate(config).records()


def test_the_alternative_of_a_system():
    first, second = (signal.lfilter([1, MA], [1], shocks(NOBS, series)) for series in (1, 0))
    mixed = math.sqrt(0.7) * first + math.sqrt(0.3) * second
    pairs = zip(mixed, second.cumsum(axis=1), strict=True)
    results = [mcdist.engle_granger(plain.autoregression(e, 0.8), x) for e, x in pairs]
    check("engle_granger", results, dim=2, c=-0.2 * NOBS, rho2=0.3)


@pytest.mark.parametrize("name", ["engle_granger", "phillips_ouliaris", "johansen_trace"])
def test_cointegration_has_power_curves(name):
    curve = mcdist.power_curve(name, [0, -20, -60], dim=2, nobs=200, replications=20_000, seed=1)
    assert 0.03 < curve.size == curve.power[0] < 0.08
    assert 0.25 < curve.power[1] < 0.9 < curve.power[2]


def test_johansen_on_long_samples_has_its_limit():
    for trend in ("n", "rc", "c", "rct", "ct"):
        draws = mcdist.draw("johansen_trace", 20_000, seed=1, trend=trend, dim=2, nobs=2000)
        bar = mcdist.critical_value("johansen_trace", trend=trend, dim=2)
        assert_rate(np.sum(draws > bar), len(draws), 0.05)


@numba.njit
def apply_functions(x, logs, exponentials):
    for i in range(len(x) // WIDTH):
        rows(logs)[i], rows(exponentials)[i] = log(rows(x)[i]), exponential(rows(x)[i])


def test_log_and_exp():
    x = np.concatenate([np.geomspace(1e-300, 700, 1600), np.linspace(-700, 700, 1600)])
    logs, exponentials = np.empty((2, len(x)))
    apply_functions(x, logs, exponentials)
    np.testing.assert_allclose(logs, np.log(np.where(x > 0, x, np.nan)), rtol=1e-15)
    np.testing.assert_allclose(exponentials, np.exp(x), rtol=1e-15)
