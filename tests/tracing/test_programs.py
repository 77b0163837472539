"""Whole functions: branches, aliases and failures give what plain Python gives."""

import importlib
import inspect
import linecache
import math
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mcdist
from mcdist import limits
from mcdist.cli.bench import _suite
from mcdist.tracing.frontend.rewriting import forking
from support import ROOT
from traced import assert_plain_draws, assert_traced, paths, route_of

PAPERS = importlib.import_module(".papers", _suite().__name__)


@pytest.mark.parametrize(
    ("function", "nobs", "dim", "_"), PAPERS.CASES, ids=lambda x: getattr(x, "__name__", "")
)
def test_statistics_from_papers(function, nobs, dim, _):
    assert_traced(function, min(nobs, 40), dim, count=24, most_plain=0.2)


def test_the_statistics_beside_the_checkout(monkeypatch):
    if not (ROOT.parent / "shared").exists():
        pytest.skip("they are not beside this checkout")
    monkeypatch.syspath_prepend(ROOT.parent / "shared")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for function, _, dim, _ in importlib.import_module("numpy_statistics").CASES.values():
        assert_traced(function, 36, dim, count=16)


def running_best(y):
    best, where = np.inf, -1
    for t in range(5, 35):
        value = y[:t].mean() - y[t:].mean()
        if value < best:
            best = value
            where = t
    return best + where


def ladder(y):
    total, h = 0.0, np.zeros(len(y))
    for t in range(1, len(y)):
        if y[t] > 6 and y[t - 1] > 0:
            continue
        if -1 < y[t] < 1:
            h[t] = 0.5 * h[t - 1]
        elif not y[t] > 0 or y[t] > 3:
            h[t], total = h[t - 1] + 1, total + y[t]
        else:
            h[t] += y[t] if y[t - 1] > 0 else -1.0
    return total + h.sum()


def rare_return(y):
    if y[-1] > 11:
        return 1e3
    return y[: 10 + np.argmax(y[:4])].sum()


def views(y):
    first, rest = y[:20], y[10:]
    first *= 2
    rest[::2] -= first[5:]
    table = y.reshape(4, 10).T
    table[0] = table[1]
    return y @ np.arange(40)


def guarded_root(y):
    total = 0.0
    for value in y[:5]:
        if value > 0:
            total += math.sqrt(value)
    return total


def swallowed_error(y):
    try:
        return math.log(y[-1] + 11) + np.nan_to_num(np.log(y[3]))
    except ValueError:
        return -5.0


def enclosing():
    weights, scratch = np.linspace(0, 1, 40), np.empty(40)

    def inner(y):
        from scipy.signal import lfilter

        scratch[:] = lfilter([1], [1, -0.5], y)
        return {"a": scratch @ weights}["a"] + len([v for v in y if True])

    return inner


@pytest.mark.parametrize(
    "function",
    [running_best, ladder, rare_return, views, guarded_root, swallowed_error, enclosing()],
)
def test_traced(function):
    assert_traced(function, count=400)


def test_a_running_minimum_needs_no_source():
    names = {"np": np}
    exec(inspect.getsource(running_best), names)
    assert assert_traced(names["running_best"]).tree.tapes == 1


def kept_alias(y):
    row, best = np.zeros(2), np.zeros(2)
    for t in range(3):
        row[:] = y[t : t + 2]
        if y[t] > 2.5:
            best = row
    return best.sum()


def test_an_alias_that_a_rare_branch_makes():
    assert_traced(kept_alias, count=600)


@pytest.mark.parametrize("level", [1e3, 1e5, 1e7])
def test_a_nearly_perfect_fit_keeps_its_digits(level):
    def residual(y):
        X = np.c_[np.ones(40), np.arange(40), y[::-1] + level]
        left = (y + level) - X @ np.linalg.lstsq(X, y + level)[0]
        return left @ left

    route, sample = route_of(residual), paths(32, 1, 40, 5)
    found = route.tree.results(sample, route.plain) if route.tree else route.plain(sample)
    np.testing.assert_allclose(found, route.plain(sample), rtol=1e-9 + 1e-13 * level)


def test_a_rare_exception_is_raised():
    @mcdist.statistic
    def brittle(y):
        return min(y[0], math.sqrt(y[-1] + 22))

    assert mcdist.explain(brittle, 40).route == "traced"
    with pytest.raises(mcdist.McdistError, match="ValueError"):
        mcdist.draw(brittle, 100_000, seed=1, nobs=40)


def test_a_trace_that_is_too_large_takes_another_route(monkeypatch):
    def spread(y):
        return np.sum(np.outer(y, y) ** 2)

    traced = mcdist.draw(mcdist.statistic(spread), 64, seed=1, nobs=50)
    monkeypatch.setattr(limits, "MAX_TRACE_ARGUMENTS", 1000)
    again = mcdist.statistic(spread)
    assert mcdist.explain(again, 50).route == "numba"
    assert "over 1,000 operands" in str(mcdist.explain(again, 50))
    np.testing.assert_allclose(mcdist.draw(again, 64, seed=1, nobs=50), traced)


def test_plain_python_runs_in_other_processes_which_end_quietly():
    code = """
import os, pytest, mcdist
from mcdist.kernels.functions import plain

@mcdist.statistic
def where_it_ran(y):
    return float(f"{y[-1]:.3f}") * 0 + os.getpid()

plain._PATIENCE = -1.0
with pytest.warns(mcdist.McdistWarning, match="plain Python"):
    print(os.getpid() in mcdist.draw(where_it_ran, 64, seed=1, nobs=20, workers=2))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("False\n", "")


def test_random_numbers_of_its_own_are_refused():
    noisy = mcdist.statistic(lambda y: y[-1] + np.random.default_rng().normal(), name="noisy")
    with pytest.raises(mcdist.McdistError, match="random numbers of its own"):
        mcdist.draw(noisy, 100, nobs=20)


def test_draws_do_not_depend_on_the_order_of_tracing():
    one, other = (mcdist.statistic(PAPERS.general_to_specific) for _ in range(2))
    mcdist.draw(other, 300, seed=2, nobs=40, kmax=2)
    first, second = (
        mcdist.draw(each, 2000, seed=1, nobs=40, kmax=2, workers=w)
        for each, w in ((one, 1), (other, 3))
    )
    assert np.array_equal(first, second)


def test_explain_names_the_line_that_costs_most():
    @mcdist.statistic
    def costly(y):
        level = y.mean()
        middle = np.median(y)
        return middle - level

    assert "middle = np.median(y)" in str(mcdist.explain(costly)).splitlines()[1]
    assert mcdist.explain(mcdist.process(lambda e: e.cumsum(), name="walk")).route == "traced"


LEAST = """
from __future__ import annotations
import numpy as np

def least(y):
    def level(t: Unknown) -> float:
        return np.abs(y[t]) + 2
    best = 9.0
    for t in range(len(y)):
        if (value := level(t)) < best:
            best = value
    return best
"""


@pytest.mark.parametrize("edit", [("", ""), ("+ 2", "+ 3"), ("np.abs", "np.exp"), ("(y[", "(-y[")])
def test_a_file_edited_since_its_import_is_not_read(edit):
    Path("edited.py").write_text(LEAST)
    least = runpy.run_path("edited.py")["least"]
    Path("edited.py").write_text(LEAST.replace(*edit))
    linecache.clearcache()
    assert (forking.__wrapped__(least.__code__) is least.__code__) == bool(edit[0])


def test_a_comparison_of_tuples_is_not_taken_for_one_of_their_items():
    names = {}
    exec(
        "def f(y):\n best, pair = 0.0, (0.5, 0.0)\n"
        " if (y[0], y[1]) < pair: best = y[2]\n return best",
        names,
    )
    assert_plain_draws(names["f"])


def test_the_plain_prompt():
    lines = ["import mcdist, numpy as np", inspect.getsource(running_best), ""]
    lines += ["print(mcdist.explain(mcdist.statistic(running_best)).route)"]
    done = subprocess.run(
        [sys.executable, "-i"], input="\n".join(lines) + "\n", text=True, capture_output=True
    )
    assert done.stdout.strip() == "traced", done.stderr


@mcdist.statistic
def flexible(y, lags=None, grid=(1, 2), how=np.mean, p=2, start=0, alpha=1.0):
    return how([y[start:][k] ** p for k in grid]) * (lags or 1) * alpha


def test_defaults_may_be_anything_and_have_any_name():
    def draws(**params):
        return mcdist.draw(flexible, 16, seed=1, nobs=20, **params)

    first = draws(grid=[1], p=1)
    np.testing.assert_allclose(draws(grid=(1, 1), how=np.sum, lags=3), 6 * first**2)
    np.testing.assert_allclose(draws(grid=0, p=1, start_=1), first)
    with pytest.raises(mcdist.McdistError, match="give start_"):
        draws(start=1)
    with pytest.raises(mcdist.McdistError, match="give alpha_"):
        mcdist.critical_value(flexible, alpha=0.1, nobs=20, replications=1000)
    grid = {"nobs": 20, "grid": [[1], [1, 2]], "lags": [None, 2]}
    mcdist.simulate({"statistics": [flexible], "grid": grid, "replications": 2000}, out="t.h5")
    one, two = (
        mcdist.critical_value("flexible", table="t.h5", nobs=20, grid=(1,), lags=k)
        for k in (None, 2)
    )
    assert two == pytest.approx(2 * one, rel=0.02)
