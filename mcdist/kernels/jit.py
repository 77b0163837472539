"""How kernels are compiled and cached.

Numba's own cache fails at import where nothing is writable and misses edits to other
files. Ours lives in a folder named after the contents of every kernel module, and is simply
off where that folder cannot be written. No cached kernel is a closure.
"""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.extending import intrinsic

from mcdist import limits

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# No reference counts: they are atomic, so threads that share an array would queue for them.
_INNER = {"no_cpython_wrapper": True, "_nrt": False}


@functools.cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None if there is no such place."""
    digest = hashlib.sha256()
    for source in [*sorted(Path(__file__).parent.glob("*.py")), Path(limits.__file__)]:
        digest.update(source.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mcdist")
    folder = Path(base, digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls, and cache it on disk."""
    folder = cache_folder()
    if folder is None:
        return numba.njit(**_OPTIONS, **options)(function)
    # Numba reads this setting when it decorates, so other packages keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs


def summing(function: Callable[..., Any]) -> Any:
    """As `kernel`, for scalar code: sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath={"reassoc", "contract"})


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It cannot allocate."""
    # Said outright, or Numba would take `forceinline` over from the first caller.
    return numba.njit(forceinline=False, **_INNER, **_OPTIONS)(function)


@intrinsic
def never_inline(typing: Any) -> Any:
    """Call this in a routine that needs every register: inlined, it shares them with its caller."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.none(), lower


def inline(function: Callable[..., Any]) -> Any:
    """As `routine`, and always inlined, so that lanes stay in registers."""
    return numba.njit(forceinline=True, **_INNER, **_OPTIONS)(function)
