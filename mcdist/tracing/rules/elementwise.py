"""Arithmetic, comparisons, and the functions of one number."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite, require_positive
from mcdist.tracing.registry import rule
from mcdist.tracing.values import Number, apply, array, call, has_data, kind_of, raw, typed

_SMALL = 1e-4  # below it, three terms of a series are exact


def _arithmetic(op: Op, on_truths: Op | None, a: Any, b: Any) -> Any:
    kind = kind_of([a, b])
    if kind != "b":
        return apply(op, a, b, kind=kind)
    if on_truths is None:
        return apply(op, a, b, kind="i")  # which NumPy refuses, but Python's own bools allow
    if op == Op.ADD and np.ndim(a) == np.ndim(b) == 0:
        require_positive(~(a & b))  # two Trues are 2 in Python, and True in NumPy
    return apply(on_truths, a, b, kind="b")


rule("np.add")(partial(_arithmetic, Op.ADD, Op.MAXIMUM))
rule("np.subtract")(partial(_arithmetic, Op.SUBTRACT, None))
rule("np.multiply")(partial(_arithmetic, Op.MULTIPLY, Op.MINIMUM))
for _name, _op in {"minimum": Op.MINIMUM, "maximum": Op.MAXIMUM}.items():
    rule(f"np.{_name}")(partial(_arithmetic, _op, _op))
for _name, _op in {"sqrt": Op.SQRT, "log": Op.LOG, "exp": Op.EXP, "fabs": Op.ABS}.items():
    rule(f"np.{_name}")(partial(apply, _op))
for _name, _op in {"less": Op.LESS, "less_equal": Op.LESS_EQUAL, "equal": Op.EQUAL}.items():
    rule(f"np.{_name}")(partial(apply, _op, kind="b"))


@rule("np.divide")
def divide(a: Any, b: Any) -> Any:
    if isinstance(b, Number) and np.ndim(a) == 0:
        require_positive(abs(b))  # Python's own numbers would raise
    return apply(Op.DIVIDE, a, b)


def truth(x: Any) -> Any:
    return x if kind_of(x) == "b" else np.not_equal(array(x), 0)


@rule("np.logical_not")
def logical_not(x: Any) -> Any:
    return apply(Op.EQUAL, x, 0.0, kind="b")


def _of_truths(function: Callable[..., Any], *operands: Any) -> Any:
    if kind_of(operands) != "b":
        raise NotImplementedError
    return function(*operands)


for _name, _logical in {"and": np.logical_and, "or": np.logical_or, "xor": np.logical_xor}.items():
    rule(f"np.bitwise_{_name}")(partial(_of_truths, _logical))
rule("np.invert")(partial(_of_truths, np.logical_not))


@rule("np.where")
def where(condition: Any, *ways: Any) -> Any:
    if not ways:
        return np.nonzero(condition)
    return apply(Op.WHERE, truth(condition), *ways, kind=kind_of(ways))


@rule("np.astype")
def astype(x: Any, dtype: Any, copy: bool = True) -> Any:
    kind = kind_of(np.empty(0, dtype))
    if isinstance(x, Number) and kind == x.kind:
        return x
    if kind == "i" and x.kind == "f":
        require_finite(x)
        x = np.trunc(x)
    found = typed(raw(truth(x) if kind == "b" else x).copy(), kind)
    if isinstance(x, Number) and isinstance(found, Number) and (x.kind != "f" or x.origin):
        found.origin = x, np.dtype(dtype).type
    return found


def _whole_power(x: Any, exponent: int) -> Any:
    if exponent == 1:
        return x * 1
    half = _whole_power(x, exponent // 2) if exponent > 3 else x
    return half * half * x if exponent % 2 else half * half


@rule("np.power np.float_power")
def power(x: Any, exponent: Any) -> Any:
    if has_data(exponent) or np.ndim(exponent):
        return _general_power(x, exponent)
    if x.kind != "f":
        x = x.astype(float if kind_of(exponent) == "f" else int)
    if exponent < 0:
        return 1.0 / power(x, -exponent)
    if exponent % 1 == 0 and 1 <= exponent <= 64:
        return _whole_power(x, int(exponent))
    if exponent % 0.5 == 0 and 0 < exponent < 16:
        root = np.sqrt(x)
        return _whole_power(x, int(exponent)) * root if exponent > 1 else root
    return _general_power(x, exponent)


def _general_power(x: Any, exponent: Any) -> Any:
    if kind_of([x, exponent]) != "f":
        raise NotImplementedError
    x, exponent = array(x), array(exponent)
    size = np.exp(exponent * np.log(np.abs(x)))
    is_whole = np.floor(exponent) == exponent
    negative = np.where(is_whole, size * (1 - 2 * (exponent % 2)), np.nan)
    return np.where(exponent == 0, 1.0, np.where(x < 0, negative, size))


@rule("np.rint")
def rint(x: Any) -> Any:
    """Halves go to the even side."""
    below = np.floor(x)
    rest = x - below
    return below + np.where(rest == 0.5, below % 2, rest > 0.5)


@rule("np.round np.around")
def rounded(x: Any, decimals: int = 0) -> Any:
    return rint(x * 10.0**decimals) / 10.0**decimals if decimals or kind_of(x) == "f" else x


@rule("np.clip")
def clip(x: Any, a_min: Any = None, a_max: Any = None) -> Any:
    x = x if a_min is None else np.maximum(x, a_min)
    return x * 1 if a_max is None else np.minimum(x, a_max)


@rule("np.nan_to_num", arrays=1)
def nan_to_num(x: Any, nan: float = 0.0) -> Any:
    require_finite(found := np.where(x == x, x, nan))
    return found


@rule("np.isclose")
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return (np.abs(a - b) <= atol + rtol * np.abs(b)) & np.isfinite(b) | (a == b)


def _near_zero(x: Any, second: float, third: float, otherwise: Any) -> Any:
    return np.where(np.abs(x) < _SMALL, x + x * x * (second + third * x), otherwise)


_BY_OTHERS: dict[str, Callable[..., Any]] = {
    "np.negative": lambda x: x * -1,
    "np.positive np.conj np.real": lambda x: x * 1,
    "np.absolute": lambda x: apply(Op.ABS, x, kind=kind_of(x)),
    "np.floor": lambda x: apply(Op.FLOOR, x, kind=kind_of(x)),
    "np.ceil": lambda x: -np.floor(-x),
    "np.trunc np.fix": lambda x: np.where(x < 0, np.ceil(x), np.floor(x)),
    "np.floor_divide": lambda a, b: apply(Op.FLOOR, np.divide(a, b), kind=kind_of([a, b, 0])),
    "np.remainder": lambda a, b: a - np.floor_divide(a, b) * b,
    "np.square": lambda x: x * x,
    "np.reciprocal": lambda x: 1.0 / x,
    "np.hypot": lambda a, b: np.sqrt(a * a + b * b),
    "np.sign": lambda x: np.where(x > 0, 1, np.where(x < 0, -1, x)),
    "np.copysign": lambda a, b: np.where(np.divide(1.0, array(b)) < 0, -abs(a), abs(a)),
    "np.heaviside": lambda x, zero: np.where(x == 0, zero, np.maximum(np.sign(x), 0.0)),
    "np.greater": lambda a, b: np.less(b, a),
    "np.greater_equal": lambda a, b: np.less_equal(b, a),
    "np.not_equal": lambda a, b: logical_not(np.equal(a, b)),
    "np.logical_and": lambda a, b: apply(Op.MINIMUM, truth(a), truth(b), kind="b"),
    "np.logical_or": lambda a, b: apply(Op.MAXIMUM, truth(a), truth(b), kind="b"),
    "np.logical_xor": lambda a, b: np.not_equal(truth(a), truth(b)),
    "np.isnan math.isnan": lambda x: x != x,
    "np.isinf math.isinf": lambda x: abs(x) == np.inf,
    "np.isfinite math.isfinite": lambda x: abs(x) < np.inf,
    "np.allclose": lambda *a, **k: np.all(isclose(*a, **k)),
    "np.fmax": lambda a, b: np.where(np.less(a, b) | np.isnan(a), b, a),
    "np.fmin": lambda a, b: np.where(np.less(b, a) | np.isnan(a), b, a),
    "np.log2": lambda x: np.log(x) / math.log(2),
    "np.log10": lambda x: np.log(x) / math.log(10),
    "np.exp2": lambda x: np.exp(x * math.log(2)),
    "np.log1p": lambda x: _near_zero(x, -1 / 2, 1 / 3, np.log(1 + x)),
    "np.expm1": lambda x: _near_zero(x, 1 / 2, 1 / 6, np.exp(x) - 1),
    "np.cbrt": lambda x: np.sign(x) * np.abs(x) ** (1 / 3),
    "np.cosh": lambda x: (np.exp(x) + np.exp(-x)) / 2,
    "np.sinh": lambda x: _near_zero(x, 0, 1 / 6, (np.exp(x) - np.exp(-x)) / 2),
    "np.tanh": lambda x: _near_zero(x, 0, -1 / 3, 1 - 2 / (np.exp(2 * x) + 1)),
    "np.arctanh": lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    "np.logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(-np.abs(a - b))),
    "special.expit": lambda x: 1 / (1 + np.exp(-x)),
    "special.logit": lambda x: np.log(x / (1 - x)),
    "math.floor": lambda x: np.floor(x).astype(int),
    "math.ceil": lambda x: np.ceil(x).astype(int),
    "math.trunc": lambda x: x.astype(int),
}
for _names, _function in _BY_OTHERS.items():
    rule(_names)(_function)


def _as_in_math(name: str, *operands: Any) -> Any:
    """`math` raises where NumPy gives NaN or infinity."""
    import scipy.special

    if name == "log" and operands[1:]:
        return _as_in_math(name, operands[0]) / _as_in_math(name, operands[1])
    function = getattr(np, name, None) or getattr(scipy.special, name)
    found = call(function, *(array(each).item() * 1.0 for each in operands))
    require_finite(found)
    return found


_SAME_IN_NUMPY = (
    "sqrt log exp fabs log2 log10 log1p expm1 sin cos tan sinh cosh tanh hypot copysign"
)
_OTHER_NAMES = {"pow": "power", "atan": "arctan", "atanh": "arctanh", "lgamma": "gammaln"}
for _name in (*_SAME_IN_NUMPY.split(), *_OTHER_NAMES, "erf", "erfc", "gamma"):
    rule(f"math.{_name}")(partial(_as_in_math, _OTHER_NAMES.get(_name, _name)))
rule("np.imag")(lambda x: np.zeros_like(x))


_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1)]
_PI_HIGH, _PI_LOW = 3.1415926218032837, 3.178650954705639e-08  # the first has 25 bits


def _wave(x: Any, shift: float) -> Any:
    """sin(x + shift·π), by Taylor's series about the nearest zero."""
    require_positive(1e7 - abs(x))
    turns = np.floor(x * (1 / math.pi) + (shift + 0.5))
    rest = (x - (turns - shift) * _PI_HIGH) - (turns - shift) * _PI_LOW
    square, series = rest * rest, _SINE[0]
    for coefficient in _SINE[1:]:
        series = series * square + coefficient
    return rest * series * (1 - 2 * turns + 4 * np.floor(turns / 2))


rule("np.sin")(lambda x: _wave(x, 0.0))
rule("np.cos")(lambda x: _wave(x, 0.5))
