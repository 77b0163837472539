"""Data are never reordered, dropped or misread in silence."""

import decimal
import json
import subprocess
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdist
from mcdist import limits
from mcdist.datafiles.reading import DataFile, Options
from support import MCDIST, random_walk

Y = (50 + random_walk(120, 1)).round(3)
STEP = (np.random.default_rng(2).normal(size=120) + 9 * (np.arange(120) >= 70)).round(3)
MONTHS = pd.date_range("1995-01-01", periods=120, freq="MS")
ADF = "test --test adf --lags 1 --format json"


def adf(y):
    return mcdist.adf(y, lags=1).statistic


def read(path, **options):
    data = DataFile(str(path), Options(**options))
    return {part.name: data.series([(data.names[-1], part)]) for part in data.parts}


def saved(frame, **options):
    frame.to_csv("d.csv", **{"index": False, **options})
    return "d.csv"


@pytest.mark.parametrize("as_number", [False, True])
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1), np.argsort(Y)])
@pytest.mark.parametrize(
    ("spelling", "frequency"),
    [("%d%m%Y", "7D"), ("%m%d%Y", "7D"), ("%m%Y", "MS"), ("%y%m%d", "7D"), ("%d%m%Y", "MS")],
)
def test_compact_dates_are_read(spelling, frequency, order, as_number):
    dates = pd.date_range("1999-01-01", periods=120, freq=frequency).strftime(spelling)
    frame = pd.DataFrame({"Date": dates.astype(int) if as_number else dates, "y": Y}).iloc[order]
    assert read(saved(frame))[""].values[:, 0].tolist() == Y.tolist()
    assert adf(frame) == pytest.approx(adf(Y))


@pytest.mark.parametrize("name", ["date", "t", ""])
def test_bare_numbers_out_of_order_do_not_sort_a_file(name, cli):
    numbers = 1200 + np.argsort(Y) if name != "date" else np.argsort(Y) ** 2
    path = saved(pd.DataFrame({name: numbers, "y": Y}))
    assert "--time" in cli(ADF, path).error()
    assert cli(ADF, path, "--time", "none", "--column", "y").json()[0]["statistic"] == adf(Y)


@pytest.mark.parametrize("index", [1199 - np.arange(120), 1900 + np.argsort(Y)])
def test_nor_a_series(index):
    with pytest.warns(mcdist.McdistWarning, match="as they stand"):
        assert adf(pd.Series(Y, index)) == adf(Y)


def test_row_numbers_override_neither_dates_nor_a_period():
    frame = pd.DataFrame({"date": MONTHS[::-1], "y": Y[::-1]}, np.arange(1900, 2020))
    assert adf(frame) == adf(Y)
    assert read(saved(frame, index=True))[""].values[:, 0].tolist() == Y.tolist()
    assert mcdist.hegy(frame.y, 4, lags=0, null="table").period == 4


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_every_container_gives_the_same_dates(zone):
    frame = pd.DataFrame({"when": MONTHS.tz_localize(zone), "y": STEP})
    exact = frame.assign(y=[decimal.Decimal(str(each)) for each in STEP])
    arrow_backed = frame.convert_dtypes(dtype_backend="pyarrow")
    tables = [frame, frame.set_index("when"), exact, arrow_backed, arrow_backed.set_index("when")]
    tables += [pl.from_pandas(frame), pa.table(frame), pa.table(exact)]
    for table in tables:
        found = mcdist.structural_break(table, null="table").to_dict()
        assert found["dates"] == [str(frame.when[69]).removesuffix(" 00:00:00")]


def test_periods_in_parquet_are_time_in_a_fresh_process():
    pd.DataFrame({"y": STEP}, MONTHS.to_period("M"))[::-1].to_parquet("d.parquet")
    command = [*MCDIST, "test", "d.parquet", "--test", "structural_break", "--table"]
    done = subprocess.run([*command, "--format", "json"], capture_output=True, check=True)
    assert json.loads(done.stdout)[0]["dates"] == ["2000-10"]


def _to_stata(frame, path):
    labelled = frame.astype({"unit": "category"}) if "unit" in frame else frame
    labelled.to_stata(path, write_index=False)


WRITERS = {
    "d.csv": lambda frame, path: frame.to_csv(path, index=False),
    "d.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "d.parquet": lambda frame, path: frame.to_parquet(path),
    "d.dta": _to_stata,
}
TIMES = {
    "none": None,
    "date": MONTHS[:30],
    "year": np.arange(1980, 2010),
    "t": np.arange(1, 31),
}
NAMES = [[], ["A", "B", "C"], ["None", "NA", "x"], ["May", "Total"], ["I", "II", "Mean"]]


@settings(max_examples=150)
@given(
    st.sampled_from(list(TIMES)),
    st.sampled_from(NAMES),
    st.sampled_from(["forwards", "backwards", "shuffled"]),
    st.sampled_from([(), (0, 1), (12,), (28, 29)]),
    st.integers(0, 99),
)
def test_a_table_gives_its_own_values_from_every_container(time, units, order, missing, seed):
    values = (50 + random_walk(30, seed, max(len(units), 1))).round(3)
    values[list(missing), -1] = np.nan
    frame = pd.DataFrame({"y": values.T.ravel()})
    if time != "none":
        frame.insert(0, time, np.tile(TIMES[time], values.shape[1]))
    if units:
        frame.insert(0, "unit", np.repeat(units, 30))
    if time != "none":
        shuffled = np.random.default_rng(seed).permutation(len(frame))
        frame = frame.iloc[{"backwards": frame.index[::-1], "shuffled": shuffled}.get(order, ...)]
    cause = "--time" if (time, order) == ("t", "shuffled") else "gap" if missing == (12,) else None
    for path, write in WRITERS.items():
        write(frame.reset_index(drop=True), path)
        by = ["unit"] * bool(units)
        if cause:
            with pytest.raises(mcdist.McdistError, match=cause) as refusal:
                read(path, by=by)
            assert not units or any(unit in str(refusal.value) for unit in units)
            continue
        found = read(path, by=by)
        assert sorted(found) == sorted(units or [""]), path
        for unit, own in zip(units or [""], values.T, strict=True):
            series, known = found[unit], ~np.isnan(own)
            filled = np.flatnonzero(~np.isnan(series.values[:, 0]))
            assert series.values[filled, 0].tolist() == own[known].tolist(), path
            labels = np.arange(1, 31) if time == "none" else TIMES[time]
            assert [str(series.label(i)) for i in filled] == list(labels[known].astype(str)), path
    if not units and time != "t" and missing != (12,):
        for table in (frame, pl.from_pandas(frame), pa.table(frame.reset_index(drop=True))):
            assert adf(table) == pytest.approx(adf(values[:, 0]))


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", None])
def test_a_blank_or_error_cell_is_a_gap_without_dates_too(cell, cli):
    book = openpyxl.Workbook()
    for value in ["y", *Y[:50], cell, *Y[50:]]:
        book.active.append([value])
    book.save("d.xlsx")
    assert "gap: a missing value at row 52" in cli(ADF, "d.xlsx").error()
    [closed] = cli(ADF, "d.xlsx", "--close-gaps").json()
    assert closed["statistic"] == pytest.approx(adf(Y))
    assert "1 row(s) were left out" in closed["notes"][0]


def test_an_empty_line_is_layout_but_empty_fields_are_a_gap(cli):
    lines = ["x1,y", *(f"{y - 1},{y}" for y in Y)]
    Path("d.csv").write_text("\n".join([*lines[:50], "", *lines[50:]]))
    assert "left out 1 empty line" in cli(ADF, "d.csv").err
    Path("d.csv").write_text("\n".join([*lines[:50], ",", *lines[50:]]))
    assert "gap" in cli(ADF, "d.csv", "--column", "y").error()


def test_a_dash_may_be_zero(cli):
    path = saved(pd.DataFrame({"date": MONTHS, "y": [*Y[:50], "-", *Y[51:]]}))
    assert 0 < (error := cli(ADF, path).error()).find("zero") < error.find("--close-gaps")


def test_a_fault_in_one_unit_names_it_and_spares_the_others(cli):
    frame = pd.DataFrame({"id": np.repeat(["a1", "b1", "c1", "d1"], 30), "y": Y.astype(object)})
    frame["year"] = np.tile(np.arange(1980, 2010), 4)
    frame.loc[10, "y"], frame.loc[40, "year"] = "oops", 1989
    outcome = cli(ADF, saved(frame.drop(70)), "--by", "id")
    assert [each["series"] for each in json.loads(outcome.out)] == ["y (d1)"]
    errors = [line for line in outcome.err.splitlines() if line.startswith("error")]
    assert [unit in line for unit, line in zip(["a1", "b1", "c1"], errors, strict=True)] == [
        True
    ] * 3


def at(series, date):
    return mcdist.zivot_andrews(series, lags=0, at=date, null="table").breaks[0]


@pytest.mark.parametrize(("spelling", "position"), [("%m/%d/%Y", 305), ("%d/%m/%Y", 11)])
def test_a_date_is_read_as_the_series_own_are(spelling, position):
    days = pd.date_range("2001-01-01", periods=365)
    assert at(pd.Series(random_walk(365, 1), days.strftime(spelling)), "11/1/2001") == position
    with pytest.raises(mcdist.McdistError, match="could be 2001-01-11 or 2001-11-01"):
        at(pd.Series(random_walk(365, 1), days), "11/1/2001")


def test_a_number_is_a_number_and_a_period_finds_its_row():
    assert at(Y, 12.0) == at(Y, "12") == 12
    assert at(pd.Series(Y, MONTHS), "2000-10") == at(pd.Series(Y, MONTHS), "Oct 2000") == 70
    assert at(pd.Series(Y, pd.date_range("1900", periods=120, freq="YE")), 1929) == 30


def test_dates_count_from_the_first_value_missing_or_not():
    late = np.concatenate([[np.nan] * 12, STEP[12:]])
    assert mcdist.structural_break(late, null="table").dates == [70]
    assert mcdist.zivot_andrews(late, lags=0, at=70, null="table").dates == [70]
    with pytest.raises(mcdist.McdistError, match="at must be"):
        at(late, 10)


def test_a_name_means_one_column(cli):
    rows = [",Nominal,,Real,", "year,Price,Dividend,Price,Dividend"]
    rows += [f"{1900 + i},{y + 1},{y * y},{y + 2},{y}" for i, y in enumerate(Y)]
    Path("d.csv").write_text("\n".join(rows))
    error = cli(ADF, "d.csv", "--column", "Dividend").error()
    assert "'Nominal Dividend', 'Real Dividend'" in error
    assert cli(ADF, "d.csv", "--column", "real dividend").json()[0]["statistic"] == adf(Y)
    saved(pd.DataFrame(np.c_[np.nan * Y, Y], columns=["y", "y"]))
    assert cli(ADF, "d.csv", "--column", "y").json()[0]["statistic"] == adf(Y)


def test_sizes_are_read_before_the_work(cli, monkeypatch):
    book = openpyxl.Workbook()
    for value in ["y", *Y]:
        book.active.append([value])
    book.active["XFD100000"] = "x"
    book.save("d.xlsx")
    assert "stray cell" in cli(ADF, "d.xlsx").error()
    monkeypatch.setattr(limits, "MAX_SERIES_LENGTH", 100)
    for path in ("d.parquet", "d.dta", "d.csv"):
        WRITERS[path](pd.DataFrame({"y": random_walk(600, 1)}), path)
        assert "rows are over the limit of 100 values" in cli(ADF, path).error()
    with warnings.catch_warnings(), pytest.raises(mcdist.McdistError, match="over the limit"):
        mcdist.adf(range(10**12))
