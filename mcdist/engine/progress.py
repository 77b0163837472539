"""A progress bar on standard error, for someone who is waiting at a terminal or notebook."""

import sys
import time
from typing import Any

_PATIENCE = 0.5  # seconds before the bar appears
_REDRAW = 0.1


class ProgressBar:
    def __init__(self, wanted: bool) -> None:
        self._in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        is_watched = self._in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._enabled, self._line = wanted and is_watched, ""
        self._next = time.monotonic() + _PATIENCE
        self._bar: Any = None
        self._first: tuple[float, int] | None = None  # a time, and what was done by then

    def update(self, done: int, total: int) -> None:
        if not self._enabled or time.monotonic() < self._next:
            return
        self._next = time.monotonic() + _REDRAW
        if self._in_notebook:  # Rich's bar would need the package ipywidgets there
            started, before = self._first = self._first or (time.monotonic(), done)
            left = (time.monotonic() - started) * (total - done) / max(done - before, 1)
            line = f"simulating: {done / max(total, 1):4.0%} of {total:,} replications"
            self._line = (line + f", {left:,.0f} s left" * (done > before)).ljust(len(self._line))
            print(f"\r{self._line}", end="", file=sys.stderr, flush=True)
            return
        self._bar = self._bar or self._start(done)
        task = self._bar.tasks[0]
        rate = f"{task.speed:.3g} replications/s" if task.speed else "compiling and setting up"
        self._bar.update(task.id, completed=done, total=total, description=rate, refresh=True)

    @staticmethod
    def _start(done: int) -> Any:
        from rich import console, progress

        bar = progress.Progress(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            console=console.Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
        )
        bar.add_task("", completed=done)
        bar.start()
        return bar

    def close(self) -> None:
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=sys.stderr, flush=True)
        if self._bar:
            self._bar.stop()
