"""What the four classical tests on one series share. Each is the twin of a kernel."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.procedures import most_lags
from mcdist.inference.algebra import augmented, least_squares
from mcdist.inference.findings import (
    STATIONARY,
    UNIT_ROOT,
    Finding,
    Form,
    terms_of,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models, table
from mcdist.inference.results import rule_in_words


class Computed(NamedTuple):
    lags: int
    values: dict[str, float]  # by their names in the catalogue


Compute = Callable[[Floats, Params, float], Computed]  # from the data and their rounding error


def chosen_lags(y: Floats, terms: int, params: Params, noise: float) -> int:
    return augmented.choose_lags(y, terms, params["lags"], most_lags(params, len(y)), noise)


def measured(title: str, name: str, compute: Compute, data: Data, given: Params) -> Finding:
    """With each form that the trend has."""
    statistic, y = catalogue.find(name), data.y
    has_root = statistic.alternative == "root"  # an autoregression loses the first value
    cell = statistic.cell({**given, "nobs": len(y) - has_root})
    cell.check()
    params, terms, trend = cell.params, terms_of(cell.params), cell.params["trend"]
    lags, values = compute(y, params, data.noise[0])
    has_lags = "max_lags" in params
    forms = {
        key.removeprefix(name).strip("_"): Form(each.cell(params), value)
        for key, value in values.items()
        if trend in (each := catalogue.find(key)).trends
    }
    if has_root:
        hypotheses = UNIT_ROOT, STATIONARY[trend]
        model = replace(models.walks([y], terms, [lags * has_lags]), has_lags=has_lags)
    else:
        hypotheses = STATIONARY[trend], UNIT_ROOT
        model = models.noise(least_squares.detrended(y, terms), terms)
    rule = rule_in_words(params, most_lags(params, len(y)) if has_lags else 0)
    return Finding(
        title, hypotheses, forms, model, trend, params["nobs"] - lags * has_lags, lags, rule
    )


def with_belt(found: Finding, y: Floats) -> Finding:
    """So that the result has an interval for the largest root."""
    cell = found.forms[""].cell
    level = least_squares.detrended(y[:-1], terms_of(cell.params))
    root = 1 + float(level @ np.diff(y) / (level @ level))
    belt = *table.nominal(cell, found.nobs), root
    return replace(found, finish=partial(replace, _belt=belt))
