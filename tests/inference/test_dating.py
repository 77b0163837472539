"""The tests for breaks and bubbles, as their users meet them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import mcdist
from support import MACRO, assert_rate, random_walk

NOISE = np.random.default_rng(1).standard_normal(150)
QUARTERS = pd.period_range("1980Q1", periods=150, freq="Q")
SHIFTED = pd.Series(NOISE + 4.0 * (np.arange(150) >= 50) - 3.0 * (np.arange(150) >= 100), QUARTERS)
FEW = {"replications": 2000}
WALK = random_walk(100, 1)


def with_bubble(seed):
    """Explosive from value 121 to value 150, and then back where it began."""
    y = 50 + random_walk(200, seed)
    y[120:150] += y[119] * (1.04 ** np.arange(1, 31) - 1)
    return y


@pytest.mark.parametrize("null", ["simulate", "wild", "table"])
def test_breaks_are_named_by_the_dates_of_the_series(null):
    result = mcdist.structural_break(SHIFTED, null=null, **FEW if null != "table" else {})
    assert (result.breaks, result.dates) == ([50, 100], [QUARTERS[49], QUARTERS[99]])
    assert result.partitions[1] == [50]
    assert "after 1992Q2 (value 50)" in str(result)
    assert all(each.reject for each in (result, *result.others.values()))


def test_a_known_break_is_a_date_or_a_position():
    by_date, by_place = (mcdist.zivot_andrews(SHIFTED, at=at, **FEW) for at in ("1992Q2", 50))
    assert by_date.to_dict() == by_place.to_dict()
    assert (by_date.test, by_date.breaks) == ("Perron test", [50])


@pytest.mark.parametrize("null", ["simulate", "table"])
@pytest.mark.parametrize("seed", range(3))
def test_a_bubble_is_dated_to_within_a_few_periods(seed, null):
    result = mcdist.bubbles(with_bubble(seed), null=null, **FEW)
    first, last = max(result.episodes, key=lambda pair: pair[1] - pair[0])
    assert result.reject
    assert 121 <= first <= 127
    assert last == 150


def test_the_threshold_of_bsadf_is_lower_and_is_named():
    usual, other = (mcdist.bubbles(WALK, threshold=name, **FEW) for name in ("sadf", "bsadf"))
    assert usual.thresholds[-1] > other.thresholds[-1] + 0.5
    assert "quantile of bsadf" in str(other)


@pytest.mark.parametrize(
    "test",
    [
        lambda e, **options: mcdist.structural_break(e, max_breaks=2, **options),
        lambda e, **options: mcdist.zivot_andrews(e.cumsum(), **options),
    ],
    ids=["structural_break", "zivot_andrews"],
)
@pytest.mark.filterwarnings("ignore:the residuals are autocorrelated")
@pytest.mark.long
def test_the_default_has_its_size_and_repeats(test):
    samples = np.random.default_rng(1).standard_normal((1000, 100))
    first = test(samples[0])
    assert first.pvalue == test(samples[0]).pvalue
    statistics = [test(e, null="table").statistic for e in samples]
    assert_rate(np.sum(first.distribution.pvalue(statistics) < 0.05), 1000, 0.05)


def test_autocorrelation_is_warned_of():
    with pytest.warns(mcdist.McdistWarning, match="autocorrelated.*lags"):
        mcdist.structural_break(WALK, **FEW)
    assert not mcdist.structural_break(WALK, lags=1, **FEW).notes


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: mcdist.structural_break(NOISE, trim=0.005), "a trim of 0.014 or more would do"),
        (lambda: mcdist.structural_break(NOISE, trim=0.3, max_breaks=4), "at most 2 would"),
        (
            lambda: mcdist.structural_break(NOISE, np.where(np.arange(150) < 40, 0, NOISE**2)),
            "x is constant.* from 1 to 22",
        ),
        (lambda: mcdist.structural_break(random_walk(6000, 1)), "at most 5,000 rows"),
        (lambda: mcdist.bubbles(WALK, window=200), "3 to 99 would"),
        (lambda: mcdist.bubbles(WALK, "andrews"), "lags"),
        (lambda: mcdist.bubbles(random_walk(20_000, 1)), "at most 10,000 rows"),
        (lambda: mcdist.zivot_andrews(WALK, at=1, lags=2), "must come after 5 to 98"),
        (lambda: mcdist.zivot_andrews(SHIFTED, at="1929Q4"), "a date of the series such as 1998Q4"),
    ],
)
def test_what_does_not_fit_is_refused_with_what_would(call, words):
    with pytest.raises(mcdist.McdistError, match=words):
        call()


def test_the_memory_of_bubbles_does_not_grow_as_the_square():
    mcdist.bubbles(WALK, null="table", **FEW)
    tracemalloc.start()
    mcdist.bubbles(random_walk(3000, 1), null="table", **FEW)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 3000**2


def test_a_plot_has_the_series_the_path_and_the_threshold():
    result = mcdist.bubbles(with_bubble(0), **FEW)
    upper, lower = result.plot().figure.axes
    np.testing.assert_allclose(upper.lines[0].get_ydata(), with_bubble(0))
    assert [list(line.get_ydata()) for line in lower.lines] == [
        [*result.path],
        [*result.thresholds],
    ]
    pyplot.close("all")


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("structural_break --lags 1 --trim 0.2 --max-breaks 2", "partitions"),
        ("zivot_andrews --model both --wild", "dates"),
        ("zivot_andrews --at 1980Q1", "dates"),
        ("bubbles --window 30 --threshold bsadf", "episodes"),
    ],
)
def test_from_the_command_line(flags, key, cli):
    words = f"test --column tbilrate --replications 1000 --plot p.png --format json --test {flags}"
    [result] = cli(words, MACRO).json()
    assert result[key]
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
