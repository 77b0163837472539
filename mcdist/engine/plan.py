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
from mcdist.catalogue.process import errors_have_memory
from mcdist.catalogue.sources import UserProcess
from mcdist.engine.config import GRID_KEYS, Config
from mcdist.engine.jobs import Job, combine, lone_job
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
        # One standard deviation alone says nothing, so a flat list of them is one value.
        if statistic.takes("volatility") and all(
            isinstance(v, Real) for v in own.get("volatility", "no")
        ):
            own["volatility"] = [own["volatility"]]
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


def study_cells(
    statistic: Statistic, params: Params, null_burns_in: bool = True
) -> tuple[Cell, dict[str, Cell]]:
    """A point of a power study, and the cells that it needs.

    They are the alternative itself; the null with the same errors, for size and its
    adjustment; and the null of the tables, for the nominal critical value.
    """
    if "c" not in statistic.defaults or statistic.is_experiment:
        raise InputError(f"{statistic.name} has no alternative c, and so no power")
    # The c of a study is never a user's own.
    owners = statistic.defaults, getattr(params.get("process"), "defaults", {})
    point = statistic.cell({"c_": None, **params} if any("c_" in o for o in owners) else params)
    drawn = catalogue.underlying(point)
    null = drawn.changed(c=0.0)
    is_stationary = statistic.alternative == "root" and drawn.params.get("start") == "stationary"
    if is_stationary and not (null_burns_in and errors_have_memory(drawn.params)):
        # A unit root has no stationary start, but a fitted constant makes the start irrelevant.
        null = null.changed(start="zero")
        if drawn.params["c"] == 0 and (
            not statistic.trends or drawn.params.get("trend", "n") != "n"
        ):
            drawn = null
    nominal = null.standard()
    if "rho2" in nominal.params and "rho2" not in statistic.own:
        nominal = nominal.changed(rho2=0.0)
    if "variance_ratio" in nominal.params and "variance_ratio" not in statistic.own:
        nominal = nominal.changed(variance_ratio=1.0)
    if statistic.nominal:
        # Data with no drift have a table of their own, where a drift is usual.
        no_drift = {"drift": 0.0} if null.params.get("drift") == 0 else {}
        name, tabulated = statistic.nominal({**nominal.params, **no_drift})
        nominal = catalogue.find(name).cell(tabulated)
    return point, {"alternative": drawn, "null": null, "nominal": nominal}


def critical_source(point: Cell, roles: dict[str, Cell], given: float | None) -> str:
    """Where a study's nominal critical value comes from, in words."""
    if given is not None:
        return f"the value given, {given:g}"
    if point.statistic.power_only:
        return "the null of the test that is aimed at each c"
    nominal = roles["nominal"]
    own = {name: nominal.params[name] for name in nominal.statistic.own}
    text = nominal.spelled(own | dict(nominal.notable()))
    if own and nominal == roles["null"]:
        return f"{text}, at these very parameters, so size is alpha by construction"
    return text


def _first_round(config: Config) -> int:
    if not config.goal:
        return config.replications or (
            OF_EXPERIMENTS if config.has_experiments else DEFAULT_REPLICATIONS
        )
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
    seen: set[Cell] = set()
    ignored: set[str] = set()
    # A study's grids share their passes. A table's stay apart, as their replications may differ.
    for grids in [config.grid] if config.power else [[grid] for grid in config.grid]:
        entries = []
        for grid in grids:
            for statistic, params in _combinations(config, grid):
                if config.power:
                    point, roles = study_cells(statistic, params, null_burns_in)
                    ignored |= _ignored_roots(statistic, params)
                else:
                    point = catalogue.distribution_cell(statistic, params)
                    roles = {"columns": point}
                if point not in seen:
                    seen.add(point)
                    entries.append((point, roles))
        _add_entries(plan, entries, config, grids[0].get("replications", default))
    for message in sorted(ignored):
        warn(message)
    return plan


def _ignored_roots(statistic: Statistic, params: Params) -> set[str]:
    return {
        f"a power study varies the series, and leaves the argument {name} of {statistic.name} at "
        f"its default; to set that, give {name}_"
        for name in ("c", "rho")
        if f"{name}_" in statistic.own and f"{name}_" not in params
    }


def plan_cells(cells: Sequence[Cell], config: Config) -> Plan:
    """For cells that no one grid describes. They share passes wherever they can."""
    plan = Plan([], [], {"statistics": {}, "entries": []})
    entries = [(cell, {"columns": cell}) for cell in cells]
    _add_entries(plan, entries, config, _first_round(config))
    return plan


def _check_alphas(alphas: list[float], replications: int) -> None:
    rarest = min(min(alpha, 1 - alpha) for alpha in alphas)
    if rarest * replications < _FEWEST_REJECTIONS:
        raise InputError(
            f"a critical value for alpha {rarest:g} needs at least "
            f"{math.ceil(_FEWEST_REJECTIONS / rarest):,} replications"
        )


def _add_entries(
    plan: Plan, entries: list[tuple[Cell, dict[str, Cell]]], config: Config, replications: int
) -> None:
    token_of = functools.cache(lambda code: code.token)  # a user's takes some work
    lone = {
        cell: [
            lone_job(replace(cell, thinning=thinning), config.method, token_of, config.sampling)
            for thinning, _ in cell.statistic.grids(cell)
        ]
        for cell in dict.fromkeys(cell for _, roles in entries for cell in roles.values())
    }
    columns: dict[Cell, Column] = {}
    for job in combine([job for jobs in lone.values() for job in jobs]):
        columns.update({cell: (len(plan.jobs), i) for i, cell in enumerate(job.cells)})
        plan.jobs.append(job)
        plan.targets.append(replications)
    for point, roles in entries:
        statistic = point.statistic
        plan.layout["statistics"][point.name] = {
            "tail": statistic.tail,
            "lower_bound": statistic.lower_bound,
            "defaults": statistic.constant_defaults(),
        }
        entry = {
            "label": str(point),
            "statistic": point.name,
            "parameters": dict(point.params),
            "weights": [weight for _, weight in statistic.grids(point)],
            **{role: [columns[job.cells[0]] for job in lone[cell]] for role, cell in roles.items()},
        }
        if isinstance(statistic, Experiment):
            key = statistic.name if statistic.output in (None, ONLY) else str(statistic.output)
            plan.layout["statistics"][point.name]["output"] = key
            entry["design"] = point.notable()
        if not config.power:
            plan.layout["entries"].append(entry)
            continue
        entry["critical_source"] = critical_source(point, roles, config.power.critical_value)
        side = ""
        if config.power.tail not in (None, statistic.tail):
            if "tail" in statistic.own or statistic.power_only:
                raise InputError(f"the tail of {statistic.name} cannot be chosen")
            entry["tail"], side = config.power.tail, f", {config.power.tail} tail"
        for alpha in dict.fromkeys(config.power.alpha):
            tested = {"alpha": alpha, "critical_value": config.power.critical_value}
            plan.layout["entries"].append(
                {**entry, **tested, "label": f"{point} at {alpha:g}{side}"}
            )
