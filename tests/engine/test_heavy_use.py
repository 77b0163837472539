"""Interrupts, damage, long series, and users' functions that a run could misread."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

import mcdist
from mcdist.catalogue import definitions
from support import ROOT, needs_posix, python, random_walk


@pytest.mark.parametrize("source", [None, "2/table.h5"], ids=["new", "released"])
def test_a_flipped_bit_in_a_chunk_index_is_never_read_in_silence(source):
    path = Path("t.h5")
    if source:
        path.write_bytes((ROOT / "tests" / "formats" / source).read_bytes())
    else:
        mcdist.simulate({"statistics": "df_tau", "replications": 5000}, out=path)
    sound = path.read_bytes()
    nodes = [found.start() for found in re.finditer(b"TREE", sound)]
    assert nodes
    for at in nodes:
        path.write_bytes(sound[: at + 6] + bytes([sound[at + 6] ^ 1]) + sound[at + 7 :])
        with pytest.raises(mcdist.McdistError, match="damaged"):
            mcdist.open_table(path)


def test_changed_values_fail_the_checksum():
    mcdist.simulate({"statistics": "df_tau", "replications": 5000}, out="t.h5")
    with h5py.File("t.h5", "r+") as file:
        file["statistics/df_tau/stderr"][0, 0] = 0.0
    with pytest.raises(mcdist.McdistError, match="checksum"):
        mcdist.open_table("t.h5")


@pytest.mark.parametrize("limit", [-99, 28], ids=["in its pilots", "in its run"])
def test_an_endless_statistic_blocks_neither_the_next_call_nor_the_exit(limit):
    code = f"""
import _thread, signal, threading, warnings, mcdist
signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore")
stuck = threading.Event()

def statistic_below(limit):
    def last(y):
        value = float(format(y[-1], ".9f"))
        while value > limit and threading.current_thread() is not threading.main_thread():
            stuck.set()
        return value
    return mcdist.statistic(last)

threading.Thread(target=lambda: (stuck.wait(), _thread.interrupt_main()), daemon=True).start()
try:
    mcdist.draw(statistic_below({limit}), 5000, seed=1, nobs=100, workers=1)
except KeyboardInterrupt:
    print(len(mcdist.draw(statistic_below(1e9), 64, seed=1, nobs=100)))
"""
    assert python(code, timeout=120) == "64"


@needs_posix("such signals between processes")
def test_ctrl_c_does_not_wait_for_a_compile(tmp_path):
    code = """
import signal, sys, threading, time, traceback, mcdist
signal.signal(signal.SIGINT, signal.default_int_handler)

def tell_when_compiling():
    stacks = lambda: (each for f in sys._current_frames().values() for each, _ in traceback.walk_stack(f))
    while not any(each.f_code.co_name == "compile_extra" for each in stacks()):
        time.sleep(0.05)
    print(flush=True)

threading.Thread(target=tell_when_compiling, daemon=True).start()
mcdist.draw("bai_perron_max", 1000, nobs=50, dim=3, seed=1)
"""  # noqa: E501
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
    assert not list(tmp_path.glob("cache/*/*"))


def test_long_series_are_left_to_numpy_without_a_word():
    explained = mcdist.explain("kss", 10_000, lags="aic")
    assert explained.route == "python"
    assert "NumPy is as quick" in str(explained)
    assert len(mcdist.draw("kss", 16, seed=1, nobs=10_000, lags="aic")) == 16


def test_a_default_call_that_cannot_be_quick_gives_its_estimate_before_it_starts():
    with pytest.raises(mcdist.McdistWarning, match=r"1,000 replications take about \d+ seconds"):
        mcdist.kss(np.random.default_rng(1).normal(size=10_000).cumsum())


def test_a_package_in_the_users_site_is_a_library():
    assert definitions._is_installed("/anywhere/.local/lib/python3.11/site-packages/scipy/a.py")
    assert not definitions._is_installed(str(Path(sys.prefix, "mine.py")))


def test_an_argument_c_that_a_study_ignores_is_named():
    shifted = mcdist.functional(lambda w, c=0.0: w[-1] + c, name="shifted")
    with pytest.warns(mcdist.McdistWarning, match="give c_"):
        mcdist.power_curve(shifted, [0, -10], replications=2000, seed=1)


def test_a_nominal_value_from_another_null_is_named():
    noise = mcdist.process(lambda e, c=0.0: e + c, name="noise")
    last = mcdist.statistic(lambda y: y[-1], name="last")
    with pytest.warns(mcdist.McdistWarning, match="size of 0.000.*adjusted_power"):
        mcdist.power_curve(last, [0, -1], nobs=99, process=noise, replications=2000, seed=1)


@pytest.mark.filterwarnings("ignore:.*again and again")
def test_the_moments_of_values_that_repeat_are_those_of_the_draws():
    ups = mcdist.statistic(lambda y: 0.1 * np.sum(y[-2:] > 0), name="ups")
    draws = mcdist.draw(ups, 50_000, seed=1, nobs=50)
    config = {"statistics": [ups], "grid": {"nobs": 50}, "replications": 50_000, "seed": 1}
    for i in (1, 2):
        mcdist.simulate(config, out=f"part{i}.h5", shard=f"{i}/2")
    mcdist.merge("part?.h5", out="t.h5")
    law = mcdist.distribution("ups", nobs=50, table="t.h5")
    assert (law.mean(), law.var()) == pytest.approx((draws.mean(), draws.var()), rel=1e-9)


def test_a_second_curve_on_the_same_axes_has_its_own_style():
    ax, curve = Figure().subplots(), mcdist.power_curve("df_tau", [0, -5], replications=2000)
    first, second = (line for line in curve.plot(curve.plot(ax)).lines if "df" in line.get_label())
    assert first.get_color() != second.get_color()


def test_a_result_prints_under_a_windows_code_page():
    code = "import numpy as np, mcdist\ny = np.random.default_rng(0).normal(size=(40, 5))\n"
    code += "print(mcdist.panel.fisher(y, null='table'))"
    found = python(code, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, encoding="cp1252")
    assert "the chi² limit" in found


@pytest.mark.parametrize(
    "call",
    [
        lambda y: mcdist.adf(y, y),
        lambda y: mcdist.adf(y, lags=y),
        lambda y: mcdist.adf(y, null=y.tolist()),
        lambda y: mcdist.critical_value("?"),
        lambda y: mcdist.critical_value(y),
        lambda y: mcdist.run_test(y, "adf"),
        lambda y: mcdist.kpss(y, kernel=y),
    ],
)
def test_an_error_prints_neither_a_whole_array_nor_the_whole_catalogue(call):
    with pytest.raises(mcdist.McdistError) as caught:
        call(random_walk(500, 1))
    assert len(str(caught.value)) < 400


def test_a_large_trace_of_a_short_series_is_kept():
    """Its plain calls are over a hundred times slower."""
    assert mcdist.explain("lumsdaine_papell", nobs=100, lags="aic").route == "traced"
