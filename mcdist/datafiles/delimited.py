"""Text files: finding the separator, and splitting the lines."""

import collections
import csv
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from mcdist.datafiles import fields
from mcdist.datafiles.sheet import Sheet, check_size, from_rows
from mcdist.errors import InputError

_DELIMITERS = ("\t", ";", "|", ",", " ")  # among equals, the earlier is the less ambiguous
_SAMPLE_LINES = 400
_COMMENT = re.compile(r"\s*(#+|%+|//)\s*")
Row = tuple[int, list[Any]]  # its number, and its fields


def _split(lines: Any, delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def read_delimited(content: str, decimal: str | None, most_rows: float) -> Sheet:
    if content.count("\n") > most_rows:  # with room for titles
        check_size(content.count("\n") - content.count("\n\n") - _SAMPLE_LINES, 1, most_rows)
    declared = re.match(r'"?sep=(.)"?[ \t,;]*\n', content, re.IGNORECASE)
    sample = content[: 1 << 20].split("\n")[:_SAMPLE_LINES]
    delimiter = declared[1] if declared else _delimiter([s for s in sample if s.strip()], decimal)
    lines = (found[0] for found in re.finditer(r"[^\n]*\n|[^\n]+", content))
    reader = _split((line if line.strip(" \n") else "" for line in lines), delimiter or "\x1f")

    def rows() -> Iterator[tuple[int, list[Any]]]:
        for raw in reader:
            if not (declared and reader.line_num == 1):
                yield reader.line_num, [value.strip() for value in raw]

    if delimiter != " ":
        return from_rows(rows(), delimiter)
    remaining, notes = rows(), list[str]()
    top = _with_sure_labels(list(itertools.islice(remaining, _SAMPLE_LINES)), sample, notes)
    return replace(from_rows(itertools.chain(top, remaining), delimiter), notes=notes)


def _with_sure_labels(rows: list[Row], lines: list[str], notes: list[str]) -> list[Row]:
    """Where spaces separate, words are names only if there is one for each column.

    Any other line above the data becomes a title, or its words would name the wrong columns.
    """
    numeric = [own for _, own in rows if sum(map(fields.is_value, own)) > len(own) / 2]
    if not numeric:
        return rows
    [(width, _)] = collections.Counter(map(len, numeric)).most_common(1)
    first = next(i for i, (_, own) in enumerate(rows) if own in numeric)
    first_end = re.match(r"\s*\S*", lines[rows[first][0] - 1]).end()  # type: ignore[union-attr]
    found, doubted = [], None
    for number, own in rows[:first]:
        mark = _COMMENT.match(lines[number - 1])
        if mark:
            own = next(_split([lines[number - 1][mark.end() :]], " "), [])
        is_over_first = not mark or mark.end() < max(first_end, len(mark[1]) + 2)
        is_as_in_r = not mark and len(own) == width - 1  # which leaves out the rows' own name
        if len(own) > 1 and not (is_as_in_r or (len(own) == width and is_over_first)):
            own, doubted = [" ".join(own)], number
        elif len(own) > 1:
            doubted = None
        found.append((number, own))
    if doubted and not any(len(own) > 1 for _, own in found):
        notes.append(
            f"the words on line {doubted} do not stand one over each of the {width} columns, so "
            "they name none; choose one as --column column2, and so on"
        )
    return found + rows[first:]


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The one that splits most lines alike, into fields that make sense; None for one column."""
    if _is_one_column(lines, decimal):
        return None

    def score(delimiter: str) -> tuple[bool, float]:
        rows = list(_split(lines, delimiter))
        widths = collections.Counter(map(len, rows))
        # By the fields that they hold, or a few titles would outvote a few long rows.
        width, count = max(widths.items(), key=lambda pair: pair[0] * pair[1], default=(0, 0))
        values = [value.strip() for row in rows[-20:] for value in row[-50:]]
        sensible = sum(not fields.is_text(value) for value in values) / max(len(values), 1)
        is_usual = count * width > sum(map(len, rows)) / 2
        is_plausible = width > 1 and sensible > 0
        # Commas and spaces also occur inside fields, so they win only where nothing else will do.
        return is_plausible and delimiter not in ", " and is_usual, is_plausible * sensible

    best = max(_DELIMITERS, key=score)
    return best if score(best)[1] else None


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Lines such as 2,82 or 1,234.5 may be one number or two."""
    bare = [line.strip().strip('"') for line in lines]
    whole = [fields.is_number(line) and "\t" not in line for line in bare]
    if sum(whole) < 0.8 * sum(not fields.is_missing(line) for line in bare) or not any(whole):
        return False
    body = [line.strip() for line, is_whole in zip(lines, whole, strict=True) if is_whole]
    if not all("," in line and not line.startswith('"') for line in body):
        return True
    if whole.index(True):
        return len(next(csv.reader([lines[whole.index(True) - 1]]))) == 1
    if decimal:
        return decimal == ","
    if fields.is_counter([fields.to_number(line.partition(",")[0], ".") for line in body]):
        return False
    raise InputError(
        f"{body[0]!r} may be one number with a decimal comma, or two columns: add a header, "
        "or give --decimal , or --decimal ."
    )
