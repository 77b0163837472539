from typing import Annotated, Any

import typer

from mcdist.cli.common import (
    Alphas,
    FormatOrSuffix,
    Include,
    Out,
    TableFile,
    alphas,
    deliver,
    form_of,
    split_parameters,
)
from mcdist.report.formats import render


def surface(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME... [PARAMETERS]")],
    alpha: Alphas = None,
    table: TableFile = None,
    out: Out = None,
    include: Include = None,
    given_form: FormatOrSuffix = None,
) -> None:
    """Coefficients that give a critical value at any nobs. Any parameter may be a list."""
    from mcdist.cli import papers
    from mcdist.cli.summaries import users_among, without_unused
    from mcdist.lookup.response import response_surface

    names, params = split_parameters(arguments)
    names = papers.with_included(names, include, table, params)
    out = papers.unless_users("out", out, names[0], table, params)
    form = form_of(given_form, out)
    fits = [
        response_surface(name, level, table=table, **own)
        for name, own in papers.combinations(names, params, table)
        for level in alphas(alpha)
    ]
    rows, most = [], max(len(fit.coefficients) for fit in fits)
    for fit in fits:
        results: dict[str, Any] = {"alpha": fit.alpha}
        for suffix, values in (("", fit.coefficients), ("_stderr", fit.stderr)):
            padded = [*values.tolist(), *[0.0] * most]
            results |= {f"b{power}{suffix}": padded[power] for power in range(most)}
        results |= {"max_error": fit.max_error, "from_nobs": fit.smallest_nobs}
        rows.append({"statistic": fit.name, **fit.params, **results})
    rows = without_unused(rows, users_among(names, table))
    shown, said = papers.without_constants(rows, form, results)
    sources = [f"From {source}." for source in dict.fromkeys(fit.source for fit in fits)]
    formula = "The critical value is b0 + b1/nobs + b2/nobs^2 + ..."
    deliver(render(shown, form), form, out, [*said, formula, *sources])
