"""The cost of one draw of `df_tau`."""

import json
import math
import os
import subprocess
import sys
from functools import partial

import numba
import numpy as np

from mcdist.arrays import Floats
from mcdist.engine.pools import available_cores
from mcdist.kernels.paths.process import BLOCK
from mcdist.kernels.random.normals import next_normals
from mcdist.kernels.random.streams import STREAM_ROWS, start_stream
from mcdist.kernels.simd.lanes import FEATURES, WIDTH, aligned, rows, scratch

from . import Rows
from .baselines import RNG, STEPS, numpy_df_tau, scalar_df_tau
from .timing import against, batched, installed, rounded, seconds_each, sized, tabulating


@numba.njit
def _only_normals(out: Floats, size: int) -> None:
    """The walk's own calls of the generator, and nothing else."""
    stream = scratch(STREAM_ROWS, np.float64)
    for replication in range(0, size, WIDTH):
        start_stream(stream, (1, size), replication, 0)
        next_normals(rows(out), 1, stream)
        for position in range(0, STEPS, BLOCK):
            next_normals(rows(out), min(BLOCK, STEPS - position), stream)


def kernels(scale: float) -> Rows:
    """One draw of df_tau with a constant at nobs 1000, on one core"""
    slow, fast = sized(5000, scale, 100), sized(1e6, scale)
    block = aligned(BLOCK, WIDTH).view(np.float32)
    rivals = {
        "vectorised NumPy": batched(numpy_df_tau, slow),
        "scalar Numba": (partial(scalar_df_tau, RNG, 4 * slow), 4 * slow),
        "generator alone": (
            partial(_only_normals, block, fast),
            fast,
        ),
        "walk": tabulating("df_tau", fast, "walk", nobs=STEPS),
        "spectral": tabulating("df_tau", 20 * fast, "spectral", nobs=STEPS),
    }
    if installed("arch"):
        from arch.unitroot.critical_values.simulation.adf_simulation import adf_statistics

        rng = np.random.default_rng(1)
        rivals = {"arch": batched(lambda b: adf_statistics(STEPS, "c", b, rng), slow), **rivals}
    seconds = seconds_each(rivals, rounds=20)
    for row in against(next(iter(rivals)), seconds):
        share = {"generator_share": rounded(seconds["generator alone"] / seconds["walk"], 2)}
        yield row | share if row["method"] == "walk" else row


def avx2(scale: float) -> Rows:
    """The same, with Numba held to AVX2"""
    if "+avx2" not in FEATURES:
        yield {"method": "this processor has no AVX2"}
        return
    held = os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    command = [sys.executable, "-m", "mcdist", "bench", "kernels", f"--scale={scale}"]
    printed = subprocess.run([*command, "--format=json"], env=held, capture_output=True, check=True)
    for row in json.loads(printed.stdout):
        yield {key: value for key, value in row.items() if key != "section"}


def threads(scale: float) -> Rows:
    """Scaling over threads"""
    cores = available_cores()
    counts = sorted({cores, *(2**k for k in range(cores.bit_length()))})
    for route, size in (("walk", 5e6), ("spectral", 1e8)):
        work = partial(tabulating, "df_tau", sized(size, scale), route, nobs=STEPS)
        seconds = seconds_each({count: work(workers=count) for count in counts}, rounds=8)
        for count, each in seconds.items():
            yield {"route": route, "threads": count, "speedup": rounded(seconds[1] / each)}


def scaling(scale: float) -> Rows:
    """The cost of a draw as replications and nobs grow, on one core"""
    cases = [
        *(("walk", nobs, 1e9 / nobs) for nobs in (100, 1000, 10_000)),
        *(("spectral", nobs, 1e7) for nobs in (100, 1000, 10_000, math.inf)),
        *(("spectral", math.inf, size) for size in (1e6, 1e8)),
    ]
    cases = [(route, nobs, sized(size, scale)) for route, nobs, size in cases]
    rivals = {case: tabulating("df_tau", case[2], case[0], nobs=case[1]) for case in cases}
    for (route, nobs, size), each in seconds_each(rivals, rounds=3).items():
        yield {
            "route": route,
            "nobs": nobs,
            "replications": size,
            "nanoseconds": rounded(each * 1e9),
        }
