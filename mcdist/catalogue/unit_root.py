"""Statistics of one series with a root at or near one."""

import math
from functools import partial

import numpy as np

from mcdist import limits
from mcdist.catalogue import process
from mcdist.catalogue.parameters import PROCESS, Params
from mcdist.catalogue.routes import gaussian_routes
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.errors import InputError

_SMALLEST_SPECTRAL_ROOT = 0.25  # that route divides by the root


def _check(params: Params) -> None:
    process.check_walk(params)
    if params.get("variance_ratio", 1.0) != 1 and math.isfinite(params["nobs"]):
        raise InputError("variance_ratio belongs to the limit; at finite nobs give ar or ma")


def _routes(params: Params) -> tuple[str, ...]:
    is_near = abs(params.get("c", 0.0)) <= limits.MAX_ABS_C
    return gaussian_routes(params, is_near and process.root(params) >= _SMALLEST_SPECTRAL_ROOT)


def default_cbar(params: Params) -> float:
    return -7.0 if params["trend"] == "c" else -13.5


def _point_optimal_test(params: Params) -> tuple[str, Params]:
    """`ers_pt` aimed at this very root. At c = 0 every test has power alpha, so any will do."""
    c, nobs, trend = params["c"], params["nobs"], params["trend"]
    if trend == "n" and math.isfinite(nobs):
        raise InputError("the envelope for trend n is defined in the limit only")
    process.check_growth(params)
    cbar = c * (1 + 1 / nobs) if abs(c) > 1e-6 else -1.0
    return "ers_pt", {**params, "trend": "c" if trend == "n" else trend, "cbar": cbar}


_entry = partial(Statistic, family=Family("unit_root", _check, _routes))
SERIES: Params = {"nobs": math.inf, "c": 0.0, **PROCESS}
_DICKEY_FULLER = {"trend": "c", **SERIES}
_WITH_SLOPE = {"trend": "ct", **SERIES}
_GLS = {"trend": "c", "cbar": default_cbar, **SERIES}
_WIENER = {"nobs": math.inf, "c": 0.0}
_DF79, _DF81 = "Dickey and Fuller 1979", "Dickey and Fuller 1981"
ERS = "Elliott, Rothenberg and Stock 1996"

_f_test = partial(_entry, tail="right", source=_DF81, lower_bound=0.0)
_gls = partial(_entry, tail="left", defaults=_GLS, source=ERS, trends=("c", "ct"))

STATISTICS = [
    _entry(
        "df_tau",
        tail="left",
        defaults={**_DICKEY_FULLER, "variance_ratio": 1.0},
        summary="Dickey-Fuller t-ratio",
        formula="t-ratio for ρ = 1; in the limit ½[Wᵈ(1)² − Wᵈ(0)² − 1] / √∫(Wᵈ)²",
        source=_DF79,
    ),
    _entry(
        "df_rho",
        tail="left",
        defaults={**_DICKEY_FULLER, "variance_ratio": 1.0},
        summary="Dickey-Fuller normalised coefficient",
        formula="nobs(ρ̂ − 1); in the limit ½[Wᵈ(1)² − Wᵈ(0)² − 1] / ∫(Wᵈ)²",
        source=_DF79,
    ),
    _f_test(
        "df_phi1",
        defaults=_DICKEY_FULLER,
        trends=("c",),
        summary="F test of a unit root and no constant",
        formula="F for (constant, ρ) = (0, 1)",
    ),
    _f_test(
        "df_phi2",
        ignored_terms=1,
        defaults=_WITH_SLOPE,
        trends=("ct",),
        summary="F test of a unit root, no constant and no slope",
        formula="F for (constant, slope, ρ) = (0, 0, 1)",
    ),
    _f_test(
        "df_phi3",
        defaults=_WITH_SLOPE,
        trends=("ct",),
        summary="F test of a unit root and no slope",
        formula="F for (slope, ρ) = (0, 1)",
    ),
    _entry(
        "df_intercept",
        ignored_terms=0,
        tail="both",
        defaults=_DICKEY_FULLER,
        trends=("c",),
        summary="Normalised constant of the Dickey-Fuller regression",
        formula="√nobs·α̂/σ, with the true σ; in the limit W(1) − A∫W, A the limit of df_rho",
        source=_DF81,
    ),
    _entry(
        "df_intercept_t",
        ignored_terms=0,
        tail="both",
        defaults=_DICKEY_FULLER,
        trends=("c", "ct"),
        summary="t-ratio of the constant in the Dickey-Fuller regression",
        formula="α̂ over its standard error, with time running from 1 to nobs as in most software; "
        "for trend ct the source's table is of df_centred_intercept_t",
        source=_DF81,
    ),
    _entry(
        "df_centred_intercept_t",
        ignored_terms=0,
        tail="both",
        defaults=_WITH_SLOPE,
        trends=("ct",),
        summary="The same with time centred, as Dickey and Fuller tabulate it",
        formula="α̂ over its standard error, with time measured from the middle of the sample",
        source=_DF81,
    ),
    _entry(
        "df_trend_t",
        ignored_terms=1,
        tail="both",
        defaults=_WITH_SLOPE,
        trends=("ct",),
        summary="t-ratio of the slope in the Dickey-Fuller regression",
        formula="β̂ over its standard error",
        source=_DF81,
    ),
    _gls(
        "dfgls_tau",
        summary="DF-GLS t-ratio",
        formula="df_tau with no terms, after GLS detrending at the root 1 + cbar/(nobs + 1)",
    ),
    _gls(
        "dfgls_rho",
        summary="DF-GLS normalised coefficient",
        formula="df_rho with no terms, after the same detrending",
    ),
    _gls(
        "ers_pt",
        support=lambda p: (0.0, math.inf) if math.isinf(p["nobs"]) and p["cbar"] <= 0 else None,
        summary="Point-optimal unit-root test",
        formula="(nobs + 1)[S(ā) − ā·S(1)]/S(1), with S the GLS sums of squares; "
        "in the limit c̄²∫W² − c̄W(1)² (trend c) or c̄²∫V² + (1 − c̄)V(1)² (trend ct)",
    ),
    _entry(
        "envelope",
        tail="left",
        defaults={"trend": "c", "nobs": math.inf, "c": 0.0},
        trends=("n", "c", "ct"),
        same_as=_point_optimal_test,
        power_only=True,
        summary="Power envelope of unit-root tests, for power curves only",
        formula="at each c, the power of ers_pt aimed at that c",
        source=ERS,
    ),
    _entry(
        "mixed_tau",
        tail="left",
        defaults={"trend": "c", "rho2": None, "nobs": math.inf},
        sample="limit",
        smooth="rho2",
        smooth_scale=np.sqrt,
        summary="t-ratio on an I(1) regressor whose shocks are correlated with the errors",
        formula="√rho2·df_tau + √(1 − rho2)·N(0, 1)",
        source="Hansen 1995",
    ),
    _entry(
        "wiener_integral",
        tail="both",
        defaults=_WIENER,
        sample="limit",
        summary="Integral of a Wiener process",
        formula="∫W, which is N(0, ⅓)",
        source="Phillips 1987",
    ),
    _entry(
        "wiener_square",
        tail="right",
        defaults={"trend": "c", **_WIENER},
        sample="limit",
        lower_bound=0.0,
        summary="Integral of a squared, detrended Wiener process",
        formula="∫(Wᵈ)²",
        source="Phillips 1987",
    ),
    _entry(
        "wiener_ito",
        support=lambda p: (-0.5, math.inf) if p["trend"] == "n" and p["c"] <= 0 else None,
        tail="left",
        defaults={"trend": "c", **_WIENER},
        sample="limit",
        summary="Itô integral of a detrended Wiener process",
        formula="∫Wᵈ dW, which is (χ²₁ − 1)/2 for trend n",
        source="Phillips 1987",
    ),
]
