"""Sorting, ranks and quantiles, by Batcher's (1968) network: the same comparisons in every lane."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcdist.arrays import Ints
from mcdist.tracing.boxes import apply, array, raw, typed
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_no_nan, require_positive
from mcdist.tracing.registry import EXACT, rule
from mcdist.tracing.rules.reductions import along, in_any_order
from mcdist.tracing.values import has_data, unwrapped


def _stages(count: int) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of places, of which each stage has no two in common."""
    low = np.arange(count)
    for run in 2 ** np.arange(max(count - 1, 0).bit_length()):
        for gap in run >> np.arange(int(run).bit_length()):
            start, high = gap % run, low + gap
            is_pair = (low >= start) & ((low - start) % (2 * gap) < gap) & (high < count)
            is_pair &= low // (2 * run) == high // (2 * run)
            yield low[is_pair], high[is_pair]


def _sorted(keys: Any, carried: Any = None) -> Any:
    """Along the last axis of boxes, in place. `carried` moves with the keys."""
    for low, high in _stages(keys.shape[-1]):
        a, b = keys[..., low], keys[..., high]
        keys[..., low], keys[..., high] = (raw(apply(op, a, b)) for op in (Op.MINIMUM, Op.MAXIMUM))
        if carried is not None:
            swaps, one, other = apply(Op.LESS, b, a), carried[..., low], carried[..., high]
            carried[..., low] = raw(apply(Op.WHERE, swaps, other, one))
            carried[..., high] = raw(apply(Op.WHERE, swaps, one, other))
    return keys


def _last(x: Any, axis: int | None) -> Any:
    return (raw(x).ravel() if axis is None else np.moveaxis(raw(x), axis, -1)).copy()


@rule("np.sort", arrays=1, fidelity=EXACT)
def sort(x: Any, /, axis: int | None = -1, kind: Any = None) -> Any:
    x = in_any_order(x)
    require_no_nan(x)
    return typed(np.moveaxis(_sorted(_last(x, axis)), -1, axis or 0), x.kind)


@rule("np.argsort", arrays=1, is_factor=True)
def argsort(x: Any, /, axis: int | None = -1, kind: Any = None) -> Any:
    keys = _last(x, axis)
    count = keys.shape[-1]
    order = np.broadcast_to(np.arange(count, dtype=float), keys.shape).copy()
    if x.kind == "f":
        rising = typed(_sorted(keys, order))
    else:  # a whole number has room for its place in its last digits
        require_positive(2.0**52 / count - np.abs(typed(keys)))
        both = typed(_sorted(raw(typed(keys) * count + order)))
        order = raw(both - (rising := apply(Op.FLOOR, both / count)) * count)
    if x.kind == "f" or kind != "stable":  # NumPy leaves the order of ties open
        require_positive(np.diff(rising, axis=-1) - 1e-12 * np.abs(rising[..., 1:]))
    return typed(np.moveaxis(order, -1, axis or 0), "i")


@rule("stats.rankdata", arrays=1, is_factor=True)
def rankdata(x: Any, /, method: str = "average", *, axis: int | None = None) -> Any:
    """With no ties, every method gives the same."""
    x, axis = (x.ravel(), 0) if axis is None else (x, axis)
    ranks = argsort(argsort(x.astype(float), axis), axis, "stable") + 1
    return ranks.astype(float) if method == "average" else ranks


@along
def _quantiles(x: Any, q: Any = 0.5, method: str = "linear") -> Any:
    if has_data(q) or method not in ("linear", "lower", "higher", "nearest", "midpoint"):
        raise NotImplementedError
    at = np.quantile(np.arange(x.shape[-1]), unwrapped(q), method=method)  # type: ignore[call-overload]
    rising = np.moveaxis(sort(x * 1.0), -1, 0)
    below, above = rising[np.floor(at).astype(int)], rising[np.ceil(at).astype(int)]
    return below + (above - below) * np.reshape(at % 1, np.shape(at) + (1,) * (x.ndim - 1))


@rule("np.quantile", arrays=1)
def quantile(x: Any, /, q: Any, axis: Any = None, *, method: str = "linear") -> Any:
    return _quantiles(x, axis, q=q, method=method)


@rule("np.searchsorted", arrays=2)
def searchsorted(rising: Any, values: Any, /, side: str = "left") -> Any:
    require_positive(rising[1:] >= rising[:-1])
    return np.sum((np.less if side == "left" else np.less_equal)(rising, values[..., None]), -1)


@rule("np.percentile", arrays=1)
def percentile(x: Any, /, q: Any, axis: Any = None, *, method: str = "linear") -> Any:
    return _quantiles(x, axis, q=array(q) / 100, method=method)


@rule("stats.iqr", arrays=1)
def interquartile_range(x: Any, axis: Any = None) -> Any:
    return quantile(x, 0.75, axis) - quantile(x, 0.25, axis)


@rule("stats.trim_mean", arrays=1)
def trimmed_mean(x: Any, /, proportiontocut: Any) -> Any:
    if x.ndim != 1 or has_data(proportiontocut) or not 0 <= proportiontocut < 0.5:
        raise NotImplementedError
    cut = int(proportiontocut * len(x))
    return sort(x)[cut : len(x) - cut].mean()


rule("np.median", arrays=1)(
    lambda a, axis=None, *, keepdims=False: _quantiles(a, axis, keepdims=keepdims)
)
