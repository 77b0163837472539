"""The three tests that are run together by default, and what they say together."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mcdist import catalogue
from mcdist.catalogue.parameters import BANDWIDTH_RULES, LAG_RULES, PARSERS, TRENDS
from mcdist.inference.assumptions import on_trend
from mcdist.inference.declaring import DECLARED
from mcdist.inference.findings import terms_of
from mcdist.inference.results import TestResult
from mcdist.inference.unit_root.classical import adf, dfgls, kpss

BATTERY: tuple[Callable[..., TestResult], ...] = (adf, dfgls, kpss)


def run_battery(y: Any, options: Mapping[str, Any]) -> tuple[list[TestResult], str]:
    """ADF, DF-GLS and KPSS, and what they say together. Each takes the options that fit it."""
    lags = PARSERS["lags"](options.get("lags", 0))
    trend = TRENDS[terms_of({"trend": "c", **options})]
    results = []
    for test in BATTERY if trend in catalogue.find("dfgls").trends else BATTERY[::2]:
        own = {name: options[name] for name in options.keys() & DECLARED[test.__name__].defaults}
        if lags in (LAG_RULES if test is kpss else BANDWIDTH_RULES):
            del own["lags"]
        results.append(test(y, **own))
    verdict = _verdict([result.reject for result in results[:-1]], results[-1].reject)
    if (hint := on_trend(results[0].series, is_panel=False)) in results[0].notes:
        verdict += (
            " But the series has a trend, which these tests take for a unit root: use --trend ct."
        )
        results = [
            replace(each, notes=tuple(n for n in each.notes if n != hint)) for each in results
        ]
    return results, verdict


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
