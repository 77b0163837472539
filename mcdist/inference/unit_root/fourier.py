"""The Dickey-Fuller and KPSS tests about a trend that bends."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from mcdist.algebra.least_squares import residuals
from mcdist.arrays import Floats
from mcdist.catalogue.nulls import models
from mcdist.catalogue.traced.fourier import terms_at
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import STATIONARY, UNIT_ROOT, Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared
from mcdist.timeline.typed import date_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BENDING = "the series is stationary about a trend that bends"


@dataclass(frozen=True, repr=False, eq=False)
class FourierResult(TestResult):
    """`fitted` is the trend at that `frequency`, by least squares."""

    frequency: float = field(kw_only=True)
    fitted: Floats = field(kw_only=True)
    _values: Floats = field(kw_only=True)
    _labels: list[Any] = field(kw_only=True)

    def _findings(self) -> list[tuple[str, str]]:
        return [("Frequency", f"{self.frequency:g}")]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"frequency": self.frequency}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the series and its fitted trend."""
        from mcdist.report.figures import Line, draw_dated

        at = np.arange(1.0, len(self._values) + 1)
        trend = Line(f"trend at frequency {self.frequency:g}", at, self.fitted)
        labels = list(map(date_text, self._labels))
        return draw_dated([Line(self.series, at, self._values), trend], labels, ax)


def _measure(name: str, title: str, data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": name, "terms": f"{name}_terms"}, data, given)
    found, forms, params, _ = on_data
    y, raw, has_root = data.y, data.raw[:, 0], "max_lags" in params
    terms = terms_at(len(y), params["trend"], found.frequency)
    left = residuals(y - y[0], terms)
    null = UNIT_ROOT if has_root else STATIONARY[params["trend"]]
    forms["terms"] = forms["terms"]._replace(hypotheses=(f"{null}, with no bend", "that is false"))
    model = on_data.null_model(y) if has_root else models.noise(left, terms)
    own = {"frequency": float(found.frequency), "fitted": raw - left * data.scales[0]}
    return on_data.finding(
        title,
        (UNIT_ROOT, _BENDING) if has_root else (_BENDING, UNIT_ROOT),
        model,
        finish=lambda result: result._as(FourierResult, **own, _values=raw, _labels=data.dates),
    )


@declared(Takes.SERIES, Assumes.WALK, partial(_measure, "fourier_df", "Fourier Dickey-Fuller test"))
def fourier_df(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    frequency: float | None = None,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> FourierResult:
    """Enders and Lee's (2012) Dickey-Fuller test, with a sine and a cosine among the trend terms.

    Parameters
    ----------
    trend : {"c", "ct"}
        A constant, or a line.
    frequency : float, optional
        The cycles in the sample; by default the best fit of 1 to 5, in each replication too.

    Returns
    -------
    FourierResult
        With `frequency` and `plot()`. Its `others` hold the F test of those "terms".

    Examples
    --------
    >>> y = np.random.default_rng(2).normal(size=100) + 3 * np.sin(np.arange(100) / 8)
    >>> result = mcdist.fourier_df(y, lags=0)
    >>> result.reject, result.frequency
    (True, 2.0)
    """


@declared(Takes.SERIES, Assumes.NOISE, partial(_measure, "fourier_kpss", "Fourier KPSS test"))
def fourier_kpss(
    y: Any,
    trend: str = "c",
    lags: int | str = "newey-west",
    *,
    frequency: float | None = None,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> FourierResult:
    """Becker, Enders and Lee's (2006) KPSS test, with a sine and a cosine among the trend terms.

    Parameters
    ----------
    trend : {"c", "ct"}
        A constant, or a line.
    frequency : float, optional
        The cycles in the sample; by default the best fit of 1 to 5, in each replication too.

    Returns
    -------
    FourierResult
        With `frequency` and `plot()`. Its `others` hold the F test of those "terms".

    Examples
    --------
    >>> y = np.random.default_rng(2).normal(size=100) + 3 * np.sin(np.arange(100) / 8)
    >>> mcdist.fourier_kpss(y, lags=0).others["terms"].reject
    True
    """
