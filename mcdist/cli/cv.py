from typing import Annotated

import typer

from mcdist.cli.common import Alphas, Exact, Form, Format, TableFile, alphas, show, split_parameters


def cv(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME... [PARAMETERS]")],
    alpha: Alphas = None,
    table: TableFile = None,
    exact: Exact = False,
    form: Format = Form.text,
) -> None:
    """Critical values, with their standard errors."""
    from mcdist.cli.summaries import critical_rows, without_unused
    from mcdist.lookup import distribution

    names, params = split_parameters(arguments)
    nulls = [distribution(name, table=table, exact=exact, **params) for name in names]
    rows = [row for null in nulls for row in critical_rows(null, alphas(alpha))]
    remarks = [f"From {source}." for source in dict.fromkeys(null.source for null in nulls)]
    if any(row["stderr"] != row["stderr"] for row in rows):
        remarks.append("A value with no standard error lies beyond the table, and is extrapolated.")
    show(without_unused(rows), form, *remarks)
