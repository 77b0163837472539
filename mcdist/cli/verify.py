import math
from pathlib import Path
from typing import Annotated

import typer

from mcdist.cli.common import Form, Format, Workers, show


def verify(
    files: Annotated[
        list[Path] | None, typer.Argument(help="By default, all shipped tables.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=0, help="For each table's fresh sample.")] = 60.0,
    full: Annotated[
        bool, typer.Option("--full", help="A fresh sample as large as the table's.")
    ] = False,
    workers: Workers = None,
    form: Format = Form.text,
) -> None:
    """Check tables against exact values or a fresh sample. Exits 1 on a real discrepancy."""
    from mcdist.laws.sources import file_or_shipped, shipped
    from mcdist.store.files import expanded
    from mcdist.store.table import open_table
    from mcdist.verification import referees

    paths = expanded(
        list(map(file_or_shipped, files or ())) or [f.path for f in shipped()], "a table"
    )
    tables = {path: open_table(path) for path in paths}
    rows = [
        {"table": path.name, **row}
        for path, table in tables.items()
        for row in referees.verify(table, math.inf if full else seconds, workers)
    ]
    remarks = ["Discrepancies are in standard errors; rms is near 1 for a sound table."]
    if any(row.get("detects", 0) > 10 for row in rows):
        remarks.append(
            "Where `detects` is over 10, the fresh sample was cut short: --full draws it all."
        )
    show(rows, form, *remarks)
    if any(row["verdict"] == "FAILED" for row in rows):
        raise typer.Exit(1)
