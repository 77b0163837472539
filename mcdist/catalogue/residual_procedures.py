"""The residual tests for cointegration as statistics of simulated series, lag choice included."""

from functools import partial

from mcdist.algebra.long_run import Bandwidth
from mcdist.catalogue import classical
from mcdist.catalogue.engle_granger import check_residuals
from mcdist.catalogue.parameters import PROCESS, Params
from mcdist.catalogue.procedures import check_series, tabulated_as
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import SHARED, Family, Statistic, lags_beside
from mcdist.errors import InputError

SYSTEM: Params = {"nobs": None, "c": 0.0, "rho2": 0.0, **PROCESS}
SHARED_BY_SYSTEMS = (*SHARED, "dim", "rho2")


def check_system(params: Params, series: int) -> None:
    if params["rho2"] > 0.999:
        raise InputError("rho2 must be at most 0.999, or the series would be collinear")
    if params["rho2"] and (series == 1 or "process" in params):
        raise InputError("rho2 needs a second series, and does not go with a process of your own")


def _check(params: Params) -> None:
    if params["dim"] < 2:
        raise InputError("a residual test needs dim of at least 2")
    check_series(params)
    check_residuals(params)
    check_system(params, params["dim"])


_entry = partial(
    Statistic,
    family=Family("residual_procedures", _check, walk_only, SHARED_BY_SYSTEMS),
    tail="left",
    sample="finite",
    result="tau",
)
_augmented = partial(
    _entry,
    defaults={"trend": "c", "dim": None, "lags": "aic", "max_lags": "auto", **SYSTEM},
    computed_by=classical.engle_granger,
    lags_of=lags_beside(lambda params: 0),
    source="Engle and Granger 1987",
)
_corrected = partial(
    _entry,
    defaults={"trend": "c", "dim": None, "lags": "newey-west", "kernel": "bartlett", **SYSTEM},
    computed_by=classical.phillips_ouliaris,
    lags_of=Bandwidth.of,
    source="Phillips and Ouliaris 1990",
)

STATISTICS = [
    _augmented(
        "engle_granger",
        nominal=tabulated_as("eg_tau"),
        summary="Engle-Granger test with lags",
        formula="adf with no terms, on the residuals of the first series on the rest",
    ),
    _augmented(
        "engle_granger_rho",
        result="rho",
        nominal=tabulated_as("eg_rho"),
        summary="Its coefficient form",
        formula="adf_rho of the same residuals",
    ),
    _corrected(
        "phillips_ouliaris",
        nominal=tabulated_as("eg_tau"),
        summary="Phillips and Ouliaris's Z_t",
        formula="eg_tau, corrected by the long-run variance of its own residuals",
    ),
    _corrected(
        "phillips_ouliaris_rho",
        result="rho",
        nominal=tabulated_as("eg_rho"),
        summary="Phillips and Ouliaris's Z_α",
        formula="eg_rho, corrected in the same way",
    ),
]
