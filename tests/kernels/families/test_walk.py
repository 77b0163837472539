"""Each walk kernel against least squares on the same innovations."""

import numpy as np
import pytest
from scipy import signal, stats

import mcdist
import plain
from mcdist import catalogue
from mcdist.engine.draws import draw_job
from mcdist.engine.jobs import combine, lone_job
from mcdist.kernels.paths.process import EXTRA
from streams import SEED, SIZE, shocks
from support import LEVELS, TRENDS, assert_near, assert_quantiles

UNIT_ROOT = [
    (name, trend)
    for name, statistic in catalogue.STATISTICS.items()
    if name.startswith(("df_", "dfgls_tau", "dfgls_rho", "ers_"))
    for trend in statistic.trends
]


def check(name, expected, **params):
    drawn = mcdist.draw(name, SIZE, seed=SEED, method="walk", **params)
    np.testing.assert_allclose(drawn, expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(("name", "trend"), UNIT_ROOT)
def test_unit_root_statistics(name, trend):
    own = {"cbar": -9.5} if "cbar" in catalogue.find(name).defaults else {}
    for nobs, c in [(10, 0), (64, -7), (65, 3), (1000, 0), (30, -45)]:
        series = [plain.autoregression(e, 1 + c / nobs) for e in shocks(nobs)]
        expected = [getattr(plain, name)(y, trend, **own) for y in series]
        check(name, expected, trend=trend, nobs=nobs, c=c, **own)


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(("nobs", "c"), [(10, 0), (129, 8), (1000, 0)])
def test_kpss(trend, nobs, c):
    series = shocks(nobs)[:, :-1] + c / nobs * shocks(nobs, 1)[:, 1:].cumsum(axis=1)
    check("kpss", [plain.kpss(y, trend) for y in series], trend=trend, nobs=nobs, c=c)


@pytest.mark.parametrize("rho", [-1.05, -0.5, 0, 0.9, 1.1])
def test_autoregressions(rho):
    series = [plain.autoregression(e, rho) for e in shocks(70)]
    cases = [(name, trend) for name in ("ar1_rho", "ar1_t") for trend in TRENDS]
    for name, trend in cases + [("ar1_explosive", "n")] * (abs(rho) > 1):
        expected = [getattr(plain, name)(y, trend, rho) for y in series]
        check(name, expected, trend=trend, nobs=70, rho=rho)


@pytest.mark.parametrize(("rho", "nobs"), [(1.5, 100), (-3, 1000)])
def test_the_explosive_root_is_cauchy_even_where_the_series_would_overflow(rho, nobs):
    draws = mcdist.draw("ar1_explosive", 100_000, seed=SEED, rho=rho, nobs=nobs)
    assert_quantiles(draws, stats.cauchy.ppf(LEVELS))


@pytest.mark.parametrize("nobs", [10, 33, 300])
def test_spurious_regression(nobs):
    x, y = (shocks(nobs, series)[:, :-1].cumsum(axis=1) for series in (0, 1))
    twins = list(map(plain.spurious, y, x))
    for name in twins[0]:
        check(name, [twin[name] for twin in twins], nobs=nobs)


@pytest.mark.parametrize("nobs", [20, 63, 200])
def test_engle_granger_in_one_pass_over_every_trend_and_dimension(nobs):
    walks = np.stack([shocks(nobs, series).cumsum(axis=1) for series in range(7)], axis=2)
    cells = [
        catalogue.distribution_cell(name, {"trend": trend, "dim": dim, "nobs": nobs})
        for name in ("eg_tau", "eg_rho")
        for trend in TRENDS
        for dim in (2, 3, 7)
    ]
    [job] = combine([lone_job(cell, "walk") for cell in cells])
    for cell, drawn in zip(cells, draw_job(job, SEED, SIZE, 1), strict=True):
        dim, trend = cell.params["dim"], cell.params["trend"]
        expected = [plain.engle_granger(each[:, :dim], trend)[cell.name] for each in walks]
        np.testing.assert_allclose(drawn, expected, rtol=1e-9, atol=1e-9)


def test_engle_granger_at_dim_one_is_dickey_fuller():
    check(
        "eg_tau", [plain.df_tau(e.cumsum(), "ct") for e in shocks(40)], trend="ct", dim=1, nobs=40
    )
    assert mcdist.critical_value("eg_tau", dim=1) == mcdist.critical_value("df_tau")


def plain_innovations(law, nobs):
    z, other = shocks(nobs), shocks(nobs, offset=EXTRA)
    if law == "t(5)":
        return z * np.sqrt(3 * np.expm1((z**2 + other**2) / 5) / (z**2 + other**2))
    if law == "chi2(2)":
        return (z**2 + other**2 - 2) / 2
    variance = np.ones(SIZE)
    for t in range(nobs + 1) if law == "garch(0.2,0.7)" else ():
        z[:, t] *= np.sqrt(variance)
        variance = 0.1 + 0.2 * z[:, t] ** 2 + 0.7 * variance
    return z


@pytest.mark.parametrize("law", ["normal", "t(5)", "chi2(2)", "garch(0.2,0.7)"])
def test_processes(law):
    errors = {"ar": [0.5, -0.2], "ma": [-0.4], "innovations": law, "nobs": 150}
    v = signal.lfilter([1, -0.4], [1, -0.5, 0.2], plain_innovations(law, 150))
    series = [plain.autoregression(e + 0.3, 0.95) for e in v]
    check(
        "df_tau", [plain.df_tau(y, "n") for y in series], trend="n", rho=0.95, drift=0.3, **errors
    )
    check("ar1_t", [plain.ar1_t(y, "c", 0.95) for y in series], rho=0.95, drift=0.3, **errors)
    check("kpss", [plain.kpss(e[:-1], "c") for e in v], **errors)


def test_the_largest_drift_is_still_detrended_and_a_larger_one_is_refused():
    same = {"nobs": 10_000, "trend": "ctt", "seed": SEED, "method": "walk"}
    drifting = mcdist.draw("df_tau", SIZE, drift=100, **same)
    np.testing.assert_allclose(drifting, mcdist.draw("df_tau", SIZE, **same), atol=2e-4)
    with pytest.raises(ValueError, match="over the limit of 1,000,000"):
        mcdist.draw("df_tau", SIZE, drift=100, nobs=10_001)


def test_cointegration_takes_the_same_processes():
    steps = [signal.lfilter([1, 0.6], [1, -0.3], shocks(45, series)) + 0.2 for series in range(3)]
    expected = [plain.engle_granger(w, "c")["eg_tau"] for w in np.stack(steps, 2).cumsum(axis=1)]
    check("eg_tau", expected, dim=3, nobs=45, ar=0.3, ma=0.6, drift=0.2)


@mcdist.statistic
def first_value(y):
    return y[0]


def test_the_innovations_have_their_laws():
    def draws(law):
        return mcdist.draw(first_value, 200_000, seed=SEED, nobs=10, innovations=law)

    assert_quantiles(draws("t(5)"), stats.t.ppf(LEVELS, 5) * np.sqrt(3 / 5))
    assert_quantiles(draws("chi2(3)"), (stats.chi2.ppf(LEVELS, 3) - 3) / np.sqrt(6))


@pytest.mark.parametrize(("ma", "variance"), [(0, 1 / 0.19), (0.5, (1 + 0.9 + 0.25) / 0.19)])
def test_a_stationary_start_has_the_stationary_law(ma, variance):
    params = {"nobs": 10, "rho": 0.9, "ma": ma, "drift": 1, "start": "stationary"}
    y = mcdist.draw(first_value, 100_000, seed=SEED, **params)
    assert_near(y.mean(), 10, np.sqrt(variance / len(y)))
    assert_near(y.var(), variance, variance * np.sqrt(2 / len(y)))
