"""The file of a plot."""

import io
from pathlib import Path
from typing import Any

from mcdist.errors import InputError
from mcdist.store import files

SUFFIXES = (".png", ".svg", ".pdf")


def check_target(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"a plot's file must end in {', '.join(SUFFIXES)}, not {path.name!r}")
    files.check_writable(path)


def save(drawing: Any, path: Path) -> None:
    """Of axes, or of a figure."""
    buffer = io.BytesIO()
    drawing.figure.savefig(buffer, format=path.suffix[1:].lower(), dpi=200)
    files.replace(path, buffer.getvalue())
