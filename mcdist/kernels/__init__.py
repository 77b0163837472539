"""The compiled code. Nothing here reads or writes a file, apart from the cache of kernels.

Each family of statistics is a module in `families` with one entry point,

    sampler(source, cells, route) -> Sampler

where `source` holds the parameters that the cells share. The sampler fills `out[i, j]` with
cell i of replication `first + j`; the width of `out` is a multiple of `lanes.WIDTH`.
"""

from collections.abc import Callable

from mcdist.arrays import Floats

Key = tuple[int, int]
Sampler = Callable[[Key, int, Floats], None]
