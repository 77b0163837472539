"""Seasons, and regressors that are only partialled out."""

from typing import Any

import numpy as np

from mcdist.catalogue.johansen import CASES
from mcdist.catalogue.parameters import PARSERS
from mcdist.errors import InputError
from mcdist.inference.inputs import Data

_SEASONS_IN_A_YEAR = {"half-yearly": 2, "quarterly": 4, "monthly": 12}


def period_of(given: Any, data: Data) -> int:
    """By default that of the dates."""
    if data.axis and (skips := data.axis.skips):
        data.warn(
            f"seasons are counted by row, but the dates skip {skips:,} time(s), as at holidays, "
            "and each skip shifts the later weekdays or seasons; fill those in, or the result is "
            "wrong"
        )
    words, known = data.axis.frequency if data.axis else ("", None)
    if given is None:
        if not known or known < 2:
            why = (
                f"{words} data have no seasons that mcdist knows" if words else "there are no dates"
            )
            raise InputError(f"give the period, such as 4 or 12: {why}")
        return known
    period = PARSERS["period"](given)
    if data.axis and data.axis.is_guess:
        return period
    if words == "annual" or _SEASONS_IN_A_YEAR.get(words, period) != period:
        seasons = "no seasons" if words == "annual" else f"period {known}"
        raise InputError(f"the dates are {words}, with {seasons}, but the period given is {period}")
    return period


def add_seasons(data: Data, period: Any) -> None:
    """Centred, so that they leave the limits alone."""
    if period is not None:
        count = period_of(period, data)
        seasons = np.eye(count)[np.arange(len(data.values)) % count, 1:] - 1 / count
        data.fixed = np.column_stack([data.fixed, seasons])
        data.fixed_names += [f"season {i + 2}" for i in range(count - 1)]


def changing_the_law(data: Data, trend: str) -> list[str]:
    """A regressor of the changes enters the levels as its running sum, which must stay small."""
    columns = data.fixed - data.fixed.mean(axis=0) * bool(CASES[trend].free)
    grows = np.abs(columns.cumsum(axis=0)).max(axis=0) > 2 * np.abs(columns).max(axis=0)
    return [name for name, each in zip(data.fixed_names, grows, strict=True) if each]


def no_table(causes: list[str]) -> InputError:
    return InputError(
        f"the table does not apply, since {' and '.join(causes[:3])} would change the law of the "
        'statistic; use null="simulate" (--simulate)'
    )
