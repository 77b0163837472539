"""Job arrays: each shard draws its own share of the replications, and `merge` adds them up."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from mcdist import limits
from mcdist.catalogue.values import whole
from mcdist.engine import tabulation
from mcdist.engine.checkpoints import difference
from mcdist.errors import InputError
from mcdist.kernels.distrust import SWITCH, name_in
from mcdist.store import files
from mcdist.store.files import PathLike
from mcdist.store.state import Span, State, read_state
from mcdist.store.table import Table


def parse_shard(text: str) -> tuple[int, int]:
    index, slash, count = str(text).partition("/")
    if not slash:
        raise InputError(f"a shard is written I/N, such as 2/8, not {text!r}")
    shards = whole("N in shard I/N", count, 1, limits.MAX_SHARDS)
    return whole("I in shard I/N", index, 1, shards), shards


def share(replications: int, shard: tuple[int, int] | None) -> Span:
    index, count = shard or (1, 1)
    return (index - 1) * replications // count, index * replications // count


def merge(shards: PathLike | Iterable[PathLike], *, out: PathLike | None = None) -> Table:
    """The table that one run would have given, from the files of all its shards.

    Parameters
    ----------
    shards : paths, or a pattern
        The files of the shards, in any order.
    out : path, optional
        Where to write the table.

    Returns
    -------
    Table
        Identical to that of an unbroken run.

    Examples
    --------
    >>> config = {"statistics": "df_tau", "replications": 10_000, "seed": 1}
    >>> for i in (1, 2):
    ...     _ = mcdist.simulate(config, out=f"part{i}.h5", shard=f"{i}/2")
    >>> mcdist.merge("part*.h5").records() == mcdist.simulate(config).records()
    True
    """
    paths = files.expanded(shards, "a shard")
    target = None if out is None else files.as_path(out, "out")
    if not paths:
        raise InputError("there are no shards to merge")
    total = read_state(paths[0], "shard")
    index, count = total.shard or (1, 1)
    seen, plain = {index: paths[0]}, {paths[0]: total.layout.get("plain", [])}
    for path in paths[1:]:
        state = read_state(path, "shard")
        if reason := _mismatch(state, total):
            raise InputError(f"{path} does not belong with {paths[0]}: {reason}")
        index = (state.shard or (1, 1))[0]
        if index in seen:
            raise InputError(f"{seen[index]} and {path} overlap: both are shard {index}/{count}")
        seen[index], plain[path] = path, state.layout.get("plain", [])
        for job, spans in enumerate(state.done):
            if spans:
                total.record(job, spans[0], state.columns[job])
    if missing := [f"{i}/{count}" for i in range(1, count + 1) if i not in seen]:
        more = f" and {len(missing) - 20:,} more" if len(missing) > 20 else ""
        raise InputError(f"missing shards: {', '.join(missing[:20])}{more}")
    _check_routes(plain)
    total.shard = None
    if target is None:
        return tabulation.finish(total, None)
    if target.exists() and any(target.samefile(path) for path in paths):
        raise InputError(f"{target} is one of the shards; choose another output file")
    with files.exclusive(target):
        return tabulation.finish(total, target)


def _check_routes(plain: Mapping[Path, list[str]]) -> None:
    """From the marks of what each shard ran plainly. One with no digest was the user's choice."""
    faulty = {name_in(mark) for marks in plain.values() for mark in marks if not mark.endswith("/")}
    for path, marks in plain.items():
        if names := faulty - set(map(name_in, marks)):
            raise InputError(
                f"another shard found the fast form of {min(names)} at fault, and {path} used it; "
                f"draw that shard again with {SWITCH}=off and --restart"
            )


def _mismatch(state: State, first: State) -> str | None:
    if reason := difference(state, first.identity, first.layout):
        return reason
    counts = [(each.shard or (1, 1))[1] for each in (state, first)]
    if counts[0] != counts[1]:
        return f"it is one of {counts[0]} shards, not of {counts[1]}"
    for has, wanted in zip(state.targets, first.targets, strict=True):
        if has != wanted:
            return f"its replications are {has:,}, not {wanted:,}"
    bins = [[column.bins for job in each.columns for column in job] for each in (state, first)]
    return None if bins[0] == bins[1] else "its first draws differ, so its bins do"
