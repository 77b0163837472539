"""Statistics of several independent walks: spurious regression, Engle-Granger and Johansen."""

import math
from collections.abc import Callable
from functools import partial

from mcdist.catalogue import process
from mcdist.catalogue.parameters import JOHANSEN_CASES, PROCESS, TRENDS, Params
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.catalogue.variance_ratio import always_valid, spectral_only
from mcdist.errors import InputError

_SPARE_OBSERVATIONS = 4


def _check_residuals(params: Params) -> None:
    process.check_autoregression(params)
    needed = params["dim"] + TRENDS.index(params["trend"]) + _SPARE_OBSERVATIONS
    if params["nobs"] < needed:
        raise InputError(
            f"too few observations: dim {params['dim']} with trend {params['trend']} "
            f"needs nobs of at least {needed}, not {params['nobs']}"
        )


def _routes(params: Params) -> tuple[str, ...]:
    return ("spectral",) if math.isinf(params["nobs"]) else ("walk",)


def _one_series(name: str) -> Callable[[Params], tuple[str, Params] | None]:
    """MacKinnon's tables take dim 1 to be the Dickey-Fuller test itself."""

    def same_as(params: Params) -> tuple[str, Params] | None:
        others = {key: value for key, value in params.items() if key != "dim"}
        return (name, others) if params["dim"] == 1 else None

    return same_as


_WALKS = {"nobs": math.inf, **PROCESS}
_spurious = partial(
    Statistic,
    family=Family("spurious", process.check_autoregression, _routes),
    tail="both",
    defaults=_WALKS,
    source="Phillips 1986",
)
_residual = partial(
    Statistic,
    family=Family("engle_granger", _check_residuals, _routes),
    tail="left",
    defaults={"trend": "c", "dim": None, **_WALKS},
    source="Engle and Granger 1987; Phillips and Ouliaris 1990",
)
_johansen = partial(
    Statistic,
    family=Family("johansen", always_valid, spectral_only),
    tail="right",
    defaults={"trend": "c", "dim": None, "nobs": math.inf},
    trends=JOHANSEN_CASES,
    sample="limit",
    lower_bound=0.0,
    source="Johansen 1995",
)

STATISTICS = [
    _spurious("spurious_beta", summary="Slope of one walk on another", formula="β̂"),
    _spurious("spurious_alpha", summary="Constant of that regression", formula="α̂/√nobs"),
    _spurious("spurious_t", summary="t-ratio of its slope", formula="t(β̂)/√nobs"),
    _spurious("spurious_alpha_t", summary="t-ratio of its constant", formula="t(α̂)/√nobs"),
    _spurious("spurious_r2", tail="right", lower_bound=0.0, summary="Its R²", formula="R²"),
    _spurious(
        "spurious_dw",
        tail="right",
        lower_bound=0.0,
        summary="Its Durbin-Watson statistic",
        formula="nobs·DW",
    ),
    _spurious(
        "spurious_trend_t",
        summary="t-ratio of the slope when one walk is regressed on a line",
        formula="t(slope)/√nobs",
        source="Durlauf and Phillips 1988",
    ),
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
    _johansen(
        "johansen_trace",
        summary="Johansen's trace statistic, for dim = series − rank",
        formula="trace of ∫dW F′ (∫FF′)⁻¹ ∫F dW′",
    ),
    _johansen(
        "johansen_max",
        summary="Johansen's largest-eigenvalue statistic",
        formula="largest eigenvalue of the same matrix",
    ),
]
