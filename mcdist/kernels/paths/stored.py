"""Whole series, stored one after another, for statistics that need more than moments.

They use the same normals as the walks of the built-in statistics, so they are the same series.
"""

from collections.abc import Iterator

import numpy as np

from mcdist.arrays import Floats
from mcdist.kernels import Key
from mcdist.kernels.paths.process import BLOCK, STATE, Process, fill_shocks, first_value
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, fma, rows, scratch

_GROUP_VALUES = 1 << 16  # made at a time: they stay in the cache until they are read


@kernel
def _fill(process: Process, unit: float, key: Key, first: int, offset: int, out: Floats) -> None:
    """`out[replication, time, series]`, for series numbered from `offset`."""
    state, block = scratch(STATE, np.float64), np.empty((BLOCK, WIDTH))
    count, points, dim = out.shape
    flat = out.reshape((count, points * dim))
    for start in range(0, count, WIDTH):
        for index in range(dim):
            y = first_value(process, state, key, first + start, offset + index, points - 1)
            for position in range(0, points, BLOCK):
                size, values = min(BLOCK, points - position), rows(block)
                fill_shocks(process, values, size, state)
                for t in range(size):
                    values[t], y = y * unit, fma(y, process.root, values[t])
                for i in range(WIDTH):
                    target = flat[start + i, position * dim + index :]
                    for t in range(size):
                        target[t * dim] = block[t, i]


def groups(
    process: Process, unit: float, shape: tuple[int, int], key: Key, span: range, offset: int = 0
) -> Iterator[tuple[slice, Floats]]:
    """The series of these replications, a few at a time, with their place in the span."""
    size = max(_GROUP_VALUES // (shape[0] * shape[1] * WIDTH), 1) * WIDTH
    memory = np.empty((min(size, len(span)), *shape))
    for start in range(0, len(span), size):
        paths = memory[: len(span) - start]
        _fill(process, unit, key, span.start + start, offset, paths)
        yield slice(start, start + len(paths)), paths
