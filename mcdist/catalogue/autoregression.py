"""The first-order autoregression at any fixed root."""

from functools import partial

from mcdist.catalogue import process
from mcdist.catalogue.parameters import PROCESS, Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError


def _check(params: Params) -> None:
    bounded("rho", params["rho"], -1e3, 1e3)
    process.check_autoregression(params)


def _check_explosive(params: Params) -> None:
    if abs(params["rho"]) <= 1:
        raise InputError(f"ar1_explosive needs |rho| > 1, not {params['rho']:g}")
    _check(params)


_DEFAULTS = {"trend": "c", "nobs": None, "rho": None, **PROCESS}
_entry = partial(
    Statistic,
    family=Family("autoregression", _check, walk_only),
    defaults=_DEFAULTS,
    sample="finite",
)

STATISTICS = [
    _entry(
        "ar1_rho",
        tail="left",
        summary="Least-squares estimate of an autoregressive root",
        formula="ρ̂, which is biased down and skewed",
        source="Kendall 1954",
    ),
    _entry(
        "ar1_t",
        tail="left",
        summary="t-ratio of the estimated root against the true one",
        formula="(ρ̂ − ρ) over its standard error",
        source="Anderson 1959",
    ),
    _entry(
        "ar1_explosive",
        family=Family("autoregression", _check_explosive, walk_only),
        tail="both",
        defaults={**_DEFAULTS, "trend": "n"},
        trends=("n",),
        summary="Normalised error in an explosive root",
        formula="|ρ|^(nobs + 1)·(ρ̂ − ρ)/(ρ² − 1), which tends to the standard Cauchy",
        source="White 1958",
    ),
]
