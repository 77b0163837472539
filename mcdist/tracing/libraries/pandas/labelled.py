"""The stand-in for a series or a frame, and all that pandas can do on its boxes."""

import contextlib
import functools
import inspect
import operator
import types
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcdist.tracing import plain_calls
from mcdist.tracing.boxes import raw, typed
from mcdist.tracing.graph import Untraceable, are_boxes
from mcdist.tracing.guards import require_finite
from mcdist.tracing.libraries.pandas import cells
from mcdist.tracing.libraries.pandas.cells import REAL, columns_of, has_boxes, made_up
from mcdist.tracing.masked import cut
from mcdist.tracing.purity import Harmless
from mcdist.tracing.state import current
from mcdist.tracing.values import (
    BINARY,
    KINDS,
    Holder,
    Number,
    Traced,
    as_traced,
    freeze,
    has_data,
    leaves,
    mapped,
    unwrapped,
    wrapped,
)

# Each rule takes the stand-in, what pandas gives on made-up values, and the method's arguments.
RULES: dict[str, Callable[..., Any]] = {}
# These have no example, as they take functions of the user's or give no values yet.
HANDLERS: dict[str, Callable[..., Any]] = {}
_LABELS = ("index", "columns", "name", "shape", "ndim", "size", "empty", "dtype", "dtypes", "axes")
_MOVES = """
shift copy head tail drop rename rename_axis reset_index set_index set_axis reindex to_frame
to_numpy squeeze transpose sort_index add_prefix add_suffix filter get take xs tolist to_list
to_dict items iterrows keys droplevel swaplevel unstack melt pivot repeat item select_dtypes
""".split()  # noqa: SIM905
_OF_MISSING = ("dropna", "isna", "notna", "isnull", "notnull", "ffill", "bfill", "count", "stack")
_WITH_VALUES = ("join", "fillna")
_OPTIONS = ("index", "columns", "axis", "keys", "name", "names", "on")


def constant(item: Any) -> Any:
    """An option as pandas needs it."""
    if isinstance(item, Number) and item.kind != "f":
        return item.decided()
    if isinstance(item, slice):
        return slice(*map(constant, (item.start, item.stop, item.step)))
    if isinstance(item, Labelled) and not item._has_data():
        return item._boxes
    if has_data(item) or isinstance(item, types.FunctionType):
        raise NotImplementedError
    return plain_calls.real_of(unwrapped(item))


constants = functools.partial(mapped, constant)


def _on_boxes(item: Any) -> Any:
    if isinstance(item, Labelled):
        return item._boxes
    if isinstance(item, Traced) and not cells.COPIES_ON_WRITE:
        freeze(item)  # pandas may keep a view of it
    return raw(item)[()] if isinstance(item, Number | Traced) and has_data(item) else constant(item)


def _as_example(item: Any) -> Any:
    if isinstance(item, Labelled):
        return item.example
    if isinstance(item, Number):
        return item.widest_type(made_up(item.box, item.dtype))
    is_data = isinstance(item, Traced) and has_data(item)
    return made_up(item.boxes, item.dtype) if is_data else constant(item)


on_boxes, as_examples = (functools.partial(mapped, each) for each in (_on_boxes, _as_example))


def _typed_like(boxes: Any, example: Any) -> Any:
    """What pandas gave on boxes, with the types that it gave on the example."""
    if isinstance(example, REAL):
        cells.check_labels(boxes)
        pairs = list(zip(columns_of(boxes), columns_of(example), strict=True))
        if boxes.shape != example.shape:
            raise NotImplementedError
        if any(own.dtype != other.dtype and not has_boxes(own) for own, other in pairs):
            boxes = cells.like(boxes, [(a if has_boxes(a) else b).array for a, b in pairs])
        return Labelled(boxes, [other.dtype for _, other in pairs])
    if isinstance(example, Iterator):
        return iter(_typed_like(list(boxes), list(example)))
    if type(example) in (list, tuple):
        return type(example)(_typed_like(*pair) for pair in zip(boxes, example, strict=True))
    if type(example) is dict:
        return {key: _typed_like(boxes[key], each) for key, each in example.items()}
    values = np.asarray(boxes) if isinstance(boxes, np.ndarray | float) else np.empty(0)
    if not has_boxes(pd.Series(values.ravel())):
        return wrapped(example)
    if (kind := KINDS.get(np.asarray(example).dtype.type)) is None:
        raise NotImplementedError
    if not isinstance(example, np.ndarray):
        return Number(float(boxes), kind, frozenset([type(example)]))
    return as_traced(boxes, kind)


def moved(function: Callable[..., Any], *values: Any) -> Any:
    """It only moves the values about. pandas' own errors are raised on the example."""
    example = function(*as_examples(cut(values)))
    try:
        found = _typed_like(function(*on_boxes(cut(values))), example)
    except Exception as error:
        raise NotImplementedError from error
    if isinstance(found, Traced) and isinstance(values[0], Labelled):
        cells_of = (column.to_numpy() for column in columns_of(values[0].example))
        if not example.flags.writeable or any(np.may_share_memory(example, x) for x in cells_of):
            vars(values[0])["_is_viewed"] = True
            freeze(found)
    return found


def made(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """The same for one whose first argument, and most keywords, may hold data."""
    if plain_calls.real_of(keywords.get("dtype")) not in (None, float, np.float64, "float64"):
        raise NotImplementedError
    given = [arguments[:1], {k: v for k, v in keywords.items() if k not in _OPTIONS}]
    rest, options = constants((arguments[1:], {k: keywords[k] for k in keywords if k in _OPTIONS}))
    for each in leaves(given) if function in (pd.isna, pd.notna) else ():
        require_known(each)
    return moved(lambda first, named: function(*first, *rest, **named, **options), *given)


def require_known(item: Any) -> None:
    """That no cell with data is missing."""
    boxes = raw(item.contents() if isinstance(item, Labelled) else item).ravel()
    with current().in_rule():
        require_finite(boxes[are_boxes(boxes)])


def poured(example: Any, values: Any, has_its_gaps: bool = True) -> Any:
    """These numbers, in the form of what the library gave. None is a column with no data."""
    if not isinstance(example, REAL):
        boxes: Any = raw(values)
        if boxes.shape != np.shape(example) or (np.isnan(example) != np.isnan(boxes)).any():
            raise NotImplementedError
        return _typed_like(boxes.copy() if boxes.ndim else float(boxes), example)
    columns = []
    for own, other in zip(values, columns_of(example), strict=True):
        boxes = None if own is None else raw(own)
        if boxes is None or not are_boxes(boxes).any():
            columns.append(other.array)
        elif has_its_gaps and (np.isnan(boxes) != other.isna().to_numpy()).any():
            raise NotImplementedError
        else:
            columns.append(boxes.copy())
    return Labelled(cells.like(example, columns), [each.dtype for each in columns_of(example)])


def plainly(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """A series or a frame comes back as a stand-in, if every lane is likely to give its labels."""
    trace, example, own = current(), None, arguments[0]
    with contextlib.suppress(Exception):
        example = function(*as_examples(arguments), **as_examples(keywords))
    with trace.in_rule():
        if isinstance(example, REAL) and isinstance(own, Labelled):
            with contextlib.suppress(Untraceable, NotImplementedError):
                return _with_same_labels(function, example, own, arguments, keywords)
            trace.failure = None
        return plain_calls.record(function, arguments, keywords)


def _with_same_labels(function: Any, example: Any, own: Any, arguments: Any, keywords: Any) -> Any:
    fixed = (
        {each.name for each in columns_of(own._boxes) if not has_boxes(each)}
        if own.ndim > 1
        else ()
    )
    is_open = [each.name not in fixed for each in columns_of(example)]

    def numbers(*given: Any, **named: Any) -> list[Any]:
        found = function(*given, **named)
        pairs = list(zip(columns_of(found), columns_of(example), is_open, strict=True))
        is_alike = found.isna().equals(example.isna())
        if not (
            is_alike and all(a.dtype == b.dtype and (free or a.equals(b)) for a, b, free in pairs)
        ):
            raise ValueError("its labels depend on the data")
        return [column.to_numpy() for column, _, free in pairs if free]

    found = iter(
        plain_calls.record(plain_calls.named(function.__name__, numbers), arguments, keywords)
    )
    pairs = zip(columns_of(example), is_open, strict=True)
    return poured(
        example,
        [np.where(c.isna(), np.nan, raw(next(found))) if free else None for c, free in pairs],
    )


def method(name: str) -> Callable[..., Any]:
    return plain_calls.named(
        name, lambda own, /, *given, **named: getattr(own, name)(*given, **named)
    )


class Labelled(Holder):
    """`_boxes` is a real series or frame. A column with data holds floats, whatever its type."""

    _boxes: Any
    _dtypes: list[Any]

    def __init__(self, boxes: Any, dtypes: Sequence[Any] | None = None) -> None:
        trace = current()
        trace.has_holders = True
        dtypes = dtypes or [each.dtype for each in columns_of(boxes)]
        pairs = zip(columns_of(boxes), dtypes, strict=True)
        if any(
            has_boxes(column) and getattr(dtype, "type", None) not in KINDS
            for column, dtype in pairs
        ):
            raise NotImplementedError
        vars(self).update(_boxes=boxes, _dtypes=dtypes, _home=(trace.condition, len(trace.bodies)))

    @property
    def example(self) -> Any:
        if "_example" not in vars(self):
            vars(self)["_example"] = self.restored(None, [])
        return vars(self)["_example"]

    def _has_data(self) -> bool:
        return any(map(has_boxes, columns_of(self._boxes)))

    def _columns(self) -> list[Any]:
        """As traced arrays; None for one that holds no numbers."""
        pairs = zip(columns_of(self._boxes), self._dtypes, strict=True)
        kinds = (
            (
                column,
                KINDS.get(getattr(dtype, "type", None)) if isinstance(dtype, np.dtype) else None,
            )
            for column, dtype in pairs
        )
        return [kind and typed(column.to_numpy(float, copy=True), kind) for column, kind in kinds]

    def contents(self) -> Traced:
        with_data = (each.to_numpy() for each in columns_of(self._boxes) if has_boxes(each))
        return as_traced(np.concatenate([np.empty(0), *with_data]))

    def restored(self, values: Any, objects: list[Any]) -> Any:
        """With no values, they are made up."""
        rows, columns = iter(() if values is None else values.reshape(-1, max(len(self), 1))), []
        for column, dtype in zip(columns_of(self._boxes), self._dtypes, strict=True):
            if not has_boxes(column):
                columns.append(column.array.copy())
            else:
                columns.append(
                    made_up(column, dtype) if values is None else next(rows).astype(dtype)
                )
        return cells.like(self._boxes, columns)

    def snapshot(self) -> "Labelled":
        return Labelled(self._boxes.copy(), self._dtypes)

    def _become(self, other: Any) -> None:
        trace = current()
        if vars(self)["_home"] != (trace.condition, len(trace.bodies)) or not isinstance(
            other, Labelled
        ):
            raise trace.refusal("a series or a frame is changed in place, where that has no rule")
        vars(self).pop("_example", None)
        vars(self).update(_boxes=other._boxes, _dtypes=other._dtypes)

    def _change(self, change: Callable[..., Any], *values: Any, is_in_cells: bool = True) -> None:
        """Cells that are written to may be shared, with other frames or with an array."""

        def changed(real: Any, *given: Any) -> Any:
            change(found := real.copy(), *given)
            return found

        try:
            if is_in_cells and (not cells.COPIES_ON_WRITE or "_is_viewed" in vars(self)):
                raise NotImplementedError
            self._become(moved(changed, self, *values))
        except NotImplementedError:
            raise current().refusal("this assignment to a series or a frame has no rule") from None

    def _read(self, name: str, read: Callable[..., Any], key: Any) -> Any:
        with contextlib.suppress(NotImplementedError):
            known = constants(key)
            return moved(lambda real: read(real, known), self)
        with contextlib.suppress(NotImplementedError):
            return HANDLERS["a mask"](self, name, key)
        return plainly(plain_calls.named(name, read), self, key)

    def __getitem__(self, key: Any) -> Any:
        return self._read("selection", operator.getitem, key)

    def _write(self, write: Callable[..., Any], key: Any, value: Any, is_in_cells: bool) -> None:
        try:
            known = constants(key)
        except NotImplementedError:
            raise current().refusal(
                "the data choose where a series or a frame is written"
            ) from None
        self._change(lambda real, own: write(real, known, own), value, is_in_cells=is_in_cells)

    def __setitem__(self, key: Any, value: Any) -> None:
        is_column = self.ndim == 2 and isinstance(key, str | int | list)
        self._write(operator.setitem, key, value, not is_column)

    def __setattr__(self, name: str, value: Any) -> None:
        self._write(setattr, name, value, False)

    def __delitem__(self, key: Any) -> None:
        self._write(lambda real, known, _: real.__delitem__(known), key, None, False)

    def __len__(self) -> int:
        return len(self._boxes)

    def __iter__(self) -> Iterator[Any]:
        return moved(iter, self)

    def __contains__(self, key: Any) -> bool:
        return constant(key) in self._boxes

    def __bool__(self) -> bool:
        return bool(self._boxes)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("loc", "iloc", "at", "iat"):
            return _Indexer(self, name)
        if name in _LABELS:
            return getattr(self.example, name)
        if inspect.isroutine(found := getattr(self.example, name)):
            return functools.partial(self._called, name)
        return (
            self._read(name, getattr, name)
            if isinstance(found, (*REAL, np.ndarray))
            else plainly(method("__getattribute__"), self, name)
        )

    def astype(self, dtype: Any, **keywords: Any) -> Any:
        return self._called("astype", dtype, **keywords)

    def _by_rule(self, name: str, arguments: Any, keywords: Any) -> Any:
        if name in HANDLERS:
            return HANDLERS[name](self, *arguments, **keywords)
        if name in (*_OF_MISSING, "fillna"):
            require_known(self)
        if name in _WITH_VALUES:
            return made(
                lambda given, **named: method(name)(*given, **named), (self, *arguments), **keywords
            )
        if name in (*_MOVES, *_OF_MISSING) or not (
            self._has_data() or has_data((arguments, keywords))
        ):
            given, named = constants((arguments, keywords))
            return moved(lambda real: method(name)(real, *given, **named), self)
        return by_rule(RULES.get(name), method(name), self, arguments, keywords)

    def _called(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        if name in ("pop", "update"):
            raise current().refusal(f"{name} changes a series or a frame, and has no rule")
        if keywords.pop("inplace", False):
            if not cells.COPIES_ON_WRITE and self.ndim == 1:
                raise current().refusal("a series is changed in place")
            return self._become(self._called(name, *arguments, **keywords))
        with contextlib.suppress(NotImplementedError):
            return self._by_rule(name, arguments, keywords)
        return plainly(method(name), self, *arguments, **keywords)

    @staticmethod
    def dispatch(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return HANDLERS["a function"](function, arguments, keywords)


def by_rule(rule: Any, function: Any, own: Any, arguments: Any, keywords: Any) -> Any:
    """A rule has only the arguments that it implements."""
    try:
        inspect.signature(rule).bind(own, None, *arguments, **keywords)
    except TypeError:
        raise NotImplementedError from None
    example = function(own.example, *as_examples(arguments), **as_examples(keywords))
    return rule(own, example, *arguments, **keywords)


def _in_place(self: Labelled, other: Any, *, name: str) -> Labelled:
    found = getattr(self, f"__{name}__")(other)
    is_alike = (
        isinstance(found, Labelled) and found.index.equals(self.index) and found.shape == self.shape
    )
    self._become(found if is_alike and cells.COPIES_ON_WRITE else None)
    return self


for _name in BINARY:
    setattr(Labelled, f"__i{_name}__", functools.partialmethod(_in_place, name=_name))


class _Indexer(Harmless):
    def __init__(self, own: Labelled, name: str) -> None:
        self._own, self._name = own, name

    def __getitem__(self, key: Any) -> Any:
        return self._own._read(self._name, lambda real, at: getattr(real, self._name)[at], key)

    def __setitem__(self, key: Any, value: Any) -> None:
        self._own._write(
            lambda real, at, new: getattr(real, self._name).__setitem__(at, new), key, value, True
        )
