"""The rows of each unit of a panel, oldest first. A file of one series is one unit."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mcdist.arrays import Ints
from mcdist.datafiles.layout import Layout
from mcdist.errors import InputError
from mcdist.timeline.axis import Axis
from mcdist.timeline.finding import as_text
from mcdist.timeline.times import Unit

_MOST_KEYS = 3  # columns that together tell a panel's units apart


@dataclass(eq=False)
class Part:
    """One unit of a panel, or else the whole file."""

    name: str
    rows: Ints  # among the data's, oldest first
    axis: Axis | None = None
    fault: str | None = None  # why it cannot be tested; the other units still can


def _spelled(name: str) -> str:
    return repr(name) if " " in name else name


class Units:
    def __init__(self, layout: Layout, names: list[str], keys: Sequence[int]) -> None:
        """`keys` are the columns that name the units."""
        self._layout, self._names, self._keys = layout, names, keys

    def _unit_names(self, j: int) -> list[str]:
        """A name may stand on its unit's first row only."""
        texts = [" ".join(as_text(each).split()) for each in self._layout.fields(j)]
        is_repeated = any(one and one == other for one, other in itertools.pairwise(texts))
        if j in self._keys and is_repeated and "" in texts:
            place = self._layout.place_of_data(texts.index(""))
            raise InputError(f"{place} has no {self._names[j]}, so its unit is not known")
        for i in range(1, len(texts)):
            texts[i] = texts[i] or texts[i - 1]
        return texts

    def _codes(self, j: int) -> Ints:
        seen: dict[str, int] = {}
        return np.array([seen.setdefault(each, len(seen)) for each in self._unit_names(j)])

    def __iter__(self) -> Iterator[Part]:
        units = np.zeros(len(self._layout.rows), np.int64)
        if self._keys:
            codes = np.column_stack([self._codes(j) for j in self._keys])
            units = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
        groups = np.split(np.argsort(units, kind="stable"), np.cumsum(np.bincount(units))[:-1])
        names = [self._unit_names(j) for j in self._keys]
        for rows in sorted(groups, key=min):
            part = Part(" ".join(filter(None, (own[rows[0]] for own in names))), rows)
            if self._layout.time:
                self._put_in_order(part)
            yield part

    def _put_in_order(self, part: Part) -> None:
        layout, time = self._layout, self._layout.time
        assert time is not None
        among = layout.rows[part.rows]
        axis = Axis(Unit(time.times.unit[among[0]]), time.times.when[among], time.is_guess)
        if axis.has_repeats:
            part.fault = self._on_repeats(axis, part.rows)
        if not (part.fault or axis.may_sort):
            name = _spelled(self._names[time.columns[0]])
            part.fault = (
                f"the numbers in {name} are out of order, and may or may not be time: give "
                f"--time {name} to sort by them, or --time none to take the rows as they stand"
            )
        if part.fault and not self._keys:
            raise InputError(part.fault)
        if not part.fault:
            layout.sheet.notes += axis.order_note(f"{layout.sheet.line}s")
            part.rows = part.rows[axis.order]
            part.axis = axis if axis.runs_forwards else axis.part(axis.order)

    def _further_keys(self, axis: Axis, rows: Ints, repeats: int) -> list[int]:
        """The columns that would tell these rows apart, if there are any."""
        assert self._layout.time is not None
        taken = {*self._layout.time.columns, *self._keys}
        free = (j for j in range(len(self._names)) if j not in taken)
        # Data tell rows apart too, but a unit's name or number comes again and again.
        most = min(len(rows) / 3, repeats)
        candidates = {j: c for j in free if 1 < len(set(c := self._codes(j)[rows])) <= most}
        keys = [np.unique(axis.ticks, return_inverse=True)[1]]
        chosen: list[int] = []
        while candidates and len(chosen) < _MOST_KEYS:
            counts = {
                j: len(np.unique(np.column_stack([*keys, codes]), axis=0))
                for j, codes in candidates.items()
            }
            best = max(counts, key=lambda j: (counts[j], -len(set(candidates[j]))))
            keys.append(candidates.pop(best))
            chosen.append(best)
            if counts[best] > 0.98 * len(rows):
                return chosen
        return []

    def _on_repeats(self, axis: Axis, rows: Ints) -> str | None:
        """What is wrong, unless the time is only too coarse for rows that are in order."""
        repeats = len(rows) - len(np.unique(axis.ticks))
        are_many = repeats > len(rows) / 10
        if are_many and (further := self._further_keys(axis, rows, repeats)):
            flags = " ".join(f"--by {_spelled(self._names[j])}" for j in (*self._keys, *further))
            raise InputError(
                f"each time comes again, as in a panel: give {flags} to test each unit, or --time "
                "none if the rows are one series in their order"
            )
        if not (are_many and axis.runs_one_way and axis.unit <= Unit.MONTH):
            return (
                f"{self._layout.place_of_data(rows[axis.first_repeat()])} repeats an earlier time; "
                "remove it, or give --by for a panel, or --time none to take the rows as they stand"
            )
        self._layout.sheet.notes.append(
            "several rows share each time, and are taken as one series in their order"
        )
        return None
