"""Real processes, stopped by real signals and real write failures."""

import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import mcdist
from mcdist.store import files
from mcdist.store.state import read_state, write_state
from support import MCDIST, assert_identical, needs_posix

CONFIG = """statistics = ["df_tau", "df_rho"]
replications = 6e7
seed = 5
checkpoint_seconds = 0
[grid]
nobs = [12, inf]
"""
COMMAND = ["simulate", "c.toml", "--out", "t.h5", "--workers", "1"]
CHECKPOINT = Path("t.h5.checkpoint")
# Dies in its second save: half-way through the bytes, or between the two renames.
DIES_WHILE_WRITING = """
import os, pathlib, signal, sys
from mcdist import cli
saves, rename = [], pathlib.Path.replace

def replace(path, target):
    is_new = path.suffix == ".partial"
    if saves and is_new == (sys.argv[1] == "renaming"):
        if not is_new:
            os.truncate("t.h5.checkpoint.partial", 3000)
        os.kill(os.getpid(), getattr(signal, "SIGKILL", 9))
    saves.extend([target] * is_new)
    return rename(path, target)

pathlib.Path.replace = replace
cli.run(sys.argv[2:])
"""


@pytest.fixture(autouse=True)
def config(in_empty_folder):
    Path("c.toml").write_text(CONFIG)


def saved_draws():
    try:
        state = read_state(CHECKPOINT, "checkpoint")
    except mcdist.McdistError:  # not there yet, or between two renames
        return 0
    return sum(stop - start for spans in state.done for start, stop in spans)


def under_way(*more):
    """A run that has saved some new work."""
    before = saved_draws()
    job = subprocess.Popen([*MCDIST, *COMMAND, *more], stderr=subprocess.PIPE, text=True)
    while saved_draws() <= before:
        assert job.poll() is None, job.stderr.read()
        time.sleep(0.02)
    return job


@pytest.fixture
def checkpoint(config):
    """An earlier table, and the checkpoints of a run that was to replace it."""
    mcdist.simulate("c.toml", out="t.h5", replications=1000)
    # On Windows this is a kill, which may come before the second save or in the middle of one.
    while not (CHECKPOINT.exists() and Path("t.h5.checkpoint.previous").exists()):
        with under_way() as job:
            job.terminate()
    Path("t.h5.lock").unlink(missing_ok=True)
    Path("t.h5.checkpoint.partial").unlink(missing_ok=True)
    return {path: path.read_bytes() for path in Path().glob("t.h5*")}


def assert_intact(before):
    assert {path: path.read_bytes() for path in Path().glob("t.h5*")} == before


@pytest.mark.parametrize("random_kills", [1, pytest.param(10, marks=pytest.mark.long)])
def test_killed_again_and_again_a_run_gives_the_unbroken_table(random_kills, cli):
    moments = random.Random(1)
    for _ in range(random_kills):
        with under_way() as job:
            time.sleep(moments.uniform(0, 0.15))
            job.kill()
        assert job.returncode in (-9, 1)
    for moment in ("writing", "renaming"):
        died = subprocess.run([sys.executable, "-c", DIES_WHILE_WRITING, moment, *COMMAND])
        assert abs(died.returncode) == 9
        assert Path("t.h5.checkpoint.partial").exists()
    assert "going on from" in cli(" ".join(COMMAND[:4])).err
    assert_identical(mcdist.open_table("t.h5"), mcdist.simulate("c.toml"))
    assert sorted(path.name for path in Path().iterdir()) == ["c.toml", "t.h5"]


@needs_posix("such signals between processes")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_says_how_to_go_on(number):
    with under_way("--replications", "1e12") as job:
        job.send_signal(number)
        said = job.communicate(timeout=60)[1]
    assert job.returncode == 128 + number
    assert "run the same command again to resume" in said
    assert "Traceback" not in said
    assert saved_draws() > 0


@pytest.mark.long
def test_a_sobol_run_survives_kills_too(cli):
    Path("c.toml").write_text('sampling = "sobol"\n' + CONFIG)
    for _ in range(3):
        with under_way() as job:
            job.kill()
    assert "going on from" in cli(" ".join(COMMAND)).err
    assert_identical(mcdist.open_table("t.h5"), mcdist.simulate("c.toml"))


def test_a_second_run_at_the_same_file_is_told(cli):
    with under_way("--replications", "1e12") as job:
        second = cli(" ".join(COMMAND))
        job.kill()
    assert "another run is writing t.h5" in second.error()


def test_a_checkpoint_of_another_run_is_refused_and_left_intact(checkpoint, cli):
    for old, new, difference in [
        ("seed = 5", "seed = 6", "its seed is 5, not 6"),
        ("12", "13", "df_tau(trend=c, nobs=12) where df_tau(trend=c, nobs=13) is wanted"),
        ("seed = 5", "seed = 5\nmethod = 'spectral'", "by walk where"),
    ]:
        Path("c.toml").write_text(CONFIG.replace(old, new))
        assert difference in cli(" ".join(COMMAND)).error()
        assert_intact(checkpoint)
    state = read_state(CHECKPOINT, "checkpoint")
    state.identity["stream"] = "other/2"
    write_state(CHECKPOINT, "checkpoint", state)
    assert "its stream is other/2" in cli(" ".join(COMMAND)).error()
    assert cli(" ".join(COMMAND), "--restart", "--replications", "2000").status == 0


def test_a_damaged_checkpoint_is_named_and_the_one_before_it_serves(checkpoint, cli):
    good = checkpoint[CHECKPOINT]
    for damaged in (good[: len(good) // 2], good[:-900] + bytes(400) + good[-500:], b""):
        CHECKPOINT.write_bytes(damaged)
        error = cli(" ".join(COMMAND)).error()
        assert "t.h5.checkpoint is truncated or damaged" in error
        assert "delete it to go on from the checkpoint before it" in error
        assert_intact({**checkpoint, CHECKPOINT: damaged})
    CHECKPOINT.unlink()
    assert "going on from" in cli(" ".join(COMMAND[:4])).err


def test_a_write_that_runs_out_of_room_loses_nothing(checkpoint):
    resource = pytest.importorskip("resource")

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = subprocess.run([*MCDIST, *COMMAND], capture_output=True, preexec_fn=little_room)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith(b"error: cannot write t.h5.checkpoint")
    assert_intact(checkpoint)


def test_a_full_disk_leaves_the_earlier_table(cli, monkeypatch):
    mcdist.simulate("c.toml", out="t.h5", replications=1000)
    before = Path("t.h5").read_bytes()

    def no_space(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", no_space)
    assert "No space left on device" in cli(" ".join(COMMAND), "--replications", "2000").error()
    assert_intact({Path("t.h5"): before})
