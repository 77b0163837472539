"""From a config to its jobs, and to the layout that turns their columns into results."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from mcdist import catalogue, limits
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.experiments import Experiment
from mcdist.catalogue.outputs import ONLY
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import UserProcess
from mcdist.engine import studies
from mcdist.engine.config import GRID_KEYS, Config
from mcdist.engine.jobs import Job, combine, lone_job
from mcdist.engine.studies import Point
from mcdist.errors import InputError, warn
from mcdist.store.table import process_key
from mcdist.version import STREAM

DEFAULT_REPLICATIONS, OF_EXPERIMENTS = 1_000_000, 10_000
FIRST_PRECISION_ROUND = 100_000
_FIRST_ROUND = 2048  # toward a tolerance
_FEWEST_REJECTIONS = 10

Column = tuple[int, int]  # job, and cell within it


@dataclass
class Plan:
    jobs: list[Job]
    targets: list[int]
    layout: dict[str, Any]

    def identity(self, seed: int) -> dict[str, Any]:
        used: dict[Statistic, list[Cell]] = {}
        processes: dict[UserProcess, list[Cell]] = {}
        for cell in (cell for job in self.jobs for cell in job.cells):
            used.setdefault(cell.statistic, []).append(cell)
            if isinstance(cell.source, UserProcess):
                processes.setdefault(cell.source, []).append(cell)
        code = {each.name: each.definition(cells) for each, cells in used.items()}
        code |= {
            process_key(each.name): each.definition(cells) for each, cells in processes.items()
        }
        return {
            "stream": STREAM,
            "seed": str(seed),
            "passes": [
                f"{len(job.cells)} from {job.cells[0]} by {job.route}" + ", Sobol" * job.is_sobol
                for job in self.jobs
            ],
            "results": [entry["label"] for entry in self.layout["entries"]],
            "definitions": {statistic.name: statistic.fingerprint for statistic in used},
            "code": code,
        }


def _combinations(config: Config, grid: Params) -> Iterator[tuple[Statistic, Params]]:
    axes = {name: values for name, values in grid.items() if name not in GRID_KEYS}
    if config.power and config.power.c and not {"c", "rho"} & axes.keys():
        axes["c"] = config.power.c
    for statistic in grid.get("statistics") or config.statistics or ():
        own = dict(axes)
        # One standard deviation or residual says nothing, so a flat list of them is one value.
        for name in own.keys() & {"volatility", "innovations"} - {*statistic.own}:
            if all(isinstance(value, Real) for value in own[name]):
                own[name] = [own[name]]
        for name in own.keys() & statistic.own:  # and so it is for a user's tuple
            is_tuple = str(statistic.defaults[name]).startswith("(")
            if is_tuple and all(isinstance(value, Real) for value in own[name]):
                own[name] = [own[name]]
        every = (dict(zip(own, each, strict=True)) for each in itertools.product(*own.values()))
        designs = list(itertools.islice(every, limits.MAX_CELLS + 1))
        outputs = statistic.outputs(designs) if len(designs) <= limits.MAX_CELLS else [statistic]
        yield from ((each, design) for design in designs for each in outputs)


def _check_size(config: Config) -> None:
    every = itertools.chain.from_iterable(_combinations(config, grid) for grid in config.grid)
    alphas = len(config.power.alpha) if config.power else 1
    if sum(alphas for _ in itertools.islice(every, limits.MAX_CELLS + 1)) > limits.MAX_CELLS:
        raise InputError(f"the grid has over {limits.MAX_CELLS:,} cells, which is the limit")


def _first_round(config: Config) -> int:
    if not config.goal:
        is_costly = config.has_experiments or {*((config.power and config.power.null) or ())} - {
            "table"
        }
        return config.replications or (OF_EXPERIMENTS if is_costly else DEFAULT_REPLICATIONS)
    return min(
        FIRST_PRECISION_ROUND if config.precision else _FIRST_ROUND, config.most_replications
    )


def make_plan(config: Config, null_burns_in: bool = True) -> Plan:
    """Release 0.1 gave the errors of a study's null no burn-in; its saved work needs that plan."""
    _check_size(config)
    plan = Plan([], [], {"statistics": {}, "entries": []})
    default = _first_round(config)
    if config.power:
        _check_alphas(config.power.alpha, config.most_replications if config.goal else default)
        grids = (grid.get("statistics") or config.statistics or () for grid in config.grid)
        studies.check_power(config.power, [each.name for rivals in grids for each in rivals])
    seen: set[Cell] = set()
    ignored: set[str] = set()
    # A study's grids share their passes. A table's stay apart, as their replications may differ.
    for together in [config.grid] if config.power else [[grid] for grid in config.grid]:
        entries = []
        for grid in together:
            rivals = grid.get("statistics") or config.statistics or ()
            for statistic, params in _combinations(config, grid):
                if config.power:
                    params = studies.among_rivals(statistic, rivals, params)
                    points = list(studies.points_of(statistic, params, config.power, null_burns_in))
                    ignored |= studies.ignored_roots(statistic, params)
                else:
                    points = [_of_table(catalogue.distribution_cell(statistic, params))]
                entries += points * (points[0].cell not in seen)
                seen.add(points[0].cell)
        _add_entries(plan, entries, config, together[0].get("replications", default))
    for message in sorted(ignored):
        warn(message)
    return plan


def _of_table(cell: Cell) -> Point:
    return Point(cell, {"columns": cell})


def plan_cells(cells: Sequence[Cell], config: Config) -> Plan:
    """For cells that no one grid describes. They share passes wherever they can."""
    plan = Plan([], [], {"statistics": {}, "entries": []})
    _add_entries(plan, list(map(_of_table, cells)), config, _first_round(config))
    return plan


def _check_alphas(alphas: list[float], replications: int) -> None:
    rarest = min(min(alpha, 1 - alpha) for alpha in alphas)
    if rarest * replications < _FEWEST_REJECTIONS:
        raise InputError(
            f"a critical value for alpha {rarest:g} needs at least "
            f"{math.ceil(_FEWEST_REJECTIONS / rarest):,} replications"
        )


def _grids_of(cell: Cell) -> tuple[tuple[int, float], ...]:
    return cell.statistic.grids(cell)


def _add_entries(plan: Plan, entries: list[Point], config: Config, replications: int) -> None:
    token_of = functools.cache(lambda code: code.token)  # a user's takes some work
    lone = {
        cell: [
            lone_job(replace(cell, thinning=thinning), config.method, token_of, config.sampling)
            for thinning, _ in _grids_of(cell)
        ]
        for cell in dict.fromkeys(cell for point in entries for cell in point.roles.values())
    }
    columns: dict[Cell, Column] = {}
    for job in combine([job for jobs in lone.values() for job in jobs]):
        columns.update({cell: (len(plan.jobs), i) for i, cell in enumerate(job.cells)})
        plan.jobs.append(job)
        plan.targets.append(replications)
    for point, roles, described in entries:
        statistic, grids = point.statistic, max(map(_grids_of, roles.values()), key=len)
        plan.layout["statistics"][point.name] = {
            "tail": statistic.tail,
            "lower_bound": statistic.lower_bound,
            "defaults": statistic.constant_defaults(),
        }
        entry: dict[str, Any] = {
            "label": str(point),
            "statistic": point.name,
            "parameters": dict(point.params),
            "weights": [weight for _, weight in grids],
        }
        for role, cell in roles.items():  # a limit that needs no grids serves each of the others'
            own = [columns[job.cells[0]] for job in lone[cell]]
            entry[role] = own * (len(grids) // len(own))
        if isinstance(statistic, Experiment):
            key = statistic.name if statistic.output in (None, ONLY) else str(statistic.output)
            plan.layout["statistics"][point.name]["output"] = key
            entry["design"] = point.notable()
        if not config.power:
            plan.layout["entries"].append(entry)
            continue
        entry |= described
        side = "".join(f", {key} {value}" for key, value in entry.get("options", {}).items())
        side += f", {entry['critical_source']}" * ("is_pvalue" in entry)
        if config.power.tail not in (None, statistic.tail):
            if "tail" in statistic.own or statistic.power_only:
                raise InputError(f"the tail of {statistic.name} cannot be chosen")
            entry["tail"], side = config.power.tail, f"{side}, {config.power.tail} tail"
        for alpha in dict.fromkeys(config.power.alpha):
            tested = {"alpha": alpha}
            if entry.get("is_pvalue"):
                is_left = entry.get("tail", statistic.tail) == "left"
                tested["critical_value"] = alpha if is_left else 1 - alpha
            plan.layout["entries"].append(
                {**entry, **tested, "label": f"{point} at {alpha:g}{side}"}
            )
