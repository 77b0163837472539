"""Where a p-value comes from. There is a module for each source, and each serves every test."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mcdist.catalogue import Cell
from mcdist.catalogue.nulls import arma
from mcdist.catalogue.nulls.arma import ARMA
from mcdist.catalogue.nulls.models import NullModel
from mcdist.catalogue.nulls.wild import WILD
from mcdist.catalogue.sources import Fitted, Multipliers
from mcdist.errors import InputError
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import table
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.lookup import Distribution
from mcdist.lookup.simulating import simulated

__all__ = ["ARMA", "WILD", "laws", "process", "serves", "simulate", "with_even_variance"]


def process(request: Request, model: NullModel, notes: list[str]) -> Fitted | None:
    """What to simulate; None is the catalogue's own Gaussian process."""
    if request.null == ARMA:
        return arma.fitted(model, notes)
    return (model.wild or model.errors)() if request.null == WILD else model.gaussian


def simulate(request: Request, cells: Sequence[Cell]) -> list[Distribution]:
    request.has_drawn = True
    return simulated(cells, request.replications or USUAL_REPLICATIONS, request.seed)


def with_even_variance(fitted: Fitted | None) -> Fitted | None:
    """For a test of the variance, whose null must not take the data's pattern of it."""
    if fitted is None or fitted.residuals is None:
        return fitted
    return replace(fitted, residuals=np.ones_like(fitted.residuals), multipliers=Multipliers.NORMAL)


def laws(
    request: Request, forms: Iterable[Any], model: NullModel, nobs: int, data: Data
) -> list[Distribution]:
    """One for each form. A table is taken at `nobs`."""
    if request.null == "table":
        return [
            form.limit or table.law(form.cell, nobs, data.notes, request.table) for form in forms
        ]
    fitted = process(request, model, data.notes)
    cells = [form.cell.with_source(form.adapt(fitted)) for form in forms]
    request.afford(cells, data)
    return simulate(request, cells)


def serves(request: Request, cell: Cell, nobs: int) -> bool:
    """Whether a further form has a null here. The main test stands without it."""
    try:
        cell.check()
    except InputError:
        return False
    return request.null != "table" or table.covers(cell, nobs)
