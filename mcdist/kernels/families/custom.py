"""A user's function of a path, applied to each simulated path.

A statistic sees y₀, ..., y_nobs. A functional sees y/√n from y₀ = 0. In the limit that is the
exact Ornstein-Uhlenbeck process at n = `steps` points, so a thinned path is exact too.
"""

import math
import numbers
import warnings
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.custom import Custom
from mcdist.catalogue.definitions import Reading
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.process import has_stationary_level, root
from mcdist.catalogue.statistic import Cell
from mcdist.errors import InputError, McdistWarning, one_line
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import stored
from mcdist.kernels.paths.process import describe

Apply = Callable[[Floats, int, tuple[Any, ...], Floats], None]
# By token, since each task on a cluster brings its own copy of the statistic.
_COMPILED: dict[str, "_Compiled"] = {}
_HELPER_DIGESTS: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    first_statistic = cells[0].statistic
    assert isinstance(first_statistic, Custom)
    steps, c, dim = source["nobs"], source["c"], source["dim"]
    if first_statistic.steps is None:
        process, unit = describe(source, root(source)), 1.0
    elif math.isfinite(steps):
        process, unit = describe(source, root(source)), steps**-0.5
    else:
        steps = first_statistic.steps
        process = describe(source, math.exp(c / steps))
        unit = math.sqrt(math.expm1(2 * c / steps) / (2 * c) if c else 1 / steps)
    if first_statistic.steps and not has_stationary_level(source, process.root):
        process = process._replace(first_scale=0.0, first_mean=0.0)
    compiled = {statistic: _compiled(statistic) for statistic in {c.statistic for c in cells}}
    columns = [compiled[cell.statistic].for_cell(cell) for cell in cells]

    def sample(key: Key, first: int, out: Floats) -> None:
        span = range(first, first + out.shape[1])
        for place, paths in stored.groups(process, unit, (steps + 1, dim), key, span):
            for cell, (apply, arguments, ndim), row in zip(cells, columns, out, strict=True):
                try:
                    shaped = paths[:, :, 0] if ndim == 1 else paths
                    apply(shaped, cell.thinning, arguments, row[place])
                except InputError:
                    raise
                except (Exception, SystemExit) as error:
                    raised = f"{type(error).__name__}: {one_line(error)}"
                    raise InputError(f"{cell} raised {raised}") from error

    return sample


def _compiled(statistic: Any) -> "_Compiled":
    if (token := statistic.token) not in _COMPILED:
        _COMPILED[token] = _Compiled(statistic)
    return _COMPILED[token]


def _refresh_helpers(function: Callable[..., Any]) -> None:
    """Numba freezes the globals that a helper reads when it first compiles it."""
    for helper in dict.fromkeys(Reading(function).compiled_helpers):
        digest = Reading(helper.py_func).digest
        if helper.overloads and _HELPER_DIGESTS.get(helper) != digest:
            helper.recompile()
        _HELPER_DIGESTS[helper] = digest


class _Compiled:
    def __init__(self, statistic: Custom) -> None:
        _refresh_helpers(statistic.function)
        self._statistic = statistic
        self._name, self._own, self._function = statistic.name, statistic.own, statistic.function
        self._has_failed = False
        # Bounds are checked: an index out of range must be an error, not a wrong number.
        jitted = numba.njit(nogil=True, boundscheck=True, error_model="numpy")(self._function)

        def apply(paths: Floats, thinning: int, arguments: tuple[Any, ...], out: Floats) -> None:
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
                out[i] = jitted(path, *arguments)

        self._jitted, self._apply = jitted, numba.njit(nogil=True)(apply)

    def for_cell(self, cell: Cell) -> tuple[Apply, tuple[Any, ...], int]:
        """How to apply it, its own arguments, and the dimensions of the array that it takes."""
        arguments = tuple(cell.params[name] for name in self._own)
        ndim = len(self._statistic.path_shape(cell.params))
        return self._for_arguments(ndim, arguments), arguments, ndim

    def _for_arguments(self, ndim: int, arguments: tuple[Any, ...]) -> Apply:
        kinds = (numba.types.Array(numba.float64, ndim, "C"), *map(numba.typeof, arguments))
        if not self._has_failed:
            try:
                self._jitted.compile(kinds)
            except Exception as error:  # Numba's errors have no common base
                self._has_failed = True
                warnings.warn(
                    f"{self._name} runs in plain Python, many times slower and on one core, "
                    f"because Numba cannot compile it: {_reason(error)}",
                    McdistWarning,
                    stacklevel=2,
                )
        if self._has_failed:
            return self._interpret
        returned = self._jitted.overloads[kinds].signature.return_type
        if not isinstance(returned, numba.types.Float | numba.types.Integer | numba.types.Boolean):
            raise InputError(f"{self._name} must return one real number, not {returned}")
        return self._apply

    def _interpret(
        self, paths: Floats, thinning: int, arguments: tuple[Any, ...], out: Floats
    ) -> None:
        keywords = dict(zip(self._own, arguments, strict=True))
        with np.errstate(all="ignore"):
            for i, path in enumerate(paths):
                value = self._function(path[::thinning].copy(), **keywords)
                value = value[()] if isinstance(value, np.ndarray) else value
                if not isinstance(value, numbers.Real | np.bool_):
                    kind = type(value).__name__
                    raise InputError(f"{self._name} must return one real number, not {kind}")
                out[i] = value


def _reason(error: Exception) -> str:
    """The line of Numba's report that says what it met."""
    lines = (
        line.strip()
        for line in str(error).replace("\x1b[1m", "").replace("\x1b[0m", "").splitlines()
    )
    telling = [line for line in lines if line and not line.startswith("Failed in")]
    return " ".join(telling[:2] if telling[:1] and telling[0].endswith(":") else telling[:1])[:200]
