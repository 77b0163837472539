"""What a test finds in data, before any p-value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.defined import Defined
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.inference.nulls.models import NullModel
from mcdist.inference.results import TestResult
from mcdist.lookup import Distribution

UNIT_ROOT = "the series has a unit root"
STATIONARY = {
    "n": "the series is stationary about zero",
    "c": "the series is stationary about a constant",
    "ct": "the series is stationary about a linear trend",
    "ctt": "the series is stationary about a quadratic trend",
}
NO_COINTEGRATION = ("the series are not cointegrated", "the series are cointegrated")
NO_BREAK = ("the coefficients are constant", "the coefficients break")


class Form(NamedTuple):
    """One of a test's statistics."""

    cell: Cell
    value: float
    hypotheses: tuple[str, str] | None = None  # if they are not the test's
    limit: Distribution | None = None  # a classical law, in place of a table
    tests_variance: bool = False  # so that its null must not take the data's pattern of variance


@dataclass
class Finding:
    title: str
    hypotheses: tuple[str, str]  # the null and the alternative
    forms: dict[str, Form]  # by their keys in `others`; that of the main one is empty
    model: NullModel
    trend: str
    nobs: int
    lags: int = 0
    lag_rule: str = "fixed"
    cost: float = 0.0  # of a draw, in nanoseconds
    table_nobs: int | None = None  # if it is not `nobs`
    details: dict[str, str] = field(default_factory=dict)  # further rows to print
    coefficients: dict[str, float] = field(default_factory=dict)
    finish: Callable[[TestResult], Any] = lambda result: result


def terms_of(params: Params) -> int:
    return TRENDS.index(params["trend"])


def evaluated(
    names: Mapping[str, str], values: Floats, given: Params
) -> tuple[Any, dict[str, Form], Params]:
    """For statistics that share a definition: what it returns, their forms and parameters."""
    main = catalogue.find(next(iter(names.values())))
    assert isinstance(main, Defined)
    sample = {"nobs": len(values) - main.presample(given)}
    sample |= {"dim": values.shape[1]} if "dim" in main.defaults else {}
    cell = main.cell({**given, **sample})
    cell.check()
    with np.errstate(all="ignore"):
        found = main.on_data(values, cell.params)
    forms = {}
    for key, name in names.items():
        statistic = catalogue.find(name)
        assert isinstance(statistic, Defined)
        forms[key] = Form(
            statistic.cell_among(cell.params), float(getattr(found, statistic.result))
        )
        if not np.isfinite(forms[key].value):
            raise np.linalg.LinAlgError
    return found, forms, cell.params
