"""SciPy's solvers. Those of one variable take their own steps, in lanes.

`minimize` runs as it is, lane by lane, on an objective that is a tape.
"""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from mcdist.algebra import roots
from mcdist.arrays import Floats
from mcdist.tracing import plain_calls
from mcdist.tracing.bodies import Capture
from mcdist.tracing.boxes import raw
from mcdist.tracing.purity import Reach
from mcdist.tracing.state import current
from mcdist.tracing.values import as_traced, memory_of

_IN_PYTHON = """minimize_scalar fminbound brent golden bracket newton Brent is_finite_scalar
_minimize_scalar_bounded _minimize_scalar_brent _minimize_scalar_golden _recover_from_bracket_error
_check_unknown_options _results_select standardize_bounds _endprint"""
_USUAL_TOLERANCE, _OF_MINIMIZE = 1e-5, 1e-4
_STEPS = {"l-bfgs-b": 1e-8, "bfgs": math.sqrt(np.finfo(float).eps)}  # of their differences


def _allow(least: float, keywords: dict[str, Any]) -> None:
    given = {**keywords, **(keywords.get("options") or {})}
    own = (value for name, value in given.items() if name in ("tol", "xtol", "xatol") and value)
    current().tolerance = max(current().tolerance, least, *own)


def follows(real: Any, keywords: dict[str, Any]) -> bool:
    if is_followed := real.__name__ in _IN_PYTHON.split():
        _allow(_USUAL_TOLERANCE, keywords)
    return is_followed


def _brentq(f: Any, a: Any, b: Any, args: Any = (), **options: Any) -> Any:
    """SciPy's is in C."""
    if options.keys() - {"xtol", "rtol", "maxiter"} or "brent_root" in current().mode.avoided:
        raise NotImplementedError
    _allow(1e-10, options)
    extra = args if isinstance(args, tuple) else (args,)
    return current().standins.of(roots.brent_root)(f, a, b, extra, **options)


def _with_gradient(objective: Callable[[Floats], Floats], step: float, upper: Floats) -> Any:
    """By SciPy's own forward differences, whose points share one run of the tape."""

    def both(x: Floats) -> tuple[float, Floats]:
        points = x + np.diag(np.where(x + step > upper, -step, step))
        values = objective(np.vstack([x, points]))
        return values[0], (values[1:] - values[0]) / (points.diagonal() - x)

    return both


def _solved(run: Any, start: Floats, captured: Floats, options: dict[str, Any]) -> Any:
    def objective(points: Floats) -> Floats:
        found = run(points, captured)
        if not (found[:, 0].all() and np.isfinite(found[:, 1]).all()):
            raise ValueError("a plain call must say what the objective does here")
        return found[:, 1]

    bounds = options.get("bounds")
    method = str(options.get("method") or ("l-bfgs-b" if bounds else "bfgs")).lower()
    has_own_step = {"eps", "finite_diff_rel_step", "maxfun"} & {*(options.get("options") or ())}
    if method not in _STEPS or has_own_step or (bounds and method == "bfgs"):
        return optimize.minimize(lambda x: objective(x[None])[0], start, **options)
    upper = np.array([np.inf if high is None else high for _, high in bounds or [(0, None)]])
    found = optimize.minimize(
        _with_gradient(objective, _STEPS[method], upper), start, jac=True, **options
    )
    found.nfev *= 1 + len(start)
    return found


def _minimize(*arguments: Any, **keywords: Any) -> Any:
    options = dict(inspect.signature(optimize.minimize).bind(*arguments, **keywords).arguments)
    function, start, extra = options.pop("fun"), raw(options.pop("x0")), options.pop("args", ())
    is_known = not options.keys() - {"method", "bounds", "tol", "options"}
    is_known = is_known and isinstance(options.get("bounds") or (), list | tuple)
    reach = Reach().value((function, extra))
    if not (is_known and start.ndim < 2 and reach.is_pure) or "minimize" in current().mode.avoided:
        raise NotImplementedError
    _allow(_OF_MINIMIZE, options)
    trace, capture = current(), Capture("minimize")
    point, drawn = as_traced(capture.standing_for(start.ravel())), trace.drawn
    value = raw(function(point, *(extra if isinstance(extra, tuple) else (extra,))))
    has_written = any(id(memory_of(each)) in trace.written for each in reach.arrays)
    if value.size != 1 or trace.drawn != drawn or has_written:
        raise trace.refusal("the objective of minimize is no plain function of its arguments")
    body, captured = capture.close(value)
    solve = plain_calls.named("minimize", functools.partial(_solved, trace.runner.compiled(body)))
    with trace.in_rule():
        return plain_calls.record(
            solve, (as_traced(start.ravel()), as_traced(captured), options), {}
        )


STANDINS: dict[Any, Any] = {optimize.brentq: _brentq, optimize.minimize: _minimize}
