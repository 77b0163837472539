"""Sums, extremes and moments along axes, and their running forms."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.tracing import gram
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import halving, require_no_nan, require_positive
from mcdist.tracing.registry import rule
from mcdist.tracing.state import current
from mcdist.tracing.values import apply, array, as_traced, raw, typed


def along(reduce: Callable[..., Any]) -> Callable[..., Any]:
    """Gives `axis` and `keepdims` to a function that reduces the last axis."""

    def reduction(x: Any, axis: Any = None, *, keepdims: bool = False, **options: Any) -> Any:
        axes = list(range(x.ndim)) if axis is None else np.atleast_1d(axis).tolist()
        moved = np.moveaxis(raw(x), axes, range(-len(axes), 0))
        flat = moved.reshape(*moved.shape[: x.ndim - len(axes)], -1)
        if options.keys() - reduce.__code__.co_varnames:
            raise NotImplementedError
        found = reduce(as_traced(flat, x.kind), **options)
        return np.expand_dims(array(found), axes) if keepdims else found

    return reduction


def _counted(x: Any) -> str:
    return "f" if x.kind == "f" else "i"


@rule("np.sum math.fsum", arrays=1)
@along
def total(x: Any) -> Any:
    op, given = gram.made_of(raw(x))
    a, b = np.moveaxis(given, -1, 0) if op == Op.MULTIPLY else (raw(x), np.ones(x.shape[-1]))
    return typed(
        gram.inner(a[None], b[None])[0, 0, ...] if x.ndim == 1 else gram.dots(a, b), _counted(x)
    )


@rule("np.mean", arrays=1)
@along
def mean(x: Any) -> Any:
    return np.sum(x, axis=-1) / x.shape[-1]


@rule("np.var", arrays=1)
@along
def variance(x: Any, ddof: float = 0) -> Any:
    deviations = x - np.mean(x, axis=-1, keepdims=True)
    return np.sum(deviations * deviations, axis=-1) / (x.shape[-1] - ddof)


@rule("np.average", arrays=1)
def average(x: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return np.mean(x, axis)
    weights = array(weights)
    if weights.ndim < x.ndim:
        return np.moveaxis(x, axis, -1) @ weights / weights.sum()
    return np.sum(x * weights, axis) / np.sum(weights, axis)


def _by_halves(op: Op) -> Callable[..., Any]:
    return along(lambda x: typed(halving(op, raw(x)), x.kind))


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


def _running(op: Op, x: Any, axis: int | None = None) -> Any:
    x, axis = (x.ravel(), 0) if axis is None else (x, axis)
    found, graph = np.moveaxis(raw(x), axis, -1).copy(), current().graph
    rest = found[..., 1:].copy()
    found[..., 1:] = graph.next_boxes(rest.size).reshape(rest.shape)
    step = Op.ADD_TO_LAST if op == Op.ADD else op
    graph.add(step, np.stack([found[..., :-1], rest], axis=-1).reshape(-1, 2))
    return typed(np.moveaxis(found, -1, axis), _counted(x) if op < Op.SQRT else x.kind)


def _without_nan(x: Any, other: float) -> Any:
    return np.where(x == x, x, other)


def _ignoring_nan(function: Callable[..., Any], other: float, x: Any, axis: Any = None) -> Any:
    require_positive(np.sum(x == x, axis))
    return function(_without_nan(x, other), axis)


@rule("np.nanvar", arrays=1)
def nanvar(x: Any, axis: Any = None, ddof: float = 0) -> Any:
    count = np.sum(x == x, axis, keepdims=True)
    centre = np.sum(_without_nan(x, 0.0), axis, keepdims=True) / count
    return np.sum(np.where(x == x, x - centre, 0.0) ** 2, axis) / (np.sum(x == x, axis) - ddof)


@rule("np.linalg.norm linalg.norm", arrays=1)
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    is_of_vectors = isinstance(axis, int) or x.ndim == 1
    if ord in (None, "fro") or (ord == 2 and is_of_vectors):
        return np.sqrt(np.sum(x * x, axis, keepdims=keepdims))
    if not is_of_vectors or ord not in (1, np.inf):
        raise NotImplementedError
    return (np.sum if ord == 1 else np.max)(np.abs(x), axis, keepdims=keepdims)


@rule("special.logsumexp", arrays=1)
@along
def logsumexp(x: Any) -> Any:
    largest = np.max(x, axis=-1, keepdims=True)
    return np.log(np.sum(np.exp(x - largest), axis=-1)) + largest[..., 0]


_BY_OTHERS: dict[str, Callable[..., Any]] = {
    "np.max np.amax": _by_halves(Op.MAXIMUM),
    "np.min np.amin": _by_halves(Op.MINIMUM),
    "np.prod math.prod": _by_halves(Op.MULTIPLY),
    "np.any": lambda x, *a, **k: np.max(x.astype(bool), *a, **k),
    "np.all": lambda x, *a, **k: np.min(x.astype(bool), *a, **k),
    "np.count_nonzero": lambda x, *a, **k: np.sum(x.astype(bool), *a, **k),
    "np.std": lambda *a, **k: np.sqrt(variance(*a, **k)),
    "np.ptp": lambda *a, **k: np.max(*a, **k) - np.min(*a, **k),
    "np.argmin": _position_of_least,
    "np.argmax": lambda x, *a, **k: _position_of_least(x * -1, *a, **k),
    "np.trace": lambda x, offset=0, axis1=0, axis2=1: np.diagonal(x, offset, axis1, axis2).sum(-1),
    "np.cumsum": functools.partial(_running, Op.ADD),
    "np.cumprod": functools.partial(_running, Op.MULTIPLY),
    "np.nansum": lambda x, axis=None: np.sum(_without_nan(x, 0.0), axis),
    "np.nanmean": lambda x, axis=None: np.nansum(x, axis) / np.sum(x == x, axis),
    "np.nanstd": lambda *a, **k: np.sqrt(nanvar(*a, **k)),
    "np.nanmax": functools.partial(_ignoring_nan, np.max, -np.inf),
    "np.nanmin": functools.partial(_ignoring_nan, np.min, np.inf),
    "np.nanargmax": functools.partial(_ignoring_nan, np.argmax, -np.inf),
    "np.nanargmin": functools.partial(_ignoring_nan, np.argmin, np.inf),
}
for _names, _function in _BY_OTHERS.items():
    rule(_names, arrays=1)(_function)
for _name, _op, _reduction in (
    ("add", Op.ADD, np.sum),
    ("multiply", Op.MULTIPLY, np.prod),
    ("maximum", Op.MAXIMUM, np.max),
    ("minimum", Op.MINIMUM, np.min),
):
    rule(f"np.{_name}.accumulate", arrays=1)(lambda x, axis=0, op=_op: _running(op, x, axis))
    rule(f"np.{_name}.reduce", arrays=1)(lambda x, axis=0, f=_reduction: f(x, axis))
