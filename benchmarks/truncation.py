"""What doubling the spectral terms does to the shipped critical values.

Both expansions are drawn on the same normals. The shift in a quantile is the mean difference
among the pairs that lie around it, which is far less noisy than the difference of two quantiles.
"""

from pathlib import Path
from unittest import mock

import numpy as np

import mcdist
from mcdist.arrays import Floats
from mcdist.catalogue.statistic import ORIENT
from mcdist.engine import jobs
from mcdist.engine.config import load_config
from mcdist.engine.draws import draw_job
from mcdist.engine.plan import make_plan
from mcdist.kernels.paths import forms, walks
from mcdist.laws.sources import shipped

from . import Rows
from .timing import rounded, sized

_ALPHAS = np.array([0.01, 0.05, 0.1])
_TERMS = ((forms, "leading_terms"), (walks, "gram_terms"), (walks, "area_terms"))
# The other kernels are held against the exact route, which is far sharper than these pairs.
_PAIRS = {"johansen": 2e5, "engle_granger": 2e6, "spurious": 1e7, "variance_ratio": 1e7}
_TABLES = ("engle_granger", "functionals", "johansen")
# Where pairs are too noisy to bound the shift, also start from fewer terms, which magnifies it.
_STARTS = {"johansen": (1, 0.25), "engle_granger": (1, 0.5)}


def _draws(job: jobs.Job, factor: float, size: int) -> Floats:
    def scaled(module: object, name: str) -> object:
        usual = getattr(module, name)
        return mock.patch.object(module, name, lambda given: int(factor * usual(given)))

    with scaled(*_TERMS[0]), scaled(*_TERMS[1]), scaled(*_TERMS[2]):
        jobs.forget_samplers()
        try:
            return draw_job(job, 1, size, None)
        finally:
            jobs.forget_samplers()


def _shifts(job: jobs.Job, factor: float, size: int) -> Floats:
    """Each critical value's shift and that shift's own error, in the table's standard errors."""
    found = []
    pairs = zip(job.cells, _draws(job, factor, size), _draws(job, 2 * factor, size), strict=True)
    for cell, fewer, more in pairs:
        law = mcdist.distribution(cell.name, **cell.params)
        fewer, more = ORIENT[law.tail](fewer), ORIENT[law.tail](more)
        bounds = np.quantile(fewer + more, 1 - np.outer(_ALPHAS, [1.5, 0.5]))
        for (low, high), stderr in zip(bounds, law.critical_stderr(_ALPHAS), strict=True):
            gaps = (more - fewer)[(low <= fewer + more) & (fewer + more <= high)]
            found.append(np.array([gaps.mean(), gaps.std() / np.sqrt(len(gaps))]) / stderr)
    return np.array(found)


def truncation(scale: float) -> Rows:
    """Shifts from doubling the terms, in the shipped standard errors, beside their own noise"""
    for file in (each for each in shipped() if Path(each.path).stem in _TABLES):
        plan = make_plan(load_config(mcdist.open_table(file.path).config))
        spectral = [job for job in plan.jobs if job.route == "spectral" and job.family in _PAIRS]
        # Tables that are smooth in a parameter have many passes; a few span their range.
        for family in dict.fromkeys(job.family for job in spectral):
            passes = [job for job in spectral if job.family == family]
            chosen = sorted(set(np.linspace(0, len(passes) - 1, sized(3, scale, 1)).astype(int)))
            size = sized(_PAIRS[family], scale)
            for factor in _STARTS.get(family, (1,)):
                shift, noise = np.vstack([_shifts(passes[i], factor, size) for i in chosen]).T
                yield {
                    "table": Path(file.path).stem,
                    "family": family,
                    "from_terms": factor,
                    "values": len(shift),
                    "rms_shift": rounded(np.sqrt(np.mean(shift**2)), 2),
                    "rms_noise": rounded(np.sqrt(np.mean(noise**2)), 2),
                    "largest_shift": rounded(np.abs(shift).max(), 2),
                }
