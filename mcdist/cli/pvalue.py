from typing import Annotated, Any

import typer

from mcdist.cli.common import (
    Exact,
    Form,
    Format,
    Include,
    Replications,
    Sampling,
    Seed,
    TableFile,
    Tolerance,
    show,
    split_parameters,
)
from mcdist.errors import InputError


def pvalue(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME VALUE... [PARAMETERS]")],
    table: TableFile = None,
    exact: Exact = False,
    replications: Replications = None,
    tolerance: Tolerance = None,
    seed: Seed = None,
    sampling: Sampling = None,
    include: Include = None,
    form: Format = Form.text,
) -> None:
    """P-values, in the statistic's own rejection tail."""
    from mcdist.catalogue.values import number
    from mcdist.cli.papers import with_included, without_constants
    from mcdist.cli.summaries import users_among, without_unused
    from mcdist.lookup import distribution
    from mcdist.lookup.digits import pvalue_text
    from mcdist.lookup.simulating import for_pvalues

    (name, *texts), params = split_parameters(arguments)
    name, *more = with_included([name], include, table, params)
    if more:
        raise InputError(f"choose one output, such as {more[0].name}")
    drawn: dict[str, Any] = {"replications": replications, "seed": seed, "sampling": sampling}
    if not texts:
        raise InputError(f"give the value of the statistic, as in `mcdist pvalue {name} -3.1`")
    values = [
        float("nan") if text.lower() == "nan" else number("the value", text) for text in texts
    ]
    drawn["tolerance"] = for_pvalues(tolerance, values)
    null = distribution(name, table=table, exact=exact, **drawn, **params)
    head = {"statistic": null.name, **null.params, "tail": null.tail}
    rows = [
        {**head, "value": x, "pvalue": null.pvalue(x), "covered": null.covers(x)} for x in values
    ]
    remarks = [
        f"{x:g} lies beyond what is resolved: all that is certain is p {pvalue_text(null, x)}."
        for x in values
        if x == x and not null.covers(x)
    ]
    shown, said = without_constants(without_unused(rows, users_among([name], table)), form)
    show(shown, form, *said, f"From {null.source}.", *remarks)
