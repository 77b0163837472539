"""Hansen's (1999) grid bootstrap for α, the sum of an autoregression's coefficients.

At each α of a grid the other coefficients are fitted, and that model is simulated for the quantiles
q(α) of the t-ratio (α̂ − α)/s. The interval is the α at which α̂ lies within α + s·q(α).
A rule for lags chooses again in each simulated series, as in Kilian (1998): with the data's own
order held fixed, the interval is too short.
"""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import interpolate, signal, special

from mcdist import catalogue
from mcdist.algebra.least_squares import detrended, lagged, regressed, trend_terms
from mcdist.arrays import Floats
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.values import bounded, choice, probability
from mcdist.errors import InputError
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import OnData, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.results import rule_in_words
from mcdist.inference.running import declared
from mcdist.report.notebooks import Printed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _FINE = 13, 2001  # that are simulated, and that are interpolated
_MOST_GROWTH = 12.0  # in logs, over the sample; past it the t-ratio is as good as normal
_HORIZON, _FEWEST_IN_TAIL = 100_000, 10
_DRAWN = "adf", "adf_slope"


@dataclass(frozen=True, repr=False, eq=False)
class ARInterval(Printed):
    """`estimate` is median-unbiased. `half_life` is at `low`, at `estimate` and at `high`."""

    series: str
    trend: str
    lags: int
    lag_rule: str
    nobs: int
    level: float
    low: float
    high: float
    estimate: float
    ols: float
    half_life: tuple[float, float, float]
    notes: tuple[str, ...]
    _belt: Floats = field(kw_only=True)  # α, and the three quantiles of α̂

    def to_dict(self) -> dict[str, Any]:
        return self._records()[0] | {"half_life": list(self.half_life), "notes": list(self.notes)}

    def _records(self) -> list[dict[str, Any]]:
        plain = {key: x for key, x in vars(self).items() if isinstance(x, int | float | str)}
        names = ("half_life_low", "half_life_estimate", "half_life_high")
        return [plain | dict(zip(names, self.half_life, strict=True))]

    def _title(self) -> str:
        return f"Sum of the autoregressive coefficients: {self.series}"

    def _rows(self) -> list[tuple[str, str]]:
        short, middle, long = (f"{x:.1f}".replace("inf", "infinite") for x in self.half_life)
        return [
            ("Trend", self.trend),
            ("Lags", f"{self.lags} ({self.lag_rule})"),
            ("Observations", str(self.nobs)),
            ("Least squares", f"{self.ols:.4f}"),
            ("Median-unbiased", f"{self.estimate:.4f}"),
            (f"{100 * self.level:g}% interval", f"[{self.low:.4f}, {self.high:.4f}]"),
            ("Half-life", f"{middle}, in [{short}, {long}]"),
            *(("Note", note) for note in self.notes),
        ]

    def _last_word(self) -> str:
        if self.low <= 1 <= self.high:
            return "The interval holds a unit root."
        return f"The interval lies {'below' if self.high < 1 else 'above'} a unit root."

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the belt of the estimate, with the interval that the data cut from it."""
        from mcdist.report.figures import Band, draw_belt

        alpha, lower, median, upper = self._belt
        band = Band("Least-squares estimate", self.level, alpha, lower, median, upper)
        return draw_belt(band, self.ols, [self.low, self.high], ax, "Sum of the coefficients")


def _restricted(y: Floats, trend: str, lags: int, alpha: float) -> tuple[Floats, Floats]:
    """The coefficients on past levels, and the residuals."""
    change, terms = np.diff(y), trend_terms(len(y), trend)[1 + lags :]
    left, slopes = regressed(
        (change + (1 - alpha) * y[:-1])[lags:], [*lagged(change, lags), *terms.T]
    )
    in_levels = np.diff([0.0, *slopes[:lags], 0.0])
    in_levels[0] += alpha
    return in_levels, left


def _largest_root(in_levels: Floats) -> float:
    return float(np.abs(np.roots([1.0, *-in_levels])).max(initial=0.0))


def _half_life(in_levels: Floats) -> float:
    """The last time at which a shock's effect falls through a half."""
    if (root := _largest_root(in_levels)) >= 0.5 ** (2 / _HORIZON):
        return math.inf
    impulse = np.eye(1, min(int(20 / (1 - root)) + 2 * len(in_levels), _HORIZON))[0]
    response = signal.lfilter([1.0], [1.0, *-in_levels], impulse)
    if (last := int(np.flatnonzero(response >= 0.5)[-1])) == len(response) - 1:
        return math.inf
    before, after = response[last : last + 2]
    return float(last + (math.log(2 * before) / math.log(before / after) if after > 0 else 0))


def _quantiles(y: Floats, on_data: OnData, alpha: float, p: Floats, request: Request) -> Floats:
    from mcdist.engine.jobs import draw_chunk, lone_job

    params = on_data.params
    in_levels, left = _restricted(y, params["trend"], on_data.lags, alpha)
    if len(y) * math.log(max(_largest_root(in_levels), 1)) > _MOST_GROWTH:
        return special.ndtri(p)
    given, start = len(in_levels), np.zeros((len(y), 1))
    if alpha < 1 or params["trend"] == "n":
        start[:given, 0] = detrended(y, params["trend"])[:given]
    sizes = left if request.null == "wild" else np.full(len(left), math.sqrt(np.mean(left**2)))
    residuals = np.append(np.zeros(given), sizes)[:, None]
    model = Fitted("fitted", start, in_levels[:, None, None], given, residuals)

    tau_cell, slope_cell = (catalogue.find(name).cell(params).with_source(model) for name in _DRAWN)
    job = replace(lone_job(tau_cell, "auto"), cells=(tau_cell, slope_cell))
    tau, slope = draw_chunk(job, request.seed or 0, (0, request.replications or 0))[0]
    return np.quantile(tau * (1 + (1 - alpha) / slope), p)


def _belt(y: Floats, on_data: OnData, p: Floats, request: Request) -> Floats | None:
    """α and the quantiles of α̂, over a range that holds the whole interval, if there is one."""
    ols, stderr = 1 + on_data.found.slope, on_data.found.slope / on_data.found.tau
    reach, terms = 1.3 * special.ndtri(p[-1]) + 1, len(on_data.params["trend"])
    for widening in (1, 2, 4):
        grid = ols + stderr * widening * np.linspace(-reach, reach + terms, _POINTS)
        ratios = np.array([_quantiles(y, on_data, alpha, p, request) for alpha in grid])
        alpha = np.linspace(grid[0], grid[-1], _FINE)
        lower, median, upper = alpha + stderr * interpolate.PchipInterpolator(grid, ratios)(alpha).T
        if upper[0] < ols < lower[-1]:
            return np.array([alpha, lower, median, upper])
    return None


def _measure(data: Data, request: Request, level: float, **given: Any) -> ARInterval:
    from mcdist.engine.config import seed_or_new

    choice("null", request.null, ("simulate", "wild"))
    level = bounded("level", probability("level", level), 0.01, 0.9999)
    p = np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
    if p[0] * (request.replications or 0) < _FEWEST_IN_TAIL:
        raise InputError(f"this level needs {math.ceil(_FEWEST_IN_TAIL / p[0]):,} replications")
    request.has_drawn = True
    request.seed = seed_or_new(request.seed)
    on_data = evaluated({"": "adf_slope"}, data, given)
    trend, lags = on_data.params["trend"], on_data.lags
    y = data.y if trend == "n" else data.y - data.y[0]
    ols, belt = 1 + float(on_data.found.slope), _belt(y, on_data, p, request)
    if belt is None and on_data.params["lags"] != lags:
        fixed = evaluated({"": "adf_slope"}, data, {"trend": trend, "lags": lags})
        belt = _belt(y, fixed, p, request)
        data.notes.append("the data say little about the lags, so this interval may be too short")
    if belt is None:
        raise InputError(f"{data.title} is too short to bound the sum; give fewer lags")
    alpha, lower, median, upper = belt
    low, high = alpha[upper >= ols][0], alpha[lower <= ols][-1]
    ends = float(low), float(alpha[np.abs(median - ols).argmin()]), float(high)
    short, middle, long = (_half_life(_restricted(y, trend, lags, end)[0]) for end in ends)
    if low > 1:
        data.notes.append("the series looks explosive; the interval then assumes normal errors")
    return ARInterval(
        series=data.title,
        trend=trend,
        lags=lags,
        lag_rule=rule_in_words(on_data.params, on_data.most),
        nobs=len(y) - 1 - lags,
        level=level,
        low=ends[0],
        high=ends[2],
        estimate=ends[1],
        ols=ols,
        half_life=(short, middle, long),
        notes=(),
        _belt=belt,
    )


@declared(Takes.SERIES, Assumes.WALK, _measure)
def ar_interval(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    level: float = 0.90,
    null: str = "simulate",
    replications: int = 4000,
    seed: int | None = USUAL_SEED,
) -> ARInterval:
    """An interval for the sum of the autoregressive coefficients, at any persistence (Hansen 1999).

    Parameters
    ----------
    level : float
        The confidence level.
    null : {"simulate", "wild"}
        Normal errors, or errors with the data's own pattern of variance.
    replications : int
        At each point of the grid.

    Returns
    -------
    ARInterval
        With `low`, `high`, `estimate`, `ols`, `half_life` and `plot()`.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> result = mcdist.ar_interval(y)
    >>> result.ols < result.estimate < result.high
    True
    """
