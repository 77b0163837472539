"""The parameters that statistics share, and their canonical values.

A canonical value is one number or one string, so that it compares, hashes and stores simply.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import LAG_RULES as LAG_RULES
from mcdist.algebra.least_squares import TRENDS as TRENDS
from mcdist.catalogue.values import bounded, choice, number, show, whole
from mcdist.errors import InputError

Params = Mapping[str, Any]

JOHANSEN_CASES = ("n", "rc", "c", "rct", "ct")
TREND_WORDS = {
    "n": "no deterministic terms",
    "c": "a constant",
    "ct": "a constant and a linear trend",
    "ctt": "a constant and a quadratic trend",
    "cttt": "a constant and a cubic trend",
    "ctttt": "a constant and a quartic trend",
    "rc": "a constant in the long-run relation only",
    "rct": "a constant, and a trend in the long-run relation",
}
BREAK_MODELS = ("level", "slope", "both")
BANDWIDTH_RULES = ("newey-west", "andrews")
TAPERS = ("bartlett", "parzen", "quadratic-spectral")  # values of the parameter `kernel`
INNOVATIONS = {
    "normal": (),
    "t": (5.0,),
    "chi2": (1.0,),
    "garch": (0.1, 0.85),
    "stable": (1.5,),
    "resampled": (),
}

ERRORS: Params = {"ar": 0.0, "ma": 0.0, "innovations": "normal"}
PROCESS: Params = {"drift": 0.0, "start": "zero", **ERRORS}

# Any statistic of a simulated series takes these, but a cell holds them only where they are given.
OPTIONAL = ("volatility", "process", "initial")

_SPELLINGS = {"nc": "n", "qs": "quadratic-spectral", "nw": "newey-west", "t": "t-stat"}


def _spelling(value: Any) -> str:
    text = re.sub(r"[_ ]", "-", str(value).strip().lower())
    return _SPELLINGS.get(text, text)


def _nobs(value: Any) -> float:
    if value is None or number("nobs", value) == math.inf:
        return math.inf
    return whole("nobs", value, limits.MIN_NOBS)


def _finite(name: str) -> Callable[[Any], float]:
    return lambda value: bounded(name, value, -1e9, 1e9)


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str):
        return list(value.strip("[]() ").replace(",", " ").split())
    value = value.tolist() if isinstance(value, np.ndarray) else value
    return list(value) if isinstance(value, list | tuple) else [value]


def coefficients(value: Any, name: str = "coefficients") -> tuple[float, ...]:
    """`ar` or `ma` from a number, a sequence or "0.5, 0.2", without trailing zeros."""
    parsed = [bounded(name, item, -1e6, 1e6) for item in _listed(value)]
    if len(parsed) > limits.MAX_ORDER:
        raise InputError(f"{name} takes at most {limits.MAX_ORDER} coefficients")
    while parsed and parsed[-1] == 0:
        parsed.pop()
    return tuple(parsed)


def _lag_polynomial(name: str) -> Callable[[Any], float | str]:
    def parse(value: Any) -> float | str:
        parsed = coefficients(value, name) or (0.0,)
        return parsed[0] if len(parsed) == 1 else ",".join(map(repr, parsed))

    return parse


def _residuals(items: list[Any]) -> tuple[float, ...]:
    if not 2 <= len(items) <= limits.MAX_RESIDUALS:
        raise InputError(f"innovations takes 2 to {limits.MAX_RESIDUALS:,} residuals")
    found = tuple(bounded("a residual in innovations", item, -1e100, 1e100) for item in items)
    if not np.ptp(found) > 1e-9 * np.abs(found).max():
        raise InputError("the residuals in innovations do not vary")
    return found


def innovations(value: Any) -> tuple[str, tuple[float, ...]]:
    """The law and its arguments, from text such as "garch(0.1, 0.85)", or from residuals."""
    if np.iterable(value) and not isinstance(value, str):
        return "resampled", _residuals(list(value))
    law, _, rest = str(value).partition("(")
    law = choice("innovations", law, list(INNOVATIONS))
    texts = rest.strip().removesuffix(")").replace(",", " ").split()
    if law == "resampled":
        return law, _residuals(texts)
    arguments = tuple(number(f"an argument of {law}", text) for text in texts) or INNOVATIONS[law]
    if len(arguments) != len(INNOVATIONS[law]):
        raise InputError(f"innovations {law!r} takes {len(INNOVATIONS[law])} argument(s)")
    if law == "t" and not 2 < arguments[0] <= 1e6:
        raise InputError("t innovations need over 2 degrees of freedom, and at most 1e6")
    if law == "stable":
        bounded("the index of stable", arguments[0], 0.5, 2)
    if law == "chi2":
        whole("the degrees of freedom of chi2", arguments[0], 1, 100)
    if law == "garch" and (min(arguments) < 0 or sum(arguments) >= 1):
        raise InputError("garch(a, b) needs a ≥ 0, b ≥ 0 and a + b < 1")
    return law, arguments


def _innovations(value: Any) -> str:
    law, arguments = innovations(value)
    return f"{law}({','.join(map(show, arguments))})" if arguments else law


def _start(value: Any) -> float | str:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        return choice("start", value, ("zero", "stationary"))
    return bounded("start", value, -limits.MAX_START, limits.MAX_START) or "zero"


def deviations(value: Any) -> tuple[float, ...]:
    """`volatility` from a number, a sequence or "3, 1, 1"."""
    items = _listed(value)
    if not 0 < len(items) <= limits.MAX_VOLATILITIES:
        raise InputError(f"volatility takes 1 to {limits.MAX_VOLATILITIES:,} standard deviations")
    return tuple(bounded("a standard deviation in volatility", item, 1e-3, 1e3) for item in items)


def _volatility(value: Any) -> str | None:
    parsed = deviations(value)
    return None if set(parsed) == {1.0} else ",".join(map(show, parsed))


def _lags(value: Any) -> int | str:
    if isinstance(value, str) and any(map(str.isalpha, value)):
        return choice("lag rule", _spelling(value), LAG_RULES + BANDWIDTH_RULES)
    return whole("lags", value, 0, limits.MAX_SERIES_LENGTH)


def _switch(name: str) -> Callable[[Any], int]:
    words = {"true": 1, "false": 0}
    return lambda value: whole(name, words.get(str(value).lower(), value), 0, 1)


def ardl_order(value: Any) -> tuple[int, ...]:
    """(p, q₁, ...) from a sequence or "2, 1, 1"."""
    items = _listed(value)
    if not 0 < len(items) <= limits.MAX_DIM:
        raise InputError(f"an ARDL order has 1 to {limits.MAX_DIM} numbers, one for each series")
    p = whole("p in an ARDL order", items[0], 1, limits.MAX_LAGS)
    return p, *(whole("q in an ARDL order", q, 0, limits.MAX_LAGS) for q in items[1:])


def _order(value: Any) -> str:
    return "auto" if str(value) == "auto" else ",".join(map(str, ardl_order(value)))


def _fractions(value: Any) -> float | str:
    """Of the sample, at which regimes end; 0 for none."""
    shares = sorted(bounded("a fraction", item, 0, 1 - 1e-9) for item in _listed(value) or [0])
    if len(shares) > limits.MAX_BREAKS or len(set(shares)) < len(shares):
        raise InputError(f"give at most {limits.MAX_BREAKS} breaks, each once")
    return shares[0] if len(shares) == 1 else ",".join(map(repr, shares))


def dates_at(fractions: float | str, length: int) -> list[int]:
    """The last value of each regime but the last, counted from 1."""
    return [math.floor(float(share) * length + 1e-9) for share in _listed(fractions or [])]


PARSERS: dict[str, Callable[[Any], Any]] = {
    "trend": _spelling,  # each statistic knows which it allows
    "dim": lambda value: whole("dim", value, 1, limits.MAX_DIM),
    "cbar": lambda value: bounded("cbar", value, -2 * limits.MAX_ABS_C, 2 * limits.MAX_GROWTH),
    "initial": lambda value: bounded("initial", value, -100, 100),
    "rho2": lambda value: bounded("rho2", value, 0, 1),
    "fraction": lambda value: bounded("fraction", value, 0.01, 0.95),
    "fractions": _fractions,
    "variance_ratio": lambda value: bounded("variance_ratio", value, 1e-6, 1e6),
    "trim": lambda value: bounded("trim", value, 0, 0.49),
    "breaks": lambda value: whole("breaks", value, 1, limits.MAX_BREAKS),
    "model": lambda value: choice("model", value, BREAK_MODELS),
    "window": lambda value: "auto" if str(value) == "auto" else whole("window", value, 3),
    "lags": _lags,
    "max_lags": lambda value: (
        "auto" if str(value) == "auto" else whole("max_lags", value, 0, limits.MAX_LAGS)
    ),
    "kernel": lambda value: choice("kernel", _spelling(value), TAPERS),
    "nobs": _nobs,
    "c": _finite("c"),
    "rho": _finite("rho"),
    "drift": lambda value: bounded("drift", value, -100, 100),
    "start": _start,
    "volatility": _volatility,
    "exogenous": lambda value: whole("exogenous", value, 0, limits.MAX_DIM),
    "bound": lambda value: choice("bound", value, ("upper", "lower")),
    "dx": _switch("dx"),
    "order": _order,
    "period": lambda value: whole("period", value, 2, limits.MAX_PERIOD),
    "dummies": _switch("dummies"),
    "pair": lambda value: whole("pair", value, 1, limits.MAX_PERIOD),
    "ar": _lag_polynomial("ar"),
    "ma": _lag_polynomial("ma"),
    "innovations": _innovations,
}
