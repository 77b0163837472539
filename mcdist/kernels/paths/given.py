"""A user's process for the families that step through shocks and keep no series.

They get the shocks that would make the user's series under their own root.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.process import root
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths.process import GIVEN
from mcdist.kernels.paths.sources import series_in_lanes
from mcdist.kernels.simd.lanes import WIDTH

Build = Callable[[Params, Sequence[Cell], str], Sampler]


def stepping(build: Build) -> Build:
    """Decorates a family's `sampler`."""

    def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
        if not cells[0].source:
            return build(source, cells, route)
        is_noise = cells[0].statistic.alternative == "walk"
        own_root, groups = (
            0.0 if is_noise else root(source),
            series_in_lanes(cells[0], source["nobs"] + 1),
        )

        def sample(key: Key, first: int, out: Floats) -> None:
            draw = None
            for place, paths in groups(key, range(first, first + out.shape[1])):
                if draw is None:  # the first group is the largest
                    shocks = np.empty_like(paths)
                    draw = build(
                        {**source, GIVEN: shocks, **({"c": 0.0} if is_noise else {})}, cells, route
                    )
                # These families take the last series as the dependent one, and users the first.
                shocks[: len(paths)] = paths[:, ::-1]
                shocks[: len(paths), :, 1:] -= own_root * paths[:, ::-1, :-1]
                values = np.empty((len(cells), len(paths) * WIDTH))
                draw(key, 0, values)
                out[:, place] = values

        return sample

    return sampler
