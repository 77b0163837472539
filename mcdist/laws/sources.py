"""Where tables are sought: `table=`, then the folders of MCDIST_TABLES, then those shipped."""

import functools
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mcdist import catalogue
from mcdist.catalogue import Cell
from mcdist.errors import FileError, McdistWarning
from mcdist.store.files import PathLike, as_path
from mcdist.store.table import Block, Table, read_block, statistic_names

VARIABLE = "MCDIST_TABLES"
_SUFFIXES = (".h5", ".hdf5")


class Stamp(NamedTuple):
    """A file as it is now, so that one that is rewritten is read again."""

    path: str
    version: tuple[int, ...]


class Sources(NamedTuple):
    own: Table | Stamp | None
    folders: tuple[tuple[Stamp, ...], ...]


def _stamp(path: str) -> Stamp:
    try:
        status = os.stat(path)
    except OSError:
        return Stamp(path, ())  # reading it will say what is wrong
    return Stamp(path, (status.st_ino, status.st_size, status.st_mtime_ns))


def _listing(folder: str) -> tuple[Stamp, ...]:
    try:
        names = sorted(name for name in os.listdir(folder) if name.lower().endswith(_SUFFIXES))
    except OSError:
        return (_stamp(folder),)
    return tuple(_stamp(os.path.join(folder, name)) for name in names)


@functools.cache
def shipped() -> tuple[Stamp, ...]:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    folders = (package / "tables", package.parent / "tables")
    return next((_listing(str(folder)) for folder in folders if folder.is_dir()), ())


def file_or_shipped(given: Path) -> Path:
    """A bare name that is no file here may be that of a shipped table."""
    named = {Path(file.path).stem: Path(file.path) for file in shipped()}
    if given.is_file() or len(given.parts) != 1 or {"*", "?"} & set(given.name):
        return given
    if given.suffix or given.name in named:
        return named.get(given.name, given)
    raise FileError(f"cannot read {given}: no such file; the shipped tables are {', '.join(named)}")


def sources(table: PathLike | Table | None) -> Sources:
    """Hashable, and different whenever a lookup might be."""
    own = (
        table if table is None or isinstance(table, Table) else _stamp(str(as_path(table, "table")))
    )
    folders = os.environ.get(VARIABLE)
    if not folders:
        return Sources(own, ())
    listed = (os.path.expanduser(folder) for folder in folders.split(os.pathsep) if folder)
    return Sources(own, tuple(map(_listing, listed)))


@functools.lru_cache(maxsize=256)
def _read(file: Stamp, name: str) -> Block | None:
    return read_block(Path(file.path), name)


@functools.cache
def _shipped_names(file: Stamp) -> list[str]:
    return statistic_names(Path(file.path))


def _read_or_warn(file: Stamp, name: str) -> Block | None:
    try:
        return _read(file, name)
    except FileError as error:
        warnings.warn(f"passing over an entry of {VARIABLE}: {error}", McdistWarning, stacklevel=2)
        return None


def blocks(where: Sources, name: str, of_user: bool) -> Iterator[list[tuple[str, Block]]]:
    """Each place in turn: the tables there that hold this statistic, with their names.

    A user's statistic may have the name of a later built-in one, and neither serves the other.
    """
    for place in _named(where, name, with_shipped=not of_user):
        yield [
            (source, block)
            for source, block in place
            if of_user == (catalogue.built_in(name, block.definition) is None)
        ]


def places_for(cell: Cell, where: Sources) -> Iterator[tuple[Cell, list[tuple[str, Block]]]]:
    """The places that may hold the cell, and then those for the cell whose law it shares."""
    for sought in dict.fromkeys([cell, catalogue.underlying(cell)]):
        for place in blocks(where, sought.name, not catalogue.is_built_in(sought.statistic)):
            yield sought, place


def _named(where: Sources, name: str, with_shipped: bool) -> Iterator[list[tuple[str, Block]]]:
    own, folders = where
    if isinstance(own, Table):
        label = str(own.path or "a table in memory")
        yield [(label, own.blocks[name])] if name in own.blocks else []
    elif own:
        yield [(own.path, block)] if (block := _read(own, name)) else []
    for folder in folders:
        yield [(file.path, block) for file in folder if (block := _read_or_warn(file, name))]
    yield [
        (f"the shipped {Path(file.path).name}", block)
        for file in shipped()
        if with_shipped and name in _shipped_names(file) and (block := _read(file, name))
    ]
