"""Tables of quantiles, and of power, in memory and on disk."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from mcdist.errors import FileError, InputError
from mcdist.markup import MOST_ROWS, card
from mcdist.report.layouts import Names, Summary
from mcdist.store import files, hdf, summary
from mcdist.store.blocks import Block as Block
from mcdist.store.blocks import Quantiles as Quantiles
from mcdist.store.blocks import Row as Row
from mcdist.store.files import PathLike
from mcdist.store.state import State, put_state

CRITICAL_SOURCE = "critical value from"  # no identifier, so never the name of a user's parameter
POWER_OVER = "power over"  # the parameter that takes the place of c
POWER_RESULTS = (
    *("power", "stderr", "size", "size_stderr", "adjusted_power", "adjusted_stderr"),
    *("critical_value", CRITICAL_SOURCE, "replications", "failed"),
)
_TOP_LEVEL = {"provenance", "config", "definitions", "statistics", "power", "tallies"}
_OF_RECORDS = ("statistic", "p", "quantile", "stderr")  # no parameter may take these
_ARRAYS = ("probability", "quantile", "stderr", "replications", "failed")


def process_key(name: str) -> str:
    """Among definitions, where a statistic may have the same name."""
    return f"process {name}"


@dataclass(eq=False, repr=False)
class Table:
    """The result of a simulation, with the record of how it was made. No file stays open."""

    config: Row
    provenance: dict[str, str]
    blocks: dict[str, Block] = field(default_factory=dict)
    power: list[Row] = field(default_factory=list)
    path: Path | None = None
    # What identifies the code of each statistic: empty for a built-in one, absent if not recorded.
    definitions: dict[str, Row] = field(default_factory=dict)

    @property
    def seed(self) -> int:
        return int(self.provenance["seed"])

    @property
    def statistics(self) -> list[str]:
        return list(dict.fromkeys([*self.blocks, *(row["statistic"] for row in self.power)]))

    def records(self) -> list[Row]:
        """One dict for each quantile, or for each point of a power study."""
        rows = [dict(row) for row in self.power]
        for name, block in self.blocks.items():
            for i, j in zip(*np.nonzero(np.isfinite(block.quantile)), strict=True):
                own = {k + "_" * (k in _OF_RECORDS): x for k, x in block.design(i).items()}
                row = {"statistic": block.output or name, **own, "p": float(block.probability[j])}
                row.update(quantile=float(block.quantile[i, j]), stderr=float(block.stderr[i, j]))
                if block.grid_bias is not None:
                    row["grid_bias"] = float(block.grid_bias[i, j])
                rows.append(row)
        return rows

    def _summary(self, truth: Any) -> Summary:
        if self.power and truth is not None:
            raise InputError("truth goes with an experiment, and this is a study of power")
        if self.power:
            return Summary(self.records(), POWER_RESULTS, "power")
        return summary.of_blocks(self.blocks, truth)

    def summary(self, truth: Mapping[str, str | float] | None = None) -> Any:
        """A DataFrame with a row for each cell, and a standard error for each measure.

        `truth` gives an output's true value, as a number or a parameter. It adds `bias` and `rmse`.
        """
        return self._summary(truth).frame()

    def pivot(self, rows: Names, columns: Names, values: Names, *, truth: Any = None) -> Any:
        """The summary as a paper's table: these of its columns go down, across and inside."""
        return self._summary(truth).pivot(rows, columns, values)

    def to_latex(
        self,
        rows: Names,
        columns: Names,
        values: Names,
        *,
        truth: Any = None,
        decimals: int | None = None,
        stderr: bool = False,
    ) -> str:
        """The same in booktabs. By default it has the digits that the standard errors support."""
        return self._summary(truth).latex(rows, columns, values, decimals, stderr)

    def plot(
        self,
        x: str,
        y: str,
        *,
        by: Names = None,
        panels: Names = None,
        truth: Any = None,
        ax: Any = None,
    ) -> Any:
        """Draw a column of the summary against a parameter. With panels, it returns a list."""
        from mcdist.report.figures import draw_panels

        return draw_panels(self._summary(truth).panels(x, y, by, panels), x, y, ax)

    def save(self, path: PathLike) -> None:
        target = files.as_path(path, "the table's file")
        with files.exclusive(target):
            write_table(target, self)

    def __repr__(self) -> str:
        place = f"at {self.path}" if self.path else "in memory"
        return f"<Table of {', '.join(self.statistics)} {place}>"

    def _repr_html_(self) -> str:
        if any(block.output is not None for block in self.blocks.values()):
            return card(repr(self).strip("<>"), [("Seed", self.seed)], self._summary(None).rows)
        rows = [
            {"statistic": name, **_varying(block.parameters, i), **_usual_quantiles(block, i)}
            for name, block in self.blocks.items()
            for i in range(len(block.parameters))
        ]
        shown = ("statistic", "c", "alpha", "power", "stderr", "size")
        rows += [
            {key: row[key] for key in shown} | _varying(self.power, i)
            for i, row in enumerate(self.power[:MOST_ROWS])
        ]
        rows += self.power[MOST_ROWS:]  # which are only counted
        return card(repr(self).strip("<>"), [("Seed", self.seed)], rows)


def _varying(rows: Sequence[Row], i: int) -> Row:
    ends = rows[0], rows[len(rows) // 2], rows[-1], *rows[:MOST_ROWS]
    return {
        key: value
        for key, value in rows[i].items()
        if key in ("trend", "nobs") or any(other.get(key) != value for other in ends)
    }


def _usual_quantiles(block: Block, i: int) -> Row:
    found = {}
    for alpha in (0.01, 0.05, 0.1):
        p = {"left": alpha, "right": 1 - alpha, "both": 1 - alpha / 2}[block.tail]
        found[f"{alpha:.0%}"] = float(block.quantile[i, np.abs(block.probability - p).argmin()])
    return found | {"replications": int(block.replications[i])}


def check_replaceable(path: Path) -> None:
    """Only what is known to be ours may be overwritten: a table or shard, with nothing added."""
    if not path.exists() or not path.stat().st_size:
        return
    try:
        with hdf.reading(path, ["table", "shard"]) as file:
            if added := sorted(set(file) - _TOP_LEVEL):
                raise FileError(f"{path} holds {added[0]!r}, which mcdist did not write")
    except FileError as error:
        raise FileError(
            f"will not overwrite it: {error}; move or delete it, or choose another file"
        ) from None


def write_table(path: Path, table: Table, tallies: State | None = None) -> None:
    def fill(file: h5py.File) -> None:
        hdf.set_attributes(file.create_group("provenance"), table.provenance)
        hdf.put_json(file, "config", table.config)
        hdf.put_json(file, "definitions", table.definitions)
        statistics = file.create_group("statistics", track_order=True)
        for name, block in table.blocks.items():
            _put_block(statistics.create_group(_group_name(name)), block)
        if table.power:
            _put_rows(file.create_group("power", track_order=True), table.power)
        if tallies:
            put_state(file, tallies)

    content = hdf.encode("table", fill)
    check_replaceable(path)
    files.replace(path, content)
    table.path = path


def _group_name(name: str) -> str:
    """An experiment's key may be any text, and HDF5 reads a slash as a folder."""
    return name.replace("%", "%25").replace("/", "%2F").replace("\0", "%00")


def _put_block(group: h5py.Group, block: Block) -> None:
    hdf.set_attributes(group, {"tail": block.tail, "lower_bound": block.lower_bound})
    hdf.put_json(group, "defaults", block.defaults)
    _put_rows(group.create_group("parameters", track_order=True), block.parameters)
    hdf.put(group, "replications", block.replications, compress=True)
    hdf.put(group, "failed", block.failed, compress=True)
    if block.moments is not None:
        hdf.put(group, "moments", block.moments)
    if block.output is not None:
        hdf.put_json(group, "output", block.output)
    axes = {"cell": np.arange(len(block.parameters)), "probability": block.probability}
    for name, values in axes.items():
        hdf.put(group, name, values, compress=True).make_scale(name)
    for name in ("quantile", "stderr", "grid_bias"):
        if getattr(block, name) is not None:
            dataset = hdf.put(group, name, getattr(block, name), compress=True)
            for dimension, axis in zip(dataset.dims, axes, strict=True):
                dimension.attach_scale(group[axis])


def _put_rows(group: h5py.Group, rows: Sequence[Mapping[str, Any]]) -> None:
    """One array for each key. A missing number is NaN, and missing text is empty."""
    for name in dict.fromkeys(key for row in rows for key in row):
        present = [row[name] for row in rows if name in row]
        texts = sum(isinstance(value, str) for value in present)
        if texts:
            values: Any = [str(row.get(name, "")) for row in rows]
            holds = "text" if texts == len(present) else "text and numbers"
        else:
            values = np.array([row.get(name, np.nan) for row in rows], dtype=float)
            holds = "numbers" if any(_is_real(value) for value in present) else "integers"
        holds = "truths" if all(type(value) is bool for value in present) else holds
        hdf.set_attributes(hdf.put(group, name, values, compress=True), {"holds": holds})


def _is_real(value: Any) -> bool:
    return isinstance(value, float) and np.isfinite(value)


def _get_rows(group: h5py.Group) -> list[Row]:
    columns = {
        name: [_decode(value, hdf.attribute(dataset, "holds")) for value in dataset[()].tolist()]
        for name, dataset in group.items()
    }
    return [
        {name: value for name, value in zip(columns, values, strict=True) if value is not None}
        for values in zip(*columns.values(), strict=True)
    ]


def _decode(value: bytes | float, holds: str) -> Any:
    if isinstance(value, bytes):
        if holds == "text and numbers":
            for kind in (int, float):
                with contextlib.suppress(ValueError):
                    return kind(value)
        return value.decode() or None
    if value != value:
        return None
    if holds == "truths":
        return bool(value)
    return int(value) if holds == "integers" and abs(value) != np.inf else value


def _get_definitions(file: h5py.File) -> dict[str, Row]:
    return dict(hdf.get_json(file, "definitions")) if "definitions" in file else {}


def _get_block(group: h5py.Group, name: str, definitions: dict[str, Row]) -> Block:
    block = Block(
        hdf.attribute(group, "tail"),
        float(hdf.attribute(group, "lower_bound")),
        dict(hdf.get_json(group, "defaults")),
        _get_rows(group["parameters"]),
        **{key: group[key][()] for key in _ARRAYS},
        grid_bias=group["grid_bias"][()] if "grid_bias" in group else None,
        moments=group["moments"][()].reshape(len(group["cell"]), -1)
        if "moments" in group
        else None,
        output=str(hdf.get_json(group, "output")) if "output" in group else None,
        definition=definitions.get(name),
        others=definitions,
    )
    shape = (len(block.parameters), len(block.probability))
    matrices = [block.quantile, block.stderr, block.grid_bias]
    if any(matrix.shape != shape for matrix in matrices if matrix is not None):
        raise ValueError("its quantiles do not match their axes")
    if block.replications.shape != shape[:1] or block.failed.shape != shape[:1]:
        raise ValueError("its replications do not match its cells")
    if not np.all(np.diff([0, *block.probability, 1]) > 0) or np.any(np.diff(block.quantile) < 0):
        raise ValueError("its probabilities or quantiles are out of order")
    if block.tail not in ("left", "right", "both") or not all(
        "nobs" in p for p in block.parameters
    ):
        raise ValueError("it lacks a valid tail or nobs")
    return block


def open_table(path: PathLike) -> Table:
    """Read a whole table, and close the file.

    Parameters
    ----------
    path : path
        An HDF5 file that mcdist wrote.

    Returns
    -------
    Table
        Its `records()` are ready for a DataFrame.

    Examples
    --------
    >>> _ = mcdist.simulate({"statistics": "df_tau", "replications": 1000}, out="mine.h5")
    >>> mcdist.open_table("mine.h5").statistics
    ['df_tau']
    """
    source = files.as_path(path, "a table")
    with hdf.reading(source, ["table"]) as file:
        provenance, definitions = file["provenance"], _get_definitions(file)
        table = Table(
            dict(hdf.get_json(file, "config")),
            {name: str(hdf.attribute(provenance, name)) for name in provenance.attrs},
            {
                unquote(name): _get_block(group, unquote(name), definitions)
                for name, group in file["statistics"].items()
            },
            _get_rows(file["power"]) if "power" in file else [],
            source,
            definitions,
        )
        table.provenance["format_version"] = str(hdf.attribute(file, "format_version"))
        table.seed  # noqa: B018 - raises here, as damage, if there is none
        return table


def read_block(path: Path, name: str) -> Block | None:
    """One statistic of a table, if it is there."""
    with hdf.reading(path, ["table"]) as file:
        statistics = file["statistics"]
        if _group_name(name) not in list(statistics):
            return None
        return _get_block(statistics[_group_name(name)], name, _get_definitions(file))


def statistic_names(path: Path) -> list[str]:
    """Quickly, for a file that is trusted: its storage is not checked."""
    with hdf.reading(path, ["table"], is_trusted=True) as file:
        return list(file["statistics"])
