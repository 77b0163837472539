import warnings
from typing import Annotated, Any

import typer

from mcdist.cli.common import Form, Format, Replications, Seed, tell
from mcdist.errors import InputError, McdistWarning
from mcdist.report.formats import printable

_TESTS = (
    "adf, dfgls, phillips_perron, kpss, persistence, engle_granger, phillips_ouliaris or johansen"
)


def test(
    file: Annotated[str, typer.Argument(help="CSV, TSV, Excel or Stata; - for standard input.")],
    column: Annotated[
        list[str] | None, typer.Option(help="May be repeated; by default all.")
    ] = None,
    name: Annotated[str | None, typer.Option("--test", help=f"{_TESTS}.")] = None,
    trend: Annotated[str | None, typer.Option(help="n, c (the default), ct or ctt.")] = None,
    lags: Annotated[str | None, typer.Option(help="A number, or a rule such as aic.")] = None,
    max_lags: Annotated[int | None, typer.Option(help="The most that a rule may choose.")] = None,
    kernel: Annotated[
        str | None, typer.Option(help="bartlett, parzen or quadratic-spectral.")
    ] = None,
    alpha: Annotated[float | None, typer.Option(help="The level; by default 0.05.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Take logs first.")] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Test the differences.")] = False,
    simulate: Annotated[bool, typer.Option("--simulate", help="Simulate the p-value.")] = False,
    replications: Replications = None,
    seed: Seed = None,
    sheet: Annotated[str | None, typer.Option(help="Of an Excel file.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="The decimal mark, where it is in doubt.")
    ] = None,
    form: Format = Form.text,
) -> None:
    """Test the series in a file. With no --test: ADF, DF-GLS and KPSS, and their verdict."""
    from mcdist.cli.verdicts import Outcome, report
    from mcdist.datafiles.columns import read_data
    from mcdist.inference import battery

    if not simulate and (replications or seed is not None):
        raise InputError("--replications and --seed go with --simulate")
    given = {"trend": trend, "lags": lags, "max_lags": max_lags, "kernel": kernel, "alpha": alpha}
    given |= {"null": "simulate" if simulate else None, "replications": replications, "seed": seed}
    options = {key: value for key, value in given.items() if value is not None}
    chosen = None if name is None else battery.find_test(name)
    data = read_data(file, sheet, decimal)
    for note in data.notes:
        tell(f"note: {note}")
    names = [data.name_of(wanted) for wanted in column] if column else list(data.columns)
    is_joint = chosen is not None and chosen not in battery.ON_ONE_SERIES

    def outcome(group: list[str]) -> Any:
        series = [data.series(each, log, diff) for each in group]
        if chosen is None:
            return Outcome(*battery.run_battery(series[0], options))
        with warnings.catch_warnings(action="ignore", category=McdistWarning):  # it is in the notes
            return Outcome([battery.run_test(chosen, series, options)], None)

    # One bad column does not keep the others from being tested.
    outcomes, errors = [], []
    for group in [names] if is_joint else [[each] for each in names]:
        try:
            outcomes.append(outcome(group))
        except InputError as error:
            errors.append(str(error))
    if outcomes:
        text, notes = report(outcomes, form)
        print("\n".join(map(printable, text.split("\n"))))
        for note in notes:
            tell(f"note: {note}")
    for message in dict.fromkeys(errors):
        tell(f"error: {message}")
    if errors:
        raise typer.Exit(2)
