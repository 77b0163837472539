"""Monte Carlo engine for the nonstandard distributions of time-series econometrics.

The names in `__all__` are the public interface; every submodule is private. Each is imported
on first use, so that a lookup loads neither Numba, pandas nor Matplotlib.
"""

import importlib
from typing import Any

from mcdist.version import __version__

_HOMES = {
    "errors": ("McdistError", "McdistWarning"),
    "store.table": ("Table", "open_table"),
    "lookup": ("Distribution", "distribution", "pvalue", "critical_value"),
    "engine.draws": ("draw",),
    "engine.run": ("simulate",),
    "engine.shards": ("merge",),
    "catalogue.custom": ("functional", "statistic"),
    "kernels.paths.helpers": ("integral", "ito", "demean", "detrend", "bridge"),
    "power.curves": ("PowerCurve", "PowerCurves", "power_curve"),
    "power.intervals": ("RootInterval", "root_interval"),
    "inference.results": ("TestResult",),
    "inference.single": ("adf", "dfgls", "phillips_perron", "kpss"),
    "inference.residual": ("engle_granger", "phillips_ouliaris"),
    "inference.systems": ("JohansenResult", "johansen"),
    "inference.decomposition": ("Persistence", "persistence"),
    "report.figures": ("plot_density", "plot_belt", "plot_paths"),
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = ["__version__"]
__all__ += list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'mcdist' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"mcdist.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted(__all__)
