from pathlib import Path
from typing import Annotated

import typer

from mcdist.cli.common import (
    Alphas,
    Exact,
    Form,
    Format,
    Include,
    Replications,
    Sampling,
    Seed,
    Tolerance,
    Workers,
    alphas,
    show,
    split_parameters,
    tell,
)
from mcdist.errors import InputError


def power(
    arguments: Annotated[list[str], typer.Argument(metavar="NAME... [PARAMETERS]")],
    c: Annotated[str | None, typer.Option("--c", help="Such as -30:0:1, or 0,-5,-10.")] = None,
    alpha: Alphas = None,
    tail: Annotated[
        str | None, typer.Option(help="left, right or both; by default the usual.")
    ] = None,
    replications: Replications = None,
    tolerance: Tolerance = None,
    seed: Seed = None,
    sampling: Sampling = None,
    exact: Exact = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves: PNG, SVG or PDF.")] = None,
    out: Annotated[Path | None, typer.Option(help="Keep the study as an HDF5 table.")] = None,
    workers: Workers = None,
    include: Include = None,
    form: Format = Form.text,
) -> None:
    """Local power curves, the c at which each reaches 50%, and its efficiency."""
    from mcdist import catalogue
    from mcdist.cli import papers, summaries
    from mcdist.engine.run import simulate
    from mcdist.power.curves import PowerCurves
    from mcdist.power.studies import power_config, power_curve

    names, params = split_parameters(arguments)
    names = papers.with_included(names, include, None, params)
    params |= {"tail": tail, "sampling": sampling, "tolerance": tolerance}
    levels = alphas(alpha, default=[0.05])
    usual = "0:30:1" if catalogue.find(names[0]).alternative == "walk" else "-30:0:1"
    points = [point for point in (usual if c is None else c).split(",") if point.strip()]
    if plot:
        from mcdist.cli import pictures
        from mcdist.report import figures

        pictures.check_target(plot)
    if exact:
        if out or replications or seed is not None:
            raise InputError(
                "--exact simulates nothing, so --out, --replications and --seed do not apply"
            )
        found = (power_curve(names, points, alpha=level, exact=True, **params) for level in levels)
        curves = PowerCurves(curve for some in found for curve in some)
    else:
        config = power_config(names, points, levels, params) | {"seed": seed}
        config["replications"] = replications
        curves = PowerCurves.from_table(simulate(config, out=out, workers=workers))
    rows = [row for curve in curves for row in curve.records()]
    halves = summaries.half_power_remarks(curves)
    shown, said = papers.without_constants(summaries.power_table(rows, form), form)
    show(shown, form, *said, *summaries.study_remarks(rows), *halves)
    if plot:
        pictures.save(curves.plot(figures.detached_axes()), plot)
    for path in filter(None, (out, plot)):
        tell(f"Wrote {path}.")
