"""A function with no rule is called on its own arguments, while the tape waits."""

import contextlib
import numbers
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.graph import Op
from mcdist.tracing.state import PlainCall, current
from mcdist.tracing.values import (
    DTYPES,
    Number,
    Traced,
    freeze,
    has_data,
    kind_of,
    mapped,
    raw,
    typed,
    unwrapped,
)


class _Slot:
    """The place of one traced argument among a call's inputs."""

    def __init__(self, item: Any, start: int) -> None:
        self.shape, self.dtype = item.shape, DTYPES[item.kind]
        self.place = slice(start, start + item.size)

    def filled(self, inputs: Floats) -> Any:
        return (
            inputs[..., self.place].reshape(inputs.shape[:-1] + self.shape).astype(self.dtype)[()]
        )


class Record(tuple[Any, ...]):
    """Stands for one of SciPy's results, which have more attributes than items."""


def _leaves(result: Any) -> Iterator[Any]:
    if isinstance(result, tuple | list):
        for each in (*result, *(getattr(result, n) for n in getattr(result, "_extra_fields", ()))):
            yield from _leaves(each)
    elif isinstance(result, dict):
        yield from _leaves(list(result.values()))
    elif isinstance(result, np.ndarray | np.generic | numbers.Real):
        yield np.asarray(result)
    else:
        raise NotImplementedError(f"a result of type {type(result).__name__}")


def _rebuilt(example: Any, parts: Iterator[Any]) -> Any:
    if isinstance(example, dict):
        return {key: _rebuilt(each, parts) for key, each in example.items()}
    if not isinstance(example, tuple | list):
        return next(parts)
    items = [_rebuilt(each, parts) for each in example]
    if (names := getattr(example, "_fields", None)) is None:
        return type(example)(items)
    record = Record(items)
    vars(record).update(zip(names, items, strict=True))
    for name in getattr(example, "_extra_fields", ()):
        setattr(record, name, _rebuilt(getattr(example, name), parts))
    return record


def _lane_by_lane(apply: Callable[[Floats], Any], like: list[Any]) -> Callable[[Floats], Floats]:
    layout = [(each.shape, each.dtype) for each in like]

    def function(inputs: Floats) -> Floats:
        outputs = np.zeros((len(inputs), 1 + sum(each.size for each in like)))
        for row, own in zip(outputs, inputs, strict=True):
            with contextlib.suppress(Exception):  # the whole function's plain call will show it
                parts = list(_leaves(apply(own)))
                if [(each.shape, each.dtype) for each in parts] == layout:
                    row[:] = np.concatenate([[1.0], *(each.ravel() for each in parts)])
        return outputs

    return function


def _all_lanes(apply: Callable[[Floats], Any]) -> Callable[[Floats], Floats]:
    return lambda x: np.column_stack([np.ones(len(x)), apply(x).reshape(len(x), -1)])


def record(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    trace, name = current(), getattr(function, "__name__", str(function))
    is_elementwise = isinstance(function, np.ufunc) and not (function.signature or keywords)
    is_elementwise = is_elementwise and function.nout == 1
    if is_elementwise:
        spread = np.broadcast_arrays(*map(raw, arguments))
        arguments = tuple(typed(v, kind_of(a)) for v, a in zip(spread, arguments, strict=True))
    data: list[Any] = []

    def slot(item: Any) -> Any:
        if isinstance(item, types.FunctionType):
            raise trace.refusal(f"{name} is given a function")
        if isinstance(item, Number | Traced) and has_data(item):
            data.append(item)
            return _Slot(item, sum(each.size for each in data[:-1]))
        return np.array(unwrapped(item)) if isinstance(item, np.ndarray) else item

    template = mapped(slot, (arguments, keywords))

    def apply(inputs: Floats) -> Any:
        own, named = mapped(lambda x: x.filled(inputs) if isinstance(x, _Slot) else x, template)
        return function(*own, **named)

    boxes = np.concatenate([raw(each).ravel() for each in data])
    example = apply(np.ones(len(boxes)) if is_elementwise else trace.evaluate(trace, boxes))
    try:
        like = list(_leaves(example))
        kinds = list(map(kind_of, like))
    except NotImplementedError as error:
        raise trace.refusal(f"{name} has no rule, and gives {error}") from None
    run = _all_lanes(apply) if is_elementwise else _lane_by_lane(apply, like)
    trace.calls.append(PlainCall(name, run, len(boxes), not is_elementwise))
    trace.graph.add(Op.OUTPUT, np.column_stack([boxes, np.arange(len(boxes))]))
    trace.graph.add_one(Op.PAUSE, len(trace.calls) - 1, is_elementwise)
    ends = np.cumsum([1, *(each.size for each in like)])
    [has_worked], *outputs, _ = np.split(
        trace.graph.add(Op.INPUT, np.arange(ends[-1], dtype=float)[:, None]), ends
    )
    if not is_elementwise:
        trace.require_positive(has_worked)
    parts = [typed(o.reshape(e.shape), k) for o, e, k in zip(outputs, like, kinds, strict=True)]
    if any(each.base is not None for each in like) and not is_elementwise:
        freeze(*data, *parts)
    return _rebuilt(example, iter(parts))
