import json
from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.cli.common import Form, Format, show
from mcdist.report.formats import render


def info(
    file: Annotated[Path, typer.Argument(help="A table, or the name of a shipped one.")],
    form: Format = Form.text,
) -> None:
    """What a table holds, and how it was made."""
    from mcdist.cli.summaries import contents
    from mcdist.laws.sources import file_or_shipped
    from mcdist.store.table import open_table

    table = open_table(file_or_shipped(file))
    if form == Form.json:
        whole: Any = {**table.provenance, "config": table.config, "statistics": contents(table)}
        print(render(whole, form))
    else:
        record = {**table.provenance, "config": json.dumps(table.config, ensure_ascii=False)}
        show(contents(table), form, "", *(f"{key:<15}{value}" for key, value in record.items()))
