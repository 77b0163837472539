import contextlib
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.cli.common import Form, Format, Replications, Tolerance, Workers, alphas, show, tell
from mcdist.errors import FileError, InputError, one_line


def simulate(
    config: Annotated[Path, typer.Argument(help="A TOML file.")],
    out: Annotated[
        Path | None, typer.Option(help="By default the config's name, with .h5.")
    ] = None,
    workers: Workers = None,
    replications: Replications = None,
    tolerance: Tolerance = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Of a Dask cluster.")
    ] = None,
    shard: Annotated[
        str | None, typer.Option(metavar="I/N", help="Do share I of N, for merge.")
    ] = None,
    restart: Annotated[bool, typer.Option("--restart", help="Discard any saved work.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only estimate the cost.")] = False,
    form: Format = Form.text,
) -> None:
    """Simulate a table, a power study or an experiment. The same command resumes a run."""
    from mcdist.engine.checkpoints import Interrupted
    from mcdist.engine.config import load_config
    from mcdist.engine.run import simulate_config
    from mcdist.engine.shards import parse_shard

    settings = load_config(config, replications, tolerance)
    part = parse_shard(shard) if shard else None
    if dry_run:
        return _estimate(settings, workers, part[1] if part else 1, form)
    target = out or Path(config.stem + (".shard-{}-of-{}.h5".format(*part) if part else ".h5"))
    started = time.perf_counter()
    try:
        with _client(scheduler) as client:
            table = simulate_config(settings, target, workers, client, shard, restart)
    except Interrupted as stop:
        tell(str(stop))
        raise typer.Exit(128 + stop.signal_number) from None
    remark = f"Wrote {target} in {time.perf_counter() - started:.1f} s, with seed {table.seed}."
    if part:
        print(f"{remark} When all {part[1]} shards are done, `mcdist merge` makes the table.")
    else:
        show_results(table, form, remark)


def show_results(table: Any, form: Form, remark: str) -> None:
    from mcdist.cli.papers import without_constants
    from mcdist.cli.summaries import critical_table, power_table, study_remarks
    from mcdist.laws.tabulated import users_in

    if table.power:
        rows = power_table(table.power, form, users_in(table))
    elif any(block.output is not None for block in table.blocks.values()):
        with warnings.catch_warnings(action="ignore"):  # the run has given them
            rows = table._summary(None).rows
    else:
        rows = critical_table(table, alphas(None))
    shown, said = without_constants(rows, form)
    show(shown, form, *said, *study_remarks(table.power), remark)


@contextlib.contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: in the checkout, pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise FileError(f"cannot reach the scheduler at {address}: {one_line(error)}") from error
    with client:
        if not client.nthreads():
            tell("the cluster has no workers yet; the run starts when one joins")
        yield client


def _estimate(settings: Any, workers: int | None, shards: int, form: Form) -> None:
    from mcdist.engine.estimate import estimate
    from mcdist.engine.goals import in_words
    from mcdist.engine.pools import worker_count

    threads = worker_count(workers)
    cost = estimate(settings, threads)
    seconds = cost.overhead_seconds + cost.core_seconds / threads / shards
    row = {
        "cells": cost.cells,
        "passes": cost.passes,
        "replications": cost.replications // shards,
        "draws": cost.draws // shards,
        "memory_mb": round(cost.memory_bytes / 1e7) * 10,
        "workers": threads,
        "seconds": float(f"{seconds:.2g}"),
    }
    show([row], form, f"About {in_words(seconds)} here, from a short trial. Nothing was written.")
