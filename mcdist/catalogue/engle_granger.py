"""Dickey-Fuller statistics of the residuals of one walk on several others."""

import math
from collections.abc import Callable
from functools import partial

from mcdist.catalogue import process
from mcdist.catalogue.parameters import PROCESS, TRENDS, Params
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.errors import InputError

_SPARE_OBSERVATIONS = 4


def check_residuals(params: Params) -> None:
    process.check_autoregression(params)
    needed = params["dim"] + TRENDS.index(params["trend"]) + _SPARE_OBSERVATIONS
    if params["nobs"] < needed:
        raise InputError(
            f"too few observations: dim {params['dim']} with trend {params['trend']} "
            f"needs nobs of at least {needed}, not {params['nobs']}"
        )


def _one_series(name: str) -> Callable[[Params], tuple[str, Params] | None]:
    """MacKinnon's tables take dim 1 to be the Dickey-Fuller test itself."""

    def same_as(params: Params) -> tuple[str, Params] | None:
        others = {key: value for key, value in params.items() if key != "dim"}
        return (name, others) if params["dim"] == 1 else None

    return same_as


_residual = partial(
    Statistic,
    family=Family("engle_granger", check_residuals, limit_or_walk),
    tail="left",
    defaults={"trend": "c", "dim": None, "nobs": math.inf, **PROCESS},
    source="Engle and Granger 1987; Phillips and Ouliaris 1990",
)

STATISTICS = [
    _residual(
        "eg_tau",
        same_as=_one_series("df_tau"),
        summary="Engle-Granger t-ratio; in the limit also Phillips and Ouliaris's Z_t",
        formula="df_tau with no terms, on the residuals of one walk on dim − 1 others and the "
        "trend terms; df_tau itself at dim 1",
    ),
    _residual(
        "eg_rho",
        same_as=_one_series("df_rho"),
        summary="Engle-Granger coefficient; in the limit also Phillips and Ouliaris's Z_α",
        formula="df_rho with no terms, on the same residuals; df_rho itself at dim 1",
    ),
]
