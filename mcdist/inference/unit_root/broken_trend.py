"""The unit-root tests with breaks in the trend."""

from functools import partial
from typing import Any, Unpack

from mcdist.catalogue.values import whole
from mcdist.errors import InputError
from mcdist.inference.dating import BreakResult, dated, known_dates, searched
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import UNIT_ROOT, Finding, OnData, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared

_WHAT_BREAKS = {
    "level": "level breaks",
    "slope": "slope breaks",
    "both": "level and slope break",
    "mixed": "level and slope break",
}


def _finding(title: str, on_data: OnData, data: Data, finish: Any) -> Finding:
    what = _WHAT_BREAKS[on_data.params["model"]]
    hypotheses = UNIT_ROOT, f"the series is stationary about a trend whose {what}"
    return on_data.finding(title, hypotheses, on_data.null_model(data.y), trend="ct", finish=finish)


def _zivot_andrews(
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

    return _finding(f"{name.title().replace('_', '-')} test", on_data, data, finish)


@declared(Takes.SERIES, Assumes.WALK, _zivot_andrews, "za")
def zivot_andrews(
    y: Any,
    model: str = "level",
    lags: int | str = "aic",
    *,
    trim: float = 0.15,
    at: Any = None,
    breaks: int = 1,
    max_lags: int | None = None,
    **common: Unpack[Common],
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


def _lee_strazicich(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "lee_strazicich"}, data, given)
    finish = partial(searched, data, on_data.found.dates, on_data.found.path)
    return _finding("Lee-Strazicich test", on_data, data, finish)


@declared(Takes.SERIES, Assumes.WALK, _lee_strazicich, "ls")
def lee_strazicich(
    y: Any,
    model: str = "level",
    lags: int | str = "aic",
    *,
    breaks: int = 1,
    trim: float = 0.1,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> BreakResult:
    """Lee and Strazicich's (2003, 2013) LM test of a unit root, with one break or two.

    Parameters
    ----------
    model : {"level", "both"}
        What breaks: the level, or the slope too.

    Returns
    -------
    BreakResult
        With the dates of the least t-ratio in `breaks` and `dates`, and `plot()`.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=100) + 8 * (np.arange(100) >= 40)
    >>> result = mcdist.lee_strazicich(y, lags=0)
    >>> result.reject, result.breaks
    (True, [40])
    """
