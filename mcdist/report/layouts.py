"""Rows of results laid out for a paper: as a table with rows and columns, or as lines in panels."""

import itertools
import math
import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

from mcdist.errors import InputError, unknown
from mcdist.report.formats import in_latex, printable

Names = str | Sequence[str] | None
Row = dict[str, Any]
_ERRORS = {"power": "stderr", "adjusted_power": "adjusted_stderr"}
_USUAL_DECIMALS, _MOST_DECIMALS = 3, 12


class Curve(NamedTuple):
    label: str
    x: list[Any]
    y: list[float]
    stderr: list[float]


def _word(value: Any) -> str:
    if value is None:
        return ""
    return f"{value:.12g}" if isinstance(value, float) else printable(str(value))


def _label(names: Sequence[str], values: Sequence[Any]) -> str:
    pairs = ((name, _word(value)) for name, value in zip(names, values, strict=True))
    return ", ".join(
        word if name == "statistic" else f"{name} = {word}" for name, word in pairs if word
    )


def _typeset(value: Any) -> str:
    if value is None:  # a blank would mean "as above"
        return "--"
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return f"${_word(value)}$".replace("inf", r"\infty") if is_number else in_latex(_word(value))


def _line(fields: Sequence[str]) -> str:
    return " & ".join(fields) + r" \\"


class Summary(NamedTuple):
    rows: list[Row]
    results: Sequence[str]  # the columns that are no parameters
    main: str  # the result to show, where none is asked for

    @property
    def names(self) -> list[str]:
        every = dict.fromkeys(key for row in self.rows for key in row)
        return sorted(every, key=lambda name: name in self.results)

    def frame(self) -> Any:
        import pandas as pd

        return pd.DataFrame(self.rows, columns=self.names)

    def _listed(self, given: Names) -> list[str]:
        names = [given] if isinstance(given, str) else list(given or ())
        for name in (each for each in names if each not in self.names):
            raise unknown("column of the summary:", name, self.names)
        return names

    def _groups(self, names: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
        """Nested in the order of the names, with each one's values in the order that they come."""
        found: dict[tuple[Any, ...], list[Row]] = {}
        ranks: list[dict[Any, int]] = [{} for _ in names]
        for row in self.rows:
            found.setdefault(key := tuple(map(row.get, names)), []).append(row)
            for rank, value in zip(ranks, key, strict=True):
                rank.setdefault(value, len(rank))
        order = sorted(found, key=lambda key: list(map(dict.__getitem__, ranks, key)))
        return {key: found[key] for key in order}

    def varying(self, given: Sequence[str] = ()) -> list[str]:
        """The parameters that tell rows apart, beyond those that are given."""
        found = list(given)
        for name in (each for each in self.names if each not in self.results):
            if len(self._groups([*found, name])) > len(self._groups(found)):
                found.append(name)
        return found[len(given) :]

    def _error(self, row: Row, value: str) -> float:
        return row.get(_ERRORS.get(value, f"{value.removesuffix('_')}_stderr"), math.nan)

    def _table(self, *lists: Names) -> tuple[list[str], list[str], list[str], dict[Any, Row]]:
        down, across, inside = map(self._listed, lists)
        if not inside or len({*down, *across, *inside}) < len(down + across + inside):
            raise InputError("give at least one column as values, and no column twice")
        if others := self.varying(down + across):
            raise InputError(f"{' and '.join(others)} must go in rows or in columns, as it varies")
        return (
            down,
            across,
            inside,
            {key: own[0] for key, own in self._groups(down + across).items()},
        )

    def pivot(self, rows: Names, columns: Names, values: Names) -> Any:
        import pandas as pd

        down, across, inside, cells = self._table(rows, columns, values)
        sides, tops = list(self._groups(down)), list(self._groups(across))
        body = [
            [cells.get(s + t, {}).get(v, math.nan) for v in inside for t in tops] for s in sides
        ]
        if len(inside) > 1 or not across:
            across, tops = [None, *across], [(v, *t) for v in inside for t in tops]  # type: ignore[list-item]

        def axis(keys: list[Any], names: list[Any]) -> Any:
            if len(names) == 1:
                return pd.Index([key[0] for key in keys], name=names[0], tupleize_cols=False)
            return pd.MultiIndex.from_tuples(keys, names=names) if names else None

        return pd.DataFrame(body, axis(sides, down), axis(tops, across))

    def flat(self, rows: Names, columns: Names, values: Names) -> list[Row]:
        """The same as rows, with one line of headings."""
        down, across, inside, cells = self._table(rows, columns, values)
        places = {}
        for top, value in itertools.product(self._groups(across), inside):
            words = _label(across, top), value * (len(inside) > 1 or not across)
            places[", ".join(filter(None, words))] = top, value
        return [
            dict(zip(down, side, strict=True))
            | {head: cells.get(side + top, {}).get(v) for head, (top, v) in places.items()}
            for side in self._groups(down)
        ]

    def _decimals(self, value: str, statistic: str) -> int:
        has_one_scale = self.main == "power"
        own = [row for row in self.rows if has_one_scale or row["statistic"] == statistic]
        errors = [error for row in own if 0 < (error := self._error(row, value)) < math.inf]
        if not errors:
            return 0 if all(isinstance(row.get(value), int) for row in own) else _USUAL_DECIMALS
        return min(max(math.ceil(-math.log10(max(errors))), 0), _MOST_DECIMALS)

    def latex(
        self, rows: Names, columns: Names, values: Names, decimals: int | None, stderr: bool
    ) -> str:
        if not (
            decimals is None or (isinstance(decimals, int) and 0 <= decimals <= _MOST_DECIMALS)
        ):
            raise InputError(
                f"decimals is a whole number from 0 to {_MOST_DECIMALS}, not {decimals!r}"
            )
        down, across, inside, cells = self._table(rows, columns, values)
        places = [(top, value) for top in self._groups(across) for value in inside]
        digits = {
            (v, s): self._decimals(v, s) for v in inside for [s] in self._groups(["statistic"])
        }

        def entry(side: Any, top: Any, value: str, is_error: bool) -> str:
            row = cells.get(side + top, {})
            number = self._error(row, value) if is_error else row.get(value, math.nan)
            if not isinstance(number, numbers.Real) or not math.isfinite(number):
                return "" if isinstance(number, float) else in_latex(_word(number))
            text = (
                f"{number:z.{digits[value, row['statistic']] if decimals is None else decimals}f}"
            )
            return f"$({text})$" if is_error else f"${text}$"

        heads = [
            [_label([name], [key]) for name, key in zip(across, top, strict=True)]
            + [value] * (len(inside) > 1 or not across)
            for top, value in places
        ]
        lines = [
            r"% needs \usepackage{booktabs}",
            rf"\begin{{tabular}}{{{'l' * len(down)}{'r' * len(places)}}}",
            r"\toprule",
        ]
        lines += [*_header(down, heads), r"\midrule"]
        before: tuple[Any, ...] = ()
        for side in self._groups(down):
            labels = [
                "" if side[: i + 1] == before[: i + 1] else _typeset(x) for i, x in enumerate(side)
            ]
            lines += [r"\addlinespace"] * (len(side) > 1 and bool(before) and side[0] != before[0])
            lines.append(_line(labels + [entry(side, *place, False) for place in places]))
            lines += [_line([""] * len(side) + [entry(side, *p, True) for p in places])] * bool(
                stderr
            )
            before = side
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])

    def panels(self, x: str, y: str, by: Names, panels: Names) -> dict[str, list[Curve]]:
        """Whatever else varies has lines of its own too."""
        self._listed([x, y])
        apart, lines = self._listed(panels), self._listed(by)
        lines += self.varying([x, *apart, *lines])
        found: dict[str, list[Curve]] = {}
        for key, own in self._groups(apart + lines).items():
            own = [
                row
                for row in own
                if row.get(x) is not None and isinstance(row.get(y), numbers.Real)
            ]
            places, values = [row[x] for row in own], [row[y] for row in own]
            errors = [self._error(row, y) for row in own]
            curve = Curve(_label(lines, key[len(apart) :]), places, values, errors)
            found.setdefault(_label(apart, key[: len(apart)]), []).append(curve)
        return found

    def longest_axis(self) -> str:
        """The parameter with the most values, and a numerical one among equals."""

        def length(name: str) -> tuple[int, bool]:
            values = self._groups([name])
            return len(values), all(isinstance(value, numbers.Real) for [value] in values)

        return max(
            [name for name in self.varying() if name != "statistic"] or ["statistic"], key=length
        )


def _header(down: Sequence[str], heads: list[list[str]]) -> list[str]:
    """From the labels of each column, outermost first."""
    lines, depth = [], len(heads[0])
    for level in range(depth - 1):
        fields, rules, first = [""] * len(down), [], len(down) + 1
        for labels, group in itertools.groupby(head[: level + 1] for head in heads):
            width = len(list(group))
            fields.append(rf"\multicolumn{{{width}}}{{c}}{{{in_latex(labels[-1])}}}")
            rules.append(rf"\cmidrule(lr){{{first}-{first + width - 1}}}")
            first += width
        lines += [_line(fields), " ".join(rules)]
    last = [*("" if name == "statistic" else name for name in down), *(head[-1] for head in heads)]
    return [*lines, _line([in_latex(printable(each)) for each in last])]
