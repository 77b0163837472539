"""The tests by name, and the three that are run together by default."""

import contextlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mcdist import catalogue, limits
from mcdist.catalogue.parameters import BANDWIDTH_RULES, LAG_RULES, PARSERS, TRENDS
from mcdist.catalogue.values import choice
from mcdist.errors import InputError
from mcdist.inference import cautions
from mcdist.inference.bounds import bounds
from mcdist.inference.breaks import structural_break
from mcdist.inference.broken_trend import zivot_andrews
from mcdist.inference.bubbles import bubbles
from mcdist.inference.decomposition import persistence
from mcdist.inference.inputs import one_series
from mcdist.inference.residual import engle_granger, phillips_ouliaris
from mcdist.inference.results import TestResult
from mcdist.inference.seasonal import hegy
from mcdist.inference.single import adf, dfgls, kpss, phillips_perron
from mcdist.inference.systems import johansen
from mcdist.timeline.axis import Dated

Test = Callable[..., Any]
ON_ONE_SERIES: tuple[Test, ...] = (
    adf,
    dfgls,
    phillips_perron,
    kpss,
    persistence,
    zivot_andrews,
    bubbles,
    hegy,
)
_REGRESSIONS: tuple[Test, ...] = (engle_granger, phillips_ouliaris, bounds)
_TESTS: dict[str, Any] = {
    test.__name__: test for test in (*ON_ONE_SERIES, *_REGRESSIONS, johansen, structural_break)
}
_SHORT_NAMES = {
    "pp": "phillips_perron",
    "eg": "engle_granger",
    "po": "phillips_ouliaris",
    "df_gls": "dfgls",
    "za": "zivot_andrews",
    "gsadf": "bubbles",
    "ardl": "bounds",
}


def find_test(name: str) -> Test:
    key = name.strip().lower().replace("-", "_")
    return _TESTS[choice("test", _SHORT_NAMES.get(key, key), list(_TESTS))]


def _accepted(test: Test, options: Mapping[str, Any]) -> dict[str, Any]:
    taken = inspect.signature(test).parameters
    return {name: value for name, value in options.items() if name in taken}


def check_options(test: Test | None, options: Mapping[str, Any]) -> None:
    """None is the battery, which takes what any of its tests takes."""
    tests: list[Any] = [test] if test else [adf, dfgls, kpss]
    for name in options:
        if not any(name in _accepted(each, options) for each in tests):
            flag = (options[name] if name == "null" else name).replace("_", "-")
            flag = f"no-{flag}" if options[name] is False else flag
            raise InputError(f"{test.__name__ if test else 'the battery'} has no option --{flag}")
    usual = inspect.signature(tests[0]).parameters.get("null")
    is_table = options.get("null", usual and usual.default) == "table"
    if is_table and {"replications", "seed"} & options.keys():
        raise InputError("--replications and --seed go with --simulate or --wild")


def run_test(test: Test, series: Dated, options: Mapping[str, Any]) -> Any:
    """One test; for a regression, the first series is the dependent one."""
    if test in ON_ONE_SERIES:
        result = test(series, **options)
        hints = _trend_hint(series, result.trend) if type(result) is TestResult else []
        return replace(result, notes=(*result.notes, *hints))
    if test is structural_break:
        x = series.columns(slice(1, None)) if series.names[1:] else None
        return test(series.columns(slice(1)), x, **options)
    if len(series.names) < 2:
        raise InputError(f"{test.__name__} needs at least two series")
    if test in _REGRESSIONS:
        return test(series.columns(slice(1)), series.columns(slice(1, None)), **options)
    if count := options.get("exogenous"):  # they are the last columns
        options = {**options, "exogenous": series.columns(slice(-count, None))}
        series = series.columns(slice(-count))
    return test(series, **options)


def _trend_hint(series: Any, trend: str) -> list[str]:
    if trend not in ("n", "c"):
        return []
    y = one_series(series, limits.MIN_NOBS)[0]
    is_trending, most = cautions.drifts(y), 24 if len(y) > 2000 else None
    with contextlib.suppress(InputError):  # too short to tell
        is_trending = is_trending or (
            cautions.has_slope(y) and adf(series, "ct", "bic", max_lags=most).reject
        )
    hint = "the series has a trend, which these tests take for a unit root: use --trend ct"
    return [hint] if is_trending else []


def run_battery(y: Any, options: Mapping[str, Any]) -> tuple[list[TestResult], str]:
    """ADF, DF-GLS and KPSS, and what they say together. Each takes the options that fit it."""
    lags = PARSERS["lags"](options.get("lags", 0))
    trend = choice("trend", PARSERS["trend"](options.get("trend", "c")), TRENDS)
    results = []
    for test in (adf, dfgls, kpss) if trend in catalogue.find("dfgls").trends else (adf, kpss):
        own = _accepted(test, options)
        if lags in (LAG_RULES if test is kpss else BANDWIDTH_RULES):
            del own["lags"]
        results.append(test(y, **own))
    verdict = _verdict([result.reject for result in results[:-1]], results[-1].reject)
    return results, " ".join([verdict, *(f"But {hint}." for hint in _trend_hint(y, trend))])


def _verdict(against_unit_root: list[bool], against_stationarity: bool) -> str:
    """DF-GLS is the stronger test near a unit root, but far from one it often fails to reject."""
    if all(against_unit_root) and not against_stationarity:
        return "The tests point to I(0): a unit root is rejected, and stationarity is not."
    if against_unit_root[0] and not against_stationarity:
        return (
            "The tests point to I(0): ADF rejects a unit root, and stationarity is not rejected. "
            "DF-GLS is weak far from a unit root."
        )
    if not any(against_unit_root) and against_stationarity:
        return "The tests point to I(1): stationarity is rejected, and a unit root is not."
    if not any(against_unit_root):
        return (
            "The tests disagree: neither null is rejected, so the sample cannot tell the two apart."
        )
    if all(against_unit_root):
        return "The tests disagree: both nulls are rejected, which may mean a break or long memory."
    return "The tests disagree: only one of ADF and DF-GLS rejects a unit root."
