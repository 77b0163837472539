"""How many lags a regression may have, and the rules that choose among them."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mcdist import limits
from mcdist.algebra.least_squares import TRENDS, factor, from_each_row_on
from mcdist.arrays import Floats
from mcdist.errors import InputError

LAG_RULES = ("aic", "bic", "maic", "t-stat")
T_RULE_BOUND = 1.6448536269514722  # two-sided, at 10%
_SPARE_ROWS = 3


class Lags(NamedTuple):
    rule: int | str  # a number is its own `most`
    most: int

    @property
    def is_open(self) -> bool:
        """Whether there is anything to choose."""
        return isinstance(self.rule, str) and self.most > 0


def schwert(length: int, scale: int = 12) -> float:
    return scale * (length / 100) ** 0.25


def lags_asked(params: Mapping[str, Any], usual: int) -> Lags:
    """From `lags` and `max_lags`. A rule with no ceiling has the `usual` one."""
    rule, ceiling = params["lags"], params["max_lags"]
    if not isinstance(rule, str):
        if ceiling != "auto":
            raise InputError("max_lags goes with a rule for lags, not with a fixed number")
        return Lags(rule, rule)
    if rule not in LAG_RULES:
        raise InputError(f"lags must be a number or one of {', '.join(LAG_RULES)}, not {rule!r}")
    return Lags(rule, usual if ceiling == "auto" else ceiling)


def lags_of_series(params: Mapping[str, Any], length: int, others: int | None = None) -> Lags:
    """Beside the level and so many other regressors; by default those of the trend."""
    others = TRENDS.index(params["trend"]) if others is None else others
    room = min(length - 1 - limits.MIN_NOBS, (length - 2 - others - _SPARE_ROWS) // 2)
    usual = min(math.ceil(schwert(length)), length // 4, room)
    lags = lags_asked(params, usual)
    if lags.most > room:
        raise InputError(
            f"{lags.most} lags leave too few degrees of freedom in {length} values; "
            f"at most {room} will fit"
        )
    if lags.most > max(limits.MAX_LAGS, usual):
        raise InputError(f"{lags.most} lags are over the limit of {limits.MAX_LAGS}")
    return lags


def _slopes_of_level(upper: Floats, level: int) -> Floats:
    """Its coefficient on the first j + 1 columns, for each j."""
    weights = np.zeros(len(upper) - 1)
    weights[level] = 1 / upper[level, level]
    for j in range(level + 1, len(weights)):
        weights[j] = -(upper[level:j, j] @ weights[level:j]) / upper[j, j]
    return np.cumsum(weights * upper[:-1, -1])


def penalty(rule: int | str, nobs: int) -> float:
    """Of each coefficient, beside nobs times the log of the residuals' variance."""
    return math.log(nobs) if rule == "bic" else 2.0


def best_order(upper: Floats, nobs: int, lags: Lags, level: int = 0, per: int = 1) -> int:
    """From the triangle that ends in every order, of `per` regressors; `level` is the level's."""
    used = np.arange(len(upper) - 1 - lags.most * per, len(upper), per)
    squares = from_each_row_on(upper[:, -1] ** 2)[used]
    if lags.rule == "t-stat":
        is_significant = upper[used - 1, -1] ** 2 >= T_RULE_BOUND**2 * squares / (nobs - used)
        return int(np.argmax(is_significant * np.arange(lags.most + 1)))
    criterion = nobs * np.log(squares) + used * penalty(lags.rule, nobs)
    if lags.rule == "maic":  # Ng and Perron 2001
        slopes = _slopes_of_level(upper, level)[used - 1]
        criterion = criterion + 2 * nobs * (slopes * upper[level, level]) ** 2 / squares
    return int(np.argmin(criterion))


def best_order_of_system(upper: Floats, nobs: int, lags: Lags, equations: int, per: int) -> int:
    """The same, where the triangle ends in the dependent columns of so many equations."""
    orders = np.arange(lags.most + 1)
    rests = [upper[-(lags.most - p) * per - equations :, -equations:] for p in orders.tolist()]
    sizes = np.array([2 * np.log(np.diag(factor(rest))).sum() for rest in rests])
    return int(np.argmin(nobs * sizes + equations * per * penalty(lags.rule, nobs) * orders))
