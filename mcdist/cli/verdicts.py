"""The results of tests on data, in each output format."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcdist.catalogue.parameters import TREND_WORDS
from mcdist.report.formats import Numeral, in_latex, printable, render

# Characters: of a text that stays in a LaTeX table, and of its row beside the test's name.
_LONGEST, _ROW = 8, 72


class Outcome(NamedTuple):
    results: Sequence[Any]
    verdict: str | None  # of several tests together


def _rows(result: Any, verdict: str | None) -> list[dict[str, Any]]:
    return [{**result._record(), "verdict": verdict}] if verdict else result._records()


def _together(outcome: Outcome) -> str:
    first, rows = outcome.results[0], []
    for result in outcome.results:
        row = result._record()
        rows.append(
            {
                "test": _short_name(result.test),
                "null": "unit root" if "unit root" in result.null else "stationary",
                **{key: row[key] for key in ("lags", "nobs")},
                "statistic": Numeral(f"{result.statistic:.4f}"),
                "pvalue": row["pvalue"],
                **{key: Numeral(f"{row[key]:.3f}") for key in ("1%", "5%", "10%")},
                "reject": row["reject"],
            }
        )
    rules = [
        f"{row['test']} lags: {result.lag_rule}."
        for row, result in zip(rows, outcome.results, strict=True)
    ]
    notes = dict.fromkeys(f"Note: {note}." for result in outcome.results for note in result.notes)
    title = f"{first.series}, with {TREND_WORDS[first.trend]}, at the {100 * first.alpha:g}% level"
    return "\n".join([title, render(rows, "text"), *rules, *notes, str(outcome.verdict)])


def _short_name(test: str) -> str:
    return test.replace(" test", "").replace("Augmented Dickey-Fuller", "ADF")


def _for_a_page(outcome: Outcome) -> str:
    """The numbers in narrow tables, and the words in a paragraph below them."""
    rows = [row for result in outcome.results for row in _rows(result, outcome.verdict)]
    names = [_short_name(str(row.pop("test", ""))) for row in rows]
    words = [str(rows[0]["series"])]
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        if key == "series" or any(type(each) is str and len(each) > _LONGEST for each in values):
            words += [] if key == "series" else _in_words(key, names, values)
            rows = [{name: row[name] for name in row if name != key} for row in rows]
    # A further form goes by its key alone.
    labels = [name.removeprefix(f"{names[0]} ") for name in names]
    columns = list(dict.fromkeys(key for row in rows for key in row))
    tables = []
    width = sum(max(len(key) + 1, _LONGEST) for key in columns)
    for part in np.array_split(columns, -(-width // _ROW)):
        shown = [{key: _rounded(row.get(key)) for key in part.tolist()} for row in rows]
        titled = [
            {"test": label, **row} if any(names) else row
            for label, row in zip(labels, shown, strict=True)
        ]
        tables.append(render(titled, "latex"))
    note = in_latex(printable(". ".join(each.rstrip(".") for each in words)))
    setting = r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}"
    parts = "\n\\par\\smallskip\\noindent\n".join([*tables, f"{note}."])
    return f"{setting}\\noindent\n{parts}\n\\par\\endgroup"


def _in_words(key: str, names: list[str], values: list[Any]) -> list[str]:
    title = key.replace("_", " ").capitalize()
    if len(set(values)) == 1:
        return [f"{title}: {values[0]}"]
    pairs = zip(names, values, strict=True)
    return [
        f"{title}: " + "; ".join(f"{name}, {value}".lstrip(", ") for name, value in pairs if value)
    ]


def _rounded(value: Any) -> Any:
    return Numeral(f"{value:.4g}") if isinstance(value, float) else value


def report(outcomes: Sequence[Outcome], form: str) -> tuple[str, list[str]]:
    """The text to print, and the notes for which this format has no place."""
    if form == "text":
        parts = (_together(each) if each.verdict else str(each.results[0]) for each in outcomes)
        return "\n\n".join(parts), []
    pairs = [(result, each.verdict) for each in outcomes for result in each.results]
    if form == "json":
        whole = [
            result.to_dict() | ({"verdict": verdict} if verdict else {})
            for result, verdict in pairs
        ]
        return render(whole, form), []
    notes = dict.fromkeys(
        f"{result.series}: {note}" for result, _ in pairs for note in result.notes
    )
    if form == "latex":
        return "\n\n".join(map(_for_a_page, outcomes)), list(notes)
    return render([row for pair in pairs for row in _rows(*pair)], form), list(notes)
