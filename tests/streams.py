"""The very normals that a kernel sees, for its twin."""

import numba
import numpy as np

from mcdist import catalogue
from mcdist.engine.jobs import lone_job
from mcdist.kernels.random.normals import first_normals
from mcdist.kernels.simd.lanes import WIDTH, rows

SEED, SIZE = 11, 21  # not a whole number of lanes


@numba.njit
def _fill(out, key, first, substream):
    blocks, positions, _ = out.shape
    for i in range(blocks):
        first_normals(rows(out) + i * positions, positions, key, first + i * WIDTH, substream)


def normals(key, first, count, positions, substream=0):
    """As (replication, position)."""
    out = np.empty((-(-count // WIDTH), positions + positions % 2, WIDTH))
    _fill(out, key, first, substream)
    return out.transpose(0, 2, 1).reshape(-1, out.shape[1])[:count, :positions]


def seen(nobs, positions, substream=0, size=SIZE):
    key = lone_job(catalogue.distribution_cell("df_tau", {"nobs": nobs}), "auto").key(SEED)
    return normals(key, 0, size, positions, substream)


def shocks(nobs, series=0, offset=0):
    """The first value and the nobs steps of a series."""
    return np.delete(seen(nobs, nobs + 2, series + offset), 1, axis=1)
