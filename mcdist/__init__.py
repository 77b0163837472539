"""Monte Carlo engine for the nonstandard distributions of time-series econometrics.

The names in `__all__` are the public interface; every submodule but `panel` is private.
Each is imported on first use, so that a lookup loads neither Numba, pandas nor Matplotlib. The
examples in the docstrings assume `import mcdist` and `import numpy as np`.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from mcdist.version import __version__

if TYPE_CHECKING:
    from mcdist import panel
    from mcdist.catalogue.custom import functional, statistic
    from mcdist.catalogue.experiments import experiment
    from mcdist.catalogue.sources import process
    from mcdist.engine.draws import draw
    from mcdist.engine.experiments import replay, run_experiment
    from mcdist.engine.explaining import Explanation, explain
    from mcdist.engine.run import simulate
    from mcdist.engine.shards import merge
    from mcdist.errors import McdistError, McdistWarning
    from mcdist.inference.breaks.cusum import cusum
    from mcdist.inference.breaks.fixed_b import fixed_b
    from mcdist.inference.breaks.structural_break import structural_break
    from mcdist.inference.cointegration.bounds import BoundsResult, bounds
    from mcdist.inference.cointegration.engle_granger import engle_granger
    from mcdist.inference.cointegration.gregory_hansen import gregory_hansen
    from mcdist.inference.cointegration.johansen import johansen
    from mcdist.inference.cointegration.johansen_result import JohansenResult
    from mcdist.inference.cointegration.phillips_ouliaris import phillips_ouliaris
    from mcdist.inference.cointegration.shin import shin
    from mcdist.inference.dating import BreakResult, BubbleResult
    from mcdist.inference.own import run_test
    from mcdist.inference.results import TestResult
    from mcdist.inference.unit_root.adf import adf
    from mcdist.inference.unit_root.ar_interval import ARInterval, ar_interval
    from mcdist.inference.unit_root.bubbles import bubbles
    from mcdist.inference.unit_root.dfgls import dfgls
    from mcdist.inference.unit_root.fourier import FourierResult, fourier_df, fourier_kpss
    from mcdist.inference.unit_root.hegy import SeasonalResult, hegy
    from mcdist.inference.unit_root.kpss import kpss
    from mcdist.inference.unit_root.kss import kss
    from mcdist.inference.unit_root.lee_strazicich import lee_strazicich
    from mcdist.inference.unit_root.persistence import Persistence, persistence
    from mcdist.inference.unit_root.phillips_perron import phillips_perron
    from mcdist.inference.unit_root.schmidt_phillips import schmidt_phillips
    from mcdist.inference.unit_root.zivot_andrews import zivot_andrews
    from mcdist.kernels.paths.helpers import bridge, demean, detrend, integral, ito
    from mcdist.lookup import Distribution, critical_value, distribution, pvalue
    from mcdist.lookup.response import ResponseSurface, response_surface
    from mcdist.plots import plot_belt, plot_density, plot_paths
    from mcdist.power.curves import PowerCurve, PowerCurves
    from mcdist.power.intervals import RootInterval, root_interval
    from mcdist.power.studies import power_curve
    from mcdist.store.table import Table, open_table

_HOMES = {
    "catalogue.custom": ("functional", "statistic"),
    "catalogue.sources": ("process",),
    "catalogue.experiments": ("experiment",),
    "engine.draws": ("draw",),
    "engine.experiments": ("replay", "run_experiment"),
    "engine.explaining": ("Explanation", "explain"),
    "engine.run": ("simulate",),
    "engine.shards": ("merge",),
    "errors": ("McdistError", "McdistWarning"),
    "inference.breaks.cusum": ("cusum",),
    "inference.breaks.fixed_b": ("fixed_b",),
    "inference.breaks.structural_break": ("structural_break",),
    "inference.cointegration.bounds": ("BoundsResult", "bounds"),
    "inference.cointegration.engle_granger": ("engle_granger",),
    "inference.cointegration.gregory_hansen": ("gregory_hansen",),
    "inference.cointegration.johansen": ("johansen",),
    "inference.cointegration.johansen_result": ("JohansenResult",),
    "inference.cointegration.phillips_ouliaris": ("phillips_ouliaris",),
    "inference.cointegration.shin": ("shin",),
    "inference.dating": ("BreakResult", "BubbleResult"),
    "inference.own": ("run_test",),
    "inference.results": ("TestResult",),
    "inference.unit_root.adf": ("adf",),
    "inference.unit_root.bubbles": ("bubbles",),
    "inference.unit_root.dfgls": ("dfgls",),
    "inference.unit_root.fourier": ("FourierResult", "fourier_df", "fourier_kpss"),
    "inference.unit_root.hegy": ("SeasonalResult", "hegy"),
    "inference.unit_root.kpss": ("kpss",),
    "inference.unit_root.kss": ("kss",),
    "inference.unit_root.lee_strazicich": ("lee_strazicich",),
    "inference.unit_root.ar_interval": ("ARInterval", "ar_interval"),
    "inference.unit_root.persistence": ("Persistence", "persistence"),
    "inference.unit_root.phillips_perron": ("phillips_perron",),
    "inference.unit_root.schmidt_phillips": ("schmidt_phillips",),
    "inference.unit_root.zivot_andrews": ("zivot_andrews",),
    "kernels.paths.helpers": ("integral", "ito", "demean", "detrend", "bridge"),
    "lookup": ("Distribution", "distribution", "pvalue", "critical_value"),
    "lookup.response": ("ResponseSurface", "response_surface"),
    "plots": ("plot_density", "plot_belt", "plot_paths"),
    "power.curves": ("PowerCurve", "PowerCurves"),
    "power.studies": ("power_curve",),
    "power.intervals": ("RootInterval", "root_interval"),
    "store.table": ("Table", "open_table"),
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = [
    "ARInterval",
    "BoundsResult",
    "BreakResult",
    "BubbleResult",
    "Distribution",
    "Explanation",
    "FourierResult",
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
    "ar_interval",
    "bounds",
    "bridge",
    "bubbles",
    "critical_value",
    "cusum",
    "demean",
    "detrend",
    "dfgls",
    "distribution",
    "draw",
    "engle_granger",
    "experiment",
    "explain",
    "fixed_b",
    "fourier_df",
    "fourier_kpss",
    "functional",
    "gregory_hansen",
    "hegy",
    "integral",
    "ito",
    "johansen",
    "kpss",
    "kss",
    "lee_strazicich",
    "merge",
    "open_table",
    "panel",
    "persistence",
    "phillips_ouliaris",
    "phillips_perron",
    "plot_belt",
    "plot_density",
    "plot_paths",
    "power_curve",
    "process",
    "pvalue",
    "replay",
    "response_surface",
    "root_interval",
    "run_experiment",
    "run_test",
    "schmidt_phillips",
    "shin",
    "simulate",
    "statistic",
    "structural_break",
    "zivot_andrews",
]


def _find(name: str) -> object:
    if name == "panel":
        return importlib.import_module("mcdist.panel")
    if name in _MODULE_OF:
        return getattr(importlib.import_module(f"mcdist.{_MODULE_OF[name]}"), name)
    if name.isidentifier() and name[0] != "_" and not importlib.util.find_spec(f"mcdist.{name}"):
        # A test works as soon as it is declared; the lists above are for editors.
        test = importlib.import_module("mcdist.inference.declaring").every_test().get(name)
        if test and not test.takes.is_panel:
            return test.function
    raise AttributeError(f"module 'mcdist' has no attribute {name!r}")


if not TYPE_CHECKING:  # or a checker would take any misspelt name for a public one

    def __getattr__(name: str) -> object:
        globals()[name] = _find(name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
