"""The LM test of a unit root with one break or two."""

from functools import partial
from typing import Any

from mcdist.inference.dating import BreakResult, searched
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import UNIT_ROOT, Finding, evaluated
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.running import declared


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated({"": "lee_strazicich"}, data, given)
    found, params = on_data.found, on_data.params
    what = "level breaks" if params["model"] == "level" else "level and slope break"
    return on_data.finding(
        "Lee-Strazicich test",
        (UNIT_ROOT, f"the series is stationary about a trend whose {what}"),
        on_data.null_model(data.y),
        trend="ct",
        cost=len(found.dates) * len(data.y) * (1 + on_data.most / 12),
        finish=partial(searched, data, found.dates, found.path),
    )


@declared(Takes.SERIES, Assumes.WALK, _measure, "ls")
def lee_strazicich(
    y: Any,
    model: str = "level",
    lags: int | str = "aic",
    *,
    breaks: int = 1,
    trim: float = 0.1,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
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
