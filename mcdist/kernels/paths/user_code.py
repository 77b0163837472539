"""Running a user's function over many paths: compiled if Numba can, and otherwise in Python."""

import contextlib
import numbers
import warnings
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from numba import types

from mcdist.arrays import Floats
from mcdist.catalogue.definitions import Reading
from mcdist.catalogue.user_code import Call, UserCode
from mcdist.errors import InputError, McdistWarning, one_line

# Takes paths as (path, time, series), a thinning, and the array for the results of each path.
Apply = Callable[[Floats, int, Floats], None]
_REAL = types.Float | types.Integer | types.Boolean
# By token, since each task on a cluster brings its own copy of the code.
_COMPILED: dict[str, "Compiled"] = {}
_HELPER_DIGESTS: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def compiled(code: UserCode) -> "Compiled":
    if (token := code.token) not in _COMPILED:
        _COMPILED[token] = Compiled(code)
    return _COMPILED[token]


@contextlib.contextmanager
def blaming(label: object) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{label} raised {type(error).__name__}: {one_line(error)}") from error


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

    def store_number(out: Floats, i: int, value: Any) -> bool:
        out[i] = value
        return True

    def store_tuple(out: Floats, i: int, values: Any) -> bool:
        j = 0
        for value in numba.literal_unroll(values):
            out[i, j] = value
            j += 1  # noqa: SIM113 - Numba cannot enumerate a tuple of mixed types
        return True

    def store_array(out: Floats, i: int, values: Any) -> bool:
        if values.size != out[i].size or len(values) != len(out[i]):
            return False
        target = out[i].ravel()
        for j, value in enumerate(values.ravel()):
            target[j] = value
        return True

    store = numba.njit(store_number if is_number else store_tuple if is_tuple else store_array)

    def apply(paths: Floats, thinning: int, arguments: tuple[Any, ...], out: Floats) -> bool:
        # A copy, since the function may write to its path.
        path = np.empty(paths[0, ::thinning].shape)
        for i in range(len(paths)):
            source = paths[i]
            if thinning == 1:
                for t in range(len(path)):
                    path[t] = source[t]
            else:
                for t in range(len(path)):
                    path[t] = source[t * thinning]
            if not store(out, i, jitted(path, *arguments)):
                return False
        return True

    return numba.njit(nogil=True)(apply)


class Compiled:
    def __init__(self, code: UserCode) -> None:
        _refresh_helpers(code.function)
        self._code, self._has_failed = code, False
        # Bounds are checked: an index out of range must be an error, not a wrong number.
        self._jitted = numba.njit(nogil=True, boundscheck=True, error_model="numpy")(code.function)
        self._loops: dict[str, Any] = {}

    def applying(self, call: Call, returns: tuple[int, ...]) -> Apply:
        """`returns` is the shape of one path's result."""
        arguments, is_flat = tuple(call.params.values()), len(call.shape) == 1
        loop = self._compiled_loop(len(call.shape), arguments, returns)

        def apply(paths: Floats, thinning: int, out: Floats) -> None:
            shaped = paths[:, :, 0] if is_flat else paths
            # Python also says what is wrong with a result of another shape.
            if not (loop and loop(shaped, thinning, arguments, out)):
                self._interpret(shaped[:, ::thinning], call, out)

        return apply

    def _compiled_loop(
        self, ndim: int, arguments: tuple[Any, ...], returns: tuple[int, ...]
    ) -> Any:
        kinds = (types.Array(numba.float64, ndim, "C"), *map(numba.typeof, arguments))
        if not self._has_failed:
            try:
                self._jitted.compile(kinds)
            except Exception as error:  # Numba's errors have no common base
                self._has_failed = True
                warnings.warn(
                    f"{self._code.name} runs in plain Python, many times slower and on one core, "
                    f"because Numba cannot compile it: {_reason(error)}",
                    McdistWarning,
                    stacklevel=2,
                )
        if self._has_failed:
            return None
        returned = self._jitted.overloads[kinds].signature.return_type
        if isinstance(returned, _REAL) and not returns:
            kind = "number"
        elif isinstance(returned, types.BaseTuple) and returns == (len(returned),):
            kind = "tuple" if all(isinstance(each, _REAL) for each in returned) else ""
        else:
            is_array = isinstance(returned, types.Array) and isinstance(returned.dtype, _REAL)
            kind = "array" if is_array and returns and returned.ndim else ""
        if kind and kind not in self._loops:
            self._loops[kind] = _loop(self._jitted, kind)
        return self._loops.get(kind)

    def _interpret(self, paths: Floats, call: Call, out: Floats) -> None:
        wanted = out.shape[1:]
        with np.errstate(all="ignore"):
            for i, path in enumerate(paths):
                value = self._code.function(path.copy(), **call.params)
                if isinstance(value, numbers.Real) and not wanted:
                    out[i] = value
                    continue
                found = np.asarray(value, object if isinstance(value, tuple) else None)
                is_real = found.dtype.kind in "fiub" or (
                    found.dtype == object and all(isinstance(e, numbers.Real) for e in found.flat)
                )
                if not is_real or wanted not in (found.shape, (*found.shape, 1)[:2]):
                    raise InputError(
                        f"{self._code.name} must return {_in_words(wanted)}, "
                        f"not {_described(value)}"
                    )
                out[i] = found.reshape(wanted)


def _in_words(shape: tuple[int, ...]) -> str:
    if len(shape) < 2:
        return f"a tuple of {shape[0]} real numbers" if shape else "one real number"
    return f"real numbers in the shape of its shocks, {shape[: 1 + (shape[1] > 1)]}"


def _described(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"{type(value).__name__} of {len(value)}"
    return type(value).__name__ + (f" of shape {value.shape}" if hasattr(value, "shape") else "")


def _reason(error: Exception) -> str:
    """The line of Numba's report that says what it met."""
    lines = (
        line.strip()
        for line in str(error).replace("\x1b[1m", "").replace("\x1b[0m", "").splitlines()
    )
    telling = [line for line in lines if line and not line.startswith("Failed in")]
    return " ".join(telling[:2] if telling[:1] and telling[0].endswith(":") else telling[:1])[:200]
