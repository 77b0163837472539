"""`simulate`: run a config to its end, from wherever an earlier run left off."""

import contextlib
import logging
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mcdist.catalogue.values import flag
from mcdist.engine import failures, tabulation
from mcdist.engine.checkpoints import Checkpoints, Interrupted, caught_signals, difference
from mcdist.engine.config import Config, load_config, seed_or_new
from mcdist.engine.goals import Demand, Goal
from mcdist.engine.histogram import SCRAMBLES
from mcdist.engine.jobs import tally_chunk
from mcdist.engine.mending import mended
from mcdist.engine.pilot import run_pilot
from mcdist.engine.plan import Plan, make_plan
from mcdist.engine.pools import Pace, Pool, Task, completed, open_pool
from mcdist.engine.progress import ProgressBar
from mcdist.engine.rates import check_rates, estimate_rates
from mcdist.engine.sampling import planned
from mcdist.engine.shards import parse_shard, share
from mcdist.errors import FileError, InputError, McdistWarning
from mcdist.kernels import distrust
from mcdist.store import files
from mcdist.store.files import PathLike
from mcdist.store.state import Span, State, kept_state, write_state
from mcdist.store.table import Table, check_replaceable

_LARGEST_CHUNK = 1 << 30  # a chunk's counts are 32-bit
_log = logging.getLogger("mcdist")


def simulate(
    config: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    client: Any = None,
    replications: int | None = None,
    tolerance: float | None = None,
    shard: str | None = None,
    restart: bool = False,
    progress: bool = True,
) -> Table:
    """Simulate the table or the power study that a config describes.

    Parameters
    ----------
    config : path or dict
        A TOML file, or the same keys as a dict.
    out : path, optional
        Where to write the table. A checkpoint is kept beside it, so that the same call resumes.
    workers : int, optional
        Threads; by default one for each core.
    client : dask.distributed.Client, optional
        Run on this cluster in place of threads.
    replications : int, optional
        In place of the config's own.
    tolerance : float, optional
        In place of any count: go on until the standard errors are this small.
    shard : str, optional
        Such as "2/8": do that share of the work, and write it for `merge`.
    restart : bool
        Discard any saved work.
    progress : bool
        Show progress on a terminal or in a notebook.

    Returns
    -------
    Table
        The results, with the record of how they were made.

    Examples
    --------
    >>> table = mcdist.simulate({"statistics": "kpss", "grid": {"nobs": 40}, "seed": 1})
    >>> round(mcdist.critical_value("kpss", nobs=40, table=table), 2)
    0.46
    """
    settings = load_config(config, replications, tolerance)
    restart, progress = flag("restart", restart), flag("progress", progress)
    return simulate_config(settings, out, workers, client, shard, restart, progress)


def simulate_config(
    settings: Config,
    out: PathLike | None = None,
    workers: int | None = None,
    client: Any = None,
    shard: str | None = None,
    restart: bool = False,
    progress: bool = True,
) -> Table:
    target = None if out is None else files.as_path(out, "out")
    part = None if shard is None else parse_shard(shard)
    if part and (target is None or settings.seed is None or settings.goal):
        raise InputError(
            "a shard needs an output file, a seed, and replications, not precision or a tolerance"
        )
    plan = planned(settings, make_plan)
    return run_plan(settings, plan, target, workers, client, part, restart, progress)


def run_plan(
    settings: Config,
    plan: Plan,
    target: Path | None = None,
    workers: int | None = None,
    client: Any = None,
    part: Span | None = None,
    restart: bool = False,
    progress: bool = False,
    demand: Demand | None = None,
) -> Table:
    with contextlib.ExitStack() as stack:
        if target:
            stack.enter_context(files.exclusive(target))
            check_replaceable(target)
        pool = stack.enter_context(open_pool(workers, client))
        run = _Run(settings, plan, part, target, pool, Goal(settings, demand))
        with contextlib.closing(ProgressBar(progress)) as run.bar:
            run.discard_saved(restart)
            state = mended(run.to_the_end, run.discard_draws)
        if part and target:
            check_replaceable(target)
            write_state(target, "shard", state)
            table = tabulation.bare_table(state)
            table.path = target
        else:
            table = tabulation.finish(state, target, run.plan)
        if run.checkpoints:
            run.checkpoints.remove()
        if not part:
            failures.stop_if_most_fail(state, run.plan, table)
        return table


class _Run:
    bar: ProgressBar

    def __init__(
        self,
        config: Config,
        plan: Plan,
        shard: Span | None,
        target: Path | None,
        pool: Pool,
        goal: Goal,
    ) -> None:
        self.config, self.plan, self.shard = config, plan, shard
        self.target, self.pool = target, pool
        self.checkpoints = Checkpoints(target, config.checkpoint_seconds) if target else None
        self.paces = [Pace(pool, _LARGEST_CHUNK, SCRAMBLES**job.is_sobol) for job in plan.jobs]
        self.state: State | None = None
        self.is_fresh = False  # whether saved work is to be passed over
        self.kept: dict[int, State] = {}  # for each pass that a mending leaves alone, its tallies
        self.signals: list[int] = []
        self.done = self.total = 0
        self.goal = goal
        self.timed: dict[int, tuple[int, float]] = {}  # each pass's replications and seconds

    def discard_saved(self, restart: bool) -> None:
        self.is_fresh = restart
        if restart and self.checkpoints:
            self.checkpoints.remove()

    def discard_draws(self, name: str) -> None:
        """Of the passes that use the function of that name; of all, if it is one of our own."""
        using = [name in job.users_names for job in self.plan.jobs]
        if self.state and any(using):
            self.kept = {j: self.state for j, is_using in enumerate(using) if not is_using}
        else:
            self.kept = {}
        self.discard_saved(restart=True)
        self.state, self.goal.expected = None, 0
        self.paces = [
            Pace(self.pool, _LARGEST_CHUNK, SCRAMBLES**j.is_sobol) for j in self.plan.jobs
        ]

    def to_the_end(self) -> State:
        with contextlib.ExitStack() as stack:
            if self.checkpoints:
                self.signals = stack.enter_context(caught_signals())
            state = self.state = (None if self.is_fresh else self._saved()) or self._fresh()
            state.layout["plain"] = self._plain_functions()
            state.config = self.config.recorded()
            if not self.shard and failures.most_fail(state):
                state.targets = [max(spans)[1] if spans else 0 for spans in state.done]
                return state
            try:
                self._fill(state)
                while self.config.goal and (count := self._next_count(state)):
                    state.targets = [count] * len(state.targets)
                    self._fill(state)
            except FileError:
                # A lost cluster must not cost the finished chunks; a full disk fails again here.
                if self.checkpoints:
                    with contextlib.suppress(FileError):
                        self.checkpoints.save(state)
                raise
            if self.checkpoints:
                self.checkpoints.save_if_older(state, 2.0)
            self._tick()
        return state

    def _saved(self) -> State | None:
        """The checkpoint, which must fit; or else a finished table's tallies, if they do."""
        if not (self.checkpoints and self.target):
            return None
        state = self.checkpoints.load()
        reason = state and self._misfit(state, self.plan)
        is_adopted = state and reason and self._adopt_plan(state)
        if reason and not is_adopted:
            raise self.checkpoints.refusal(reason)
        if not state and self.target.exists() and self.target.stat().st_size:
            try:
                state = kept_state(self.target)
            except FileError as error:
                _log.info("no tallies are taken from the earlier table: %s", error)
            if state and (reason := self._misfit(state, self.plan)):
                _log.info("the tallies kept in %s cannot be used: %s", self.target, reason)
                return None
        if state:
            distrust.MARKS.update(state.layout.get("plain", ()))
            self.config.seed, state.shard = int(state.identity["seed"]), self.shard
            if not is_adopted:
                state.identity = self.plan.identity(self.config.seed)
            if not self.config.goal:
                state.targets = self.plan.targets
            drawn = sum(stop - start for spans in state.done for start, stop in spans)
            _log.info("going on from %s saved replications, over all passes", f"{drawn:,}")
        return state

    def _plain_functions(self) -> list[str]:
        """Those that are not to be traced when this run is resumed."""
        names = {name for job in self.plan.jobs for name in job.users_names}
        if distrust.is_switched_off():
            return sorted(f"{name}/" for name in names)
        return sorted(mark for mark in distrust.MARKS if distrust.name_in(mark) in names)

    def _adopt_plan(self, state: State) -> bool:
        """Whether a checkpoint of release 0.1 fits the plan that that release made."""
        if "code" in state.identity or self._misfit(state, plan := make_plan(self.config, False)):
            return False
        self.plan, self.paces = plan, [Pace(self.pool, _LARGEST_CHUNK) for _ in plan.jobs]
        warnings.warn(
            "this checkpoint gave the errors of its null no burn-in, which a stationary start now "
            "does; it goes on as it began, and --restart (restart=True) would mend that",
            McdistWarning,
            stacklevel=2,
        )
        return True

    def _misfit(self, state: State, plan: Plan) -> str | None:
        seed = int(state.identity["seed"]) if self.config.seed is None else self.config.seed
        if reason := difference(state, plan.identity(seed), plan.layout):
            return reason
        if state.shard != self.shard:
            return "it is " + ("shard {}/{}".format(*state.shard) if state.shard else "no shard")
        for spans, has, wanted in zip(state.done, state.targets, plan.targets, strict=True):
            if self.config.goal:
                wanted, spans = self.config.most_replications, [(0, has)]
            start, stop = share(wanted, self.shard)
            if spans and (spans[0][0] < start or spans[-1][1] > stop):
                return f"its replications are {has:,}, not {wanted:,}"
        return None

    def _fresh(self) -> State:
        if self.config.seed is None:
            self.config.seed = seed_or_new(None)
            _log.info("no seed was given; using seed = %d", self.config.seed)
        self.total = sum(self.plan.targets)
        done, columns = run_pilot(
            self.plan, self.config.seed, self.pool, self.paces, self._tick, not self.shard
        )
        identity = self.plan.identity(self.config.seed)
        estimate_rates(self.plan, self.config.seed, self.pool, self._tick)
        check_rates(self.plan, self.config.seed, self.pool, self._tick)
        for j, state in self.kept.items() if not self.config.goal else ():
            done[j], columns[j] = state.done[j], state.columns[j]
        return State({}, identity, self.plan.layout, self.plan.targets, done, columns, self.shard)

    def _fill(self, state: State) -> None:
        wanted = [share(target, self.shard) for target in state.targets]
        gaps = [(j, gap) for j, span in enumerate(wanted) for gap in _gaps(span, state.done[j])]
        self.total = sum(stop - start for start, stop in wanted)
        self.done = self.total - sum(stop - start for _, (start, stop) in gaps)
        self.total, self.timed = max(self.total, self.goal.expected * len(wanted)), {}

        def tasks() -> Iterator[Task]:
            for j, gap in gaps:
                bins = [column.bins for column in state.columns[j]]
                summed = [i for i, column in enumerate(state.columns[j]) if column.sums]
                for span in self.paces[j].cut(*gap, is_last=(j, gap) == gaps[-1]):
                    work = self.plan.jobs[j], self.config.seed, span, bins, summed
                    yield (j, span), tally_chunk, work

        for (j, span), (counts, seconds) in completed(self.pool, tasks(), self._tick):
            self.paces[j].observe(span[1] - span[0], seconds)
            count, spent = self.timed.get(j, (0, 0.0))
            self.timed[j] = count + span[1] - span[0], spent + seconds
            state.record(j, span, counts)
            self.done += span[1] - span[0]

    def _tick(self) -> None:
        self.bar.update(self.done, self.total)
        if not self.checkpoints:
            return
        if self.signals:
            saved = "before any work was done"
            if self.state:
                self.checkpoints.save(self.state)
                saved = f"and the work so far is saved in {self.checkpoints.path}"
            message = f"interrupted {saved}; run the same command again to resume"
            raise Interrupted(message, self.signals[0])
        if self.state:
            self.checkpoints.save_if_older(self.state)

    def _next_count(self, state: State) -> int:
        return self.goal.next_count(state, list(self.timed.values()), self.pool.workers())


def _gaps(wanted: Span, done: list[Span]) -> Iterator[Span]:
    position = wanted[0]
    for start, stop in [*done, (wanted[1], wanted[1])]:
        if position < start:
            yield position, start
        position = stop
