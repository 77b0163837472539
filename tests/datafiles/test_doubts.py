"""Layouts that could be read two ways give the right series, or name the flag that settles it."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcdist
from support import random_walk

YEARS, LANDS = list(range(1991, 2015)), [f"Land {letter}" for letter in "PQRSTU"]
VALUES, OTHERS = (np.round(40 + random_walk(len(YEARS), seed, len(LANDS)), 3) for seed in (1, 2))
IPS, ADF = (f"test data.txt --test {name} --lags 0 --table --format csv" for name in ("ips", "adf"))


def statistic(outcome):
    assert outcome.status == 0, outcome.err
    return pytest.approx(float(next(csv.DictReader(io.StringIO(outcome.out)))["statistic"]))


def ips(values):
    return mcdist.panel.ips(values, lags=0, null="table").statistic


def write_columns(*labels):
    rows = (
        f" {year} " + " ".join(f"{x:8.3f}" for x in row[:3])
        for year, row in zip(YEARS, VALUES, strict=True)
    )
    Path("data.txt").write_text("\n".join([*labels, *rows]) + "\n")


@pytest.mark.parametrize("mark", ["# ", "#", "% ", "## "])
def test_a_commented_header_names_its_own_columns(mark, cli):
    write_columns("# Some words on where all of this is from", f"{mark}year one two three")
    assert statistic(cli(ADF, "--column", "two")) == mcdist.adf(VALUES[:, 1], lags=0).statistic


@pytest.mark.parametrize(
    "header",
    [
        "#          one      two    three",
        "year real one two three",
        "#       real one      two    three",
    ],
)
def test_words_that_do_not_stand_one_to_a_column_name_none(header, cli):
    write_columns(header)
    assert "--column column2" in cli(ADF, "--column", "two").error()
    assert statistic(cli(ADF, "--column", "column3")) == mcdist.adf(VALUES[:, 1], lags=0).statistic


def test_years_across_with_by(cli):
    pd.DataFrame(VALUES.T, pd.Index(LANDS, name="Country"), YEARS).to_csv("data.txt")
    assert statistic(cli(IPS, "--by", "Country")) == ips(VALUES)


def test_years_with_a_stub(cli):
    names = [f"gdp{year}" for year in YEARS]
    pd.DataFrame(VALUES.T, pd.Index(LANDS, name="country"), names).to_csv("data.txt")
    assert "--time across" in cli(IPS).error()
    assert statistic(cli(IPS, "--time", "across")) == ips(VALUES)


def test_countries_by_indicators(cli):
    index = pd.MultiIndex.from_product([LANDS, ["Output", "Energy"]], names=["Country", "Series"])
    both = np.stack([VALUES, OTHERS], axis=2).reshape(len(YEARS), -1)
    pd.DataFrame(both.T, index, YEARS).to_csv("data.txt")
    assert "choose one with --column, as 'Output', 'Energy'" in cli(IPS).error()
    assert statistic(cli(IPS, "--column", "Energy")) == ips(OTHERS)
    found = cli(IPS.replace("ips", "pedroni"), "--column", "Output", "--column", "Energy")
    assert statistic(found) == mcdist.panel.pedroni(VALUES, OTHERS, lags=0, null="table").statistic


def long_panel():
    wide = pd.DataFrame(VALUES, pd.Index(YEARS, name="year"), pd.Index(LANDS, name="land"))
    return wide.T.stack().rename("y").reset_index()


def test_a_gap_in_one_unit_is_not_closed(cli):
    long_panel().drop(9).to_csv("data.txt", index=False)
    assert "closes only gaps that all share" in cli(IPS, "--by", "land", "--close-gaps").error()
    long_panel().query("year != 2000").to_csv("data.txt", index=False)
    assert statistic(cli(IPS, "--by", "land", "--close-gaps")) == ips(np.delete(VALUES, 9, 0))


def test_a_repeated_row_does_not_hide_the_dates(cli):
    pd.concat([long_panel(), long_panel()[3:4]]).to_csv("data.txt", index=False)
    assert "annual, 1991 to 2014" in cli(IPS, "--by", "land").err


def test_one_unit_in_two_spellings(cli):
    data, words = long_panel(), "'Land P' and 'LAND P' were taken as different units"
    data.loc[12:23, "land"] = "LAND P"
    data.to_csv("data.txt", index=False)
    assert words in cli(IPS, "--by", "land").err
    with pytest.warns(mcdist.McdistWarning, match=words):
        ips(data.set_index(["land", "year"]).y)


def test_a_frame_with_years_across():
    with pytest.warns(mcdist.McdistWarning, match=r"transpose, y\.T"):
        ips(pd.DataFrame(VALUES.T, LANDS, YEARS))


def test_years_in_a_range():
    y = VALUES[:, 0]
    with pytest.warns(mcdist.McdistWarning, match="newest first"):
        result = mcdist.adf(pd.Series(y[::-1], range(2014, 1990, -1)), lags=0)
    assert result.statistic == mcdist.adf(y, lags=0).statistic


@pytest.mark.parametrize("name", [None, "bounds", "johansen", "hegy", "persistence"])
def test_latex_fits_a_page(name, cli):
    """In the footnote size that it sets, some 80 characters fill 345 points."""
    frame = pd.DataFrame(random_walk(80, 3, 2), pd.period_range("1990Q1", periods=80, freq="Q"))
    frame.set_axis(["a_b", "c"], axis=1).to_csv("data.txt")
    text = cli("test data.txt --format latex", *["--test", name] * bool(name)).out
    for table in re.findall(r"(?s)\\begin\{tabular\}.*?\\end", text):
        rows = [
            re.sub(r"\\times|[$\\{}^]", "", row).split(" & ")
            for row in table.split("\n")
            if " & " in row
        ]
        assert sum(max(map(len, column)) + 1.5 for column in zip(*rows, strict=True)) < 82
    assert "a\\_b" in text
