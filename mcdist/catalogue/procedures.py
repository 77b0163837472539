"""The tests on data as statistics of a simulated series, lag choice and bandwidth included."""

import math
from collections.abc import Callable
from functools import partial

from mcdist import limits
from mcdist.algebra.lags import Lags, lags_of_series
from mcdist.algebra.long_run import Bandwidth
from mcdist.catalogue import classical, process
from mcdist.catalogue.parameters import BANDWIDTH_RULES, LAG_RULES, Params
from mcdist.catalogue.routes import limit_or_walk, walk_only
from mcdist.catalogue.stationarity import KPSS, NOISE, check_noise
from mcdist.catalogue.statistic import Family, Statistic, length_of, tabulated_by
from mcdist.catalogue.unit_root import ERS, SERIES, default_cbar
from mcdist.errors import InputError

_TABULATED = ("trend", "cbar", "dim", "period", "dummies", "pair")


def with_trend(params: Params) -> Lags:
    return lags_of_series(params, length_of(params))


def check_regressors(count: int) -> None:
    if count > limits.MAX_REGRESSORS:
        raise InputError(f"the regressors are over the limit of {limits.MAX_REGRESSORS}")


def check_bandwidth(params: Params, observations: int) -> None:
    lags = params["lags"]
    if lags in LAG_RULES:
        rules = " or ".join(BANDWIDTH_RULES)
        raise InputError(f"here lags is a bandwidth: a number, {rules}, but not {lags!r}")
    if not isinstance(lags, str) and lags > observations // 2:
        raise InputError(
            f"{lags} lags leave too few degrees of freedom in {observations} observations; "
            f"at most {observations // 2} will fit"
        )


def check_series(params: Params) -> None:
    process.check_walk(params)
    if "max_lags" in params:
        with_trend(params)
    else:
        check_bandwidth(params, params["nobs"])


def _check_noise(params: Params) -> None:
    check_noise(params)
    check_bandwidth(params, params["nobs"])


def tabulated_as(name: str) -> Callable[[Params], tuple[str, Params]]:
    def nominal(params: Params) -> tuple[str, Params]:
        is_fixed = "max_lags" in params and not isinstance(params["lags"], str)
        nobs = params["nobs"] - (params["lags"] if is_fixed else 0)
        return name, {key: params[key] for key in _TABULATED if key in params} | {"nobs": nobs}

    return nominal


def _entry(name: str, table: str, result: str, **fields: object) -> Statistic:
    entry: Callable[..., Statistic] = partial(
        Statistic,
        family=Family("procedures", check_series, walk_only),
        tail="left",
        sample="finite",
        nominal=tabulated_as(table),
        result=result,
    )
    return entry(name, **fields)


_FINITE = {**SERIES, "nobs": None}
ADF = {"trend": "c", "lags": "aic", "max_lags": "auto", **_FINITE}
_GLS = {"trend": "c", "cbar": default_cbar, "lags": "maic", "max_lags": "auto", **_FINITE}
LONG_RUN = {"trend": "c", "lags": "newey-west", "kernel": "bartlett"}
_adf: Callable[..., Statistic] = partial(
    _entry,
    defaults=ADF,
    computed_by=classical.adf,
    lags_of=with_trend,
    source="Said and Dickey 1984",
)
_AFTER_GLS: Params = {"computed_by": classical.dfgls, "lags_of": with_trend, "trends": ("c", "ct")}
_gls: Callable[..., Statistic] = partial(_entry, defaults=_GLS, source=ERS, **_AFTER_GLS)
_corrected = partial(
    _entry,
    defaults={**LONG_RUN, **_FINITE},
    computed_by=classical.phillips_perron,
    lags_of=Bandwidth.of,
    source="Phillips and Perron 1988",
)


def _check_modified(params: Params) -> None:
    if math.isfinite(params["nobs"]):
        return check_series(params)
    process.check_walk(params)


def _modified(name: str, limit: str, summary: str, formula: str) -> Statistic:
    """Lags do not change the limit, which is that of another statistic or its own."""

    def in_the_limit(params: Params) -> tuple[str, Params] | None:
        same = {key: value for key, value in params.items() if key not in ("lags", "max_lags")}
        return (limit, same) if math.isinf(params["nobs"]) else None

    return Statistic(
        name,
        Family("procedures", _check_modified, limit_or_walk),
        tail="left",
        defaults={**_GLS, "nobs": math.inf},
        result=name.removeprefix("dfgls_"),
        **_AFTER_GLS,
        lower_bound=0.0 if name == "dfgls_msb" else -math.inf,
        support=lambda p: (0.0, math.inf) if name == "dfgls_mpt" and p["cbar"] <= 0 else None,
        same_as=in_the_limit,
        nominal=tabulated_by(limit, "trend", "cbar"),
        summary=summary,
        formula=formula,
        source="Ng and Perron 2001",
    )


STATISTICS = [
    _adf(
        "adf",
        "df_tau",
        "tau",
        summary="Augmented Dickey-Fuller test",
        formula="t-ratio of γ in Δyₜ = trend + γ·yₜ₋₁ + Σ bᵢΔyₜ₋ᵢ + eₜ",
    ),
    _adf(
        "adf_rho",
        "df_rho",
        "rho",
        summary="Its coefficient form",
        formula="observations·γ̂/|1 − Σb̂ᵢ|",
    ),
    _adf(
        "adf_slope",
        "",
        "slope",
        nominal=None,
        summary="The sum of an autoregression's coefficients, less one",
        formula="γ̂ in that regression",
        source="Andrews and Chen 1994",
    ),
    *(
        _adf(
            f"adf_{form}",
            f"df_{form}",
            "with_last_term" if form == "phi3" else "with_all_terms",
            tail="right",
            defaults={**ADF, "trend": trend},
            trends=(trend,),
            lower_bound=0.0,
            summary=f"Its F test {form}",
            formula=f"df_{form} in that regression",
        )
        for form, trend in (("phi1", "c"), ("phi2", "ct"), ("phi3", "ct"))
    ),
    _gls(
        "dfgls",
        "dfgls_tau",
        "tau",
        summary="DF-GLS test with lags",
        formula="adf with no terms after GLS detrending; lags are chosen after OLS detrending",
    ),
    _gls(
        "dfgls_pt",
        "ers_pt",
        "pt",
        summary="Point-optimal test with lags",
        formula="ers_pt; with lags, S(1)/(nobs + 1) gives way to the autoregressive "
        "long-run variance",
    ),
    _modified(
        "dfgls_mza",
        "dfgls_rho",
        "Modified Z_α after GLS detrending",
        "(E − s²)/2V, with V = Σuₜ₋₁²/N², E = u_N²/N and s² the autoregressive long-run variance",
    ),
    _modified("dfgls_mzt", "dfgls_tau", "Modified Z_t", "dfgls_mza × dfgls_msb"),
    _modified("dfgls_msb", "dfgls_msb", "Modified Sargan-Bhargava test", "√(V/s²)"),
    _modified(
        "dfgls_mpt",
        "ers_pt",
        "Modified point-optimal test",
        "(c̄²V − c̄E)/s² for trend c, and (c̄²V + (1 − c̄)E)/s² for ct",
    ),
    _corrected(
        "phillips_perron",
        "df_tau",
        "tau",
        summary="Phillips-Perron Z_t",
        formula="df_tau, corrected by the long-run variance of the residuals",
    ),
    _corrected(
        "phillips_perron_rho",
        "df_rho",
        "rho",
        summary="Phillips-Perron Z_α",
        formula="df_rho, corrected in the same way",
    ),
    _entry(
        "kpss_test",
        "kpss",
        "statistic",
        computed_by=classical.kpss,
        lags_of=Bandwidth.of,
        family=Family("procedures", _check_noise, walk_only),
        tail="right",
        defaults={**LONG_RUN, **NOISE, "nobs": None},
        alternative="walk",
        lower_bound=0.0,
        summary="KPSS test with a long-run variance",
        formula="kpss, with the long-run variance of the residuals in place of s²",
        source=KPSS,
    ),
]
