from typing import Annotated

import typer

from mcdist.cli.common import Form, Format, show


def listing(
    name: Annotated[str | None, typer.Argument(help="Describe this statistic in full.")] = None,
    form: Format = Form.text,
) -> None:
    """The built-in statistics."""
    from mcdist.catalogue import find
    from mcdist.cli.summaries import catalogue_rows

    rows = [row for row in catalogue_rows() if name is None or row["name"] == find(name).name]
    if form != Form.text:
        show(rows, form)
    elif name:
        print("\n".join(f"{key:<12}{value}" for key, value in rows[0].items()))
    else:
        short = [{key: row[key] for key in ("name", "tail", "summary")} for row in rows]
        show(
            short, form, "", "`mcdist list NAME` gives the formula, the parameters and the source."
        )
