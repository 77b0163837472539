"""A user's statistic on given data: its value, what it ignores, and the model of its null."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcdist.algebra.least_squares import detrended
from mcdist.arrays import Floats
from mcdist.catalogue.custom import Custom
from mcdist.catalogue.nulls import models, panel
from mcdist.catalogue.own_parameters import with_generator
from mcdist.catalogue.statistic import Cell
from mcdist.errors import InputError, McdistError, one_line

_SAME = 1e-6  # the relative change in a statistic that rounding may cause


def evaluate(cell: Cell, values: Floats) -> float:
    """As in a simulation: a functional gets its path from zero, over the root of its steps."""
    statistic = cell.statistic
    assert isinstance(statistic, Custom)
    if statistic.steps:
        values = (values - values[0]) / math.sqrt(len(values) - 1)
    call = statistic.evaluation(cell, [cell])
    try:
        with np.errstate(all="ignore"):
            found = call.function(
                values[:, 0].copy() if call.is_flat else values.copy(),
                **with_generator(call.arguments),
            )
    except McdistError:
        raise
    except Exception as error:
        raise InputError(
            f"{cell.name} failed on the data: {type(error).__name__}: {one_line(error)}"
        ) from error
    if np.size(found) != math.prod(call.returns):
        raise InputError(
            f"{cell.name} must return {math.prod(call.returns)} number(s), not {np.size(found)}"
        )
    return float(np.ravel(found)[call.output])


class Invariance(NamedTuple):
    level: bool
    slope: bool
    scale: bool

    @property
    def terms(self) -> int:
        """The powers of time that it ignores."""
        return self.level * (1 + self.slope)


def invariance_of(cells: list[Cell], values: Floats) -> Invariance:
    """Tried on the data brought to unit size, so that no level of theirs hides a change."""
    size, time = np.nanstd(np.diff(values, axis=0), axis=0), np.arange(len(values))[:, None]
    plain, uneven = (values - np.nanmean(values, axis=0)) / size, 1 + np.arange(len(size)) % 3

    def is_unmoved(moved: Floats) -> bool:
        try:
            before, after = ([evaluate(cell, each) for cell in cells] for each in (plain, moved))
        except InputError:
            return False
        return np.allclose(before, after, _SAME, 1e-12)

    changes = plain + 7.3 * uneven, plain + 0.37 * time * uneven, plain * 3.1 * uneven
    return Invariance(*map(is_unmoved, changes))


def model_of(values: Floats, terms: int, is_noise: bool) -> models.NullModel:
    if values[0].size > 1:
        return panel.model(values.reshape(len(values), -1, 1), terms, is_noise)
    y = values[:, 0]
    model = models.noise(detrended(y, terms), terms) if is_noise else models.walks([y], terms)
    return replace(model, harm=0)
