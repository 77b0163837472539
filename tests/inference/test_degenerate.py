"""Data on which no test may give a confident answer, and changes that must change nothing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcdist
from support import random_walk

X, OTHER = random_walk(120, 1, 2).T
pytestmark = pytest.mark.filterwarnings("ignore:the sample is short")

TESTS = {
    "adf": lambda y, **options: mcdist.adf(y, **options).statistic,
    "dfgls": lambda y, **options: mcdist.dfgls(y, **options).statistic,
    "phillips_perron": lambda y, **options: mcdist.phillips_perron(y, **options).statistic,
    "kpss": lambda y, **options: mcdist.kpss(y, **options).statistic,
    "persistence": lambda y, **options: mcdist.persistence(y, **options).variance_ratio,
    "engle_granger": lambda y, **options: mcdist.engle_granger(y, X[: len(y)], **options).statistic,
    "phillips_ouliaris": lambda y, **o: mcdist.phillips_ouliaris(X[: len(y)], y, **o).statistic,
    "johansen": lambda y, **o: mcdist.johansen(np.column_stack([y, X[: len(y)]]), **o).trace[0],
}
every_test = pytest.mark.parametrize("test", TESTS.values(), ids=TESTS)


def with_value(position, value):
    return np.where(np.arange(120) == position, value, OTHER)


@every_test
@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (np.full(120, 0.1), "is constant"),
        (3 + 4 * np.arange(120), "exact straight line"),
        (1e6 + 0.1 * np.arange(120), "exact straight line"),
        (np.append(np.zeros(119), 1), "constant but for 1 change"),
        (with_value(7, np.inf), "infinite at position 7"),
        (with_value(50, np.nan), "a missing value at position 50"),
        (np.full(120, "a"), "must hold real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_degenerate_series(test, y, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        test(y)


@every_test
def test_lags_that_leave_no_degrees_of_freedom(test):
    with pytest.raises(mcdist.McdistError, match="too few degrees of freedom"):
        test(OTHER[:30], lags=20)


@pytest.mark.parametrize("name", ["engle_granger", "phillips_ouliaris", "johansen"])
@pytest.mark.parametrize("y", [X, 5 * X - 2], ids=["itself", "5x - 2"])
def test_a_series_regressed_on_itself(name, y):
    with pytest.raises(mcdist.McdistError, match="exact linear function"):
        TESTS[name](y)


@pytest.mark.parametrize(
    "y", [0.9 ** np.arange(60), (-1.0) ** np.arange(60), np.sin(np.arange(60))]
)
def test_a_series_that_follows_its_own_past_exactly(y):
    with pytest.raises(mcdist.McdistError, match="no random part"):
        mcdist.adf(y)


@every_test
def test_every_short_length_is_refused_or_depends_on_the_data(test):
    for length in range(1, 31):
        try:
            values = [test(random_walk(length, seed)) for seed in (2, 3, 4)]
        except mcdist.McdistError as error:
            refusal = str(error)
        else:
            assert np.diff(sorted(values)).min() > 1e-6
            continue
        assert length < 15 or "not stationary" in refusal, refusal
        assert "too few" in refusal or "not stationary" in refusal


@every_test
@given(scale=st.sampled_from([1e12, 1e-12, 1e300, 1e-300]) | st.floats(-100, -0.01))
def test_scale_changes_nothing(test, scale):
    assert test(OTHER * scale) == pytest.approx(test(OTHER), rel=1e-9)


@every_test
def test_a_large_level_changes_nothing_beyond_its_rounding(test):
    assert test(OTHER + 1e9) == pytest.approx(test((OTHER + 1e9) - 1e9), rel=1e-9)


def test_johansen_warns_when_the_sample_is_short():
    with pytest.warns(mcdist.McdistWarning, match="short for 6 series"):
        assert "too high a rank" in str(mcdist.johansen(random_walk(50, 1, 6)))
