"""What pandas computes from one column, a traced array with NaN where a cell is missing."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcdist.tracing.boxes import array, raw
from mcdist.tracing.guards import require_positive

_LEAST_SPREAD = 1e-6  # of a window's squares, below which its variance has lost its digits


def is_there(x: Any) -> Any:
    return ~np.isnan(raw(x))


def spread_out(values: Any, places: Any) -> Any:
    """With NaN in the other places."""
    if places.all():
        return values
    found = array(np.full(len(places), np.nan))
    found[places] = values
    return found


def _of_present(function: Callable[..., Any], fewest: int = 1) -> Callable[..., Any]:
    def reduced(x: Any, **options: Any) -> Any:
        present = x[is_there(x)]
        return function(present, **options) if len(present) >= fewest else np.nan

    return reduced


def _moment(x: Any, order: int) -> Any:
    centred = x - x.mean()
    require_positive((variance := np.var(x)) - 1e-12)  # pandas takes less for zero
    return np.mean(centred**order) / variance ** (order / 2)


def _kurtosis(x: Any) -> Any:
    n = len(x)
    return (n - 1) / ((n - 2) * (n - 3)) * ((n + 1) * _moment(x, 4) - 3 * (n - 1))


REDUCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _of_present(getattr(np, name), 0) for name in ("sum", "prod", "any", "all")},
    **{name: _of_present(getattr(np, name)) for name in ("mean", "min", "max", "median")},
    "var": _of_present(lambda x, ddof=1: np.var(x, ddof=ddof), 2),
    "std": _of_present(lambda x, ddof=1: np.std(x, ddof=ddof), 2),
    "sem": _of_present(lambda x, ddof=1: np.std(x, ddof=ddof) / len(x) ** 0.5, 2),
    "skew": _of_present(lambda x: _moment(x, 3) * (len(x) * (len(x) - 1)) ** 0.5 / (len(x) - 2), 3),
    "kurt": _of_present(_kurtosis, 4),
    "kurtosis": _of_present(_kurtosis, 4),
    "quantile": _of_present(lambda x, q=0.5: np.quantile(x, q)),
}


def shifted(x: Any, periods: int = 1) -> Any:
    places = np.arange(len(x)) - periods
    is_inside = (places >= 0) & (places < len(x))
    return spread_out(x[places[is_inside]], is_inside)


def of_both(function: Callable[..., Any], *operands: Any) -> Any:
    """Cell by cell, and missing where any operand is."""
    places = np.all([is_there(each) for each in operands], axis=0)
    return spread_out(function(*(each[places] for each in operands)), places)


def _running(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x: of_both(function, x)


def _difference(x: Any, periods: int = 1) -> Any:
    if x.kind == "b":
        raise NotImplementedError
    return of_both(np.subtract, x, shifted(x, periods))


RUNNING: dict[str, Callable[..., Any]] = {
    **{"cumsum": _running(np.cumsum), "cumprod": _running(np.cumprod)},
    **{"cummax": _running(np.maximum.accumulate), "cummin": _running(np.minimum.accumulate)},
    "diff": _difference,
    "pct_change": lambda x, periods=1: of_both(lambda a, b: a / b - 1, x, shifted(x, periods)),
}


def covariance(x: Any, y: Any, is_scaled: bool, ddof: int = 1) -> Any:
    """Of the pairs that are whole."""
    places = is_there(x) & is_there(y)
    if places.sum() < 2:
        return np.nan
    return (
        np.corrcoef(x[places], y[places]) if is_scaled else np.cov(x[places], y[places], ddof=ddof)
    )[0, 1]


class Windows:
    """Of `width` cells, up to `ahead` cells past each one. A width of None takes all before it."""

    def __init__(self, width: int | None, ahead: int, wanted: Any) -> None:
        """`wanted` marks the windows that have a result."""
        self._width, self._ahead, self.wanted = width, ahead, wanted

    def reduced(self, ufunc: Any, x: Any, neutral: float) -> Any:
        """A window is the end of one block and the start of the next, so nothing is subtracted."""
        width = self._width or len(x) + self._ahead
        padded = array(np.full(-(-(len(x) + self._ahead) // width) * width, neutral))
        padded[np.flatnonzero(is_there(x))] = x[is_there(x)]
        blocks, ends = padded.reshape(-1, width), np.flatnonzero(self.wanted) + self._ahead
        found = ufunc.accumulate(blocks, axis=1).ravel()[ends]
        tails = ufunc.accumulate(blocks[:, ::-1], axis=1)[:, ::-1].ravel()
        if (is_split := (ends >= width) & ((ends + 1) % width > 0)).any():
            found[is_split] = ufunc(tails[ends[is_split] + 1 - width], found[is_split])
        return found

    def sum(self, x: Any) -> Any:
        return self.reduced(np.add, x, 0.0)

    def count(self, x: Any) -> Any:
        counts = np.convolve(is_there(x), np.ones(self._width or len(x)))
        return np.append(counts, [0] * self._ahead)[np.flatnonzero(self.wanted) + self._ahead]

    def _products(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Of the deviations from each window's means, and of the values themselves."""
        whole = self.sum(of_both(np.multiply, x, y))
        return whole - self.sum(x) * self.sum(y) * (1 / self.count(x)), whole

    def moments(self, x: Any, y: Any = None) -> tuple[Any, ...]:
        """Σ(x − x̄)²; with y, then Σ(y − ȳ)² and their cross product. Both have the same gaps."""
        centred = [
            of_both(lambda own: own - own.mean(), each) for each in (x, y) if each is not None
        ]
        squares = [self._products(each, each) for each in centred]
        for about_mean, whole in squares:
            require_positive(about_mean - _LEAST_SPREAD * whole)
        cross = [] if y is None else [self._products(*centred)]
        return tuple(about_mean for about_mean, _ in squares + cross)
