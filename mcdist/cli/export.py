from pathlib import Path
from typing import Annotated

import typer

from mcdist.cli.arranging import Truth, listed, names_option, table_layout, truth_of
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
    rows: Annotated[str | None, names_option("those that go down")] = None,
    columns: Annotated[str | None, names_option("those that go across")] = None,
    values: Annotated[str | None, names_option("those that go inside")] = None,
    truth: Truth = None,
    decimals: Annotated[
        int | None, typer.Option(help="In LaTeX; by default those that hold.")
    ] = None,
    stderr: Annotated[
        bool, typer.Option("--stderr", help="In LaTeX, add standard errors.")
    ] = False,
    out: Out = None,
    given_form: FormatOrSuffix = None,
) -> None:
    """A table's critical values, all its quantiles, a study's power, or an experiment's summary."""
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
    asked = tuple(map(listed, (rows, columns, values)))
    is_experiment = any(block.output is not None for block in table.blocks.values())
    is_laid_out = asked != (None,) * 3 or (
        form == "latex" and (table.power or is_experiment) and not quantiles
    )
    if (decimals is not None or stderr) and not (is_laid_out and form == "latex"):
        raise InputError("--decimals and --stderr go with a LaTeX table of a summary")
    if is_laid_out:
        summary = table._summary(truth_of(truth))
        layout = table_layout(summary, *asked)
        text = (
            summary.latex(*layout, decimals, stderr)
            if form == "latex"
            else render(summary.flat(*layout), form)
        )
        return deliver(text, form, out, study_remarks(table.power))
    if quantiles and not table.power:
        found = (
            table.records() if is_experiment else without_unused(table.records(), users_in(table))
        )
    elif truth or (is_experiment and not alpha):
        found = table._summary(truth_of(truth)).rows
    elif table.power:
        found = power_table(table.power, form, users_in(table))
    else:
        found = critical_table(table, alphas(alpha))
    shown, said = without_constants(found, form)
    deliver(render(shown, form), form, out, said + study_remarks(table.power))
