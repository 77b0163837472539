"""Options and output that the commands share."""

import re
import sys
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.catalogue.values import probability
from mcdist.errors import InputError
from mcdist.report.formats import Rows, printable, render

PARAMETERS_HELP = (
    "Give a statistic's parameters as flags: --trend n|c|ct|ctt (default c), --nobs N (default "
    "inf, the limit), --c C, --dim N, and any other that `mcdist list` shows."
)


class Form(StrEnum):
    text = "text"
    csv = "csv"
    json = "json"
    markdown = "markdown"
    latex = "latex"


Format = Annotated[
    Form, typer.Option("--format", case_sensitive=False, help="Format of the results.")
]
TableFile = Annotated[Path | None, typer.Option("--table", help="Look in this table first.")]
Exact = Annotated[bool, typer.Option("--exact", help="Use numerical inversion, not simulation.")]
Workers = Annotated[int | None, typer.Option(help="Threads; by default all cores.")]
Seed = Annotated[int | None, typer.Option(help="By default one is chosen, and shown.")]
Replications = Annotated[str | None, typer.Option(metavar="N", help="Such as 1000000 or 1e6.")]
Sampling = Annotated[str | None, typer.Option(help="random (the default) or sobol.")]
Alphas = Annotated[
    list[str] | None, typer.Option("--alpha", metavar="A", help="A level, or several: 0.01,0.05.")
]


def alphas(given: list[str] | None, default: Sequence[float] = (0.01, 0.05, 0.1)) -> list[float]:
    texts = [text for option in given or [] for text in option.split(",")]
    return [probability("alpha", text) for text in texts] or list(default)


def split_parameters(arguments: Sequence[str]) -> tuple[list[str], dict[str, Any]]:
    """The plain arguments, and the parameters given as --name value or --name=value."""
    plain, params, words = [], {}, iter(arguments)
    for word in words:
        if not re.match(r"--\w", word):
            plain.append(word)
            continue
        flag, equals, value = word[2:].partition("=")
        name = flag.replace("-", "_")
        if not equals and (value := next(words, "--")).startswith("--"):
            raise InputError(f"unknown option --{flag}, or a parameter with no value")
        if name in params or name in ("name", "table", "exact", "ax", "level", "value"):
            raise InputError(f"--{flag} is given twice, or does not belong to this command")
        params[name] = value
    if not plain:
        raise InputError("name a statistic, such as df_tau; `mcdist list` shows them all")
    return plain, params


def tell(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def show(rows: Rows, form: Form, *remarks: str) -> None:
    """Remarks follow a text table, and stay out of the way of the other formats."""
    print(render(rows, form))
    for remark in remarks:
        print(printable(remark), file=sys.stdout if form == Form.text else sys.stderr)
