"""A run gives one answer, however its work is split."""

import os
import subprocess
import types
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jupyter_client.manager import start_new_kernel

import mcdist
from mcdist.engine import draws, estimate, run
from mcdist.engine.config import load_config
from mcdist.kernels.families import unit_root
from mcdist.store.state import Bins, Counts, State
from support import MCDIST, ROOT, assert_identical, python

TABLE = {
    "statistics": ["df_tau", "kpss"],
    "grid": {"trend": ["c", "ct"], "nobs": [30, "inf"]},
    "replications": 100_003,
    "seed": 7,
}
STUDY = {**TABLE, "statistics": ["df_tau", "dfgls_tau"], "power": {"c": [0, -10]}}
both_kinds = pytest.mark.parametrize("config", [TABLE, STUDY], ids=["table", "study"])


@both_kinds
def test_one_two_and_seven_workers_agree(config):
    one = mcdist.simulate(config, workers=1)
    for workers in (2, 7):
        assert_identical(mcdist.simulate(config, workers=workers), one)
    assert mcdist.simulate({**config, "seed": 8}).records() != one.records()


@given(
    size=st.integers(0, 5000),
    workers=st.integers(1, 4),
    method=st.sampled_from(["walk", "spectral"]),
)
def test_a_draw_depends_only_on_its_seed_and_index(size, workers, method):
    same = {"seed": 1, "nobs": 20, "method": method}
    longer = mcdist.draw("df_rho", 5000, workers=1, **same)
    assert np.array_equal(mcdist.draw("df_rho", size, workers=workers, **same), longer[:size])


def test_a_table_holds_the_quantiles_of_the_draws_with_its_seed():
    drawn = np.sort(mcdist.draw("df_tau", 100_003, seed=7, trend="ct", nobs=30))
    law = mcdist.distribution("df_tau", trend="ct", nobs=30, table=mcdist.simulate(TABLE))
    assert np.searchsorted(drawn, law.ppf([0.01, 0.05])) == pytest.approx([1000, 5000], abs=5)


def test_a_table_is_rebuilt_from_its_own_record_even_with_no_seed_given():
    first = mcdist.simulate({**TABLE, "seed": None}, out="first.h5")
    assert_identical(mcdist.simulate(mcdist.open_table("first.h5").config), first)


@given(st.permutations([(0, 5), (5, 9), (9, 20), (5, 9), (0, 5)]))
def test_a_chunk_that_arrives_twice_counts_once(spans):
    bins = Bins(0.0, 1.0, 44)
    state = State({}, {}, {}, [20], [[]], [[Counts(bins)]])
    for start, stop in spans:
        state.record(0, (start, stop), [Counts(bins, start, np.ones(stop - start, np.int64), 1)])
    assert state.done == [[(0, 20)]]
    assert (state.columns[0][0].values.tolist(), state.columns[0][0].failed) == ([1] * 20, 3)


def shards(config, count):
    paths = [f"{i}-of-{count}-{config['seed']}.h5" for i in range(1, count + 1)]
    for i, path in enumerate(paths, 1):
        mcdist.simulate(config, out=path, shard=f"{i}/{count}")
    return paths


@both_kinds
def test_three_shards_merge_into_the_unbroken_run(config, cli):
    assert cli("merge --out all.h5", *reversed(shards(config, 3))).status == 0
    assert_identical(mcdist.open_table("all.h5"), mcdist.simulate(config))


def test_merge_refuses_what_does_not_add_up(cli):
    a, b, c = shards(TABLE, 3)
    assert "missing shards: 2/3" in cli("merge --out all.h5", a, c).error()
    assert "overlap" in cli("merge --out all.h5", a, b, b, c).error()
    assert "one of 2 shards" in cli("merge --out all.h5", a, shards(TABLE, 2)[1]).error()
    other = shards({**TABLE, "seed": 9}, 3)[1]
    assert "its seed is 9, not 7" in cli("merge --out all.h5", a, other, c).error()
    assert "is one of the shards" in cli("merge --out", a, a, b, c).error()
    assert "`mcdist merge` makes a table" in cli("info", a).error()
    assert not Path("all.h5").exists()


@both_kinds
def test_extending_draws_only_the_new_replications(config, monkeypatch):
    config, spans, tally = {**config, "keep_tallies": True}, [], run.tally_chunk
    mcdist.simulate(config, out="t.h5")
    whole = mcdist.simulate(config, replications=250_000)

    def recorded(job, seed, span, *rest):
        spans.append(span)
        return tally(job, seed, span, *rest)

    monkeypatch.setattr(run, "tally_chunk", recorded)
    assert_identical(mcdist.simulate(config, out="t.h5", replications=250_000), whole)
    assert (min(spans)[0], max(spans)[1]) == (100_003, 250_000)


def test_precision_runs_until_the_errors_are_below_it_and_not_much_further():
    config = {"statistics": "df_tau", "precision": 0.002, "seed": 1}
    errors = mcdist.distribution("df_tau", table=mcdist.simulate(config)).stderr([0.01, 0.05, 0.1])
    assert 0.0015 < errors.max() < 0.002
    with pytest.warns(mcdist.McdistWarning, match="stopped at max_replications = 200,000"):
        mcdist.simulate({**config, "max_replications": 200_000})
    study = mcdist.simulate({**config, "precision": 0.001, "power": {"c": -10}})
    assert 0.0007 < study.power[0]["stderr"] < 0.001


def test_a_dry_run_counts_and_writes_nothing(cli):
    [row] = cli("simulate --dry-run --format json", ROOT / "configs" / "quick.toml").json()
    assert (row["cells"], row["draws"]) == (30, 30_000_000)
    assert min(row["seconds"], row["memory_mb"]) > 0
    assert not os.listdir()


def test_progress_shows_on_a_terminal_and_nowhere_else():
    Path("c.toml").write_text('statistics = "df_tau"\nreplications = 1e11\nseed = 1')
    screen, terminal = pytest.importorskip("pty", exc_type=ImportError).openpty()
    environment, shown = os.environ | {"TERM": "xterm", "COLUMNS": "120"}, b""
    with subprocess.Popen([*MCDIST, "simulate", "c.toml"], stderr=terminal, env=environment) as job:
        os.close(terminal)
        while b"replications/s" not in shown or b"left" not in shown:
            shown += os.read(screen, 4096)
        job.kill()
    os.close(screen)
    command = [*MCDIST, "simulate", "c.toml", "--replications", "3e7", "--restart"]
    piped = subprocess.run(command, capture_output=True, text=True)
    assert (piped.returncode, piped.stderr) == (0, "")
    assert "\x1b" not in piped.stdout


def test_a_second_process_compiles_nothing():
    code = f"""
import mcdist
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    mcdist.simulate({str(ROOT / "configs" / "quick.toml")!r}, replications=1000)
print(len(compiled.buffer))
"""
    python(code)
    assert python(code) == "0"


def test_progress_shows_in_a_notebook():
    code = "import mcdist; mcdist.simulate({'statistics': 'df_tau', 'replications': 1e12})"
    manager, client = start_new_kernel(kernel_name="python3")
    try:
        client.execute(code)
        shown = ""
        while "% of 1,000,000,000,000 replications" not in shown:
            shown += client.get_iopub_msg(timeout=120)["content"].get("text", "")
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_dry_run_counts_the_setting_up_of_every_pass(monkeypatch):
    """On a clock that only setting up moves, by a second for each pass."""
    now, set_up = [0.0], unit_root.sampler

    def slowly(*arguments):
        now[0] += 1
        return set_up(*arguments)

    monkeypatch.setattr(unit_root, "sampler", slowly)
    monkeypatch.setattr(estimate, "time", types.SimpleNamespace(perf_counter=lambda: now[0]))
    config = load_config({"statistics": "df_tau", "grid": {"nobs": "10:1000"}})
    # A pass is set up for its pilot, and again for its draws unless it is still at hand.
    assert 991 <= estimate.estimate(config, 1).overhead_seconds <= 2 * 991


def test_a_draw_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(draws, "available_memory", lambda: 1e6)
    with pytest.raises(mcdist.McdistError, match=r"need 0.008 GB, more memory than is free"):
        mcdist.draw("df_tau", 10**6)
    pytest.importorskip("resource")
    code = """
import resource, mcdist
resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
try:
    mcdist.draw("df_tau", 10**9)
except mcdist.McdistError as error:
    print(error)
"""
    assert "need 8 GB" in python(code)
