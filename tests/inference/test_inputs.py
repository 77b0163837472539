"""Python objects get the checks that files get."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import xarray

import mcdist
from support import python, random_walk

MONTHS = pd.date_range("2000-01-01", periods=200, freq="MS")
Y, X = random_walk(200, 1, 2).T
EXPECTED = mcdist.adf(Y).statistic
INDEXES = {
    "dates": MONTHS,
    "periods": MONTHS.to_period(),
    "zoned": MONTHS.tz_localize("Asia/Tokyo"),
    "objects": pd.Index(MONTHS.date),
    "text": MONTHS.strftime("%d/%m/%Y"),
    "months": MONTHS.strftime("%YM%m"),
    "years": pd.Index(np.arange(1801, 2001), name="year"),
    "levels": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
}
each_index = pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)


@each_index
def test_dates_put_a_series_in_order(index):
    series = pd.Series(Y, index)
    for rows in (slice(None), slice(None, None, -1), np.random.default_rng(1).permutation(200)):
        assert mcdist.adf(series.iloc[rows]).statistic == EXPECTED


@each_index
def test_a_gap_or_a_repeat_is_warned_of(index):
    for rows, cause in (
        (np.delete(np.arange(200), 50), "a gap"),
        (np.r_[:51, 50:200], "comes again"),
    ):
        with pytest.warns(mcdist.McdistWarning, match=cause):
            result = mcdist.adf(pd.Series(Y, index).iloc[rows])
        assert result.statistic == mcdist.adf(Y[rows]).statistic
        assert cause in result.notes[0]


@pytest.mark.parametrize("index", [MONTHS, INDEXES["text"], pd.RangeIndex(200)])
def test_a_stacked_panel_is_warned_of(index):
    with pytest.warns(mcdist.McdistWarning, match="as in a panel"):
        mcdist.adf(pd.concat({"a": pd.Series(Y, index), "b": pd.Series(X, index)}))


def test_row_numbers_are_no_time():
    assert mcdist.adf(pd.Series(Y[::-1]).iloc[::-1]).statistic == EXPECTED
    assert mcdist.adf(pd.Series(Y, np.arange(200) ** 2)).statistic == EXPECTED


def test_series_are_aligned_on_their_dates():
    x = 5 * X
    y = x + np.random.default_rng(2).standard_normal(200)
    data = {
        "y": pd.Series(y, MONTHS)[:160],
        "x": pd.Series(x, MONTHS + pd.offsets.MonthEnd())[:39:-1],
    }
    result = mcdist.johansen(data, "rc")
    assert result.rank == 1
    assert result.trace == pytest.approx(
        mcdist.johansen({"y": y[40:160], "x": x[40:160]}, "rc").trace
    )
    assert "aligned on the 120 dates" in mcdist.engle_granger(*data.values()).notes[0]
    with pytest.warns(mcdist.McdistWarning, match="joined by position"):
        mcdist.johansen({"y": pd.Series(y)[1:], "x": pd.Series(x)[:-1]})


def test_holidays_and_codes():
    days = pd.Series(Y, pd.bdate_range("2020", periods=200))
    assert (
        mcdist.adf(days.mask(np.arange(200) == 9)).statistic
        == mcdist.adf(np.delete(Y, 9)).statistic
    )
    with pytest.warns(mcdist.McdistWarning, match="holds -9999"):
        mcdist.adf(np.append(Y, [-9999, -9999]))


def test_other_libraries():
    columns = {"when": MONTHS[::-1].to_numpy(), "y": Y[::-1]}
    array = xarray.DataArray(Y[::-1], {"time": MONTHS[::-1]}, name="y")
    tables = (polars.DataFrame(columns), polars.LazyFrame(columns), pyarrow.table(columns))
    texts = polars.DataFrame({"date": list(INDEXES["text"][::-1]), "y": Y[::-1]})
    plain = (
        polars.Series("y", Y),
        pyarrow.array([*Y, None]),
        pyarrow.chunked_array([Y[:9], Y[9:]]),
    )
    for given in (
        *tables,
        *plain,
        texts,
        array,
        array.to_dataset(),
        pd.DataFrame(columns),
        columns,
    ):
        result = mcdist.adf(given)
        assert (result.statistic, result.series) == (EXPECTED, "y")
    wide = xarray.DataArray([Y, X], {"name": ["y", "x"], "time": MONTHS})
    assert mcdist.johansen(wide).trace == pytest.approx(mcdist.johansen({"y": Y, "x": X}).trace)


def test_they_are_not_imported():
    code = """
import sys, numpy, mcdist
mcdist.adf(numpy.random.default_rng(1).normal(size=50))
print({"polars", "pyarrow", "xarray", "pandas"} & set(sys.modules))
"""
    assert python(code) == "set()"


@pytest.mark.parametrize("name", ["d", "m", "q", "y", "year"])
def test_a_series_beside_the_dates_is_a_series_whatever_its_name(name):
    z = random_walk(60, 1, 3)
    frame = pd.DataFrame(z, columns=["a", name, "b"]).assign(
        date=pd.date_range("2000-01-01", periods=60)
    )
    assert mcdist.johansen(frame, "rc").series == ["a", name, "b"]
