"""A function with no rule is called on its own arguments, while the tape waits.

A lane whose call raises, changes an argument, or gives results of other shapes than the example's
is doubted, so that the whole function is called plainly there. A result that is no
number stays with its lane, and each use of it is one more plain call.
"""

import contextlib
import copy
import functools
import inspect
import numbers
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import one_line
from mcdist.tracing import rehearsal
from mcdist.tracing.boxes import array, boxed, kind_of, raw, typed
from mcdist.tracing.complexes import Complex
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite
from mcdist.tracing.state import PlainCall, computes, current, users_line
from mcdist.tracing.values import (
    Holder,
    Number,
    Traced,
    call,
    freeze,
    has_data,
    leaves,
    mapped,
    unwrapped,
)

Apply = Callable[[Floats, list[Any]], Any]  # the call, from its inputs and the objects so far
Run = Callable[[Floats, list[Any]], Floats]
_STATELESS = (numbers.Number, np.generic, np.ndarray, np.dtype, np.ufunc, str, slice, range, type)
# They take a stack of matrices, and so all lanes at once.
_STACKING = (np.linalg.eigh, np.linalg.svd)
_OF_LAWS = ("cdf", "sf", "ppf", "isf", "pdf", "pmf", "logcdf", "logsf", "logpdf", "logpmf")


class _Slot:
    """The place of one traced argument among a call's inputs."""

    def __init__(self, item: Number | Traced, start: int, holder: Holder | None) -> None:
        self.shape, self.dtype, self._holder = item.shape, item.dtype, holder
        self.place = slice(start, start + item.size)
        self.type = item.widest_type if isinstance(item, Number) else None

    def filled(self, inputs: Floats, objects: list[Any]) -> Any:
        found = inputs[..., self.place].reshape(inputs.shape[:-1] + self.shape).astype(self.dtype)
        if self._holder is not None:
            return self._holder.restored(found, objects)
        return self.type(found) if self.type and not found.ndim else found


class Foreign(Holder):
    """Any other object of a library. Until it meets data, the example serves all lanes."""

    is_harmless = False

    def __init__(self, example: Any, handle: Number | None = None) -> None:
        vars(self).update(example=example, handle=handle)
        current().has_holders = True

    def contents(self) -> Traced:
        if self.handle is None:
            start = copy.deepcopy(self.example)
            vars(self)["handle"] = record(lambda: copy.deepcopy(start), (), {}).handle
        return array(self.handle)

    def restored(self, values: Any, objects: list[Any]) -> Any:
        return objects[int(values)]

    def _used(self, name: str, use: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        if self.handle is None and not has_data((arguments, keywords)):
            return held(call(functools.partial(use, self.example), *arguments, **keywords))
        with current().in_rule():
            return record(named(name, use), (self, *arguments), keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if not inspect.isroutine(getattr(self.example, name)):
            return self._used(name, operator.attrgetter(name))
        return functools.partial(
            self._used, name, lambda own, /, *a, **k: getattr(own, name)(*a, **k)
        )

    def __getitem__(self, index: Any) -> Any:
        return self._used("[]", operator.getitem, index)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._used(name_of(self.example), operator.call, *arguments, **keywords)

    def _length(self) -> Any:
        return self._used("len", len)

    def __len__(self) -> int:
        return operator.index(self._length())

    __setattr__ = __setitem__ = __iter__ = __bool__ = __contains__ = Holder.__str__  # type: ignore[misc, assignment]


def held(result: Any) -> Any:
    """Of a call on constants. An object must not be left where it could be given data."""
    home = type(result).__module__
    is_own = home.partition(".")[0] in ("numpy", "pandas", "mcdist") or isinstance(result, tuple)
    return Foreign(result) if computes(home) and not is_own else result


def named(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    found = functools.partial(function)
    vars(found)["__name__"] = name
    return found


class Record(tuple[Any, ...]):
    """Stands for one of SciPy's results, which have more attributes than items."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise current().refusal(f"the {name} of this result has no rule")


def name_of(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _is_numbers(result: Any) -> bool:
    if type(result) is np.ndarray:
        return result.dtype.kind in "bifc"
    return isinstance(result, np.number | np.bool_ | numbers.Number)


def _parts(result: Any, objects: list[Any]) -> Iterator[Any]:
    """Its real arrays and numbers, its words, and the place in `objects` of anything else."""
    if isinstance(result, tuple | list):
        for each in (*result, *(getattr(result, n) for n in getattr(result, "_extra_fields", ()))):
            yield from _parts(each, objects)
    elif type(result) is dict:
        yield from _parts([repr(list(result)), *result.values()], objects)
    elif isinstance(result, str | None):
        yield _Words(result)
    elif not _is_numbers(result):
        objects.append(result)
        yield from (_Words(type(result)), np.int64(len(objects) - 1))
    elif (values := np.asarray(result)).dtype == np.complex128:
        yield from (values.real, values.imag)
    else:
        # A rank from LAPACK is a C int, which on Windows is not the type np.int32.
        yield np.int64(result) if type(result) in (np.intc, np.int32) else result


class _Words(NamedTuple):
    """What must be the same in every lane."""

    value: Any


def _numbers(parts: list[Any]) -> list[Any]:
    return [each for each in parts if not isinstance(each, _Words)]


def _rebuilt(example: Any, parts: Iterator[Any]) -> Any:
    if type(example) is dict:
        return {key: _rebuilt(each, parts) for key, each in example.items()}
    if isinstance(example, str | None):
        return example
    if _is_numbers(example):
        return Complex(next(parts), next(parts)) if np.iscomplexobj(example) else next(parts)
    if not isinstance(example, tuple | list):
        return Foreign(example, next(parts))
    items = [_rebuilt(each, parts) for each in example]
    if (names := getattr(example, "_fields", None)) is None:
        return type(example)(items)
    record = Record(items)
    vars(record).update(zip(names, items, strict=True))
    for name in getattr(example, "_extra_fields", ()):
        setattr(record, name, _rebuilt(getattr(example, name), parts))
    return record


def _layout(parts: list[Any], lanes: int = 0) -> list[Any]:
    return [
        each if isinstance(each, _Words) else (np.shape(each)[lanes:], np.result_type(each))
        for each in parts
    ]


def _lane_by_lane(apply: Apply, like: list[Any]) -> Run:
    layout, width = _layout(like), 1 + sum(map(np.size, _numbers(like)))

    def function(inputs: Floats, objects: list[Any]) -> Floats:
        outputs = np.zeros((len(inputs), width))
        for row, own in zip(outputs, inputs, strict=True):
            with contextlib.suppress(Exception):  # the whole function's plain call will show it
                parts = list(_parts(apply(own, objects), objects))
                if _layout(parts) == layout:
                    row[:] = np.concatenate([[1.0], *map(np.ravel, _numbers(parts))])
        return outputs

    return function


def _all_lanes(apply: Apply, like: list[Any]) -> Run:
    """One lane that fails must not take the others with it."""
    layout = _layout(like)

    def function(inputs: Floats, objects: list[Any]) -> Floats:
        with contextlib.suppress(Exception):
            parts = list(_parts(apply(inputs, objects), objects))
            if _layout(parts, 1) == layout:
                flat = (each.reshape(len(inputs), -1) for each in parts)
                return np.column_stack([np.ones(len(inputs)), *flat])
        return _lane_by_lane(apply, like)(inputs, objects)

    return function


def _is_elementwise(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> bool:
    """A ufunc, or a function of one of SciPy's laws."""
    if any(isinstance(each, Holder) for each in arguments) or has_data(keywords):
        return False
    if isinstance(function, np.ufunc):
        return not (function.signature or keywords)
    kinds = {kind.__name__ for kind in type(getattr(function, "__self__", None)).__mro__}
    is_plain = not any(map(np.ndim, keywords.values())) and "rv_generic" in kinds
    return is_plain and name_of(function) in _OF_LAWS


def _takes_stacks(function: Any, like: list[Any]) -> bool:
    """Where real roots come as real numbers, a stack with complex ones would hide that."""
    if function in (np.linalg.eig, np.linalg.eigvals):
        return len(like) == len(list(_parts(function(np.eye(2)), [])))
    return function in _STACKING


def _spread(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Those with data get the shape of the result, so that a first axis of lanes fits them all."""
    shape = np.broadcast_shapes(*(raw(each).shape for each in arguments))
    return tuple(
        typed(np.broadcast_to(raw(each), shape), kind_of(each)) if has_data(each) else each
        for each in arguments
    )


class _Call:
    def __init__(self, function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
        self._function, self.data = function, list[Any]()
        self._template = mapped(self._slot, (arguments, keywords))

    def _slot(self, item: Any) -> Any:
        holder = item.snapshot() if isinstance(item, Holder) else None
        item = item if holder is None else holder.contents()
        if holder is not None or (isinstance(item, Number | Traced) and has_data(item)):
            self.data.append(item)
            return _Slot(item, sum(each.size for each in self.data[:-1]), holder)
        if isinstance(item, Traced):
            return unwrapped(item).copy("K")
        if item is None or item is ... or isinstance(item, _STATELESS) or _is_index(item):
            return real_of(item)
        if (real := real_of(item)) is not item:
            return real
        what = "a function" if callable(item) else f"{type(item).__name__.lower()} values"
        raise current().refusal(f"{name_of(self._function)} has no rule, and is given {what}")

    def with_arguments(self, inputs: Floats, objects: list[Any]) -> tuple[Any, Any]:
        given = mapped(
            lambda x: x.filled(inputs, objects) if isinstance(x, _Slot) else x, self._template
        )
        arrays = [each for each in leaves(given) if isinstance(each, np.ndarray)]
        before = [each.tobytes() for each in arrays]
        result = self._function(*given[0], **given[1])
        if before != [each.tobytes() for each in arrays]:
            raise ValueError("it changes its argument")
        return result, given

    def __call__(self, inputs: Floats, objects: list[Any]) -> Any:
        return self.with_arguments(inputs, objects)[0]


def _is_index(item: Any) -> bool:
    return type(item).__module__.startswith("pandas") and type(item).__name__.endswith("Index")


def real_of(item: Any) -> Any:
    """What a stand-in for a library's function or class stands for."""
    return getattr(item, "__dict__", {}).get("__real__", item)


def paused(plain: PlainCall, inputs: Floats, count: int, cannot_fail: bool = False) -> Floats:
    """The tape waits for the call, which gives so many values."""
    trace = current()
    trace.calls.append(plain)
    trace.graph.add(Op.OUTPUT, np.column_stack([inputs, np.arange(len(inputs))]))
    trace.graph.add_one(Op.PAUSE, len(trace.calls) - 1, cannot_fail)
    found = trace.graph.add(Op.INPUT, np.arange(1 + count, dtype=float)[:, None])
    if not cannot_fail:
        trace.require_positive(found[0])
    return found[1:]


def record(
    function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any], is_spare: bool = False
) -> Any:
    """A spare call is one that cannot fail on a lane that meets its rule's guards."""
    trace, name, objects = current(), name_of(function), list[Any]()
    is_elementwise = _is_elementwise(function, arguments, keywords)
    try:
        apply = _Call(function, _spread(arguments) if is_elementwise else arguments, keywords)
        boxes = np.concatenate([np.empty(0), *(raw(each).ravel() for each in apply.data)])
        inputs = np.ones(len(boxes))
        if len(boxes) and not is_elementwise:
            inputs = trace.runner.evaluate(trace, boxes, objects)
        example, given = apply.with_arguments(inputs, objects)
        known = len(objects)
        like = list(_parts(example, objects))
        kinds = list(map(kind_of, _numbers(like)))
    except NotImplementedError as error:
        raise trace.refusal(f"{name} has no rule, and gives {error}") from None
    except Exception as error:
        raise trace.refusal(f"{name} has no rule, and fails: {one_line(error)}") from error
    is_shared = len(objects) > known or any(isinstance(x, Foreign) for x in leaves(arguments))
    if (example is None and not is_shared) or (
        is_shared and (trace.bodies or trace.condition != 1)
    ):
        raise trace.refusal(f"{name} has no rule, and may have other effects than its result")
    is_together = is_elementwise or _takes_stacks(function, like)
    run = (_all_lanes if is_together else _lane_by_lane)(apply, like)
    cannot_fail = is_spare or (is_elementwise and all(each.kind == "f" for each in apply.data))
    if trace.condition != 1.0 and not is_elementwise:  # other lanes must not fail, or never return
        boxes = boxed(Op.WHERE, trace.condition, boxes, inputs)
    if "linalg" in str(getattr(function, "__module__", "")):  # LAPACK may loop on an infinity
        require_finite(boxes)
        boxes = boxed(Op.WHERE, boxed(Op.LESS, boxed(Op.ABS, boxes), np.inf), boxes, inputs)
    ends = np.cumsum([0, *map(np.size, _numbers(like))])
    plain = PlainCall(name, run, len(boxes), not is_together, users_line())
    outputs, parts = np.split(paused(plain, boxes, ends[-1], cannot_fail), ends)[1:-1], []
    forms = rehearsal.form_of(_numbers(like), given)
    for output, kind, form in zip(outputs, kinds, forms, strict=True):
        own = form._replace(is_view=False)
        parts.append(rehearsal.fitted(typed(output.reshape(form.shape), kind), own, ()))
        if form.is_view or is_shared:  # an object may hold these very arrays
            freeze(parts[-1], *leaves((arguments, keywords)))
    return _rebuilt(example, iter(parts))
