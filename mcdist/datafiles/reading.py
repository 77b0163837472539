"""From the layout of a data file to its series, oldest first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats, Ints
from mcdist.catalogue.values import number
from mcdist.datafiles import fields, headers
from mcdist.datafiles.layout import Layout, find_layout
from mcdist.datafiles.numbers import Numbers
from mcdist.datafiles.opening import read_sheet
from mcdist.datafiles.units import Part, Units
from mcdist.errors import InputError
from mcdist.timeline.axis import Dated, holidays
from mcdist.timeline.codes import missing_code
from mcdist.timeline.finding import Labelled, as_numbers, counts_rows
from mcdist.timeline.words import on_alike_units, role

_DASHES = ("-", "–", "—", "−", "－")
_DASH_OR_ZERO = "a dash may mean zero, and if it does here, write 0 in its place"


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
    is_panel: bool = False  # whether the test is of all the units together

    def transformed(self, name: str) -> str:
        logged = f"log({name})" if self.log else name
        return f"diff({logged})" if self.diff else logged


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 4:,} more" if len(names) > 5 else ""
    return ", ".join(map(repr, names[:4] if more else names)) + more


class DataFile:
    """A column that cannot be read is kept as its error, so that the others can be tested."""

    def __init__(self, path: str, options: Options) -> None:
        if options.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is . or , and not {options.decimal!r}")
        most_rows = math.inf if options.by else limits.MAX_SERIES_LENGTH
        sheet = read_sheet(path, options.sheet, options.decimal, most_rows)
        if not len(sheet.numbers):
            raise InputError(f"{'standard input' if path == '-' else path} is empty")
        self._options = options
        self._layout: Layout = find_layout(sheet, options.time, options.columns, options.by)
        self.notes, self._left_out = self._layout.sheet.notes, self._layout.left_out
        self._names = headers.distinct_names(self._layout.header, len(self._layout.sheet.columns))
        self._place = self._layout.place_of_data
        self.is_turned = self._layout.sheet.line == "column"
        if self.is_turned and options.by:
            self.notes.append("--by is not needed, since each row is a unit")
        self._keys = [] if self.is_turned else [self._find(name) for name in options.by]
        self._columns: dict[str, tuple[Floats, list[int]] | InputError] = {}
        self._not_series: dict[str, str] = {}  # and why not
        self._read_columns()
        self.parts = list(Units(self._layout, self._names, self._keys))
        self.notes += on_alike_units(part.name for part in self.parts)
        self.groups = self._groups() if options.is_panel and not self._keys else {}
        self.names = list(self.groups) or [self.series_name(name) for name in options.columns]
        self.names = self.names or list(self._columns)
        if options.is_panel and not self._keys:
            self.notes += on_alike_units(next(iter(self.groups.values()), self.names))

    @property
    def has_units(self) -> bool:
        """Whether each of its `names` is a series of several units, and not a unit itself."""
        return bool(self._keys or self.groups)

    def _groups(self) -> dict[str, dict[str, str]]:
        """Of countries by indicators: for each indicator that is asked for, each unit's column."""
        own = [j for j, name in enumerate(self._names) if name in self._columns]
        crossed = headers.crossed_labels(self._layout.above, own)
        if crossed and not self._options.columns:
            choices = _listed(list(dict.fromkeys(min(crossed, key=lambda row: len(set(row))))))
            raise InputError(
                f"each unit has several series; choose one with --column, as {choices}"
            )
        groups = {}
        for wanted in self._options.columns:
            if units := headers.units_under(wanted, crossed):
                groups[wanted] = {unit: self._names[own[i]] for i, unit in units.items()}
        return groups if len(groups) == len(self._options.columns) else {}

    def _find(self, wanted: str) -> int:
        layout = self._layout
        columns = range(len(self._names))
        filled = {j for j in columns if not all(map(fields.is_missing, layout.fields(j)))}
        try:
            return headers.Labels(self._names, layout.above, filled).find(wanted)
        except InputError as error:
            why = [note for note in self.notes if "--column" in note]
            raise InputError("; ".join([str(error), *why])) from None

    def series_name(self, wanted: str) -> str:
        name = self._names[self._find(wanted)]
        if name in self._not_series:
            raise InputError(f"the column {name!r} holds {self._not_series[name]}, not a series")
        return name

    def _read_columns(self) -> None:
        layout, options = self._layout, self._options
        codes = [code for code in options.missing if code.casefold() != "none"]
        time = {*layout.time.columns, *layout.time.others} if layout.time else {*layout.row_numbers}
        read: dict[str, Numbers] = {}
        unused: dict[str, list[str]] = {"empty": [], "not numeric": [], "constant": []}
        for j, name in enumerate(self._names):
            if j in time or j in self._keys:
                self._not_series[name] = "the time" if j in time else "the units of --by"
                continue
            column = layout.fields(j)
            is_named = all(isinstance(each, Labelled) or each == "" for each in column)
            numbers = Numbers(
                [("" if each in codes else each) for each in column] if codes else column
            )
            if numbers.is_numeric and (options.columns or not is_named):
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
                values, bad = numbers.values(name, mark, layout.sheet.delimiter, self._place)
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
                self._columns[name] = values, bad
        self._left_out += [f"{_listed(names)} ({why})" for why, names in unused.items() if names]
        if not layout.time and unused["not numeric"]:
            self.notes.append(
                f"{_listed(unused['not numeric'])} could not be read as time, so the rows are "
                "taken as oldest first"
            )
        for j in layout.row_numbers[:1]:
            if np.diff(as_numbers(layout.fields(j)))[0] < 0:
                self.notes.append(
                    f"the row numbers run backwards, and the rows are taken as they stand; if "
                    f"they are time, give --time {self._names[j]}"
                )
        if not self._columns:
            held = [f"{name!r} holds {what}" for name, what in self._not_series.items()][:5]
            held += [f"{name!r} is constant" for name in unused["constant"][:5]]
            raise InputError(f"there is no column of numbers to test: {'; '.join(held)}")

    def summary(self) -> str:
        """What was read, in one line."""
        layout, part = (
            self._layout,
            max(self.parts, key=lambda each: (bool(each.axis), len(each.rows))),
        )
        size = f"{len(layout.rows):,} values of {len(self.names):,} series"
        size += f" in {len(self.parts):,} units" if self._keys else ""
        span = "with no dates, in the file's order"
        if layout.time and part.axis:
            when = layout.time.times.when[layout.rows]
            ends = (layout.time.texts[layout.rows[i]] for i in (when.argmin(), when.argmax()))
            span = f"{part.axis.frequency.words}, {' to '.join(ends)}"
        return f"read {size}, {span}; left out {'; '.join(self._left_out) or 'nothing'}"

    def series(self, wanted: Sequence[tuple[str, Part]], as_they_are: int = 0) -> Dated:
        """Side by side, on the times that all have. The last few get no logs or differences."""
        names = [f"{name} ({part.name})" if part.name else name for name, part in wanted]
        first, options = wanted[0][1], self._options
        values = np.column_stack(
            [self._values(n, *each, first) for n, each in zip(names, wanted, strict=True)]
        )
        notes: list[str] = []
        if any(len(part.rows) > len(first.rows) for _, part in wanted):
            notes.append("the units are taken on the dates that all of them have")
        kept = self._without_gaps(values, wanted, names, notes)
        values, rows = values[kept], first.rows[kept]
        notes += self._on_dashes(wanted)
        count = len(names) - as_they_are
        if options.log:
            for i, j in np.argwhere(values[:, :count] <= 0)[:1]:
                place = self._place(rows[i])
                raise InputError(f"cannot take logs: {names[j]} is {values[i, j]:g} at {place}")
            values[:, :count] = np.log(values[:, :count])
        if options.diff:
            values = np.hstack([np.diff(values[:, :count], axis=0), values[1:, count:]])
            rows, kept = rows[1:], kept[1:]
        names[:count] = map(options.transformed, names[:count])
        layout = self._layout

        def label(i: int) -> Any:
            return layout.time.texts[layout.rows[rows[i]]] if layout.time else int(kept[i]) + 1

        return Dated(values, names, label, first.axis and first.axis.part(kept), notes)

    def _field(self, name: str, row: int) -> Any:
        return self._layout.sheet.columns[self._names.index(name)][self._layout.rows[row]]

    def _on_dashes(self, wanted: Sequence[tuple[str, Part]]) -> list[str]:
        for name, part in wanted:
            column = self._columns[name]
            assert not isinstance(column, InputError)
            blank = part.rows[np.isnan(column[0][part.rows])]
            if any(self._field(name, row) in _DASHES for row in blank):
                return [f"dashes were taken as missing; {_DASH_OR_ZERO}"]
        return []

    def _values(self, shown: str, name: str, part: Part, at: Part) -> Floats:
        """One series at the times of `at`."""
        column = self._columns[name]
        if isinstance(column, InputError):
            raise column
        if part.fault:
            raise InputError(f"{shown}: {part.fault}")
        values, bad = column[0][part.rows], np.intersect1d(column[1], part.rows).astype(int)
        for i in bad[:1]:
            raise InputError(
                f"{shown} has {self._field(name, i)!r:.40} at {self._place(i)}, "
                "which is not a number"
            )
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

    def _without_gaps(
        self, values: Floats, wanted: Sequence[tuple[str, Part]], names: list[str], notes: list[str]
    ) -> Ints:
        """The rows to use. Missing ends stay, since the tests trim them and say so."""
        part = wanted[0][1]
        is_blank, axis = np.isnan(values.sum(axis=1)), part.axis
        filled = np.flatnonzero(~is_blank)
        if len(filled) < 2:
            return np.arange(len(values))
        is_skipped = is_blank.copy()
        is_skipped[: filled[0]] = is_skipped[filled[-1] :] = False
        gaps, unit = [], f"{part.name}: " if part.name else ""
        if axis:
            own = axis.part(filled) if is_blank.any() else axis
            gaps = [
                f"{unit}{self._place(part.rows[filled[i]])} follows a gap in the dates"
                for i in own.after_gaps
            ]
        if axis and holidays(axis, is_blank).any():
            notes.append(f"{is_skipped.sum():,} blank days were skipped as holidays")
        elif is_skipped.any():
            i = int(is_skipped.argmax())
            j = int(np.isnan(values[i]).argmax())
            gaps = [f"{names[j]} has a gap: a missing value at {self._place(part.rows[i])}"]
            if self._field(wanted[j][0], part.rows[i]) in _DASHES:
                gaps[0] += f"; {_DASH_OR_ZERO}"
        if gaps and not self._options.close_gaps:
            raise InputError(f"{gaps[0]}; --close-gaps would join the values on either side")
        if gaps:
            dropped = f"{is_skipped.sum():,} row(s) were left out and " * bool(is_skipped.any())
            notes.append(f"{dropped}gaps were closed, the first where {gaps[0]}")
        return np.flatnonzero(~is_skipped)
