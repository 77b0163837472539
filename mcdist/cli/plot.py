from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.cli.common import Exact, TableFile, split_parameters, tell
from mcdist.errors import InputError, unknown


def _draw_results(table: Any, params: dict[str, str], ax: Any) -> None:
    from mcdist.cli.arranging import listed, plot_layout, truth_of
    from mcdist.power.curves import PowerCurves

    known = ("x", "y", "by", "panels", "truth")
    for name in params.keys() - set(known):
        raise unknown("option for this plot", name, known)
    x, y, by, panels, truths = map(params.get, known)
    summary = table._summary(truth := truth_of(listed(truths)))
    layout = plot_layout(summary, x, y, listed(by), listed(panels))
    is_usual = (
        table.power
        and layout["x"] in ("c", "statistic", table.power[0].get("power over"))
        and not layout["panels"]
    )
    if not params and (is_usual or (table.blocks and summary.main == "5%")):
        PowerCurves.from_table(table).plot(ax)
    else:
        table.plot(**layout, truth=truth, ax=ax)


def plot(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME... [PARAMETERS]")],
    out: Annotated[Path | None, typer.Option(help="PNG, SVG or PDF; by default NAME.png.")] = None,
    belt: Annotated[bool, typer.Option("--belt", help="Draw the confidence belt for c.")] = False,
    value: Annotated[
        float | None, typer.Option(help="Mark this value's interval on the belt.")
    ] = None,
    level: Annotated[float | None, typer.Option(help="Of the belt; by default 0.9.")] = None,
    table: TableFile = None,
    exact: Exact = False,
) -> None:
    """Densities, or a confidence belt.

    In place of NAME, `paths` draws sample paths (with --c, --steps and --seed), and the .h5 file
    of a study or an experiment draws its results (with --x, --y, --by, --panels and --truth).
    """
    from mcdist import plots
    from mcdist.cli import pictures
    from mcdist.report import figures
    from mcdist.store.table import open_table

    names, params = split_parameters(arguments)
    target = out or Path(Path(names[0]).stem + ".png")
    pictures.check_target(target)
    is_study = names[0].lower().endswith((".h5", ".hdf5"))
    is_density = not (belt or is_study or names[0] == "paths")
    if not belt and (value is not None or level is not None):
        raise InputError("--value and --level go with --belt")
    if not is_density and (len(names) > 1 or exact):
        raise InputError("this plot takes one name, no --exact, and only parameters of its own")
    figure = (ax := figures.detached_axes()).figure
    if is_density:
        plots.plot_density(names, ax=ax, table=table, exact=exact, **params)
    elif belt:
        plots.plot_belt(
            names[0], value, level=0.9 if level is None else level, table=table, ax=ax, **params
        )
    elif is_study:
        _draw_results(open_table(names[0]), params, ax)
    else:
        for name in params.keys() - {"c", "steps", "seed"}:
            raise unknown("option for paths", name, ("c", "steps", "seed"))
        plots.plot_paths(ax=ax, **params)
    pictures.save(figure, target)
    tell(f"Wrote {target}.")
