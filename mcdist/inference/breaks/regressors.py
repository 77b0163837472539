"""The regression whose coefficients may break."""

from typing import Any

import numpy as np

from mcdist.algebra.least_squares import factor, first_dependent, lagged, powers_of_time
from mcdist.algebra.segments import partial_out, running_grams
from mcdist.arrays import Floats
from mcdist.errors import InputError
from mcdist.inference.fitting import TERM_NAMES
from mcdist.inference.inputs import Data
from mcdist.timeline.typed import date_text


def columns_of(data: Data, terms: int, lags: int) -> tuple[Floats, list[str]]:
    y, *others = (data.values - data.values[0] * bool(terms)).T
    columns = [
        *powers_of_time(len(y) - lags, terms),
        *(x[lags:] for x in others),
        *lagged(y, lags),
    ]
    names = [*TERM_NAMES[:terms], *data.names[1:], *(f"lag {i + 1}" for i in range(lags))]
    if not columns:
        raise InputError("with trend n, no x and no lags there is no coefficient that could break")
    return np.column_stack([*columns, y[lags:]]), [*names, data.names[0]]


def check_regimes(
    columns: Floats, names: list[str], shortest: int, labels: list[Any], many: bool, advice: str
) -> None:
    """Every run of rows that could be a regime must determine all of the coefficients."""
    upper, nobs = factor(columns), len(columns)
    if (j := first_dependent(upper, np.full(len(names), 2e-15), nobs)) is not None:
        raise InputError(f"{names[j]} is an exact linear function of {', '.join(names[:j])}")
    inner = range(shortest, nobs - 2 * shortest + 1) if many else range(0)
    starts = np.array([0, *inner, nobs - shortest])
    sums = np.pad(running_grams(np.linalg.qr(columns[:, :-1])[0]), ((0, 0), (0, 0), (1, 0)))
    grams = sums[:, :, starts + shortest] - sums[:, :, starts]
    for j, name in enumerate(names[:-1]):
        left = partial_out(grams[: j + 1, : j + 1], j)[0, 0]
        for start in starts[~(left > 1e-10 * grams[j, j] + 1e-14)][:1]:
            span = " to ".join(date_text(labels[i]) for i in (start, start + shortest - 1))
            raise InputError(
                f"{name} is constant, or a function of the other regressors, from {span}, which "
                "could be a regime; drop it, or raise trim so that it changes in every regime; or "
                f"{advice}"
            )
