"""Timing that bears a noisy machine: rivals take turns, and each keeps its best round."""

import ctypes
import importlib.util
import math
import platform
import time
from collections.abc import Callable, Mapping
from typing import Any

import mcdist

from . import Rows

Work = tuple[Callable[[], object], float]  # a call, and the units of work that it does
_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def installed(package: str) -> bool:
    return importlib.util.find_spec(package) is not None


def sized(count: float, scale: float, least: int = 1000) -> int:
    return max(round(count * scale), least)


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def seconds_each(rivals: Mapping[Any, Work], rounds: int = 5) -> dict[Any, float]:
    """The first round may compile, so it does not count."""
    best = dict.fromkeys(rivals, math.inf)
    for counted in [False] + [True] * rounds:
        for name, (call, units) in rivals.items():
            started = time.perf_counter()
            call()
            if counted:
                best[name] = min(best[name], (time.perf_counter() - started) / units)
    return best


def against(baseline: str, seconds: Mapping[str, float]) -> Rows:
    for name, each in seconds.items():
        yield {
            "method": name,
            "microseconds": rounded(each * 1e6),
            "speedup": rounded(seconds[baseline] / each),
        }


def tabulating(
    statistic: Any, replications: int, method: str = "auto", workers: int = 1, **grid: Any
) -> Work:
    """All of `simulate`: planning, drawing, tallying and the quantiles."""
    config = {"statistics": [statistic], "grid": grid, "replications": replications}
    config |= {"method": method, "seed": 1}
    return lambda: mcdist.simulate(config, workers=workers, progress=False), replications


def repeated(call: Callable[[], object], times: int) -> Work:
    return lambda: [call() for _ in range(times)], times


def keep_freed_memory() -> None:
    """Left alone, glibc may return each batch's arrays to the system and fault them in anew.

    Whether it does depends on all that ran before, and it can treble a script's time, which
    would flatter us. Other C libraries have no such switch.
    """
    if platform.libc_ver()[0] == "glibc":
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_MAX, 0)
        set_option(_M_TRIM_THRESHOLD, 2**31 - 1)


def batched(script: Callable[[int], object], draws: int) -> Work:
    """A vectorised script, at the batch size that suits it best."""

    def work(batch: int, total: int) -> Work:
        calls = max(total // batch, 1)
        return lambda: [script(batch) for _ in range(calls)], calls * batch

    keep_freed_memory()
    batches = [batch for batch in (10, 30, 100, 200, 400, 1000, 3000) if batch <= max(draws, 10)]
    trial = seconds_each({batch: work(batch, draws // 3) for batch in batches}, rounds=4)
    return work(min(trial, key=trial.__getitem__), draws)
