"""The regression of one walk y on a constant and an independent walk x, over nobs points.

With both scaled by 1/√nobs, and S their demeaned inner products,

    β̂ = S_xy/S_xx,   α̂ = ȳ − β̂x̄,   s² = (S_yy − β̂S_xy)/(1 − 2/nobs),

and the t-ratios, R² and nobs·DW follow as usual. `spurious_trend_t` puts a line in place of x.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.paths import walks
from mcdist.kernels.paths.given import stepping
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, rows, scratch, sqrt


class Formula(IntEnum):
    spurious_beta = 0
    spurious_alpha = 1
    spurious_t = 2
    spurious_alpha_t = 3
    spurious_r2 = 4
    spurious_dw = 5
    spurious_trend_t = 6


_FORMULAS = len(Formula)


@stepping
def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    plan = walks.plan_walks(source, source["nobs"], 2)
    formulas = np.array([Formula[cell.name] for cell in cells])
    return lambda key, first, out: _draw(
        plan, 1 / source["nobs"], formulas, walks.workspace(2, 0), key, first, out
    )


@kernel
def _draw(
    plan: walks.Walks, h: float, formulas: Ints, memory: Floats, key: Key, first: int, out: Floats
) -> None:
    pair, blocks = walks.views(memory, 2), out.shape[1] // WIDTH
    value = scratch(_FORMULAS, np.float64)
    for block in range(blocks):
        walks.draw_walks(plan, pair, key, first + block * WIDTH)
        x_mean, y_mean, y_slope = pair.levels[0], pair.levels[1], pair.levels[3]
        xx, xy = pair.gram[0] - x_mean * x_mean, pair.gram[2] - x_mean * y_mean
        yy = pair.gram[3] - y_mean * y_mean
        beta = xy / xx
        alpha, residual = y_mean - beta * x_mean, yy - beta * xy
        precision = (1 - 2 * h) * xx / residual
        energy = pair.second[3] + beta * (beta * pair.second[0] - 2 * pair.second[2])
        value[Formula.spurious_beta.value] = beta
        value[Formula.spurious_alpha.value] = alpha
        value[Formula.spurious_t.value] = beta * sqrt(precision)
        value[Formula.spurious_alpha_t.value] = alpha * sqrt(precision / pair.gram[0])
        value[Formula.spurious_r2.value] = beta * xy / yy
        value[Formula.spurious_dw.value] = energy / residual
        off_line = (yy - y_slope * y_slope) * (1 / (1 - 2 * h))
        value[Formula.spurious_trend_t.value] = y_slope / sqrt(off_line)
        for i in range(len(formulas)):
            rows(out)[i * blocks + block] = value[formulas[i]]
