"""Where chunks run: on threads, or on a Dask cluster. Either way one thread collects them."""

import concurrent.futures as futures
import contextlib
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

from mcdist import limits, version
from mcdist.catalogue.values import whole
from mcdist.engine.threads import Workers
from mcdist.errors import FileError, InputError, McdistError, one_line
from mcdist.kernels import distrust

Task = tuple[Any, Callable[..., Any], tuple[Any, ...]]  # a tag, a function and its arguments
_TICK = 0.1  # seconds between chances to save, redraw or stop


def available_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as quota:
        allowed, period = map(int, quota.read().split())
        return max(1, min(cores or 1, -(-allowed // period)))
    return cores or 1


def available_memory() -> float:
    """In bytes, by the system and the container's quota."""
    import psutil

    free = psutil.virtual_memory().available
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as quota:
        free = min(free, int(quota.read()))
    return free


def worker_count(asked: int | None) -> int:
    return available_cores() if asked is None else whole("workers", asked, 1, limits.MAX_WORKERS)


class Threads:
    chunk_seconds = 0.2

    def __init__(self, workers: int | None) -> None:
        self._workers = worker_count(workers)
        self._executor = Workers(self._workers)

    def workers(self) -> int:
        return self._workers

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        return self._executor.submit(function, *arguments)

    def result(self, future: futures.Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        self._executor.close()


def _release() -> str:
    return f"mcdist {version.__version__} (stream {version.STREAM})"


def _on_worker(
    expected: str, marks: set[str], function: Callable[..., Any], *arguments: Any
) -> Any:
    """Checked for every task, since a worker may join at any time."""
    _check_release("a worker", _release(), expected)
    distrust.MARKS.update(marks)
    return function(*arguments)


def _check_release(worker: str, found: str, expected: str) -> None:
    if found != expected:
        raise InputError(f"{worker} runs {found}, but this run needs {expected}")


class Cluster:
    chunk_seconds = 1.0  # long beside a round trip through the scheduler
    _RECOUNT_SECONDS = 5.0

    def __init__(self, client: Any) -> None:
        if not hasattr(client, "get_executor"):
            raise InputError(f"client must be a dask.distributed.Client, not {client!r:.60}")
        self._client, self._counted, self._workers = client, -self._RECOUNT_SECONDS, 1
        with self._reporting():
            for address, found in client.run(_release).items():
                _check_release(f"worker {address}", found, _release())
            self._executor = client.get_executor(pure=False)

    def workers(self) -> int:
        if time.monotonic() - self._counted >= self._RECOUNT_SECONDS:
            with self._reporting():
                self._workers = max(sum(self._client.nthreads().values()), 1)
            self._counted = time.monotonic()
        return self._workers

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        marks = set(distrust.MARKS)
        with self._reporting():
            return self._executor.submit(_on_worker, _release(), marks, function, *arguments)

    def result(self, future: futures.Future[Any]) -> Any:
        with self._reporting():
            return future.result()

    def close(self) -> None:
        # A scheduler that has gone must not hide the error that ended the run.
        with contextlib.suppress(Exception):
            self._executor.shutdown(wait=False)

    @contextlib.contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except McdistError:
            raise
        except Exception as error:
            raise FileError(
                f"the cluster failed ({type(error).__name__}: {one_line(error)}); it must be "
                f"reachable, and every worker needs {_release()}"
            ) from error


Pool = Threads | Cluster


def open_pool(workers: int | None, client: Any = None) -> contextlib.closing[Pool]:
    if client is not None and workers is not None:
        raise InputError("give workers or a cluster, not both: a cluster has its own workers")
    distrust.PURSE.fill()
    return contextlib.closing(Threads(workers) if client is None else Cluster(client))


def completed(pool: Pool, tasks: Iterator[Task], tick: Callable[[], None]) -> Iterator[Any]:
    """Yield (tag, result) as tasks finish. Few are in flight, and the rest not yet made."""
    running: dict[futures.Future[Any], Any] = {}
    while True:
        while len(running) < 2 * pool.workers() and (task := next(tasks, None)):
            tag, function, arguments = task
            running[pool.submit(function, *arguments)] = tag
        if not running:
            return
        for future in futures.wait(running, _TICK, futures.FIRST_COMPLETED).done:
            yield running.pop(future), pool.result(future)
        tick()


class Pace:
    """Cuts a job's replications into chunks of the pool's preferred length, as measured."""

    _BLOCK = 16

    def __init__(self, pool: Pool, most: int, scrambles: int = 1) -> None:
        self._pool, self._most = pool, most
        self._size = self._unit = self._BLOCK * scrambles

    def observe(self, replications: int, seconds: float) -> None:
        fitting = replications * self._pool.chunk_seconds / max(seconds, 1e-6)
        self._size = int(min(fitting, self._most))

    def cut(self, start: int, stop: int, is_last: bool) -> Iterator[tuple[int, int]]:
        """Near the end of a run chunks shrink, so that all workers finish together."""
        while start < stop:
            size = self._size
            if is_last and (workers := self._pool.workers()) > 1:
                size = min(size, max((stop - start) // (2 * workers), size // 32))
            end = min(stop, start + max(size // self._unit, 1) * self._unit)
            yield start, end
            start = end
