"""From the state of a finished run to its table."""

import datetime
import functools
import json
import platform
import warnings
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np

from mcdist.engine import failures
from mcdist.engine.pilot import check_failures
from mcdist.engine.plan import Plan
from mcdist.engine.quantiles import blocks, largest_critical_stderr
from mcdist.engine.rejections import power_rows
from mcdist.errors import McdistWarning, warn
from mcdist.store.hdf import FORMAT_VERSION, to_json
from mcdist.store.state import State
from mcdist.store.summary import heavy_tails, mean_stderr
from mcdist.store.table import Table, process_key, write_table
from mcdist.version import __version__

_NO_LICENCE = "none stated by its maker; mcdist claims no rights in it"


@functools.cache
def _versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("numpy", "numba", "scipy", "h5py")}


def bare_table(state: State) -> Table:
    """The record of a run, with no results."""
    provenance = {
        "seed": state.identity["seed"],
        "stream": state.identity["stream"],
        "format_version": str(FORMAT_VERSION),
        "created": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "licence": state.config.get("licence", _NO_LICENCE),
        "mcdist": __version__,
        "python": platform.python_version(),
        **_versions(),
    }
    # The envelope is drawn under another name, and so has no entry of its own.
    code = state.identity.get("code")
    definitions = {name: code.get(name, {}) for name in state.layout["statistics"]} if code else {}
    definitions |= {
        key: each for key, each in (code or {}).items() if key.startswith(process_key(""))
    }
    return Table(json.loads(to_json(state.config)), provenance, definitions=definitions)


def tabulate(state: State) -> Table:
    table = bare_table(state)
    for label, job, failed in _failures(state):
        check_failures(label, failed, state.targets[job])
    if "power" in state.config:
        table.power = power_rows(state)
    else:
        table.blocks = {
            name: replace(block, definition=table.definitions.get(name), others=table.definitions)
            for name, block in blocks(state).items()
        }
    return table


def _failures(state: State) -> list[tuple[str, int, int]]:
    """Those of experiments have their own reports."""
    entries = (each for each in state.layout["entries"] if "design" not in each)
    firsts = [(e["label"], *e.get("columns", e.get("alternative"))[0]) for e in entries]
    return [(label, job, state.columns[job][i].failed) for label, job, i in firsts]


def largest_stderr(table: Table) -> float:
    """What `precision` bounds."""
    of_power = [row["stderr"] for row in table.power]
    of_means = (mean_stderr(block) for block in table.blocks.values() if block.output is not None)
    of_laws = (block for block in table.blocks.values() if block.output is None)
    of_all = [*of_power, *map(largest_critical_stderr, of_laws)]
    return max(of_all + [float(np.nan_to_num(errors).max()) for errors in of_means])


def largest_of_all(table: Table) -> float:
    """What `tolerance` bounds."""
    others = (row[key] for row in table.power for key in ("size_stderr", "adjusted_stderr"))
    return max([largest_stderr(table), *others])


def finish(state: State, out: Path | None, plan: Plan | None = None) -> Table:
    table = tabulate(state)
    if out:
        write_table(out, table, state if state.config.get("keep_tallies") else None)
    for label, job, failed in _failures(state):
        if failed:
            message = f"{label}: {failed:,} of {state.targets[job]:,} draws were not finite"
            warnings.warn(f"{message}, and are left out", McdistWarning, stacklevel=2)
    for message in (
        ()
        if plan and failures.most_fail(state)
        else (*failures.reports(state, plan), *heavy_tails(table.blocks))
    ):
        warn(message)
    return table
