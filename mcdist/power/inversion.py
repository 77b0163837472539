"""Power by the exact route."""

import copy
import functools
import math
from typing import Any

from scipy import optimize

from mcdist import catalogue, exact
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.parameters import Params
from mcdist.engine.studies import critical_source, study_cells
from mcdist.lookup import distribution
from mcdist.store.table import CRITICAL_SOURCE, Row


def exact_row(
    statistic: Statistic,
    params: Params,
    alpha: float,
    critical_value: float | None = None,
    tail: str | None = None,
) -> Row:
    point, cells = study_cells(statistic, params)

    def inverted(cell: Cell) -> Any:
        law = copy.copy(distribution(cell.statistic, exact=True, **cell.arguments))
        law.tail = tail or law.tail
        return law

    alternative, null, nominal = (
        inverted(cells[role]) for role in ("alternative", "null", "nominal")
    )
    bar = nominal.critical_value(alpha) if critical_value is None else critical_value
    results = {
        "power": alternative.pvalue(bar),
        "size": null.pvalue(bar),
        "adjusted_power": alternative.pvalue(null.critical_value(alpha)),
        **dict.fromkeys(("stderr", "size_stderr", "adjusted_stderr"), 0.0),
        CRITICAL_SOURCE: critical_source(point, cells, critical_value),
    }
    chosen = {} if tail in (None, statistic.tail) else {"tail": tail}
    return {"statistic": point.name, **point.params, "alpha": alpha, **chosen, **results}


@functools.cache
def envelope_half_power(trend: str, alpha: float, is_explosive: bool) -> float:
    def excess(c: float) -> float:
        return exact_row(catalogue.find("envelope"), {"trend": trend, "c": c}, alpha)["power"] - 0.5

    if not 1e-7 <= alpha < 0.49:
        return math.nan
    return optimize.brentq(excess, 0.0, exact.C_RANGE[is_explosive], xtol=1e-6)
