"""What each statistic is: its parameters, tail and formula, and which kernel draws it."""

from mcdist.catalogue import (
    autoregression,
    cointegration,
    procedures,
    stationarity,
    unit_root,
    variance_ratio,
)
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell, Statistic
from mcdist.errors import InputError, unknown

_MODULES = (unit_root, stationarity, autoregression, variance_ratio, cointegration, procedures)
STATISTICS = {entry.name: entry for module in _MODULES for entry in module.STATISTICS}


def find(name: str | Statistic) -> Statistic:
    """A built-in statistic by its name in any letter case, or a user's as it is."""
    if isinstance(name, Statistic):
        return name
    if not isinstance(name, str):
        raise InputError(
            f"a statistic is a name, or a function under @mcdist.functional or "
            f"@mcdist.statistic, not {name!r:.60}"
        )
    if name.strip().lower() not in STATISTICS:
        raise unknown("statistic", name, STATISTICS)
    return STATISTICS[name.strip().lower()]


def distribution_cell(name: str | Statistic, params: Params) -> Cell:
    """The cell of a statistic that has a distribution of its own."""
    statistic = find(name)
    if statistic.power_only:
        raise InputError(f"{statistic.name} has no distribution: it is for power curves only")
    return statistic.cell(params)


def underlying(cell: Cell) -> Cell:
    """The cell that defines this one: itself, unless it is another by definition."""
    other = cell.statistic.same_as and cell.statistic.same_as(cell.params)
    return find(other[0]).cell(other[1]) if other else cell
