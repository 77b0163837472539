"""The panel test whose null is stationarity."""

import math
from typing import NamedTuple

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_bandwidth
from mcdist.catalogue.traced import long_run
from mcdist.catalogue.traced.panel.pooled import Pooled
from mcdist.catalogue.traced.panel.units import (
    Panel,
    TooShortError,
    entries,
)
from mcdist.catalogue.traced.regression import (
    detrended,
)

_MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}  # of the limit of KPSS


class _UnitKpss(NamedTuple):
    statistic: float
    lags: float


def _unit_kpss(y: Floats, trend: str, lags: int | str, kernel: str) -> _UnitKpss:
    statistic, used = long_run.kpss(detrended(y, trend), lags, kernel)
    return _UnitKpss(statistic * (1 - TRENDS.index(trend) / len(y)), used)


def hadri(panel: Panel, trend: str, lags: int | str, kernel: str) -> Pooled:
    own = panel.each(_unit_kpss, trend=trend, lags=lags, kernel=kernel)
    mean, variance = _MOMENTS[trend]
    return Pooled((own.statistic.mean(axis=0) - mean) * math.sqrt(panel.count / variance), *own)


def check_unit(params: Params, length: int) -> None:
    if not isinstance(params["lags"], str) and params["lags"] > length // 2:
        raise TooShortError(f"{length} values are too few for {params['lags']} lags")
    check_bandwidth(params, length)


STATISTICS = entries(
    "hadri",
    hadri,
    {
        "z": (
            "right",
            "Panel stationarity test",
            "the mean of the units' kpss_test, standardised by the moments of its limit",
        )
    },
    {"trend": "c", "lags": 0, "kernel": "bartlett"},
    check_unit,
    is_noise=True,
    trends=("c", "ct"),
    source="Hadri 2000",
)
