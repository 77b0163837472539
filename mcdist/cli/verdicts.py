"""The results of tests on data, in each output format."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mcdist.catalogue.parameters import TREND_WORDS
from mcdist.report.formats import Numeral, render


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
                "test": result.test.removesuffix(" test").replace("Augmented Dickey-Fuller", "ADF"),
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
    return render([row for pair in pairs for row in _rows(*pair)], form), list(notes)
