"""Powers, logarithms, and the other functions of one number."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mcdist.tracing.boxes import apply, array, kind_of
from mcdist.tracing.graph import Op
from mcdist.tracing.guards import require_finite, require_positive
from mcdist.tracing.registry import ROUNDED, rule
from mcdist.tracing.values import call, has_data

_SMALL = 1e-3  # below it, four terms of a series are enough

rule("np.log", fidelity=ROUNDED)(lambda x: apply(Op.LOG, x))
rule("np.exp", fidelity=ROUNDED)(lambda x: apply(Op.EXP, x))


def _whole_power(x: Any, exponent: int) -> Any:
    if exponent == 1:
        return x
    half = _whole_power(x, exponent // 2) if exponent > 3 else x
    return half * half * x if exponent % 2 else half * half


@rule("np.power", fidelity=ROUNDED)
def power(x: Any, exponent: Any) -> Any:
    if has_data(exponent) or np.ndim(exponent):
        return _general_power(x, exponent)
    x = np.astype(x, float if kind_of([x, exponent]) == "f" else int, copy=False)
    size = abs(exponent)
    if size % 1 == 0 and 1 <= size <= 64:
        found = _whole_power(x, int(size))
    elif size % 0.5 == 0 and 0 < size < 16:
        require_finite(x)
        found = _whole_power(x, int(size)) * np.sqrt(x) if size > 1 else np.sqrt(x)
    else:
        return _general_power(x, exponent)
    return 1.0 / found if exponent < 0 else found


def _general_power(x: Any, exponent: Any) -> Any:
    if kind_of([x, exponent]) != "f":
        raise NotImplementedError
    x, exponent = array(x), array(exponent) * 1.0
    require_finite(x)
    require_finite(exponent)
    size = np.exp(exponent * np.log(np.abs(x) * 1.0))
    half = exponent / 2
    sign = np.where(
        np.floor(half) == half, 1.0, np.where(np.floor(exponent) == exponent, -1, np.nan)
    )
    return np.where(exponent == 0, 1.0, np.where(x < 0, sign * size, size))


def _near_zero(x: Any, coefficients: tuple[float, float, float], otherwise: Any) -> Any:
    second, third, fourth = coefficients
    series = x + x * x * (second + x * (third + x * fourth))
    return np.where(np.abs(x) < _SMALL, series, otherwise)


def _hypot(a: Any, b: Any) -> Any:
    require_finite(found := np.sqrt(a * a + b * b))
    return found


def _half_exp(x: Any) -> Any:
    return np.exp(x - math.log(2))


_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1)]
_PI_HIGH, _PI_LOW = 3.1415926218032837, 3.178650954705639e-08  # the first has 25 bits


def _wave(x: Any, shift: float) -> Any:
    """sin(x + shift·π), by Taylor's series about the nearest zero."""
    require_positive(1e7 - abs(x))
    turns = apply(Op.FLOOR, x * (1 / math.pi) + (shift + 0.5))
    rest = (x - (turns - shift) * _PI_HIGH) - (turns - shift) * _PI_LOW
    square, series = rest * rest, _SINE[0]
    for coefficient in _SINE[1:]:
        series = series * square + coefficient
    return rest * series * (1 - 2 * turns + 4 * apply(Op.FLOOR, turns / 2))


_BY_OTHERS: dict[str, Callable[..., Any]] = {
    "np.float_power": lambda x, exponent: np.power(x * 1.0, exponent),
    "np.hypot": lambda a, b: _hypot(array(a), array(b)),
    "np.log2": lambda x: np.log(x) / math.log(2),
    "np.log10": lambda x: np.log(x) / math.log(10),
    "np.exp2": lambda x: np.exp(x * math.log(2)),
    "np.log1p": lambda x: _near_zero(x, (-1 / 2, 1 / 3, -1 / 4), np.log(1 + x)),
    "np.expm1": lambda x: _near_zero(x, (1 / 2, 1 / 6, 1 / 24), np.exp(x) - 1),
    "np.cbrt": lambda x: np.sign(x) * np.abs(x) ** (1 / 3),
    "np.cosh": lambda x: _half_exp(x) + _half_exp(-x),
    "np.sinh": lambda x: _near_zero(x, (0, 1 / 6, 0), _half_exp(x) - _half_exp(-x)),
    "np.tanh": lambda x: _near_zero(x, (0, -1 / 3, 0), 1 - 2 / (np.exp(2 * x) + 1)),
    "np.arctanh": lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    "np.logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(-np.abs(a - b))),
    "np.sin": lambda x: _wave(x, 0.0),
    "np.cos": lambda x: _wave(x, 0.5),
    "special.expit": lambda x: 1 / (1 + np.exp(-x)),
    "special.logit": lambda x: np.log(x / (1 - x)),
}
for _names, _function in _BY_OTHERS.items():
    rule(_names, arrays=1)(_function)


def _as_in_math(name: str, *operands: Any) -> Any:
    """`math` raises where NumPy gives NaN or infinity."""
    import scipy.special

    if name == "log" and operands[1:]:
        found = _as_in_math(name, operands[0]) / _as_in_math(name, operands[1])
    else:
        function = getattr(np, name, None) or getattr(scipy.special, name)
        if len(operands) != function.nin:
            raise NotImplementedError
        found = call(function, *(array(each).item() * 1.0 for each in operands))
    require_finite(found)
    return found


_SAME_IN_NUMPY = "sqrt log exp log2 log10 log1p expm1 sin cos tan sinh cosh tanh hypot"
_OTHER_NAMES = {"pow": "power", "atan": "arctan", "atanh": "arctanh", "lgamma": "gammaln"}
for _name in (*_SAME_IN_NUMPY.split(), *_OTHER_NAMES, "erf", "erfc", "gamma"):
    rule(f"math.{_name}")(partial(_as_in_math, _OTHER_NAMES.get(_name, _name)))
