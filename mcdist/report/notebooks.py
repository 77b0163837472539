"""Results that print in words at a prompt, and as tables in a notebook. Text stays text."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from mcdist.catalogue.values import show
from mcdist.report.formats import render

_MOST_ROWS = 60
_LEFT = ' style="text-align: left"'


def _text(value: Any) -> str:
    """A dollar sign has an element of its own, so that no two enclose a formula."""
    spelled = f"{value:.6g}" if isinstance(value, float) else "" if value is None else show(value)
    return html.escape(spelled).replace("$", "<span>$</span>")


def html_table(records: Sequence[Mapping[str, Any]]) -> str:
    keys = list(dict.fromkeys(key for record in records[:_MOST_ROWS] for key in record))
    head = "".join(f"<th>{_text(key)}</th>" for key in keys)
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(record.get(key))}</td>" for key in keys) + "</tr>"
        for record in records[:_MOST_ROWS]
    )
    more = f"<p>and {len(records) - _MOST_ROWS:,} more rows</p>" * (len(records) > _MOST_ROWS)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


class Printed:
    """A title, labelled rows, perhaps a table, and perhaps a last word."""

    def _title(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        return []

    def _table(self) -> Sequence[Mapping[str, Any]]:
        return []

    def _last_word(self) -> str:
        return ""

    def __repr__(self) -> str:
        rows, table = self._rows(), self._table()
        width = max([16, *(len(name) for name, _ in rows)]) + 1
        lines = [self._title(), *(f"  {name:<{width}}{text}" for name, text in rows)]
        lines += [render(table[:_MOST_ROWS], "text")] if table else []
        lines += [f"and {len(table) - _MOST_ROWS:,} more rows"] * (len(table) > _MOST_ROWS)
        return "\n".join(filter(None, [*lines, self._last_word()]))

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th{_LEFT}>{_text(name)}</th><td{_LEFT}>{_text(text)}</td></tr>"
            for name, text in self._rows()
        )
        parts = [f"<p><b>{_text(self._title())}</b></p>", rows and f"<table>{rows}</table>"]
        parts += [html_table(table)] if (table := self._table()) else []
        parts += [f"<p>{_text(word)}</p>"] if (word := self._last_word()) else []
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
