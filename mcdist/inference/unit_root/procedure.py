"""What the classical tests of a unit root share."""

from dataclasses import replace
from functools import partial

import numpy as np

from mcdist.algebra.least_squares import detrended
from mcdist.arrays import Floats
from mcdist.inference.findings import STATIONARY, UNIT_ROOT, Finding, OnData, terms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import table


def against_stationarity(title: str, on_data: OnData, data: Data) -> Finding:
    hypotheses = UNIT_ROOT, STATIONARY[on_data.params["trend"]]
    return on_data.finding(title, hypotheses, on_data.null_model(data.y))


def with_belt(found: Finding, y: Floats) -> Finding:
    """So that the result has an interval for the largest root."""
    cell = found.forms[""].cell
    level = detrended(y[:-1], terms_of(cell.params))
    root = 1 + float(level @ np.diff(y) / (level @ level))
    belt = *table.nominal(cell, found.nobs), root
    return replace(found, finish=partial(replace, _belt=belt))
