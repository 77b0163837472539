"""The very normals that a kernel sees, for its twin."""

import numpy as np

from mcdist import catalogue
from mcdist.engine.jobs import lone_job
from mcdist.kernels.normals import normals
from mcdist.kernels.process import START

SEED, SIZE = 11, 21  # not a whole number of lanes


def seen(nobs, positions, substream=0, size=SIZE):
    """As (replication, position)."""
    key = lone_job(catalogue.distribution_cell("df_tau", {"nobs": nobs}), "auto").key(SEED)
    return normals(key, 0, size, positions, substream)


def shocks(nobs, series=0, offset=0):
    """The first value and the nobs steps of a series."""
    return np.hstack([seen(nobs, 1, START + series + offset), seen(nobs, nobs, series + offset)])
