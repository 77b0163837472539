"""The unit-root tests with breaks in the trend."""

from typing import Any

from mcdist.catalogue.values import whole
from mcdist.errors import InputError
from mcdist.inference.dating import BreakResult, dated, known_dates, searched
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import UNIT_ROOT, Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared

_WHAT_BREAKS = {
    "level": "level breaks",
    "slope": "slope breaks",
    "both": "level and slope break",
    "mixed": "level and slope break",
}


def _measure(
    data: Data, request: Request, trim: float, at: Any, breaks: int, **given: Any
) -> Finding:
    length, known = len(data.y), [] if at is None else known_dates(at, data)
    has_two = whole("breaks", breaks, 1, 2) == 2
    if known[1:] or (known and has_two):
        raise InputError("at takes one date here; with breaks=2 both dates are sought")
    if known:
        request.ignoring("trim", "at a known date", data)
    name = "perron" if known else "lumsdaine_papell" if has_two else "zivot_andrews"
    given |= {"fraction": known[0] / length} if known else {"trim": trim}
    on_data = evaluated({"": name}, data, given)
    _, dates, path, lags = on_data.found
    if known and known[0] < lags + 3:
        raise InputError(f"the {lags} lags chosen leave too few rows before the break; give fewer")

    def finish(result: TestResult) -> BreakResult:
        if known:
            return dated(result, data, known, path, known[0])
        return searched(data, dates, path, result)

    what = _WHAT_BREAKS[on_data.params["model"]]
    return on_data.finding(
        f"{name.title().replace('_', '-')} test",
        (UNIT_ROOT, f"the series is stationary about a trend whose {what}"),
        on_data.null_model(data.y),
        trend="ct",
        cost=length * (5 + 0.25 * (on_data.most + 4) ** 2),
        finish=finish,
    )


@declared(Takes.SERIES, Assumes.WALK, _measure, "za")
def zivot_andrews(
    y: Any,
    model: str = "level",
    lags: int | str = "aic",
    *,
    trim: float = 0.15,
    at: Any = None,
    breaks: int = 1,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> BreakResult:
    """Zivot and Andrews's (1992) test of a unit root, against a trend that breaks.

    Parameters
    ----------
    model : {"level", "slope", "both", "mixed"}
        What breaks. With two breaks, "mixed" is both at one date and the level at the other.
    breaks : {1, 2}
        Two give Lumsdaine and Papell's (1997) test.
    at : int or date, optional
        The last value of the old regime, if it is known. That gives Perron's (1989) test.

    Returns
    -------
    BreakResult
        With the date of the least t-ratio in `breaks` and `dates`, and `plot()`.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100) + 5 * (np.arange(100) >= 40)
    >>> result = mcdist.zivot_andrews(y, lags=0)
    >>> result.reject, result.breaks
    (True, [40])
    """
