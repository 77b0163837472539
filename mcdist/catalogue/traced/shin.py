"""The test whose null is cointegration: KPSS on the residuals of a dynamic regression."""

from typing import Any

import numpy as np

from mcdist.algebra.least_squares import residuals, trend_terms
from mcdist.algebra.long_run import Bandwidth
from mcdist.arrays import Floats
from mcdist.catalogue import classical
from mcdist.catalogue.defined import entry
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_bandwidth
from mcdist.catalogue.statistic import length_of
from mcdist.catalogue.values import whole
from mcdist.errors import InputError

_MOST_REGRESSORS = 60


def leads_of(leads: int | str, length: int, dim: int) -> int:
    """By default ⌊4(N/100)^(2/9)⌋, or fewer, so that they take at most a quarter of the values."""
    if not isinstance(leads, str):
        return leads
    room = min(length // 4, _MOST_REGRESSORS - 3) // (dim - 1)
    return max(min(int(4 * (length / 100) ** (2 / 9)), (room - 2) // 2), 0)


def dynamic_regression(data: Floats, trend: str, leads: int) -> tuple[Floats, Floats]:
    """y; and the trend terms, x, and Δx from `leads` ahead to as many back."""
    data = data - data[0] * (trend != "n")
    rows, steps = data[leads + 1 : len(data) - leads], np.diff(data[:, 1:], axis=0)
    around = [steps[shift : shift + len(rows)] for shift in range(2 * leads + 1)]
    return rows[:, 0], np.column_stack([trend_terms(len(rows), trend), rows[:, 1:], *around])


def shin(data: Floats, trend: str, leads: int | str, lags: Bandwidth) -> classical.Kpss:
    u = residuals(*dynamic_regression(data, trend, leads_of(leads, *data.shape)))
    return classical.kpss(u, "n", lags)


def _leads(value: Any) -> int | str:
    return "auto" if str(value) == "auto" else whole("leads", value, 0, 24)


def _check(params: Params) -> None:
    length, dim = length_of(params, 0), params["dim"]
    if dim < 2:
        raise InputError("shin needs dim of at least 2")
    leads = leads_of(params["leads"], length, dim)
    rows, count = (
        length - 2 * leads - 1,
        TRENDS.index(params["trend"]) + (dim - 1) * (2 * leads + 2),
    )
    if count > min(rows - 5, _MOST_REGRESSORS):
        raise InputError(
            f"{leads} leads and lags give {count} regressors on {rows} rows; "
            f"at most {min(rows - 5, _MOST_REGRESSORS)} will fit"
        )
    check_bandwidth(params, rows)


STATISTICS = [
    entry(
        "shin",
        shin,
        "statistic",
        {"trend": "c", "dim": None, "leads": 0, "lags": 0, "kernel": "bartlett"},
        check=_check,
        lags_of=Bandwidth.of,
        parsers={"leads": _leads},
        is_noise=True,
        noises=lambda params: [0],
        longest=5_000,
        tail="right",
        trends=("n", "c", "ct"),
        lower_bound=0.0,
        summary="Test of cointegration as the null",
        formula="kpss_test on the residuals of y on the trend terms, the dim − 1 walks x, and Δx "
        "from leads ahead to leads back",
        source="Shin 1994",
    )
]
