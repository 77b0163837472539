"""Arithmetic, comparisons, rounding, and changes of type."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mcdist.tracing.boxes import apply, array, kind_of, raw, typed, watched
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite, require_positive
from mcdist.tracing.registry import EXACT, rule
from mcdist.tracing.state import current
from mcdist.tracing.values import DTYPES, KINDS, Number, has_data

exact = partial(rule, fidelity=EXACT)


def _whole(x: Any) -> Any:
    """A float may be −0, where an integer cannot."""
    return apply(Op.SUBTRACT, 0.0, apply(Op.MULTIPLY, x, -1.0), kind="i")


def _arithmetic(op: Op, on_truths: Op, a: Any, b: Any) -> Any:
    kind = kind_of([a, b])
    found = apply(on_truths if kind == "b" else op, a, b, kind=kind)
    return _whole(found) if (op, kind) == (Op.MULTIPLY, "i") else found


exact("np.add")(partial(_arithmetic, Op.ADD, Op.MAXIMUM))
exact("np.multiply")(partial(_arithmetic, Op.MULTIPLY, Op.MINIMUM))
exact("np.subtract")(lambda a, b: apply(Op.SUBTRACT, a, b, kind=kind_of([a, b, 0])))
exact("np.minimum")(lambda a, b: watched(Op.MINIMUM, a, b, kind=kind_of([a, b])))
exact("np.maximum")(lambda a, b: watched(Op.MAXIMUM, a, b, kind=kind_of([a, b])))
for _name, _op in {"less": Op.LESS, "less_equal": Op.LESS_EQUAL, "equal": Op.EQUAL}.items():
    exact(f"np.{_name}")(partial(watched, _op, kind="b"))


exact("np.divide")(partial(apply, Op.DIVIDE))


def truth(x: Any) -> Any:
    return x if kind_of(x) == "b" else np.not_equal(array(x), 0)


@exact("np.logical_not")
def logical_not(x: Any) -> Any:
    return apply(Op.EQUAL, truth(x), 0.0, kind="b")


def _of_truths(function: Callable[..., Any], *operands: Any) -> Any:
    if kind_of(operands) != "b":
        raise NotImplementedError
    return function(*operands)


for _name, _logical in {"and": np.logical_and, "or": np.logical_or, "xor": np.logical_xor}.items():
    exact(f"np.bitwise_{_name}")(partial(_of_truths, _logical))
exact("np.invert")(lambda x: logical_not(x) if kind_of(x) == "b" else -1 - x)


@exact("np.where")
def where(condition: Any, *ways: Any) -> Any:
    if not ways:
        return np.nonzero(condition)
    if len(ways) != 2:
        raise NotImplementedError
    return apply(Op.WHERE, truth(condition), *ways, kind=kind_of(ways))


@exact("np.astype")
def astype(x: Any, dtype: Any, *, copy: bool = True) -> Any:
    kind, own = KINDS.get(np.dtype(dtype).type), kind_of(x)
    if not kind:
        raise NotImplementedError
    if kind == own and not copy:
        return x
    if (own, kind) == ("f", "i"):
        require_positive(2.0**53 - np.abs(x))
        x = _whole(np.trunc(x))
    found = typed(raw(truth(x) if kind == "b" else x).copy(), kind)
    if isinstance(x, Number) and isinstance(found, Number) and (x.kind != "f" or x.origin):
        found.origin = x, DTYPES[kind]
    return found


def _converted(dtype: type, x: Any) -> Any:
    return astype(x[()] if np.ndim(x) == 0 and not isinstance(x, Number) else x, dtype)


for _names, _type in {"bool": bool, "int np.int64": int, "float np.float64": float}.items():
    exact(f"builtins.{_names}")(partial(_converted, _type))
exact("np.bool_")(partial(_converted, bool))


@exact("np.floor")
def floor(x: Any) -> Any:
    return watched(Op.FLOOR, x) if kind_of(x) == "f" else x


@exact("np.floor_divide")
def floor_divide(a: Any, b: Any) -> Any:
    """NumPy rounds down the exact quotient, so that 1 // 0.1 is 9."""
    kind, ratio = kind_of([a, b, 0]), apply(Op.DIVIDE, a, b)
    found = watched(Op.FLOOR, ratio, kind=kind)
    require_finite(found)
    require_finite(array(b))
    is_power_of_two = not has_data(b) and np.all(np.frexp(raw(b))[0] == 0.5)
    if kind == "f" and not is_power_of_two:
        a, b = array(a), array(b)
        are_whole = (np.floor(a) == a) & (np.floor(b) == b) & (np.abs(a) < 2.0**53)
        require_positive((found != ratio) | are_whole)
    return _whole(found) if kind == "i" else found


@rule("np.remainder")
def remainder(a: Any, b: Any) -> Any:
    if kind_of([a, b, 0]) == "i":
        with current().exactly():  # else each multiple of b would count as a near tie
            return a - floor_divide(a, b) * b
    quotient = floor_divide(a, b)
    require_positive(1e4 - np.abs(quotient))  # past that, the product loses digits
    return a - quotient * b


@exact("np.rint")
def rint(x: Any) -> Any:
    """Halves go to the even side."""
    below = np.floor(x * 1.0)
    rest = x - below
    is_odd = 2 * np.floor(below / 2) != below
    return below + ((x > below + 0.5) | ((rest == 0.5) & is_odd))


@exact("np.round np.around")
def rounded(a: Any, decimals: int = 0) -> Any:
    if has_data(decimals) or abs(decimals) > 15 or kind_of(a) != "f":
        raise NotImplementedError
    scale = 10.0 ** abs(decimals)
    found = rint(a * scale) / scale if decimals >= 0 else rint(a / scale) * scale
    require_positive(np.isfinite(found) | ~np.isfinite(a))
    return found


@exact("builtins.round")
def python_round(number: Any, ndigits: int | None = None) -> Any:
    """Python rounds a float's exact decimals, and so differs from NumPy about a half."""
    if ndigits is None:
        return astype(rint(number), int)
    found = rounded(number, ndigits)
    if float in number.types:
        require_positive(0.4999 - abs(number - found) * 10.0**ndigits)
    return found


@exact("np.clip")
def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    a = array(a) if isinstance(a, list | tuple) else a
    a = a if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


@exact("np.nan_to_num", arrays=1)
def nan_to_num(x: Any, *, nan: float = 0.0) -> Any:
    require_finite(found := np.where(x == x, x, nan) if x.kind == "f" else x)
    return found


@rule("np.isclose", arrays=2)
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return (np.abs(a - b) <= atol + rtol * np.abs(b)) | (a == b)


@exact("np.copysign math.copysign")
def copysign(a: Any, b: Any) -> Any:
    """The signs of zero and of NaN are not kept."""
    size, b = np.abs(array(a) * 1.0), array(b)
    require_positive(np.abs(b))
    return np.where(b < 0, -size, size)


_BY_OTHERS: dict[str, Callable[..., Any]] = {
    "np.negative": lambda x: x * -1,
    "np.positive np.conj np.real": lambda x: x,
    "np.imag": lambda x: np.zeros_like(x),
    "np.sqrt": lambda x: apply(Op.SQRT, x),
    "np.fabs math.fabs": lambda x: apply(Op.ABS, x),
    "np.absolute": lambda x: apply(Op.ABS, x, kind=kind_of(x)),
    "np.ceil": lambda x: -np.floor(-x),
    "np.trunc np.fix": lambda x: np.where(x < 0, -1, 1) * np.floor(np.abs(x)),
    "np.square": lambda x: x * x,
    "np.reciprocal": lambda x: 1.0 / x,
    "np.sign": lambda x: np.where(x > 0, 1, np.where(x < 0, -1, np.abs(x))),
    "np.heaviside": lambda x, zero: np.where(x == 0, zero, np.maximum(np.sign(x), 0.0)),
    "np.greater": lambda a, b: np.less(b, a),
    "np.greater_equal": lambda a, b: np.less_equal(b, a),
    "np.not_equal": lambda a, b: logical_not(np.equal(a, b)),
    "np.logical_and": lambda a, b: apply(Op.MINIMUM, truth(a), truth(b), kind="b"),
    "np.logical_or": lambda a, b: apply(Op.MAXIMUM, truth(a), truth(b), kind="b"),
    "np.logical_xor": lambda a, b: np.not_equal(truth(a), truth(b)),
    "np.isnan math.isnan": lambda x: x != x,
    "np.isinf math.isinf": lambda x: abs(x) == math.inf,
    "np.isfinite math.isfinite": lambda x: abs(x) < math.inf,
    "np.fmax": lambda a, b: np.where(np.less(a, b) | np.isnan(a), b, a),
    "np.fmin": lambda a, b: np.where(np.less(b, a) | np.isnan(a), b, a),
    "math.floor": lambda x: astype(np.floor(x), int),
    "math.ceil": lambda x: astype(np.ceil(x), int),
    "math.trunc": lambda x: astype(x, int),
}
for _names, _function in _BY_OTHERS.items():
    exact(_names)(_function)
rule("np.allclose", arrays=2)(lambda a, b, rtol=1e-5, atol=1e-8: np.all(isclose(a, b, rtol, atol)))
