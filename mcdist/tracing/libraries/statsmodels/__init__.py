"""statsmodels' functions are followed. Only its least squares and its designs have stand-ins."""

import functools
import inspect
from typing import Any

from statsmodels.regression.linear_model import OLS, WLS
from statsmodels.tools.tools import add_constant
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.filters.hp_filter import hpfilter
from statsmodels.tsa.tsatools import add_trend, lagmat

from mcdist.tracing.libraries.statsmodels.arranging import arranged, hp_filter, with_terms
from mcdist.tracing.libraries.statsmodels.fits import Model, from_formula

_OF_MODULES = (
    "statsmodels.tsa",
    "statsmodels.stats",
    "statsmodels.tools",
    "statsmodels.regression",
)


def follows(real: Any, keywords: dict[str, Any]) -> bool:
    return inspect.isfunction(real) and real.__module__.startswith(_OF_MODULES)


STANDINS: dict[Any, Any] = {
    **{each: functools.partial(Model, each) for each in (OLS, WLS, AutoReg)},
    **{
        each.from_formula: functools.partial(from_formula, each.from_formula) for each in (OLS, WLS)
    },
    **{each: functools.partial(with_terms, each) for each in (add_constant, add_trend)},
    hpfilter: hp_filter,
    lagmat: functools.partial(arranged, lagmat),
}
