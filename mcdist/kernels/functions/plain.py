"""Plain calls of a function: the referee of every other route, and the last resort."""

import atexit
import concurrent.futures as futures
import contextlib
import functools
import numbers
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.definitions import Reading
from mcdist.catalogue.outputs import numbers_of
from mcdist.errors import InputError, one_line
from mcdist.kernels.distrust import Disagreement
from mcdist.kernels.functions import drawing
from mcdist.kernels.stopping import stoppable
from mcdist.tracing.tracer import Subject

_AGREEMENT, _LEAST_AGREEMENT = 1e-9, 1e-6
_ENLARGED = 100
_PATIENCE = 1.0  # seconds of plain calls, before other processes are worth starting
_INTERPRETER = threading.Lock()


@contextlib.contextmanager
def blaming(label: object) -> Iterator[None]:
    try:
        yield
    except (InputError, Disagreement):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{label} raised {type(error).__name__}: {one_line(error)}") from error


def fits(shape: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    return wanted in (shape, (*shape, 1)[:2])


def _in_words(shape: tuple[int, ...]) -> str:
    if len(shape) < 2:
        return f"a tuple of {shape[0]} real numbers" if shape else "one real number"
    return f"real numbers in the shape of its shocks, {shape[: 1 + (shape[1] > 1)]}"


def _described(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"{type(value).__name__} of {len(value)}"
    return type(value).__name__ + (f" of shape {value.shape}" if hasattr(value, "shape") else "")


def _checked(value: Any, name: str, wanted: tuple[int, ...]) -> Any:
    if isinstance(value, numbers.Real) and not wanted:
        return value
    found = np.asarray(value, object if isinstance(value, tuple) else None)
    is_real = found.dtype.kind in "fiub" or (
        found.dtype == object and all(isinstance(e, numbers.Real | np.bool_) for e in found.flat)
    )
    if not (is_real and fits(found.shape, wanted)):
        raise InputError(f"{name} must return {_in_words(wanted)}, not {_described(value)}")
    return found.ravel()


@stoppable
def _calls(
    subject: Subject, name: str, returns: tuple[int, ...], errors: Any, paths: Floats
) -> Floats:
    out = np.full((len(paths), int(np.prod(returns))), np.nan)
    with np.errstate(all=errors, under="ignore"):
        for i, result in enumerate(
            drawing.results(subject, paths) if subject.generator else map(subject.plain, paths)
        ):
            if subject.keys is None:
                out[i] = _checked(result, name, returns)
            elif not isinstance(result, Exception):
                out[i] = numbers_of(result, subject.keys, name)
    return out


def _calls_elsewhere(digest: str, subject: Subject, *more: Any) -> Floats | None:
    """None if the function reads other globals there than here."""
    return _calls(subject, *more) if Reading(subject.function).digest == digest else None


@functools.cache
def _processes() -> Any:
    import loky

    one_each = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    # A pool that outlives the interpreter's modules prints a traceback as it goes.
    atexit.register(_processes.cache_clear)
    return loky.ProcessPoolExecutor(timeout=10, env=one_each)


@stoppable
def _elsewhere(*arguments: Any) -> Floats | None:
    pool = _processes()
    future = pool.submit(_calls_elsewhere, *arguments)
    try:
        while not future.done():  # in steps, since a thread that is blocked cannot be stopped
            futures.wait([future], 0.1)
    except BaseException:
        _processes.cache_clear()
        pool.shutdown(wait=False, kill_workers=True)
        raise
    return future.result()


class PlainCalls:
    """Paths and results are in rows."""

    def __init__(self, subject: Subject, name: str, returns: tuple[int, ...]) -> None:
        heeds_warnings = {"simplefilter", "filterwarnings"} & Reading(subject.function).names
        errors = "warn" if heeds_warnings else "ignore"
        self._subject, self._same = subject, (subject, name, returns, errors)
        self._seconds, self._can_travel = 0.0, True
        self.typical: Floats | float = 0.0  # the size of each result
        self.agreement = _LEAST_AGREEMENT if subject.generator else _AGREEMENT

    def allow_for(self, tolerance: float) -> None:
        """That of a solver, which the function's further steps may enlarge."""
        self.agreement = max(self.agreement, _ENLARGED * tolerance)

    def __call__(self, paths: Floats) -> Floats:
        return _calls(*self._same, paths)

    def on_every_core(self, paths: Floats) -> Floats:
        """Threads cannot share the interpreter, so each hands its work to a process."""
        if self._can_travel and self._seconds > _PATIENCE:
            with contextlib.suppress(Exception):  # what the function raises, it will raise here too
                digest = Reading(self._subject.function).digest
                found = _elsewhere(digest, *self._same, paths)
                if found is not None:
                    return found
            self._can_travel = False
        started, is_shared = time.perf_counter(), _INTERPRETER.locked()
        with _INTERPRETER:
            found = self(paths)
        self._seconds += (time.perf_counter() - started) * is_shared
        return found

    def agree(self, path: Floats, results: Floats) -> bool:
        """To nine digits; or to six, if the path's last bits leave the function itself no more."""
        try:
            [plain] = self(path[None])
            with np.errstate(invalid="ignore"):
                gaps = np.abs(np.where(results == plain, 0.0, results - plain))
            gaps[np.isnan(results) & np.isnan(plain)] = 0.0
            sizes = np.where(np.isfinite(plain), np.abs(plain), 0.0)
            sizes = sizes + self.typical + 1e-4 * sizes.max()
            if np.all(gaps <= self.agreement * sizes):
                return True
            jitter = np.random.default_rng(1).choice([-1e-15, 1e-15], (3, len(path)))
            jitter[:, self._subject.size :] = 0.0
            noise = np.nan_to_num(np.abs(self(path * (1 + jitter)) - plain)).max(axis=0)
        except Exception:
            return False
        allowed = np.clip(1e4 * noise, _AGREEMENT * sizes, _LEAST_AGREEMENT * sizes)
        return bool(np.all(gaps <= allowed))
