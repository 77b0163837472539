from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.cli.common import Form, Format, Include, Replications, included, tell
from mcdist.errors import InputError, NoTableError
from mcdist.report.formats import printable


def _switch(flag: str, words: str) -> Any:
    return typer.Option(flag, help=words)


def test(
    context: typer.Context,
    arguments: Annotated[list[str] | None, typer.Argument(metavar="FILE [TEST'S OPTIONS]")] = None,
    name: Annotated[str | None, typer.Option("--test", help="One of those below.")] = None,
    column: Annotated[
        list[str] | None, typer.Option(help="May be repeated; by default all.")
    ] = None,
    alpha: Annotated[float | None, typer.Option(help="The level; by default 0.05.")] = None,
    simulate: Annotated[bool, _switch("--simulate", "Simulate the p-value.")] = False,
    wild: Annotated[bool, _switch("--wild", "The same, for a variance that changes.")] = False,
    arma: Annotated[bool, _switch("--arma", "The same, for autocorrelated errors too.")] = False,
    table: Annotated[bool, _switch("--table", "Take the p-value from a table.")] = False,
    replications: Replications = None,
    seed: Annotated[int | None, typer.Option(help="Of the simulation.")] = None,
    log: Annotated[bool, _switch("--log", "Take logs first.")] = False,
    diff: Annotated[bool, _switch("--diff", "Test the differences.")] = False,
    sheet: Annotated[str | None, typer.Option(help="Of an Excel file.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="The decimal mark, where it is in doubt.")
    ] = None,
    time: Annotated[
        list[str] | None, typer.Option(help="The column(s) of time; across; or none.")
    ] = None,
    by: Annotated[list[str] | None, typer.Option(help="The column(s) of a panel's units.")] = None,
    missing: Annotated[
        list[str] | None, typer.Option(help="The code(s) for missing values, or none.")
    ] = None,
    close_gaps: Annotated[
        bool, typer.Option("--close-gaps", help="Join the values on either side of a gap.")
    ] = False,
    include: Include = None,
    table_file: Annotated[Path | None, typer.Option(help="The table of your statistic.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw what was found: PNG, SVG or PDF.")] = None,
    form: Format = Form.text,
    wants_help: Annotated[bool, _switch("--help", "Show this message and exit.")] = False,
) -> None:
    """Test the series in a file. With no --test: ADF, DF-GLS and KPSS, and their verdict.

    FILE is CSV, Excel, Stata or Parquet; or -, for standard input.
    """
    from mcdist.cli import test_options, test_runs
    from mcdist.datafiles.reading import DataFile, Options
    from mcdist.inference.declaring import DECLARED, Test
    from mcdist.inference.unit_root.battery import BATTERY

    chosen = None if name is None else _find(name, include)
    if wants_help:
        usual = f"{context.get_help()}\n\n{test_options.listing()}"
        return print(usual if chosen is None else test_options.help_of(chosen))
    nulls = {"simulate": simulate, "wild": wild, "arma": arma, "table": table}
    if sum(nulls.values()) > 1:
        raise InputError("give only one of --simulate, --wild, --arma and --table")
    common: dict[str, Any] = {
        "null": next(filter(nulls.get, nulls), None),
        "alpha": alpha,
        "seed": seed,
    }
    common |= {"replications": replications, "table": table_file}
    common = {key: value for key, value in common.items() if value is not None}
    is_users = not isinstance(chosen, Test | None)
    files, flags = test_options.split(arguments or (), getattr(chosen, "own", ()))
    if is_users:
        options = test_options.users_options(flags) | common
    elif table_file:
        raise InputError("--table-file goes with a statistic of your own")
    else:
        tests = [chosen] if chosen else [DECLARED[each.__name__] for each in BATTERY]
        options = test_options.options_of(tests, flags, common)
    if len(files) != 1:
        raise InputError(f"name one file to test, not {' and '.join(files) or 'none'}")
    if plot:
        _check_plot(chosen, plot)
    if "exogenous" in options and not (column or is_users):
        raise InputError("--exogenous needs --column for the other series, each named once")
    columns = column or (), time or (), by or (), missing or ()
    is_panel = isinstance(chosen, Test) and chosen.takes.is_panel
    reading = Options(sheet, decimal, *columns, close_gaps, log, diff, is_panel)
    data = DataFile(files[0], reading)
    for note in (data.summary(), *dict.fromkeys(data.notes)):
        tell(f"note: {note}")
    if by and not chosen:
        tell(
            "note: each unit is tested alone; to test the panel as a whole, give --test ips or cips"
        )
    runs = list(test_runs.runs(chosen, data, reading, options))
    if plot and len(runs) > 1:
        raise InputError("--plot draws one series: choose it with --column")
    return _report(runs, form, plot)


def _find(name: str, include: list[str] | None) -> Any:
    """An included name wins."""
    from mcdist.catalogue.sources import UserProcess
    from mcdist.inference.declaring import find_test

    own = {
        key: each for key, each in included(include).items() if not isinstance(each, UserProcess)
    }
    return own[name] if name in own else find_test(name, own)


def _check_plot(chosen: Any, plot: Path) -> None:
    from mcdist.cli import pictures
    from mcdist.inference.declaring import every_test

    if not getattr(chosen, "has_plot", False):
        names = (test.name for test in every_test().values() if test.has_plot)
        raise InputError(f"--plot goes with {', '.join(names)}")
    pictures.check_target(plot)


def _report(runs: list[Any], form: Form, plot: Path | None) -> None:
    """One bad column does not keep the others from being tested."""
    from mcdist.cli.test_runs import quietly
    from mcdist.cli.verdicts import report

    outcomes, errors = [], []
    for unit, run in runs:
        try:
            outcomes.append(quietly(run))
        except (InputError, NoTableError) as error:
            is_named = not unit or f"({unit})" in str(error) or str(error).startswith(f"{unit}: ")
            errors.append(str(error) if is_named else f"{unit}: {error}")
    if outcomes:
        text, notes = report(outcomes, form)
        print("\n".join(map(printable, text.split("\n"))))
        for note in notes:
            tell(f"note: {note}")
    if plot and outcomes:
        from mcdist.cli import pictures
        from mcdist.report import figures

        pictures.save(outcomes[0].results[0].plot(figures.detached_axes()), plot)
        tell(f"Wrote {plot}.")
    for message in dict.fromkeys(errors):
        tell(f"error: {message}")
    if errors:
        raise typer.Exit(2)
