"""A function that cannot be traced may still be compiled by Numba, one path at a time."""

import contextlib
import functools
import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.definitions import Reading
from mcdist.tracing.tracer import Subject

_REAL = types.Float | types.Integer | types.Boolean
_HELPER_DIGESTS: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


class NotCompiledError(Exception):
    pass


def _refresh_helpers(function: Callable[..., Any]) -> None:
    """Numba freezes the globals that a helper reads when it first compiles it."""
    for helper in dict.fromkeys(Reading(function).compiled_helpers):
        digest = Reading(helper.py_func).digest
        if helper.overloads and _HELPER_DIGESTS.get(helper) != digest:
            helper.recompile()
        _HELPER_DIGESTS[helper] = digest


def _loop(jitted: Any, kind: str) -> Any:
    """`kind` is what the function returns: a "number", a "tuple" or an "array"."""
    is_number, is_tuple = kind == "number", kind == "tuple"

    def store_number(out: Floats, i: int, value: Any) -> None:
        out[i] = value

    def store_tuple(out: Floats, i: int, values: Any) -> None:
        j = 0
        for value in numba.literal_unroll(values):
            out[i, j] = value
            j += 1  # noqa: SIM113 - Numba cannot enumerate a tuple of mixed types

    def store_array(out: Floats, i: int, values: Any) -> None:
        if values.size != out[i].size or len(values) != len(out[i]):
            return
        target = out[i].ravel()
        for j, value in enumerate(values.ravel()):
            target[j] = value

    store = numba.njit(store_number if is_number else store_tuple if is_tuple else store_array)

    def apply(paths: Floats, arguments: tuple[Any, ...], out: Floats, place: Ints) -> None:
        while place[0] < len(paths):
            store(out, place[0], jitted(paths[place[0]], *arguments))
            place[0] += 1

    return numba.njit(nogil=True)(apply)


def _kind(returned: Any, returns: tuple[int, ...]) -> str:
    if isinstance(returned, _REAL) and not returns:
        return "number"
    is_tuple = isinstance(returned, types.BaseTuple) and returns == (len(returned),)
    if is_tuple and all(isinstance(each, _REAL) for each in returned):
        return "tuple"
    is_array = isinstance(returned, types.Array) and isinstance(returned.dtype, _REAL)
    if is_array and returns and returned.ndim:
        return "array"
    raise NotCompiledError


@functools.lru_cache(maxsize=64)
def _jitted(function: Callable[..., Any], digest: str) -> tuple[Any, dict[str, Any]]:
    """And its loops. A bad index or a zero divisor raises, and so gets a plain call."""
    _refresh_helpers(function)
    return numba.njit(nogil=True, boundscheck=True, error_model="python")(function), {}


def compiled(subject: Subject, returns: tuple[int, ...]) -> Callable[[Floats], Floats]:
    """From paths in rows to results in rows, which are NaN where a plain call must say more."""
    jitted, loops = _jitted(subject.function, Reading(subject.function).digest)
    arguments = tuple(subject.params.values())
    try:
        kinds = types.Array(numba.float64, 2 - subject.is_flat, "C"), *map(numba.typeof, arguments)
        jitted.compile(kinds)
    except Exception:  # Numba's errors have no common base
        raise NotCompiledError from None
    kind = _kind(jitted.overloads[kinds].signature.return_type, returns)
    loop = loops[kind] = loops.get(kind) or _loop(jitted, kind)

    def apply(paths: Floats) -> Floats:
        series = paths.reshape(-1, *subject.stored).transpose(0, 2, 1)[:, :: subject.thinning]
        own = np.multiply(series[:, :, 0] if subject.is_flat else series, subject.unit, order="C")
        out = np.full((len(paths), *returns), np.nan)
        place = np.zeros(1, np.int64)
        while place[0] < len(paths):
            with contextlib.suppress(Exception):
                loop(own, arguments, out, place)
            place += 1
        return out.reshape(len(paths), -1)

    return apply
