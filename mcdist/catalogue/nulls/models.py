"""The data under a test's null hypothesis, in the form that each source of a p-value needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mcdist.algebra.least_squares import detrended, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue.nulls import wild
from mcdist.catalogue.parameters import TRENDS
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.statistic import Cell
from mcdist.catalogue.traced.panel.units import spans_of


@dataclass(frozen=True)
class NullModel:
    errors: Callable[[], Fitted]  # whose residuals are the errors, with all their autocorrelation
    removed: Floats | int  # the regressors that were taken out of those, or the powers of time
    is_stationary: bool  # or else the errors are changes
    harm: int  # the sign of the autocorrelation that makes the test reject; 0 for either
    first: int = 0  # the first row that has an error
    wild: Callable[[], Fitted] | None = None  # if it is not `errors`
    gaussian: Fitted | None = None  # if the catalogue's own process will not do
    has_lags: bool = True  # whether the test's lags are of the changes, and no bandwidth
    alternative: Floats | None = None  # regressors that the alternative would add
    is_watched: bool = True  # whether to note autocorrelation

    def columns(self, fitted: Fitted) -> list[tuple[slice, Floats]]:
        """The rows of each series' errors, and what was taken out of them."""
        assert fitted.residuals is not None
        absent = np.zeros(fitted.residuals.shape, bool) if fitted.absent is None else fitted.absent
        found = []
        for start, stop in spans_of(~absent).tolist():
            start += self.first
            if isinstance(self.removed, int):
                found.append((slice(start, stop), trend_terms(stop - start, self.removed)))
            else:
                found.append((slice(start, start + len(self.removed)), self.removed))
        return found


def walks(
    series: Sequence[Floats], terms: int, lags: Sequence[int] = (), span: int = 1
) -> NullModel:
    """Differences over `span` steps are the errors. The wild bootstrap fits up to `lags`."""
    none, with_drift = [0] * len(series), max(terms, 2) if terms else 0
    return NullModel(
        partial(wild.walks, series, with_drift, none, span),
        removed=max(with_drift - 1, 0),
        is_stationary=False,
        harm=-1,
        first=span,
        wild=partial(wild.walks, series, terms, [*lags, *none][: len(series)], span),
    )


def step_after(rows: int, date: int) -> Floats:
    """As the `alternative` of a test for breaks."""
    return (np.arange(rows) >= date)[:, None].astype(float)


def noise(residuals: Floats, removed: Floats | int, regressors: Floats | None = None) -> NullModel:
    """Any regressors stay as they are in every replication (Hansen 2000)."""
    if regressors is None or not regressors.shape[1]:
        return NullModel(partial(wild.noise, residuals), removed, is_stationary=True, harm=1)
    fitted = wild.noise(residuals, regressors)
    gaussian = replace(fitted, name="fitted", residuals=None, factor=np.ones((1, 1)))
    return NullModel(lambda: fitted, removed, is_stationary=True, harm=1, gaussian=gaussian)


def is_of_series(cell: Cell) -> bool:
    """Whether `of_series` is the model of this built-in test."""
    statistic, has_others = (
        cell.statistic,
        {"dim", "units", "period", "window"} & cell.params.keys(),
    )
    is_usual = statistic.alternative == "root" or statistic.name == "kpss_test"
    return bool(statistic.computed_by) and is_usual and not has_others


def of_series(cell: Cell, y: Floats, lags: int) -> NullModel:
    """For a test of one series that has taken these lags. A broken trend is a line under it."""
    params, has_lags = cell.params, "max_lags" in cell.params
    terms = TRENDS.index(params["trend"]) if "trend" in params else params.get("degree", 1) + 1
    if cell.statistic.alternative == "walk":
        return noise(detrended(y, terms), terms)
    return replace(walks([y], terms, [lags * has_lags]), has_lags=has_lags)
