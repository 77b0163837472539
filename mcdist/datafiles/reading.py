"""From the layout of a data file to its series, oldest first."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcdist.arrays import Floats, Ints
from mcdist.catalogue.values import number
from mcdist.datafiles import fields, headers
from mcdist.datafiles.layout import Layout, find_layout
from mcdist.datafiles.numbers import Numbers
from mcdist.datafiles.sheets import read_sheet
from mcdist.errors import InputError, unknown
from mcdist.timeline.axis import Axis, Dated, holidays
from mcdist.timeline.codes import missing_code
from mcdist.timeline.finding import as_text, counts_rows
from mcdist.timeline.times import Unit
from mcdist.timeline.words import role

_MOST_KEYS = 3  # columns that together tell a panel's units apart


@dataclass(frozen=True)
class Options:
    """What the user says of the file; each is a flag of `mcdist test`."""

    sheet: str | None = None
    decimal: str | None = None
    columns: Sequence[str] = ()
    time: Sequence[str] = ()
    by: Sequence[str] = ()
    missing: Sequence[str] = ()
    close_gaps: bool = False
    log: bool = False
    diff: bool = False


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 4:,} more" if len(names) > 5 else ""
    return ", ".join(map(repr, names[:4] if more else names)) + more


@dataclass(eq=False)
class Part:
    """One unit of a panel, or else the whole file."""

    name: str
    rows: Ints  # among the data's, oldest first
    axis: Axis | None = None


class DataFile:
    """A column that cannot be read is kept as its error, so that the others can be tested."""

    def __init__(self, path: str, options: Options) -> None:
        if options.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is . or , and not {options.decimal!r}")
        sheet = read_sheet(path, options.sheet, options.decimal)
        if not len(sheet.numbers):
            raise InputError(f"{'standard input' if path == '-' else path} is empty")
        self._options = options
        self._layout: Layout = find_layout(sheet, options.time, options.columns, options.by)
        self.notes, self._left_out = self._layout.sheet.notes, self._layout.left_out
        self._names = headers.distinct_names(self._layout.header, len(self._layout.sheet.columns))
        self._keys = [self._find(name) for name in options.by]
        self._columns: dict[str, Floats | InputError] = {}
        self._not_series: dict[str, str] = {}  # and why not
        self._read_columns()
        self.parts = list(self._parts())
        self.names = [self._series_name(name) for name in options.columns] or list(self._columns)

    def _fields(self, j: int) -> list[Any]:
        column, rows = self._layout.sheet.columns[j], self._layout.rows
        is_run = rows[-1] - rows[0] + 1 == len(rows)
        return column[rows[0] : rows[-1] + 1] if is_run else [column[i] for i in rows.tolist()]

    def _place(self, i: int) -> str:
        return self._layout.place(self._layout.rows[i])

    def _find(self, wanted: str) -> int:
        """By its name, or by any label above it, in any letter case if that leaves no doubt."""
        if wanted in self._names:
            return self._names.index(wanted)
        key = " ".join(wanted.split()).casefold()
        for labels in (self._names, *self._layout.above[::-1]):
            alike = [j for j, label in enumerate(labels) if label.casefold() == key]
            if len(alike) == 1:
                return alike[0]
        raise unknown("column", wanted, self._names)

    def _series_name(self, wanted: str) -> str:
        name = self._names[self._find(wanted)]
        if name in self._not_series:
            raise InputError(f"the column {name!r} holds {self._not_series[name]}, not a series")
        return name

    def _read_columns(self) -> None:
        layout, options = self._layout, self._options
        codes = [code for code in options.missing if code.casefold() != "none"]
        time = {*layout.time.columns, *layout.time.others} if layout.time else set()
        read: dict[str, Numbers] = {}
        unused: dict[str, list[str]] = {"empty": [], "not numeric": [], "constant": []}
        for j, name in enumerate(self._names):
            if j in time or j in self._keys:
                self._not_series[name] = "the time" if j in time else "the units of --by"
                continue
            column = self._fields(j)
            numbers = Numbers(
                [("" if each in codes else each) for each in column] if codes else column
            )
            if numbers.is_numeric:
                read[name] = numbers
                continue
            self._not_series[name] = "text or nothing"
            if not all(map(fields.is_missing, column)):
                unused["not numeric"].append(name)
            elif layout.header and layout.header[j]:
                unused["empty"].append(name)
        evident = {numbers.evident for numbers in read.values()} - {None}
        mark = options.decimal or (evident.pop() if len(evident) == 1 else None)
        numeric_codes = [
            number("--missing", c.replace(",", ".")) for c in codes if fields.is_number(c)
        ]
        for name, numbers in read.items():
            try:
                values = numbers.values(name, mark, layout.sheet.delimiter, self._place)
            except InputError as error:
                self._columns[name] = error
                continue
            values[np.isin(values, numeric_codes)] = np.nan
            is_first = name == self._names[0]
            if layout.time and counts_rows(
                values, "row" if is_first and name == "column1" else role(name), is_first
            ):
                self._not_series[name] = "the time"
            elif len(read) > 1 and not options.columns and np.all(values == values[0]):
                unused["constant"].append(name)
            else:
                self._columns[name] = values
        self._left_out += [f"{_listed(names)} ({why})" for why, names in unused.items() if names]
        if not layout.time and unused["not numeric"]:
            self.notes.append(
                f"{_listed(unused['not numeric'])} could not be read as time, so the rows are "
                "taken as oldest first"
            )
        if not self._columns:
            held = [f"{name!r} holds {what}" for name, what in self._not_series.items()][:5]
            held += [f"{name!r} is constant" for name in unused["constant"][:5]]
            raise InputError(f"there is no column of numbers to test: {'; '.join(held)}")

    def _codes(self, j: int) -> Ints:
        """The same number for the same field. A unit's name may stand on its first row only."""
        seen: dict[object, int] = {}
        filled: Iterator[Any] = itertools.accumulate(
            self._fields(j), lambda last, each: last if each == "" else each
        )
        return np.array([seen.setdefault(each, len(seen)) for each in filled])

    def _parts(self) -> Iterator[Part]:
        units = np.zeros(len(self._layout.rows), np.int64)
        if self._keys:
            codes = np.column_stack([self._codes(j) for j in self._keys])
            units = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
        groups = np.split(np.argsort(units, kind="stable"), np.cumsum(np.bincount(units))[:-1])
        sheet, time = self._layout.sheet, self._layout.time
        for rows in sorted(groups, key=min):
            keys = (as_text(sheet.columns[j][self._layout.rows[rows[0]]]) for j in self._keys)
            part = Part(" ".join(filter(None, keys)), rows)
            if time:
                among = self._layout.rows[rows]
                axis = Axis(Unit(time.times.unit[among[0]]), time.times.when[among])
                if axis.has_repeats:
                    self._explain_repeats(axis, rows)
                self.notes += axis.order_note(f"{sheet.line}s")
                part.rows = rows[axis.order]
                part.axis = axis if axis.runs_forwards else axis.part(axis.order)
            yield part

    def _explain_repeats(self, axis: Axis, rows: Ints) -> None:
        """Raises, unless the time is only too coarse for rows that are in order."""
        assert self._layout.time is not None
        taken = {*self._layout.time.columns, *self._keys}
        repeats = len(rows) - len(np.unique(axis.ticks))
        candidates = {j: self._codes(j)[rows] for j in range(len(self._names)) if j not in taken}
        # Data tell rows apart too, but a unit's name or number comes again and again.
        candidates = {
            j: codes
            for j, codes in candidates.items()
            if 1 < len(set(codes)) <= min(len(rows) / 3, repeats)
        }
        keys = [np.unique(axis.ticks, return_inverse=True)[1]]
        chosen: list[int] = []
        while candidates and len(chosen) < _MOST_KEYS and repeats > len(rows) / 10:
            counts = {
                j: len(np.unique(np.column_stack([*keys, c]), axis=0))
                for j, c in candidates.items()
            }
            best = max(counts, key=lambda j: (counts[j], -len(set(candidates[j]))))
            keys.append(candidates.pop(best))
            chosen.append(best)
            if counts[best] > 0.98 * len(rows):
                names = [self._names[j] for j in (*self._keys, *chosen)]
                flags = " ".join(f"--by {n!r}" if " " in n else f"--by {n}" for n in names)
                raise InputError(
                    f"each time comes again, as in a panel: give {flags} to test each unit"
                )
        is_sorted = axis.runs_forwards or axis.runs_backwards
        is_coarse = self._layout.time.times.main_unit() <= Unit.MONTH and repeats > len(rows) / 10
        if not (is_sorted and is_coarse):
            raise InputError(
                f"{self._place(rows[axis.first_repeat()])} repeats an earlier time; remove it, or "
                "give --by for a panel, or --time none to take the rows as they stand"
            )
        self.notes.append(
            "several rows share each time, and are taken as one series in their order"
        )

    def summary(self) -> str:
        """What was read, in one line."""
        layout, part = self._layout, max(self.parts, key=lambda each: len(each.rows))
        size = f"{len(layout.rows):,} values of {len(self.names):,} series"
        size += f" in {len(self.parts):,} units" if self._keys else ""
        span = "with no dates, in the file's order"
        if layout.time and part.axis:
            when = layout.time.times.when[layout.rows]
            ends = (layout.time.texts[layout.rows[i]] for i in (when.argmin(), when.argmax()))
            span = f"{part.axis.frequency.words}, {' to '.join(ends)}"
        return f"read {size}, {span}; left out {'; '.join(self._left_out) or 'nothing'}"

    def series(self, wanted: Sequence[tuple[str, Part]]) -> Dated:
        """These series side by side, on the times that all of them have."""
        names = [f"{name} ({part.name})" if part.name else name for name, part in wanted]
        first, options = wanted[0][1], self._options
        values = np.column_stack(
            [self._values(n, *each, first) for n, each in zip(names, wanted, strict=True)]
        )
        notes: list[str] = []
        kept = self._without_gaps(values, names, first, notes)
        values, rows = values[kept], first.rows[kept]
        if options.log:
            for i, j in np.argwhere(values <= 0)[:1]:
                place = self._place(rows[i])
                raise InputError(f"cannot take logs: {names[j]} is {values[i, j]:g} at {place}")
            values, names = np.log(values), [f"log({name})" for name in names]
        if options.diff:
            values, rows, names = np.diff(values, axis=0), rows[1:], [f"diff({n})" for n in names]
        layout = self._layout

        def label(i: int) -> str:
            return layout.time.texts[layout.rows[rows[i]]] if layout.time else self._place(rows[i])

        return Dated(values, names, label, first.axis.frequency if first.axis else None, notes)

    def _values(self, shown: str, name: str, part: Part, at: Part) -> Floats:
        """One series at the times of `at`."""
        column = self._columns[name]
        if isinstance(column, InputError):
            raise column
        values = column[part.rows]
        if np.isinf(values).any():
            raise InputError(
                f"{shown} is infinite at {self._place(part.rows[np.isinf(values).argmax()])}"
            )
        is_checked = "none" not in map(str.casefold, self._options.missing)
        if is_checked and (code := missing_code(values)) is not None:
            place = self._place(part.rows[np.argmax(values == code)])
            raise InputError(
                f"{shown} is {code:.7g} at {place}, far from its other values: if that means "
                f"missing, give --missing={code:.15g}; if not, --missing=none"
            )
        if part is at:
            return values
        if not (part.axis and at.axis and part.axis.scale == at.axis.scale):
            raise InputError("units can be tested together only if they share a time axis")
        found = np.minimum(np.searchsorted(part.axis.ticks, at.axis.ticks), len(values) - 1)
        return np.where(part.axis.ticks[found] == at.axis.ticks, values[found], np.nan)

    def _without_gaps(self, values: Floats, names: list[str], part: Part, notes: list[str]) -> Ints:
        """The rows to use. Missing ends stay, since the tests trim them and say so."""
        is_blank, axis = np.isnan(values.sum(axis=1)), part.axis
        filled = np.flatnonzero(~is_blank)
        if len(filled) < 2:
            return np.arange(len(values))
        is_skipped = is_blank.copy()
        is_skipped[: filled[0]] = is_skipped[filled[-1] :] = False
        gaps = []
        if axis:
            own = axis.part(filled) if is_blank.any() else axis
            gaps = [
                f"{self._place(part.rows[filled[i]])} follows a gap in the dates"
                for i in own.after_gaps
            ]
        if axis and holidays(axis, is_blank).any():
            notes.append(f"{is_skipped.sum():,} blank days were skipped as holidays")
        elif is_skipped.any():
            i = int(is_skipped.argmax())
            name = names[int(np.isnan(values[i]).argmax())]
            gaps = [f"{name} has a gap: a missing value at {self._place(part.rows[i])}", *gaps[1:]]
        if gaps and not self._options.close_gaps:
            raise InputError(f"{gaps[0]}; --close-gaps would join the values on either side")
        if gaps:
            notes.append(f"gaps were closed, the first where {gaps[0]}")
        return np.flatnonzero(~is_skipped)
