"""Which data-generating processes are valid.

y_t = drift + root·y_{t−1} + v_t,   v_t = Σ ar_i v_{t−i} + e_t + Σ ma_j e_{t−j}.
"""

import math

import numpy as np

from mcdist import limits
from mcdist.catalogue.parameters import (
    ERRORS,
    OPTIONAL,
    Params,
    coefficients,
    deviations,
    innovations,
)
from mcdist.errors import InputError

_FORGOTTEN = 1e-8  # what remains of the zero start after the burn-in


def root(params: Params) -> float:
    return params["rho"] if "rho" in params else 1 + params.get("c", 0.0) / params["nobs"]


def has_plain_errors(params: Params) -> bool:
    return all(params.get(name, default) == default for name, default in ERRORS.items())


def has_numeric_start(params: Params) -> bool:
    return not isinstance(params.get("start", "zero"), str)


def error_deviation(params: Params, own_root: float = 0.0) -> float:
    """Of the stationary errors at the start of the sample, or of their series with that root."""
    from scipy import signal

    ar, ma = (coefficients(params.get(name, 0.0)) for name in ("ar", "ma"))
    impulse = np.zeros(_steps_to_forget(_largest_error_root(params)))
    impulse[0] = deviations(params.get("volatility", 1.0))[0]
    of_errors = signal.lfilter([1.0, *ma], [1.0, *np.negative(ar)], impulse)
    response = signal.lfilter([1.0], [1.0, -own_root], of_errors)
    return math.sqrt(response @ response + (response[-1] * own_root) ** 2 / (1 - own_root**2))


def has_initial(params: Params) -> bool:
    """A user's process may have a parameter of that name."""
    return "initial" in params and "process" not in params


def _check_initial(params: Params) -> None:
    if params.get("start", "zero") != "zero" or params.get("rho2"):
        raise InputError("initial goes with neither start nor rho2")
    if params["c"] > 0 or root(params) <= 0 or _largest_error_root(params) > 1 - 1e-7:
        raise InputError("initial needs a root from 0 to 1, and stationary errors")


def is_gaussian(params: Params) -> bool:
    """The textbook process, which is what the spectral route can draw."""
    is_special = any(map(params.get, ("drift", *OPTIONAL))) or has_numeric_start(params)
    is_special = is_special or "initial" in params
    return has_plain_errors(params) and not is_special


def _largest_error_root(params: Params) -> float:
    ar = coefficients(params.get("ar", 0.0))
    return float(np.abs(np.roots([1.0, *np.negative(ar)])).max()) if ar else 0.0


def errors_have_memory(params: Params) -> bool:
    is_garch = innovations(params.get("innovations", "normal"))[0] == "garch"
    return is_garch or bool(params.get("ar") or params.get("ma"))


def has_stationary_level(params: Params, own_root: float) -> bool:
    """At a unit root and beyond, a stationary start is that of the errors alone."""
    return params.get("start") == "stationary" and abs(own_root) < 1


def burn_in(params: Params, own_root: float) -> int:
    """Steps to run before the sample, so that a start from zero has become stationary."""
    if params.get("start") != "stationary" or has_plain_errors(params):
        return 0
    law, arguments = innovations(params["innovations"])
    persistence = sum(arguments) if law == "garch" else 0.0
    own_root *= has_stationary_level(params, own_root)
    return _steps_to_forget(max(abs(own_root), _largest_error_root(params), persistence))


def _steps_to_forget(slowest: float) -> int:
    steps = math.log(_FORGOTTEN) / math.log(max(slowest, 0.5)) + limits.MAX_ORDER
    if steps > limits.MAX_BURN_IN:
        raise InputError(
            f"a stationary start with a root of {slowest:.9g} would need over "
            f"{limits.MAX_BURN_IN:,} steps of burn-in; use start='zero'"
        )
    return math.ceil(steps)


def check_errors(params: Params) -> None:
    of_samples = {k: value for k, value in params.items() if k not in ("initial", "volatility")}
    if math.isinf(params["nobs"]) and not is_gaussian(of_samples):
        raise InputError(
            "drift, ar, ma, innovations, process and a numeric start need a finite nobs"
        )
    if has_initial(params):
        _check_initial(params)
    if "process" in params and has_numeric_start(params):
        raise InputError("a process sets its own start, so start cannot be a number")
    if params.get("drift") and abs(params["drift"]) * params["nobs"] > limits.MAX_TOTAL_DRIFT:
        raise InputError(
            f"|drift| × nobs is over the limit of {limits.MAX_TOTAL_DRIFT:,}: rounding in the "
            "trend would swamp the shocks"
        )
    largest = _largest_error_root(params)
    if largest > 1 + 1e-7:
        raise InputError(f"ar makes the errors explosive (a root of size {largest:.4g})")
    if params.get("start", "zero") != "zero" and largest > 1 - 1e-7:
        raise InputError("this start needs stationary errors, but ar has a unit root")
    if has_numeric_start(params):
        error_deviation(params)


def check_autoregression(params: Params) -> None:
    check_errors(params)
    in_limit = math.isinf(params["nobs"])
    is_stationary = params.get("c", 0.0) < 0 if in_limit else abs(root(params)) < 1
    if params.get("start") == "stationary" and not (is_stationary or errors_have_memory(params)):
        raise InputError(
            "a stationary start needs |rho| < 1, that is c < 0, or else ARMA or GARCH errors"
        )
    burn_in(params, root(params))


def check_growth(params: Params) -> None:
    """Refuse a `c` whose paths grow beyond what float64 can resolve."""
    c, nobs = params.get("c", 0.0), params["nobs"]
    growth = c if math.isinf(nobs) else nobs * math.log(max(abs(root(params)), 1.0))
    if growth > limits.MAX_GROWTH:
        raise InputError(
            f"c = {c:g} is too explosive: paths grow by exp({growth:.4g}) and the draws would "
            f"overflow their precision; the limit is exp({limits.MAX_GROWTH})"
        )
    if math.isinf(nobs) and c < -limits.MAX_ABS_C:
        raise InputError(f"c must be at least −{limits.MAX_ABS_C} in the limit, not {c:g}")


def check_walk(params: Params) -> None:
    check_growth(params)
    check_autoregression(params)
