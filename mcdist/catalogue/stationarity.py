"""The KPSS statistic, on noise plus c/nobs times an independent walk."""

import math

from mcdist import limits
from mcdist.catalogue import process
from mcdist.catalogue.parameters import ERRORS, Params
from mcdist.catalogue.routes import gaussian_routes
from mcdist.catalogue.statistic import Family, Statistic
from mcdist.catalogue.values import bounded
from mcdist.errors import InputError

NOISE: Params = {"nobs": math.inf, "c": 0.0, "start": "zero", **ERRORS}
KPSS = "Kwiatkowski, Phillips, Schmidt and Shin 1992"


def check_noise(params: Params) -> None:
    largest = limits.MAX_ABS_C if math.isinf(params["nobs"]) else 1e3 * params["nobs"]
    bounded("c", params["c"], -largest, largest)
    if process.has_numeric_start(params):
        raise InputError(
            "KPSS is of noise, which has no level to start from: start cannot be a number"
        )
    process.check_errors(params)
    process.burn_in(params, 0.0)


def _routes(params: Params) -> tuple[str, ...]:
    return gaussian_routes(params, abs(params["c"]) <= limits.MAX_ABS_C)


STATISTICS = [
    Statistic(
        "kpss",
        Family("stationarity", check_noise, _routes),
        tail="right",
        defaults={"trend": "c", **NOISE},
        lower_bound=0.0,
        alternative="walk",
        summary="KPSS stationarity statistic",
        formula="ΣSₜ²/(nobs²·s²), S the partial sums of the residuals and s² their mean square; "
        "in the limit the integral of a squared bridge",
        source=KPSS,
    )
]
