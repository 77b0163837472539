"""Distribution functions by numerical inversion. As the kernels' referee, it shares no code
with them.
"""

import math
from collections.abc import Callable

from mcdist import limits
from mcdist.catalogue import Cell, is_built_in
from mcdist.catalogue.process import is_gaussian
from mcdist.errors import ConvergenceError, InputError
from mcdist.exact import closed, finite, limit, sup_wald

Cdf = Callable[[float], float]
_LIMITS = {**limit.MODELS, **sup_wald.MODELS, **closed.MODELS}
C_RANGE = (-200, 10)  # for a root; beyond, the transforms lose their precision


def unavailable(cell: Cell) -> str | None:
    """Why there is no exact route to this cell, or None if there is."""
    nobs, c = cell.params["nobs"], cell.params.get("c", 0.0)
    if cell.name not in _LIMITS or not is_built_in(cell.statistic):
        return f"it covers {', '.join(_LIMITS)} and the envelope only"
    if cell.params.get("scheme", "recursive") != "recursive":
        return "it covers the recursive scheme only"
    if not is_gaussian(cell.params):
        return "it needs independent normal errors, no drift, and no numeric start"
    if math.isfinite(nobs) and cell.name not in finite.MODELS:
        return f"at finite nobs it covers {' and '.join(finite.MODELS)} only"
    if limits.MAX_EXACT_NOBS < nobs < math.inf:
        return f"it takes nobs up to {limits.MAX_EXACT_NOBS:,}, or the limit"
    low, high = C_RANGE if cell.statistic.alternative == "root" else (C_RANGE[0], -C_RANGE[0])
    if cell.statistic.alternative == "root":
        low = max(low, -2 * nobs)
    return None if low <= c <= high else f"it takes c from {low} to {high}"


def cdf_of(cell: Cell, refinement: int = 0) -> Cdf:
    """Each step of `refinement` doubles the terms and the nodes, to show the error."""
    if reason := unavailable(cell):
        raise InputError(f"there is no exact route to {cell}: {reason}")
    cell.check()
    models = _LIMITS if math.isinf(cell.params["nobs"]) else finite.MODELS
    model = models[cell.name](cell.params, refinement)

    def cdf(x: float) -> float:
        if abs(x) > 1e100:
            return float(x > 0)
        try:
            return min(max(model(x), 0.0), 1.0)
        except ConvergenceError as error:
            raise ConvergenceError(f"{cell} at {x:g}: {error}; use simulation") from None

    return cdf
