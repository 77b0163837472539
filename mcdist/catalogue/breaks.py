"""Tests for breaks at unknown dates in all the coefficients of a regression."""

import math

import numpy as np

from mcdist import limits
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.stationarity import NOISE, check_noise
from mcdist.catalogue.statistic import SHARED, Family, Statistic, tabulated_by
from mcdist.errors import InputError

_LEAST_TRIM = 0.005  # in the limit, where the grid must resolve a regime
_LEAST_PARTITION_TRIM = 0.02


def shortest_regime(trim: float, length: int) -> int:
    """⌊trim·length⌋ as it is on paper, whichever way the product rounds."""
    return math.floor(trim * length + 1e-9)


def most_breaks(trim: float, nobs: float) -> int:
    return (
        math.ceil(1 / trim - 1e-9) - 2
        if math.isinf(nobs)
        else int(nobs) // shortest_regime(trim, int(nobs)) - 1
    )


def _check_sample(params: Params) -> None:
    nobs, dim, trim = params["nobs"], params["dim"], params["trim"]
    if (shortest := shortest_regime(trim, nobs)) <= dim:
        least = math.ceil(1000 * (dim + 1) / nobs) / 1000
        advice = f"a trim of {least:g} or more" if least < 0.49 else f"{2 * dim + 3} rows or more"
        raise InputError(
            f"trim {trim:g} leaves regimes of {shortest} rows out of {nobs}, too few for {dim} "
            f"coefficient(s); {advice} would do"
        )
    if nobs * dim * dim > 2 * limits.MAX_SYSTEM_VALUES:
        raise InputError(f"nobs × dim² is over the limit of {2 * limits.MAX_SYSTEM_VALUES:,}")
    if params.get("breaks", 1) > 1 and nobs > limits.MAX_SEARCH_NOBS:
        raise InputError(
            f"a search for several breaks takes at most {limits.MAX_SEARCH_NOBS:,} rows, not "
            f"{nobs:,}; one break has no such limit"
        )


def _check(params: Params, are_together: bool = True) -> None:
    """`are_together` is whether all the regimes must fit into the one sample."""
    check_noise(params)
    nobs, trim, breaks = params["nobs"], params["trim"], params.get("breaks", 1)
    if params["dim"] > limits.MAX_BREAK_DIM:
        raise InputError(f"dim is over the limit of {limits.MAX_BREAK_DIM} for breaks")
    if math.isfinite(nobs):
        _check_sample(params)
    elif params["c"]:
        raise InputError("for breaks, c needs a finite nobs")
    elif trim < (
        least := _LEAST_PARTITION_TRIM if "breaks" in params and are_together else _LEAST_TRIM
    ):
        raise InputError(f"in the limit, trim must be at least {least}")
    if are_together and breaks > (most := most_breaks(trim, nobs)):
        raise InputError(
            f"{breaks} breaks do not fit with trim {trim:g}: at most {most} would, or a trim below "
            f"{math.floor(1000 / (breaks + 1)) / 1000:g}"
        )


def _check_next(params: Params) -> None:
    if math.isinf(params["nobs"]):
        return _check(params, are_together=False)
    _check({**params, "breaks": params["breaks"] + 1})


def _entry(name: str, summary: str, formula: str, source: str, breaks: int = 0) -> Statistic:
    check = _check_next if name == "bai_perron_next" else _check
    return Statistic(
        name,
        Family("breaks", check, limit_or_walk, (*SHARED, "dim"), limit_is_one_pass=True),
        tail="right",
        defaults={"dim": 1, "trim": 0.15, **({"breaks": breaks} if breaks else {}), **NOISE},
        summary=summary,
        formula=formula,
        source=source,
        lower_bound=0.0,
        alternative="walk",
        smooth="trim",
        smooth_scale=lambda trim: np.sqrt(np.log(1 / trim - 1)),
        nominal=tabulated_by(name, "dim", "trim", "breaks"),
        columns=lambda params: 1,
    )


_AP, _BP = "Andrews and Ploberger 1994", "Bai and Perron 1998"
STATISTICS = [
    _entry(
        "sup_wald",
        "Largest Wald statistic for one break",
        "the largest W(b) = (SSR₀ − SSR_b)/(SSR_b/(nobs − 2·dim)) over the dates b",
        "Andrews 1993",
    ),
    _entry("ave_wald", "Mean Wald statistic for one break", "the mean of W(b)", _AP),
    _entry("exp_wald", "Exponential Wald statistic for one break", "log mean exp(W(b)/2)", _AP),
    _entry(
        "bai_perron",
        "F test of no break against m = breaks",
        "((SSR₀ − SSR_m)/m)/(SSR_m/(nobs − (m + 1)·dim)), for the best m breaks",
        _BP,
        breaks=1,
    ),
    _entry("bai_perron_max", "UDmax", "the largest bai_perron for 1 to breaks", _BP, breaks=5),
    _entry(
        "bai_perron_next",
        "Test of l = breaks against one more",
        "the largest W within the regimes of the best l breaks; in the limit, the largest of l + 1 "
        "independent sup_wald",
        _BP,
        breaks=1,
    ),
]
