"""A function with no rule is called on its own arguments, while the tape waits.

A lane whose call raises, changes an argument, or gives results of other shapes than the example's
is doubted, so that the whole function is called plainly there.
"""

import contextlib
import numbers
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.errors import one_line
from mcdist.tracing import rehearsal
from mcdist.tracing.boxes import boxed, kind_of, raw, typed
from mcdist.tracing.complexes import Complex
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite
from mcdist.tracing.state import PlainCall, current
from mcdist.tracing.values import Number, Traced, freeze, has_data, leaves, mapped, unwrapped

Apply = Callable[[Floats], Any]  # the call, from its inputs
_STATELESS = (numbers.Number, np.generic, np.ndarray, np.dtype, np.ufunc, str, slice, range, type)
# They take a stack of matrices, and so all lanes at once.
_STACKING = (np.linalg.eigh, np.linalg.svd)


class _Slot:
    """The place of one traced argument among a call's inputs."""

    def __init__(self, item: Number | Traced, start: int) -> None:
        self.shape, self.dtype = item.shape, item.dtype
        self.place = slice(start, start + item.size)
        self.type = item.widest_type if isinstance(item, Number) else None

    def filled(self, inputs: Floats) -> Any:
        found = inputs[..., self.place].reshape(inputs.shape[:-1] + self.shape).astype(self.dtype)
        return self.type(found) if self.type and not found.ndim else found


class Record(tuple[Any, ...]):
    """Stands for one of SciPy's results, which have more attributes than items."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise current().refusal(f"the {name} of this result has no rule")


def name_of(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _parts(result: Any) -> Iterator[Any]:
    """Its real arrays and numbers."""
    if isinstance(result, tuple | list):
        for each in (*result, *(getattr(result, n) for n in getattr(result, "_extra_fields", ()))):
            yield from _parts(each)
    elif type(result) is dict:
        yield from _parts(list(result.values()))
    elif type(result) is not np.ndarray and not isinstance(result, np.generic | numbers.Number):
        raise NotImplementedError(f"a result of type {type(result).__name__}")
    elif (values := np.asarray(result)).dtype == np.complex128:
        yield from (values.real, values.imag)
    else:
        yield np.int64(result) if type(result) is np.int32 else result  # a rank, from LAPACK


def _rebuilt(example: Any, parts: Iterator[Any]) -> Any:
    if isinstance(example, dict):
        return {key: _rebuilt(each, parts) for key, each in example.items()}
    if not isinstance(example, tuple | list):
        return Complex(next(parts), next(parts)) if np.iscomplexobj(example) else next(parts)
    items = [_rebuilt(each, parts) for each in example]
    if (names := getattr(example, "_fields", None)) is None:
        return type(example)(items)
    record = Record(items)
    vars(record).update(zip(names, items, strict=True))
    for name in getattr(example, "_extra_fields", ()):
        setattr(record, name, _rebuilt(getattr(example, name), parts))
    return record


def _layout(parts: list[Any], lanes: int = 0) -> list[Any]:
    return [(np.shape(each)[lanes:], np.result_type(each)) for each in parts]


def _lane_by_lane(apply: Apply, like: list[Any]) -> Callable[[Floats], Floats]:
    layout = _layout(like)

    def function(inputs: Floats) -> Floats:
        outputs = np.zeros((len(inputs), 1 + sum(map(np.size, like))))
        for row, own in zip(outputs, inputs, strict=True):
            with contextlib.suppress(Exception):  # the whole function's plain call will show it
                parts = list(_parts(apply(own)))
                if _layout(parts) == layout:
                    row[:] = np.concatenate([[1.0], *map(np.ravel, parts)])
        return outputs

    return function


def _all_lanes(apply: Apply, like: list[Any]) -> Callable[[Floats], Floats]:
    """One lane that fails must not take the others with it."""

    def function(inputs: Floats) -> Floats:
        with contextlib.suppress(Exception):
            parts = list(_parts(apply(inputs)))
            if _layout(parts, 1) == _layout(like):
                flat = (each.reshape(len(inputs), -1) for each in parts)
                return np.column_stack([np.ones(len(inputs)), *flat])
        return _lane_by_lane(apply, like)(inputs)

    return function


def _takes_stacks(function: Any, like: list[Any]) -> bool:
    """Where real roots come as real numbers, a stack with complex ones would hide that."""
    if function in (np.linalg.eig, np.linalg.eigvals):
        return len(like) == len(list(_parts(function(np.eye(2)))))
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
        if isinstance(item, Number | Traced) and has_data(item):
            self.data.append(item)
            return _Slot(item, sum(each.size for each in self.data[:-1]))
        if isinstance(item, Traced):
            return unwrapped(item).copy("K")
        if item is None or item is ... or isinstance(item, _STATELESS):
            return item
        what = "a function" if callable(item) else f"{type(item).__name__.lower()} values"
        raise current().refusal(f"{name_of(self._function)} has no rule, and is given {what}")

    def with_arguments(self, inputs: Floats) -> tuple[Any, Any]:
        given = mapped(lambda x: x.filled(inputs) if isinstance(x, _Slot) else x, self._template)
        arrays = [each for each in leaves(given) if isinstance(each, np.ndarray)]
        before = [each.tobytes() for each in arrays]
        result = self._function(*given[0], **given[1])
        if before != [each.tobytes() for each in arrays]:
            raise ValueError("it changes its argument")
        return result, given

    def __call__(self, inputs: Floats) -> Any:
        return self.with_arguments(inputs)[0]


def record(
    function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any], is_spare: bool = False
) -> Any:
    """A spare call is one that cannot fail on a lane that meets its rule's guards."""
    trace, name = current(), name_of(function)
    is_elementwise = isinstance(function, np.ufunc) and not (function.signature or keywords)
    try:
        call = _Call(function, _spread(arguments) if is_elementwise else arguments, keywords)
        boxes = np.concatenate([raw(each).ravel() for each in call.data])
        inputs = np.ones(len(boxes)) if is_elementwise else trace.evaluate(trace, boxes)
        example, given = call.with_arguments(inputs)
        like = list(_parts(example))
        kinds = list(map(kind_of, like))
    except NotImplementedError as error:
        raise trace.refusal(f"{name} has no rule, and gives {error}") from None
    except Exception as error:
        raise trace.refusal(f"{name} has no rule, and fails: {one_line(error)}") from error
    is_together = is_elementwise or _takes_stacks(function, like)
    run = (_all_lanes if is_together else _lane_by_lane)(call, like)
    trace.calls.append(PlainCall(name, run, len(boxes), not is_together))
    cannot_fail = is_spare or (is_elementwise and all(each.kind == "f" for each in call.data))
    if trace.condition != 1.0:  # lanes that do not come here must not fail, or never return
        boxes = boxed(Op.WHERE, trace.condition, boxes, inputs)
    if "linalg" in str(getattr(function, "__module__", "")):  # LAPACK may loop on an infinity
        require_finite(boxes)
        boxes = boxed(Op.WHERE, boxed(Op.LESS, boxed(Op.ABS, boxes), np.inf), boxes, inputs)
    trace.graph.add(Op.OUTPUT, np.column_stack([boxes, np.arange(len(boxes))]))
    trace.graph.add_one(Op.PAUSE, len(trace.calls) - 1, cannot_fail)
    ends = np.cumsum([1, *map(np.size, like)])
    [has_worked], *outputs, _ = np.split(
        trace.graph.add(Op.INPUT, np.arange(ends[-1], dtype=float)[:, None]), ends
    )
    if not cannot_fail:
        trace.require_positive(has_worked)
    parts = []
    for output, kind, form in zip(outputs, kinds, rehearsal.form_of(like, given), strict=True):
        own = form._replace(is_view=False)
        parts.append(rehearsal.fitted(typed(output.reshape(form.shape), kind), own, ()))
        if form.is_view:
            freeze(parts[-1], *leaves((arguments, keywords)))
    return _rebuilt(example, iter(parts))
