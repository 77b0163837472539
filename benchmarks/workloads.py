"""Whole jobs, beside the usual way of doing them."""

import warnings
from functools import partial

import numpy as np

import mcdist
from mcdist.arrays import Floats

from . import Rows, baselines
from .timing import against, batched, installed, repeated, seconds_each, sized, tabulating


def power(scale: float) -> Rows:
    """One replication of a 31-point power curve of df_tau, on one core"""
    c, size = np.arange(-30, 1), sized(1e6, scale)
    ours = partial(mcdist.power_curve, "df_tau", c, replications=size, seed=1, workers=1)
    usual = batched(
        lambda batch: [baselines.numpy_df_tau(batch, each) for each in c], sized(1000, scale, 10)
    )
    yield from against("NumPy", seconds_each({"NumPy": usual, "mcdist": (ours, size)}, rounds=3))


@mcdist.functional(tail="right", rate=0.5)
def bridge_supremum(w: Floats) -> float:
    return np.max(np.abs(mcdist.bridge(w)))


@mcdist.functional(tail="right")
def demeaned_energy(w: Floats) -> float:
    return mcdist.integral(mcdist.demean(w) ** 2)


def custom(scale: float) -> Rows:
    """One draw of a user's functional on 1,024 steps, on one core"""
    for functional in (bridge_supremum, demeaned_energy):
        twin, size = getattr(baselines, f"numpy_{functional.name}"), sized(2e5, scale)
        rivals = {
            "NumPy": batched(partial(twin, steps=1024), sized(2e4, scale, 10)),
            "mcdist": tabulating(functional, size, nobs=1024),
            "mcdist, two grids for the limit": tabulating(functional, size),
        }
        for row in against("NumPy", seconds_each(rivals)):
            yield {"functional": functional.name, **row}


def cointegration(scale: float) -> Rows:
    """One draw of eg_tau at dim 6, on one core"""
    rivals = {
        "NumPy, 1,000 steps": batched(
            partial(baselines.numpy_eg_tau, dim=6), sized(3000, scale, 10)
        ),
        "mcdist, the limit": tabulating("eg_tau", sized(1e6, scale), dim=6),
    }
    yield from against("NumPy, 1,000 steps", seconds_each(rivals))


def lookup(scale: float) -> Rows:
    """One warm scalar p-value"""
    calls = {"mcdist": lambda: mcdist.pvalue("df_tau", -3.1, trend="ct", nobs=137)}
    if installed("statsmodels"):
        from statsmodels.tsa.adfvalues import mackinnonp

        calls = {"statsmodels": lambda: mackinnonp(-3.1, "ct"), **calls}
    rivals = {name: repeated(call, sized(5000, scale, 10)) for name, call in calls.items()}
    yield from against(next(iter(calls)), seconds_each(rivals))


def adf(scale: float) -> Rows:
    """One warm ADF test with AIC lags on 1,000 points, with its p-value"""
    y = baselines.RNG.standard_normal(1000).cumsum()
    calls = {"mcdist": lambda: mcdist.adf(y).pvalue}
    if installed("statsmodels"):
        from statsmodels.tsa.stattools import adfuller

        calls = {"statsmodels": lambda: adfuller(y), **calls}
    if installed("arch"):
        from arch.unitroot import ADF

        calls = {"arch": lambda: ADF(y).pvalue, **calls}
    rivals = {name: repeated(call, sized(50, scale, 1)) for name, call in calls.items()}
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        yield from against(next(iter(calls)), seconds_each(rivals))
    size = sized(1e5, scale)
    simulated = partial(mcdist.adf, y[:200], null="simulate", replications=size, seed=1)
    seconds = seconds_each({"": (simulated, 1)}, rounds=1)[""]
    yield {
        "method": f"simulated, {size:,} × 200 points, all cores",
        "microseconds": round(seconds * 1e6),
    }
