"""A NumPy function of a path, a user's or the catalogue's, applied to each simulated path.

A statistic sees y₀, ..., y_nobs. A functional sees y/√n from y₀ = 0. In the limit that is the
exact Ornstein-Uhlenbeck process at n = `steps` points, so a thinned path is exact too.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue.defined import Defined
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.process import has_initial, has_numeric_start, has_stationary_level, root
from mcdist.catalogue.sources import Fitted
from mcdist.catalogue.statistic import Cell, Evaluation
from mcdist.kernels import Key, Sampler
from mcdist.kernels.functions import generator
from mcdist.kernels.functions.applying import Application, results_of, route_for
from mcdist.kernels.functions.plain import blaming
from mcdist.kernels.functions.routes import Route
from mcdist.kernels.paths import sources
from mcdist.kernels.paths.process import describe
from mcdist.tracing.tracer import Subject


class Paths(NamedTuple):
    groups: sources.Groups
    stored: tuple[int, int]  # series and points
    unit: float


def _wiener_paths(cell: Cell, steps: int) -> Paths:
    source = cell.shared()
    if math.isfinite(source["nobs"]):
        steps, c = source["nobs"], 0.0
        process = describe(source, root(source))
    else:
        c = source.get("c", 0.0)
        process = describe(source, math.exp(c / steps), steps + 1)
    if not (has_stationary_level(source, process.root) or (has_initial(source) and source["c"])):
        start = process.first_mean - process.drift if has_numeric_start(source) else 0.0
        process = process._replace(first_scale=0.0, first_mean=start)
    unit = math.sqrt(math.expm1(2 * c / steps) / (2 * c) if c else 1 / steps)
    groups = sources.series_in_lanes(cell, steps + 1, sources.independent(process))
    return Paths(groups, (cell.columns, steps + 1), unit)


def _with_regressors(groups: sources.Groups, regressors: Floats) -> sources.Groups:
    """They are inputs, and not constants, so that one tape serves every data set."""

    def joined(key: Key, span: range) -> Iterator[tuple[slice, Floats]]:
        for place, paths in groups(key, span):
            shape = len(paths), regressors.shape[1], *paths.shape[2:]
            fixed = np.broadcast_to(regressors.T[:, :, None], shape)
            yield place, np.concatenate([paths, fixed], axis=1)

    return joined


def _of_each_kind(fill: sources.Fill, cell: Cell, noises: Sequence[int]) -> sources.Fill:
    """Walks among noise, or noise among walks. Those others have the cell's errors, and no c."""
    is_noise = cell.statistic.alternative == "walk"
    others = np.array([j for j in range(cell.columns) if (j in noises) != is_noise], int)
    process = describe({**cell.shared(), "drift": 0.0}, float(is_noise), cell.length)
    dim = cell.columns

    def mixed(key: Key, first: int, paths: Floats) -> None:
        fill(key, first, paths)
        for j in others:
            sources.autoregress(process, 2 * dim + j, j, key, first, paths)

    return mixed


def paths_of(cell: Cell) -> Paths:
    if cell.statistic.is_experiment:
        return Paths(sources.in_groups(lambda key, first, paths: None, 0, 0), (0, 0), 1.0)
    if steps := cell.statistic.steps_of(cell):
        return _wiener_paths(cell, steps)
    source, points = cell.shared(), cell.length
    if cell.statistic.alternative == "walk":
        points = source["nobs"] if cell.bootstrap and cell.statistic.computed_by else points
        fill = sources.noise_and_walk(source, points)
    elif "rho2" in source:
        fill = sources.system(cell)
    else:
        fill = sources.independent(describe(source, root(source), points))
    if isinstance(cell.statistic, Defined):
        fill = _of_each_kind(fill, cell, cell.statistic.noises(cell.params))
    groups = sources.series_in_lanes(cell, points, fill)
    if isinstance(cell.source, Fitted) and cell.source.regressors is not None:
        groups = _with_regressors(groups, cell.source.regressors)
    return Paths(groups, (cell.columns, points), 1.0)


def _pilot_cell(cell: Cell) -> Cell:
    """One tape serves every c, and every fitted model."""
    if cell.statistic.is_experiment:
        return cell
    if isinstance(cell.source, Fitted) or catalogue.is_built_in(cell.statistic):
        null = cell.standard().changed(c=0.0) if "c" in cell.params else cell
        return replace(null, bootstrap=cell.bootstrap)
    is_free = not cell.source and cell.params["start"] != "stationary"
    return cell.changed(c=0.0) if is_free else cell


def subject_of(cell: Cell, evaluation: Evaluation) -> Subject:
    _, stored, unit = paths_of(cell)
    _, function, arguments, is_flat, _, _, keys = evaluation
    gaps = cell.source.absent if isinstance(cell.source, Fitted) else None
    absent = () if gaps is None else tuple(np.flatnonzero(gaps.T).tolist())
    found = Subject(function, arguments, stored, is_flat, cell.thinning, unit, absent, keys=keys)
    return generator.with_generator(found)


def route_of(cell: Cell, evaluation: Evaluation) -> Route:
    subject = subject_of(cell, evaluation)
    pilot, is_ours = _pilot_cell(cell), catalogue.is_built_in(cell.statistic)
    name = getattr(getattr(cell.statistic, "code", cell), "name", "")

    def choose() -> Route:
        pilots = sources.pilots(paths_of(pilot).groups, subject)
        pilots[:, list(subject.absent)] = np.nan
        return Route(subject, name, evaluation.returns, pilots, is_ours)

    kind = pilot.statistic.alternative, *pilot.shared().items(), pilot.source and pilot.source.token
    return route_for((evaluation.key, subject[2:], kind), choose)


def applied(
    cell: Cell, function: Callable[..., float], arguments: Params, is_flat: bool
) -> Callable[[Floats], Floats]:
    """For other families: a function's value on each of a group of the cell's paths."""
    key = function, *arguments.values()
    route = route_of(cell, Evaluation(key, function, arguments, is_flat, (), 0))
    return lambda paths: results_of(route, paths)[0]


def cost(cells: Sequence[Cell]) -> float:
    return route_of(cells[0], cells[0].statistic.evaluation(cells[0], cells)).nanoseconds()


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    groups = paths_of(cells[0]).groups
    process = *source.items(), cells[0].source and cells[0].source.token
    calls: dict[Hashable, tuple[Cell, Route, dict[int, int]]] = {}
    evaluations = [cell.statistic.evaluation(cell, cells) for cell in cells]
    for row, (cell, evaluation) in enumerate(zip(cells, evaluations, strict=True)):
        if (same := (evaluation.key, cell.thinning)) not in calls:
            calls[same] = cell, route_of(cell, evaluation), {}
        calls[same][-1][row] = evaluation.output

    def sample(key: Key, first: int, out: Floats) -> None:
        values = [np.empty((own.width, out.shape[1])) for _, own, _ in calls.values()]
        running = [
            (cell, Application(own, found, process))
            for (cell, own, _), found in zip(calls.values(), values, strict=True)
        ]
        for place, paths in groups(key, range(first, first + out.shape[1])):
            for cell, application in running:
                with blaming(cell):
                    own = generator.identified(application.subject, paths, key, first + place.start)
                    application.add(place.start, own)
        for cell, application in running:
            with blaming(cell):
                application.finish()
        for (_, _, outputs), found in zip(calls.values(), values, strict=True):
            out[list(outputs)] = found[list(outputs.values())]

    return sample
