"""The tests by name, and the three that are run together by default."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from mcdist import catalogue
from mcdist.catalogue.parameters import BANDWIDTH_RULES, LAG_RULES, PARSERS, TRENDS
from mcdist.catalogue.values import choice
from mcdist.errors import InputError
from mcdist.inference.decomposition import persistence
from mcdist.inference.residual import engle_granger, phillips_ouliaris
from mcdist.inference.results import TestResult
from mcdist.inference.single import adf, dfgls, kpss, phillips_perron
from mcdist.inference.systems import johansen

Test = Callable[..., Any]
ON_ONE_SERIES: tuple[Test, ...] = (adf, dfgls, phillips_perron, kpss, persistence)
_ON_RESIDUALS: tuple[Test, ...] = (engle_granger, phillips_ouliaris)
_TESTS = {test.__name__: test for test in (*ON_ONE_SERIES, *_ON_RESIDUALS, johansen)}
_SHORT_NAMES = {
    "pp": "phillips_perron",
    "eg": "engle_granger",
    "po": "phillips_ouliaris",
    "df_gls": "dfgls",
}


def find_test(name: str) -> Test:
    key = name.strip().lower().replace("-", "_")
    return _TESTS[choice("test", _SHORT_NAMES.get(key, key), list(_TESTS))]


def _accepted(test: Test, options: Mapping[str, Any]) -> dict[str, Any]:
    taken = inspect.signature(test).parameters
    return {name: value for name, value in options.items() if name in taken}


def run_test(test: Test, series: list[Any], options: Mapping[str, Any]) -> Any:
    """One test on pandas series; for a regression, the first is the dependent one."""
    import pandas as pd

    for name in options.keys() - _accepted(test, options).keys():
        flag = {"null": "simulate"}.get(name, name).replace("_", "-")
        raise InputError(f"{test.__name__} has no option --{flag}")
    if test in ON_ONE_SERIES:
        return test(series[0], **options)
    if len(series) < 2:
        raise InputError(f"{test.__name__} needs at least two series")
    if test in _ON_RESIDUALS:
        return test(series[0], pd.concat(series[1:], axis=1), **options)
    return test(pd.concat(series, axis=1), **options)


def run_battery(y: Any, options: Mapping[str, Any]) -> tuple[list[TestResult], str]:
    """ADF, DF-GLS and KPSS, and what they say together. Each takes the options that fit it."""
    lags = PARSERS["lags"](options.get("lags", 0))
    trend = choice("trend", PARSERS["trend"](options.get("trend", "c")), TRENDS)
    has_gls = trend in catalogue.find("dfgls").trends
    results = []
    for test in (adf, dfgls, kpss) if has_gls else (adf, kpss):
        own = _accepted(test, options)
        if lags in (LAG_RULES if test is kpss else BANDWIDTH_RULES):
            del own["lags"]
        results.append(test(y, **own))
    return results, _verdict([result.reject for result in results[:-1]], results[-1].reject)


def _verdict(against_unit_root: list[bool], against_stationarity: bool) -> str:
    if all(against_unit_root) and not against_stationarity:
        return "The tests point to I(0): a unit root is rejected, and stationarity is not."
    if not any(against_unit_root) and against_stationarity:
        return "The tests point to I(1): stationarity is rejected, and a unit root is not."
    if not any(against_unit_root):
        return (
            "The tests disagree: neither null is rejected, so the sample cannot tell the two apart."
        )
    if all(against_unit_root):
        return "The tests disagree: both nulls are rejected, which may mean a break or long memory."
    return "The tests disagree: only one of ADF and DF-GLS rejects a unit root."
