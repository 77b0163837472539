"""`mcdist test` on files as people save them."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcdist
from mcdist import limits
from support import MACRO

FRAME = pd.read_csv(MACRO)[["realgdp", "unemp"]]
FRAME.insert(0, "date", pd.date_range("1959-01-01", periods=len(FRAME), freq="QS"))
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
ONE = FRAME[["realgdp"]].to_csv(index=False, lineterminator="\n")
TEST = "test --test kpss --lags 2 --format json"


def statistics(outcome):
    return [row["statistic"] for row in outcome.json()]


def expected(frame=FRAME):
    return [mcdist.kpss(frame[name], lags=2).statistic for name in frame if name != "date"]


def saved(content, name="data.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def with_dates(spelling):
    return FRAME.assign(date=spelling)[::-1].to_csv(index=False)


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16, tabs": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "code page, CRLF": CLEAN.replace("unemp", "chômage").replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "thousands": FRAME.assign(realgdp=FRAME.realgdp.map("{:,}".format)).to_csv(index=False),
    "European thousands": FRAME.assign(realgdp=FRAME.realgdp.map("{:,}".format))
    .to_csv(index=False, sep=";")
    .translate(str.maketrans(",.", ".,")),
    "titles and blanks": "US data\nSource: FRED\n\n" + CLEAN.replace("\n1970", "\n\n1970") + ",,\n",
    "footer": CLEAN + "\nNote: seasonally adjusted\n",
    "no header": FRAME.to_csv(index=False, header=False),
    "upper case": CLEAN.upper(),
    "pandas index": FRAME.drop(columns="date").to_csv(),
    "dots at the ends": CLEAN.replace("unemp\n", "unemp\n1958-10-01,.,.\n") + "2009-10-01,.,.\n",
    "full-width digits": CLEAN.replace(",5.8\n", ",５．８\n"),
    "newest first": with_dates(FRAME.date),
    "newest first, quarters": with_dates(FRAME.date.dt.to_period("Q")),
    "newest first, day first": with_dates(FRAME.date.dt.strftime("%d/%m/%Y")),
    "newest first, month first": with_dates(FRAME.date.dt.strftime("%m/%d/%Y")),
    "year as a float, and a total": pd.read_csv(MACRO)
    .iloc[::-1, [0, 1, 2, 4]]
    .astype(float)
    .to_csv(index=False)
    + "Total,506,1,2\n",
    "year and quarter": pd.read_csv(MACRO).iloc[::-1, [0, 1, 2, 4]].to_csv(index=False),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_gives_the_clean_result(form, cli):
    outcome = cli(TEST, saved(SAVED[form]))
    assert statistics(outcome) == expected()
    assert ("newest first" in outcome.err) == form.startswith(("newest", "year"))


def test_excel_stata_and_standard_input(cli, monkeypatch):
    with pd.ExcelWriter("data.xlsx") as book:
        pd.DataFrame({"About": ["US data"]}).to_excel(book, sheet_name="Notes", index=False)
        FRAME.to_excel(book, sheet_name="Data", index=False, startrow=2)
        FRAME[:100].to_excel(book, sheet_name="Early", index=False)
    FRAME.to_stata("data.dta", write_index=False, convert_dates={"date": "tq"})
    FRAME.to_stata("new.dta", write_index=False, version=118)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    for name in ("data.xlsx", "data.dta", "new.dta", "-"):
        assert statistics(cli(TEST, name)) == expected()
    assert statistics(cli(TEST, "data.xlsx", "--sheet", "early")) == expected(FRAME[:100])
    assert "did you mean 'Data'" in cli(TEST, "data.xlsx", "--sheet", "Dta").error()
    cut = saved(Path("data.xlsx").read_bytes()[:900], "cut.xlsx")
    assert "as an Excel file" in cli(TEST, cut).error()


def test_names_survive_their_encoding(cli):
    for content in (
        CLEAN.replace("unemp", "chômage").encode("cp1252"),
        CLEAN.replace("unemp", "chômage").encode() + b"\nSource \xa9 FRED\n",
    ):
        assert cli(TEST, saved(content), "--column", "CHÔMAGE").json()[0]["series"] == "chômage"


def test_an_ambiguous_number_is_asked_about(cli):
    values = np.random.default_rng(1).integers(1000, 9999, 40)
    name = saved("t;y\n" + "".join(f"{t};{value:,}\n" for t, value in enumerate(values)))
    assert "give --decimal" in cli(TEST, name).error()
    scale = cli("test --test persistence --format json --decimal .", name).json()[0]["drift"]
    assert scale == pytest.approx(mcdist.persistence(values).drift)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            CLEAN.replace("2778.801", "."),
            "realgdp has a gap: a missing value at row 3 (1959-04-01)",
        ),
        (CLEAN.replace("2778.801", "27x8"), "'27x8' at row 3"),
        (CLEAN.replace("2778.801", "2,778.801"), "row 3 has 4 fields"),
        (CLEAN.replace("2778.801", "inf"), "infinite at row 3"),
        (CLEAN.replace("1959-04-01,2778.801,5.1\n", ""), "row 3"),
        (ONE.replace("2710.349", "#DIV/0!"), "'#DIV/0!' at row 2"),
        (ONE.replace("2710.349", "about 2710"), "'about 2710' at row 2"),
        ("", "is empty"),
        ("a,b\nx,y\n", "no column of numbers"),
        (bytes(range(256)), "not a CSV, Excel, Stata or Parquet file"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_a_bad_file_gets_its_cause(content, cause, cli):
    assert cause in cli(TEST, saved(content)).error()


def test_a_title_above_a_lone_column_and_an_empty_column(cli):
    [row] = cli(TEST, saved("Yields\n" + ONE.replace("realgdp", "10y"))).json()
    assert (row["series"], row["nobs"]) == ("10y", len(FRAME))
    outcome = cli(TEST, saved(FRAME.assign(spare="").to_csv(index=False)))
    assert statistics(outcome) == expected()
    assert "left out 'spare' (empty)" in outcome.err


def test_limits_logs_and_time_columns(cli):
    with open("large.csv", "wb") as file:
        file.truncate(limits.MAX_DATA_BYTES + 1)
    assert "over the limit for data, 100 MB" in cli("test large.csv").error()
    negative = saved(CLEAN.replace(",5.1\n", ",-5.1\n", 1))
    assert "cannot take logs: unemp is -5.1 at row 3" in cli("test --log", negative).error()
    assert "holds the time" in cli("test --column year", MACRO).error()
    assert "did you mean 'unemp'" in cli("test --column unempl", MACRO).error()


def test_the_battery_gives_a_verdict(cli):
    assert "point to I(1)" in cli("test --column realgdp --log --trend ct", MACRO).out
    assert "point to I(0)" in cli("test --column unemp --diff --lags 2", MACRO).out
    assert "disagree" in cli("test --column unemp", MACRO).out
    [row] = cli(TEST, MACRO, "--column", "realgdp", "--log", "--diff").json()
    assert row["statistic"] == mcdist.kpss(np.diff(np.log(FRAME.realgdp)), lags=2).statistic


def test_a_bad_trend_is_not_blamed_on_one_test_of_the_battery(cli):
    assert cli("test --trend const", MACRO).error().startswith("error: unknown trend 'const'")


def test_options_reach_each_test(cli):
    pair = ("--column", "realgdp", "--column", "unemp", MACRO)
    [row] = cli("test --test engle-granger --lags 1 --format json", *pair).json()
    assert row["statistic"] == mcdist.engle_granger(FRAME.realgdp, FRAME.unemp, lags=1).statistic
    [row] = cli("test --test johansen --trend rct --format json", *pair).json()
    assert row["trace"] == mcdist.johansen(FRAME[["realgdp", "unemp"]], "rct").trace.tolist()
    rows = cli(TEST, *pair, "--simulate", "--seed", "4", "--replications", "2000").json()
    assert "2,000 simulations with seed 4" in rows[1]["distribution"]
    assert "has no option --simulate" in cli("test --test persistence --simulate", *pair).error()


@pytest.mark.parametrize(
    ("form", "name", "shown"),
    [
        ("csv", "=SUM(A1)", "'=SUM(A1)"),
        ("markdown", "a|b <i>*", r"a\|b \<i\>\*"),
        ("latex", r"\x_1 50% $", r"\textbackslash{}x\_1 50\% \$"),
        ("text", "\x1b[31m[bold]x", r"\x1b[31m[bold]x"),
    ],
)
def test_column_names_stay_text(form, name, shown, cli):
    outcome = cli(f"test --format {form}", saved(CLEAN.replace("unemp", name)))
    assert outcome.status == 0
    assert shown in outcome.out
    assert "\x1b" not in outcome.out
