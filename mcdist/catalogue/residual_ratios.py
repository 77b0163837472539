"""Phillips and Ouliaris's variance ratios, which test for cointegration."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.algebra import long_run
from mcdist.algebra.least_squares import factor, regressed, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue import classical, process
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.procedures import check_series, tabulated_as
from mcdist.catalogue.residual_procedures import SHARED_BY_SYSTEMS, SYSTEM, check_system
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.errors import InputError


class Ratios(NamedTuple):
    pu: float
    pz: float


def residual_ratios(z: Floats, trend: str, lags: int | str, kernel: str) -> Ratios:
    """The dependent series is first. A rule takes the bandwidth of Z_t."""
    if isinstance(lags, str):
        lags = classical.phillips_ouliaris(z, trend, long_run.Bandwidth(lags, kernel)).lags
    length, terms = len(z), trend_terms(len(z), trend).T
    series = (z - z[0] * (trend != "n")).T[::-1]
    past = [column[:-1] for column in (*terms, *series)]
    xi = np.column_stack([regressed(column[1:], past)[0] for column in series])
    if np.linalg.svdvals(xi / np.diff(series).std(axis=1))[-1] < 1e-7 * math.sqrt(length):
        raise np.linalg.LinAlgError
    taken = long_run.weights(kernel, long_run.width_of(kernel, lags), len(xi))
    omega, residual = long_run.weighted_products(xi, taken), factor(*terms, *series)[-1, -1]
    inverse = np.linalg.inv(factor(*terms, *(z - z[0]).T[::-1])[len(terms) :, len(terms) :])
    pu = length / float(np.linalg.inv(omega)[-1, -1] * residual**2)
    return Ratios(pu, length * float(np.trace(inverse.T @ omega @ inverse)))


def _check(params: Params) -> None:
    if (dim := params["dim"]) < 2:
        raise InputError("a residual test needs dim of at least 2")
    if math.isinf(params["nobs"]):
        if params["lags"] or params["c"] or params["rho2"]:
            raise InputError("lags, c and rho2 need a finite nobs")
        return process.check_autoregression(params)
    # The residuals of the autoregression must have a variance of full rank.
    if params["nobs"] < (needed := 2 * dim + TRENDS.index(params["trend"]) + 1):
        raise InputError(
            f"too few observations: dim {dim} with trend {params['trend']} needs nobs of at least "
            f"{needed}, not {params['nobs']}"
        )
    check_series(params)
    check_system(params, dim)


_entry = partial(
    Statistic,
    family=Family(
        "residual_ratios", _check, limit_or_walk, SHARED_BY_SYSTEMS, limit_is_one_pass=True
    ),
    tail="right",
    defaults={
        **{"trend": "c", "dim": None, "lags": 0, "kernel": "bartlett"},
        **{**SYSTEM, "nobs": math.inf},
    },
    lower_bound=0.0,
    computed_by=residual_ratios,
    source="Phillips and Ouliaris 1990",
)

STATISTICS = [
    _entry(
        "po_u",
        result="pu",
        nominal=tabulated_as("po_u"),
        summary="Phillips and Ouliaris's variance ratio",
        formula="N²·ω₁₁.₂/Σu², with u the cointegrating residuals and Ω the long-run variance of "
        "the residuals of a VAR(1)",
    ),
    _entry(
        "po_z",
        result="pz",
        nominal=tabulated_as("po_z"),
        summary="Their trace statistic, which no order of the series changes",
        formula="N²·tr Ω(Z′Z)⁻¹, with Z the detrended series",
    ),
]
