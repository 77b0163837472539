"""Which routes can draw a cell, fastest first: stepping a walk, or a spectral expansion."""

import math

from mcdist.catalogue import process
from mcdist.catalogue.parameters import Params

SHORT_WALK = 50  # up to this nobs, stepping is faster than the spectral route


def walk_only(params: Params) -> tuple[str, ...]:
    return ("walk",)


def spectral_only(params: Params) -> tuple[str, ...]:
    return ("spectral",)


def limit_or_walk(params: Params) -> tuple[str, ...]:
    return ("spectral",) if math.isinf(params["nobs"]) else ("walk",)


def gaussian_routes(params: Params, spectral_is_valid: bool) -> tuple[str, ...]:
    if math.isinf(params["nobs"]):
        return ("spectral",)
    if not (spectral_is_valid and process.is_gaussian(params)):
        return ("walk",)
    return ("walk", "spectral") if params["nobs"] <= SHORT_WALK else ("spectral", "walk")
