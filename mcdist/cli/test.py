import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.cli.common import Form, Format, Replications, Seed, tell
from mcdist.errors import InputError, McdistWarning, NoTableError
from mcdist.report.formats import printable

_TESTS = (
    "adf, dfgls, phillips_perron, kpss, persistence, engle_granger, phillips_ouliaris, johansen, "
    "bounds, hegy, structural_break, zivot_andrews or bubbles"
)


def test(
    file: Annotated[
        str, typer.Argument(help="CSV, Excel, Stata or Parquet; - for standard input.")
    ],
    column: Annotated[
        list[str] | None, typer.Option(help="May be repeated; by default all.")
    ] = None,
    name: Annotated[str | None, typer.Option("--test", help=f"{_TESTS}.")] = None,
    trend: Annotated[
        str | None, typer.Option(help="n, c (the default), ct or ctt; for systems also rc, rct.")
    ] = None,
    lags: Annotated[
        str | None, typer.Option(help="A number, a rule such as aic, or an ARDL order: 2,1,1.")
    ] = None,
    max_lags: Annotated[int | None, typer.Option(help="The most that a rule may choose.")] = None,
    kernel: Annotated[
        str | None, typer.Option(help="bartlett, parzen or quadratic-spectral.")
    ] = None,
    alpha: Annotated[float | None, typer.Option(help="The level; by default 0.05.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Take logs first.")] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Test the differences.")] = False,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate the p-value.")] = False,
    wild: Annotated[
        bool, typer.Option("--wild", help="The wild bootstrap, for a variance that changes.")
    ] = False,
    table: Annotated[
        bool,
        typer.Option(
            "--table", help="Take the p-value from a table, for a test that would simulate."
        ),
    ] = False,
    replications: Replications = None,
    seed: Seed = None,
    sheet: Annotated[str | None, typer.Option(help="Of an Excel file.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="The decimal mark, where it is in doubt.")
    ] = None,
    time: Annotated[
        list[str] | None, typer.Option(help="The column of time, or none; may be repeated.")
    ] = None,
    by: Annotated[
        list[str] | None, typer.Option(help="The column of a panel's units; may be repeated.")
    ] = None,
    missing: Annotated[
        list[str] | None, typer.Option(help="A code for missing values, or none; may be repeated.")
    ] = None,
    close_gaps: Annotated[
        bool, typer.Option("--close-gaps", help="Join the values on either side of a gap.")
    ] = False,
    trim: Annotated[float | None, typer.Option(help="The shortest regime, as a share.")] = None,
    max_breaks: Annotated[int | None, typer.Option(help="The most breaks to look for.")] = None,
    model: Annotated[str | None, typer.Option(help="What breaks: level, slope or both.")] = None,
    at: Annotated[str | None, typer.Option(help="A known break: its date or position.")] = None,
    window: Annotated[int | None, typer.Option(help="The fewest rows, for bubbles.")] = None,
    threshold: Annotated[str | None, typer.Option(help="Dates bubbles: sadf or bsadf.")] = None,
    period: Annotated[int | None, typer.Option(help="For hegy; by default from the dates.")] = None,
    no_dummies: Annotated[
        bool, typer.Option("--no-dummies", help="For hegy: no seasonal dummies.")
    ] = False,
    exogenous: Annotated[
        list[str] | None, typer.Option(help="For johansen: an exogenous column; may be repeated.")
    ] = None,
    no_drift: Annotated[
        bool, typer.Option("--no-drift", help="For johansen: the data do not drift.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the dates found: PNG, SVG or PDF.")
    ] = None,
    form: Format = Form.text,
) -> None:
    """Test the series in a file. With no --test: ADF, DF-GLS and KPSS, and their verdict."""
    from mcdist.cli.verdicts import Outcome, report
    from mcdist.datafiles.reading import DataFile, Options
    from mcdist.inference import battery

    kinds = {"simulate": simulate, "wild": wild, "table": table}
    if sum(kinds.values()) > 1:
        raise InputError("give only one of --simulate, --wild and --table")
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "kernel": kernel, "alpha": alpha}
    given |= {
        "null": next(filter(kinds.get, kinds), None),
        "replications": replications,
        "seed": seed,
    }
    given |= {"trim": trim, "max_breaks": max_breaks, "model": model, "at": at, "window": window}
    given |= {"threshold": threshold, "period": period, "exogenous": len(exogenous or ()) or None}
    given |= {key: False for key, off in (("dummies", no_dummies), ("drift", no_drift)) if off}
    options = {key: value for key, value in given.items() if value is not None}
    chosen = None if name is None else battery.find_test(name)
    battery.check_options(chosen, options)
    if plot:
        from mcdist.report import figures

        if not (chosen and hasattr(chosen.__annotations__["return"], "plot")):
            raise InputError("--plot goes with structural_break, zivot_andrews and bubbles")
        figures.check_target(plot)
    columns = [*(column or ()), *(exogenous or ())]
    flags = (columns, time or (), by or (), missing or ())
    data = DataFile(file, Options(sheet, decimal, *flags, close_gaps, log, diff))
    if exogenous and not (column and len(set(data.names)) == len(columns)):
        raise InputError("--exogenous needs --column for the other series, each named once")
    for note in (data.summary(), *dict.fromkeys(data.notes)):
        tell(f"note: {note}")
    groups = [[(each, part)] for part in data.parts for each in data.names]
    # A regression is asked for by naming its columns.
    is_alone = chosen is battery.structural_break and len(column or ()) < 2
    if chosen is not None and chosen not in battery.ON_ONE_SERIES and not is_alone:
        # Each unit's own series together; or, with one series, that of all units.
        groups = [[(each, part) for each in data.names] for part in data.parts]
        groups = groups if data.names[1:] else [[pair for [pair] in groups]]

    if plot and len(groups) > 1:
        raise InputError("--plot draws one series: choose it with --column")

    def outcome(group: Any) -> Any:
        if chosen is None:
            return Outcome(*battery.run_battery(data.series(group), options))
        with warnings.catch_warnings(action="ignore", category=McdistWarning):  # it is in the notes
            return Outcome([battery.run_test(chosen, data.series(group), options)], None)

    # One bad column does not keep the others from being tested.
    outcomes, errors = [], []
    for group in groups:
        try:
            outcomes.append(outcome(group))
        except (InputError, NoTableError) as error:
            errors.append(str(error))
    if outcomes:
        text, notes = report(outcomes, form)
        print("\n".join(map(printable, text.split("\n"))))
        for note in notes:
            tell(f"note: {note}")
    if plot and outcomes:
        figures.save(outcomes[0].results[0].plot(figures.detached_axes()), plot)
        tell(f"Wrote {plot}.")
    for message in dict.fromkeys(errors):
        tell(f"error: {message}")
    if errors:
        raise typer.Exit(2)
