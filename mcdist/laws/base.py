"""The interface that tabulated and exact distributions share."""

import abc
import math
import warnings
from collections.abc import Callable
from typing import Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mcdist.arrays import Floats, real_array
from mcdist.catalogue import Cell
from mcdist.catalogue.values import bounded, whole
from mcdist.errors import InputError, McdistWarning
from mcdist.laws import moments
from mcdist.laws.curve import QuantileCurve
from mcdist.markup import card
from mcdist.text import for_console


def _probabilities(name: str, given: ArrayLike) -> Floats:
    p = real_array(name, given)
    outside = p[(p <= 0) | (p >= 1)]
    if outside.size:
        raise InputError(
            f"{name} must be strictly between 0 and 1 (5% is 0.05), not {outside[0]:g}"
        )
    return p


def _each(function: Callable[[Floats], Any], given: Floats, blank: Any = np.nan) -> Any:
    """A scalar for a scalar, the same shape for an array, and NaN for NaN."""
    result, known = np.full(given.shape, blank), ~np.isnan(given)
    with np.errstate(all="ignore"):
        result[known] = function(given[known])
    return result if given.ndim else result.item()


class _Elementwise(Protocol):
    @overload
    def __call__(self, value: float = ..., /) -> float: ...
    @overload
    def __call__(self, values: ArrayLike, /) -> Floats: ...
    @overload
    def __call__(self, **by_name: ArrayLike) -> Any: ...


def elementwise(method: Callable[..., Any]) -> _Elementwise:
    """Tells a type checker that a number gives a number, and an array an array."""
    return method


class Distribution(abc.ABC):
    """The distribution of one statistic at one set of parameters.

    Every method takes a scalar or an array. `source` says where the numbers come from.
    """

    def __init__(self, cell: Cell, source: str) -> None:
        self._cell, self.source = cell, source
        self.name, self.tail = cell.name, cell.statistic.tail

    @property
    def params(self) -> dict[str, Any]:
        return dict(self._cell.params)

    def __repr__(self) -> str:
        return for_console(f"<Distribution of {self._cell}, {self.tail} tail, from {self.source}>")

    def _repr_html_(self) -> str:
        rows = [
            {
                "alpha": a,
                "critical value": self.critical_value(a),
                "stderr": self.critical_stderr(a),
            }
            for a in (0.01, 0.05, 0.1)
        ]
        return card(str(self._cell), [("Tail", self.tail), ("From", self.source)], rows)

    @elementwise
    def cdf(self, x: ArrayLike) -> Any:
        """The probability of `x` or less."""
        return _each(lambda x: self._within_support(x, 1), real_array("x", x))

    @elementwise
    def sf(self, x: ArrayLike) -> Any:
        """The probability of more than `x`."""
        return _each(lambda x: self._within_support(x, -1), real_array("x", x))

    @elementwise
    def pdf(self, x: ArrayLike) -> Any:
        """The density at `x`."""
        return _each(
            lambda x: np.where(self._is_outside(x), 0.0, self._density(x)), real_array("x", x)
        )

    @elementwise
    def logcdf(self, x: ArrayLike) -> Any:
        """The logarithm of `cdf`."""
        return _each(lambda x: self._log_tail(x, 1), real_array("x", x))

    @elementwise
    def logsf(self, x: ArrayLike) -> Any:
        """The logarithm of `sf`."""
        return _each(lambda x: self._log_tail(x, -1), real_array("x", x))

    @elementwise
    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of `pdf`."""
        return _each(lambda x: np.log(self.pdf(x)), real_array("x", x))

    @elementwise
    def ppf(self, p: ArrayLike) -> Any:
        """The quantile that has probability `p` below it."""
        return _each(lambda p: self._bounded_quantile(p, 1), real_array("p", p))

    @elementwise
    def isf(self, p: ArrayLike) -> Any:
        """The quantile that has probability `p` above it."""
        return _each(lambda p: self._bounded_quantile(p, -1), real_array("p", p))

    @elementwise
    def pvalue(self, x: ArrayLike) -> Any:
        """The probability of `x` or beyond, in the statistic's own rejection tail."""
        if self.tail == "both":
            return _each(self._both_tails, np.abs(real_array("x", x)))
        return self.cdf(x) if self.tail == "left" else self.sf(x)

    @elementwise
    def critical_value(self, alpha: ArrayLike = 0.05) -> Any:
        """The inverse of `pvalue`; for a two-tailed statistic, a bound on its absolute value."""
        level = _probabilities("alpha", alpha)
        if self.tail == "both":
            return _each(self._two_tailed_bound, level)
        return self.ppf(level) if self.tail == "left" else self.isf(level)

    @elementwise
    def stderr(self, p: ArrayLike) -> Any:
        """The Monte Carlo standard error of `ppf(p)`; NaN where the tail is extrapolated."""
        return _each(self._stderr, _probabilities("p", p))

    @elementwise
    def critical_stderr(self, alpha: ArrayLike = 0.05) -> Any:
        """The Monte Carlo standard error of `critical_value(alpha)`."""
        level = _probabilities("alpha", alpha)
        pooling = np.sqrt((1 - level) / (2 - level)) if self.tail == "both" else 1.0
        return _each(np.positive, pooling * np.asarray(self.stderr(self._left(level))))

    @elementwise
    def grid_bias(self, p: ArrayLike) -> Any:
        """What extrapolation took out of `ppf(p)`: zero, but for a functional in the limit."""
        return _each(self._grid_bias, _probabilities("p", p))

    def covers(self, x: ArrayLike) -> bool | NDArray[np.bool_]:
        """False where the tail is extrapolated, or beyond what inversion resolves."""
        return _each(self._covers, real_array("x", x), blank=False)

    def support(self) -> tuple[float, float]:
        """The ends of its range; infinite where no bound is known."""
        statistic = self._cell.statistic
        return statistic.support(self._cell.params) or (statistic.lower_bound, math.inf)

    def median(self) -> float:
        return self.ppf(0.5)

    def interval(self, confidence: float) -> tuple[float, float]:
        """The range with that probability, and equal tails outside it."""
        outside = (1 - bounded("confidence", confidence, 0, 1)) / 2
        return self.ppf(outside), self.isf(outside)

    def moment(self, order: int) -> float:
        """The mean of that power. NaN, with a warning, where the tails are too heavy for it."""
        return self._moment(whole("order", order, 0, 100), 0.0)

    def mean(self) -> float:
        return self._moment(1, 0.0)

    def var(self) -> float:
        known = self._summed_moments()
        return self._moment(
            2, known[0] if known else moments.moment(self._quantile_curve(), 1, 0.0)
        )

    def std(self) -> float:
        return math.sqrt(self.var())

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Independent values from this distribution. `random_state` is a seed or a generator."""
        try:
            is_legacy = isinstance(random_state, np.random.RandomState)
            rng = random_state if is_legacy else np.random.default_rng(random_state)
            z = np.asarray(rng.standard_normal(size))
        except (TypeError, ValueError) as error:
            raise InputError(f"bad size or random_state: {error}") from None
        return _each(lambda z: np.clip(self._quantile_curve().quantile(z), *self.support()), z)

    def _summed_moments(self) -> tuple[float, float] | None:
        """The mean and the variance, where they were kept apart from the quantiles."""
        return None

    def _moment(self, order: int, centre: float) -> float:
        if order in (1, 2) and (known := self._summed_moments()):
            return (known[0] - centre) ** order + known[1] * (order == 2)
        if moments.exists(self._quantile_curve(), order):
            return moments.moment(self._quantile_curve(), order, centre)
        warnings.warn(
            f"the tails of {self._cell} are too heavy, as far out as they are known, for a moment "
            f"of order {order}",
            McdistWarning,
            stacklevel=3,
        )
        return math.nan

    def _is_outside(self, x: Floats) -> NDArray[np.bool_]:
        low, high = self.support()
        return (x < low) | (x > high)

    def _within_support(self, x: Floats, side: int) -> Floats:
        beyond = (x > self.support()[1]) == (side > 0)
        return np.where(self._is_outside(x), beyond, self._tail_probability(x, side))

    def _log_tail(self, x: Floats, side: int) -> Floats:
        own = self._within_support(x, side)
        return np.where(own < 0.5, np.log(own), np.log1p(-self._within_support(x, -side)))

    def _bounded_quantile(self, p: Floats, side: int) -> Floats:
        if (outside := p[(p < 0) | (p > 1)]).size:
            raise InputError(f"p must be between 0 and 1 (5% is 0.05), not {outside[0]:g}")
        found, inside = np.where(p == 0, *self.support()[::side]), (p > 0) & (p < 1)
        found[inside] = np.clip(self._quantile(p[inside], side), *self.support())
        return found

    def _left(self, alpha: Any) -> Any:
        """The left-tail probability at the critical value."""
        far = alpha / 2 if self.tail == "both" else alpha
        return far if self.tail == "left" else np.minimum(1 - far, 1 - 2.0**-53)

    def _both_tails(self, size: Floats) -> Floats:
        return np.minimum(self._tail_probability(-size, 1) + self._tail_probability(size, -1), 1)

    def _two_tailed_bound(self, alpha: Floats) -> Floats:
        low = np.zeros_like(alpha)
        high = np.maximum(-self._quantile(alpha / 2, 1), self._quantile(alpha / 2, -1))
        for _ in range(64):
            middle = (low + high) / 2
            is_inside = self._both_tails(middle) > alpha
            low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
        return high

    def _grid_bias(self, p: Floats) -> Floats:
        return np.zeros_like(p)

    @abc.abstractmethod
    def _tail_probability(self, x: Floats, side: int) -> Floats:
        """Below x for side 1, above it for side −1."""

    @abc.abstractmethod
    def _quantile(self, p: Floats, side: int) -> Floats: ...

    @abc.abstractmethod
    def _quantile_curve(self) -> QuantileCurve: ...

    @abc.abstractmethod
    def _density(self, x: Floats) -> Floats: ...

    @abc.abstractmethod
    def _stderr(self, p: Floats) -> Floats: ...

    @abc.abstractmethod
    def _covers(self, x: Floats) -> Any: ...

    @abc.abstractmethod
    def _smallest_tail(self) -> float:
        """The smallest probability that is resolved, in either tail."""
