import math
from typing import Annotated, Any

import typer

from mcdist.catalogue.values import whole
from mcdist.cli.common import (
    Alphas,
    Exact,
    Form,
    FormatOrSuffix,
    Include,
    Out,
    Replications,
    Sampling,
    Seed,
    TableFile,
    Tolerance,
    alphas,
    deliver,
    form_of,
    split_parameters,
)
from mcdist.report.formats import render, render_panels

_USUAL_DECIMALS = 3


def cv(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME... [PARAMETERS]")],
    alpha: Alphas = None,
    table: TableFile = None,
    exact: Exact = False,
    replications: Replications = None,
    tolerance: Tolerance = None,
    seed: Seed = None,
    sampling: Sampling = None,
    decimals: Annotated[str | None, typer.Option(metavar="N", help="Round to this many.")] = None,
    out: Out = None,
    include: Include = None,
    given_form: FormatOrSuffix = None,
) -> None:
    """Critical values, with their standard errors.

    Any parameter may be a list, such as --nobs 25,50,inf. That gives a table as in a journal.
    """
    from mcdist.cli import papers
    from mcdist.cli.summaries import critical_rows, users_among, without_unused
    from mcdist.lookup import distribution
    from mcdist.lookup.simulating import for_critical_values

    names, params = split_parameters(arguments)
    names = papers.with_included(names, include, table, params)
    decimals = papers.unless_users("decimals", decimals, names[0], table, params)
    out = papers.unless_users("out", out, names[0], table, params)
    form, levels = form_of(given_form, out), alphas(alpha)
    digits = None if decimals is None else whole("decimals", decimals, 0, 15)
    same: dict[str, Any] = {"replications": replications, "seed": seed, "sampling": sampling}
    tolerance = papers.unless_users("tolerance", tolerance, names[0], table, params)
    same["tolerance"] = for_critical_values(tolerance, levels)
    wanted = papers.combinations(names, params, table)
    nulls = [distribution(name, table=table, exact=exact, **same | own) for name, own in wanted]
    users = users_among(names, table)
    rows = without_unused([row for null in nulls for row in critical_rows(null, levels)], users)
    sources = [f"From {source}." for source in dict.fromkeys(null.source for null in nulls)]
    is_extrapolated = any(math.isnan(row["stderr"]) for row in rows)
    is_for_paper = len(wanted) > len(names) or digits is not None or form == Form.latex
    if form in (Form.csv, Form.json) or not is_for_paper:
        for row in rows if digits is not None else ():
            row["critical_value"] = round(row["critical_value"], digits)
        shown, said = papers.without_constants(rows, form)
        beyond = ["A value with no standard error lies beyond the table, and is extrapolated."]
        return deliver(render(shown, form), form, out, said + sources + beyond * is_extrapolated)
    heads = without_unused([{"statistic": null.name, **null.params} for null in nulls], users)
    heads, said = papers.without_constants(heads, form)
    panels = papers.journal(nulls, heads, levels, _USUAL_DECIMALS if digits is None else digits)
    errors = [row["stderr"] for row in rows if row["stderr"] > 0]
    said += [f"The largest standard error is {max(errors):.2g}."] if errors else []
    beyond = ["Some values lie beyond the table, and are extrapolated."]
    deliver(render_panels(panels, form), form, out, said + sources + beyond * is_extrapolated)
