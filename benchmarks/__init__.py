"""The measurements behind `mcdist bench`. Speeds are ratios within one run.

Each section is a function of `scale` that yields rows; the first line of its docstring is its
title. Peers that are not installed are left out.
"""

import contextlib
import importlib
import inspect
import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

Row = dict[str, Any]
Rows = Iterator[Row]

_MODULES = {
    "kernels": ("kernels", "threads", "avx2", "scaling"),
    "workloads": ("power", "custom", "cointegration", "lookup", "adf"),
    "tracing": ("research", "experiments", "traced", "traced_functional", "trace_growth", "jax"),
    "procedures": ("procedures", "systems", "sizes"),
    "searches": ("searches", "bubble_lags", "search_sizes", "suprema"),
    "regressions": ("regressions", "regression_sizes"),
    "nulls": ("arma_sizes", "arma_power", "arma_notes", "dummy_sizes"),
    "further": ("further", "further_sizes"),
    "panels": ("panel_sizes", "panel_speed"),
    "coverage": ("bootstrap_study", "ar_coverage", "break_coverage"),
    "costs": ("costs",),
    "laws": ("limit_laws",),
    "tolerances": ("tolerances",),
    "sobol": ("sobol", "sobol_tails", "sobol_families", "sobol_coverage"),
    "runs": ("memory", "checkpoints", "cluster"),
    "accuracy": ("accuracy", "tables", "fresh", "inversion", "intervals"),
    "published": ("printed", "printed_off", "surfaces", "embedded"),
    "data": ("verdicts", "files"),
    "truncation": ("truncation",),
}
_MODULE_OF = {name: module for module, names in _MODULES.items() for name in names}
SECTIONS = list(_MODULE_OF)


def machine() -> str:
    import numba

    from mcdist import __version__
    from mcdist.engine.pools import available_cores
    from mcdist.kernels.simd.lanes import FEATURES

    name = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, IndexError):
        name = Path("/proc/cpuinfo").read_text().split("model name\t: ")[1].partition("\n")[0]
    sets = (
        label for flag, label in (("+avx512f", "AVX-512"), ("+avx2", "AVX2")) if flag in FEATURES
    )
    return (
        f"mcdist {__version__}, Numba {numba.__version__}, {name} with "
        f"{next(sets, 'no AVX2')}, {available_cores()} cores"
    )


def measure(name: str, scale: float) -> tuple[str, list[Row]]:
    section = getattr(importlib.import_module(f".{_MODULE_OF[name]}", __name__), name)
    with threadpool_limits(1):  # every comparison is core for core
        return (inspect.getdoc(section) or name).partition("\n")[0], list(section(scale))
