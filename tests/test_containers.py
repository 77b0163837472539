"""Whatever a public function is fed, it works or raises McdistError."""

import array
import collections
import contextlib
import decimal
import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot

import mcdist
from support import random_walk

Y, X = random_walk(60, 1, 2).T
DATES = pd.date_range("2000-01-01", periods=60)
SAME_NUMBERS = [
    *(Y.tolist(), tuple(Y), pd.Series(Y), pd.Series(Y).array, pd.Index(Y), np.ma.array(Y)),
    *(pd.Series(Y, dtype="Float64"), pd.Series(Y, DATES), array.array("d", Y), Y.astype(">f8")),
    *(collections.deque(Y), Y.astype(object), [decimal.Decimal(each) for each in Y]),
]
ODD = [
    *SAME_NUMBERS,
    *(
        None,
        True,
        3,
        -1.5,
        1j,
        "text",
        b"bytes",
        "",
        [],
        (),
        {},
        set(),
        [[]],
        [None],
        [[1, 2], [3]],
    ),
    *(range(60), set(Y), iter(Y), {"a": Y}, {"a": {}}, {1: 2}, object(), len, 10**400, [10**400]),
    *(np.empty(0), np.empty((0, 2)), np.zeros((4, 4, 4)), np.array(2.0), Y * 1j, Y > 0),
    *(np.zeros(60, [("a", float), ("b", float)]), Y.astype(np.float16), Y.astype(str)),
    *(DATES, DATES.to_numpy(), DATES.to_period(), DATES - DATES[0], pd.Series(DATES), pd.NA),
    *(pd.Series(dtype=float), pd.DataFrame(), pd.DataFrame({"t": DATES, "y": Y}), pd.Series(["a"])),
    *(pd.Categorical(Y), pd.MultiIndex.from_arrays([Y, X]), pd.Series([1.0, pd.NA])),
]
SMALL = {"replications": 1000}
CONFIG = {"statistics": "df_tau", **SMALL}
WIDE = random_walk(20, 2, 3)
OF_PANELS = ("llc", "breitung", "ips", "fisher", "cips", "hadri", "cd")
OWN = mcdist.statistic(lambda y: np.ptp(y) / np.diff(y).std(), name="own")
PUBLIC = {name: getattr(home, name) for home in (mcdist, mcdist.panel) for name in home.__all__}


# A sound call of each. One argument at a time is replaced, those with defaults too.
def toss(rng, n=2):
    return rng.integers(n)


CALLS = {
    **{name: {"y": Y} for name in ("adf", "dfgls", "phillips_perron", "kpss", "persistence")},
    "ar_interval": {"y": Y, "replications": 1000},
    "experiment": {"function": toss},
    "run_experiment": {"experiment": toss, "grid": {"n": [2]}, "replications": 100},
    "replay": {"experiment": toss, "replication": 1, "seed": 1},
    **{name: {"y": Y, "x": X} for name in ("engle_granger", "phillips_ouliaris")},
    **{name: {"w": Y} for name in ("demean", "detrend", "bridge")},
    **{
        name: {"function": lambda w: w[1], "name": "f"}
        for name in ("functional", "statistic", "process")
    },
    **{name: {"name": "df_tau"} for name in ("distribution", "critical_value", "plot_density")},
    "response_surface": {"name": "df_tau"},
    **{name: {"name": "df_tau", "value": -2.0} for name in ("root_interval", "plot_belt")},
    **{name: {"y": Y, **SMALL} for name in ("structural_break", "zivot_andrews", "bubbles")},
    **{name: {"y": Y, "x": X, **SMALL} for name in ("bounds", "gregory_hansen", "shin")},
    **{name: {"y": Y, **SMALL} for name in ("cusum", "fixed_b", "fourier_kpss")},
    **{
        name: {"y": Y, "lags": 0, **SMALL}
        for name in ("kss", "schmidt_phillips", "lee_strazicich", "fourier_df")
    },
    **{name: {"y": WIDE, **SMALL} for name in OF_PANELS},
    **{name: {"y": WIDE, "x": WIDE[::-1], **SMALL} for name in ("pedroni", "kao", "westerlund")},
    "run_test": {"test": OWN, "y": Y, **SMALL},
    "explain": {"name": OWN, "nobs": 20},
    "hegy": {"y": Y, "period": 4, **SMALL},
    "johansen": {"data": np.column_stack([Y, X])},
    "integral": {"f": Y},
    "ito": {"f": Y, "w": X},
    "pvalue": {"name": "df_tau", "x": -2.0, "nobs": 50, "trend": "c"},
    "draw": {"name": "df_tau", "size": 10, "nobs": 20, "ar": 0.5, "innovations": "normal"},
    "simulate": {"config": CONFIG},
    "merge": {"shards": ["absent.h5"]},
    "open_table": {"path": "absent.h5"},
    "power_curve": {"name": "df_tau", "c": -5, **SMALL},
    "plot_paths": {"steps": 10},
}


def test_every_public_function_is_fed():
    assert {name for name, each in PUBLIC.items() if inspect.isfunction(each)} == {*CALLS}


@pytest.mark.parametrize("name", CALLS)
@settings(max_examples=150)
@given(data=st.data())
def test_odd_containers_work_or_are_refused(name, data):
    function = PUBLIC[name]
    parameters = inspect.signature(function).parameters.values()
    named = [p.name for p in parameters if p.kind < 4]
    argument = data.draw(st.sampled_from([*CALLS[name], *named]))
    odd = ODD[data.draw(st.integers(0, len(ODD) - 1))]
    given = CALLS[name] | {argument: odd}
    first = [given.pop(p.name) for p in parameters if p.kind is p.POSITIONAL_ONLY]
    with contextlib.suppress(mcdist.McdistError), warnings.catch_warnings(action="ignore"):
        assert repr(function(*first, **given))
    pyplot.close("all")


@pytest.mark.parametrize("same", SAME_NUMBERS, ids=lambda same: type(same).__name__)
def test_the_container_does_not_change_the_result(same):
    assert mcdist.adf(same).statistic == mcdist.adf(Y).statistic
    assert mcdist.integral(same) == mcdist.integral(Y)
    assert np.array_equal(mcdist.detrend(same), mcdist.detrend(Y))
    assert np.array_equal(mcdist.pvalue("df_tau", same), mcdist.pvalue("df_tau", Y))


@pytest.mark.parametrize("call", [mcdist.adf, mcdist.integral, mcdist.bridge])
@pytest.mark.parametrize("odd", [DATES, [], [1.0]], ids=["dates", "empty", "one value"])
def test_dates_and_empty_paths_are_refused(call, odd):
    with pytest.raises(mcdist.McdistError):
        call(odd)
