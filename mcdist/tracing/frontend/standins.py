"""A copy of a function whose globals are stand-ins. Neither it nor NumPy is ever changed."""

import contextlib
import dataclasses
import dis
import functools
import itertools
import numbers
import types
from typing import Any

import numpy as np

from mcdist.arrays import is_concrete
from mcdist.tracing import libraries
from mcdist.tracing.frontend import branches, loops, python, rewriting, syntax
from mcdist.tracing.frontend.copies import Copies, root_of
from mcdist.tracing.plain_calls import held
from mcdist.tracing.state import Mode, computes, current
from mcdist.tracing.values import Holder, Symbolic, Traced, call, has_data, leaves, wrapped

_STRICTNESS = frozenset(("errstate", "seterr", "simplefilter", "filterwarnings"))


class Library:
    """A module, function or object of a library: its calls go by the rules."""

    def __init__(self, item: Any, standins: "Standins") -> None:
        self.__wrapped__, self.__real__, self._standins = item, item, standins

    def __getattr__(self, name: str) -> Any:
        found = vars(self)[name] = self._standins.of(getattr(self.__wrapped__, name))
        return found

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self._standins.called(self.__wrapped__, arguments, keywords)

    def __instancecheck__(self, item: Any) -> bool:
        real = item.example if isinstance(item, Holder) else item
        return isinstance(real, self.__wrapped__) or self._standins.is_copy(item, self.__wrapped__)

    def __or__(self, other: Any) -> tuple[Any, Any]:
        """A union of types."""
        return self, other

    __ror__ = __or__

    def __getitem__(self, index: Any) -> Any:
        return call(self.__wrapped__.__getitem__, index)


@functools.lru_cache(maxsize=512)
def _tests_identity_of_bools(code: types.CodeType) -> bool:
    """`flag is True` cannot be answered for a stand-in."""
    steps = list(dis.get_instructions(code))
    inner = (each.argval for each in steps if isinstance(each.argval, types.CodeType))
    return any(map(_tests_identity_of_bools, inner)) or any(
        test.opname == "IS_OP" and isinstance(operand.argval, bool)
        for operand, test in itertools.pairwise(steps)
    )


def _is_constant(item: Any) -> bool:
    if isinstance(item, Traced):
        return not has_data(item)
    return isinstance(item, numbers.Number | np.generic | np.ndarray | str | None)


class Standins(Copies):
    def __init__(self, function: types.FunctionType, mode: Mode, random: Any) -> None:
        self._mode, current().standins = mode, self
        own = {"__import__": lambda *a, **k: self.of(__import__(*a, **k))}
        runtime = {syntax.BRANCHES: branches, syntax.LOOPS: loops}
        super().__init__(function, random, python.BUILTINS | own | runtime)

    def called(self, real: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """By a stand-in, by the library's own source, by a rule, or else plainly."""
        if library := libraries.module_for(real):
            with contextlib.suppress(NotImplementedError):
                if standin := library.STANDINS.get(real):
                    return standin(*arguments, **keywords)
                is_constant = all(map(_is_constant, leaves((arguments, keywords))))
                is_avoided = getattr(real, "__name__", "") in self._mode.avoided
                if not (is_constant or is_avoided) and library.follows(real, keywords):
                    return self._followed(real)(*arguments, **keywords)
        found = call(real, *arguments, **keywords)
        if isinstance(found, Symbolic):
            return found
        return self.of(found) if libraries.holder_for(found) or _is_law(found) else held(found)

    def _followed(self, real: Any) -> Any:
        if isinstance(real, type):
            return self.copy_of_class(real)
        found = self._once(("source", id(real)), real, lambda: self.copy_of(real))
        is_merged = current().bodies or self._mode.merges or "mackinnonp" in real.__name__
        return branches.merging(found, is_pure=True) if is_merged else found

    def _standin(self, item: Any) -> Any:
        if item is is_concrete:  # the algebra asks it, to choose its form
            return item
        item = getattr(item, "py_func", item)  # under numba.njit
        module = type(item).__module__
        if type(item) is np.ndarray:
            return wrapped(item.copy("K"))
        if holder := libraries.holder_for(item):
            return holder(item.copy())
        if isinstance(item, type) and not self.has_methods(item):
            return self._of_class(item)
        if (found := super()._standin(item)) is not item:
            return branches.merging(found) if isinstance(item, types.FunctionType) else found
        if isinstance(item, types.ModuleType):
            is_numerical = computes(item.__name__) or self.is_followed(item.__name__)
        elif isinstance(item, np.generic | np.dtype):
            is_numerical = False
        else:
            owner = getattr(item, "__self__", item)
            homes = module, getattr(item, "__module__", ""), type(owner).__module__
            is_numerical = any(map(computes, homes))
            is_numerical = is_numerical and (callable(item) or root_of(module) == "numpy")
            is_numerical = is_numerical or hasattr(item, "cache_info") or _is_law(item)
        return Library(item, self) if is_numerical else item

    def _of_class(self, kind: type) -> Any:
        is_foreign = computes(kind.__module__) and root_of(kind.__module__) not in (
            "numpy",
            "mcdist",
        )
        is_record = issubclass(kind, BaseException | tuple | dict) or dataclasses.is_dataclass(kind)
        if is_foreign and not is_record:
            return Library(kind, self)
        return self.redirected(kind) or python.TYPES.get(kind, kind)

    def _code_for(self, real: types.CodeType) -> types.CodeType:
        current().has_bool_identity |= _tests_identity_of_bools(real)
        current().may_heed_warnings |= not _STRICTNESS.isdisjoint(real.co_names)
        return rewriting.forking(real) if self._mode.forks else real


def _is_law(item: Any) -> bool:
    """One of SciPy's, with its parameters."""
    return type(item).__module__.startswith("scipy.stats") and hasattr(item, "dist")
