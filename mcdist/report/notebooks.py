"""Results that print in words at a prompt, and as tables in a notebook."""

from collections.abc import Mapping, Sequence
from typing import Any

from mcdist.markup import MOST_ROWS, card
from mcdist.report.formats import render
from mcdist.text import for_console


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
        lines += [render(table[:MOST_ROWS], "text")] if table else []
        lines += [f"and {len(table) - MOST_ROWS:,} more rows"] * (len(table) > MOST_ROWS)
        return for_console("\n".join(filter(None, [*lines, self._last_word()])))

    def _repr_html_(self) -> str:
        return card(self._title(), self._rows(), self._table(), self._last_word())
