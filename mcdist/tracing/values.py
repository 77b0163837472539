"""The numbers and arrays that a function holds while it is traced.

They are opaque: none is an ndarray or a float, so a library that asks for their numbers is refused.
Every array is a `Traced`, even one of constants, since data may be written into it later. Data
are held as floats; `kind` says whether the plain function would have bools, ints or floats.
"""

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mcdist.tracing.graph import FIRST_BOX, LAST_BOX, are_boxes
from mcdist.tracing.state import ACTIVE, current

DTYPES: dict[str, Any] = {"b": np.bool_, "i": np.int64, "f": np.float64}
PYTHON_TYPES: dict[str, Any] = {"b": bool, "i": int, "f": float}
KINDS = {each: kind for types in (DTYPES, PYTHON_TYPES) for kind, each in types.items()}
BINARY = {
    **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "truediv": np.divide},
    **{"pow": np.power, "floordiv": np.floor_divide, "mod": np.remainder, "matmul": np.matmul},
    **{"and": np.bitwise_and, "or": np.bitwise_or, "xor": np.bitwise_xor},
}
_ONE_WAY = {
    **{"lt": np.less, "le": np.less_equal, "gt": np.greater, "ge": np.greater_equal},
    **{"eq": np.equal, "ne": np.not_equal, "neg": np.negative, "pos": np.positive},
    **{"abs": np.absolute, "invert": np.invert},
}
UFUNCS = {getattr(operator, f"__{name}__"): each for name, each in (BINARY | _ONE_WAY).items()}


def call(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """By its rule. Constants that outlive their trace, as in a user's cache, act as arrays."""
    if trace := ACTIVE.get(None):
        return trace.dispatch(function, arguments, keywords)
    return function(*unwrapped(arguments), **unwrapped(keywords))


def forwarded(function: Any) -> Callable[..., Any]:
    return lambda self, *arguments, **keywords: call(function, self, *arguments, **keywords)


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise current().refusal("a value goes where the tracer cannot follow it")


class Symbolic:
    """NumPy hands its functions back to these. Any other way to their numbers ends the trace."""

    __array__: Any = _refuse
    __float__: Any = _refuse
    __format__: Any = _refuse
    __str__: Any = _refuse
    __hash__: Any = None

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return call(ufunc if method == "__call__" else getattr(ufunc, method), *inputs, **keywords)

    def __array_function__(self, function: Any, _: Any, arguments: Any, keywords: Any) -> Any:
        return call(function, *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        """A missing attribute of an array is no AttributeError, which the function might catch."""
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"an array has no attribute {name!r}")
        if name in _METHODS:
            return functools.partial(call, getattr(np, name), self)
        if callable(method := getattr(np.ndarray, name)):
            return functools.partial(call, method, self)
        raise current().refusal(f"the attribute {name} has no rule")

    def astype(self, dtype: Any, **keywords: Any) -> Any:
        return call(np.astype, self, dtype, **keywords)

    def __divmod__(self, other: Any) -> Any:
        return call(operator.floordiv, self, other), call(operator.mod, self, other)


# Those whose arguments are the same as their function's.
_METHODS = frozenset(
    """all any argmax argmin argpartition argsort choose clip conj conjugate cumprod cumsum dot max
    mean min nonzero prod round searchsorted std sum take trace var""".split()  # noqa: SIM905
)
for _name in BINARY | _ONE_WAY:
    setattr(Symbolic, f"__{_name}__", forwarded(getattr(operator, f"__{_name}__")))
for _name in BINARY:
    _operator = getattr(operator, f"__{_name}__")
    setattr(Symbolic, f"__r{_name}__", lambda self, other, f=_operator: call(f, other, self))


class Packed(NamedTuple):
    """An object as the values that it is made from."""

    make: Callable[..., Any]
    parts: tuple[Any, ...]


class Holder(Symbolic):
    """An object of a library that has data in it. `example` is a real one like it."""

    example: Any
    is_harmless = True  # whether it can be used on a way that a lane does not take

    def contents(self) -> "Traced":
        raise NotImplementedError

    def snapshot(self) -> "Holder":
        """One that later changes leave as it is."""
        return self

    def _length(self) -> Any:
        """What `len` gives, which may depend on the data."""
        return len(self)

    def packed(self) -> Any:
        """A form that a loop can carry, if it has one."""
        return self

    def restored(self, values: Any, objects: list[Any]) -> Any:
        """The real thing, from a lane's contents and the objects that plain calls have made."""
        raise NotImplementedError

    @staticmethod
    def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        raise NotImplementedError


for _name in BINARY:  # or Python would make a new object, and another name would miss the change
    setattr(Holder, f"__i{_name}__", Holder.__str__)


class Number(Symbolic):
    """One value that depends on the data.

    `types` has all that it may be in the plain function: after a branch, there may be several.
    """

    shape, ndim, size = (), 0, 1
    __iter__ = None

    def __init__(self, box: float, kind: str = "f", types: frozenset[type] | None = None) -> None:
        self.box, self.kind = box, kind
        self.types = types or _NUMPY_TYPES[kind]
        if bool in self.types:
            current().has_python_bools = True
        # A whole number that follows from one other, so that deciding that one settles both.
        self.origin: tuple[Number, Callable[[Any], Any]] | None = None

    @property
    def dtype(self) -> Any:
        return np.dtype(DTYPES[self.kind])

    @property
    def widest_type(self) -> Any:
        own = DTYPES[self.kind]
        return own if own in self.types else PYTHON_TYPES[self.kind]

    def decided(self) -> Any:
        if self.origin:
            return self.widest_type(self.origin[1](self.origin[0].decided()))
        return self.widest_type(current().decide(self.box, is_truth=self.kind == "b"))

    @property
    def is_decided(self) -> bool:
        return self.origin[0].is_decided if self.origin else self.box in current().known

    def __bool__(self) -> bool:
        return bool(current().branch(self if self.kind == "b" else self != 0))

    def __index__(self) -> int:
        if self.kind == "f":
            raise TypeError("'numpy.float64' object cannot be interpreted as an integer")
        return int(self.decided())

    def __int__(self) -> int:
        return operator.index(call(int, self))

    def __float__(self) -> float:
        return _refuse() if self.kind == "f" else float(self.decided())

    def __hash__(self) -> int:
        return hash(float(self))

    def __eq__(self, other: Any) -> Any:
        return False if isinstance(other, str | None) else call(operator.eq, self, other)

    def __ne__(self, other: Any) -> Any:
        return True if isinstance(other, str | None) else call(operator.ne, self, other)

    def __round__(self, *digits: int) -> Any:
        return call(round, self, *digits)

    def __format__(self, spec: str) -> str:
        return _refuse() if self.kind == "f" else format(self.decided(), spec)

    def __str__(self) -> str:
        return format(self)

    def __getitem__(self, index: Any) -> Any:
        return as_traced(np.array(self.box), self.kind)[index]

    def item(self) -> Any:
        return call(PYTHON_TYPES[self.kind], self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("real", "T"):
            return self
        if not hasattr(np.ndarray, name) and hasattr(self.widest_type, name):
            return functools.partial(call, getattr(self.widest_type, name), self)
        if name in _METHODS:
            return super().__getattr__(name)
        return getattr(as_traced(np.array(self.box), self.kind), name)


_NUMPY_TYPES = {kind: frozenset([each]) for kind, each in DTYPES.items()}


def number(value: float, kind: str) -> Any:
    return Number(float(value), kind) if are_boxes(value) else DTYPES[kind](value)


class MaybeWhole(str):
    """The kind "f", for an array that holds integers in the lanes where `margin` is not positive.

    So it is with an array of such numbers as `max(0, x)`. That matters only when it is written to.
    """

    margin: Any


class Traced(Symbolic):
    """An array. Its `boxes` are views of one another just where the plain arrays would be.

    They are floats, unless the array holds only constants of some other type.
    """

    def __init__(self, boxes: Any, kind: str = "f") -> None:
        self.boxes, self.kind = boxes, kind

    shape = property(lambda self: self.boxes.shape)
    ndim = property(lambda self: self.boxes.ndim)
    size = property(lambda self: self.boxes.size)
    dtype = property(lambda self: np.dtype(DTYPES.get(self.kind, self.boxes.dtype)))
    T = property(lambda self: Traced(self.boxes.T, self.kind))
    mT = property(lambda self: Traced(self.boxes.mT, self.kind))
    real = property(lambda self: self if self.kind in DTYPES else call(np.real, self))
    imag = property(forwarded(np.imag))

    def __len__(self) -> int:
        return len(self.boxes)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """Constants may leave, but then neither side may change them."""
        if has_data(self):
            _refuse()
        found = np.array(unwrapped(self), dtype)
        if (trace := ACTIVE.get(None)) and not (copy or trace.depth):
            found.flags.writeable = False
            freeze(self)
        return found

    def __getitem__(self, index: Any) -> Any:
        if type(index) is not int:
            if has_open_ends(index) or has_data(index):
                return call(operator.getitem, self, index)
            index = unwrapped(index)
        found = self.boxes[index]
        if type(found) is np.float64:
            return number(found, self.kind)
        return Traced(found, self.kind) if type(found) is np.ndarray else found

    def __setitem__(self, index: Any, value: Any) -> None:
        call(operator.setitem, self, index, value)

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))

    def __contains__(self, value: Any) -> bool:
        return bool((self == value).any())

    def _only(self, *index: Any) -> Any:
        found = self.boxes.item(*index)
        return number(found, self.kind) if self.boxes.dtype == np.float64 else found

    def item(self, *index: Any) -> Any:
        return _in_python(self._only(*index))

    def tolist(self) -> Any:
        if self.ndim > 1:
            return [each.tolist() for each in self]
        return list(map(_in_python, self)) if self.ndim else self.item()

    def __bool__(self) -> bool:
        return bool(self._only())

    def __float__(self) -> float:
        return float(call(float, self))

    def __int__(self) -> int:
        return int(call(int, self))

    def __index__(self) -> int:
        return operator.index(None if self.ndim else self[()])  # type: ignore[arg-type]

    def __copy__(self, _: Any = None) -> Any:
        return self.copy("K")

    __deepcopy__ = __copy__

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, axis: int = -1, **options: Any) -> None:
        self[...] = call(np.sort, self, axis, **options)

    @property
    def flat(self) -> Any:
        if not self.boxes.flags.c_contiguous:
            freeze(self, found := self.flatten())
            return found
        return self.ravel()


def _moving(name: str) -> Callable[..., Any]:
    def method(self: Traced, *arguments: Any, **keywords: Any) -> Any:
        if has_data(arguments) or has_data(keywords):
            arguments, keywords = decided(arguments), decided(keywords)
        found = getattr(self.boxes, name)(*unwrapped(arguments), **unwrapped(keywords))
        return Traced(found, self.kind)

    return method


def _in_place(ufunc: Any) -> Callable[..., Any]:
    return lambda self, other: call(ufunc, self, other, out=self)


for _name in "copy diagonal flatten ravel repeat reshape squeeze swapaxes transpose".split():  # noqa: SIM905
    setattr(Traced, _name, _moving(_name))
for _name, _ufunc in BINARY.items():
    setattr(Traced, f"__i{_name}__", _in_place(_ufunc))


def _in_python(value: Any) -> Any:
    return value.item() if isinstance(value, Number | np.generic) else value


def as_traced(boxes: Any, kind: str = "f") -> Any:
    return Traced(boxes, kind)


def has_data(item: Any) -> bool:
    if isinstance(item, Traced):
        boxes = item.boxes
        if boxes.dtype != np.float64 or not boxes.size:
            return False
        return LAST_BOX < boxes.item(0) <= FIRST_BOX or bool(np.count_nonzero(are_boxes(boxes)))
    if isinstance(item, list | tuple | dict):
        return any(map(has_data, item.values() if isinstance(item, dict) else item))
    return isinstance(item, Symbolic)


def has_open_ends(index: Any) -> bool:
    """Whether it starts with a slice that the data choose."""
    first = index[0] if type(index) is tuple and index else index
    ends = (first.start, first.stop) if type(first) is slice else ()
    return any(isinstance(end, Number) and not end.is_decided for end in ends)


def mapped(change: Callable[[Any], Any], item: Any) -> Any:
    """Through plain lists, tuples, named tuples and dicts."""
    if type(item) in (list, tuple):
        return type(item)([mapped(change, each) for each in item])
    if type(item) is dict:
        return {key: mapped(change, each) for key, each in item.items()}
    if isinstance(item, tuple) and hasattr(item, "_make"):
        return item._make([mapped(change, each) for each in item])
    return change(item)


def leaves(item: Any) -> Iterator[Any]:
    if isinstance(item, list | tuple | dict):
        for each in item.values() if isinstance(item, dict) else item:
            yield from leaves(each)
    else:
        yield item


def _unwrapped(item: Any) -> Any:
    if not isinstance(item, Traced):
        return item
    if item.boxes.dtype == item.dtype:
        return item.boxes
    return item.boxes.astype(item.dtype)


def _wrapped(item: Any) -> Any:
    return Traced(item, KINDS.get(item.dtype.type, "")) if type(item) is np.ndarray else item


def _decided(item: Any) -> Any:
    if isinstance(item, Number) and item.kind != "f":
        return item.decided()
    return _refuse() if has_data(item) else item


unwrapped = functools.partial(mapped, _unwrapped)  # of constants
wrapped = functools.partial(mapped, _wrapped)
decided = functools.partial(mapped, _decided)  # of sizes and axes


def memory_of(item: Traced) -> Any:
    """The array that owns its boxes."""
    found = holder = item.boxes
    while (holder := getattr(holder, "base", None)) is not None:  # a strided view has a go-between
        found = holder if isinstance(holder, np.ndarray) else found
    return found


def freeze(*items: Any) -> None:
    """These might be views of one another in the plain function, so none may be written to."""
    for item in items:
        if isinstance(item, Traced):
            current().frozen[id(memory_of(item))] = memory_of(item)
