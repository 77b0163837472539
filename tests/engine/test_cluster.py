"""A real Dask cluster on loopback. Two of its workers get killed, and need not come back."""

import os
import socket
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import mcdist
from mcdist.store.state import State
from support import KILL, assert_identical

CONFIG = {"statistics": "df_tau", "grid": {"nobs": [20, "inf"]}, "replications": 1e5, "seed": 2}


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=3,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.mark.parametrize("sampling", [pytest.param("random", marks=pytest.mark.long), "sobol"])
def test_a_worker_killed_midway_changes_nothing(sampling, client, monkeypatch):
    config, record, killed = {**CONFIG, "replications": 6e7, "sampling": sampling}, State.record, []
    unbroken = mcdist.simulate(config)

    def record_then_kill(state, job, span, counts):
        record(state, job, span, counts)
        if span[1] > 1e7 and not killed:
            killed.append(min(client.run(os.getpid).values()))
            os.kill(killed[0], KILL)

    monkeypatch.setattr(State, "record", record_then_kill)
    assert_identical(mcdist.simulate(config, client=client), unbroken)
    assert killed[0] not in client.run(os.getpid).values()


def test_the_command_runs_a_study_of_an_included_statistic(client, cli):
    Path("own.py").write_text(
        "import mcdist\n@mcdist.functional(tail='left', steps=64)\n"
        "def energy(w):\n    return mcdist.integral(w * w)\n"
    )
    Path("c.toml").write_text(
        "include = 'own.py'\nstatistics = ['energy', 'df_tau']\nreplications = 2e4\nseed = 1\n"
        "[power]\nc = [0, -8]"
    )
    assert cli("simulate c.toml --scheduler", client.scheduler.address).status == 0
    assert_identical(mcdist.open_table("c.h5"), mcdist.simulate("c.toml"))


def test_a_users_error_comes_back_from_the_worker(client):
    @mcdist.statistic
    def fussy(y):
        if y[1] > 2:
            raise ValueError("too large")
        return np.max(y)

    with pytest.raises(mcdist.McdistError, match=r"fussy.* raised ValueError: too large"):
        mcdist.simulate({**CONFIG, "statistics": fussy, "grid": {"nobs": 20}}, client=client)


def test_a_worker_on_another_stream_is_refused(client):
    def set_stream(name):
        from mcdist import version

        version.STREAM = name

    one = list(client.nthreads())[:1]
    client.run(set_stream, "other/9", workers=one)
    try:
        with pytest.raises(mcdist.McdistError, match=r"runs mcdist .* \(stream other/9\)"):
            mcdist.simulate(CONFIG, client=client)
    finally:
        client.run(set_stream, mcdist.version.STREAM, workers=one)


def test_a_scheduler_that_is_not_there(cli):
    Path("c.toml").write_text("statistics = 'df_tau'")
    with socket.socket() as held:  # bound and not listening, so that it is ours and refuses
        held.bind(("127.0.0.1", 0))
        outcome = cli(f"simulate c.toml --scheduler tcp://127.0.0.1:{held.getsockname()[1]}")
    assert "cannot reach the scheduler" in outcome.error()


def test_workers_and_a_client_do_not_go_together(client):
    with pytest.raises(ValueError, match="not both"):
        mcdist.simulate(CONFIG, client=client, workers=2)


def test_an_experiment_is_the_same_on_a_cluster(client):
    def skewed(rng, n=10):
        x = np.random.exponential(size=n)  # noqa: NPY002
        return {"mean": x.mean(), "again": rng.choice(x, n).mean()}

    same = skewed, {"n": [5, 10]}, 100_000, 1
    here, there = mcdist.run_experiment(*same), mcdist.run_experiment(*same, client=client)
    assert_identical(there, here)
    assert there.summary().equals(here.summary())
