"""What a test finds in data, before any p-value."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mcdist import catalogue
from mcdist.catalogue import Cell
from mcdist.catalogue.nulls.models import NullModel, of_series
from mcdist.catalogue.parameters import PARSERS, TRENDS, Params
from mcdist.catalogue.statistic import parameters_of
from mcdist.catalogue.values import choice
from mcdist.inference.inputs import Data
from mcdist.inference.results import TestResult, rule_in_words
from mcdist.lookup import Distribution

_STEADY = 1e-3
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
    adapt: Callable[[Any], Any] = lambda fitted: fitted  # from the test's simulated null to its own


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
    laws: list[Distribution] | None = None  # of the forms, if the test has had to draw them itself
    table_nobs: int | None = None  # if it is not `nobs`
    details: dict[str, str] = field(default_factory=dict)  # further rows to print
    coefficients: dict[str, float] = field(default_factory=dict)
    finish: Callable[[TestResult], Any] = lambda result: result


def terms_of(given: Params, allowed: Sequence[str] = TRENDS) -> int:
    return TRENDS.index(choice("trend", PARSERS["trend"](given["trend"]), allowed))


def is_steady(value: Any, moved: Any) -> Any:
    """Whether a statistic stays when the data's last bits move. If not, it is rounding error."""
    with np.errstate(invalid="ignore"):
        return np.abs(value - moved) <= _STEADY * (np.abs(value) + _STEADY)


class OnData(NamedTuple):
    """What a definition returns on data, and the forms of the test among that."""

    found: Any
    forms: dict[str, Form]
    params: Params
    most: int  # lags, where they are a regression's

    @property
    def lags(self) -> int:
        return int(getattr(self.found, "lags", 0))

    def null_model(self, y: Any) -> NullModel:
        return of_series(self.forms[""].cell, y, self.lags)

    def finding(
        self, title: str, hypotheses: tuple[str, str], model: NullModel, **own: Any
    ) -> Finding:
        params = self.params
        usual = {
            "trend": params.get("trend"),
            "nobs": params["nobs"] - self.lags * ("kernel" not in params),
            "lags": self.lags,
            "lag_rule": rule_in_words(params, self.most) if "lags" in params else "",
        }
        return Finding(title, hypotheses, self.forms, model, **(usual | own))


def forms_of(name: str, *keys: str) -> dict[str, str]:
    """Where each further form is named after the main one."""
    return {"": name} | {key: f"{name}_{key}" for key in keys}


def evaluated(names: Mapping[str, str], data: Data, given: Params) -> OnData:
    """For statistics that share a definition and its parameters, by their keys in `others`.

    The first must have a value. A later one that has none is left out, with a note. A definition
    that cannot be told the data's `noise` is tried again on data that differ in their last bits.
    """
    main = catalogue.find(next(iter(names.values())))
    sample = {"nobs": len(data.values) - (main.alternative == "root") * main.presample(given)}
    sample |= {"dim": data.values.shape[1]} if "dim" in main.defaults else {}
    cell = main.cell({**given, **sample})
    cell.check()
    arguments, forms = {**cell.params, "noise": data.noise[0]}, {}
    knows_noise = "noise" in parameters_of(main.computed_by)
    with np.errstate(all="ignore"):
        found = main.on_data(data.values, arguments)
        moved = found if knows_noise else main.on_data(data.jittered(), arguments)
    for key, name in names.items():
        statistic = catalogue.find(name)
        if (
            statistic.trends
            and cell.params.get("trend", statistic.trends[0]) not in statistic.trends
        ):
            continue
        with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
            value = float(getattr(found, statistic.result))
            if is_steady(value, getattr(moved, statistic.result)):
                forms[key] = Form(Cell(name, cell.items, statistic), value)
        if not forms:
            raise np.linalg.LinAlgError
        if key not in forms:
            data.notes.append(f"the form {key} is left out, since it is singular on these data")
    lags = main.lags_of and main.lags_of(cell.params)
    return OnData(found, forms, cell.params, getattr(lags, "most", 0))
