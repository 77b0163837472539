"""The ways in which functions are compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import intrinsic

from mcdist.kernels.simd.cache import KernelCache

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# No reference counts: they are atomic, so threads that share an array would queue for them.
_INNER = {"no_cpython_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = numba.njit(**_OPTIONS, **options)(function)
    compiled._cache = KernelCache(function)
    return compiled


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
