from pathlib import Path
from typing import Annotated

import typer

from mcdist.cli.common import Alphas, FormatOrSuffix, Out, alphas, deliver, form_of
from mcdist.errors import InputError, unknown
from mcdist.report.formats import render


def export(
    file: Annotated[Path, typer.Argument(help="A table, or the name of a shipped one.")],
    statistic: Annotated[
        list[str] | None, typer.Option(help="Only this one; may be repeated.")
    ] = None,
    alpha: Alphas = None,
    quantiles: Annotated[bool, typer.Option("--quantiles", help="Every stored quantile.")] = False,
    out: Out = None,
    given_form: FormatOrSuffix = None,
) -> None:
    """A table's critical values, all its quantiles, or a study's power."""
    from mcdist.cli.papers import without_constants
    from mcdist.cli.summaries import critical_table, power_table, study_remarks, without_unused
    from mcdist.laws.sources import file_or_shipped
    from mcdist.laws.tabulated import users_in
    from mcdist.store.table import open_table

    table, form = open_table(file_or_shipped(file)), form_of(given_form, out)
    for name in set(statistic or ()) - set(table.statistics):
        raise unknown("statistic", name, table.statistics)
    if alpha and (table.power or quantiles):
        raise InputError("--alpha chooses critical values, so it does not go with this export")
    if statistic:
        table.blocks = {name: table.blocks[name] for name in statistic if name in table.blocks}
        table.power = [row for row in table.power if row["statistic"] in statistic]
    if table.power:
        rows = power_table(table.power, form, users_in(table))
    elif quantiles:
        rows = without_unused(table.records(), users_in(table))
    else:
        rows = critical_table(table, alphas(alpha))
    shown, said = without_constants(rows, form)
    deliver(render(shown, form), form, out, said + study_remarks(table.power))
