"""P-values from tables."""

import contextlib
import math
from typing import Any

from mcdist import catalogue
from mcdist.catalogue import Cell
from mcdist.catalogue.parameters import Params
from mcdist.errors import InputError, NoTableError
from mcdist.lookup import Distribution, distribution


def nominal(cell: Cell, nobs: int) -> tuple[str, Params]:
    name, params = (
        cell.statistic.nominal(cell.params) if cell.statistic.nominal else (cell.name, cell.params)
    )
    return name, {**params, "nobs": nobs} if "nobs" in params else params


def covers(cell: Cell, nobs: int) -> bool:
    name, params = nominal(cell, nobs)
    try:
        return bool(distribution(name, **params))
    except (InputError, NoTableError):
        return False


def law(cell: Cell, nobs: int, notes: list[str], table: Any = None) -> Distribution:
    """At `nobs` where a table reaches it, and otherwise in the limit."""
    if not catalogue.is_built_in(cell.statistic):
        return distribution(cell.statistic, table=table, **cell.params)
    name, params = nominal(cell, nobs)
    with contextlib.suppress(NoTableError):
        return distribution(name, **params)
    if math.isfinite(params.get("nobs", math.inf)):
        with contextlib.suppress(InputError, NoTableError):
            in_limit = distribution(name, **{**params, "nobs": math.inf})
            notes.append(
                f"no table reaches {nobs} observations, so the limit is used: it may mislead"
            )
            return in_limit
    missing = catalogue.find(name).cell(params)
    raise NoTableError(f'no table covers {missing}; use null="simulate" (--simulate)')
