"""Least squares on y_t = ρy_{t−1} + e_t at any root: ρ̂ − ρ = Σ yᵈ_{t−1} e_t / Σ (yᵈ_{t−1})².

An explosive y overflows, and ρ̂ − ρ would be lost in ρ. So the error is formed from the
shocks directly, and all that is linear in y is carried divided by gᵗ, with g = max(|ρ|, 1).
"""

from collections.abc import Sequence
from enum import IntEnum
from functools import partial

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths.given import stepping
from mcdist.kernels.paths.polynomials import trend_values
from mcdist.kernels.paths.process import BLOCK, STATE, Process, describe, fill_shocks, first_value
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, fma, rows, scratch, splat, sqrt


class Formula(IntEnum):
    ar1_rho = 0
    ar1_t = 1
    ar1_explosive = 2


@stepping
def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    formulas = np.array([Formula[cell.name] for cell in cells])
    terms = np.array([TRENDS.index(cell.params["trend"]) for cell in cells])
    trends = trend_values(source["nobs"]) / np.sqrt(source["nobs"])
    return partial(_walk, describe(source, source["rho"]), trends, formulas, terms)


@kernel
def _walk(
    process: Process, trends: Floats, formulas: Ints, terms: Ints, key: Key, first: int, out: Floats
) -> None:
    shocks, state = scratch(BLOCK, np.float64), scratch(STATE, np.float64)
    blocks, nobs, rho = out.shape[1] // WIDTH, len(trends), process.root
    shrink = 1 / max(abs(rho), 1.0)
    for block in range(blocks):
        replication = first + block * WIDTH
        y, scale = first_value(process, state, key, replication, 0, nobs), 1.0
        square = cross = energy = m0 = m1 = m2 = d0 = d1 = d2 = splat(0.0)
        for position in range(0, nobs, BLOCK):
            count = min(BLOCK, nobs - position)
            fill_shocks(process, shocks, count, state)
            for t in range(count):
                e, i = shocks[t], position + t
                p0, p1, p2 = trends[i, 0], trends[i, 1], trends[i, 2]
                y *= shrink
                scale = scale * shrink if scale > 1e-290 else 0.0  # subnormals are slow
                square = fma(square, shrink * shrink, y * y)
                cross = fma(cross, shrink, y * e)
                energy = fma(e, e, energy)
                m0, m1 = fma(m0, shrink, y * p0), fma(m1, shrink, y * p1)
                m2 = fma(m2, shrink, y * p2)
                d0, d1, d2 = fma(e, p0, d0), fma(e, p1, d1), fma(e, p2, d2)
                y = fma(y, rho, e * scale)
        for i in range(len(formulas)):
            formula = formulas[i]
            variation, product, residual = square, cross, energy
            for j in range(terms[i]):
                m, d = (m0, m1, m2)[j], (d0, d1, d2)[j]
                variation, product, residual = variation - m * m, product - m * d, residual - d * d
            error = product / variation
            if formula == Formula.ar1_rho:
                value = fma(error, scale, rho)
            elif formula == Formula.ar1_t:
                value = error * sqrt(
                    variation * (nobs - terms[i] - 1) / (residual - error * product)
                )
            else:
                value = error * (abs(rho) / (rho * rho - 1))
            rows(out)[i * blocks + block] = value
