"""Statistics of panels, from their NumPy definitions in the catalogue.

Each unit's function runs as a tape, or the ADF regression as its own kernel, with the units of a
replication as so many more blocks of lanes. NumPy then pools them.

Under the alternative, the first round(share × units) units have the root 1 + c/nobs in their first
series. For `hadri` they gain c/nobs times a walk each, and for `cd` times one noise for them all.
"""

import functools
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue import Statistic
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.process import root
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.statistic import Cell
from mcdist.catalogue.traced.panel.combined import unit_adf
from mcdist.catalogue.traced.panel.dependence import cd
from mcdist.catalogue.traced.panel.units import (
    Apply,
    Panel,
    example,
    flat_results,
    lags_of_unit,
    spans_of,
)
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families import procedures
from mcdist.kernels.functions.applying import results_of
from mcdist.kernels.functions.routes import PILOTS, Route
from mcdist.kernels.paths import sources
from mcdist.kernels.paths.process import describe
from mcdist.kernels.regression import augmented
from mcdist.kernels.regression.procedure import Procedure
from mcdist.kernels.simd.lanes import WIDTH, aligned
from mcdist.laws.tabulated import shipped_law
from mcdist.tracing.tracer import Subject

_ROOM = 1 / 6  # larger groups than usual, or NumPy's calls would cost as much as the kernels
_POOLING, _PAIR = 12.0, 40.0  # nanoseconds of NumPy, for a value and for a ragged pair of units
_CHOOSING = threading.Lock()


@functools.lru_cache(maxsize=256)
def _adf(arguments: Any, points: int) -> Procedure:
    params = dict(arguments)
    terms, most = TRENDS.index(params["trend"]), lags_of_unit(params, points).most
    return procedures.adf(augmented.augmented(params, points, terms, most))


def _or_zeros(data: Floats, function: Callable[..., Any], arguments: Params, count: int) -> Any:
    try:
        with np.errstate(all="ignore"):
            return flat_results(data, function, arguments)
    except np.linalg.LinAlgError:
        return [0.0] * count


@functools.lru_cache(maxsize=256)
def _route(
    function: Callable[..., Any], arguments: Any, shape: tuple[int, int], is_noise: bool
) -> Route:
    count = sum(map(np.size, example(function, arguments, shape)))
    call = {"function": function, "arguments": dict(arguments), "count": count}
    noise = np.random.default_rng(1979).normal(size=(PILOTS, *shape))
    pilots = (noise if is_noise else noise.cumsum(axis=2)).reshape(PILOTS, -1)
    subject = Subject(_or_zeros, call, shape, shape[0] == 1)
    return Route(subject, function.__name__, (count,), pilots, True)


def _apply(
    is_noise: bool, function: Callable[..., Any], arguments: Params, paths: Floats
) -> Floats:
    """Signs can make a short unit of whole numbers an exact line. It then counts as zero."""
    if function is unit_adf:
        adf = _adf(tuple(arguments.items()), paths.shape[2])
        found = adf.run(paths, adf.workspace())[[0, -1]]
    else:
        with _CHOOSING:
            route = _route(function, tuple(arguments.items()), paths.shape[1:3], is_noise)
        found = results_of(route, paths)
    return found if math.isfinite(found.sum()) else np.nan_to_num(found, posinf=0.0, neginf=0.0)


def _built_in(cell: Cell, statistic: Statistic) -> sources.Fill:
    shared, dim = cell.shared(), cell.params.get("dim", 1)
    moved: Ints = dim * np.arange(round(shared["share"] * shared["units"]))
    rest = np.setdiff1d(np.arange(cell.columns), moved)
    is_noise, is_common = statistic.alternative == "walk", statistic.computed_by is cd
    null = describe(shared, float(not is_noise), cell.length)
    alternative = null if is_noise else describe(shared, root(shared), cell.length)
    added = describe({}, float(not is_common))

    def fill(key: Key, first: int, paths: Floats) -> None:
        sources.autoregress_each(alternative, moved, key, first, paths)
        sources.autoregress_each(null, rest, key, first, paths)
        for j in moved if is_noise and shared["c"] else ():
            extra = aligned(len(paths), 1, cell.length, WIDTH)
            sources.autoregress(added, cell.columns + j * (not is_common), 0, key, first, extra)
            paths[:, j] += shared["c"] / shared["nobs"] * extra[:, 0]

    return fill


def cost(cells: Sequence[Cell]) -> float:
    """Of the tapes that one draw runs, and of the NumPy around them."""
    cell, statistic, costs = cells[0], cells[0].statistic, []
    is_noise = statistic.alternative == "walk"

    def noted(function: Callable[..., Any], arguments: Params, paths: Floats) -> Floats:
        if function is not unit_adf:
            route = _route(function, tuple(arguments.items()), paths.shape[1:3], is_noise)
            costs.append(len(paths) * route.nanoseconds())
        return _apply(is_noise, function, arguments, paths)

    _of_one_function([cell], noted)(Key(1979, 1981), 0, np.empty((1, WIDTH)))
    is_ragged = isinstance(cell.source, Fitted) and np.any(cell.source.absent)
    pairs = cell.params["units"] ** 2 * (is_ragged and statistic.computed_by is cd)
    return sum(costs) + _POOLING * cell.columns * cell.length + _PAIR * pairs


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    def function_of(cell: Cell) -> Any:
        return cell.statistic.computed_by, *cell.statistic.arguments(cell.params).items()

    apply = functools.partial(_apply, cells[0].statistic.alternative == "walk")
    return sources.by_parts(cells, function_of, lambda own, _: _of_one_function(own, apply))


def _of_one_function(cells: list[Cell], apply: Apply) -> Sampler:
    cell, statistic = cells[0], cells[0].statistic
    function = statistic.computed_by
    assert function
    units, arguments = cell.params["units"], statistic.arguments(cell.params)
    groups = sources.series_in_lanes(cell, cell.length, _built_in(cell, statistic), _ROOM)
    absent = cell.source.absent if isinstance(cell.source, Fitted) else None
    is_there = np.ones((cell.length, cell.columns), bool) if absent is None else ~absent
    spans = spans_of(is_there[:, :: cell.columns // units])
    forms = {i: c.statistic.result for i, c in enumerate(cells) if not c.unit}
    of_units = [i for i, each in enumerate(cells) if each.unit]
    which = [cells[i].unit - 1 for i in of_units]

    def sample(key: Key, first: int, out: Floats) -> None:
        for place, paths in groups(key, range(first, first + out.shape[1])):
            values = paths.reshape(len(paths), units, -1, cell.length, WIDTH)
            with np.errstate(all="ignore"):
                found = function(Panel(values, spans, shipped_law, apply), **arguments)
            for row, form in forms.items():
                out[row, place] = getattr(found, form).ravel()
            if of_units:
                out[of_units, place] = found.units[which].reshape(len(which), -1)

    return sample
