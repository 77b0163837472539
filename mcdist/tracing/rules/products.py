"""Products of vectors and matrices."""

import functools
from typing import Any

import numpy as np

from mcdist.tracing import gram
from mcdist.tracing.boxes import array, kind_of, raw, typed
from mcdist.tracing.guards import require_finite
from mcdist.tracing.registry import EXACT, ROUNDED, rule
from mcdist.tracing.values import call

product = functools.partial(rule, arrays=2, fidelity=ROUNDED)


def _result(boxes: Any, *operands: Any) -> Any:
    kind = kind_of(operands)
    found = typed(np.asarray(boxes), "f" if kind == "f" else "i")
    return found != 0 if kind == "b" else found


@product("np.matmul np.linalg.matmul")
def matmul(a: Any, b: Any) -> Any:
    rows = raw(a)[None] if a.ndim == 1 else raw(a)
    columns = raw(b)[None] if b.ndim == 1 else np.swapaxes(raw(b), -1, -2)
    if rows.shape[-1] != columns.shape[-1]:
        raise ValueError(f"matmul: shapes {a.shape} and {b.shape} do not fit")
    found = (gram.inner if rows.ndim == columns.ndim == 2 else gram.stacked)(rows, columns)
    lost = [axis for axis, each in ((-2, a), (-1, b)) if each.ndim == 1]
    return _result(np.squeeze(found, tuple(lost)), a, b)


@product("np.tensordot")
def tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    own, other = (range(-axes, 0), range(axes)) if isinstance(axes, int) else np.atleast_1d(*axes)
    a = np.moveaxis(a, list(own), list(range(-len(own), 0)))
    b = np.moveaxis(b, list(other), list(range(len(own))))
    count, shape = int(np.prod(b.shape[: len(own)])), a.shape[: a.ndim - len(own)]
    return (a.reshape(-1, count) @ b.reshape(count, -1)).reshape(shape + b.shape[len(own) :])[()]


@product("np.dot")
def dot(a: Any, b: Any) -> Any:
    if not (a.ndim and b.ndim):
        require_finite(a * b)  # BLAS passes over a factor of zero
        return a * b
    return matmul(a, b) if b.ndim <= 2 else tensordot(a, b, (-1, -2))


@product("np.vecdot np.linalg.vecdot")
def vecdot(a: Any, b: Any, *, axis: int = -1) -> Any:
    return _result(gram.dots(*(np.moveaxis(raw(each), axis, -1) for each in (a, b))), a, b)


@product("np.kron")
def kron(a: Any, b: Any) -> Any:
    count = max(a.ndim, b.ndim)
    a, b = (x.reshape((1,) * (count - x.ndim) + x.shape) for x in (a, b))
    left = np.expand_dims(a, tuple(range(1, 2 * count, 2)))
    right = np.expand_dims(b, tuple(range(0, 2 * count, 2)))
    return (left * right).reshape(np.multiply(a.shape, b.shape))


@rule("np.linalg.matrix_power", arrays=1)
def matrix_power(a: Any, n: int) -> Any:
    factor = np.linalg.inv(a) if n < 0 else a
    if not n or a.kind == "b":
        raise NotImplementedError
    return functools.reduce(np.matmul, [factor] * abs(n))


def _spelled_out(subscripts: str, operands: list[Any]) -> tuple[list[str], str]:
    """With a letter for each axis, also those under an ellipsis."""
    given, arrow, result = subscripts.replace(" ", "").partition("->")
    inputs, hidden = given.split(","), ""
    if not arrow:
        result = "..." + "".join(sorted(c for c in given if c.isalpha() and given.count(c) == 1))
    for j, operand in enumerate(operands):
        count = (operand.ndim - len(inputs[j]) + 3) * ("..." in inputs[j])
        own = "0123456789"[:count][::-1]
        inputs[j], hidden = inputs[j].replace("...", own), max(hidden, own, key=len)
    return inputs, result.replace("...", hidden)


def _arranged(x: Any, letters: str, order: str) -> Any:
    """Its axes in that order, with length 1 for those that it lacks."""
    x = np.transpose(x, [letters.index(c) for c in order if c in letters])
    return np.expand_dims(x, [i for i, c in enumerate(order) if c not in letters])


@rule("np.einsum")
def einsum(subscripts: Any, *given: Any, optimize: Any = False) -> Any:
    if not isinstance(subscripts, str):
        raise NotImplementedError
    operands = list(map(array, given))
    inputs, result = _spelled_out(subscripts, operands)
    found, letters = np.ones(()), ""
    for j, (own, operand) in enumerate(zip(inputs, operands, strict=True)):
        values = raw(operand)
        for c in [c for i, c in enumerate(own) if c in own[:i]]:
            values = np.diagonal(values, 0, own.index(c), own.rindex(c))
            own = own.replace(c, "") + c
        if j == 0 and len(inputs) > 1:
            found, letters = values, own
            continue
        both, later = "".join(dict.fromkeys(letters + own)), result + "".join(inputs[j + 1 :])
        kept = "".join(c for c in both if c in later)
        order = kept + "".join(c for c in both if c not in later)
        pair = _arranged(found, letters, order), _arranged(values, own, order)
        summed = np.broadcast_shapes(*(x.shape[len(kept) :] for x in pair))
        shapes = [x.shape[: len(kept)] for x in pair]
        flat = [
            np.broadcast_to(x, s + summed).reshape(*s, -1)
            for x, s in zip(pair, shapes, strict=True)
        ]
        found, letters = gram.dots(*flat), kept
    return _result(_arranged(found, letters, result), *operands)


def _outer(ufunc: Any, a: Any, b: Any) -> Any:
    return call(ufunc, a.reshape(a.shape + (1,) * b.ndim), b)


_OUTER = "add subtract multiply divide minimum maximum less less_equal greater"
for _name in _OUTER.split():
    product(f"np.{_name}.outer", fidelity=EXACT)(functools.partial(_outer, getattr(np, _name)))
product("np.outer", fidelity=EXACT)(lambda a, b: a.reshape(-1, 1) * b.ravel())
product("np.inner")(lambda a, b: tensordot(a, b, (-1, -1)) if a.ndim and b.ndim else dot(a, b))
product("np.vdot")(lambda a, b: a.ravel() @ b.ravel())
rule("np.linalg.multi_dot")(lambda arrays: functools.reduce(np.dot, map(array, arrays)))
