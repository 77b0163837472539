"""What tables, checkpoints and shards have in common: the header, and safe reading."""

import contextlib
import hashlib
import io
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mcdist import limits
from mcdist.errors import FileError, McdistError, one_line

FORMAT = "mcdist"
# 2 added the tallies of each scramble, and 3 experiments. All are read as they are.
FORMAT_VERSION = 3
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DAMAGE = (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError, OverflowError)
_DIGEST = "sha256"  # an attribute that files before release 0.4 lack
_MOST_OBJECTS = 100_000
_COMPRESS_FROM = 256  # elements; a smaller array is smaller as it is


def encode(kind: str, fill: Callable[[h5py.File], None]) -> bytes:
    """A whole file in memory, so that a full disk is met by plain I/O and not inside HDF5."""
    buffer = io.BytesIO()
    # The 1.8 layout has checksums on its metadata, and every HDF5 reader in use opens it.
    with h5py.File(buffer, "w", libver=("v108", "v108")) as file:
        set_attributes(file, {"format": FORMAT, "format_version": FORMAT_VERSION, "kind": kind})
        fill(file)
        set_attributes(file, {_DIGEST: _digest(file)})
    return buffer.getvalue()


def _digest(file: h5py.File) -> str:
    """Of every dataset's values. HDF5 has no checksum on the index of their chunks."""
    found = hashlib.sha256()

    def add(name: str, node: h5py.HLObject) -> None:
        if isinstance(node, h5py.Dataset):
            found.update(f"{name}{node.shape}".encode() + np.asarray(node[()]).tobytes())

    file.visititems(add)
    return found.hexdigest()


def _fixed_text(text: str | Sequence[str]) -> np.ndarray:
    encoded = np.char.encode(np.asarray(text, dtype=str), "utf-8")
    return encoded.astype(h5py.string_dtype("utf-8", max(encoded.itemsize, 1)))


def set_attributes(node: h5py.HLObject, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        node.attrs[name] = _fixed_text(value) if isinstance(value, str) else value


def attribute(node: h5py.HLObject, name: str) -> Any:
    if node.attrs.get_id(name).shape != ():
        raise ValueError(f"attribute {name} is not a single value")
    value = node.attrs[name]
    return value.decode() if isinstance(value, bytes) else np.asarray(value).item()


def put(group: h5py.Group, name: str, values: Any, compress: bool = False) -> h5py.Dataset:
    array = np.asarray(values)
    array = _fixed_text(values) if array.dtype.kind == "U" else array
    compress = array.size > 0 and (compress or array.size >= _COMPRESS_FROM)
    options = {"compression": "gzip", "compression_opts": 1, "chunks": array.shape}
    return group.create_dataset(name, data=array, **(options if compress else {}))


def to_json(value: Any) -> str:
    """Strict JSON has no infinity, so it is spelled as a config may spell it."""

    def spelled(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: spelled(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple):
            return [spelled(inner) for inner in item]
        return str(item) if isinstance(item, float) and math.isinf(item) else item

    return json.dumps(spelled(value), ensure_ascii=False, allow_nan=False)


def put_json(group: h5py.Group, name: str, value: Any) -> None:
    put(group, name, [to_json(value)], compress=True)


def get_json(group: h5py.Group, name: str) -> Any:
    return json.loads(group[name][0])


def is_hdf5(path: Path) -> bool:
    """Also of a file that was cut off within its signature."""
    with path.open("rb") as raw:
        return _SIGNATURE.startswith(raw.read(len(_SIGNATURE)))


@contextlib.contextmanager
def reading(path: Path, kinds: Sequence[str], is_trusted: bool = False) -> Iterator[h5py.File]:
    """Open a file of ours. Whatever goes wrong while it is read becomes one clear error."""
    with contextlib.ExitStack() as stack:
        try:
            if not path.is_file():
                missing = "not a" if path.exists() else "no such"
                raise FileError(f"cannot read {path}: {missing} file")
            if path.stat().st_size > limits.MAX_TABLE_BYTES:
                raise FileError(f"{path} is over the limit of {limits.MAX_TABLE_BYTES:,} bytes")
            if not is_hdf5(path):
                raise FileError(f"{path} is not an mcdist {kinds[0]}: it is not an HDF5 file")
            # Through Python's handle, HDF5 neither locks nor minds who else has the file open.
            raw = stack.enter_context(path.open("rb"))
        except FileError:
            raise
        except OSError as error:
            raise FileError(f"cannot read {path}: {one_line(error)}") from error
        try:
            with h5py.File(raw, "r") as file:
                _check_header(path, file, kinds)
                if not is_trusted:
                    _check_storage(path, file)
                yield file
                is_sealed = not is_trusted and _DIGEST in file.attrs
                if is_sealed and attribute(file, _DIGEST) != _digest(file):
                    raise ValueError("its contents do not match their checksum")
        except McdistError:
            raise
        except _DAMAGE as error:
            raise FileError(f"{path} is truncated or damaged: {one_line(error)}") from error


def _check_header(path: Path, file: h5py.File, kinds: Sequence[str]) -> None:
    if "format" not in file.attrs or attribute(file, "format") != FORMAT:
        raise FileError(f"{path} is an HDF5 file, but not an mcdist {kinds[0]}")
    version, kind = attribute(file, "format_version"), attribute(file, "kind")
    if version > FORMAT_VERSION:
        raise FileError(
            f"{path} has format version {version}, newer than this mcdist reads "
            f"({FORMAT_VERSION}); upgrade mcdist"
        )
    if kind not in kinds:
        advice = "; `mcdist merge` makes a table of shards" if kind == "shard" else ""
        raise FileError(f"{path} is a {kind!s:.20}, not a {kinds[0]}{advice}")


def _check_storage(path: Path, file: h5py.File) -> None:
    names: list[bytes] = []

    def collect(name: bytes) -> bool | None:
        names.append(name)
        return True if len(names) > _MOST_OBJECTS else None  # all but None ends the visit

    file.id.links.visit(collect)
    total, lost = 0, []
    for name in names:
        if file.id.links.get_info(name).type != h5py.h5l.TYPE_HARD:
            raise FileError(f"{path} is refused: {name.decode()!r} is a link to somewhere else")
        node = file[name]
        if not isinstance(node, h5py.Dataset):
            continue
        storage = node.id.get_create_plist()
        filters = {storage.get_filter(i)[0] for i in range(storage.get_nfilters())}
        if node.is_virtual or node.external or filters - {h5py.h5z.FILTER_DEFLATE}:
            raise FileError(f"{path} is refused: {name.decode()!r} is not plainly stored in it")
        if node.chunks and node.size and not node.id.get_num_chunks():
            lost.append(name.decode())
        total += max(math.prod(node.shape), math.prod(node.chunks or ())) * node.dtype.itemsize
    if total > limits.MAX_TABLE_BYTES or len(names) > _MOST_OBJECTS:
        raise FileError(
            f"{path} is refused: its contents are over the limit of "
            f"{limits.MAX_TABLE_BYTES:,} bytes or {_MOST_OBJECTS:,} objects"
        )
    if lost:
        raise ValueError(f"the values of {lost[0]!r} are missing")
