"""The regression of one random walk on another, unrelated one."""

import math
from functools import partial

from mcdist.catalogue import process
from mcdist.catalogue.parameters import PROCESS
from mcdist.catalogue.routes import limit_or_walk
from mcdist.catalogue.statistic import Family, Statistic

_spurious = partial(
    Statistic,
    family=Family("spurious", process.check_autoregression, limit_or_walk),
    tail="both",
    ignored_terms=1,
    columns=lambda params: 2,
    defaults={"nobs": math.inf, **PROCESS},
    source="Phillips 1986",
)

STATISTICS = [
    _spurious("spurious_beta", summary="Slope of one walk on another", formula="β̂"),
    _spurious(
        "spurious_alpha", ignored_terms=0, summary="Constant of that regression", formula="α̂/√nobs"
    ),
    _spurious("spurious_t", summary="t-ratio of its slope", formula="t(β̂)/√nobs"),
    _spurious(
        "spurious_alpha_t", ignored_terms=0, summary="t-ratio of its constant", formula="t(α̂)/√nobs"
    ),
    _spurious(
        "spurious_r2",
        tail="right",
        lower_bound=0.0,
        support=lambda params: (0.0, 1.0),
        summary="Its R²",
        formula="R²",
    ),
    _spurious(
        "spurious_dw",
        tail="right",
        lower_bound=0.0,
        support=lambda params: (0.0, 4.0 * params["nobs"]),
        summary="Its Durbin-Watson statistic",
        formula="nobs·DW",
    ),
    _spurious(
        "spurious_trend_t",
        summary="t-ratio of the slope when one walk is regressed on a line",
        formula="t(slope)/√nobs",
        source="Durlauf and Phillips 1988",
    ),
]
