"""A file's units side by side, on all the dates that any of them has."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.traced.panel.units import check_size
from mcdist.datafiles.reading import DataFile, Options
from mcdist.errors import InputError
from mcdist.timeline.axis import Axis, Dated


def _on_one_axis(units: Sequence[Dated], is_wide: bool) -> tuple[Floats, list[object], Axis | None]:
    """The values as (time, unit, series), and the labels and the axis of their rows."""
    axes = [each.axis for each in units if each.axis]
    if len(axes) == len(units):
        every = Axis(axes[0].unit, np.concatenate([axis.when for axis in axes]), axes[0].is_guess)
        if any(axis.has_repeats or axis.unit != every.unit for axis in axes):
            raise InputError("units can be tested together only if they share a time axis")
        _, firsts, rows = np.unique(every.ticks, return_index=True, return_inverse=True)
        common: Axis | None = every.part(firsts)
    elif is_wide or len({len(each.values) for each in units}) == 1:
        positions = [each.label(i) for each in units for i in range(len(each.values))]
        _, firsts, rows = np.unique(positions, return_index=True, return_inverse=True)
        common = None
    else:
        raise InputError("units of different lengths need dates to line them up: give --time")
    check_size(len(units), len(firsts), len(units[0].names))
    values = np.full((len(firsts), len(units), len(units[0].names)), np.nan)
    columns = np.repeat(np.arange(len(units)), [len(each.values) for each in units])
    values[rows, columns] = np.concatenate([each.values for each in units])
    starts = np.searchsorted(columns, columns)
    return values, [units[columns[i]].label(int(i - starts[i])) for i in firsts], common


def _check_gaps_are_shared(values: Floats, units: list[str], labels: list[object]) -> None:
    """To close one unit's gap would set its values against other dates of the rest."""
    is_there: Any = np.isfinite(values).all(axis=2)
    is_inside = np.maximum.accumulate(is_there) & np.maximum.accumulate(is_there[::-1])[::-1]
    for row, unit in np.argwhere(is_inside & ~is_there)[:1]:
        raise InputError(
            f"{units[unit]} lacks {labels[row]}, which other units have, and in a panel "
            "--close-gaps closes only gaps that all share; without it, that unit is left out"
        )


def tables_of(file: DataFile, options: Options, names: Sequence[str]) -> list[Dated]:
    """One for each of these columns. With no --by, they are the units of one series."""
    if file.groups:
        groups = [file.groups[name] for name in names]
        shared = (unit for unit in groups[0] if all(unit in each for each in groups))
        wanted = {unit: [(each[unit], file.parts[0]) for each in groups] for unit in shared}
    elif file.has_units:
        wanted = {part.name: [(name, part) for name in names] for part in file.parts}
    else:
        wanted = {name: [(name, file.parts[0])] for name in names}
    check_size(len(wanted), 1, 1)
    units: dict[str, Dated] = {}
    every = (unit for name in names for unit in file.groups.get(name, ()))
    left_out = {unit: "it lacks one of the series" for unit in every if unit not in wanted}
    for unit, columns in wanted.items():
        try:
            units[unit] = file.series(columns)
        except InputError as error:
            left_out[unit] = str(error).removeprefix(f"{unit}: ").partition("; --close-gaps")[0]
    if not units:
        raise InputError(
            f"no unit can be read; {next(iter(left_out))}: {next(iter(left_out.values()))}"
        )
    values, labels, axis = _on_one_axis(list(units.values()), len(file.parts) == 1)
    notes = list(dict.fromkeys(note for each in units.values() for note in each.notes))
    titles = map(options.transformed, names if file.has_units else ["the columns"])
    if options.close_gaps:
        _check_gaps_are_shared(values, list(units), labels)
        axis = None
    return [
        Dated(values[:, :, j], list(units), labels.__getitem__, axis, notes, True, title, left_out)
        for j, title in enumerate(titles)
    ]
