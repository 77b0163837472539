"""Differences, filters and trends."""

import functools
from typing import Any

import numpy as np

from mcdist.tracing import gram
from mcdist.tracing.boxes import array, kind_of, raw, typed, zeros
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_positive
from mcdist.tracing.registry import EXACT, rule
from mcdist.tracing.state import current
from mcdist.tracing.values import has_data


@rule("np.diff", arrays=1, fidelity=EXACT)
def diff(x: Any, /, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    def edge(given: Any) -> Any:
        if np.ndim(given):
            return np.moveaxis(array(given), axis, 0)
        return np.broadcast_to(array(given), (1, *x.shape[1:]))

    x = np.moveaxis(x, axis, 0)
    before, after = ([] if each is None else [edge(each)] for each in (prepend, append))
    x = np.concatenate([*before, x, *after])
    for _ in range(n):
        x = x[1:] != x[:-1] if x.kind == "b" else x[1:] - x[:-1]
    return np.moveaxis(x, 0, axis)


def _full_correlation(a: Any, v: Any, first: int, stop: int) -> Any:
    """Entry k is Σ a[k + i]·v[i], for k from `first`."""
    if (kind := kind_of([a, v])) == "b":
        raise NotImplementedError
    a, v, graph = raw(a), raw(v), current().graph
    graph.make_room(2 * min(len(a), len(v)) * min(stop - first, max(len(a), len(v))))
    inside = range(max(first, 0), max(min(stop, len(a) - len(v) + 1), 0))
    found = np.empty(stop - first)
    if inside:
        windows = np.lib.stride_tricks.sliding_window_view(a, len(v))[inside.start : inside.stop]
        found[inside.start - first : inside.stop - first] = gram.dots(windows, v)
    for k in (k for k in range(first, stop) if k not in inside):
        own = a[max(k, 0) : k + len(v)]
        found[k - first] = graph.add_long(Op.DOT, own, v[max(-k, 0) :][: len(own)])
    return typed(found, kind)


def _lags(a: Any, v: Any, mode: str, late: int = 0) -> tuple[int, int]:
    if a.ndim != 1 or v.ndim != 1:
        raise NotImplementedError
    shorter = min(len(a), len(v))
    start = {"full": 0, "valid": shorter - 1, "same": (shorter - 1 + late) // 2}[mode]
    count = max(len(a), len(v)) + {"full": shorter - 1, "valid": 1 - shorter, "same": 0}[mode]
    return start + 1 - len(v), start + 1 - len(v) + count


@rule("np.correlate", arrays=2)
def correlate(a: Any, v: Any, mode: str = "valid") -> Any:
    return _full_correlation(a, v, *_lags(a, v, mode, late=len(v) > len(a)))


@rule("np.convolve", arrays=2)
def convolve(a: Any, v: Any, mode: str = "full") -> Any:
    return _full_correlation(a, v[::-1], *_lags(a, v, mode))


@rule("signal.convolve", arrays=2)
def signal_convolve(a: Any, v: Any, /, mode: str = "full") -> Any:
    if mode == "same" and len(v) > len(a):
        raise NotImplementedError
    return convolve(a, v, mode)


@rule("signal.lfilter", arrays=3)
def lfilter(b: Any, a: Any, x: Any, axis: int = -1) -> Any:
    b, a = np.atleast_1d(b), np.atleast_1d(a)
    require_positive(np.abs(a[0]))
    forward, back = raw(b / a[0])[::-1], raw(-a[1:] / a[0])[::-1]
    moved, graph = np.moveaxis(raw(x), axis, -1), current().graph
    graph.make_room(2 * moved.size * (len(b) + len(a)))
    found = graph.next_boxes(moved.size).reshape(moved.shape)

    def past(values: Any, count: int) -> Any:
        """The last `count` values up to each time."""
        padded = np.concatenate([np.zeros((*moved.shape[:-1], count - 1)), values], axis=-1)
        return np.lib.stride_tricks.sliding_window_view(padded, count, axis=-1)

    values = np.concatenate([past(moved, len(b)), past(found, len(a))[..., :-1]], axis=-1)
    weights = np.broadcast_to(np.append(forward, back), values.shape)
    graph.add(Op.DOT, np.concatenate([values, weights], axis=-1).reshape(moved.size, -1))
    return typed(np.moveaxis(found, -1, axis))


def _less_polynomial(x: Any, degree: int) -> Any:
    """Along the first axis."""
    if len(x) <= degree + 1:
        raise NotImplementedError
    if degree == 0:
        return x - x.mean(axis=0)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, len(x)), degree + 1, increasing=True))[0]
    columns = x.reshape(len(x), -1)
    return (columns - basis @ (basis.T @ columns)).reshape(x.shape)


@rule("signal.detrend", arrays=1)
def detrend(x: Any, /, axis: int = -1, type: str = "linear") -> Any:
    degree = {"linear": 1, "l": 1, "constant": 0, "c": 0}[type]
    return np.moveaxis(_less_polynomial(np.moveaxis(x, axis, 0), degree), 0, axis)


@rule("np.trapezoid np.trapz integrate.trapezoid", arrays=1)
def trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    if np.ndim(x) > 1 or y.kind == "b":
        raise NotImplementedError
    steps = np.full(y.shape[axis] - 1, 1.0) * dx if x is None else np.diff(x)
    weights = zeros(y.shape[axis])
    weights[1:] += steps / 2
    weights[:-1] += steps / 2
    return np.moveaxis(y, axis, -1) @ weights


@rule("np.vander", arrays=1)
def vander(x: Any, N: int | None = None, increasing: bool = False) -> Any:
    powers = [x**k if k else np.ones_like(x) for k in range(len(x) if N is None else N)]
    return np.column_stack(powers[:: 1 if increasing else -1])


@rule("np.polyfit", arrays=2)
def polyfit(x: Any, y: Any, deg: int) -> Any:
    powers = np.vander(x * 1.0, deg + 1)
    sizes = np.sqrt(np.sum(powers * powers, axis=0))
    require_positive(sizes)
    return (np.linalg.lstsq(powers / sizes, y)[0].T / sizes).T


@rule("np.interp", arrays=3)
def interp(x: Any, xp: Any, fp: Any) -> Any:
    """Between a few constant points."""
    points, values = raw(xp), raw(fp)
    if has_data([xp, fp]) or not 1 < len(points) <= 32 or not (np.diff(points) > 0).all():
        raise NotImplementedError
    found = np.where(x < points[0], values[0], values[-1])
    for j, slope in enumerate(np.diff(values) / np.diff(points)):
        is_inside = (points[j] <= x) & (x < points[j + 1])
        found = np.where(is_inside, slope * (x - points[j]) + values[j], found)
    return found


@rule("np.polyval", arrays=2)
def polyval(p: Any, x: Any) -> Any:
    return functools.reduce(lambda found, each: found * x + each, p, np.zeros_like(x))


@rule("mcdist.bridge", arrays=1)
def bridge(w: Any) -> Any:
    time = np.linspace(0, 1, len(w)).reshape(-1, *[1] * (w.ndim - 1))
    return (w - time * (w[-1] - w[0])) - w[0]


rule("np.ediff1d", 1, EXACT)(lambda x: diff(x.ravel()))
rule("mcdist.integral", arrays=1)(lambda f: trapezoid(f * 1.0, dx=1 / (len(f) - 1), axis=0))
rule("mcdist.ito", arrays=2)(lambda f, w: f[:-1].T @ diff(w * 1.0, axis=0))
rule("mcdist.detrend", arrays=1)(lambda w, degree=1: _less_polynomial(w, [0, 1, 2][degree]))
rule("mcdist.demean", arrays=1)(lambda w: _less_polynomial(w, 0))
