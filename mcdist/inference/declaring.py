"""What a test is: a public function, what it takes, and how it measures data."""

import functools
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from mcdist.errors import unknown

ROOMS = ("unit_root", "cointegration", "breaks", "panel")
INPUTS = ("y", "x", "data", "exogenous", "fixed")  # the arguments that are data, in their order


class Takes(Enum):
    SERIES = "one series"
    REGRESSION = "y and then its regressors"
    SERIES_OR_REGRESSION = "y and any regressors"
    SYSTEM = "several series"
    PANEL = "a panel"
    PANEL_REGRESSION = "a panel of y and then its regressors"

    @property
    def is_panel(self) -> bool:
        return self in (Takes.PANEL, Takes.PANEL_REGRESSION)

    @property
    def needs_x(self) -> bool:
        return self in (Takes.REGRESSION, Takes.PANEL_REGRESSION)


class Assumes(Enum):
    """What a test's null takes the data to be. The notes on data that are not so follow from it."""

    WALK = "a unit root, about the test's own trend"
    NOISE = "stationary, about the test's own trend"
    UNRELATED_WALKS = "each series is I(1), and they are not cointegrated"
    COINTEGRATION = "each x is I(1), and the errors are stationary"
    STATIONARY_ERRORS = "a regression whose errors are stationary"
    ANY_ORDER = "series that may be I(0) or I(1); the test has its own notes on their trends"


@dataclass(frozen=True)
class Test:
    """`measure(data, request, **options)` gives a Finding, or else a finished result."""

    __test__ = False  # for pytest

    function: Callable[..., Any]
    takes: Takes
    assumes: Assumes
    measure: Callable[..., Any]
    least_length: int
    short_names: tuple[str, ...]
    simulates_with: tuple[str, ...]  # options that may turn its usual table into a simulation

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def room(self) -> str:
        return self.function.__module__.split(".")[2]

    @functools.cached_property
    def defaults(self) -> Mapping[str, Any]:
        return {name: p.default for name, p in inspect.signature(self.function).parameters.items()}

    @property
    def has_plot(self) -> bool:
        return hasattr(self.function.__annotations__["return"], "plot")


DECLARED: dict[str, Test] = {}


@functools.cache
def every_test() -> Mapping[str, Test]:
    """By name, room by room."""
    for room in ROOMS:
        package = importlib.import_module(f"{__package__}.{room}")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    in_order = sorted(DECLARED.values(), key=lambda test: (ROOMS.index(test.room), test.name))
    return {test.name: test for test in in_order}


def find_test(name: str, others: Iterable[str] = ()) -> Test:
    """`others` are offered for a misspelt name."""
    key, tests = name.strip().lower().replace("-", "_").removeprefix("panel."), every_test()
    in_full = {short: test.name for test in tests.values() for short in test.short_names}
    if (key := in_full.get(key, key)) not in tests:
        raise unknown("test", name, [*others, *tests])
    return tests[key]
