"""A user's process for the families that step through shocks and keep no series.

They get the shocks that would make the user's series under their own root. Their sums of squares
would lose the digits of a series that lies far from zero, so whatever level and trend a statistic
ignores is taken out first.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.process import root
from mcdist.catalogue.statistic import Cell
from mcdist.errors import InputError
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths.process import GIVEN
from mcdist.kernels.paths.sources import by_parts, series_in_lanes
from mcdist.kernels.simd.lanes import WIDTH

Build = Callable[[Params, Sequence[Cell], str], Sampler]


def _ignored_terms(cell: Cell) -> tuple[int, bool]:
    """And whether it fits a constant, yet depends on the level."""
    own = cell.statistic.ignored_terms
    return (TRENDS.index(cell.params["trend"]) if own is None else own), own == 0


def _less_trend(paths: Floats, basis: Floats) -> Floats:
    """The basis is orthonormal, as (time, term)."""
    if basis.shape[1]:
        paths = paths - paths[:, :, :1]
    return paths - basis @ (basis.T @ paths) if basis.shape[1] > 1 else paths


def _check_level(paths: Floats, cell: Cell) -> None:
    if np.abs(paths[:, :, 0]).max() > 2 * limits.MAX_START * np.diff(paths, axis=2).std():
        raise InputError(
            f"{cell} depends on the level, and loses its digits in a series that starts over "
            f"{limits.MAX_START:,} standard deviations from zero"
        )


def _given(build: Build, source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    is_noise = cells[0].statistic.alternative == "walk"
    own_root = 0.0 if is_noise else root(source)
    points = source["nobs"] + 1
    groups = series_in_lanes(cells[0], points)
    terms, needs_level = _ignored_terms(cells[0])
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, points), 3, increasing=True))[0][:, :terms]
    plain = {"c": 0.0} if is_noise else {}

    def sample(key: Key, first: int, out: Floats) -> None:
        draw = None
        for place, series in groups(key, range(first, first + out.shape[1])):
            if needs_level:
                _check_level(series, cells[0])
            # These families take the last series as the dependent one, and users the first.
            paths = _less_trend(series, basis)[:, ::-1]
            if draw is None:  # the first group is the largest
                shocks = np.empty(paths.shape)
                draw = build({**source, GIVEN: shocks, **plain}, cells, route)
            shocks[: len(paths)] = paths
            shocks[: len(paths), :, 1:] -= own_root * paths[:, :, :-1]
            values = np.empty((len(cells), len(paths) * WIDTH))
            draw(key, 0, values)
            out[:, place] = values

    return sample


def stepping(build: Build) -> Build:
    """Decorates a family's `sampler`."""

    def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
        if not cells[0].source:
            return build(source, cells, route)
        return by_parts(cells, _ignored_terms, lambda own, _: _given(build, source, own, route))

    return sampler
