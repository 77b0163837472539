from typing import Annotated, Any

import typer

from mcdist.cli.common import (
    Alphas,
    Exact,
    Form,
    Format,
    Replications,
    Sampling,
    Seed,
    TableFile,
    alphas,
    show,
    split_parameters,
)


def cv(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME... [PARAMETERS]")],
    alpha: Alphas = None,
    table: TableFile = None,
    exact: Exact = False,
    replications: Replications = None,
    seed: Seed = None,
    sampling: Sampling = None,
    form: Format = Form.text,
) -> None:
    """Critical values, with their standard errors."""
    from mcdist.cli.summaries import critical_rows, without_unused
    from mcdist.lookup import distribution

    names, params = split_parameters(arguments)
    drawn: dict[str, Any] = {"replications": replications, "seed": seed, "sampling": sampling}
    nulls = [distribution(name, table=table, exact=exact, **drawn, **params) for name in names]
    rows = [row for null in nulls for row in critical_rows(null, alphas(alpha))]
    remarks = [f"From {source}." for source in dict.fromkeys(null.source for null in nulls)]
    if any(row["stderr"] != row["stderr"] for row in rows):
        remarks.append("A value with no standard error lies beyond the table, and is extrapolated.")
    show(without_unused(rows), form, *remarks)
