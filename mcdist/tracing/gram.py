"""Inner products, with the algebra that makes a search over dates cheap.

A vector such as y − Xb is a combination Σ cᵢuᵢ of a few columns, which the graph shows. Then

    ⟨Σ cᵢuᵢ, Σ dⱼvⱼ⟩ = Σ cᵢdⱼ⟨uᵢ, vⱼ⟩,

and the products of the columns are mostly known from the last date, or constant. If nothing else
reads the vector, it is never computed. The sum loses the digits of a nearly perfect fit, so such a
lane raises a doubt.
"""

from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.tracing.boxes import apply, boxed, raw, typed
from mcdist.tracing.graph import Op, are_boxes, nodes_of
from mcdist.tracing.guards import require_positive
from mcdist.tracing.state import Trace, current
from mcdist.tracing.values import Number, number

LONG = 24  # a vector that is worth remembering
_DEEPEST = 8
_DOUBTFUL = 1e-5  # a sum of squares' share of its terms
Terms = dict[int, Any]  # the coefficient of each vector, by its number


def dots(a: Floats, b: Floats) -> Floats:
    """Of boxes, along their last axis; the other axes are broadcast."""
    graph, count = current().graph, a.shape[-1]
    is_new = are_boxes(a).any(axis=-1) | are_boxes(b).any(axis=-1)
    graph.make_room(2 * count * is_new.size)
    table = np.empty((*is_new.shape, 2 * count))
    table[..., :count], table[..., count:] = a, b
    if is_new.all():
        return graph.add(Op.DOT, table.reshape(is_new.size, 2 * count)).reshape(is_new.shape)
    found = np.array(np.vecdot(a, b))
    found[is_new] = graph.add(Op.DOT, table[is_new])
    return found


def made_of(boxes: Floats) -> tuple[int, Floats]:
    """The one operation that made all of these, and its arguments in a last axis; or −1."""
    graph = current().graph
    if not (boxes.size and are_boxes(boxes).all()):
        return -1, boxes
    nodes = nodes_of(boxes)
    ops, ends = np.frombuffer(graph.ops, np.int8)[nodes], np.frombuffer(graph.ends, np.int64)
    starts = ends[nodes]
    widths = ends[nodes + 1] - starts
    op, width = int(ops.flat[0]), widths.flat[0]
    if width > boxes.shape[-1] or (ops != op).any() or (widths != width).any():
        return -1, boxes
    return op, np.frombuffer(graph.arguments)[starts[..., None] + np.arange(width)]


def _is_one_value(values: Floats) -> bool:
    return bool((values == values[0]).all())


def _times(a: Any, b: Any) -> Any:
    are_constants = not isinstance(a, Number) and not isinstance(b, Number)
    return a * b if are_constants else apply(Op.MULTIPLY, a, b)


class Vectors:
    """The long vectors of one trace, each by a number, and their products so far."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._numbers: dict[bytes, int] = {}
        self._values: list[Floats] = []
        self._is_constant: list[bool] = []
        self._products: dict[tuple[int, int], float] = {}
        self._terms: dict[int, tuple[Terms, bool]] = {}
        self._wanted: set[tuple[int, int]] = set()
        self._squares: dict[int, float] = {}
        self._guarded: set[tuple[int, float]] = set()

    @classmethod
    def of_trace(cls) -> "Vectors":
        trace = current()
        if cls not in trace.memo:
            trace.memo[cls] = cls(trace)
        return trace.memo[cls]

    def number_of(self, values: Floats) -> int:
        key = values.tobytes()
        if key not in self._numbers:
            self._trace.graph.spend(len(values))
            self._numbers[key] = len(self._values)
            self._values.append(np.frombuffer(key))
            self._is_constant.append(not are_boxes(values).any())
        return self._numbers[key]

    def _direct(self, u: int, v: int) -> float:
        key = (u, v) if u < v else (v, u)
        if key not in self._products:
            a, b = self._values[key[0]], self._values[key[1]]
            if self._is_constant[u] and self._is_constant[v]:
                self._products[key] = float(a @ b)
            else:
                self._products[key] = self._trace.graph.add_long(Op.DOT, a, b)
        return self._products[key]

    def _parts(self, u: int) -> tuple[list[tuple[Floats, Any]], bool]:
        """What it is a combination of, one step back; and whether that step is a fit."""
        op, given = made_of(self._values[u])
        if op in (Op.ADD, Op.SUBTRACT):
            return [(given[:, 0], 1.0), (given[:, 1], 1.0 if op == Op.ADD else -1.0)], False
        if op in (Op.MULTIPLY, Op.DIVIDE, Op.DOT):
            left, right = np.split(given, 2, axis=1)
            if op != Op.DIVIDE and _is_one_value(left):
                left, right = right, left
            is_filter = op == Op.DOT and not are_boxes(right[0]).any()
            if _is_one_value(right) and not is_filter:
                weights = [number(each, "f") for each in right[0]]
                weights = [apply(Op.DIVIDE, 1.0, weights[0])] if op == Op.DIVIDE else weights
                return list(zip(left.T, weights, strict=True)), op == Op.DOT
        return [], False

    def _combination(self, u: int, depth: int = 0) -> tuple[Terms, bool]:
        """And whether it has a fit in it. With none, only a shift or a scale is looked through."""
        if u in self._terms or depth > _DEEPEST or self._is_constant[u]:
            return self._terms.get(u, ({u: 1.0}, False))
        parts, has_fit = self._parts(u)
        expanded, vectors = [], 0
        for values, weight in parts:
            if _is_one_value(values):
                own = {self.number_of(np.ones(len(values))): number(values[0], "f")}
            else:
                own, is_fitted = self._combination(self.number_of(values), depth + 1)
                has_fit, vectors = has_fit or is_fitted, vectors + 1
            expanded.append((own, weight))
        terms: Terms = {}
        for own, weight in expanded if has_fit or vectors == 1 else ():
            for v, coefficient in own.items():
                term = _times(weight, coefficient)
                terms[v] = apply(Op.ADD, terms[v], term) if v in terms else term
        is_short = 0 < 4 * len(terms) < len(self._values[u])
        self._terms[u] = (terms, has_fit) if is_short else ({u: 1.0}, False)
        return self._terms[u]

    def _expanded(self, u: int) -> Terms:
        terms, has_fit = self._combination(u)
        return terms if has_fit else {u: 1.0}

    def _pays(self, left: Terms, right: Terms) -> bool:
        """A product that is asked for a second time is evidently shared, and so counts as free."""
        pairs = {
            (min(u, v), max(u, v))
            for some, others in ((left, right), (left, left), (right, right))
            for u in some
            for v in others
            if not (self._is_constant[u] and self._is_constant[v]) and (len(some) > 1 or u != v)
        }
        new = {pair for pair in pairs if pair not in self._products} - self._wanted
        self._wanted |= new
        return len(new) <= len(left) + len(right)

    def _form(self, left: Terms, right: Terms) -> float:
        gram = np.array([[self._direct(u, v) for u in left] for v in right])
        return float(dots(dots(gram, raw(list(left.values()))), raw(list(right.values()))))

    def _square(self, u: int, terms: Terms) -> float:
        if u not in self._squares:
            self._squares[u] = self._form(terms, terms)
        if (u, self._trace.condition) not in self._guarded:
            self._guarded.add((u, self._trace.condition))
            weights = raw(list(terms.values()))
            whole = dots(
                boxed(Op.MULTIPLY, weights, weights), np.array([self._direct(v, v) for v in terms])
            )
            require_positive(Number(self._squares[u]) - _DOUBTFUL * typed(whole))
        return self._squares[u]

    def product(self, u: int, v: int) -> float:
        if not self._trace.mode.algebra or (min(u, v), max(u, v)) in self._products:
            return self._direct(u, v)
        left, right = self._expanded(u), self._expanded(v)
        if (u in left and v in right) or not self._pays(left, right):
            return self._direct(u, v)
        squares = [self._square(w, terms) for w, terms in ((u, left), (v, right)) if w not in terms]
        return squares[0] if u == v else self._form(*sorted((left, right), key=len, reverse=True))


def inner(a: Floats, b: Floats) -> Floats:
    """Of boxes: every row of a with every row of b."""
    if a.shape[1] < LONG or len(a) * len(b) > 1024:
        return stacked(a, b)
    vectors = Vectors.of_trace()
    lefts, rights = ([vectors.number_of(row) for row in each] for each in (a, b))
    found: dict[frozenset[int], float] = {}
    for u, v in ((u, v) for u in lefts for v in rights):
        if (pair := frozenset((u, v))) not in found:
            found[pair] = vectors.product(u, v)
    return np.array([[found[frozenset((u, v))] for v in rights] for u in lefts])


def stacked(a: Floats, b: Floats) -> Floats:
    """The same for stacks of matrices, with no algebra. A Gram matrix stays symmetric."""
    if a.shape != b.shape or not np.array_equal(a, b):
        return dots(a[..., :, None, :], b[..., None, :, :])
    count = a.shape[-2]
    found = np.empty((*a.shape[:-2], count, count))
    for i in range(count):
        found[..., i, i:] = found[..., i:, i] = dots(a[..., i : i + 1, :], a[..., i:, :])
    return found
