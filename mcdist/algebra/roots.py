"""Brent's (1973) method for a root, with the tests and the tolerances that SciPy documents."""

from collections.abc import Callable
from typing import Any, NamedTuple


class _Point(NamedTuple):
    x: float
    f: float


def _interpolated(last: _Point, best: _Point, across: _Point) -> float:
    """The step of the secant through two points, or of the inverse parabola through three."""
    if last.x == across.x:
        step = -best.f * (best.x - last.x) / (best.f - last.f)
    else:
        near, far = (last.f - best.f) / (last.x - best.x), (across.f - best.f) / (across.x - best.x)
        step = -best.f * (across.f * far - last.f * near) / (far * near * (across.f - last.f))
    return step


def brent_root(
    f: Callable[..., Any],
    a: float,
    b: float,
    args: tuple[Any, ...],
    xtol: float = 2e-12,
    rtol: float = 8.881784197001252e-16,
    maxiter: int = 100,
) -> float:
    """`best` has the smaller value, and the root lies between it and `across`."""
    last, best = (
        _Point(float(a), float(f(float(a), *args))),
        _Point(float(b), float(f(float(b), *args))),
    )
    if not last.f * best.f < 0:
        raise ValueError("f(a) and f(b) must have different signs")
    across, step, step_before, passes = last, 0.0, 0.0, 0
    while True:
        if (last.f < 0) != (best.f < 0):
            across, step, step_before = last, best.x - last.x, best.x - last.x
        if abs(across.f) < abs(best.f):
            last, best, across = best, across, best
        least, half = (xtol + rtol * abs(best.x)) / 2, (across.x - best.x) / 2
        if best.f == 0 or abs(half) < least:
            break
        tried = half
        is_trusted = abs(step_before) > least and abs(best.f) < abs(last.f)
        if is_trusted:
            tried = _interpolated(last, best, across)
            is_trusted = 2 * abs(tried) < min(abs(step_before), 3 * abs(half) - least)
        step_before, step = (step, tried) if is_trusted else (half, half)
        x = best.x + (step if abs(step) > least else least if half > 0 else -least)
        last, best, passes = best, _Point(x, float(f(x, *args))), passes + 1
        if passes >= maxiter or best.f != best.f:
            raise RuntimeError("it has not converged")
    return best.x
