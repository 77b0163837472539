"""Writing a file so that it is either whole or untouched, by one run at a time."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcdist.errors import FileError, InputError, one_line

PathLike = str | os.PathLike[str]


def as_path(path: Any, role: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{role} must be a path, not {path!r:.60}")
    return Path(os.path.expanduser(path))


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
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()


def replace(path: Path, content: bytes, keep_old_as: Path | None = None) -> None:
    """Write beside the target, flush to the disk, then rename."""
    target = Path(os.path.realpath(path))  # a link keeps pointing at the new file
    partial = beside(target, ".partial")
    with writing(path):
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if keep_old_as and target.exists():
                target.replace(keep_old_as)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


@contextlib.contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Hold the right to write `path`. The system releases it if the process dies."""
    import filelock

    check_writable(path)
    lock_path = beside(Path(os.path.realpath(path)), ".lock")
    lock = filelock.FileLock(lock_path)
    with writing(path):
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise FileError(
                f"another run is writing {path}; wait for it, or choose another file"
            ) from None
    try:
        yield
    finally:
        # Removed while still held: filelock retries when it finds that it locked a removed file.
        with contextlib.suppress(OSError):
            lock_path.unlink()
        lock.release()
