"""Downloads in the layouts that providers use. The files in layouts/ hold made-up numbers."""

import csv
import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import event, given, settings
from hypothesis import strategies as st

import mcdist
from mcdist.datafiles.reading import DataFile, Options
from support import random_walk

LAYOUTS = Path(__file__).parent / "layouts"
CASES = pd.read_csv(LAYOUTS / "cases.csv", dtype=str, keep_default_na=False)
Y = (100 + random_walk(120, 1)).round(2)
MONTHS = pd.date_range("1995-01-01", periods=120, freq="MS")


@pytest.mark.parametrize(
    "case", list(CASES.itertuples()), ids=lambda case: f"{case.file} {case.flags}"
)
def test_each_layout(case, cli):
    outcome = cli(f"test --test adf --lags 1 --format json {case.flags}", LAYOUTS / case.file)
    if case.error_names:
        assert case.error_names in outcome.error()
    else:
        expected = list(map(float, case.statistics.split("|")))
        assert [row["statistic"] for row in outcome.json()] == pytest.approx(expected, abs=1e-8)
        assert outcome.err.startswith("note: read ")


def saved(rows, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    Path("d.csv").write_bytes(text.getvalue().encode(encoding, "strict"))


def read(path="d.csv", **options):
    """Every series that the file gives, with no missing ends."""
    data = DataFile(path, Options(**options))
    found = [data.series([(name, part)]).values[:, 0] for part in data.parts for name in data.names]
    return [each[~np.isnan(each)].tolist() for each in found]


def cldr(pattern, language):
    return lambda t: [format_date(t, pattern, language)]


def pattern(*spellings):
    return lambda t: [
        t.strftime(s).format(q=t.quarter, m=t.month, d=t.day, next=(t.year + 1) % 100, y=t.year)
        for s in spellings
    ]


def fiscal(t):
    return [t.year + (t.month >= 4), t.strftime("%b")]


LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "sv", "pl", "cs", "fi", "el", "ru", "tr")
DAYS = [
    *(["Date", pattern(s)] for s in ("%Y-%m-%d", "%d/%m/%Y", "{m}/{d}/%Y", "%d.%m.%y", "%Y%m%d")),
    *(["Date", pattern(s)] for s in ("%d-%b-%y", "%a, %d %B %Y", "%b {d}, %Y", "%Y年{m}月{d}日")),
    *(["Datum", cldr("long", language)] for language in LANGUAGES),
    ["year month day", pattern("%Y", "{m}", "{d}")],
    ["timestamp", lambda t: [int(t.timestamp())]],
    ["Date", lambda t: [(t - pd.Timestamp("1899-12-30")).days]],
    ["Date", pattern("%Y-%m-%dT00:00:00+01:00")],
]
SPELLINGS = {
    "YS": [
        *(["year", pattern(s)] for s in ("%Y", "FY%Y", "%Y-{next:02}", "%Y/{next:02}", "%Y年")),
        *(["", pattern(s)] for s in ("%Y", "%Y [YR%Y]", "%YJJ00", "%Y-12-31")),
    ],
    "QS": [
        *(["", pattern(s)] for s in ("%YQ{q}", "%Y-Q{q}", "Q{q} %Y", "{q}Q%y", "%Y:{q}", "%Y.{q}")),
        *(["", pattern(s)] for s in ("%Y-T{q}", "%YK{q}", "{q}. Quartal %Y", "%Y年第{q}季度")),
        ["time", lambda t: [t.year + (t.quarter - 1) / 4]],
        ["", lambda t: [f"{t.year} {['I', 'II', 'III', 'IV'][t.quarter - 1]}"]],
        ["year quarter", pattern("%Y", "{q}")],
        ["year period", pattern("%Y", "Q0{q}")],
    ],
    "MS": [
        *(["", pattern(s)] for s in ("%Y-%m", "%YM%m", "%Ym{m}", "%m/%Y", "%Y%m", "%b-%y")),
        *(["", pattern(s)] for s in ("%Y %b", "%Y年{m}月", "%Y년 {m}월", "%YMM%m", "%Y.%m")),
        *(["", cldr(form, language)] for language in LANGUAGES for form in ("LLLL y", "MMM y")),
        ["Date", lambda t: [float(f"{t.year}.{t.month:02}")]],
        ["time", lambda t: [round(t.year + (t.month - 1) / 12, 3)]],
        ["Jahr Monat", lambda t: [t.year, format_date(t, "LLLL", "de")]],
        ["yr mo", pattern("%Y", "{m}")],
        *DAYS,
    ],
    "W-MON": [["week", pattern("%G-W%V")], ["year week", pattern("%G", "%V")], *DAYS],
    "B": DAYS,
    "h": [
        *(["time", pattern(s)] for s in ("%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M %p", "%Y%m%d%H%M")),
        ["Date Time", pattern("%d.%m.%Y", "%H:%M:%S")],
        ["date hour", pattern("%Y-%m-%d", "%H")],
        ["ts", lambda t: [int(t.timestamp()) * 1000]],
    ],
}
EVERY = [(frequency, *each) for frequency, spellings in SPELLINGS.items() for each in spellings]


def is_bare_years(frequency, names):
    """With no name they may be row numbers, and so are not sorted."""
    return frequency == "YS" and not names


def table(frequency, names, spell, count=60):
    times = pd.date_range(
        "1951" if frequency == "YS" else "1998-03-02", periods=count, freq=frequency
    )
    return [*(names.split() or [""]), "gdp"], [
        [*spell(t), y] for t, y in zip(times, Y, strict=False)
    ]


@pytest.mark.parametrize(
    ("frequency", "names", "spell"), EVERY, ids=[f"{e[0]} {table(*e, 2)[1][1][:-1]}" for e in EVERY]
)
def test_each_spelling_is_put_in_order_and_shows_a_gap(frequency, names, spell):
    header, rows = table(frequency, names, spell)
    orders = np.arange(60), np.arange(60)[::-1], np.random.default_rng(1).permutation(60)
    for order in orders[: 2 if is_bare_years(frequency, names) else 3]:
        saved([header, *(rows[i] for i in order)])
        assert read() == [Y[:60].tolist()]
    saved([header, *rows[:20], *rows[32 if frequency == "B" else 21 :]])
    with pytest.raises(mcdist.McdistError, match=r"follows a gap.*--close-gaps"):
        read()


@settings(max_examples=400)
@given(
    spelling=st.sampled_from(EVERY),
    count=st.integers(12, 70),
    order=st.sampled_from(["oldest", "newest", "shuffled"]),
    above=st.lists(st.sampled_from(["title", "dated title", "blank"]), max_size=2),
    below=st.lists(st.sampled_from(["unit", "code", "updated"]), max_size=3, unique=True),
    footer=st.sampled_from([None, "Source: made up, 2021", "Total"]),
    flags=st.sampled_from([None, "beside", "within"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    comma=st.booleans(),
    across=st.booleans(),
)
def test_any_layout_gives_the_series_or_an_error(
    spelling, count, order, above, below, footer, flags, separator, encoding, comma, across
):
    header, rows = table(*spelling, count)
    pad = [""] * (len(header) - 2)
    for i, row in enumerate(rows):
        row[-1] = str(row[-1]).replace(".", "," if comma else ".") + " p" * (
            flags == "within" and i % 7 == 0
        )
        row += ["Provisional" * (i % 5 == 0)] * (flags == "beside")
    header += ["status"] * (flags == "beside")
    rows = {"oldest": rows, "newest": rows[::-1]}.get(order) or [
        rows[i] for i in np.random.default_rng(count).permutation(count)
    ]
    labels = {
        "unit": ["Unit", "%"],
        "code": ["Transform:", "5"],
        "updated": ["Updated", "2021-01-04"],
    }
    lines = [header, *([labels[k][0], *pad, labels[k][1]] for k in below), *rows]
    if across:
        lines = [list(line) for line in zip(*(line[: len(pad) + 2] for line in lines), strict=True)]
    titles = {"title": ["Output, real"], "dated title": ["January 2021"], "blank": []}
    ending = [[footer, *pad, "9876"] if footer == "Total" and not across else [footer]] * bool(
        footer
    )
    try:
        saved([*map(titles.get, above), *lines, *ending], separator, encoding)
        found = read()
    except (UnicodeError, mcdist.McdistError) as error:
        event(f"refused: {str(error)[:25]}")
        is_doubtful = is_bare_years(*spelling[:2]) and order == "shuffled"
        assert across or is_doubtful or isinstance(error, UnicodeError), error  # noqa: PT017
    else:
        assert found == [Y[:count].tolist()]


def test_a_fiscal_year_runs_on_past_december():
    times = pd.date_range("1995-04-01", periods=120, freq="MS")
    rows = [[*fiscal(t), y] for t, y in zip(times, Y, strict=True)]
    grid = [[1996 + i, *Y[12 * i :][:12]] for i in range(10)]
    for content in (
        [["FY", "Month", "y"], *rows],
        [["FY", "Month", "y"], *rows[::-1]],
        [["FY", *times[:12].strftime("%b")], *grid],
    ):
        saved(content)
        assert read() == [Y.tolist()]


def test_grids_either_way_and_a_year_written_once():
    grid = [["", "Q1", "Q2", "Q3", "Q4"], *([1990 + i, *Y[4 * i :][:4]] for i in range(30))]
    once = [[1990 + i // 4 if i % 4 == 0 else "", f"Q{i % 4 + 1}", y] for i, y in enumerate(Y)]
    once.insert(0, ["Year", "Quarter", "y"])
    for content in (grid, [*zip(*grid, strict=True)], once, [*zip(*once, strict=True)]):
        saved(content)
        assert read() == [Y.tolist()]
    saved(grid)
    assert read(columns=["Q2"]) == [Y[1::4].tolist()]


def test_money_is_no_grid_and_data_are_no_time():
    near_2000 = (2000 + 3 * random_walk(120, 2)).round()
    population = (1.2e9 + 1e6 * np.arange(120) + 1e4 * Y).round()
    for columns in (
        {"M1": Y, "M2": Y + 1, "M3": Y + 2},
        {"index": near_2000, "people": population},
    ):
        for years in ({"year": range(1900, 2020)}, {}):
            pd.DataFrame(years | columns).to_csv("d.csv", index=False)
            assert read() == [each.tolist() for each in columns.values()]


@pytest.mark.parametrize("sort", ["unit", "t"])
@pytest.mark.parametrize("times", [range(1, 41), range(1981, 2021), MONTHS[:40]])
@pytest.mark.parametrize("units", [["a", "b", "c"], [1, 2, 3]])
def test_a_panel_names_its_column(sort, times, units):
    frame = pd.DataFrame({"unit": np.repeat(units, 40), "t": [*times] * 3, "y": Y})
    frame.sort_values(sort, kind="stable").to_csv("d.csv", index=False)
    with pytest.raises(mcdist.McdistError, match="give --by unit to"):
        read()
    assert read(by=["unit"]) == Y.reshape(3, 40).tolist()


def test_a_panel_of_two_keys_and_its_units_tested_together(cli):
    index = pd.MultiIndex.from_product([["a", "b"], ["x", "y"], range(1991, 2021)])
    pd.Series(Y, index, name="v").to_csv("d.csv", index_label=["land", "item", "year"])
    assert "--by land --by item" in cli("test d.csv").error()
    [row] = cli("test d.csv --by land --by item --test engle_granger --format json").json()
    assert row["statistic"] == mcdist.engle_granger(Y[:30], Y[30:].reshape(3, 30).T).statistic


def test_only_a_shut_market_makes_a_blank_day_a_holiday():
    y = np.where(np.arange(120) == 50, np.nan, Y)
    pd.Series(y, pd.bdate_range("2020", periods=120), name="y").to_csv("d.csv")
    assert read() == [np.delete(Y, 50).tolist()]
    pd.Series(y, pd.date_range("2020", periods=120), name="y").to_csv("d.csv")
    with pytest.raises(mcdist.McdistError, match=r"a missing value at row 52.*--close-gaps"):
        read()


def test_nights_and_a_change_of_clocks_are_no_gaps():
    trading = [
        day + pd.Timedelta(hours=h)
        for day in pd.bdate_range("2020", periods=20)
        for h in range(9, 15)
    ]
    for index in (trading, pd.date_range("2020-10-23", periods=120, freq="h", tz="Europe/Paris")):
        pd.Series(Y, index, name="y").to_csv("d.csv")
        assert read() == [Y.tolist()]


@pytest.mark.parametrize("code", [-99.99, -9999, 999.9, -999, 1e20])
def test_a_code_for_missing_values(code):
    y = np.append([code] * 3, Y[3:])
    pd.DataFrame({"date": MONTHS, "y": y}).to_csv("d.csv", index=False)
    with pytest.raises(mcdist.McdistError, match="--missing="):
        read()
    assert read(missing=[str(code)]) == [Y[3:].tolist()]
    assert read(missing=["none"]) == [y.tolist()]


def test_time_overrides_the_guess():
    frame = pd.DataFrame({"released": MONTHS[::-1], "wave": np.arange(120) * 7, "y": Y})
    frame.to_csv("d.csv", index=False)
    assert read(columns=["y"]) == [Y[::-1].tolist()]
    assert read(columns=["y"], time=["wave"]) == read(columns=["y"], time=["none"]) == [Y.tolist()]
    with pytest.raises(mcdist.McdistError, match="did you mean 'wave'"):
        read(time=["wav"])


@pytest.mark.parametrize("row", [0, 30, 59])
def test_a_date_that_cannot_be_read_loses_no_value(row):
    header, rows = table("MS", "date", pattern("%Y-%m-%d"))
    rows[row][0] = "1999-02-30"
    saved([header, *rows])
    with pytest.raises(mcdist.McdistError, match=f"row {row + 2} .* no date that can be read"):
        read()


def test_the_summary_is_one_line(cli):
    assert cli("test", LAYOUTS / "stacked_frequencies.csv").err == (
        "note: read 120 values of 1 series, monthly, 2011 JAN to 2020 DEC; "
        "left out 10 annual rows; 40 quarterly rows\n"
    )


def test_statas_dates_with_leap_seconds():
    hours = pd.date_range("2016-12-29", periods=120, freq="h")
    leaps = 26 + (hours.year == 2017)
    counts = (hours - pd.Timestamp("1960")).total_seconds() * 1000 + 1000 * leaps
    writer = pd.DataFrame({"at": hours, "y": Y})[::-1]
    writer.to_stata("d.dta", write_index=False, convert_dates={"at": "tc"}, byteorder="<")
    content = Path("d.dta").read_bytes().replace(b"%tc", b"%tC")
    for plain, count in zip(counts - 1000 * leaps, counts, strict=True):
        content = content.replace(np.float64(plain).tobytes(), np.float64(count).tobytes())
    Path("d.dta").write_bytes(content)
    assert read("d.dta") == [Y.tolist()]
    assert "hourly, 2016-12-29 to 2017-01-02 23:00:00" in DataFile("d.dta", Options()).summary()


def test_parquet_without_its_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert '".[parquet]"' in cli("test", LAYOUTS / "newest_first.parquet").error()
