"""A copy of a function whose globals are stand-ins. Neither it nor NumPy is ever changed."""

import builtins
import contextlib
import dis
import functools
import inspect
import itertools
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.arrays import is_concrete
from mcdist.catalogue.definitions import is_library
from mcdist.tracing.frontend import branches, python, rewriting
from mcdist.tracing.state import Mode, computes, current
from mcdist.tracing.values import call, mapped, wrapped

_STRICTNESS = frozenset(("errstate", "seterr", "simplefilter", "filterwarnings"))
_OWN_DEFINITIONS = ("mcdist.catalogue.", "mcdist.algebra.")


class Library:
    """A module, function or object of a library: its calls go by the rules."""

    def __init__(self, item: Any, standins: "Standins") -> None:
        self.__wrapped__, self._standins = item, standins

    def __getattr__(self, name: str) -> Any:
        found = vars(self)[name] = self._standins.of(getattr(self.__wrapped__, name))
        return found

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return call(self.__wrapped__, *arguments, **keywords)

    def __instancecheck__(self, item: Any) -> bool:
        return isinstance(item, self.__wrapped__)

    def __getitem__(self, index: Any) -> Any:
        return call(self.__wrapped__.__getitem__, index)


def _root(module: Any) -> str:
    return str(module or "").partition(".")[0]


@functools.lru_cache(maxsize=512)
def _tests_identity_of_bools(code: types.CodeType) -> bool:
    """`flag is True` cannot be answered for a stand-in."""
    steps = list(dis.get_instructions(code))
    inner = (each.argval for each in steps if isinstance(each.argval, types.CodeType))
    return any(map(_tests_identity_of_bools, inner)) or any(
        test.opname == "IS_OP" and isinstance(operand.argval, bool)
        for operand, test in itertools.pairwise(steps)
    )


class _Globals(dict[str, Any]):
    def __init__(self, real: dict[str, Any], standins: "Standins") -> None:
        super().__init__(__builtins__=standins.builtins, __name__=real.get("__name__"))
        self[rewriting.RUNTIME], self._real, self._standins = branches, real, standins

    def __missing__(self, name: str) -> Any:
        found = self[name] = self._standins.of(self._real[name])
        return found


class Standins:
    def __init__(self, function: types.FunctionType, mode: Mode) -> None:
        self._mode, self._package = mode, _root(function.__module__)
        self._made: dict[int, tuple[Any, Any]] = {}
        self.builtins = vars(builtins) | python.BUILTINS | {"__import__": self._import}
        self.function = self._copy(function)

    def _import(self, *arguments: Any, **keywords: Any) -> Any:
        return self.of(__import__(*arguments, **keywords))

    def _once(self, item: Any, make: Callable[[], Any]) -> Any:
        if id(item) not in self._made:
            self._made[id(item)] = item, make()  # kept, so that its id is not used again
        return self._made[id(item)][1]

    def of(self, item: Any) -> Any:
        return self._once(item, lambda: mapped(self._standin, item))

    def _is_followed(self, module: str | None) -> bool:
        """Users' code and the catalogue's definitions are traced into."""
        if _root(module) == "mcdist":
            return str(module).startswith(_OWN_DEFINITIONS)
        return _root(module) == self._package or not is_library(module)

    def _standin(self, item: Any) -> Any:
        if item is is_concrete:  # the algebra asks it, to choose its form
            return item
        item = getattr(item, "py_func", item)  # under numba.njit
        module = type(item).__module__
        if type(item) is np.ndarray:
            return wrapped(item.copy("K"))
        if isinstance(item, type):
            return self._of_class(item)
        if isinstance(item, functools.partial):
            return functools.partial(
                self.of(item.func), *self.of(item.args), **self.of(item.keywords)
            )
        if isinstance(item, types.FunctionType) and self._is_followed(item.__module__):
            return branches.merging(self._copy(item))
        if _root(module) == "mcdist" and hasattr(item, "code"):  # one statistic calls another
            inner, output = self.of(item.code.function), getattr(item, "output", None)
            return inner if output is None else lambda *a, **k: inner(*a, **k)[output]
        if isinstance(item, types.ModuleType):
            is_numerical = computes(item.__name__) or self._is_followed(item.__name__)
        elif isinstance(item, np.generic | np.dtype):
            is_numerical = False
        else:
            owner = getattr(item, "__self__", item)
            homes = module, getattr(item, "__module__", ""), type(owner).__module__
            is_numerical = any(map(computes, homes))
            is_numerical = is_numerical and (callable(item) or _root(module) == "numpy")
            is_numerical = is_numerical or hasattr(item, "cache_info")
        return Library(item, self) if is_numerical else item

    def _of_class(self, kind: type) -> Any:
        if self._has_methods(kind):
            return self._class(kind)
        is_foreign = computes(kind.__module__) and _root(kind.__module__) not in ("numpy", "mcdist")
        if is_foreign and not issubclass(kind, BaseException | tuple):
            return Library(kind, self)
        return python.TYPES.get(kind, kind)

    def _methods(self, kind: type) -> dict[str, types.FunctionType]:
        """Those that call `super` stay as they are."""
        return {
            name: item
            for name, item in inspect.getmembers_static(kind, inspect.isfunction)
            if self._is_followed(item.__module__)
            and not item.__code__.co_freevars
            and (not name.startswith("__") or name in ("__init__", "__call__"))
        }

    def _has_methods(self, kind: type) -> bool:
        is_plain = type(kind) is type and not issubclass(kind, BaseException)
        return is_plain and self._is_followed(kind.__module__) and bool(self._methods(kind))

    def _class(self, kind: type) -> type:
        methods = {name: self._copy(item) for name, item in self._methods(kind).items()}
        return type(kind.__name__, (kind,), methods)

    def _copy(self, function: types.FunctionType) -> Callable[..., Any]:
        real = function.__code__
        current().has_bool_identity |= _tests_identity_of_bools(real)
        current().may_heed_warnings |= not _STRICTNESS.isdisjoint(real.co_names)
        code = rewriting.forking(real) if self._mode.forks else real
        scope = self._once(function.__globals__, lambda: _Globals(function.__globals__, self))
        enclosed = dict(zip(real.co_freevars, function.__closure__ or (), strict=True))
        cells = tuple(types.CellType() for _ in code.co_freevars)
        found = types.FunctionType(code, scope, function.__name__, None, cells)
        self._made.setdefault(id(function), (function, found))  # in case it encloses itself
        for name, cell in zip(code.co_freevars, cells, strict=True):
            with contextlib.suppress(ValueError):  # not assigned yet
                cell.cell_contents = self.of(enclosed[name].cell_contents)
        found.__defaults__ = self.of(function.__defaults__)
        found.__kwdefaults__ = self.of(function.__kwdefaults__)
        return found
