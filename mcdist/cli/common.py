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
from mcdist.report.formats import SUFFIXES, Rows, printable, render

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
FormatOrSuffix = Annotated[
    Form | None,
    typer.Option("--format", case_sensitive=False, help="By default text, or as --out ends."),
]
Out = Annotated[Path | None, typer.Option(help="Write here: .tex, .md, .csv, .json or .txt.")]
TableFile = Annotated[Path | None, typer.Option("--table", help="Look in this table first.")]
Exact = Annotated[bool, typer.Option("--exact", help="Use numerical inversion, not simulation.")]
Workers = Annotated[int | None, typer.Option(help="Threads; by default all cores.")]
Seed = Annotated[int | None, typer.Option(help="By default one is chosen, and shown.")]
Replications = Annotated[str | None, typer.Option(metavar="N", help="Such as 1000000 or 1e6.")]
Sampling = Annotated[str | None, typer.Option(help="random (the default), sobol or auto.")]
Tolerance = Annotated[
    str | None, typer.Option(metavar="E", help="Simulate until the standard errors are this small.")
]
Include = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="A Python file of your own statistics."),
]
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


def included(files: Sequence[str] | None) -> dict[str, Any]:
    from mcdist.catalogue.custom import load_included

    paths = (Path(file).expanduser() for file in files or ())
    return {name: each for path in paths for name, each in load_included(path).items()}


def tell(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def show(rows: Rows, form: Form, *remarks: str) -> None:
    """Remarks follow a text table, and stay out of the way of the other formats."""
    deliver(render(rows, form), form, None, remarks)


def form_of(given: Form | None, out: Path | None) -> Form:
    """Also checks the file, before any work is done."""
    if out is None:
        return given or Form.text
    from mcdist.store import files, hdf

    holds_hdf5 = out.is_file() and out.stat().st_size and hdf.is_hdf5(out)
    if holds_hdf5 or out.suffix.lower() in (".h5", ".hdf5"):
        raise InputError(f"{out} looks like a table; this output is text, and will not replace one")
    if out.suffix.lower() in (".pdf", ".xlsx", ".xls", ".docx", ".png") and not given:
        raise InputError(f"{out} cannot be written; use {', '.join(SUFFIXES)}, or give --format")
    files.check_writable(out)
    return given or Form(SUFFIXES.get(out.suffix.lower(), "text"))


def deliver(text: str, form: Form, out: Path | None, remarks: Sequence[str]) -> None:
    if out is None:
        print(text)
    else:
        from mcdist.store import files

        files.replace(out, (text + "\n").encode())
        remarks = [*remarks, f"Wrote {out}."]
    for remark in remarks:
        print(printable(remark), file=sys.stderr if out or form != Form.text else sys.stdout)
