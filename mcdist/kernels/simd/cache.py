"""Keeping compiled kernels on disk.

Numba's own cache fails at import where nothing is writable, misses edits to other files, trusts
what it reads, and numbers its files, so that processes which share a folder can swap them. This
one names each file after all that went into it, and checks it. A fault only costs a compilation.
No cached kernel is a closure.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, registry, serialize

_PACKAGE = Path(__file__).parents[2]
# Kernels hold these modules' constants as literals.
_CONSTANTS = (
    "limits.py",
    "catalogue/parameters.py",
    "algebra/lags.py",
    "algebra/tapers.py",
    "tracing/graph.py",
)
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_CHECKSUM = hashlib.sha256().digest_size


@functools.cache
def cache_folder() -> Path:
    """Named after the kernels' source, the processor's features, and the compiler."""
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    digest = hashlib.sha256(repr((processor, versions, settings)).encode())
    for source in [*sorted(_PACKAGE.glob("kernels/**/*.py")), *map(_PACKAGE.joinpath, _CONSTANTS)]:
        digest.update(source.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mcdist")
    return Path(base, digest.hexdigest()[:16])


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"

    def _path(self, signature: Any) -> Path:
        return cache_folder() / hashlib.sha256(f"{self._name}{signature}".encode()).hexdigest()[:24]

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            content = self._path(signature).read_bytes()
        except OSError:
            return None
        if hashlib.sha256(content[_CHECKSUM:]).digest() != content[:_CHECKSUM]:
            return None
        context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(content[_CHECKSUM:]))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that only this process knows
            return
        content, path = serialize.dumps(compiled._reduce()), self._path(signature)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
