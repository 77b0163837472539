"""Monte Carlo engine for the nonstandard distributions of time-series econometrics.

The names in `__all__` are the public interface; every submodule is private. Each is imported
on first use, so that a lookup loads neither Numba, pandas nor Matplotlib. The examples in the
docstrings assume `import mcdist` and `import numpy as np`.
"""

import importlib
from typing import TYPE_CHECKING

from mcdist.version import __version__

if TYPE_CHECKING:
    from mcdist.catalogue.custom import functional, statistic
    from mcdist.catalogue.sources import process
    from mcdist.engine.draws import draw
    from mcdist.engine.explaining import Explanation, explain
    from mcdist.engine.run import simulate
    from mcdist.engine.shards import merge
    from mcdist.errors import McdistError, McdistWarning
    from mcdist.inference.bounds import BoundsResult, bounds
    from mcdist.inference.breaks import structural_break
    from mcdist.inference.broken_trend import zivot_andrews
    from mcdist.inference.bubbles import bubbles
    from mcdist.inference.dating import BreakResult, BubbleResult
    from mcdist.inference.decomposition import Persistence, persistence
    from mcdist.inference.residual import engle_granger, phillips_ouliaris
    from mcdist.inference.results import TestResult
    from mcdist.inference.seasonal import SeasonalResult, hegy
    from mcdist.inference.single import adf, dfgls, kpss, phillips_perron
    from mcdist.inference.systems import JohansenResult, johansen
    from mcdist.kernels.paths.helpers import bridge, demean, detrend, integral, ito
    from mcdist.lookup import Distribution, critical_value, distribution, pvalue
    from mcdist.lookup.response import ResponseSurface, response_surface
    from mcdist.plots import plot_belt, plot_density, plot_paths
    from mcdist.power.curves import PowerCurve, PowerCurves, power_curve
    from mcdist.power.intervals import RootInterval, root_interval
    from mcdist.store.table import Table, open_table

_HOMES = {
    "errors": ("McdistError", "McdistWarning"),
    "store.table": ("Table", "open_table"),
    "lookup": ("Distribution", "distribution", "pvalue", "critical_value"),
    "lookup.response": ("ResponseSurface", "response_surface"),
    "engine.draws": ("draw",),
    "engine.explaining": ("Explanation", "explain"),
    "engine.run": ("simulate",),
    "engine.shards": ("merge",),
    "catalogue.custom": ("functional", "statistic"),
    "catalogue.sources": ("process",),
    "kernels.paths.helpers": ("integral", "ito", "demean", "detrend", "bridge"),
    "power.curves": ("PowerCurve", "PowerCurves", "power_curve"),
    "power.intervals": ("RootInterval", "root_interval"),
    "inference.results": ("TestResult",),
    "inference.single": ("adf", "dfgls", "phillips_perron", "kpss"),
    "inference.residual": ("engle_granger", "phillips_ouliaris"),
    "inference.systems": ("JohansenResult", "johansen"),
    "inference.decomposition": ("Persistence", "persistence"),
    "inference.dating": ("BreakResult", "BubbleResult"),
    "inference.breaks": ("structural_break",),
    "inference.broken_trend": ("zivot_andrews",),
    "inference.bounds": ("BoundsResult", "bounds"),
    "inference.seasonal": ("SeasonalResult", "hegy"),
    "inference.bubbles": ("bubbles",),
    "plots": ("plot_density", "plot_belt", "plot_paths"),
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = [
    "BoundsResult",
    "BreakResult",
    "BubbleResult",
    "Distribution",
    "Explanation",
    "JohansenResult",
    "McdistError",
    "McdistWarning",
    "Persistence",
    "PowerCurve",
    "PowerCurves",
    "ResponseSurface",
    "RootInterval",
    "SeasonalResult",
    "Table",
    "TestResult",
    "__version__",
    "adf",
    "bounds",
    "bridge",
    "bubbles",
    "critical_value",
    "demean",
    "detrend",
    "dfgls",
    "distribution",
    "draw",
    "engle_granger",
    "explain",
    "functional",
    "hegy",
    "integral",
    "ito",
    "johansen",
    "kpss",
    "merge",
    "open_table",
    "persistence",
    "phillips_ouliaris",
    "phillips_perron",
    "plot_belt",
    "plot_density",
    "plot_paths",
    "power_curve",
    "process",
    "pvalue",
    "response_surface",
    "root_interval",
    "simulate",
    "statistic",
    "structural_break",
    "zivot_andrews",
]

if not TYPE_CHECKING:  # or a checker would take any misspelt name for a public one

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'mcdist' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"mcdist.{_MODULE_OF[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
