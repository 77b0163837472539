"""Whether code is known to have no effect but on its own variables and on traced arrays.

Only such code may run on a path that does not take it. Everything is judged by lists of what is
allowed: its instructions, and every value that it can name. All else leaves the branch a guard.
"""

import contextlib
import dis
import functools
import numbers
import operator
import re
import types
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from mcdist.catalogue.definitions import is_library
from mcdist.tracing.plain_calls import Record
from mcdist.tracing.rehearsal import Lazy
from mcdist.tracing.values import Holder, Symbolic, Traced, memory_of

_HARMLESS = (
    *("LOAD_", "STORE_FAST", "BINARY_", "UNARY_", "COMPARE_OP", "IS_OP", "CONTAINS_OP", "TO_BOOL"),
    *("BUILD_", "LIST_", "SET_ADD", "SET_UPDATE", "MAP_ADD", "DICT_", "UNPACK_", "FORMAT_"),
    *("CALL", "PRECALL", "KW_NAMES", "PUSH_NULL", "MAKE_", "SET_FUNCTION_ATTRIBUTE", "RETURN_"),
    *("POP_TOP", "POP_ITER", "POP_JUMP", "JUMP", "NOT_TAKEN", "GET_ITER", "FOR_ITER", "END_FOR"),
    *("SWAP", "COPY", "NOP", "RESUME", "EXTENDED_ARG", "YIELD_VALUE", "RAISE_VARARGS", "RERAISE"),
)
_STORES = ("STORE_SUBSCR", "STORE_SLICE")
_OF_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_CONTAINERS = (list, dict, set)
_READERS = {"copy", "count", "get", "index", "items", "keys", "values"}
_CHANGERS = {name for each in _CONTAINERS for name in dir(each)} - _READERS
_CONSTANTS = (numbers.Number, np.generic, np.dtype, str, bytes, range, slice, types.NoneType)
_BUILTINS = """abs callable dict divmod enumerate filter frozenset globals list locals map pow range
reversed round set slice str tuple zip"""
_PURE_MODULES = (
    *("math", "statistics", "mcdist", "numpy._core", "numpy.lib", "numpy.linalg", "numpy.fft"),
    *("scipy.linalg", "scipy.special", "scipy.signal", "scipy.fft", "scipy.stats"),
    *("statsmodels", "arch", "pandas", "scipy.optimize"),
)
_HARMLESS_ITEMS = (warnings, warnings.warn, operator, operator.index)  # a trace gives no warnings
_DEEPEST = 60


class Usage(NamedTuple):
    """What some instructions refer to."""

    is_harmless: bool
    may_change_containers: bool
    names: frozenset[str]
    attributes: frozenset[str]


def _names(step: dis.Instruction) -> tuple[str, ...]:
    """Newer Pythons load two variables in one instruction."""
    is_variable = step.opcode in (*dis.haslocal, *dis.hasfree, *dis.hasname)
    if "LOAD" not in step.opname or step.opname in _OF_ATTRIBUTES or not is_variable:
        return ()
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)


def usage_of_steps(steps: Iterable[dis.Instruction], cells: tuple[str, ...] = ()) -> Usage:
    """`cells` are the variables that the code shares only with its own inner functions."""
    is_harmless, may_change = True, False
    names, attributes = set[str](), set[str]()
    for step in steps:
        is_own_cell = step.opname == "STORE_DEREF" and step.argval in cells
        is_harmless &= is_own_cell or step.opname.startswith((*_HARMLESS, *_STORES))
        is_in_place = step.opname == "BINARY_OP" and step.argrepr.endswith("=")
        may_change |= is_in_place or step.opname in _STORES
        names.update(_names(step))
        if step.opname in _OF_ATTRIBUTES:
            attributes.add(step.argval)
        if isinstance(step.argval, types.CodeType):
            inner = usage_of(step.argval)
            is_harmless &= inner.is_harmless
            may_change |= inner.may_change_containers
            names |= inner.names
            attributes |= inner.attributes
    may_change |= bool(attributes & _CHANGERS)
    return Usage(is_harmless, may_change, frozenset(names), frozenset(attributes))


@functools.lru_cache(maxsize=2048)
def usage_of(code: types.CodeType) -> Usage:
    return usage_of_steps(dis.get_instructions(code), code.co_cellvars)


class Harmless:
    """A base for stand-ins that have no effects of their own."""


class Reach:
    """All that some code can reach. `is_pure` holds the verdict, and `arrays` the traced arrays."""

    def __init__(self) -> None:
        self.arrays: list[Traced] = []
        self._seen: dict[int, Any] = {}
        self._objects: list[Any] = []  # whose attributes the code may name
        self._attributes: set[str] = set()
        self._is_known, self._may_change, self._has_containers = True, False, False

    @property
    def is_pure(self) -> bool:
        read: set[tuple[int, str]] = set()
        while self._is_known:
            pairs = [(each, name) for each in self._objects for name in self._attributes]
            if not (new := [(each, name) for each, name in pairs if (id(each), name) not in read]):
                break
            for each, name in new:
                read.add((id(each), name))
                self._attribute(each, name)
        return self._is_known and not (self._may_change and self._has_containers)

    def code(self, usage: Usage, *scopes: Mapping[str, Any], depth: int = 0) -> "Reach":
        self._is_known &= usage.is_harmless
        self._may_change |= usage.may_change_containers
        self._attributes.update(usage.attributes)
        for name in usage.names:
            for scope in scopes:
                with contextlib.suppress(KeyError):
                    self.value(scope[name], depth)
                    break
        return self

    def value(self, item: Any, depth: int = 0) -> "Reach":
        if isinstance(item, Traced):
            self.arrays.append(item)
        elif isinstance(item, Holder) and not item.is_harmless:
            self._is_known = False
        elif isinstance(item, (Symbolic, Harmless, Lazy, *_CONSTANTS)) or not self._is_known:
            pass
        elif id(item) not in self._seen:
            self._seen[id(item)] = item
            parts = self._parts(item, depth) if depth < _DEEPEST else None
            self._is_known &= parts is not None
            for part in parts or ():
                self.value(part, depth + 1)
        return self

    def holds(self, item: Any) -> bool:
        if isinstance(item, Traced):
            return any(memory_of(each) is memory_of(item) for each in self.arrays)
        return id(item) in self._seen

    def _attribute(self, item: Any, name: str) -> None:
        if not isinstance(item, type):
            with contextlib.suppress(AttributeError):
                self.value(getattr(item, name))
            return
        for base in item.__mro__:
            if (name in vars(base) and not is_library(base.__module__)) or _is_ours(base):
                found = vars(base).get(name)
                if not isinstance(found, _FIELD):
                    self.value(getattr(found, "__func__", getattr(found, "fget", found)))

    def _parts(self, item: Any, depth: int) -> Iterable[Any] | None:
        """What it leads to; None if it is not known to be harmless."""
        if type(item) in _CONTAINERS:
            self._has_containers = True
            return item.values() if isinstance(item, dict) else item
        if type(item) in (tuple, frozenset, Record):
            return item
        if isinstance(item, functools.partial):
            if getattr(item.func, "__module__", "").startswith("mcdist.tracing.frontend"):
                return ()
            return item.func, *item.args, *item.keywords.values()
        if isinstance(item, types.MethodType):
            return item.__func__, item.__self__
        if isinstance(item, types.FunctionType):
            return self._of_function(item, depth)
        if item is warnings or item is operator:
            self._objects.append(item)
        if any(item is each for each in _HARMLESS_ITEMS):
            return ()
        if isinstance(item, types.ModuleType):
            return () if item.__name__.startswith("mcdist.tracing") else None
        if isinstance(item, type | types.BuiltinFunctionType) and item.__module__ == "builtins":
            is_error = isinstance(item, type) and issubclass(item, BaseException)
            return () if is_error or item.__name__ in _BUILTINS.split() else None
        if isinstance(item, type):
            return self._of_class(item)
        if "__wrapped__" in getattr(item, "__dict__", ()):
            return self._of_library(item)
        if isinstance(item, tuple):
            return type(item), *item
        if is_library(type(item).__module__) and not _is_ours(type(item)):
            return None
        return (type(item), *vars(item).values()) if hasattr(item, "__dict__") else None

    def _of_function(self, function: types.FunctionType, depth: int) -> Iterable[Any] | None:
        if function.__globals__.get("__name__", "").startswith("mcdist.tracing"):
            return [function.__wrapped__] if hasattr(function, "__wrapped__") else ()
        enclosed = {}
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with contextlib.suppress(ValueError):  # not assigned yet
                enclosed[name] = cell.cell_contents
        usage, own = usage_of(function.__code__), function.__code__.co_varnames
        outer = usage._replace(names=usage.names - (set(own) - set(function.__code__.co_names)))
        built_in = cast(Any, function).__builtins__
        self.code(outer, enclosed, function.__globals__, built_in, depth=depth + 1)
        return *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()

    def _of_class(self, kind: type) -> Iterable[Any] | None:
        if issubclass(kind, Harmless | np.generic | BaseException):
            return ()
        if is_library(kind.__module__) and not _is_ours(kind) and not issubclass(kind, tuple):
            return None
        self._objects.append(kind)
        own = (each for base in kind.__mro__ for each in vars(base).items())
        special = [item for name, item in own if name.startswith("__")]
        return [each for each in special if _is_written_by_hand(each)]

    def _of_library(self, standin: Any) -> Iterable[Any] | None:
        real = standin.__wrapped__
        if isinstance(real, types.ModuleType) or type(real).__module__.startswith("scipy.stats"):
            self._objects.append(standin)
            return ()
        home = getattr(real, "__module__", None) or type(getattr(real, "__self__", real)).__module__
        is_pure = isinstance(real, np.ufunc) or home == "numpy" or home.startswith(_PURE_MODULES)
        name = getattr(real, "__name__", "")
        return () if is_pure and not re.search("rvs|read_|sample|simulate|set_", name) else None


_FIELD = type(Usage.names)  # of a named tuple


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith(("mcdist.catalogue", "mcdist.algebra"))


def _is_written_by_hand(item: Any) -> bool:
    """Not one of the methods that a named tuple generates or inherits."""
    return isinstance(item, types.FunctionType) and not is_library(item.__globals__.get("__name__"))
