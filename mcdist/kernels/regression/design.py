"""Planning the cross-products of series and their lags, with as few passes over time as may be.

Write S(a, i; b, j) = Σ a_{t−i} b_{t−j} over the rows t = start, ..., stop − 1. Two rules give
most of these sums from others:

    shift        S(a, i; b, j) = S(a, i − 1; b, j − 1) + the product at start − that at stop
    difference   S(a, 0; b, j) = S(a, 1; b, j) + κ·S(d, 0; b, j),   where a_t − a_{t−1} = κ·d_t

So a series and p lags of its changes need about p + 3 passes, and not p²/2.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats, Ints

TOGETHER = 3  # sums of one pass, which share their first factor
_NOTHING, _WASTE = 0, 1  # the slots that hold zero, and what is not wanted


class Column(NamedTuple):
    series: int
    lag: int = 0
    order: int = 0  # the least lag order whose regression has it


class Passes(NamedTuple):
    """Places are in the memory of the series, at row 0; slots are in that of the sums."""

    left: Ints
    right: Ints  # (pass, TOGETHER)
    slot: Ints


class Rules(NamedTuple):
    """sums[slot] = sums[base] + weight·sums[other], plus the gained and less the lost product."""

    slot: Ints
    base: Ints
    other: Ints  # _NOTHING for a shift
    weight: Floats
    left: Ints
    right: Ints


class Design(NamedTuple):
    """A regression of order p has the rows from `first` + p, and the columns up to order p."""

    first: int
    most: int
    points: int
    stride: int  # between series, each of which has zeros before it
    series: int
    slots: int
    place: Ints  # of each column
    order: Ints
    slot: Ints  # (column, column)
    size_slot: Ints  # the largest sum that went into each column's sum of squares
    passes: Passes
    of_changes: int  # how many of them
    rules: Rules
    fixed: Floats  # (series, time): the last series, which are the same in every replication


Key = tuple[int, int, int, int]


def polynomials(points: int, terms: int) -> Floats:
    """A constant and its successive sums, of order one and roughly centred."""
    line = (np.arange(points) - points / 2) / points
    return np.array([np.ones(points), line, line.cumsum() / points][:terms]).reshape(terms, points)


class _Planner:
    def __init__(self, differences: Mapping[int, tuple[int, float]], stride: int, pad: int) -> None:
        self.differences, self.stride, self.pad = differences, stride, pad
        self.slots: dict[Key, int] = {}
        self.passes: dict[int, list[tuple[int, int]]] = {}
        self.rules: list[tuple[int, int, int, float, int, int]] = []

    def place(self, series: int, lag: int) -> int:
        return series * self.stride + self.pad - lag

    def slot(self, a: int, i: int, b: int, j: int) -> int:
        if (i, a) > (j, b):
            a, i, b, j = b, j, a, i
        if (a, i, b, j) in self.slots:
            return self.slots[a, i, b, j]
        rule = None
        is_summed = a in self.differences and b not in self.differences
        if i and (is_summed or b not in self.differences or i > 1):
            rule = self.slot(a, i - 1, b, j - 1), _NOTHING, 0.0
        elif is_summed and j:
            change, weight = self.differences[a]
            other = self.slot(change, 0, b, j) if weight else _NOTHING
            rule = self.slot(a, 1, b, j), other, weight
        slot = self.slots[a, i, b, j] = len(self.slots) + 2
        if rule is None:
            # A level or a trend leads its pass, which leaves the changes to passes of their own.
            places = self.place(a, i), self.place(b, j)
            left, right = (
                places[::-1] if b in self.differences and a not in self.differences else places
            )
            self.passes.setdefault(left, []).append((right, slot))
        else:
            self.rules.append(
                (slot, *rule, self.place(a, i), self.place(b, j)) if i else (slot, *rule, 0, 0)
            )
        return slot


def plan(
    columns: Sequence[Column],
    points: int,
    first: int,
    changes: Mapping[int, int],
    varying: int,
    terms: int,
    fixed: Floats | None = None,
    together: Ints | None = None,
) -> Design:
    """There are `varying` series, then `terms` polynomials, then any `fixed` ones.

    `changes` gives, for each series that has one, the series that holds its first differences.
    Each row of `together` has the columns of one regression; by default all are in one.
    """
    differences = {level: (change, 1.0) for level, change in changes.items()}
    differences |= {varying + k: (varying + k - 1, 1 / points if k else 0.0) for k in range(terms)}
    constants = polynomials(points, terms)
    constants = constants if fixed is None else np.vstack([constants, fixed])
    pad = max(column.lag for column in columns) + 1
    planner = _Planner(differences, points + pad, pad)
    slot = np.zeros((len(columns), len(columns)), np.int64)
    # By rising lags, so that each rule finds its sums ready and the recursion stays shallow.
    rising = sorted(range(len(columns)), key=lambda k: columns[k].lag)
    regressions = [set(rising)] if together is None else list(map(set, together))
    for k, m in itertools.product(rising, rising):
        if any(k in some and m in some for some in regressions):
            slot[k, m] = planner.slot(*columns[k][:2], *columns[m][:2])
    sizes = [
        planner.slots.get((c.series, 0, c.series, 0), slot[k, k]) for k, c in enumerate(columns)
    ]

    def of_changes(left: int, rights: list[tuple[int, int]]) -> bool:
        places = (left, *(right for right, _ in rights))
        return all(place // planner.stride in changes.values() for place in places)

    passes = [
        (left, *zip(*[*some, *[(left, _WASTE)] * TOGETHER][:TOGETHER], strict=True))
        # Those of changes alone come first: they survive a shift in the level.
        for left, rights in sorted(planner.passes.items(), key=lambda each: not of_changes(*each))
        for some in (rights[k : k + TOGETHER] for k in range(0, len(rights), TOGETHER))
    ]
    kinds = (np.int64, np.int64, np.int64, float, np.int64, np.int64)
    return Design(
        first=first,
        most=max(column.order for column in columns),
        points=points,
        stride=planner.stride,
        series=varying + len(constants),
        slots=len(planner.slots) + 2,
        place=np.array([planner.place(column.series, column.lag) for column in columns]),
        order=np.array([column.order for column in columns]),
        slot=slot,
        size_slot=np.array(sizes),
        passes=Passes(*map(np.array, zip(*passes, strict=True))),
        of_changes=sum(
            -(-len(rights) // TOGETHER)
            for left, rights in planner.passes.items()
            if of_changes(left, rights)
        ),
        rules=Rules(
            *(np.array([rule[k] for rule in planner.rules], kind) for k, kind in enumerate(kinds))
        ),
        fixed=constants,
    )
