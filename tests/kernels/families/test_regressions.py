"""The bounds, seasonal and further cointegration kernels: their twins, limits and identities."""

import itertools
import math

import numpy as np
import pytest
from scipy import signal

import mcdist
from mcdist import catalogue
from mcdist.catalogue.residual_ratios import residual_ratios
from mcdist.engine import jobs
from mcdist.inference.cointegration import ardl
from mcdist.inference.inputs import regression_data
from streams import SEED, SIZE, seen, shocks
from support import LEVELS, TRENDS, assert_quantiles, assert_same_law

pytestmark = pytest.mark.filterwarnings("ignore:the sample is short")
NOBS, CASES = 70, ["n", "rc", "c", "rct", "ct"]


def walks(dim):
    return np.stack([shocks(NOBS, dim - 1 - j).cumsum(axis=1) for j in range(dim)], axis=2)


def assert_twin(name, expected, **params):
    drawn = mcdist.draw(name, SIZE, seed=SEED, nobs=NOBS, **params)
    np.testing.assert_allclose(drawn, expected, rtol=1e-8, atol=1e-10, err_msg=name)


@pytest.mark.parametrize("order", [(1, 1, 1), (1, 0, 0), (3, 0, 4), (2, 2, 1)])
@pytest.mark.parametrize("bound", ["upper", "lower"])
@pytest.mark.parametrize("trend", CASES)
def test_bounds(trend, bound, order):
    z = walks(3)
    if bound == "lower":
        z[:, :, 1:] = np.diff(z[:, :, 1:], axis=1, prepend=0)
    fits = [ardl.fit(regression_data({"y": w[:, 0], "x": w[:, 1:]}, 10), trend, order) for w in z]
    same = {"dim": 3, "bound": bound, "order": order}
    assert_twin("bounds_f", [fit.f for fit in fits], trend=trend, **same)
    assert_twin("bounds_t", [fit.t for fit in fits], trend=trend.removeprefix("r"), **same)


@pytest.mark.parametrize("order", [(1, 0, 0), (3, 0, 4)])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("drift", [0, 100])
def test_both_bounds_in_one_pass_are_each_bound_alone(drift, trend, order):
    same = {"dim": 3, "order": order, "trend": trend, "drift": drift}
    wanted = list(itertools.product(("bounds_t", "bounds_f"), ("upper", "lower")))
    cells = [catalogue.find(name).cell({**same, "nobs": NOBS, "bound": b}) for name, b in wanted]
    (job,) = jobs.combine([jobs.lone_job(cell, "auto") for cell in cells])
    for (name, bound), drawn in zip(wanted, jobs.draw_chunk(job, SEED, (0, SIZE))[0], strict=True):
        assert_twin(name, drawn, bound=bound, **same)


def test_lags_and_dx_are_an_order():
    for given, order in [({"lags": 2}, (3, 3)), ({"lags": 1, "dx": 0}, (2, 0))]:
        expected = mcdist.draw("bounds_f", SIZE, seed=SEED, nobs=NOBS, dim=2, order=order)
        assert_twin("bounds_f", expected, dim=2, **given)


@pytest.mark.parametrize("lags", [0, 2, "aic", "bic", "t-stat"])
@pytest.mark.parametrize(("trend", "dummies"), [("n", 0), ("c", 0), ("c", 1), ("ctt", 1)])
@pytest.mark.parametrize("period", [2, 4, 7, 12])
def test_seasonal(period, trend, dummies, lags):
    e = signal.lfilter([1, 0.5], [1], np.delete(seen(NOBS, NOBS + period + 1), 1, axis=1))
    series = signal.lfilter([1], [1, *[0] * (period - 1), -((1 - 7 / NOBS) ** period)], e)
    same = {"period": period, "trend": trend, "dummies": dummies, "lags": lags, "ma": 0.5, "c": -7}
    params = catalogue.find("hegy_all").cell({**same, "nobs": NOBS}).params
    found = [catalogue.find("hegy_all").on_data(y[:, None], params) for y in series]
    for key in ["zero", "seasonal", "all", *["nyquist"] * (period % 2 == 0)]:
        assert_twin(f"hegy_{key}", [getattr(each, key) for each in found], **same)
    for pair, expected in enumerate(np.transpose([each.pairs for each in found]), 1):
        assert_twin("hegy_pair", expected, **same, pair=pair)


def test_a_users_process_gets_a_whole_seasonal_series():
    @mcdist.process
    def seasonal_walk(e):
        for t in range(4, len(e)):
            e[t] += e[t - 4]
        return e

    expected = mcdist.draw("hegy_all", SIZE, seed=SEED, nobs=NOBS)
    assert_twin("hegy_all", expected, process=seasonal_walk)


@pytest.mark.parametrize(
    ("lags", "kernel"),
    [(0, "bartlett"), (4, "parzen"), ("newey-west", "bartlett"), ("andrews", "quadratic-spectral")],
)
@pytest.mark.parametrize("trend", TRENDS)
def test_residual_ratios(trend, lags, kernel):
    same = {"trend": trend, "lags": lags, "kernel": kernel}
    found = [residual_ratios(w, **same) for w in walks(3)]
    for name, values in zip(("po_u", "po_z"), np.transpose(found), strict=True):
        assert_twin(name, values, dim=3, **same)


@pytest.mark.parametrize("lags", [0, 2, "aic"])
@pytest.mark.parametrize("trend", CASES)
def test_johansen_with_exogenous_series(trend, lags):
    results = [mcdist.johansen(w[:, :2], trend, lags, exogenous=w[:, 2:]) for w in walks(4)]
    same = {"trend": trend, "lags": lags, "dim": 2, "exogenous": 2}
    assert_twin("johansen_trace", [each.trace[0] for each in results], **same)
    assert_twin("johansen_max", [each.max_eigen[0] for each in results], **same)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        *(("bounds_f", {"dim": 3, "trend": trend}) for trend in CASES),
        ("bounds_f", {"dim": 4, "trend": "rct", "bound": "lower"}),
        ("bounds_t", {"dim": 3, "trend": "ct"}),
        ("bounds_t", {"dim": 3, "bound": "lower"}),
        *((f"hegy_{key}", {"trend": "ct"}) for key in ("nyquist", "pair", "seasonal", "all")),
        ("hegy_all", {"period": 5, "dummies": 0}),
        *((name, {"dim": 3, "trend": trend}) for name in ("po_u", "po_z") for trend in ("n", "ct")),
        *(("johansen_trace", {"dim": 2, "exogenous": 2, "trend": trend}) for trend in CASES),
        *(("johansen_max", {"dim": 2, "drift": 0, "trend": trend}) for trend in ("c", "ct")),
    ],
    ids=str,
)
@pytest.mark.long
def test_a_long_sample_has_the_law_of_the_limit(name, params):
    long = mcdist.draw(name, 20_000, seed=1, nobs=2000, **params)
    assert_same_law(long, mcdist.draw(name, 50_000, seed=1, **params))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_two_statistics_are_dickey_and_fullers(trend):
    expected = mcdist.draw("df_tau", SIZE, seed=SEED, nobs=NOBS, trend=trend, method="walk")
    assert_twin("bounds_t", expected, dim=1, trend=trend)
    exact = mcdist.critical_value("df_tau", LEVELS, trend=trend, exact=True)
    assert_quantiles(mcdist.draw("bounds_t", 300_000, seed=1, dim=1, trend=trend), exact)
    assert_quantiles(mcdist.draw("hegy_zero", 300_000, seed=1, trend=trend), exact)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(
    ("name", "limit"),
    [("mza", "dfgls_rho"), ("mzt", "dfgls_tau"), ("mpt", "ers_pt"), ("msb", "dfgls_msb")],
)
def test_the_limits_of_the_modified_tests(name, limit, trend):
    long = mcdist.draw(f"dfgls_{name}", 20_000, seed=1, nobs=10_000, lags=1, trend=trend)
    assert_same_law(long, mcdist.draw(limit, 100_000, seed=1, trend=trend))
    same = {"trend": trend, "nobs": math.inf}
    ours = mcdist.critical_value(f"dfgls_{name}", lags=3, **same)
    assert ours == mcdist.critical_value(limit, **same)
