"""A copy of a function, and of all of the user's code that it refers to, with other globals.

Here only NumPy's global generator is replaced. Neither the function nor NumPy is ever changed.
"""

import builtins
import contextlib
import functools
import inspect
import types
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from mcdist.catalogue.definitions import is_library
from mcdist.tracing.values import leaves, mapped

_OWN_DEFINITIONS = ("mcdist.catalogue.", "mcdist.algebra.")
_SPECIAL = ("__init__", "__call__")


def root_of(module: Any) -> str:
    return str(module or "").partition(".")[0]


class _Globals(dict[str, Any]):
    def __init__(self, real: dict[str, Any], copies: "Copies") -> None:
        super().__init__(__builtins__=copies.builtins, __name__=real.get("__name__"))
        self._real, self._copies = real, copies

    def __missing__(self, name: str) -> Any:
        found = self[name] = self._copies.of(self._real[name])
        return found


class Copies:
    def __init__(self, function: types.FunctionType, random: Any, more: Mapping[str, Any]) -> None:
        """`random` takes the place of `np.random`, unless it is None; `more` are built-in names."""
        self._random, self._package = random, root_of(function.__module__)
        self._made: dict[Hashable, tuple[Any, Any]] = {}
        self.builtins = vars(builtins) | dict(more)
        self.function = self.copy_of(function)

    def _once(self, key: Hashable, item: Any, make: Callable[[], Any]) -> Any:
        if key not in self._made:
            self._made[key] = item, make()  # kept, so that its id is not used again
        return self._made[key][1]

    def of(self, item: Any) -> Any:
        return self._once(id(item), item, lambda: mapped(self._standin, item))

    def is_followed(self, module: str | None) -> bool:
        """Users' code and the catalogue's definitions are copied."""
        if root_of(module) == "mcdist":
            return str(module).startswith(_OWN_DEFINITIONS)
        return root_of(module) == self._package or not is_library(module)

    def redirected(self, item: Any) -> Any:
        """What stands for a part of `np.random`; else None."""
        name = getattr(item, "__name__", None)
        if self._random is None or not isinstance(name, str):
            return None
        if item is np.random:
            return self._random
        return getattr(self._random, name) if vars(np.random).get(name) is item else None

    def _standin(self, item: Any) -> Any:
        if (found := self.redirected(item)) is not None:
            return found
        if isinstance(item, functools.partial):
            return functools.partial(
                self.of(item.func), *self.of(item.args), **self.of(item.keywords)
            )
        if isinstance(item, types.FunctionType) and self.is_followed(item.__module__):
            return self.copy_of(item)
        if isinstance(item, type):
            return self.copy_of_class(item) if self.has_methods(item) else item
        if root_of(type(item).__module__) == "mcdist" and hasattr(item, "code"):
            inner, output = self.of(item.code.function), getattr(item, "output", None)
            return inner if output is None else lambda *a, **k: inner(*a, **k)[output]
        return item

    @staticmethod
    def _methods(kind: type) -> dict[str, Any]:
        def is_written_here(name: str, item: Any) -> bool:
            function = getattr(item, "fget", getattr(item, "__func__", item))
            is_ordinary = inspect.isfunction(function) and (name[:2] != "__" or name in _SPECIAL)
            return is_ordinary and function.__globals__.get("__name__") == kind.__module__

        return {name: item for name, item in vars(kind).items() if is_written_here(name, item)}

    def has_methods(self, kind: type) -> bool:
        is_plain = type(kind) is type and not issubclass(kind, BaseException)
        own = (base for base in kind.__mro__ if self.is_followed(base.__module__))
        return is_plain and self.is_followed(kind.__module__) and any(map(self._methods, own))

    def is_copy(self, item: Any, kind: type) -> bool:
        made = self._made.get(("class", id(kind)))
        return bool(made and isinstance(item, made[1]))

    def copy_of_class(self, kind: type) -> type:
        return self._once(("class", id(kind)), kind, lambda: self._class(kind))

    def _class(self, kind: type) -> type:
        """A subclass of it; or else, so that `super` finds them, of the copies of its bases."""
        package, own = root_of(kind.__module__), types.CellType(kind)
        copied = [base for base in kind.__bases__ if root_of(base.__module__) == package]
        bases = [self.copy_of_class(base) if base in copied else base for base in kind.__bases__]
        space = {name: item for name, item in vars(kind).items() if copied and name != "__dict__"}

        def method(item: Any) -> Any:
            if isinstance(item, property):
                return property(method(item.fget), item.fset)
            if isinstance(item, staticmethod | classmethod):
                return type(item)(method(item.__func__))
            return self.copy_of(item, own)

        space |= {name: method(item) for name, item in self._methods(kind).items()}
        space["__module__"] = kind.__module__
        found = type.__new__(type(kind), kind.__name__, tuple(bases if copied else [kind]), space)
        own.cell_contents = found if copied else kind
        return found

    def _code_for(self, real: types.CodeType) -> types.CodeType:
        return real

    def copy_of(self, function: Any, own_class: Any = None) -> Callable[..., Any]:
        real = function.__code__
        code, scope = self._code_for(real), function.__globals__
        scope = self._once(id(scope), scope, lambda: _Globals(function.__globals__, self))
        enclosed = dict(zip(real.co_freevars, function.__closure__ or (), strict=True))
        cells = {name: types.CellType() for name in code.co_freevars}
        closure = [
            own_class if name == "__class__" and own_class else cells[name] for name in cells
        ]
        found = types.FunctionType(code, scope, function.__name__, None, tuple(closure))
        if self.is_followed(function.__module__):
            self._made.setdefault(id(function), (function, found))  # in case it encloses itself
        for name in cells.keys() - ({"__class__"} if own_class else set()):
            with contextlib.suppress(ValueError):  # not assigned yet
                cells[name].cell_contents = self.of(enclosed[name].cell_contents)
        found.__defaults__ = self.of(function.__defaults__)
        found.__kwdefaults__ = self.of(function.__kwdefaults__)
        return found


class _Module(types.ModuleType):
    def __init__(self, real: types.ModuleType, copies: Copies) -> None:
        super().__init__(real.__name__)
        self.__real, self.__copies = real, copies

    def __getattr__(self, name: str) -> Any:
        found = vars(self)[name] = self.__copies.of(getattr(self.__real, name))
        return found


class Redirected(Copies):
    """For plain calls. All that need not be replaced is the very same object."""

    def __init__(self, function: types.FunctionType, random: Any) -> None:
        super().__init__(
            function, random, {"__import__": lambda *a, **k: self.of(__import__(*a, **k))}
        )

    def of(self, item: Any) -> Any:
        found = super().of(item)
        return item if all(map(lambda a, b: a is b, leaves(found), leaves(item))) else found

    def _standin(self, item: Any) -> Any:
        if item is np or (isinstance(item, types.ModuleType) and self.is_followed(item.__name__)):
            return _Module(item, self)
        return super()._standin(item)
