"""The state of a run, as kept in checkpoints, in shards, and in tables that keep tallies."""

import hashlib
import math
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from mcdist.arrays import Ints
from mcdist.store import files, hdf

POWERS, SUM_UNIT = 4, Fraction(1, 2**1075)
Span = tuple[int, int]  # replications from the first up to, but not including, the second


class Bins(NamedTuple):
    anchor: float
    floor: float
    shift: int


@dataclass
class Counts:
    """The counts of one column of draws, from its lowest occupied bin to its highest."""

    bins: Bins
    offset: int = 0
    values: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    failed: int = 0  # draws that were not finite
    # Under Sobol sampling, the same draws as (group of bins, scramble).
    by_scramble: "Counts | None" = None
    # For experiments, and where values repeat: the exact sums of the powers of x less the anchor.
    sums: list[int] | None = None
    first_failure: int | None = None  # of those: the replication

    def add(self, other: "Counts") -> None:
        self.failed += other.failed
        failures = (each.first_failure for each in (self, other))
        self.first_failure = min((each for each in failures if each is not None), default=None)
        both = self.sums and other.sums and zip(self.sums, other.sums, strict=True)
        self.sums = [one + more for one, more in both] if both else None
        if not len(other.values):
            return
        if other.by_scramble:
            self.by_scramble = self.by_scramble or Counts(self.bins)
            self.by_scramble.add(other.by_scramble)
        if not len(self.values):
            self.offset, self.values = other.offset, np.zeros(other.values.shape, np.int64)
        before = max(self.offset - other.offset, 0)
        after = max(other.offset + len(other.values) - self.offset - len(self.values), 0)
        if before or after:
            margins = [(before, after), (0, 0)][: self.values.ndim]
            self.offset, self.values = self.offset - before, np.pad(self.values, margins)
        self.values[other.offset - self.offset :][: len(other.values)] += other.values


@dataclass
class State:
    """Everything needed to go on with a run or to finish it, with no user's code."""

    config: dict[str, Any]
    identity: dict[str, Any]  # what must agree for tallies to be added together
    layout: dict[str, Any]  # how columns make up the results
    targets: list[int]  # replications, for each job
    done: list[list[Span]]  # for each job, sorted and disjoint
    columns: list[list[Counts]]  # for each job
    shard: tuple[int, int] | None = None

    def record(self, job: int, span: Span, counts: list[Counts]) -> None:
        """Add a chunk, unless it is already in."""
        if overlaps(self.done[job], span):
            return
        joined: list[Span] = []
        for start, stop in sorted([*self.done[job], span]):
            if joined and joined[-1][1] == start:
                start = joined.pop()[0]
            joined.append((start, stop))
        self.done[job] = joined
        for total, more in zip(self.columns[job], counts, strict=True):
            total.add(more)


def overlaps(spans: list[Span], other: Span) -> bool:
    return any(start < other[1] and other[0] < stop for start, stop in spans)


def _digest(description: bytes, counts: Ints) -> str:
    return hashlib.sha256(description + counts.astype("<i8").tobytes()).hexdigest()


def _described(column: Counts) -> list[Any]:
    groups = column.by_scramble
    further = [groups.offset, *groups.values.shape] if groups else []
    return [*column.bins, column.offset, len(column.values), column.failed, *further]


def put_state(file: h5py.File, state: State) -> None:
    group = file.create_group("tallies")
    description = {**vars(state), "columns": [list(map(_described, job)) for job in state.columns]}
    sums = [[(each.sums, each.first_failure) for each in job] for job in state.columns]
    description["layout"] = {**state.layout, "sums": sums}
    parts = (part for job in state.columns for each in job for part in (each, each.by_scramble))
    counts = np.concatenate([part.values.ravel() for part in parts if part])
    hdf.put_json(group, "state", description)
    hdf.put(group, "counts", counts)
    hdf.set_attributes(group, {"sha256": _digest(group["state"][0], counts)})


def _get_state(group: h5py.Group) -> State:
    counts = group["counts"][()].astype(np.int64)
    if _digest(group["state"][0], counts) != hdf.attribute(group, "sha256"):
        raise ValueError("the tallies do not match their checksum")
    state, position = State(**hdf.get_json(group, "state")), 0
    for job in state.columns:
        listed: list[Any] = job
        for i, (anchor, floor, shift, offset, length, failed, *further) in enumerate(listed):
            job[i] = Counts(Bins(anchor, floor, shift), offset, counts[position:][:length], failed)
            position += length
            if further:
                first, *shape = further
                groups = counts[position:][: math.prod(shape)].reshape(shape)
                job[i].by_scramble, position = (
                    Counts(job[i].bins, first, groups),
                    position + groups.size,
                )
    for job, sums in zip(state.columns, state.layout.pop("sums", ()), strict=False):
        for column, own in zip(job, sums, strict=True):
            column.sums, column.first_failure = own
    state.done = [[(start, stop) for start, stop in job] for job in state.done]
    state.shard = state.shard and (state.shard[0], state.shard[1])
    return state


def write_state(path: Path, kind: str, state: State, keep_old_as: Path | None = None) -> None:
    files.replace(path, hdf.encode(kind, lambda file: put_state(file, state)), keep_old_as)


def read_state(path: Path, kind: str) -> State:
    with hdf.reading(path, [kind]) as file:
        return _get_state(file["tallies"])


def kept_state(path: Path) -> State | None:
    """The tallies in a finished table or shard, if it has any."""
    with hdf.reading(path, ["table", "shard"]) as file:
        return _get_state(file["tallies"]) if "tallies" in file else None
