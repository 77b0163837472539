"""From a file's columns and units to the calls of a test, by what the test takes."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from mcdist.catalogue.custom import Custom, Outputs
from mcdist.cli.test_options import COLUMNS
from mcdist.cli.verdicts import Outcome
from mcdist.datafiles.panels import tables_of
from mcdist.datafiles.reading import DataFile, Options
from mcdist.datafiles.units import Part
from mcdist.errors import InputError, McdistWarning
from mcdist.inference.declaring import Takes, Test
from mcdist.inference.own import run_test
from mcdist.inference.unit_root import battery
from mcdist.timeline.axis import Dated

Chosen = Test | Custom | Outputs | None  # None is the battery
Run = tuple[str, Callable[[], Outcome]]  # the unit that it is of, if any


def _takes(test: Chosen, reading: Options, count: int, options: Mapping[str, Any]) -> Takes:
    """`count` is of the series that are to be tested."""
    if isinstance(test, Test):
        is_alone = test.takes is Takes.SERIES_OR_REGRESSION and len(reading.columns) < 2
        return Takes.SERIES if is_alone else test.takes
    own = next(iter(test.values())) if isinstance(test, Outputs) else test
    if own is None or own.parsers["dim"](options.get("dim", own.defaults["dim"])) == 1:
        return Takes.SERIES
    return Takes.PANEL if reading.by and count == 1 else Takes.SYSTEM


def _called(test: Chosen, takes: Takes, series: Dated, options: Mapping[str, Any]) -> Outcome:
    if test is None:
        return Outcome(*battery.run_battery(series, options))
    if not isinstance(test, Test):
        return Outcome([run_test(test, series, **options)], None)
    options = dict(options)
    for name in reversed(COLUMNS):  # they are the last columns
        if count := len(options.get(name, ())):
            options[name], series = (
                series.columns(slice(-count, None)),
                series.columns(slice(-count)),
            )
    if takes is not Takes.SERIES and len(series.names) + ("exogenous" in options) < 2:
        raise InputError(f"{test.name} needs at least two series")
    if takes in (Takes.REGRESSION, Takes.SERIES_OR_REGRESSION):
        series, options["x"] = series.columns(slice(1)), series.columns(slice(1, None))
    return Outcome([test.function(series, **options)], None)


def _on_panel(
    test: Any, file: DataFile, reading: Options, names: Sequence[str], options: Mapping[str, Any]
) -> Outcome:
    y, *x = tables_of(file, reading, names)
    function = test.function if isinstance(test, Test) else test
    return Outcome([run_test(function, y, x or None, **options)], None)


def _panels(test: Any, takes: Takes, file: DataFile) -> list[Sequence[str]]:
    """The columns of each."""
    if takes is Takes.PANEL:
        return [[name] for name in file.names] if file.has_units else [file.names]
    if not file.has_units or len(file.names) < 2:
        raise InputError(f"{test.name} needs --by for the units, and two series or more: y, then x")
    return [file.names]


def runs(
    test: Chosen, file: DataFile, reading: Options, options: Mapping[str, Any]
) -> Iterator[Run]:
    further = options if isinstance(test, Test) else {}
    last = [file.series_name(name) for each in COLUMNS for name in further.get(each, ())]
    own = [name for name in file.names if name not in last]
    if len({*own, *last}) < len(last) + len(file.names if reading.columns else own):
        raise InputError("name each column once, as --column, --exogenous or --fixed")
    takes = _takes(test, reading, len(own), options)
    if takes.is_panel:
        for names in (panels := _panels(test, takes, file)):
            yield (
                names[0] * (len(panels) > 1),
                partial(_on_panel, test, file, reading, names, options),
            )
        return

    def outcome(group: Sequence[tuple[str, Part]]) -> Outcome:
        return _called(test, takes, file.series(group, len(further.get("fixed", ()))), options)

    if takes is Takes.SERIES:
        groups = [[(name, part)] for part in file.parts for name in own]
    elif len(own) + len(last) > 1:  # each unit's own series together
        groups = [[(name, part) for name in (*own, *last)] for part in file.parts]
    else:  # the one series of all units
        groups = [[(own[0], part) for part in file.parts]]
    for group in groups:
        yield group[0][1].name * (group[0][1] is group[-1][1]), partial(outcome, group)


def quietly(run: Callable[[], Outcome]) -> Outcome:
    """A test's warnings are in its notes too."""
    with warnings.catch_warnings(record=True, action="always", category=McdistWarning) as caught:
        outcome = run()
    notes = [note for result in outcome.results for note in result.notes]
    for message in dict.fromkeys(str(each.message) for each in caught):
        if not any(message.startswith(note) for note in notes):
            warnings.warn(message, McdistWarning, stacklevel=1)
    return outcome
