"""The rest of scipy.stats' interface, and response surfaces."""

import math

import numpy as np
import pytest
from scipy import stats

import mcdist
from support import LEVELS, TRENDS, assert_near, assert_quantiles

NORMAL = stats.norm(scale=3**-0.5)


def test_a_known_normal():
    law, x = mcdist.distribution("wiener_integral"), np.array([-2.0, -0.3, 1.0])
    for method in ("logcdf", "logsf", "logpdf"):
        assert getattr(law, method)(x) == pytest.approx(getattr(NORMAL, method)(x), abs=0.02)
    assert (law.mean(), law.median(), law.moment(3)) == pytest.approx((0, 0, 0), abs=3e-4)
    assert (law.var(), law.std(), law.moment(4)) == pytest.approx((1 / 3, 3**-0.5, 1 / 3), rel=1e-3)
    assert law.interval(0.9) == pytest.approx(NORMAL.interval(0.9), abs=5e-4)
    assert law.interval(1) == law.support() == (-math.inf, math.inf)
    assert law.moment(0) == 1


@pytest.mark.parametrize("exact", [False, True])
def test_the_moments_of_kpss(exact):
    law = mcdist.distribution("kpss", exact=exact)
    assert (law.mean(), law.var()) == pytest.approx((1 / 6, 1 / 45), rel=1e-4)


def test_the_ends_of_the_support():
    for name, ends in [("kpss", (0, math.inf)), ("spurious_r2", (0, 1)), ("ers_pt", (0, math.inf))]:
        law = mcdist.distribution(name)
        assert tuple(law.ppf([0, 1])) == tuple(law.isf([1, 0])) == law.support() == ends
        assert law.cdf([ends[0] - 1, ends[1] + 1]).tolist() == [0, 1]
        assert (law.logpdf(-1.0), law.logcdf(-1.0), law.logsf(-1.0)) == (-math.inf, -math.inf, 0)


def test_random_values():
    law = mcdist.distribution("df_tau", nobs=50)
    assert_quantiles(law.rvs(100_000, random_state=1), law.ppf(LEVELS))
    assert law.rvs((2, 3), np.random.RandomState(1)).shape == (2, 3)
    assert law.rvs(random_state=2) == law.rvs(1, np.random.default_rng(2))[0]
    with pytest.raises(mcdist.McdistError, match="size"):
        law.rvs(-1)


@mcdist.statistic(tail="both")
def student(y, freedom=1):
    steps = np.diff(y)
    return steps[0] / np.sqrt(np.mean(steps[1 : freedom + 1] ** 2))


@pytest.mark.parametrize("freedom", [1, 2, 4])
def test_a_moment_that_does_not_exist_is_no_number(freedom):
    law = mcdist.distribution(student, nobs=10, freedom=freedom, replications=10**6, seed=1)
    with pytest.warns(mcdist.McdistWarning, match="too heavy"):
        assert math.isnan(law.moment(freedom))
    if freedom == 4:
        assert law.var() == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.1])
@pytest.mark.parametrize("trend", TRENDS)
def test_a_surface_gives_the_tables_values(trend, alpha):
    surface = mcdist.response_surface("df_tau", alpha, trend=trend)
    sizes = [*range(20, 60), 75, 100, 137, 250, 1000, math.inf]
    table = [mcdist.critical_value("df_tau", alpha, trend=trend, nobs=n) for n in sizes]
    assert surface(sizes) == pytest.approx(table, abs=2e-4)
    assert 0 < surface.max_error < 2e-4
    assert surface(50) == pytest.approx(
        surface.coefficients @ 50.0 ** -np.arange(len(surface.stderr))
    )
    exact = mcdist.critical_value("df_tau", alpha, trend=trend, exact=True)
    assert_near(surface.coefficients[0], exact, surface.stderr[0])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mcdist.response_surface("df_tau", nobs=50), "leave nobs out"),
        (lambda: mcdist.response_surface("df_tau")(12), "from nobs 20"),
        (lambda: mcdist.response_surface("df_tau", 1e-12), "beyond"),
        (lambda: mcdist.response_surface("gsadf"), "no surface"),
        (lambda: mcdist.response_surface("sup_wald"), "two or more finite"),
    ],
)
def test_a_surface_that_cannot_be_had(call, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        call()
