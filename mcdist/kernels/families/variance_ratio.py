"""Cochrane's ratio at a fraction b of the sample: ∫Z² over [b, 1], divided by b(1 − b)².

Z(r) = W(r) − W(r − b) − bW(1) has covariance max(b − |r − s|, 0) − b², so the ratio is
Σ λ_k z_k² over that kernel's eigenvalues. They come from its projection on step functions,
whose error is of order 1/steps² and is removed by Richardson's rule; the eigenvalues add up to 1.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from mcdist.arrays import Floats, round_up
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import forms, spectral
from mcdist.kernels.paths.spectral import RUN_ROWS
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import PART, PARTS, WIDTH, regrouped, rows, scratch


def eigenvalues(b: float, count: int) -> Floats:
    def projected(steps: int) -> Floats:
        width = (1 - b) / steps
        lag = np.abs(np.arange(-1, steps + 1)) * width
        twice_integrated = np.maximum(b - lag, 0) ** 3 / 6 + b * b * lag / 2
        covariance = np.diff(twice_integrated, 2) / width - b * b * width
        return linalg.eigvalsh(linalg.toeplitz(covariance))[::-1][:count]

    coarse = max(2 * count, 500)
    return (4 * projected(2 * coarse) - projected(coarse)) / (3 * b * (1 - b) ** 2)


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    terms = forms.leading_terms(0.0) + round_up(2 / source["fraction"], 8)
    w = eigenvalues(source["fraction"], 3 * terms)
    no_forms, no_free = np.zeros((forms.FORMS, len(w))), np.zeros((forms.FORMS, forms.FREE))
    design = forms.design(w, 0 * w, no_forms, no_free, terms, (1 - w.sum(), 0.0))
    strata = spectral.strata(design, {forms.FIRST_TERM: 2, forms.FIRST_TERM + 1: 1})
    return lambda key, first, out: _draw(
        design, strata, spectral.workspace(design), key, first, out
    )


@kernel
def _draw(
    design: forms.Design,
    strata: spectral.Strata,
    workspace: Floats,
    key: Key,
    first: int,
    out: Floats,
) -> None:
    blocks, run, done = out.shape[1] // WIDTH, scratch(RUN_ROWS, np.float64), 0
    while done < blocks:
        count = spectral.draw_forms(design, strata, rows(workspace), key, first, done, blocks, run)
        for part in range(count * PARTS):
            regrouped(rows(out) + done, PART)[part] = spectral.read_forms(run, part).by_w
        done += count
