"""The numbers and arrays that a function sees while it is traced.

Every array is a `Traced`, even one of constants, since data may be written into it later. Data
are held as floats; `kind` says whether the plain function would have bools, ints or floats.
"""

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.graph import FIRST_BOX, LAST_BOX, Op, are_boxes
from mcdist.tracing.state import ACTIVE, current

DTYPES: dict[str, Any] = {"b": np.bool_, "i": np.int64, "f": np.float64}


def call(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """By its rule. Constants that outlive their trace, as in a user's cache, act as arrays."""
    if trace := ACTIVE.get(None):
        return trace.dispatch(function, arguments, keywords)
    return function(*unwrapped(arguments), **unwrapped(keywords))


class Symbolic:
    """NumPy hands its functions back to these."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return call(ufunc if method == "__call__" else getattr(ufunc, method), *inputs, **keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return call(function, *arguments, **keywords)


def add_operators(cls: type) -> None:
    binary = {
        **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "truediv": np.divide},
        **{"pow": np.power, "floordiv": np.floor_divide, "mod": np.remainder, "matmul": np.matmul},
        **{"and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor},
    }
    one_way = {
        **{"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal},
        **{"eq": np.equal, "ne": np.not_equal, "neg": np.negative, "pos": np.positive},
        **{"abs": np.absolute, "invert": np.invert},
    }
    for name, ufunc in (binary | one_way).items():
        setattr(cls, f"__{name}__", forwarded(ufunc))
    for name, ufunc in binary.items():
        setattr(cls, f"__r{name}__", lambda self, other, f=ufunc: call(f, other, self))


def forwarded(function: Any) -> Callable[..., Any]:
    return lambda self, *arguments, **keywords: call(function, self, *arguments, **keywords)


class Number(Symbolic):
    """One value that depends on the data."""

    shape, ndim, size = (), 0, 1

    def __init__(self, box: float, kind: str = "f") -> None:
        self.box, self.kind = box, kind
        # A whole number that follows from one other, so that deciding that one settles both.
        self.origin: tuple[Number, Callable[[Any], Any]] | None = None

    def decided(self) -> Any:
        if self.origin:
            return self.origin[1](self.origin[0].decided())
        is_truth = self.kind == "b"
        return DTYPES[self.kind](current().decide(self.box, is_truth))

    @property
    def is_decided(self) -> bool:
        return self.origin[0].is_decided if self.origin else self.box in current().known

    def __bool__(self) -> bool:
        truth = self if self.kind == "b" else self != 0
        return bool(call(bool, truth))

    def __index__(self) -> int:
        if self.kind == "f":
            raise TypeError("'numpy.float64' object cannot be interpreted as an integer")
        return int(self.decided())

    def __int__(self) -> int:
        return operator.index(self.astype(int))

    def __float__(self) -> float:
        if self.kind == "f":
            raise current().refusal("a value goes where the tracer cannot follow it")
        return float(self.decided())

    def __hash__(self) -> int:
        return hash(float(self))

    def __round__(self, digits: int | None = None) -> Any:
        return call(np.rint, self).astype(int) if digits is None else call(np.round, self, digits)

    def __divmod__(self, other: Any) -> Any:
        return call(np.floor_divide, self, other), call(np.remainder, self, other)

    def __repr__(self) -> str:
        return "<a traced number>"

    def __format__(self, _: str) -> str:
        return str(self.decided()) if self.kind != "f" else repr(self)

    def astype(self, dtype: Any) -> Any:
        return call(np.astype, self, dtype)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self if name in ("real", "T") else getattr(array(self), name)


add_operators(Number)


def number(value: float, kind: str) -> Any:
    return Number(float(value), kind) if are_boxes(value) else DTYPES[kind](value)


class Traced(Symbolic, np.ndarray):
    kind = "f"

    def __array_finalize__(self, source: Any) -> None:
        self.kind = getattr(source, "kind", "f")

    def __getitem__(self, index: Any) -> Any:
        if type(index) not in (int, slice):
            if has_data(index):
                return call(operator.getitem, self, index)
            index = unwrapped(index)
        found = np.ndarray.__getitem__(self, index)
        return number(found, self.kind) if type(found) is np.float64 else found

    def __setitem__(self, index: Any, value: Any) -> None:
        call(operator.setitem, self, index, value)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __contains__(self, value: Any) -> bool:
        return bool((self == value).any())

    def item(self, *index: Any) -> Any:
        found = self.reshape(-1)[index[0]] if index else self.reshape(())[()]
        return found if isinstance(found, Number) else found.item()

    def __bool__(self) -> bool:
        return bool(self.item())

    def __float__(self) -> float:
        return float(self.item())

    def __int__(self) -> int:
        return int(self.item())

    def __index__(self) -> int:
        return operator.index(self[()] if self.ndim == 0 else None)  # type: ignore[arg-type]

    def tolist(self) -> Any:
        return [each.tolist() for each in self] if self.ndim > 1 else list(map(_python, self))

    def astype(self, dtype: Any, **_: Any) -> Any:  # type: ignore[override]
        return call(np.astype, self, dtype)

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, axis: int = -1, **_: Any) -> None:  # type: ignore[override]
        self[...] = call(np.sort, self, axis)

    @property
    def flat(self) -> Any:
        return self.reshape(-1)


def _python(value: Any) -> Any:
    return value if isinstance(value, Number) else value.item()


_METHODS = """all any argmax argmin argpartition argsort choose clip cumprod cumsum dot max mean min
nonzero prod round searchsorted std sum take trace var conj"""
METHODS = _METHODS.split()
for _name in METHODS:
    setattr(Traced, _name, forwarded(getattr(np, _name)))


def has_data(item: Any) -> bool:
    if isinstance(item, Traced):
        if item.dtype != np.float64 or not item.size:
            return False
        values = item.view(np.ndarray)
        return LAST_BOX < values.item(0) <= FIRST_BOX or bool(np.count_nonzero(are_boxes(values)))
    if isinstance(item, list | tuple | dict):
        return any(map(has_data, item.values() if isinstance(item, dict) else item))
    return isinstance(item, Symbolic)


def mapped(change: Callable[[Any], Any], item: Any) -> Any:
    """Through plain lists, tuples, named tuples and dicts."""
    if type(item) in (list, tuple):
        return type(item)([mapped(change, each) for each in item])
    if type(item) is dict:
        return {key: mapped(change, each) for key, each in item.items()}
    if isinstance(item, tuple) and hasattr(item, "_make"):
        return item._make([mapped(change, each) for each in item])
    return change(item)


def _unwrapped(item: Any) -> Any:
    if not isinstance(item, Traced):
        return item
    values = item.view(np.ndarray)
    return values if item.kind == "f" else values.astype(DTYPES[item.kind])


unwrapped = functools.partial(mapped, _unwrapped)
wrapped = functools.partial(mapped, lambda x: x.view(Traced) if type(x) is np.ndarray else x)


def kind_of(item: Any) -> str:
    if isinstance(item, list | tuple):
        return max(map(kind_of, item), key="bif".index, default="f")
    if isinstance(item, Number) or (isinstance(item, Traced) and item.dtype == np.float64):
        return item.kind
    kind = np.asarray(item).dtype
    if kind.kind not in "biu" and kind != np.float64:
        raise NotImplementedError(f"values of type {kind}")
    return kind.kind.replace("u", "i")


def raw(item: Any) -> Floats:
    """Boxes and constants, as a plain array of floats; a view where that can be."""
    if isinstance(item, Number):
        return np.array(item.box)
    if isinstance(item, list | tuple):
        return np.array([e.box if isinstance(e, Number) else raw(e) for e in item], float)
    if isinstance(item, Symbolic) and not isinstance(item, Traced):
        raise current().refusal("values picked by a mask are used in a way that needs their count")
    return np.asarray(item, float)


def typed(values: Floats, kind: str = "f") -> Any:
    """The other way. With no axes it is a number."""
    return number(values.flat[0], kind) if values.ndim == 0 else as_traced(values, kind)


def as_traced(values: Floats, kind: str = "f") -> Any:
    found = values.view(Traced)
    found.kind = kind
    return found


def array(item: Any) -> Any:
    if isinstance(item, Traced) and item.dtype == np.float64:
        return item
    return as_traced(raw(item), kind_of(item))


def zeros(*shape: int) -> Any:
    return as_traced(np.zeros(shape))


_FOLDS: dict[Op, Callable[..., Any]] = {
    **{Op.ADD: np.add, Op.SUBTRACT: np.subtract, Op.MULTIPLY: np.multiply, Op.DIVIDE: np.divide},
    **{Op.SQRT: np.sqrt, Op.ABS: np.abs, Op.LOG: np.log, Op.EXP: np.exp, Op.FLOOR: np.floor},
    **{Op.LESS: np.less, Op.LESS_EQUAL: np.less_equal, Op.EQUAL: np.equal},
    **{Op.MINIMUM: np.minimum, Op.MAXIMUM: np.maximum, Op.WHERE: np.where},
}


def boxed(op: Op, *parts: Any) -> Floats:
    """Element by element, on boxes. Where all operands are constants, so is the result."""
    graph, spread = current().graph, np.broadcast(*parts)
    graph.make_room(len(parts) * spread.size)
    table = np.empty((*spread.shape, len(parts)))
    for j, part in enumerate(parts):
        table[..., j] = part
    table = table.reshape(-1, len(parts))
    is_box = are_boxes(table)
    is_new = is_box[:, 0] if op == Op.WHERE or len(parts) == 1 else is_box[:, 0] | is_box[:, 1]
    if np.count_nonzero(is_new) == len(table):
        return graph.add(op, table).reshape(spread.shape)
    found = _FOLDS[op](*table.T).astype(float)
    found[is_new] = graph.add(op, table[is_new])
    return found.reshape(spread.shape)


def apply(op: Op, *operands: Any, kind: str = "f") -> Any:
    """The same on traced values."""
    if not any(isinstance(each, np.ndarray | list | tuple) for each in operands):
        values = [each.box if isinstance(each, Number) else float(each) for each in operands]
        if any(isinstance(each, Number) for each in operands):
            return Number(current().graph.add_one(op, *values), kind)
    return typed(boxed(op, *map(raw, operands)), kind)


def memory_of(values: Any) -> Any:
    while isinstance(values.base, np.ndarray):
        values = values.base
    return values


def freeze(*items: Any) -> None:
    """These might be views of one another in the plain function, so none may be written to."""
    for item in items:
        if isinstance(item, np.ndarray):
            current().frozen[id(memory_of(item))] = memory_of(item)
