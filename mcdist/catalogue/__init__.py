"""What each statistic is: its parameters, tail and formula, and which kernel draws it."""

import copyreg
import importlib
import pkgutil

from mcdist.catalogue import traced
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell, Statistic
from mcdist.errors import InputError, unknown

# Those with kernels of their own, in the order in which they are listed.
_FAMILIES = (
    "unit_root",
    "stationarity",
    "autoregression",
    "variance_ratio",
    "spurious",
    "engle_granger",
    "johansen",
    "procedures",
    "residual_procedures",
    "residual_ratios",
    "bounds",
    "seasonal",
    "breaks",
    "broken_trend",
    "bubbles",
)
_MODULES = [f"{__name__}.{name}" for name in _FAMILIES]
_MODULES += [each.name for each in pkgutil.walk_packages(traced.__path__, f"{traced.__name__}.")]
STATISTICS: dict[str, Statistic] = {
    entry.name: entry
    for module in map(importlib.import_module, _MODULES)
    for entry in getattr(module, "STATISTICS", ())
}
# The names of the first release. Any later one may be a user's own, and then means that.
_FIRST_NAMES = """
df_tau df_rho df_phi1 df_phi2 df_phi3 df_intercept df_intercept_t df_trend_t dfgls_tau dfgls_rho
ers_pt envelope mixed_tau wiener_integral wiener_square wiener_ito kpss ar1_rho ar1_t
ar1_explosive cochrane_ratio spurious_beta spurious_alpha spurious_t spurious_alpha_t spurious_r2
spurious_dw spurious_trend_t eg_tau eg_rho johansen_trace johansen_max adf adf_rho adf_phi1
adf_phi2 adf_phi3 dfgls dfgls_pt phillips_perron phillips_perron_rho kpss_test
"""
RESERVED = frozenset(_FIRST_NAMES.split())


def is_built_in(statistic: Statistic) -> bool:
    return STATISTICS.get(statistic.name) is statistic


def built_in(name: str, definition: Params | None) -> Statistic | None:
    """The statistic that a table means by this name, or None if it means a user's."""
    is_ours = name in RESERVED if definition is None else not definition
    return STATISTICS.get(name) if is_ours else None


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


# A built-in statistic is pickled as its name, so that results can cross between processes.
for _kind in {type(entry) for entry in STATISTICS.values()}:
    copyreg.pickle(_kind, lambda statistic: (find, (statistic.name,)))


def distribution_cell(name: str | Statistic, params: Params) -> Cell:
    """The cell of a statistic that has a distribution of its own."""
    statistic = find(name)
    if statistic.power_only:
        raise InputError(f"{statistic.name} has no distribution: it is for power curves only")
    return statistic.cell(params)


def underlying(cell: Cell) -> Cell:
    """The cell that defines this one: itself, unless it is another by definition."""
    other = cell.statistic.same_as and cell.statistic.same_as(cell.arguments)
    return find(other[0]).cell(other[1]) if other else cell
