"""The panel test whose null is stationarity."""

import math

from mcdist.algebra.long_run import Bandwidth
from mcdist.arrays import Floats
from mcdist.catalogue import classical
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_bandwidth
from mcdist.catalogue.traced.panel.pooled import Pooled
from mcdist.catalogue.traced.panel.units import Panel, TooShortError, entries

_MOMENTS = {"c": (1 / 6, 1 / 45), "ct": (1 / 15, 11 / 6300)}  # of the limit of KPSS


def _unit_kpss(y: Floats, trend: str, lags: int | str, kernel: str) -> classical.Kpss:
    statistic, used = classical.kpss(y, trend, Bandwidth(lags, kernel))
    return classical.Kpss(statistic * (1 - TRENDS.index(trend) / len(y)), used)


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
