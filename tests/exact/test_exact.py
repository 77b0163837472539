import math

import numpy as np
import pytest

import mcdist
from mcdist import catalogue, exact
from reference import EXACT_FIVE_PERCENT, EXACT_POWER, LOCAL_QUANTILES, STATIONARY_POWER
from support import LEVELS, assert_quantiles, outside_csv


def check_quantile(name, trend, nobs, p, value):
    """The value is right to its stated accuracy if p lies between the cdf on either side."""
    reach = 5e-5 if name == "df_rho" else 5e-6
    law = mcdist.distribution(name, trend=trend, nobs=nobs, exact=True)
    assert law.cdf(value - reach) < p < law.cdf(value + reach), (name, trend, nobs, p)


def check_power(name, trend, c, alpha, power):
    curve = mcdist.power_curve(name, c, trend=trend, alpha=alpha, exact=True)
    assert curve.power[0] == pytest.approx(power, abs=3e-5), (name, trend, c)


def test_reference_quantiles_and_power():
    for cell, value in EXACT_FIVE_PERCENT.items():
        check_quantile(*cell, 0.05, value)
    for cell, power in EXACT_POWER.items():
        check_power(*cell, 0.05, power)


def test_every_reference_quantile():
    for row in outside_csv("reference/exact_quantiles.csv").itertuples(index=False):
        check_quantile(*row)


@pytest.mark.long
def test_every_reference_power():
    for row in outside_csv("reference/exact_power.csv").itertuples(index=False):
        check_power(*row)


def test_published_values_under_the_alternative():
    quantiles = mcdist.distribution("df_tau", trend="ct", c=-5, exact=True).ppf([0.05, 0.5, 0.95])
    np.testing.assert_allclose(quantiles, LOCAL_QUANTILES["ct"], atol=5.5e-5)
    for trend, power in STATIONARY_POWER.items():
        curve = mcdist.power_curve("df_tau", -10, trend=trend, start="stationary", exact=True)
        assert round(curve.power[0], 4) == power


@pytest.mark.parametrize("name", ["df_tau", "df_rho", "dfgls_tau", "dfgls_rho", "ers_pt", "kpss"])
@pytest.mark.parametrize(("trend", "c"), [("c", 0), ("ct", 0), ("ct", -30), ("c", 2)])
def test_refining_moves_no_probability_by_1e_7(name, trend, c):
    cell = catalogue.distribution_cell(name, {"trend": trend, "c": c})
    usual, refined = exact.cdf_of(cell), exact.cdf_of(cell, refinement=1)
    for x in np.quantile(mcdist.draw(name, 10_000, seed=1, **cell.params), [0.001, 0.4, 0.999]):
        assert usual(x) == pytest.approx(refined(x), abs=1e-7)


def test_the_methods_agree_with_each_other():
    law = mcdist.distribution("kpss", exact=True)
    x = law.critical_value(0.05)
    assert round(x, 5) == 0.46136  # Anderson and Darling (1952)
    assert (law.pvalue(x), law.cdf(x)) == pytest.approx((0.05, 0.95), abs=1e-9)
    assert law.pdf(x) == pytest.approx((law.cdf(x + 1e-3) - law.cdf(x - 1e-3)) / 2e-3, rel=1e-4)
    assert (law.stderr(0.95), law.cdf(-1), law.cdf(math.inf)) == pytest.approx((0, 0, 1), abs=1e-9)
    assert not law.covers(50)


@pytest.mark.parametrize(
    ("name", "params", "cause"),
    [
        ("df_tau", {"nobs": 100}, "at finite nobs it covers df_rho and kpss only"),
        ("df_phi1", {}, "it covers df_tau"),
        ("df_rho", {"nobs": 50, "ma": 0.5}, "independent normal errors"),
        ("df_rho", {"nobs": 5000}, "nobs up to 2,000"),
        ("df_tau", {"c": -500}, "c from -200 to 10"),
    ],
)
def test_what_has_no_exact_route_says_why(name, params, cause):
    with pytest.raises(ValueError, match=cause):
        mcdist.distribution(name, exact=True, **params)


def test_an_inversion_that_cannot_converge_raises(monkeypatch):
    with pytest.raises(mcdist.McdistError, match="resolves tail probabilities down to"):
        mcdist.critical_value("kpss", 1e-12, exact=True)
    monkeypatch.setattr(exact.quadratic, "TOLERANCE", 0.0)
    with pytest.raises(mcdist.McdistError, match="did not converge"):
        mcdist.pvalue("kpss", 0.123, exact=True)


@pytest.mark.parametrize(
    ("name", "trend"), [("df_tau", "n"), ("df_tau", "c"), ("df_tau", "ctt"), ("dfgls_tau", "ct")]
)
@pytest.mark.parametrize("c", [7, 10])
def test_explosive_t_ratios_to_the_end_of_the_range(name, trend, c):
    cell = catalogue.distribution_cell(name, {"trend": trend, "c": c})
    points = np.quantile(mcdist.draw(name, 10_000, seed=1, **cell.params), LEVELS)
    usual, refined = ([exact.cdf_of(cell, level)(x) for x in points] for level in (0, 1))
    assert usual == pytest.approx(refined, abs=1e-7)
    assert_quantiles(mcdist.draw(name, 1_000_000, seed=2, **cell.params), points, usual)
