"""HTML for notebooks. Users' text stays text."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from mcdist.catalogue.values import show

MOST_ROWS = 60
_LEFT = ' style="text-align: left"'
Records = Sequence[Mapping[str, Any]]


def _text(value: Any) -> str:
    """A dollar sign has an element of its own, so that no two enclose a formula."""
    spelled = f"{value:.6g}" if isinstance(value, float) else "" if value is None else show(value)
    return html.escape(spelled).replace("$", "<span>$</span>")


def _table(records: Records) -> str:
    keys = list(dict.fromkeys(key for record in records[:MOST_ROWS] for key in record))
    head = "".join(f"<th>{_text(key)}</th>" for key in keys)
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(record.get(key))}</td>" for key in keys) + "</tr>"
        for record in records[:MOST_ROWS]
    )
    more = f"<p>and {len(records) - MOST_ROWS:,} more rows</p>" * (len(records) > MOST_ROWS)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def card(
    title: str, rows: Sequence[tuple[str, Any]] = (), records: Records = (), last: str = ""
) -> str:
    """A title, labelled rows, a table, and a last word; all but the first may be empty."""
    labelled = "".join(
        f"<tr><th{_LEFT}>{_text(name)}</th><td{_LEFT}>{_text(text)}</td></tr>"
        for name, text in rows
    )
    parts = [f"<p><b>{_text(title)}</b></p>", labelled and f"<table>{labelled}</table>"]
    parts += [_table(records)] if records else []
    parts += [f"<p>{_text(last)}</p>"] if last else []
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
