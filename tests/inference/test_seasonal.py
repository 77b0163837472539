"""The HEGY test on data."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mcdist
from mcdist.algebra.lags import Lags
from mcdist.catalogue.seasonal import hegy
from support import MACRO, assert_rate

E = np.random.default_rng(1).normal(size=240)


def dated(values, frequency):
    return pd.Series(values, pd.period_range("1980", periods=len(values), freq=frequency))


@pytest.mark.parametrize(
    ("polynomial", "roots", "words"),
    [
        ([1], [], "no differencing"),
        ([1, -1], ["zero"], "first differences"),
        ([1, 1], ["nyquist"], "remain are: nyquist"),
        ([1, 0, 1], ["pair1"], "remain are: pair1"),
        ([1, 0, 0, 0, -1], ["zero", "nyquist", "pair1"], "differences over 4"),
    ],
)
def test_each_root_is_found_at_its_own_frequency(polynomial, roots, words):
    result = mcdist.hegy(dated(signal.lfilter([1], polynomial, E), "Q"), lags=0, alpha=0.001)
    assert (result.period, result.unit_roots) == (4, roots)
    assert words in result.conclusion


def test_monthly_dates_give_five_pairs_and_the_nulls_agree():
    y = dated(signal.lfilter([1], [1, *[0] * 11, -1], E), "M")
    simulated, table, wild = (mcdist.hegy(y, lags=0, null=n) for n in ("simulate", "table", "wild"))
    assert list(simulated.others) == [
        "zero",
        "nyquist",
        *(f"pair{k}" for k in range(1, 6)),
        "seasonal",
    ]
    for key, each in simulated.others.items():
        assert table.others[key].pvalue == pytest.approx(each.pvalue, abs=0.01)
        assert wild.others[key].pvalue == pytest.approx(each.pvalue, abs=0.08)


def test_the_size_is_right_at_80_values():
    series = np.random.default_rng(1).normal(size=(3000, 20, 4)).cumsum(axis=1).reshape(-1, 80)
    first = mcdist.hegy(series[0], 4, lags=1, replications=400_000)
    found = [hegy(y, "c", 4, 1, Lags(1, 1)) for y in series]
    for key, result in {"all": first, **first.others}.items():
        pvalues = result.distribution.pvalue(
            [getattr(each, key.removesuffix("1")) for each in found]
        )
        assert_rate(np.sum(pvalues < 0.05), 3000, 0.05)


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (E, {}, "give the period.*no dates"),
        (dated(E, "Y"), {}, "annual data have no seasons"),
        (dated(E, "Q"), {"period": 12}, "quarterly, with period 4, but the period given is 12"),
        (E[:30], {"period": 12}, "too few observations for period 12"),
        (E[:15], {"period": 12}, "too few observations for period 12"),
        (E[:40], {"period": 4, "lags": 20}, "20 lags leave too few"),
        (E, {"period": 4, "trend": "n"}, "dummies include a constant"),
        (np.tile([1.0, 4, 2, 3], 20), {"period": 4}, "no random part"),
    ],
)
def test_errors(y, options, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        mcdist.hegy(y, **options)


def test_from_the_command_line(cli):
    words = "test --test hegy --column realgdp --log --trend ct --no-dummies --format json"
    [result] = cli(words, MACRO).json()
    assert (result["period"], result["dummies"], result["unit_roots"]) == (4, False, ["zero"])
