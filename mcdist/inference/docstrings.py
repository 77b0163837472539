"""The text of the parameters that tests share. A docstring need only give its own."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from mcdist.inference.declaring import Takes

SHARED = {
    "y": ("array_like", "The series, oldest first. A pandas object is checked against its dates."),
    "x": ("array_like", "The regressors: one series, or a column for each."),
    "fixed": (
        "array_like, optional",
        "Dummies or stationary regressors, which are partialled out.",
    ),
    "period": ("int, optional", "Add centred dummies for this many seasons."),
    "trend": (
        '{"n", "c", "ct", "ctt"}',
        "No deterministic terms, a constant, a line or a quadratic.",
    ),
    "lags": (
        'int or {"aic", "bic", "maic", "t-stat"}',
        "The lagged differences, or the rule that chooses them.",
    ),
    "max_lags": ("int, optional", "The most that a rule may choose; by default Schwert's number."),
    "kernel": (
        '{"bartlett", "parzen", "quadratic-spectral"}',
        "The weights of the long-run variance.",
    ),
    "breaks": ("{1, 2}", "How many breaks to look for."),
    "trim": ("float", "The share of the values at either end where no break is sought."),
    "alpha": ("float", "The level of the test."),
    "null": (
        '{"simulate", "wild", "arma", "table"}',
        "Where the p-value comes from: this whole procedure on Gaussian data; the wild bootstrap,\n"
        "which lets the variance change; that with errors from a fitted ARMA; or a table.",
    ),
    "replications": ("int, optional", "By default 100,000, or fewer where those would take long."),
    "seed": ("int, optional", "Of the simulation; with None, one is chosen."),
}
_BANDWIDTH = 'int or {"newey-west", "andrews"}', "The bandwidth, or the rule that chooses it."
_OPTIONAL_X = "array_like, optional", "Further regressors: one series, or a column for each."
OF_PANELS = {
    "y": (
        "table",
        "Dates by units, with NaN allowed at a unit's ends; or pandas data indexed by unit and "
        "date.",
    ),
    "x": ("table, or list of tables", "The regressors, each given as y is."),
    "trend": ('{"n", "c", "ct"}', "Each unit's own terms: none, a constant or a line."),
    "max_lags": ("int, optional", "The most that a rule may choose; by default ⌊4(N/100)^¼⌋."),
    "null": (
        '{"wild", "arma", "simulate", "table"}',
        "Where the p-value comes from: a bootstrap that keeps the units' correlations; that with\n"
        "an ARMA for each unit; independent Gaussian units; or the limit that other packages use.",
    ),
    "replications": ("int, optional", "By default 10,000, or fewer where those would take long."),
}
_SECTION = re.compile(r"Parameters\n-+\n(.*?)\n\n(?=Returns\n)", re.DOTALL)
_ENTRY = re.compile(r"^(\w+) : (.*)\n((?:    .*\n?)+)", re.MULTILINE)


def parameters_of(function: Callable[..., Any]) -> dict[str, tuple[str, str]]:
    """The type and the text of each, as its docstring has them."""
    section = _SECTION.search(inspect.getdoc(function) or "")
    entries = _ENTRY.findall(section[1] if section else "")
    return {name: (kind, inspect.cleandoc(f"\n{text}")) for name, kind, text in entries}


def complete(function: Callable[..., Any], takes: Takes) -> None:
    if not function.__doc__:  # Python was started with -OO
        return
    names, lines = inspect.signature(function).parameters, ["Parameters", "----------"]
    known = SHARED | ({"lags": _BANDWIDTH} if "kernel" in names else {})
    known |= {"x": _OPTIONAL_X} if takes is Takes.SERIES_OR_REGRESSION else {}
    known |= (OF_PANELS if takes.is_panel else {}) | parameters_of(function)
    for name in names:
        kind, text = known[name]
        lines += [f"{name} : {kind}", *(f"    {line}" for line in text.splitlines())]
    rest = _SECTION.sub("", inspect.getdoc(function) or "")
    function.__doc__ = rest.replace("Returns\n-", "\n".join([*lines, "", "Returns\n-"]), 1)
