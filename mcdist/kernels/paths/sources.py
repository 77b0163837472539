"""Whole series for a cell, whether from the built-in process, a user's, or a fitted model.

Procedures read them *in lanes*, as (block, series, time, lane); users' functions read them
*stored*, as (replication, time, series). Either way they come a few at a time, so that they are
still in the cache when they are read.
"""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.process import root
from mcdist.catalogue.sources import Fitted, UserProcess
from mcdist.catalogue.statistic import Cell
from mcdist.errors import InputError
from mcdist.kernels import Key
from mcdist.kernels.paths import stored
from mcdist.kernels.paths.process import (
    BLOCK,
    STATE,
    Process,
    describe,
    fill_plain,
    fill_shocks,
    first_value,
)
from mcdist.kernels.paths.user_code import blaming, compiled
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, aligned, fma, rows, scratch, splat, widened

Groups = Callable[[Key, range], Iterator[tuple[slice, Floats]]]
Fill = Callable[[Key, int, Floats], None]  # series in lanes, from a replication on
_GROUP_VALUES = 1 << 17


@kernel
def autoregress(
    process: Process, index: int, column: int, key: Key, first: int, paths: Floats
) -> None:
    """Series number `index` of each replication, into one column of the paths."""
    state, normals = scratch(STATE, np.float64), scratch(BLOCK, np.float32)
    blocks, dim, points, _ = paths.shape
    for block in range(blocks):
        path = rows(paths) + (block * dim + column) * points
        y = path[0] = first_value(process, state, key, first + block * WIDTH, index, points - 1)
        for position in range(1, points, BLOCK):
            count, values = min(BLOCK, points - position), path + position
            if process.is_plain:
                fill_plain(normals, count, state)
                for t in range(count):
                    y = values[t] = fma(y, process.root, widened(normals[t], path))
            else:
                shocks = scratch(BLOCK, np.float64)
                fill_shocks(process, shocks, count, state)
                for t in range(count):
                    y = values[t] = fma(y, process.root, shocks[t])


class Model(NamedTuple):
    """A `Fitted` model; the array that it does not use is empty."""

    fixed: Floats
    coefficients: Floats
    given: int
    residuals: Floats
    factor: Floats


@kernel
def recur(model: Model, paths: Floats) -> None:
    """From normals to the model's series, in place. Its factor is lower triangular."""
    blocks, dim, points, _ = paths.shape
    for block in range(blocks):
        y = rows(paths) + block * dim * points
        for t in range(points):
            for i in range(dim - 1, -1, -1):
                value = splat(model.fixed[t, i])
                if t >= model.given:
                    if len(model.residuals):
                        value = fma(y[t], model.residuals[t, i], value)
                    for j in range(i + 1 if len(model.factor) else 0):
                        value = fma(y[j * points + t], model.factor[i, j], value)
                    for lag in range(min(len(model.coefficients), t)):
                        for j in range(dim):
                            weight = model.coefficients[lag, i, j]
                            value = fma(y[j * points + t - lag - 1], weight, value)
                y[i * points + t] = value


def model_of(fitted: Fitted) -> Model:
    none = np.empty((0, 0))
    fixed, coefficients, residuals, factor = (
        np.array(none if each is None else each, float, order="C")
        for each in (fitted.fixed, fitted.coefficients, fitted.residuals, fitted.factor)
    )
    return Model(fixed, coefficients, fitted.given, residuals, factor)


def _fitted(fitted: Fitted) -> Fill:
    model, normal = model_of(fitted), describe({}, 0.0)

    def fill(key: Key, first: int, paths: Floats) -> None:
        for j in range(max(len(model.factor), 1)):
            autoregress(normal, j, j, key, first, paths)
        recur(model, paths)

    return fill


def _users_series(cell: Cell, unit: float) -> Groups:
    source, shape = cell.source, (cell.length, cell.columns)
    assert isinstance(source, UserProcess)
    shared = cell.shared()
    # The drift is added to each shock, so that a sum of the shocks drifts.
    shocks = describe(shared, 0.0, cell.length)
    apply = compiled(source.code).applying(source.call_of(shared, *shape), shape)
    label = f"the process {source.name}"

    def groups(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        for place, errors in stored.groups(shocks, 1.0, shape, key, span):
            series = np.empty_like(errors)
            with blaming(label):
                apply(errors, 1, series)
            if not np.isfinite(series).all():
                raise InputError(f"{label} gave NaN or infinity in a series")
            yield place, series * unit

    return groups


def stored_series(cell: Cell, process: Process, unit: float, points: int) -> Groups:
    if cell.source:
        return _users_series(cell, unit)
    return functools.partial(stored.groups, process, unit, (points, cell.columns))


def in_groups(fill: Fill, dim: int, points: int, room: int = 1) -> Groups:
    """`room` is how many times its size the caller will make of each group."""

    def groups(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        blocks = max(_GROUP_VALUES // (room * dim * points * WIDTH), 1)
        memory = aligned(min(blocks, len(span) // WIDTH), dim, points, WIDTH)
        for start in range(0, len(span), blocks * WIDTH):
            paths = memory[: (len(span) - start) // WIDTH]
            fill(key, span.start + start, paths)
            yield slice(start, start + len(paths) * WIDTH), paths

    return groups


def series_in_lanes(cell: Cell, points: int, built_in: Fill | None = None, room: int = 1) -> Groups:
    """`built_in` makes the series of a cell that has no source; by default, a `system`."""
    if isinstance(cell.source, Fitted):
        return in_groups(_fitted(cell.source), cell.source.fixed.shape[1], points, room)
    if not cell.source:
        return in_groups(built_in or system(cell), cell.columns, points, room)
    users = _users_series(cell, 1.0)

    def groups(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        for place, series in users(key, span):
            blocks = series[:, :points].reshape(-1, WIDTH, points, cell.columns)
            yield place, blocks.transpose(0, 3, 2, 1).copy()

    return groups


def system(cell: Cell) -> Fill:
    """The first series has the root 1 + c/nobs, and the others are walks.

    The first one's shocks have the squared correlation rho2 with the second's. The numbers of the
    series run backwards, since the statistics of the limit take the last as the dependent one.
    """
    shared, dim = cell.shared(), cell.columns
    own, rho2 = describe(shared, root(shared)), shared.get("rho2", 0.0)
    walk = describe(shared, 1.0)
    # The second series' shocks under the first one's root; the drift is counted once.
    borrowed = describe({**shared, "drift": 0.0}, own.root)._replace(first_mean=0.0)

    def fill(key: Key, first: int, paths: Floats) -> None:
        if rho2:
            mixed = np.empty((len(paths), 2, *paths.shape[2:]))
            autoregress(borrowed, dim - 1, 0, key, first, mixed)
            autoregress(borrowed, dim - 2, 1, key, first, mixed)
        for j in range(dim):
            autoregress(walk if j else own, dim - 1 - j, j, key, first, paths)
        if rho2:
            paths[:, 0] += ((1 - rho2) ** 0.5 - 1) * mixed[:, 0] + rho2**0.5 * mixed[:, 1]

    return fill
