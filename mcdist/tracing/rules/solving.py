"""Linear systems and least squares, for one matrix or a stack.

Lanes cannot each choose their pivots, so elimination takes them in a fixed order, constants first.
That is stable for a positive definite matrix. A pivot that has lost its digits raises a doubt.
"""

from typing import Any, NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.boxes import array, boxed, raw, typed, zeros
from mcdist.tracing.gram import dots
from mcdist.tracing.graph import Op, are_boxes
from mcdist.tracing.guards import require_positive
from mcdist.tracing.registry import rule
from mcdist.tracing.rehearsal import Lazy
from mcdist.tracing.state import current
from mcdist.tracing.values import Symbolic, has_data, unwrapped, wrapped

_DOUBTFUL, _GROWTH = 1e-6, 1e4  # of a pivot, against the entry that it came from
_LEAST_SPREAD = 1e-10  # of singular values: NumPy may take those below for zero


def transposed(a: Any) -> Any:
    return a.swapaxes(-1, -2)


def diagonal(a: Any) -> Any:
    return a.diagonal(0, -2, -1)


class Factors(NamedTuple):
    """A = LU, with its rows and columns in this order. All but the pivots are boxes."""

    order: Any
    lower: list[Any]  # each column below its unit diagonal
    upper: list[Any]  # each row right of its pivot
    pivots: Any
    reciprocals: list[Any]

    def solve(self, b: Any) -> Any:
        """b has columns."""
        rest, rows = raw(b)[..., self.order, :], []
        for column in self.lower:
            rows.append(rest[..., :1, :])
            rest = _less_product(rest[..., 1:, :], column[..., None], rows[-1])
        found = boxed(Op.MULTIPLY, rows[-1], self.reciprocals[-1][..., None])
        for j in reversed(range(len(rows) - 1)):
            known = dots(self.upper[j][..., None, :], transposed(found))[..., None, :]
            row = boxed(Op.SUBTRACT, rows[j], known)
            row = boxed(Op.MULTIPLY, row, self.reciprocals[j][..., None])
            found = np.concatenate([row, found], axis=-2)
        return typed(found[..., np.argsort(self.order), :])


def _less_product(c: Floats, a: Floats, b: Floats) -> Floats:
    return boxed(Op.SUBTRACT, c, boxed(Op.MULTIPLY, a, b))


def factors(a: Any, is_definite: bool = False, in_order: bool = False) -> Factors:
    trace, boxes = current(), raw(a)
    key = Factors, boxes.tobytes(), a.shape, is_definite, in_order, trace.condition
    if key in trace.memo:
        return trace.memo[key]
    is_symmetric = is_definite or np.array_equal(boxes, transposed(boxes))
    is_open = are_boxes(diagonal(boxes)).reshape(-1, a.shape[-1]).any(axis=0)
    order = np.argsort(is_open & (not in_order), kind="stable")
    left = boxes = boxes[..., order, :][..., order]
    lower, upper, pivots, reciprocals = [], [], [], []
    for _ in order:
        pivots.append(left[..., 0, :1])
        reciprocals.append(boxed(Op.DIVIDE, 1.0, pivots[-1]))
        upper.append(left[..., 0, 1:])
        column = upper[-1] if is_symmetric else left[..., 1:, 0]
        lower.append(boxed(Op.MULTIPLY, column, reciprocals[-1]))
        left = _less_product(left[..., 1:, 1:], lower[-1][..., :, None], upper[-1][..., None, :])
    found, sizes = typed(np.concatenate(pivots, axis=-1)), np.abs(typed(diagonal(boxes)))
    if is_definite or (is_symmetric and trace.mode.algebra):
        require_positive(found - _DOUBTFUL * sizes)
    else:
        require_positive(np.minimum(abs(found) - _DOUBTFUL * sizes, _GROWTH * sizes - abs(found)))
    trace.memo[key] = Factors(order, lower, upper, found, reciprocals)
    return trace.memo[key]


@rule("linalg.solve", arrays=2, is_factor=True)
def scipy_solve(a: Any, b: Any, *, assume_a: Any = None, check_finite: bool = True) -> Any:
    """A matrix that is said to be symmetric is read from its upper triangle."""
    if assume_a in ("pos", "sym", "positive definite", "symmetric") and a.ndim == 2:
        a = np.where(np.tri(len(a), dtype=bool), a.T, a)
        factors(a * 1.0, is_definite=assume_a.startswith("pos"))
    elif assume_a not in (None, "gen", "general"):
        raise NotImplementedError
    return solve(a, b)


@rule("np.linalg.solve", arrays=2, is_factor=True)
def solve(a: Any, b: Any) -> Any:
    if not has_data(a):
        return np.linalg.inv(a) @ b
    return factors(a).solve(b[:, None])[..., 0] if b.ndim == 1 else factors(a).solve(b)


@rule("np.linalg.inv linalg.inv", arrays=1, is_factor=True)
def inverse(a: Any) -> Any:
    found = factors(a).solve(np.broadcast_to(np.eye(a.shape[-1]), a.shape))
    if np.array_equal(raw(a), transposed(raw(a))):
        return typed(np.where(np.tri(a.shape[-1], dtype=bool), raw(found), transposed(raw(found))))
    return found


@rule("np.linalg.slogdet", arrays=1, is_factor=True)
def slogdet(a: Any) -> Any:
    pivots = factors(a).pivots
    parts = np.prod(np.sign(pivots), axis=-1), np.sum(np.log(np.abs(pivots)), axis=-1)
    return type(np.linalg.slogdet(np.eye(1)))(*parts)


@rule("np.linalg.cholesky", arrays=1, is_factor=True)
def cholesky(a: Any, *, upper: bool = False) -> Any:
    own, found = factors(a if upper else transposed(a), True, True), zeros(*a.shape)
    roots = np.sqrt(own.pivots)
    for j, column in enumerate(own.lower):
        found[..., j, j], found[..., j + 1 :, j] = (
            roots[..., j],
            typed(column) * roots[..., j : j + 1],
        )
    return transposed(found) if upper else found


@rule("linalg.solve_triangular", arrays=2)
def solve_triangular(a: Any, b: Any, trans: Any = 0, lower: bool = False) -> Any:
    if a.ndim != 2 or b.ndim > 2:
        raise NotImplementedError
    a, lower = (a, lower) if trans in (0, "N") else (a.T, not lower)
    require_positive(np.abs(diagonal(a)))
    found = b * 1.0
    for j in range(len(a))[:: 1 if lower else -1]:
        known = np.s_[:j] if lower else np.s_[j + 1 :]
        found[j] = (found[j] - a[j, known] @ found[known]) / a[j, j]
    return found


@rule("linalg.cho_solve")
def cho_solve(factor: Any, /, b: Any) -> Any:
    lower = array(factor[0]) if factor[1] else array(factor[0]).T
    return solve_triangular(lower, solve_triangular(lower, array(b), 0, True), 1, True)


def orthonormal(a: Any) -> tuple[Any, Any]:
    """Q and R with a positive diagonal, by Gram and Schmidt's steps, each taken twice."""
    columns, upper = transposed(a) * 1.0, zeros(*a.shape[:-2], a.shape[-1], a.shape[-1])
    for j in range(a.shape[-1]):
        own, before = columns[..., j, :], columns[..., :j, :]
        whole = np.vecdot(own, own)
        for _ in range(2 * bool(j)):
            shares = np.vecdot(before, own[..., None, :])
            own = own - np.vecdot(transposed(before), shares[..., None, :])
            upper[..., :j, j] += shares
        square = np.vecdot(own, own)
        require_positive(square - _DOUBTFUL**2 * whole)
        upper[..., j, j] = np.sqrt(square)
        columns[..., j, :] = own * (1.0 / upper[..., j, j : j + 1])
    return transposed(columns), upper


def _reflected(a: Any, vector: Any, weight: Any) -> Any:
    return a - np.outer(vector * weight, vector @ a)


@rule("np.linalg.qr", arrays=1, is_factor=True)
def qr(a: Any, mode: str = "reduced") -> Any:
    """By Householder's reflections, which give LAPACK's signs."""
    if mode not in ("reduced", "r") or a.ndim != 2 or len(a) <= a.shape[1]:
        raise NotImplementedError
    upper, count, reflections = a * 1.0, a.shape[1], []
    sizes = np.sum(upper * upper, axis=0)
    for j in range(count):
        head, tail = upper[j, j], upper[j + 1 :, j]
        below = tail @ tail
        require_positive(np.minimum(below, head * head) - _DOUBTFUL**2 * sizes[j])
        length = np.sqrt(head * head + below) * np.where(head < 0, 1.0, -1.0)
        reflections.append((np.append(1.0, tail * (1 / (head - length))), (length - head) / length))
        upper[j:, j:] = _reflected(upper[j:, j:], *reflections[-1])
    unit = array(np.eye(len(a), count))
    for j in reversed(range(count)):
        unit[j:, j:] = _reflected(unit[j:, j:], *reflections[j])
    upper = np.triu(upper[:count])
    return upper if mode == "r" else type(np.linalg.qr(np.eye(1)))(unit, upper)


@rule("linalg.qr", arrays=1, is_factor=True)
def scipy_qr(a: Any, *, mode: str = "full") -> Any:
    return tuple(qr(a, "reduced" if mode == "economic" else "complete"))


class _SingularValues(Symbolic):
    """Of least squares. They are not computed, so any use of them refuses this way of tracing."""

    def _refuse(self, *_: Any) -> Any:
        raise current().refusal("the singular values of lstsq have no rule")

    __len__ = __getitem__ = __array_function__ = __array_ufunc__ = _refuse  # type: ignore[assignment]


def _fitted(x: Any, y: Any, cutoff: Any) -> Any:
    """(X′X)⁻¹X′y, for full rank. With y None, the pseudo-inverse."""
    if current().mode.algebra:
        moments = transposed(x) @ x
        own = factors(moments, True)
        squares, largest = own.pivots, np.max(diagonal(moments), axis=-1)
        found = inverse(moments) @ transposed(x) if y is None else own.solve(x.T @ y)
    elif x.ndim == 2:
        unit, upper = orthonormal(x)
        squares, largest = diagonal(upper) ** 2, np.sum(upper * upper)
        found = solve_triangular(upper, unit.T if y is None else unit.T @ y)
    else:
        raise NotImplementedError
    spread = max(100 * (cutoff or 0), _LEAST_SPREAD)
    require_positive(np.min(squares, axis=-1) - spread**2 * largest)
    return found


def inverse_moments(x: Any, y: Any) -> tuple[Any, Any]:
    """The coefficients of y, and (X′X)⁻¹."""
    if not has_data(x):
        return np.linalg.pinv(x) @ y, np.linalg.pinv(x) @ np.linalg.pinv(x).T
    slopes = _fitted(x, y[:, None], None)[:, 0]
    if current().mode.algebra:
        return slopes, inverse(x.T @ x)
    root = solve_triangular(orthonormal(x)[1], array(np.eye(x.shape[1])))
    return slopes, root @ root.T


@rule("np.linalg.matrix_rank", arrays=1, is_factor=True)
def matrix_rank(a: Any, /) -> Any:
    """A lane in which it is not clearly full is doubted."""
    if a.ndim != 2 or len(a) < a.shape[1]:
        raise NotImplementedError
    _fitted(a * 1.0, zeros(len(a), 1), None)
    return np.int64(a.shape[1])


@rule("np.linalg.lstsq", arrays=2, is_factor=True)
def lstsq(x: Any, y: Any, /, rcond: Any = None) -> Any:
    x, y = (np.astype(each, float, copy=False) for each in (x, y))
    columns, rank = y.reshape(len(y), -1), x.shape[1]
    if has_data(x):
        found, values = _fitted(x, columns, rcond), _SingularValues()
    else:
        plain = unwrapped(x)
        _, _, rank, values = wrapped(np.linalg.lstsq(plain, np.zeros(len(x)), rcond))
        cutoff = np.finfo(float).eps * max(x.shape) if rcond is None else max(rcond, 1e-16)
        found = np.linalg.pinv(plain, cutoff) @ columns
    return _Fit(found.reshape(-1, *y.shape[1:]), x, columns, rank, values)


class _Fit(Lazy):
    """The four results of lstsq. The sums of squares are traced only if they are read."""

    def __init__(self, slopes: Any, x: Any, y: Any, rank: int, values: Any) -> None:
        super().__init__([slopes, None, rank, values])
        self._x, self._y, self._slopes = x.copy(), y.copy(), slopes.reshape(len(slopes), -1).copy()

    def __getitem__(self, index: Any) -> Any:
        if self.items[1] is None and index != 0:
            is_full = self.items[2] == self._x.shape[1] < len(self._x)
            with current().in_rule():
                left = (self._y - self._x @ self._slopes).T
                self.items[1] = array([each @ each for each in left] if is_full else np.empty(0))
        return super().__getitem__(index)


@rule("linalg.lstsq", arrays=2, is_factor=True)
def scipy_lstsq(x: Any, y: Any, /, cond: Any = None) -> Any:
    slopes, squares, rank, values = lstsq(x, y, cond)
    return Lazy([slopes, squares[0] if y.ndim == 1 and len(squares) else squares, rank, values])


@rule("np.linalg.pinv", arrays=1, is_factor=True)
def pinv(a: Any, rcond: Any = None) -> Any:
    a = np.astype(a, float, copy=False)
    if a.shape[-2] < a.shape[-1]:
        return transposed(pinv(transposed(a), rcond))
    if a.shape[-2] > a.shape[-1]:
        return _fitted(a, None, rcond)
    found = inverse(a)
    condition = np.sum(a * a, axis=(-2, -1)) * np.sum(found * found, axis=(-2, -1))
    require_positive(max(10 * (rcond or 0), 1e-14) ** -2 - condition)
    return found


def _cholesky_in_place(a: Any, lower: bool = False) -> Any:
    """The other triangle stays as it was, in those versions of SciPy that do not clear it."""
    import scipy.linalg

    factor, flag = scipy.linalg.cho_factor(np.eye(2) + 1, lower)
    if factor.min() == 0:
        return cholesky(a, upper=not lower), flag
    is_kept = ~np.tri(len(a), dtype=bool) if lower else np.tri(len(a), k=-1, dtype=bool)
    return np.where(is_kept, a, cholesky(a, upper=not lower)), lower


_BY_OTHERS: dict[str, Any] = {
    "np.linalg.det linalg.det": lambda a: np.prod(factors(a).pivots, axis=-1),
    "linalg.pinv": lambda a: pinv(a, 1e-12),
    "linalg.cholesky": lambda a, lower=False: cholesky(a, upper=not lower),
    "linalg.cho_factor": _cholesky_in_place,
}
for _names, _function in _BY_OTHERS.items():
    rule(_names, arrays=1, is_factor=True)(_function)
