"""What long runs cost beyond their draws."""

import pickle
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import mcdist
from mcdist.catalogue.parameters import TRENDS
from mcdist.engine.checkpoints import Checkpoints
from mcdist.engine.config import Config
from mcdist.engine.pools import Cluster

from . import Rows
from .timing import installed, rounded, seconds_each, sized


def _config(replications: int, nobs: Any = "inf") -> dict[str, Any]:
    grid = {"trend": TRENDS, "nobs": nobs}
    return {
        "statistics": ["df_tau", "df_rho"],
        "grid": grid,
        "replications": replications,
        "seed": 1,
    }


def _peak_megabytes(code: str) -> int:
    """In a process of its own. Linux's count starts afresh there; getrusage's would not."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    command = [sys.executable, "-c", f"import mcdist, numpy\n{code}\n{report}"]
    return round(int(subprocess.run(command, capture_output=True, check=True).stdout) * 1024 / 1e6)


def memory(scale: float) -> Rows:
    """Peak memory of a whole process, with its kernels compiled"""
    if sys.platform != "linux":
        yield {"job": "measured on Linux only"}
        return
    mcdist.simulate(_config(1000))
    mcdist.adf(mcdist.draw("df_tau", 100))
    for size in (sized(1e6, scale), sized(1e9, scale)):
        peak = _peak_megabytes(f"mcdist.simulate({_config(size)})")
        yield {"job": f"8 cells, {size:,} replications", "megabytes": peak}
    length = sized(1e6, scale)
    peak = _peak_megabytes(
        f"mcdist.adf(numpy.random.default_rng(1).normal(size={length}).cumsum())"
    )
    yield {"job": f"adf with AIC lags on {length:,} points", "megabytes": peak}


def checkpoints(scale: float) -> Rows:
    """Checkpoints of 96 cells. A save is charged as if every worker stood still for it"""
    config = _config(sized(3e7, scale), [10, 12, 14, 17, 20, 25, 32, 42, 60, 100, 250, "inf"])
    spent, save = [], Checkpoints.save

    def timed(self: Checkpoints, state: Any) -> None:
        started = time.perf_counter()
        save(self, state)
        spent.append(time.perf_counter() - started)

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Checkpoints, "save", timed):
        often = {**config, "checkpoint_seconds": min(scale, 1) / 2 if scale > 0.05 else 0}
        mcdist.simulate(often, out=Path(folder, "table.h5"), progress=False)
    interval = Config().checkpoint_seconds
    yield {
        "saves": len(spent),
        "longest_seconds": rounded(max(spent)),
        "usual_interval": interval,
        "cost_percent": rounded(100 * max(spent) / interval, 2),
    }


def cluster(scale: float) -> Rows:
    """Two Dask worker processes on loopback, against two threads"""
    if not installed("distributed"):
        yield {"measure": "Dask is not installed"}
        return
    from distributed import Client

    run = partial(mcdist.simulate, _config(sized(5e8, scale)), progress=False)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, set_as_default=False, **local) as client:
        rivals = {"threads": partial(run, workers=2), "cluster": partial(run, client=client)}
        seconds = seconds_each({name: (call, 1) for name, call in rivals.items()}, rounds=2)
        yield {
            "measure": "speed against threads",
            "value": rounded(seconds["threads"] / seconds["cluster"]),
        }
        # Short tasks, so that their cost stands out from what an idle scheduler spends.
        with (
            mock.patch.object(Cluster, "chunk_seconds", 0.1),
            mock.patch.object(Cluster, "submit", autospec=True, side_effect=Cluster.submit) as sent,
        ):
            started = time.process_time()
            run(client=client)
            each = (time.process_time() - started) / sent.call_count
    _, function, *arguments = sent.call_args_list[sent.call_count * 3 // 4].args
    yield {"measure": "ms a task in scheduler and writer", "value": rounded(1e3 * each)}
    yield {"measure": "kB sent", "value": rounded(len(pickle.dumps(arguments)) / 1e3)}
    yield {
        "measure": "kB returned",
        "value": rounded(len(pickle.dumps(function(*arguments))) / 1e3),
    }
