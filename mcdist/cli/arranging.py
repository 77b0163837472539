"""The flags that lay out an experiment or a study, and what they are by default."""

import contextlib
from typing import Annotated, Any

import typer

from mcdist.errors import InputError
from mcdist.report.layouts import Summary

Truth = Annotated[
    list[str] | None,
    typer.Option(metavar="OUTPUT=VALUE", help="A number or a parameter; it adds bias and rmse."),
]
_MOST_LINES = 7


def names_option(what: str) -> Any:
    return typer.Option(metavar="NAMES", help=f"Columns of the summary, between commas: {what}.")


def listed(given: str | None) -> list[str] | None:
    return None if given is None else [name.strip() for name in given.split(",") if name.strip()]


def truth_of(given: list[str] | None) -> dict[str, Any] | None:
    found: dict[str, Any] = {}
    for item in given or ():
        key, equals, found_value = item.rpartition("=")
        if not equals:
            raise InputError(f"--truth is written OUTPUT=VALUE, such as rho_hat=rho, not {item!r}")
        found[key] = found_value
        with contextlib.suppress(ValueError):
            found[key] = float(found_value)
    return found or None


def table_layout(summary: Summary, rows: Any, columns: Any, values: Any) -> tuple[Any, Any, Any]:
    """The tests or the outputs go across, and all else that varies goes down."""
    if columns is None:
        left = summary.varying(rows or ())
        columns = left if rows is not None else [n for n in left if n in ("statistic", "null")]
    return summary.varying(columns) if rows is None else rows, columns, values or [summary.main]


def plot_layout(summary: Summary, x: Any, y: Any, by: Any, panels: Any) -> dict[str, Any]:
    """Outputs have their own scales, and so their own panels. So have too many lines."""
    x = x or summary.longest_axis()
    if panels is None:
        left = summary.varying([x, *(by or ())])
        panels = [name for name in left if name == "statistic" and summary.main != "power"]
        for name in reversed(left):
            most = max(map(len, summary.panels(x, summary.main, by, panels).values()))
            panels += [name] * (most > _MOST_LINES and name not in panels)
    return {"x": x, "y": y or summary.main, "by": by, "panels": panels}
