"""Holding a table against the exact route, and against a fresh sample where there is none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtr

from mcdist import catalogue, exact, limits
from mcdist.arrays import Floats
from mcdist.engine.config import load_config
from mcdist.engine.estimate import estimate
from mcdist.engine.histogram import SCRAMBLES
from mcdist.engine.plan import DEFAULT_REPLICATIONS
from mcdist.engine.pools import worker_count
from mcdist.engine.run import simulate
from mcdist.errors import ConvergenceError, InputError
from mcdist.laws.tabulated import StoredCell, cells_of, users_in
from mcdist.power.inversion import exact_row
from mcdist.store.table import POWER_RESULTS, Block, Row, Table

_LEVELS = np.array([0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999])
_FEWEST_BEYOND = 100  # draws, for a discrepancy to be close to normal
_FALSE_ALARMS = 1e-4  # the chance that a sound table fails
_SUSPICIOUS_RMS = 1.5
_KEPT = ("method", "sampling", "power")
_NO_REFEREE = "nothing: its code is not in the table"
_MOST_LOOKS = 5
_FRESH = 0x5DEECE66D  # turns the table's seed into another


@dataclass(frozen=True)
class Finding:
    statistic: str
    against: str
    place: str
    discrepancies: Floats  # each in its own standard errors
    blur: float = 1.0  # that error over the table's own


def _checked(block: Block, i: int, replications: float) -> tuple[Floats, Floats]:
    is_level = np.isclose(block.probability[:, None], _LEVELS, rtol=1e-9).any(axis=1)
    has_draws = (
        np.minimum(block.probability, 1 - block.probability) * replications >= _FEWEST_BEYOND
    )
    chosen = is_level & has_draws & np.isfinite(block.quantile[i])
    return block.probability[chosen], block.quantile[i, chosen]


def _is_scrambled(table: Table) -> bool:
    return table.config.get("sampling") == "sobol"


def _errors(table: Table, stored: StoredCell, p: Floats) -> Floats:
    """Standard errors in probability."""
    if not _is_scrambled(table):
        return np.sqrt(p * (1 - p) / stored.block.replications[stored.row])
    law = stored.distribution
    return law.stderr(p) * law.pdf(law.ppf(p))


def _as_normal(table: Table, ratios: Floats) -> Floats:
    """An error that comes from a few scrambles gives a t-ratio, whose tails are heavier."""
    if not _is_scrambled(table):
        return ratios
    return -np.sign(ratios) * ndtri(stdtr(SCRAMBLES - 1, -np.abs(ratios)))


def _against_exact(table: Table, stored: StoredCell) -> Finding | None:
    cell, block, i, _ = stored
    if exact.unavailable(catalogue.underlying(cell)):
        return None
    cdf = exact.cdf_of(catalogue.underlying(cell))
    p, quantiles = _checked(block, i, block.replications[i])
    try:
        errors = np.array([cdf(q) for q in quantiles]) - p
    except ConvergenceError:
        return None
    ratios = errors / _errors(table, stored, p)
    return Finding(cell.name, "exact", str(cell), _as_normal(table, ratios))


def _fresh_table(table: Table, names: set[str], seconds: float, workers: int | None) -> Table:
    """The table's own config on other normals, cut down to fit the time. It runs no user's code."""
    kept: Row = {key: value for key, value in table.config.items() if key in _KEPT}
    most = max(
        [row["replications"] for row in table.power]
        + [b.replications.max() for b in table.blocks.values()]
    )
    grids = []
    for grid in table.config["grid"]:
        wanted = [
            name for name in grid.get("statistics", table.config.get("statistics")) if name in names
        ]
        grids += [{**grid, "statistics": wanted}] if wanted and "process" not in grid else []
    size = (
        most
        if table.config.keys() & {"precision", "tolerance"}
        else table.config.get("replications", DEFAULT_REPLICATIONS)
    )
    config: dict[str, Any] = {
        **kept,
        "grid": grids,
        "replications": size,
        "seed": table.seed ^ _FRESH,
    }
    cores = worker_count(workers)
    share = seconds * cores / estimate(load_config(config), cores).core_seconds
    for section in (config, *grids):
        if share < 1 and "replications" in section:
            least = min(section["replications"], 10 * limits.MIN_REPLICATIONS)
            section["replications"] = max(int(section["replications"] * share), least)
    return simulate(config, workers=workers)


def _quantile_findings(table: Table, seconds: float, workers: int | None) -> Iterator[Finding]:
    left = []
    for stored in cells_of(table):
        if not catalogue.is_built_in(stored.cell.statistic) or "process" in stored.cell.params:
            yield Finding(stored.cell.name, _NO_REFEREE, "", np.empty(0))
        elif finding := _against_exact(table, stored):
            yield finding
        else:
            left.append(stored)
    if not left:
        return
    fresh = _fresh_table(table, {stored.cell.name for stored in left}, seconds, workers)
    others = {stored.cell: stored for stored in cells_of(fresh)}
    for stored in left:
        cell, block, i, _ = stored
        if (other := others.get(cell)) is None:
            raise InputError(f"{table.path} holds {cell}, which its own config does not make")
        fewer = min(block.replications[i], other.block.replications[other.row])
        p, quantiles = _checked(block, i, fewer)
        if len(cell.statistic.grids(cell)) > 1:
            # An extrapolated quantile varies more than that of one sample, and has a rough density.
            gaps = quantiles - other.distribution.ppf(p)
            own, theirs = stored.distribution.stderr(p), other.distribution.stderr(p)
        else:
            gaps = other.distribution.cdf(quantiles) - p
            own, theirs = _errors(table, stored, p), _errors(fresh, other, p)
        both = np.hypot(own, theirs)
        ratios = _as_normal(table, gaps / both)
        yield Finding(cell.name, "a fresh sample", str(cell), ratios, float(np.median(both / own)))


def _power_findings(table: Table, seconds: float, workers: int | None) -> Iterator[Finding]:
    def place(row: Row) -> tuple[Any, ...]:
        return tuple(sorted(item for item in row.items() if item[0] not in POWER_RESULTS))

    fresh: dict[tuple[Any, ...], Row] = {}
    built_in = set(table.statistics) - users_in(table)
    for row in table.power:
        name, params = row["statistic"], dict(place(row))
        if name not in built_in or "process" in row:
            yield Finding(name, _NO_REFEREE, "", np.empty(0))
            continue
        del params["statistic"], params["alpha"]
        tail = params.pop("tail", None)
        statistic, given = catalogue.find(name), table.config["power"].get("critical_value")
        try:
            other, against = exact_row(statistic, params, row["alpha"], given, tail), "exact"
        except (InputError, ConvergenceError):
            fresh = fresh or {
                place(r): r for r in _fresh_table(table, built_in, seconds, workers).power
            }
            other, against = fresh[place(row)], "a fresh sample"
        # Rare events are far from normal, so no error counts as less than a few draws.
        own = max(row["stderr"], 3 / row["replications"])
        error = math.hypot(own, other["stderr"], 3 / other.get("replications", math.inf))
        discrepancy = _as_normal(table, np.array([(row["power"] - other["power"]) / error]))
        yield Finding(name, against, str(statistic.cell(params)), discrepancy, error / own)


def _needs_more_draws(findings: list[Finding], bar: float) -> bool:
    """Whether a fresh sample that was cut short looks wrong as a whole, yet proves nothing."""
    if any(np.any(np.abs(finding.discrepancies) >= bar) for finding in findings):
        return False
    blurred = [each for finding in findings if finding.blur > 2 for each in finding.discrepancies]
    return bool(blurred) and math.sqrt(np.mean(np.square(blurred))) > _SUSPICIOUS_RMS


def verify(table: Table, seconds: float, workers: int | None = None) -> list[Row]:
    """One row for each statistic and referee. `detects` is the shift, in the table's own standard
    errors, that reaches the bar; it is large where the fresh sample had to be small."""
    for _ in range(_MOST_LOOKS):
        findings = list(
            (_power_findings if table.power else _quantile_findings)(table, seconds, workers)
        )
        bar = -ndtri(_FALSE_ALARMS / 2 / max(sum(len(f.discrepancies) for f in findings), 1))
        if not _needs_more_draws(findings, bar):
            break
        seconds = max(4 * seconds, 1.0)
    rows = []
    for key in dict.fromkeys((finding.statistic, finding.against) for finding in findings):
        group = [finding for finding in findings if (finding.statistic, finding.against) == key]
        row: Row = {"statistic": key[0], "against": key[1], "cells": len(group)}
        every = np.concatenate([finding.discrepancies for finding in group])
        if not every.size:
            rows.append({**row, "verdict": "not checked"})
            continue
        worst = max(group, key=lambda finding: np.abs(finding.discrepancies).max(initial=0))
        row["rms"] = round(math.sqrt(np.mean(every**2)), 2)
        row["largest"] = round(float(np.abs(every).max()), 2)
        row["detects"] = round(float(bar * max(finding.blur for finding in group)), 1)
        rows.append(
            {**row, "verdict": "ok" if row["largest"] < bar else "FAILED", "at": worst.place}
        )
    return rows
