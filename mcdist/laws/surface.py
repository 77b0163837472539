"""Quantiles between a table's cells: across nobs, and across c or another smooth parameter.

Each answer is one linear combination of cells, the same at every probability.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.store.table import Block, Quantiles, process_key

_NEAREST_NOBS = 8
_NEAREST_SMOOTH = 6
Points = dict[float, dict[float, int]]  # rows of a block, by nobs and a smooth parameter


def smooth_points(block: Block, cell: Cell, smooth: str) -> Points:
    """The block's rows that differ from the cell in nobs and one smooth parameter at most."""
    statistic, found = cell.statistic, Points()
    process = block.others.get(process_key(cell.params.get("process", "")), {})
    wanted = {**process.get("defaults", {}), **cell.params}
    for i, params in enumerate(block.parameters):
        # The default serves for a parameter that is newer than the table.
        if all(
            params.get(name, statistic.default(name, wanted)) == wanted.get(name)
            for name in {*wanted, *params} - {"nobs", smooth}
        ):
            found.setdefault(params["nobs"], {})[params.get(smooth, 0.0)] = i
    return found


def interpolate(block: Block, cell: Cell) -> Quantiles | None:
    """None if the cell does not lie within the block's grid."""
    return next(filter(None, (_across(block, cell, each) for each in _smooth(block, cell))), None)


def on_each_nobs(block: Block, cell: Cell) -> dict[float, Quantiles]:
    """At every nobs of the block that has the cell's other parameters."""
    each = (
        _by_nobs(block, smooth_points(block, cell, smooth), cell, smooth)
        for smooth in _smooth(block, cell)
    )
    return max(each, key=len)


def is_within_errors(misfit: float, spare: int) -> bool:
    """For a sum of squared standardised residuals with `spare` degrees of freedom."""
    return misfit <= 1.5 * spare + 1


def _by_nobs(block: Block, points: Points, cell: Cell, smooth: str) -> dict[float, Quantiles]:
    each = ((n, _along_smooth(block, rows, cell, smooth)) for n, rows in points.items())
    return {n: row for n, row in each if row}


def _smooth(block: Block, cell: Cell) -> list[str]:
    """A user's parameter is smooth if its value is a float: a whole number may count something."""
    statistic = cell.statistic
    users = [
        name for name in cell.params if name in statistic.own or name not in statistic.defaults
    ]
    real = [
        n for n in users if any(type(p.get(n)) is float for p in (cell.params, *block.parameters))
    ]
    return [statistic.smooth, *([] if statistic.is_experiment else real)]


def _across(block: Block, cell: Cell, smooth: str) -> Quantiles | None:
    nobs, points = cell.params["nobs"], smooth_points(block, cell, smooth)
    if nobs in points and (on_grid := _along_smooth(block, points[nobs], cell, smooth)):
        return on_grid
    by_nobs = _by_nobs(block, points, cell, smooth)
    if not by_nobs or not min(by_nobs) < nobs < max(by_nobs):
        return None
    nearest = _nearest(sorted(by_nobs), nobs, _NEAREST_NOBS)
    rows = Quantiles(*np.stack([by_nobs[n] for n in nearest], axis=1))
    statistic, sizes = cell.statistic, [*nearest, nobs]
    rounding = np.array([statistic.rounding({**cell.params, "nobs": n}) for n in sizes])
    x = statistic.nobs_scale(np.array(sizes, float))
    return _response_surface(block, rows, x, [rounding] if np.ptp(rounding) else [])


def _nearest(points: list[float], wanted: float, count: int) -> list[float]:
    start = int(np.searchsorted(points, wanted)) - count // 2
    start = max(min(start, len(points) - count), 0)
    return points[start : start + count]


def block_rows(block: Block, index: int | list[int]) -> Quantiles:
    bias = 0 * block.quantile[index] if block.grid_bias is None else block.grid_bias[index]
    return Quantiles(block.quantile[index], block.stderr[index], bias)


def _fit(
    x: Floats, degree: int, errors: Floats, terms: Sequence[Floats] = ()
) -> tuple[Floats, Floats]:
    """Weighted least squares on a polynomial in x and further terms, at all points but the last.

    Returns the weights that give the fit at the last point, and the residual maker.
    """
    scaled = (2 * x - x.min() - x.max()) / np.ptp(x)
    design = np.column_stack([chebyshev.chebvander(scaled, degree), *terms])
    solver = np.linalg.pinv(design[:-1] / errors[:, None]) / errors
    return design[-1] @ solver, np.eye(len(errors)) - design[:-1] @ solver


def _combine(block: Block, rows: Quantiles, weights: Floats) -> Floats:
    """On a log scale above a lower bound, which the result then respects."""
    if math.isinf(block.lower_bound) or np.nanmin(rows.value) <= block.lower_bound:
        return weights @ rows.value
    return block.lower_bound + np.exp(weights @ np.log(rows.value - block.lower_bound))


def _along_smooth(
    block: Block, index: dict[float, int], cell: Cell, smooth: str
) -> Quantiles | None:
    """A local polynomial. These cells share their normals, so their errors do not average out."""
    wanted = cell.params.get(smooth, 0.0)
    if wanted in index:
        return block_rows(block, index[wanted])
    if isinstance(wanted, str) or not min(index) < wanted < max(index):
        return None
    scale = cell.statistic.smooth_scale if smooth == cell.statistic.smooth else np.asarray
    nearest = _nearest(sorted(index), wanted, _NEAREST_SMOOTH)
    rows = block_rows(block, [index[point] for point in nearest])
    x, count = np.append(scale(np.array(nearest)), scale(wanted)), len(nearest)
    weights, rougher = (_fit(x, count - k, np.ones(count))[0] for k in (1, 2))
    value = _combine(block, rows, weights)
    stderr = np.hypot(weights @ rows.stderr, value - _combine(block, rows, rougher))
    return Quantiles(value, stderr, weights @ rows.grid_bias)


def _response_surface(
    block: Block, rows: Quantiles, x: Floats, terms: Sequence[Floats]
) -> Quantiles | None:
    """A polynomial in 1/nobs, one degree above the lowest that fits within the errors.

    Every nobs has its own normals, so the cells' errors are independent. Where the cells are
    too few to show that any degree fits, the last degree's effect is added to the error.
    """
    spare = len(rows.value) - len(terms) - 1  # beside a constant
    if spare < 1:
        return None
    central = np.abs(block.probability - 0.5) <= 0.49
    central &= np.isfinite(rows.value).all(axis=0) & (rows.stderr > 0).all(axis=0)
    values, errors = rows.value[:, central], rows.stderr[:, central]
    typical = np.exp(np.log(errors).mean(axis=1))
    truncation = 0.0 * rows.value[0]
    for degree in range(spare):
        rougher, residual_maker = _fit(x, degree, typical, terms)
        misfit = np.mean(np.sum((residual_maker @ values / errors) ** 2, axis=0))
        weights = _fit(x, degree + 1, typical, terms)[0]
        if is_within_errors(misfit, spare - degree):
            break
    else:
        truncation = (weights - rougher) @ rows.value
    stderr = np.sqrt(weights**2 @ rows.stderr**2 + truncation**2)
    return Quantiles(weights @ rows.value, stderr, weights @ rows.grid_bias)
