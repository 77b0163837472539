from pathlib import Path
from typing import Annotated

import typer

from mcdist.cli.common import Form, Format
from mcdist.cli.simulate import show_results


def merge(
    shards: Annotated[list[Path], typer.Argument(help="The files of all the shards.")],
    out: Annotated[Path, typer.Option(help="The table to write.")],
    form: Format = Form.text,
) -> None:
    """Make one table from the shards of a run."""
    from mcdist.engine.shards import merge as merge_shards
    from mcdist.store.files import expanded

    paths = expanded(shards, "a shard")
    show_results(merge_shards(paths, out=out), form, f"Wrote {out} from {len(paths)} shards.")
