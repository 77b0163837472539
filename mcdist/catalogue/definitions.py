"""Telling whether a user's function is still the one that a table or a checkpoint was made with.

Two things are kept. One is a digest of its instructions and of all that they refer to, which only
the same version of Python can compare. The other is its values on a few fixed paths, which also
show a change that no reading of the code would, such as one in a file that it opens.
"""

import contextlib
import dis
import functools
import hashlib
import numbers
import pickle
import random
import sys
import sysconfig
import threading
import types
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mcdist.arrays import Floats

Definition = Mapping[str, Any]
PYTHON = "{}-{}.{}".format(sys.implementation.name, *sys.version_info)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_INSTALLED = {"site-packages", "dist-packages"}
_METHODS = (types.MethodType, types.BuiltinMethodType)
_DEEPEST = 40
_GLOBAL = threading.RLock()
_PATHS, _MOST_VALUES = 3, 100


def is_library(module_name: str | None) -> bool:
    """Installed code is taken as fixed: to follow it would be to read all of SciPy."""
    name = module_name or ""
    if name.partition(".")[0] in ("mcdist", *sys.builtin_module_names):
        return True
    file = getattr(sys.modules.get(name), "__file__", None)
    return name != "__main__" and _is_installed(str(file))


@functools.cache
def _is_installed(file: str) -> bool:
    """In any environment, the user's own included."""
    return Path(file).is_relative_to(_STANDARD_LIBRARY) or bool(_INSTALLED & set(Path(file).parts))


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


@functools.lru_cache(maxsize=256)
def _instructions(code: types.CodeType) -> tuple[str, frozenset[str]]:
    """What it does, without its docstring or its place in a file; and the names that it uses."""
    steps = [
        (step.opname, _constant(step.argval))
        for inner in _codes(code)
        for step in dis.get_instructions(inner)
    ]
    return repr(steps), frozenset(name for inner in _codes(code) for name in inner.co_names)


def _constant(value: Any) -> Any:
    if isinstance(value, types.CodeType):
        return value.co_name
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value


class Reading:
    """A walk over a function and all that it refers to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled_helpers: list[Any] = []  # under numba.njit, each before those that call it
        self.generators: list[Any] = []  # of random numbers
        self.names: set[str] = set()  # in all of its code
        self._hash = hashlib.sha256()
        self._seen: dict[tuple[int, frozenset[str]], Any] = {}
        self._read(function, frozenset(), 0)
        self.digest = self._hash.hexdigest()[:16]

    def _read(self, item: Any, names: frozenset[str], depth: int) -> None:
        """`names` are those in the code that refers to the item: the attributes that may matter."""
        if item is None or isinstance(item, numbers.Number | str | bytes | np.generic | range):
            self._hash.update(f"{item!r};".encode(errors="replace"))
        elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
            self._hash.update(f"{item.dtype}{item.shape}".encode() + item.tobytes())
        elif (id(item), names) not in self._seen and depth < _DEEPEST:
            self._seen[id(item), names] = item  # kept, so that its id is not used again
            if isinstance(item, types.FunctionType) and not is_library(item.__module__):
                names = _instructions(item.__code__)[1]
                self.names |= names
            for part in self._parts(item, names):
                self._read(part, names, depth + 1)
            if hasattr(item, "recompile") and not is_library(item.__module__):
                self.compiled_helpers.append(item)
            owner = item.__self__ if isinstance(item, _METHODS) else item
            if isinstance(owner, np.random.Generator | np.random.RandomState | random.Random):
                self.generators.append(owner)

    @staticmethod
    def _parts(item: Any, names: frozenset[str]) -> list[Any]:
        def named(space: Mapping[str, Any]) -> list[Any]:
            return [space[name] for name in sorted(names & space.keys())]

        if isinstance(item, types.ModuleType):
            return [item.__name__] if is_library(item.__name__) else named(vars(item))
        if isinstance(item, types.FunctionType):
            if is_library(item.__module__):
                return [item.__name__]
            parts = [_instructions(item.__code__)[0], item.__defaults__, item.__kwdefaults__]
            for enclosed in item.__closure__ or ():
                with contextlib.suppress(ValueError):  # not assigned yet
                    parts.append(enclosed.cell_contents)
            return parts + named(item.__globals__)
        if isinstance(item, Mapping):
            return [part for pair in item.items() for part in pair]
        if isinstance(item, set | frozenset):
            return sorted(item, key=repr)
        if isinstance(item, list | tuple | np.ndarray):
            return [item.tolist()] if isinstance(item, np.ndarray) else [len(item), *item]
        if isinstance(item, functools.partial):
            return [item.func, item.args, item.keywords]
        if isinstance(item, type):
            own = [each for each in item.__mro__ if not is_library(each.__module__)]
            return [item.__name__, *(part for each in own for part in named(vars(each)))]
        attributes = getattr(item, "__dict__", {})
        for wrapped in ("py_func", "__wrapped__", "code", "function"):
            if wrapped in attributes and (wrapped[0] in "p_" or is_library(type(item).__module__)):
                return [attributes[wrapped]]
        if isinstance(item, np.ufunc | types.BuiltinFunctionType):
            return [item.__name__]
        return [type(item), *named(attributes)]


@contextlib.contextmanager
def global_generator() -> Iterator[Callable[[], bool]]:
    """NumPy's is put back afterwards. What this gives tells whether it has been drawn from."""
    with _GLOBAL:
        before = np.random.get_state()  # noqa: NPY002
        try:
            yield lambda: pickle.dumps(np.random.get_state()) != pickle.dumps(before)  # noqa: NPY002
        finally:
            np.random.set_state(before)  # noqa: NPY002


@contextlib.contextmanager
def seeded(seed: int = 1979) -> Iterator[None]:
    with global_generator():
        np.random.seed(seed)  # noqa: NPY002
        yield


def fixed_paths(shape: tuple[int, ...]) -> Floats:
    """Walks on [0, 1] from zero. NumPy's old generator is the one whose numbers never change."""
    steps = np.random.RandomState(1979).standard_normal((_PATHS, *shape))
    steps[:, 0] = 0.0
    return steps.cumsum(axis=1) / np.sqrt(shape[0])


def probe(
    function: Callable[..., Any], shape: tuple[int, ...], params: Mapping[str, Any]
) -> list[float | None] | None:
    """Its values on the fixed paths, with None where one is not finite; None if it raises."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            seeded() if "rng" in params else contextlib.nullcontext(),
        ):
            values = [function(path, **params) for path in fixed_paths(shape)]
            flat = np.array(values, dtype=float).ravel()
    except (Exception, SystemExit):  # the run itself will say what it raises
        return None
    flat = flat[:: len(flat) // _MOST_VALUES + 1]  # a process gives whole series
    return [value if np.isfinite(value) else None for value in flat.tolist()]


def is_same(one: Definition, other: Definition) -> bool:
    """Both must have been probed at the same shapes and parameters."""
    if one["settings"] != other["settings"] or len(one["probes"]) != len(other["probes"]):
        return False
    if one["python"] == other["python"] and one["code"] != other["code"]:
        return False
    for pair in zip(one["probes"], other["probes"], strict=True):
        left, right = (np.array(each["values"], dtype=float) for each in pair)
        size = np.abs(np.nan_to_num(left)).max()
        if left.shape != right.shape or not np.allclose(left, right, 1e-8, 1e-10 * size, True):
            return False
    return True


def first_fingerprint(settings: tuple[Any, ...], function: Callable[..., Any]) -> str:
    """All that release 0.1 kept. It misses much, but its files have nothing else to go by."""
    parts = [repr(settings), *_first_parts(function, set())]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def _first_parts(item: Any, seen: set[int]) -> list[str]:
    is_statistic = type(item).__module__.startswith("mcdist") and hasattr(item, "function")
    item = item.function if is_statistic else getattr(item, "py_func", item)
    if isinstance(item, types.CodeType):
        return [item.co_code.hex(), *item.co_names, *_first_parts(item.co_consts, seen)]
    if isinstance(item, types.FunctionType):
        if id(item) in seen or str(item.__module__).partition(".")[0] in (
            "mcdist",
            "numpy",
            "scipy",
        ):
            return []
        seen.add(id(item))
        names = sorted(set(_first_parts(item.__code__, seen)) & item.__globals__.keys())
        used = [item.__globals__[name] for name in names]
        used += [cell.cell_contents for cell in item.__closure__ or ()]
        return _first_parts([item.__code__, *used], seen)
    if isinstance(item, list | tuple):
        return [part for inner in item for part in _first_parts(inner, seen)]
    if isinstance(item, np.ndarray):
        return [hashlib.sha256(item.tobytes()).hexdigest()]
    return [repr(item)] if isinstance(item, numbers.Number | str) else []
