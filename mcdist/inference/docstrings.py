"""The text of the parameters that tests share. A docstring need only give its own."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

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
_SECTION = re.compile(r"Parameters\n-+\n(.*?)\n\n(?=Returns\n)", re.DOTALL)
_ENTRY = re.compile(r"^(\w+) : (.*)\n((?:    .*\n?)+)", re.MULTILINE)
Described = Mapping[str, tuple[str, str]]  # the type and the text of each parameter


def parameters_of(function: Callable[..., Any]) -> dict[str, tuple[str, str]]:
    """As its docstring has them."""
    section = _SECTION.search(inspect.getdoc(function) or "")
    entries = _ENTRY.findall(section[1] if section else "")
    return {name: (kind, inspect.cleandoc(f"\n{text}")) for name, kind, text in entries}


def complete(function: Callable[..., Any], further: Described) -> None:
    if not function.__doc__:  # Python was started with -OO
        return
    known, lines = {**SHARED, **further, **parameters_of(function)}, ["Parameters", "----------"]
    for name in inspect.signature(function).parameters:
        kind, text = known[name]
        lines += [f"{name} : {kind}", *(f"    {line}" for line in text.splitlines())]
    rest = _SECTION.sub("", inspect.getdoc(function) or "")
    function.__doc__ = rest.replace("Returns\n-", "\n".join([*lines, "", "Returns\n-"]), 1)
