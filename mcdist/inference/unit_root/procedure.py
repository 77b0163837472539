"""What the classical tests of a unit root share."""

from dataclasses import replace
from functools import partial

import numpy as np

from mcdist.algebra.least_squares import detrended
from mcdist.arrays import Floats
from mcdist.inference.findings import STATIONARY, UNIT_ROOT, Finding, OnData, terms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models, table


def against_stationarity(title: str, on_data: OnData, data: Data) -> Finding:
    params, has_lags = on_data.params, "max_lags" in on_data.params
    model = models.walks([data.y], terms_of(params), [on_data.lags * has_lags])
    hypotheses = UNIT_ROOT, STATIONARY[params["trend"]]
    return on_data.finding(title, hypotheses, replace(model, has_lags=has_lags))


def with_belt(found: Finding, y: Floats) -> Finding:
    """So that the result has an interval for the largest root."""
    cell = found.forms[""].cell
    level = detrended(y[:-1], terms_of(cell.params))
    root = 1 + float(level @ np.diff(y) / (level @ level))
    belt = *table.nominal(cell, found.nobs), root
    return replace(found, finish=partial(replace, _belt=belt))
