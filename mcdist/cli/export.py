from pathlib import Path
from typing import Annotated

import typer

from mcdist.cli.common import Alphas, Form, Format, alphas, show, tell
from mcdist.errors import InputError, unknown
from mcdist.report.formats import render


def export(
    file: Annotated[Path, typer.Argument(help="A table.")],
    statistic: Annotated[
        list[str] | None, typer.Option(help="Only this one; may be repeated.")
    ] = None,
    alpha: Alphas = None,
    quantiles: Annotated[bool, typer.Option("--quantiles", help="Every stored quantile.")] = False,
    out: Annotated[Path | None, typer.Option(help="Write here, not to standard output.")] = None,
    form: Format = Form.text,
) -> None:
    """A table's critical values, all its quantiles, or a study's power."""
    from mcdist.cli.summaries import critical_table, power_table, study_remarks, without_unused
    from mcdist.store import files, hdf
    from mcdist.store.table import open_table

    table = open_table(file)
    for name in set(statistic or ()) - set(table.statistics):
        raise unknown("statistic", name, table.statistics)
    if alpha and (table.power or quantiles):
        raise InputError("--alpha chooses critical values, so it does not go with this export")
    if statistic:
        table.blocks = {name: table.blocks[name] for name in statistic if name in table.blocks}
        table.power = [row for row in table.power if row["statistic"] in statistic]
    if table.power:
        rows = power_table(table.power, form)
    else:
        rows = (
            without_unused(table.records()) if quantiles else critical_table(table, alphas(alpha))
        )
    if out is None:
        show(rows, form, *study_remarks(table.power))
        return
    holds_hdf5 = out.is_file() and out.stat().st_size and hdf.is_hdf5(out)
    if holds_hdf5 or out.suffix.lower() in (".h5", ".hdf5"):
        raise InputError(f"{out} looks like a table; an export is text, and will not replace one")
    files.check_writable(out)
    files.replace(out, (render(rows, form) + "\n").encode())
    for remark in (*study_remarks(table.power), f"Wrote {out}."):
        tell(remark)
