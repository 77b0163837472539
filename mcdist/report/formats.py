"""Rows of results in each output format. Users' text stays text in all of them."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]

_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # a row's end would take them as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Numeral(str):
    """A number that is already written out, and so is not escaped as text."""

    __slots__ = ()


def printable(text: str) -> str:
    """On one line, with no control character that a terminal would obey."""
    return "".join(
        mark if mark.isprintable() else " " if mark.isspace() else ascii(mark)[1:-1]
        for mark in text
    )


def _short(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        digits = 2 if name.endswith(("stderr", "bias", "max_error")) else 6
        return f"{value:.{digits}g}"
    return printable(str(value))


def _is_numeric(value: Any) -> bool:
    return isinstance(value, int | float | Numeral) and not isinstance(value, bool)


def _grid(
    rows: Rows, escape: Callable[[str], str] = str
) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header, the cells, and which columns hold numbers."""
    names = _names(rows)
    cells = [
        [
            _short(name, row.get(name))
            if _is_numeric(row.get(name))
            else escape(_short(name, row.get(name)))
            for name in names
        ]
        for row in rows
    ]
    numeric = [any(_is_numeric(row.get(name)) for row in rows) for name in names]
    return [escape(printable(name)) for name in names], cells, numeric


def _names(rows: Rows) -> list[str]:
    """Every key, each after those that it follows in some row."""
    names: list[str] = []
    for keys in dict.fromkeys(tuple(row) for row in rows):
        for i, key in enumerate(keys):
            if key not in names:
                later = [names.index(other) for other in keys[i + 1 :] if other in names]
                names.insert(min(later, default=len(names)), key)
    return names


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(mark) in "WF" for mark in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _text(rows: Rows) -> str:
    header, cells, numeric = _grid(rows)
    widths = [max(map(_width, column)) for column in zip(header, *cells, strict=True)]

    def line(texts: list[str]) -> str:
        pads = [" " * (width - _width(text)) for text, width in zip(texts, widths, strict=True)]
        parts = zip(texts, pads, numeric, strict=True)
        return "  ".join(pad + text if right else text + pad for text, pad, right in parts).rstrip()

    return "\n".join(map(line, [header, *cells]))


def _csv(rows: Rows) -> str:
    def cell(value: Any) -> Any:
        # A spreadsheet would run text that begins like a formula.
        is_formula = type(value) is str and value.lstrip().startswith(("=", "+", "-", "@"))
        return (
            "'" + printable(value)
            if is_formula
            else printable(value)
            if type(value) is str
            else value
        )

    names, buffer = _names(rows), io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([map(cell, names), *([cell(row.get(name)) for name in names] for row in rows)])
    return buffer.getvalue().rstrip("\n")


def _strict(value: Any) -> Any:
    """JSON has no NaN and no infinity: the one is null, the other text."""
    if isinstance(value, Mapping):
        return {key: _strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(inner) for inner in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _json(rows: Any) -> str:
    return json.dumps(_strict(rows), indent=2, allow_nan=False)


def _in_markdown(text: str) -> str:
    # An underscore inside a word is not emphasis, and reads better as it is.
    special = r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])"
    return re.sub(special, r"\\\g<0>", text)


def _markdown(rows: Rows) -> str:
    header, cells, numeric = _grid(rows, _in_markdown)
    rule = ["---:" if right else "---" for right in numeric]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *cells])


def in_latex(text: str) -> str:
    return "".join(_LATEX.get(mark, mark) for mark in text)


def _latex(rows: Rows) -> str:
    header, cells, numeric = _grid(rows, in_latex)

    def typeset(text: str, value: Any) -> str:
        if not _is_numeric(value):
            return text
        return (
            "$"
            + re.sub(r"e([-+])0?(\d+)", r"\\times 10^{\1\2}", text).replace("inf", r"\infty")
            + "$"
        )

    names = _names(rows)
    body = [
        [typeset(text, row.get(name)) for text, name in zip(line, names, strict=True)]
        for line, row in zip(cells, rows, strict=True)
    ]
    first, *others = (" & ".join(line) + r" \\" for line in [header, *body])
    opening = r"\begin{tabular}{" + "".join("r" if right else "l" for right in numeric) + "}"
    return "\n".join([opening, r"\hline", first, r"\hline", *others, r"\hline", r"\end{tabular}"])


FORMATS = {"text": _text, "csv": _csv, "json": _json, "markdown": _markdown, "latex": _latex}
SUFFIXES = {".txt": "text", ".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}


def render(rows: Rows, form: str) -> str:
    return FORMATS[form](rows)


def render_panels(panels: Mapping[str, Rows], form: str) -> str:
    """One table under one header, as in a journal. A panel may have no title."""
    rows = [row for panel in panels.values() for row in panel]
    lines, width = render(rows, form).split("\n"), len(_names(rows))
    if form == "latex":
        head = [r"% needs \usepackage{booktabs}", lines[0], r"\toprule", lines[2]]
        body, foot = lines[4:-2], [r"\bottomrule", lines[-1]]
    else:
        head, body, foot = lines[: -len(rows)], lines[-len(rows) :], []
    for title, panel in panels.items():
        text = printable(title)
        opening = {
            "text": ["", text],
            "markdown": [f"| *{_in_markdown(text)}* |" + " |" * (width - 1)],
            "latex": [rf"\multicolumn{{{width}}}{{l}}{{\emph{{{in_latex(text)}}}}} \\"],
        }[form]
        head += [r"\midrule"] * (form == "latex") + opening * bool(title) + body[: len(panel)]
        body = body[len(panel) :]
    return "\n".join(head + foot)
