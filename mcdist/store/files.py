"""Writing a file so that it is either whole or untouched, by one run at a time."""

import contextlib
import errno
import glob
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mcdist.errors import FileError, InputError, one_line

PathLike = str | os.PathLike[str]
LOCKING = "MCDIST_LOCKING"
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)


def as_path(path: Any, role: str) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{role} must be a path, not {path!r:.60}")
    return Path(os.path.expanduser(path))


def expanded(given: Any, role: str) -> list[Path]:
    """One path or several, with wildcards expanded, since Windows shells leave that to us."""
    is_many = np.iterable(given) and not isinstance(given, str | bytes)
    paths: list[Path] = []
    for path in (as_path(each, role) for each in (given if is_many else [given])):
        matches = [] if os.path.exists(path) else sorted(glob.glob(str(path)))
        paths += map(Path, matches or [str(path)])
    return paths


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except OSError as error:
        raise FileError(f"cannot write {path}: {one_line(error)}") from error


def check_writable(path: Path) -> None:
    """Find out now, and not after a long run. Missing folders are made."""
    with writing(path):
        if path.is_dir():
            raise FileError(f"cannot write {path}: it is a folder")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise FileError(f"cannot write {path}: it is read-only, or not a plain file")
        if path.exists():
            _patiently(lambda: path.open("r+b").close())  # a viewer on Windows may hold it
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        _try_writing_in(path.parent)


def _try_writing_in(folder: Path) -> None:
    """Not by `tempfile`: on Windows it takes a refusal for a clash of names, and tries forever."""
    probe = folder / f".mcdist-{uuid.uuid4().hex}"
    probe.touch(exist_ok=False)
    with contextlib.suppress(OSError):
        probe.unlink()


def _patiently(action: Callable[[], object]) -> None:
    """Windows refuses for as long as a virus scanner or an indexer holds a file."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def remove(path: Path) -> None:
    with writing(path):
        _patiently(lambda: path.unlink(missing_ok=True))


def is_held(error: FileError) -> bool:
    return isinstance(error.__cause__, PermissionError)


def _flush_to_disk(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's cache
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def replace(path: Path, content: bytes, keep_old_as: Path | None = None) -> None:
    """Write beside the target, flush to the disk, then rename."""
    target = Path(os.path.realpath(path))  # a link keeps pointing at the new file
    partial = beside(target, ".partial")
    with writing(path):
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                _flush_to_disk(file.fileno())
            if keep_old_as and target.exists():
                _patiently(lambda: target.replace(keep_old_as))
            _patiently(lambda: partial.replace(target))
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


@contextlib.contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Hold the right to write `path`. The system releases it if the process dies."""
    import filelock

    check_writable(path)
    if os.environ.get(LOCKING, "").lower() == "off":
        yield
        return
    lock_path = beside(Path(os.path.realpath(path)), ".lock")
    # A marker file in place of a real lock would outlive a killed run, and block the next.
    lock = filelock.FileLock(lock_path, fallback_to_soft=False)
    with writing(path):
        if lock_path.is_file() and lock_path.stat().st_size:
            raise FileError(f"{lock_path} is not a lock of mcdist's; choose another output file")
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise FileError(
                f"another run is writing {path}; wait for it, or choose another file"
            ) from None
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            with contextlib.suppress(OSError):
                lock_path.unlink()
            raise FileError(
                f"cannot write {path}: its file system has no locks, as on some NFS mounts; write "
                f"to a local disk, or set {LOCKING}=off and start only one run on each file"
            ) from error
    try:
        yield
    finally:
        # Removed while still held: filelock retries when it finds that it locked a removed file.
        with contextlib.suppress(OSError):
            lock_path.unlink()
        lock.release()
