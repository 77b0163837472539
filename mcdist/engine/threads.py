"""Worker threads that never outstay their run.

Python's own pool waits for its threads at exit, even for a compile, and cannot stop one that is
stuck in a user's loop. These are daemons, and one that is left in a user's code is interrupted.
"""

import atexit
import concurrent.futures as futures
import ctypes
import queue
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable
from typing import Any

from mcdist.kernels import stopping

_GRACE, _POLL = 1.0, 0.05  # seconds
_THREADS: weakref.WeakSet[threading.Thread] = weakref.WeakSet()


class _Stopped(BaseException):
    pass


class Workers:
    def __init__(self, count: int) -> None:
        self._count, self._tasks = count, queue.SimpleQueue[Any]()
        self._threads: list[threading.Thread] = []
        self._unfinished: set[futures.Future[Any]] = set()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        self._tasks.put((future, function, arguments))
        if len(self._threads) < self._count:
            self._threads.append(threading.Thread(target=self._work, name="mcdist", daemon=True))
            _THREADS.add(self._threads[-1])
            self._threads[-1].start()
        return future

    def _work(self) -> None:
        while task := self._tasks.get():
            future, function, arguments = task
            try:
                if future.set_running_or_notify_cancel():
                    future.set_result(function(*arguments))
            except BaseException as error:
                future.set_exception(error)

    def close(self) -> None:
        running = [future for future in list(self._unfinished) if not future.cancel()]
        for _ in self._threads:
            self._tasks.put(None)
        if running:
            threading.Thread(target=self._stop_stragglers, daemon=True).start()

    def _stop_stragglers(self) -> None:
        """Only where it is safe: a compile that is cut short could leave Numba broken."""
        futures.wait(list(self._unfinished), _GRACE)
        while self._unfinished:
            time.sleep(_POLL)
            # A dead thread's number may by now be that of another run's.
            for thread in filter(threading.Thread.is_alive, self._threads):
                frame = sys._current_frames().get(thread.ident or 0)
                codes = [each.f_code for each, _ in traceback.walk_stack(frame)] if frame else []
                is_compiling = any("numba" in code.co_filename for code in codes)
                if stopping.CODES.intersection(codes) and not is_compiling:
                    target = ctypes.c_ulong(thread.ident or 0)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(_Stopped))


@atexit.register
def _let_chunks_end() -> None:
    """A chunk is short, and should not run on while the interpreter is taken down."""
    deadline = time.monotonic() + _GRACE
    for thread in list(_THREADS):
        thread.join(max(deadline - time.monotonic(), 0))
