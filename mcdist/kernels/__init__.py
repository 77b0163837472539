"""The compiled code. Nothing here reads or writes a file, apart from the cache of kernels.

Each family of statistics is a module in `families` with one entry point,

    sampler(source, cells, route) -> Sampler

where `source` holds the parameters that the cells share. The sampler fills `out[i, j]` with
cell i of replication `first + j`; the width of `out` is a multiple of `lanes.WIDTH`.

A family whose draws can be slow also has `cost(cells)`, in nanoseconds. It sets a test's default
replications, and `mcdist bench costs` holds it to the clock.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcdist.arrays import Floats


class Key(NamedTuple):
    """All that makes the normals: Philox's key and, under Sobol sampling, one scramble's points."""

    low: int
    high: int
    net: NDArray[np.uint32] = np.empty((0, 0), np.uint32)  # as random/sobol.py lays it out
    series: int = 0  # that share the points' dimensions; with none, every normal is random


Sampler = Callable[[Key, int, Floats], None]
