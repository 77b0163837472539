"""A job is a set of cells that one kernel draws in one pass; a chunk is a span of its draws.

A chunk is a pure function of (job, seed, span), so it may run anywhere, in any order, twice.
"""

import functools
import hashlib
import importlib
import math
import struct
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats, Ints, round_up
from mcdist.catalogue import Cell
from mcdist.engine.histogram import GROUP, HALF, SCRAMBLES
from mcdist.errors import InputError
from mcdist.kernels import Key, Sampler
from mcdist.kernels.stopping import lock_of
from mcdist.store.state import POWERS, Bins, Counts, Span

_MOST_COLUMNS = 512  # bounds the memory of a chunk
_LONG_SAMPLE = 2048  # for each 32 of |c|
_BATCH_VALUES = 1 << 17  # draws in memory at a time: they stay in the cache until counted


@dataclass(frozen=True)
class Job:
    family: str
    route: str
    paths: object
    source: tuple[tuple[str, Any], ...]
    cells: tuple[Cell, ...]
    tokens: tuple[str, ...] = ()  # cells compare by name, which a user may give to new code
    is_sobol: bool = False  # in its tallies; draws that are kept are always independent

    @property
    def users_names(self) -> set[str]:
        """Of the functions in it that a user wrote."""
        parts: Any = (part for cell in self.cells for part in (cell.statistic, cell.source))
        return {part.code.name for part in parts if hasattr(part, "code")}

    @property
    def is_experiment(self) -> bool:
        return self.cells[0].statistic.is_experiment

    def key(self, seed: int) -> Key:
        """Each nobs has its own normals, so that a response surface has independent errors."""
        return _key(self._name(seed))

    def scrambles(self, seed: int) -> list[Key]:
        return _scrambles(self._name(seed), max(cell.columns for cell in self.cells))

    def _name(self, seed: int) -> str:
        return f"{seed}/{dict(self.source)['nobs']}"


def _key(name: str) -> Key:
    return Key(*struct.unpack_from("<II", hashlib.sha256(name.encode()).digest()))


@functools.lru_cache(maxsize=16)
def _scrambles(name: str, series: int) -> list[Key]:
    from mcdist.kernels.random.sobol import MOST_SERIES, nets

    return [
        _key(f"{name}/{i}")._replace(net=net, series=min(series, MOST_SERIES))
        for i, net in enumerate(nets(name, SCRAMBLES))
    ]


def _check_source(cell: Cell) -> None:
    if name := cell.shared().get("process"):
        if not cell.source:
            raise InputError(f"to simulate, give the process {name} itself, or include its file")
        if cell.params.get("c") and not cell.source.takes_root:
            raise InputError(
                f"{name} makes the whole series: to vary c, give it a parameter c or rho"
            )


def lone_job(
    cell: Cell,
    method: str,
    token_of: Callable[[Any], str] = lambda code: code.token,
    sampling: str = "random",
) -> Job:
    """Checks that the cell can be simulated, and by that method."""
    drawn = replace(catalogue.underlying(cell), thinning=cell.thinning, bootstrap=cell.bootstrap)
    family, nobs = drawn.statistic.family, drawn.params["nobs"]
    assert family is not None
    try:
        if limits.MAX_NOBS < nobs < np.inf:
            raise InputError(f"nobs is over the limit of {limits.MAX_NOBS:,}; use inf, the limit")
        if drawn.statistic.nominal and limits.MAX_SYSTEM_VALUES < nobs * drawn.columns < np.inf:
            raise InputError(f"nobs × series is over the limit of {limits.MAX_SYSTEM_VALUES:,}")
        drawn.check()
        _check_source(drawn)
        if drawn.statistic.is_limit_of_samples(drawn):
            steps = _LONG_SAMPLE * math.ceil(max(abs(drawn.params["c"]), 1) / 32)
            drawn = drawn.changed(nobs=steps // cell.thinning)
        routes = family.routes(drawn.params)
        if method not in ("auto", *routes):
            raise InputError(f"method {method!r} cannot draw this; use {routes[0]!r} or 'auto'")
        if sampling == "sobol" and (drawn.statistic.is_experiment or drawn.bootstrap):
            raise InputError('this draws its own numbers; use sampling "random"')
        if sampling == "sobol" and drawn.shared().get("innovations", "normal") != "normal":
            raise InputError(
                "Sobol points give the coarse shape of normal errors, which other innovations "
                'do not keep; use sampling "random"'
            )
    except InputError as error:
        raise InputError(f"{cell}: {error}") from None
    # A default left unsaid, so that statistics that lack the parameter share the pass.
    source = tuple(
        (name, value)
        for name, value in drawn.shared().items()
        if name in ("nobs", "dim") or value != drawn.statistic.default(name, drawn.params)
    )
    is_sobol = sampling == "sobol"
    best = "spectral" if is_sobol and "spectral" in routes else routes[0]
    route = best if method == "auto" else method
    # A process of one series cannot serve a pass over several dimensions.
    paths = (drawn.statistic.paths(drawn), drawn.source and (token_of(drawn.source), drawn.columns))
    kernel = "bootstrap" if drawn.bootstrap else family.name
    return Job(kernel, route, paths, source, (drawn,), (token_of(drawn.statistic),), is_sobol)


def cost_of(cells: Sequence[Cell]) -> float:
    """Nanoseconds for one draw of them all; 0 for a kernel that is always quick.

    It never comes from a clock, so that a seed fixes every result.
    """
    family = _module_of(lone_job(cells[0], "auto"))
    return family.cost(cells) if hasattr(family, "cost") else 0.0


def _module_of(job: Job) -> Any:
    return importlib.import_module(f"mcdist.kernels.families.{job.family}")


def combine(lone_jobs: Sequence[Job]) -> list[Job]:
    """As few passes as will draw all these cells."""
    passes: dict[Job, dict[Cell, str]] = {}
    for job in lone_jobs:
        passes.setdefault(replace(job, cells=(), tokens=()), {})[job.cells[0]] = job.tokens[0]
    return [
        replace(
            shared,
            cells=tuple(cells)[start : start + _MOST_COLUMNS],
            tokens=tuple(cells.values())[start : start + _MOST_COLUMNS],
        )
        for shared, cells in passes.items()
        for start in range(0, len(cells), _MOST_COLUMNS)
    ]


@functools.lru_cache(maxsize=8)
def _sampler(job: Job) -> Sampler:
    module = _module_of(job)
    return module.sampler(job.cells[0].shared(), job.cells, job.route)


def forget_samplers() -> None:
    _sampler.cache_clear()


def _batches(job: Job, key: Key, span: Span) -> Iterator[tuple[Floats, int]]:
    """Each batch of draws as (cell, replication), and how many of them lie within the span."""
    from mcdist.kernels.simd.lanes import WIDTH, aligned

    with lock_of(job):
        sampler = _sampler(job)
    # An odd number of blocks keeps the rows from sharing cache sets.
    size = round_up(max(_BATCH_VALUES // len(job.cells), 4096), 2 * WIDTH) + WIDTH
    # Sobol points come in whole blocks, so a span that starts inside one drops its first few.
    skipped, out = span[0] % WIDTH if key.series else 0, np.empty((0, 0))
    for first in range(span[0] - skipped, span[1], size):
        used = min(size, span[1] - first)
        if out.shape[1] != round_up(used, WIDTH):
            out = aligned(len(job.cells), round_up(used, WIDTH))
        sampler(key, first, out)
        if skipped:
            out[:, :-skipped] = out[:, skipped:]
        yield out, used - skipped
        skipped = 0


def draw_chunk(job: Job, seed: int, span: Span) -> tuple[Floats, float]:
    """The draws as (cell, replication), and the seconds that they took."""
    started = time.perf_counter()
    draws, position = np.empty((len(job.cells), span[1] - span[0])), 0
    for batch, used in _batches(job, job.key(seed), span):
        draws[:, position : position + used] = batch[:, :used]
        position += used
    return draws, time.perf_counter() - started


def _whole_numbers(sums: Ints) -> list[int]:
    """In units of `SUM_UNIT`."""
    return [
        sum(((int(own[e, 0]) << 26) + int(own[e, 1])) << int(e) for e in np.flatnonzero(own.any(1)))
        for own in sums
    ]


def _tallied(
    parts: Sequence[Iterable[tuple[Floats, int]]],
    first: int,
    bins: Sequence[Bins],
    summed: Sequence[int],
) -> list[Counts]:
    """From the batches of each scramble, or of the one stream, that start at that replication."""
    from mcdist.kernels.counting import AllBins, add_groups, add_powers, count

    slots, is_sobol = np.zeros((len(bins), 2 * HALF + 1), np.uint32), len(parts) > 1
    layout = AllBins(*map(np.array, zip(*bins, strict=True)))
    so_far = np.zeros((len(parts), len(bins), 2 * HALF // GROUP * is_sobol), np.uint32)
    sums, failures = {j: np.zeros((POWERS, 2048, 2), np.int64) for j in summed}, dict[int, int]()
    for i, batches in enumerate(parts):
        for batch, used in batches:
            count(batch, used, layout, slots)
            for j in summed:
                add_powers(batch[j, :used], bins[j].anchor, sums[j])
                if slots[j, -1] and j not in failures:
                    failures[j] = first + int(np.isfinite(batch[j, :used]).argmin())
            first += used
        if is_sobol:
            add_groups(slots, so_far[i])
    counts = []
    for j, (own, row) in enumerate(zip(bins, slots, strict=True)):
        occupied = row[:-1] != 0
        low, high = int(occupied.argmax()), 2 * HALF - int(occupied[::-1].argmax())
        window: Any = row[low : high if occupied[low] else low].copy()
        counts.append(Counts(own, low, window, int(row[-1]), first_failure=failures.get(j)))
        counts[j].sums = _whole_numbers(sums[j]) if j in sums else None
        if is_sobol:
            groups = so_far[:, j, low // GROUP : -(-high // GROUP)].T
            counts[j].by_scramble = Counts(own, low // GROUP, np.diff(groups, prepend=np.uint32(0)))
    return counts


def tally_chunk(
    job: Job, seed: int, span: Span, bins: Sequence[Bins], summed: Sequence[int] = ()
) -> tuple[list[Counts], float]:
    """The counts of each cell, and the seconds that they took. The `summed` cells get sums too."""
    started, keys = time.perf_counter(), job.scrambles(seed) if job.is_sobol else [job.key(seed)]
    ends = ([-((i - end) // len(keys)) for end in span] for i in range(len(keys)))
    parts = [
        _batches(job, key, (first, stop)) for key, (first, stop) in zip(keys, ends, strict=True)
    ]
    return _tallied(parts, span[0], bins, summed), time.perf_counter() - started


def tally_first(draws: Floats, columns: Sequence[Counts]) -> list[Counts]:
    """The same, of the first replications."""
    bins, summed = [each.bins for each in columns], [j for j, c in enumerate(columns) if c.sums]
    padded = np.pad(draws, [(0, 0), (0, -draws.shape[1] % GROUP)])
    return _tallied([[(padded, draws.shape[1])]], 0, bins, summed)
