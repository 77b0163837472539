"""Keeping a run's work: when to save it, and whether saved work belongs to this run."""

import contextlib
import itertools
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcdist.catalogue import definitions
from mcdist.catalogue.parameters import Params
from mcdist.engine.quantiles import parameters_of
from mcdist.errors import FileError, InputError, warn
from mcdist.store import files
from mcdist.store.state import State, read_state, write_state


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a run, after its work was saved."""

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.signal_number = signal_number


def difference(saved: State, wanted: Params, layout: Params) -> str | None:
    """The first way in which saved work differs from an identity and its layout, in words."""
    identity = saved.identity
    for key in ("stream", "seed"):
        if identity[key] != wanted[key]:
            return f"its {key} is {identity[key]}, not {wanted[key]}"
    for key in ("results", "passes"):
        for has, needs in itertools.zip_longest(identity[key], wanted[key]):
            if has != needs:
                return f"it has {has or 'nothing more'} where {needs or 'nothing more'} is wanted"
    # A label leaves out defaults, which a user may have changed, and a study's critical value.
    for pair in zip(saved.layout["entries"], layout["entries"], strict=True):
        has, needs = ({**parameters_of(e), "critical_value": e.get("critical_value")} for e in pair)
        for name in sorted(has.keys() & needs.keys()):
            if has[name] != needs[name]:
                return f"its {name} is {has[name]}, not {needs[name]}"
    for name in wanted.get("code", wanted["definitions"]):
        if not _is_same_code(name, identity, wanted):
            return f"the code of {name} has changed"
    return None


def _is_same_code(name: str, one: Params, other: Params) -> bool:
    if "code" not in one or "code" not in other:
        return one["definitions"].get(name) == other["definitions"].get(name, "")
    has, needs = one["code"].get(name), other["code"][name]
    return definitions.is_same(has, needs) if has and needs else has == needs


class Checkpoints:
    """The checkpoint beside one target, and the one before it in case that is damaged."""

    def __init__(self, target: Path, seconds: float) -> None:
        self.path = files.beside(target, ".checkpoint")
        self._previous = files.beside(self.path, ".previous")
        self._seconds, self._saved_at = seconds, time.monotonic()
        self._source = self.path

    def load(self) -> State | None:
        self._source = self.path if self.path.exists() else self._previous
        if not self._source.exists():
            return None
        try:
            return read_state(self._source, "checkpoint")
        except FileError as error:
            has_earlier = self._source == self.path and self._previous.exists()
            then = "go on from the checkpoint before it" if has_earlier else "start afresh"
            raise FileError(f"{error}; delete it to {then}") from error

    def refusal(self, reason: str) -> InputError:
        return InputError(
            f"the checkpoint {self._source} is from another run: {reason}. Choose another "
            "output file, or discard it with --restart (restart=True)"
        )

    def save(self, state: State) -> None:
        write_state(self.path, "checkpoint", state, keep_old_as=self._previous)
        self._saved_at = time.monotonic()

    def save_if_older(self, state: State, seconds: float | None = None) -> None:
        if time.monotonic() - self._saved_at >= (self._seconds if seconds is None else seconds):
            with _unless_held("the run goes on, and will try again"):
                self.save(state)
            self._saved_at = time.monotonic()

    def remove(self) -> None:
        for path in (self._previous, files.beside(self.path, ".partial"), self.path):
            with _unless_held("delete it later"):
                files.remove(path)


@contextlib.contextmanager
def _unless_held(advice: str) -> Iterator[None]:
    try:
        yield
    except FileError as error:
        if not files.is_held(error):
            raise
        warn(f"{error}, as when another program holds it; {advice}")


@contextlib.contextmanager
def caught_signals() -> Iterator[list[int]]:
    """Note Ctrl-C, and SIGTERM or on Windows Ctrl-Break, so that they act between chunks."""
    caught: list[int] = []
    before: dict[signal.Signals, Any] = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGTERM)):
            before[number] = signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
