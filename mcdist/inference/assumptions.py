"""Notes on data that are not what a test's declaration assumes. A series is a panel of one."""

from typing import Any

import numpy as np

from mcdist.catalogue.nulls import evidence
from mcdist.catalogue.parameters import TRENDS
from mcdist.inference import cautions
from mcdist.inference.declaring import Assumes, Test
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.panel_inputs import PanelData

_NEARLY_WALK, _PERSISTENT = 30, 0.5  # n(1 − ρ) of residuals, and ρ
_OF_CHANGES, _OF_ERRORS = -0.15, 0.1  # autocorrelations that harm a panel test


def on_trend(name: str, is_panel: bool) -> str:
    subject = f"the units of {name} have" if is_panel else f"{name} has"
    return f'{subject} a trend, which this test does not allow for: use --trend ct (trend="ct")'


def _on_trends(test: Test, data: Data, trend: str) -> list[str]:
    is_panel = isinstance(data, PanelData)
    if trend not in ("n", "c"):
        return []
    if is_panel:
        trending = [evidence.units_trend(each) for each in np.moveaxis(data.values, 2, 0)]
    else:
        trending = [
            cautions.has_trend(*each) for each in zip(data.values.T, data.noise, strict=True)
        ]
    names = " and ".join(name for name, has in zip(data.names, trending, strict=True) if has)
    if names and "trend" not in test.defaults:
        return [f"the units of {names} have a trend; test their changes, or residuals"]
    return [on_trend(names, is_panel)] if names else []


def _on_order(data: Data, trend: str, first: int) -> list[str]:
    """From that column on, each must be I(1)."""
    columns = range(first, len(data.names))
    if isinstance(data, PanelData):
        terms, reason = 1 + ("ct" in trend), "the units' ADF tests together reject a unit root"
        names = [
            data.names[j] for j in columns if evidence.are_stationary(data.values[..., j], terms)
        ]
    else:
        names, reason = (
            cautions.stationary_among(data, trend, columns),
            "ADF rejects its unit root at 1%",
        )
    return [
        f"{name} does not look I(1), since {reason}; the test then says nothing about cointegration"
        for name in names
    ]


def _on_spurious_fit(data: Data, trend: str) -> list[str]:
    if not (terms := TRENDS.index(trend)) and len(data.names) == 1:
        return []
    left = regress(data, terms)[0]
    root = left[1:] @ left[:-1] / (left @ left)
    if root < _PERSISTENT or len(left) * (1 - root) > _NEARLY_WALK:
        return []
    return [
        f"the residuals are so persistent ({root:.2f} at lag 1) that they may have a unit root; "
        "unless a break explains that, the regression is spurious and the p-value too small, so "
        "test the changes (--diff)"
    ]


def _on_panel_errors(test: Test, data: PanelData, result: Any, null: str) -> list[str]:
    """The bootstrap mends an AR(1), but neither a moving average nor a root near one."""
    terms, length = TRENDS.index(result.trend), len(data.values)
    is_noise = test.assumes is Assumes.NOISE
    if null == "arma" or "trend" not in test.defaults:
        return []
    values = data.values[..., 0]
    if test.takes.needs_x:
        values = evidence.unit_residuals(data.values, terms)
    if not is_noise:
        root = evidence.autocorrelation(np.diff(values, axis=0), 1, bias=test.takes.needs_x * 4)
        is_unmended = null != "wild" and not result.lags
        is_harmful = root < _OF_CHANGES or (is_unmended and root > -_OF_CHANGES)
    else:
        root = evidence.autocorrelation(values, terms)
        is_harmful = root > (evidence.largest_root(length) - 0.05 if null == "wild" else _OF_ERRORS)
    if not is_harmful:
        return []
    advice = '; --arma (null="arma") allows for that'
    if is_noise and root > evidence.largest_root(length) - 0.05:
        advice = f"; {length} dates cannot tell so persistent a series from a walk"
    return [
        f"if the null holds, the units' {'errors' if is_noise else 'changes'} are autocorrelated "
        f"({root:.2f} at lag 1), which can make this p-value too small{advice}"
    ]


def notes_on(test: Test, data: Data, result: Any, null: str) -> list[str]:
    assumes, has_trend = test.assumes, "trend" in test.defaults or test.takes.is_panel
    if assumes is Assumes.ANY_ORDER or not has_trend:
        return []
    trend = result.trend
    if assumes is Assumes.STATIONARY_ERRORS:
        has_own = result.lags or "udmax" in result.others  # it looks at what its breaks leave
        return [] if has_own else _on_spurious_fit(data, trend)
    notes = _on_trends(test, data, trend)
    if assumes in (Assumes.UNRELATED_WALKS, Assumes.COINTEGRATION):
        notes += _on_order(data, trend, first=int(assumes is Assumes.COINTEGRATION))
    if isinstance(data, PanelData):
        notes += _on_panel_errors(test, data, result, null)
    return notes
