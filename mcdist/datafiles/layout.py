"""Finding the time axis of a sheet, and from it the rows that are data.

Time may run down one column or several, across the top, or both ways as a grid. A sheet of the
last two kinds is first rearranged, so that all that follows sees time running down.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcdist.arrays import Ints
from mcdist.datafiles import fields, headers
from mcdist.datafiles.sheet import Sheet
from mcdist.datafiles.undated import SUMMARY, undated_body
from mcdist.errors import InputError
from mcdist.timeline import finding
from mcdist.timeline.axis import Axis
from mcdist.timeline.finding import Found, as_numbers, as_text
from mcdist.timeline.spellings import part_of_time
from mcdist.timeline.times import Times, Unit
from mcdist.timeline.words import role

_TOP = 60  # the rows in which a heading is sought
_FEWEST_ACROSS, _TIME_ROWS = 8, 4
_COARSER = {Unit.YEAR: "annual", Unit.HALF: "half-yearly", Unit.QUARTER: "quarterly"}


@dataclass
class Layout:
    sheet: Sheet
    rows: Ints  # of the data
    header: list[str] | None
    above: list[list[str]]  # every row of labels; any of them may be used to ask for a column
    time: Found | None
    left_out: list[str] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)  # columns that say nothing of time

    def fields(self, j: int) -> list[Any]:
        """Of one column, on the rows of the data."""
        column, rows = self.sheet.columns[j], self.rows
        is_run = rows[-1] - rows[0] + 1 == len(rows)
        return column[rows[0] : rows[-1] + 1] if is_run else [column[i] for i in rows.tolist()]

    def place_of_data(self, i: int) -> str:
        return self.place(self.rows[i])

    def place(self, row: int) -> str:
        where = f"{self.sheet.line} {self.sheet.numbers[row]}"
        return f"{where} ({self.time.texts[row]})" if self.time else where


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _named_columns(sheet: Sheet, wanted: Sequence[str]) -> list[int]:
    top = [headers.texts_of(sheet.row(i)) for i in range(min(_TOP, len(sheet.numbers)))]
    # The rows of labels end where most fields are values.
    is_data = (sum(map(fields.is_value, row)) > len(row) / 2 for row in top[1:])
    above = top[: 1 + sum(1 for _ in itertools.takewhile(lambda found: not found, is_data))]
    names = headers.distinct_names(above[-1], len(sheet.columns))
    labels = headers.Labels(names, above, set(range(len(names))))
    return [labels.find(name, "column for --time") for name in wanted]


def _without(sheet: Sheet, keys: Sequence[str]) -> list[list[Any]]:
    """Its columns, with those that name the units left blank: a unit may be called May, or II."""
    wanted = {key.casefold() for key in keys}

    def is_key(column: list[Any]) -> bool:
        return any(text.casefold() in wanted for text in headers.texts_of(column[:_TOP]))

    return [[""] * len(each) if wanted and is_key(each) else each for each in sheet.columns]


def _given_time(sheet: Sheet, wanted: Sequence[str]) -> Found:
    chosen, guessed = _named_columns(sheet, wanted), headers.guessed_roles(sheet)
    # Each is taken for the next finer part, unless its name says which it is.
    roles = [guessed[j] or "time" for j in chosen]
    roles[0] = roles[0] if roles[0] == "year" else "date"
    columns = [sheet.columns[j] for j in chosen]
    found = finding.find_calendar(columns, roles)
    if not found and len(chosen) == 1 and np.sum(~np.isnan(values := as_numbers(columns[0]))) > 2:
        found = Found(Times.of(Unit.COUNT, values), [0], [], list(map(as_text, columns[0])))
    if not found or len(found.columns + found.others) < len(chosen):
        raise InputError(f"{' and '.join(wanted)} cannot be read as time")
    return found._replace(columns=[chosen[j] for j in found.columns], others=[], is_guess=False)


def _without_one_stub(row: list[Any]) -> list[Any]:
    texts = headers.texts_of(row)
    bare = finding.without_stub(texts)
    stubs = {text.removesuffix(own) for text, own in zip(texts, bare, strict=True)} - {""}
    if len(stubs) > 1 and finding.look_like_dates(texts):
        raise InputError(
            f"the dates across belong to several series ({', '.join(sorted(stubs)[:4])}); keep one"
        )
    return list(bare)


def _turned(sheet: Sheet, down: Found | None, is_told: bool = False) -> tuple[Sheet, Found] | None:
    """The sheet with its rows as columns, if its time runs across the top."""
    fewest = 3 if is_told else _FEWEST_ACROSS
    if len(sheet.columns) < fewest:
        return None
    if down and not (axis := Axis.of(down.times)).has_repeats and axis.regularity > 0.5:
        return None
    for i in range(min(_TOP, len(sheet.numbers) - 1)):
        heads = [sheet.row(k) for k in range(i, min(i + _TIME_ROWS, len(sheet.numbers) - 1))]
        if is_told:
            heads[0] = _without_one_stub(heads[0])
        roles = headers.guessed_roles(Sheet.of(heads, 1, []))
        if not finding.read_column(heads[0], roles[0]):
            continue
        found = finding.find_calendar(heads, roles)
        count = len(np.unique(Axis.of(found.times).when)) if found else 0
        if found and count >= max(fewest, sum(each != "" for each in heads[0]) / 2):
            columns = [list(each) for each in zip(*(c[i:] for c in sheet.columns), strict=True)]
            # A footnote has its label and nothing else.
            kept = heads + [c for c in columns[len(heads) :] if sum(each != "" for each in c) > 1]
            turned = Sheet.of(kept, 1, [*sheet.notes, "time ran across, so each row is a series"])
            return replace(turned, delimiter=sheet.delimiter, line="column"), found
    return None


def _grid_parts(layout: Layout) -> dict[int, str]:
    """The columns that are the parts of each row's year, or the hours of its day."""
    assert layout.time is not None
    kind = {Unit.YEAR: "part", Unit.INSTANT: "clock"}.get(layout.time.times.main_unit())
    for row in layout.above[::-1] if kind else ():
        named = {j: text for j, text in enumerate(row) if j not in layout.time.columns}
        parts = {j: text for j, text in named.items() if part_of_time(text) == kind}
        numbered = {j: f"M{text}" for j, text in named.items() if text.isdigit()}
        if kind == "part" and [int(text[1:]) for text in numbered.values()] == [*range(1, 13)]:
            parts = numbered
        times = finding.read_column(
            [f"2001{'-01-01' * (kind == 'clock')} {p}" for p in parts.values()], None
        )
        if not times:
            continue
        unit = times.main_unit()
        kept = dict(itertools.compress(parts.items(), times.unit == unit))
        # M1, M2 and M3 are money, and H1 to H4 horizons: a year has all of its parts.
        is_whole = len(kept) >= {Unit.QUARTER: 4, Unit.MONTH: 12, Unit.WEEK: 52}.get(unit, 6)
        if is_whole and len(set(times.when[times.unit == unit])) == len(kept):
            return kept
    return {}


def _unrolled(layout: Layout, parts: dict[int, str], keys: Sequence[str]) -> Sheet:
    """A grid as one long column, with the labels of each row beside it."""
    sheet, rows, count = layout.sheet, layout.rows.tolist(), len(parts)
    assert layout.time is not None
    names = headers.distinct_names(layout.header, len(sheet.columns))
    others = [j for j in range(len(names)) if j not in parts and j not in layout.time.columns]
    wanted = {key.casefold() for key in keys}
    labels = [
        j
        for j in others
        if names[j].casefold() in wanted or all(fields.is_text(sheet.columns[j][i]) for i in rows)
    ]

    def repeated(column: Sequence[Any]) -> list[Any]:
        return [column[i] for i in rows for _ in range(count)]

    columns = [
        ["date", *repeated(layout.time.texts)],
        ["part", *list(parts.values()) * len(rows)],
        ["value", *(sheet.columns[j][i] for i in rows for j in parts)],
        *([names[j], *repeated(sheet.columns[j])] for j in labels),
    ]
    first, *_, last = (names[j] for j in parts)
    notes = [*sheet.notes, f"the {sheet.line}s were read across, {first} to {last}, as one series"]
    if beside := [names[j] for j in others if j not in labels and any(sheet.columns[j])]:
        layout.left_out.append(f"{', '.join(beside)} beside the grid")
    numbers = np.append(0, np.repeat(sheet.numbers[rows], count))
    return replace(sheet, columns=columns, numbers=numbers, widths=0 * numbers, notes=notes)


def _numeric_columns(sheet: Sheet, found: Found, rows: Ints) -> list[int]:
    sample = rows[np.unique(np.linspace(0, len(rows) - 1, 60).astype(int))].tolist()

    def is_numeric(column: list[Any]) -> bool:
        filled = [column[i] for i in sample if not fields.is_missing(column[i])]
        if not filled:  # it may start late, or end early
            filled = [
                *itertools.islice(itertools.filterfalse(fields.is_missing, column[rows[0] :]), 20)
            ]
        return sum(map(fields.is_number, filled)) > len(filled) / 2

    time = {*found.columns, *found.others}
    return [j for j, column in enumerate(sheet.columns) if j not in time and is_numeric(column)]


def _dated(sheet: Sheet, found: Found) -> Layout:
    """The first block of dated rows, at its finest frequency."""
    unit, when = found.times
    dated = np.flatnonzero(unit)
    numeric = _numeric_columns(sheet, found, dated)
    if not numeric:
        raise InputError("no column of numbers was found beside the time")

    def held(i: int, test: Any) -> int:
        return sum(test(sheet.columns[j][i]) for j in numeric)

    runs = np.split(dated, np.flatnonzero(np.diff(dated) > 1) + 1)
    # A date in a title, or in a row of labels, starts no data.
    while (
        runs[1:]
        and len(runs[0]) < 3
        and any(held(i, fields.is_text) for i in range(runs[0][-1] + 1, runs[1][0]))
    ):
        runs.pop(0)
    start, block, left_out = runs[0][0], [runs[0]], []
    top = [headers.texts_of(sheet.row(i)) for i in range(max(start - _TOP, 0), start)]
    header = headers.choose_names(top, found.columns, numeric)
    if sheet.is_typed:
        top, header = top[:1], top[0] if top else None
    layout = Layout(sheet, dated, header, top, found)
    lost = [i for i in range(start) if held(i, fields.is_number) > len(numeric) / 2]
    if count := sum(headers.texts_of(sheet.row(i)) != header for i in lost):
        left_out.append(f"{_count(count, sheet.line)} of numbers above the first date")
    skipped, seen = (
        0,
        set() if len(runs) == 1 else set(zip(unit[runs[0]], when[runs[0]], strict=True)),
    )
    for run in runs[1:]:
        between = range(block[-1][-1] + 1, run[0])
        times = set(zip(unit[run], when[run], strict=True))
        labels = [i for i in between if not held(i, fields.is_number)]
        is_new = any(
            held(i, fields.is_text) and headers.texts_of(sheet.row(i)) not in top for i in labels
        )
        if labels and (is_new or not seen.isdisjoint(times)):
            break
        for i in set(between) - set(labels):
            _check_summary(layout, i)
        skipped += len(between)
        seen |= times
        block.append(run)
    rows, stop = np.concatenate(block), block[-1][-1] + 1
    for i in (start - 1, stop):
        is_adjacent = 0 < i < len(unit) and held(i, fields.is_number) > len(numeric) / 2
        text = found.texts[i] if is_adjacent else "a label"
        is_label = not text[:1].isdigit() and sum(map(str.isalpha, text)) > 1
        if not is_label and (text or i == stop):
            _check_summary(layout, i)

    main = Times(unit[rows], when[rows]).main_unit()
    for other in np.unique(unit[rows]):
        if other != main:
            kind = _COARSER.get(Unit(other), "other")
            left_out.append(_count(int(np.sum(unit[rows] == other)), f"{kind} {sheet.line}"))
    if skipped:
        left_out.append(f"{_count(skipped, sheet.line)} of headings or totals")
    if stop < len(unit):
        what = "a second block" if np.count_nonzero(unit[stop:]) > 2 else "not data"
        left_out.append(f"the {sheet.line}s from {sheet.numbers[stop]} on ({what})")
    return replace(layout, rows=rows[unit[rows] == main], left_out=left_out)


def _check_summary(layout: Layout, i: int) -> None:
    """A row that has numbers but no time must be a total, or a value would be lost."""
    words = (word for each in layout.sheet.row(i) for word in as_text(each).split())
    if not any(SUMMARY.fullmatch(word.rstrip(":.")) for word in words):
        raise InputError(f"{layout.place(i).removesuffix(' ()')} has no date that can be read")


def _undated(sheet: Sheet, is_guessing: bool) -> Layout:
    header_row, body = undated_body(sheet)
    # With no dates to show a gap, a blank row is a missing value.
    after = sheet.numbers[body.start if header_row is None else body.start - 1]
    restored = sheet.restore_blank_rows(after, sheet.numbers[body.stop - 1])
    body = range(body.start, body.stop + restored)
    header = None if header_row is None else headers.texts_of(sheet.row(header_row))
    layout = Layout(sheet, np.array(body), header, [header] if header else [], None)
    above = [sheet.row(i) for i in range(body.start) if i != header_row]
    if count := sum(any(map(fields.is_number, row)) for row in above):
        layout.left_out.append(f"{_count(count, 'row')} with numbers above the data")
    if body.stop < len(sheet.numbers):
        layout.left_out.append(f"the rows from {sheet.numbers[body.stop]} on (not data)")
    _shift_for_row_names(
        layout,
        lambda: fields.is_counter(as_numbers(sheet.columns[0][body.start : body.stop]).tolist()),
    )
    counters = []
    for j, column in enumerate(sheet.columns if is_guessing else ()):
        named = role(layout.header[j]) if layout.header else "row"
        if named or j == 0:
            values = as_numbers(column)
            if finding.counts_rows(values[body.start : body.stop], named, j == 0):
                counters.append((named in (None, "row"), j, values))
    if counters:
        is_unnamed, j, values = min(counters, key=lambda counter: counter[:2])
        others = [other for _, other, _ in counters if other != j]
        texts = list(map(as_text, sheet.columns[j]))
        found = Found(Times.of(Unit.COUNT, values), [j], others, texts, is_guess=True)
        if is_unnamed:
            layout.row_numbers = [j, *others]
        else:
            layout.time = found
    return layout


def _shift_for_row_names(layout: Layout, first_is_time: Any) -> None:
    """R leaves out the name of that column. Any other extra field is a stray separator."""
    sheet, rows = layout.sheet, layout.rows
    if not (layout.header and sheet.delimiter and sheet.line == "row" and rows[0]):
        return
    is_longer = np.all(sheet.widths[rows] == sheet.widths[: rows[0]].max() + 1)
    if is_longer and all(sheet.columns[-1][i] for i in rows[:100]) and first_is_time():
        last = layout.above[-1]
        layout.header = ["", *last[:-1]]
        layout.above, sheet.widths[rows[0] - 1] = [layout.header], len(last)


def _count_blank_rows(layout: Layout) -> None:
    """Those among the data that were passed over as layout."""
    sheet = layout.sheet
    used = sheet.numbers[layout.rows]
    for numbers, what in ((sheet.blank_rows, "blank row"), (sheet.empty_lines, "empty line")):
        is_among = (numbers > used[0]) & (numbers < used[-1])
        if sheet.line == "row" and (count := len(np.setdiff1d(numbers[is_among], used))):
            layout.left_out.append(_count(count, what))


def _check_widths(layout: Layout) -> None:
    sheet, rows = layout.sheet, layout.rows
    has_header = layout.header and rows[0]
    usual = int(sheet.widths[: rows[0]].max() if has_header else np.median(sheet.widths[rows]))
    for i in rows[sheet.widths[rows] > usual]:
        if any(each != "" for each in sheet.row(i)[usual:]):
            raise InputError(
                f"row {sheet.numbers[i]} has {sheet.widths[i]} fields where {usual} are expected; "
                "is a separator inside a number that is not in quotes?"
            )


def find_layout(
    sheet: Sheet, time: Sequence[str], columns: Sequence[str], keys: Sequence[str]
) -> Layout:
    """`time` names the columns of time; `columns` and `keys` are those that the user asks for."""
    is_guessing = not time
    if [name.casefold() for name in time] == ["none"]:
        found = None
    elif list(time) == ["across"] and not any(
        "across" in column[:_TOP] for column in sheet.columns
    ):
        if not (turned := _turned(sheet, None, is_told=True)):
            raise InputError("no row of dates was found across the top")
        sheet, found = turned
    elif time:
        found = _given_time(sheet, time)
    else:
        found = finding.find_calendar(_without(sheet, keys), headers.guessed_roles(sheet))
        if turned := _turned(sheet, found):
            sheet, found = turned
        elif found and Axis.of(found.times).step == 0 and len(sheet.columns) > 1:
            found = None  # one date throughout, such as that of the release
    if found:
        layout = _dated(sheet, found)
        _shift_for_row_names(layout, lambda: 0 in found.columns + found.others)
    else:
        layout = _undated(sheet, is_guessing)
        if (
            is_guessing
            and not (layout.time or columns)
            and finding.look_like_dates(layout.header or ())
        ):
            raise InputError(
                "the names of the columns look like dates: give --time across if each row is a "
                "series, or --time none if each column is"
            )
    _check_widths(layout)
    _count_blank_rows(layout)
    headings = {text.casefold() for row in layout.above for text in row}
    is_asked_by_column = columns and {name.casefold() for name in columns} <= headings
    if is_guessing and layout.time and not is_asked_by_column and (parts := _grid_parts(layout)):
        long = _unrolled(layout, parts, keys)
        across = finding.find_calendar(long.columns[:2], ["date", "time"])
        assert across is not None
        whole = _dated(long, across)
        return replace(whole, left_out=layout.left_out + whole.left_out)
    return layout
