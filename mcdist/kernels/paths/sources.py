"""Whole series for a cell, whether from the built-in process, a user's, or a fitted model.

They are laid out as (block, series, time, lane), and come a few at a time, so that they are still
in the cache when they are read.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.process import root
from mcdist.catalogue.sources import Fitted, Multipliers, UserProcess
from mcdist.catalogue.statistic import Cell
from mcdist.errors import InputError
from mcdist.kernels import Key, Sampler
from mcdist.kernels.functions.applying import results_of, route_for
from mcdist.kernels.functions.generator import identified, with_generator
from mcdist.kernels.functions.plain import blaming
from mcdist.kernels.functions.routes import PILOTS, Route
from mcdist.kernels.paths.process import (
    BLOCK,
    STATE,
    Process,
    describe,
    fill_plain,
    fill_shocks,
    first_value,
)
from mcdist.kernels.simd.compiling import kernel, routine
from mcdist.kernels.simd.lanes import (
    WIDTH,
    Rows,
    aligned,
    fma,
    if_less,
    rows,
    scratch,
    splat,
    widened,
)
from mcdist.kernels.tape.tape import in_rows
from mcdist.tracing.tracer import Subject

Groups = Callable[[Key, range], Iterator[tuple[slice, Floats]]]
Fill = Callable[[Key, int, Floats], None]  # series in lanes, from a replication on
_GROUP_VALUES = 1 << 17
_NORMALS = describe({}, 0.0)
_NO_SERIES = 64  # the values that an experiment counts as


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
    """A `Fitted` model; an array that it does not use is empty."""

    fixed: Floats
    coefficients: Floats
    given: int
    residuals: Floats
    factor: Floats
    ar: Floats
    ma: Floats
    is_shared: bool  # all series take the first one's multipliers
    is_sign: bool


@routine
def _make_shocks(model: Model, y: Rows, dim: int, points: int) -> None:
    """From normals, in place. The factor is lower triangular."""
    for i in range(dim - 1, -1, -1):
        own = y + i * points
        normals = y if model.is_shared else own
        for t in range(points):
            value = splat(0.0)
            if len(model.residuals):
                size = model.residuals[t, i]
                value = (
                    if_less(normals[t], 0.0, -size, size) if model.is_sign else normals[t] * size
                )
            for j in range(i + 1 if len(model.factor) else 0):
                value = fma(y[j * points + t], model.factor[i, j], value)
            own[t] = value if t >= model.given else splat(0.0)


@routine
def _colour(ar: Floats, ma: Floats, e: Rows, points: int) -> None:
    for t in range(points - 1 if len(ma) else 0, 0, -1):
        for lag in range(min(len(ma), t)):
            e[t] = fma(e[t - lag - 1], ma[lag], e[t])
    for t in range(points if len(ar) else 0):
        for lag in range(min(len(ar), t)):
            e[t] = fma(e[t - lag - 1], ar[lag], e[t])


@kernel
def recur(model: Model, paths: Floats) -> None:
    """From normals to the model's series, in place."""
    blocks, dim, points, _ = paths.shape
    lags, width, _ = model.coefficients.shape
    for block in range(blocks):
        y = rows(paths) + block * dim * points
        _make_shocks(model, y, dim, points)
        for i in range(len(model.ar)):
            _colour(model.ar[i], model.ma[i], y + i * points, points)
        for start in range(0, dim, width):
            own = y + start * points
            for t in range(points):
                for i in range(width):
                    value = own[i * points + t] + model.fixed[t, start + i]
                    for lag in range(min(lags, t) if t >= model.given else 0):
                        for j in range(width):
                            weight = model.coefficients[lag, i, j]
                            value = fma(own[j * points + t - lag - 1], weight, value)
                    own[i * points + t] = value


def model_of(fitted: Fitted) -> Model:
    arrays = (
        fitted.fixed,
        fitted.coefficients,
        fitted.residuals,
        fitted.factor,
        fitted.ar,
        fitted.ma,
    )
    fixed, coefficients, residuals, factor, ar, ma = (
        np.array(np.empty((0, 0)) if each is None else each, float, order="C") for each in arrays
    )
    is_shared = not len(factor) and fitted.multipliers in (Multipliers.NORMAL, Multipliers.SIGN)
    is_sign = fitted.multipliers in (Multipliers.SIGN, Multipliers.OWN_SIGN)
    return Model(fixed, coefficients, fitted.given, residuals, factor, ar, ma, is_shared, is_sign)


@kernel
def autoregress_each(process: Process, columns: Ints, key: Key, first: int, paths: Floats) -> None:
    """Each of these columns, as the series of that number."""
    for j in columns:
        autoregress(process, j, j, key, first, paths)


def of_fitted(fitted: Fitted) -> Fill:
    model = model_of(fitted)
    drawn = np.arange(1 if model.is_shared else model.fixed.shape[1])

    def fill(key: Key, first: int, paths: Floats) -> None:
        autoregress_each(_NORMALS, drawn, key, first, paths)
        recur(model, paths)
        if fitted.absent is not None:
            paths[:, fitted.absent.T] = np.nan

    return fill


def independent(process: Process) -> Fill:
    def fill(key: Key, first: int, paths: Floats) -> None:
        autoregress_each(process, np.arange(paths.shape[1]), key, first, paths)

    return fill


def noise_and_walk(source: Params, points: int | None = None) -> Fill:
    """Each series is noise, plus c/nobs times a walk of its own."""
    nobs = source["nobs"]
    noise = independent(describe(source, 0.0, points or nobs))
    walk = describe({}, 1.0)._replace(first_scale=0.0)

    def fill(key: Key, first: int, paths: Floats) -> None:
        noise(key, first, paths)
        for j in range(paths.shape[1] if source["c"] else 0):
            walks = aligned(len(paths), 1, paths.shape[2] + 1, WIDTH)
            autoregress(walk, paths.shape[1] + j, 0, key, first, walks)
            paths[:, j] += source["c"] / nobs * walks[:, 0, 1:]

    return fill


def pilots(groups: Groups, subject: Subject) -> Floats:
    """Paths in rows, the same whatever the seed."""
    key, found = Key(1979, 1981), []
    for place, paths in groups(key, range(PILOTS)):
        own = identified(subject, paths, key, place.start)
        found.append(in_rows(own.reshape(len(own), -1, WIDTH)).copy())
    return np.concatenate(found)


def _shocks(cell: Cell) -> Fill:
    """The drift is added to each, so that a sum of them drifts."""
    return independent(describe(cell.shared(), 0.0, cell.length))


def process_route(cell: Cell) -> Route:
    source, shared = cell.source, cell.shared()
    assert isinstance(source, UserProcess)
    shape, own = source.call_of(shared, cell.length, cell.columns)
    stored = source.width(cell.columns), cell.length
    arguments = source.code.signature.arguments(own)
    subject = with_generator(Subject(source.code.function, arguments, stored, not shape[1:]))

    def choose() -> Route:
        return Route(
            subject,
            source.name,
            stored[::-1],
            pilots(in_groups(_shocks(cell), *stored), subject),
            False,
        )

    return route_for((source.token, stored, *shared.items()), choose)


def _users_series(cell: Cell, points: int) -> Groups:
    route, label = process_route(cell), f"the process {cell.params['process']}"
    shocks = in_groups(_shocks(cell), *route.subject.stored)

    def groups(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        for place, errors in shocks(key, span):
            with blaming(label):
                given = identified(route.subject, errors, key, span.start + place.start, role=1)
                series = results_of(route, given)
            if not np.isfinite(series).all():
                raise InputError(f"{label} gave NaN or infinity in a series")
            blocks = series.reshape(cell.length, -1, len(errors), WIDTH)[:points, : cell.columns]
            yield place, blocks.transpose(2, 1, 0, 3).copy()

    return groups


def in_groups(fill: Fill, dim: int, points: int, room: float = 1) -> Groups:
    """`room` is how many times its size the caller will make of each group."""

    def groups(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        blocks = max(int(_GROUP_VALUES // (room * (dim * points or _NO_SERIES) * WIDTH)), 1)
        memory = aligned(min(blocks, len(span) // WIDTH), dim, points, WIDTH)
        for start in range(0, len(span), blocks * WIDTH):
            paths = memory[: (len(span) - start) // WIDTH]
            fill(key, span.start + start, paths)
            yield slice(start, start + len(paths) * WIDTH), paths

    return groups


def series_in_lanes(
    cell: Cell, points: int, built_in: Fill | None = None, room: float = 1
) -> Groups:
    """`built_in` makes the series of a cell that has no source; by default, a `system`."""
    if isinstance(cell.source, Fitted):
        return in_groups(of_fitted(cell.source), cell.source.fixed.shape[1], points, room)
    if not cell.source:
        return in_groups(built_in or system(cell), cell.columns, points, room)
    return _users_series(cell, points)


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


def by_parts(
    cells: Sequence[Cell], part: Callable[[Cell], Any], build: Callable[[list[Cell], Any], Sampler]
) -> Sampler:
    """One sampler from several, for cells of one pass that need different paths."""
    rows_of: dict[Any, list[int]] = {}
    for row, cell in enumerate(cells):
        rows_of.setdefault(part(cell), []).append(row)
    samplers = [(own, build([cells[i] for i in own], which)) for which, own in rows_of.items()]

    def sample(key: Key, first: int, out: Floats) -> None:
        for own, draw in samplers:
            values = np.empty((len(own), out.shape[1]))
            draw(key, first, values)
            out[own] = values

    return sample
