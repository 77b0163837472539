"""Sums, extremes and moments along axes, and their running forms."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.tracing import gram
from mcdist.tracing.boxes import apply, array, raw, typed
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import halving, require_finite, require_no_nan, require_positive
from mcdist.tracing.registry import EXACT, FINITE, ROUNDED, SUMMED, rule
from mcdist.tracing.state import current
from mcdist.tracing.values import as_traced, decided


def along(reduce: Callable[..., Any]) -> Callable[..., Any]:
    """Gives `axis` and `keepdims` to a function that reduces the last axis."""
    own = set(inspect.signature(reduce).parameters)

    def reduction(x: Any, /, axis: Any = None, *, keepdims: bool = False, **options: Any) -> Any:
        if options.keys() - own:
            raise NotImplementedError
        axes = list(range(x.ndim)) if axis is None else np.atleast_1d(decided(axis)).tolist()
        moved = np.moveaxis(raw(x), axes, range(-len(axes), 0))
        flat = moved.reshape(*moved.shape[: x.ndim - len(axes)], -1)
        found = reduce(as_traced(flat, x.kind), **options)
        return np.expand_dims(array(found), axes) if keepdims else found

    return reduction


def in_any_order(x: Any) -> Any:
    """Where the order does not matter, eigenvalues need no plain call."""
    roots = current().roots
    return roots.get(raw(x).tobytes(), x) if roots and x.ndim == 1 else x


def _counted(x: Any) -> str:
    return "f" if x.kind == "f" else "i"


@rule("np.sum", arrays=1, fidelity=SUMMED)
@along
def total(x: Any) -> Any:
    op, given = gram.made_of(raw(x))
    a, b = np.moveaxis(given, -1, 0) if op == Op.MULTIPLY else (raw(x), np.ones(x.shape[-1]))
    return typed(
        gram.inner(a[None], b[None])[0, 0, ...] if x.ndim == 1 else gram.dots(a, b), _counted(x)
    )


@rule("np.mean", arrays=1, fidelity=SUMMED)
@along
def mean(x: Any) -> Any:
    return np.sum(x, axis=-1) / x.shape[-1]


def require_spread(squares: Any, centre: Any) -> None:
    """Of a constant, the deviations are rounding error, which is NumPy's own."""
    require_positive(np.logical_not(squares < 1e-20 * centre * centre))


@rule("np.var", arrays=1, fidelity=ROUNDED)
@along
def variance(x: Any, ddof: float = 0) -> Any:
    centre = np.mean(x, axis=-1, keepdims=True)
    deviations = x - centre
    squares = np.sum(deviations * deviations, axis=-1)
    require_spread(squares, centre[..., 0])
    return squares / np.maximum(x.shape[-1] - ddof, 0)


@rule("np.average", arrays=1)
def average(x: Any, /, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return np.mean(x, axis)
    weights = array(weights) * 1.0
    if weights.ndim < x.ndim:
        found, whole = np.moveaxis(x, axis, -1) @ weights, weights.sum()
    else:
        found, whole = np.sum(x * weights, axis), np.sum(weights, axis)
    require_positive(np.abs(whole) - 1e-9 * np.max(np.abs(weights)))  # NumPy raises at zero
    return found / whole


def _kind_after(op: Op, x: Any) -> str:
    return x.kind if op in (Op.MINIMUM, Op.MAXIMUM) else _counted(x)


def _by_halves(op: Op) -> Callable[..., Any]:
    return along(lambda x: typed(halving(op, raw(in_any_order(x))), _kind_after(op, x)))


@along
def _position_of_least(x: Any) -> Any:
    """Neighbours are paired, so that the first of equals wins."""
    require_no_nan(x)
    at = array(np.broadcast_to(np.arange(x.shape[-1]), x.shape))
    while (count := x.shape[-1]) > 1:
        even, odd, last = (
            np.s_[..., 0 : count - 1 : 2],
            np.s_[..., 1::2],
            np.s_[..., count - count % 2 :],
        )
        is_later = x[odd] < x[even]
        at = np.concatenate([np.where(is_later, at[odd], at[even]), at[last]], axis=-1)
        x = np.concatenate([apply(Op.MINIMUM, x[even], x[odd]), x[last]], axis=-1)
    return array(at)[..., 0][()]


def _running(op: Op, x: Any, /, axis: int | None = None) -> Any:
    x, axis = (x.ravel(), 0) if axis is None else (x, axis)
    found, graph = np.moveaxis(raw(x), axis, -1).copy(), current().graph
    rest = found[..., 1:].copy()
    found[..., 1:] = graph.next_boxes(rest.size).reshape(rest.shape)
    step = Op.ADD_TO_LAST if op == Op.ADD else op
    graph.add(step, np.stack([found[..., :-1], rest], axis=-1).reshape(-1, 2))
    return typed(np.moveaxis(found, -1, axis), _kind_after(op, x))


def _without_nan(x: Any, other: float) -> Any:
    return np.where(x == x, x, other) if x.kind == "f" else x


def _ignoring_nan(function: Callable[..., Any], other: float, x: Any, /, axis: Any = None) -> Any:
    require_positive(np.sum((x == x) & (x != other), axis))
    return function(_without_nan(x, other), axis)


@along
def _variance_without_nan(x: Any, ddof: float = 0) -> Any:
    count = np.sum(x == x, axis=-1)
    require_positive(np.minimum(count, count - ddof))
    require_finite(known := _without_nan(x, 0.0))
    centre = np.sum(known, axis=-1) / count
    squares = np.sum(np.where(x == x, x - centre[..., None], 0.0) ** 2, axis=-1)
    require_spread(squares, centre)
    return squares / (count - ddof)


@rule("np.linalg.norm linalg.norm", arrays=1)
def norm(x: Any, /, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = x * 1.0
    is_of_vectors = isinstance(axis, int) or x.ndim == 1
    if ord in (None, "fro") or (ord == 2 and is_of_vectors):
        return np.sqrt(np.sum(x * x, axis, keepdims=keepdims))
    if not is_of_vectors or ord not in (1, np.inf):
        raise NotImplementedError
    return (np.sum if ord == 1 else np.max)(np.abs(x), axis, keepdims=keepdims)


@rule("special.logsumexp", arrays=1)
@along
def logsumexp(x: Any) -> Any:
    x = x * 1.0
    largest = np.max(x, axis=-1, keepdims=True)
    return np.log(np.sum(np.exp(x - largest), axis=-1)) + largest[..., 0]


def _of_truths(function: Callable[..., Any]) -> Callable[..., Any]:
    return along(lambda x: function(x.astype(bool), axis=-1))


def _of_items(function: Callable[..., Any], x: Any) -> Any:
    """`math` takes the items of a sequence."""
    if x.ndim != 1:
        raise NotImplementedError
    return function(x)


def _trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    return np.diagonal(a, offset, axis1, axis2).sum(-1)


_BY_FIDELITY: dict[Any, dict[str, Callable[..., Any]]] = {
    EXACT: {
        "np.max np.amax": _by_halves(Op.MAXIMUM),
        "np.min np.amin": _by_halves(Op.MINIMUM),
        "np.any": _of_truths(np.max),
        "np.all": _of_truths(np.min),
        "np.count_nonzero": _of_truths(np.sum),
        "np.ptp": along(lambda x: np.max(x, axis=-1) - np.min(x, axis=-1)),
        "np.argmin": _position_of_least,
        "np.argmax": along(lambda x: _position_of_least(x * -1, -1)),
        "np.cumsum": functools.partial(_running, Op.ADD),
        "np.cumprod": functools.partial(_running, Op.MULTIPLY),
        "np.nanmax": functools.partial(_ignoring_nan, np.max, -np.inf),
        "np.nanmin": functools.partial(_ignoring_nan, np.min, np.inf),
        "np.nanargmax": functools.partial(_ignoring_nan, np.argmax, -np.inf),
        "np.nanargmin": functools.partial(_ignoring_nan, np.argmin, np.inf),
    },
    SUMMED: {
        "np.trace": _trace,
        "np.nansum": along(lambda x: np.sum(_without_nan(x, 0.0), -1)),
        "np.nanmean": along(lambda x: np.nansum(x, -1) / np.sum(x == x, -1)),
    },
    ROUNDED: {
        "np.std": along(lambda x, ddof=0: np.sqrt(variance(x, -1, ddof=ddof))),
        "np.nanvar": _variance_without_nan,
        "np.nanstd": along(lambda x, ddof=0: np.sqrt(_variance_without_nan(x, -1, ddof=ddof))),
    },
    FINITE: {
        "np.prod": _by_halves(Op.MULTIPLY),
        "math.prod": functools.partial(_of_items, np.prod),
        "math.fsum": functools.partial(_of_items, lambda x: np.sum(x * 1.0)),
    },
}
for _fidelity, _rules in _BY_FIDELITY.items():
    for _names, _function in _rules.items():
        rule(_names, 1, _fidelity)(_function)
for _name, _op, _reduction in (
    ("add", Op.ADD, np.sum),
    ("multiply", Op.MULTIPLY, np.prod),
    ("maximum", Op.MAXIMUM, np.max),
    ("minimum", Op.MINIMUM, np.min),
):
    rule(f"np.{_name}.accumulate", 1, EXACT)(
        lambda x, /, axis=0, *, _op=_op: _running(_op, x, axis)
    )
    rule(f"np.{_name}.reduce", 1)(lambda x, /, axis=0, *, _of=_reduction: _of(x, axis))
