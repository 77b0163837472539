import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcdist
from support import LEVELS, TRENDS, assert_near, assert_quantiles, python

nobs = st.one_of(st.just(math.inf), st.integers(10, 400), st.integers(10, 10**9))
laws = st.one_of(
    st.builds(
        mcdist.distribution,
        st.sampled_from(["df_tau", "df_rho", "kpss"]),
        trend=st.sampled_from(TRENDS),
        nobs=nobs,
    ),
    st.builds(
        mcdist.distribution,
        st.sampled_from(["ers_pt", "dfgls_tau", "df_phi3", "df_trend_t"]),
        trend=st.just("ct"),
        nobs=nobs,
    ),
    st.builds(mcdist.distribution, st.sampled_from(["spurious_r2", "spurious_t"]), nobs=nobs),
    st.builds(mcdist.distribution, st.just("df_rho"), c=st.floats(-200, 6)),
    st.builds(mcdist.distribution, st.just("johansen_max"), dim=st.integers(1, 20)),
)


@given(laws, st.floats(1e-12, 1 - 1e-12))
def test_pvalue_inverts_critical_value(law, alpha):
    value = law.critical_value(alpha)
    assert law.pvalue(value) == pytest.approx(alpha, abs=1e-9)
    assert law.pvalue([value])[0] == pytest.approx(alpha, abs=1e-9)


@given(laws, st.lists(st.floats(allow_nan=False) | st.floats(-40, 40), min_size=2))
def test_probabilities_are_monotone_and_in_range_for_every_float(law, points):
    x = np.sort(points)
    below, above = law.cdf(x), law.sf(x)
    assert np.all(np.diff([0, *below, 1]) >= 0)
    assert np.all(np.diff([1, *above, 0]) <= 0)
    assert np.all((law.pvalue(x) >= 0) & (law.pvalue(x) <= 1) & (law.pdf(x) >= 0))
    assert [law.cdf(float(each)) for each in x] == pytest.approx(below, abs=1e-14)
    assert below + above == pytest.approx(1)


@given(laws, st.floats(0.01, 0.99))
def test_the_density_is_the_slope_of_the_cdf(law, p):
    low, x, high = law.ppf([p - 1e-7, p, p + 1e-7])
    assert law.pdf(x) == pytest.approx(2e-7 / (high - low), rel=1e-3)


def test_tails_are_never_clipped():
    law = mcdist.distribution("kpss")
    assert law.pvalue(3) > law.pvalue(5) > law.pvalue(20) > 0
    assert law.covers([0.4, 20, math.nan]).tolist() == [True, False, False]
    assert math.isnan(law.stderr(1e-15))
    # The tail goes on as the true one does: Smirnov's first term at 5 is 3.1e-12.
    assert (
        0.1 < law.pvalue(5) / (math.exp(-(math.pi**2) * 2.5) * 2 / math.sqrt(5 * math.pi**3)) < 10
    )


def test_shapes_and_nan():
    law = mcdist.distribution("df_tau")
    for method in (law.cdf, law.sf, law.pdf, law.ppf, law.isf, law.pvalue, law.stderr):
        assert math.isnan(method(math.nan))
        assert type(method(0.5)) is float
        assert np.isnan(method([[0.5, math.nan]])).tolist() == [[False, True]]


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("df_tau", {"trend": "ctt", "nobs": 11}),
        ("df_tau", {"trend": "ct", "nobs": 3000}),
        ("df_tau", {"trend": "c", "c": -7.3}),
        ("df_tau", {"trend": "ct", "c": 2.6}),
        ("df_rho", {"trend": "n", "c": -113}),
        ("dfgls_tau", {"trend": "ct", "c": -0.8}),
        ("dfgls_tau", {"trend": "c", "nobs": 77}),
        ("ers_pt", {"trend": "ct", "nobs": 22}),
        ("kpss", {"trend": "ct", "c": 13.3}),
        ("df_phi2", {"nobs": 37}),
        ("mixed_tau", {"rho2": 0.025}),
        ("cochrane_ratio", {"fraction": 0.333}),
        ("spurious_t", {"nobs": 33}),
        ("eg_tau", {"dim": 9, "nobs": 36}),
        ("gsadf", {"nobs": 64}),  # the default window has just grown
        ("gsadf", {"nobs": 97}),  # and here it is about to
        ("sadf", {"nobs": 101}),
    ],
)
def test_values_between_the_cells_are_right(name, params):
    quantiles = mcdist.distribution(name, **params).ppf(LEVELS)
    assert_quantiles(mcdist.draw(name, 1_000_000, seed=8, **params), quantiles)


def test_a_two_tailed_critical_value_bounds_the_absolute_value():
    law = mcdist.distribution("wiener_integral")
    assert_near(law.critical_value(0.05), 1.959964 / math.sqrt(3), law.critical_stderr(0.05))
    assert law.pvalue(-1.0) == law.pvalue(1.0)


def test_tables_are_sought_in_order(monkeypatch):
    def make(out, seed, trend="c"):
        config = {"statistics": "df_tau", "grid": {"trend": trend}, "replications": 1000}
        mcdist.simulate({**config, "seed": seed}, out=out)

    make("own.h5", 1)
    make("first/a.h5", 2, "ct")
    make("second/b.h5", 3, ["c", "ct"])
    monkeypatch.setenv("MCDIST_TABLES", os.pathsep.join(["first", "second"]))
    found = [mcdist.distribution("df_tau", trend=t, table="own.h5").source for t in TRENDS]
    shipped = "the shipped dickey_fuller.h5"
    assert found == [shipped, "own.h5", os.path.join("first", "a.h5"), shipped]
    assert mcdist.distribution("df_tau").source == os.path.join("second", "b.h5")
    before = mcdist.critical_value("df_tau", table="own.h5")
    make("own.h5", 4)
    assert mcdist.critical_value("df_tau", table="own.h5") != before


@pytest.mark.parametrize(
    ("name", "params"), [("df_tau", {"nobs": 40, "ar": (0.5, 0.2)}), ("ers_pt", {"cbar": -3})]
)
def test_the_error_for_a_missing_table_gives_a_config_that_makes_it(name, params):
    with pytest.raises(LookupError, match="no table covers") as raised:
        mcdist.distribution(name, **params)
    Path("my.toml").write_text(re.search("save `(.*?)`", str(raised.value))[1])
    mcdist.simulate("my.toml", out="my.h5", replications=1000)
    assert mcdist.distribution(name, table="my.h5", **params).source == "my.h5"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mcdist.critical_value("df_tau", 5), "strictly between 0 and 1"),
        (lambda: mcdist.distribution("df_tau").ppf([0.5, 5]), "between 0 and 1"),
        (lambda: mcdist.pvalue("df_tau", "abc"), "must be a real number"),
        (lambda: mcdist.pvalue("df_tau", -3, nobs=9), "at least 10"),
        (lambda: mcdist.pvalue("df_tau", -3, nobs=25.5), "whole number"),
        (lambda: mcdist.pvalue("kpss", 1, cbar=-7), "unknown parameter 'cbar'"),
        (lambda: mcdist.pvalue("dfgls_tau", -3, trend="n"), "valid: c, ct"),
        (lambda: mcdist.pvalue("eg_tau", -3), "needs the parameter dim"),
        (lambda: mcdist.pvalue("mixed_tau", 3, rho2=0.5, nobs=50), "in the limit only"),
        (lambda: mcdist.pvalue("envelope", 3), "for power curves only"),
    ],
)
def test_bad_requests(call, cause):
    with pytest.raises(mcdist.McdistError, match=cause) as raised:
        call()
    assert isinstance(raised.value, ValueError)


def test_a_lookup_imports_nothing_heavy():
    code = """
import sys, mcdist, mcdist.cli
mcdist.pvalue("df_tau", -3.0, nobs=77), mcdist.cli.run(["cv", "kpss"])
print(sorted({"numba", "pandas", "matplotlib"} & set(sys.modules)))
"""
    assert python(code).splitlines()[-1] == "[]"
