"""The rows that describe a table, a distribution or a power study."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mcdist import catalogue
from mcdist.catalogue import Statistic
from mcdist.catalogue.parameters import PROCESS
from mcdist.catalogue.values import show
from mcdist.laws.sources import sources
from mcdist.laws.tabulated import cells_of, users_in
from mcdist.lookup import Distribution, find_statistic
from mcdist.report.formats import render
from mcdist.store.table import CRITICAL_SOURCE, POWER_RESULTS, Row, Table

if TYPE_CHECKING:
    from mcdist.power.curves import PowerCurve

_UNREMARKABLE = {"c": 0.0, "variance_ratio": 1.0, "max_lags": "auto", "failed": 0, **PROCESS}
# Hidden at their defaults only for Johansen's statistics, which once had none, and for new ones.
_LATER = ("exogenous", "lags", "rho2", "drift", "dx", "order", "kernel")


def _is_usual(name: str, row: Row, users: Collection[str]) -> bool:
    label = row.get("statistic", "")
    statistic = None if label in users else catalogue.STATISTICS.get(label)
    is_later = statistic and ("exogenous" in statistic.defaults or label not in catalogue.RESERVED)
    if statistic and is_later and name in _LATER and name in statistic.defaults:
        return row[name] == statistic.default(name, row)
    return name in _UNREMARKABLE and row[name] == _UNREMARKABLE[name]


def without_unused(rows: Sequence[Row], users: Collection[str] = ()) -> list[Row]:
    """Leave out the parameters that have their usual value in every row.

    A statistic among `users` owes nothing to a built-in one of its name.
    """
    unused = {
        name
        for name in (*_UNREMARKABLE, *_LATER)
        if all(name not in row or _is_usual(name, row, users) for row in rows)
    }
    return [{name: value for name, value in row.items() if name not in unused} for row in rows]


def users_among(names: Sequence[str], table: Path | None) -> set[str]:
    found = (find_statistic(name, sources(table)) for name in names)
    return {statistic.name for statistic in found if not catalogue.is_built_in(statistic)}


def critical_rows(null: Distribution, alphas: Sequence[float]) -> list[Row]:
    """One row for each level."""
    results = {
        "critical_value": null.critical_value(alphas),
        "stderr": null.critical_stderr(alphas),
    }
    biases = null.grid_bias(null._left(np.array(alphas)))
    if np.nan_to_num(biases).any():
        results["grid_bias"] = biases
    head = {"statistic": null.name, **null.params, "tail": null.tail}
    return [
        {**head, "alpha": alpha, **{name: float(values[i]) for name, values in results.items()}}
        for i, alpha in enumerate(alphas)
    ]


def critical_table(table: Table, alphas: Sequence[float]) -> list[Row]:
    """One row for each cell, with the largest standard error among its critical values."""
    rows = []
    for cell, block, i, null in cells_of(table):
        levels = critical_rows(null, alphas)
        row = {"statistic": cell.name, **cell.params}
        row |= {f"{100 * level['alpha']:g}%": level["critical_value"] for level in levels}
        row["stderr"] = float(np.max([level["stderr"] for level in levels]))
        if "grid_bias" in levels[0]:
            row["grid_bias"] = max((level["grid_bias"] for level in levels), key=abs)
        rows.append({**row, "failed": int(block.failed[i])})
    return without_unused(rows, users_in(table))


def study_remarks(rows: Sequence[Row]) -> list[str]:
    """Where the critical values came from, and what else the columns do not say."""
    from mcdist.power.remarks import sign_remarks, size_remarks

    pairs = dict.fromkeys(
        (r["statistic"], r[CRITICAL_SOURCE]) for r in rows if CRITICAL_SOURCE in r
    )
    origins = [f"Critical value of {name}: from {source}." for name, source in pairs]
    return origins + [f"Note: {remark}." for remark in (*sign_remarks(rows), *size_remarks(rows))]


def power_table(rows: Sequence[Row], form: str, users: Collection[str] = ()) -> list[Row]:
    """Size and adjusted power are shown only if they say something that alpha and power do not."""
    is_exact = all(
        abs(row["size"] - row["alpha"]) < 1e-7 and abs(row["adjusted_power"] - row["power"]) < 1e-7
        for row in rows
    )
    hidden = {"replications"} if form in ("csv", "json") else {"replications", CRITICAL_SOURCE}
    if is_exact:
        hidden |= {"size", "size_stderr", "adjusted_power", "adjusted_stderr"}
    shown = without_unused(
        [{k: v for k, v in row.items() if k not in hidden} for row in rows], users
    )
    return shown if "c" in shown[0] else [{**row, "c": 0.0} for row in shown]


def half_power_remarks(curves: Sequence["PowerCurve"]) -> list[str]:
    if all(math.isnan(curve.half_power_c) for curve in curves):
        return ["These values of c do not show where power reaches 50%."]

    def known(value: float) -> float | None:
        return None if math.isnan(value) else round(value, 3)

    rows = [
        {
            "test": curve.label,
            "alpha": curve.alpha,
            "half_power_c": known(curve.half_power_c),
            "efficiency": known(curve.efficiency),
        }
        for curve in curves
    ]
    return ["", *render(rows, "text").splitlines()]


def _listed(values: Sequence[Any]) -> str:
    distinct = [show(value) for value in dict.fromkeys(values)]
    if len(distinct) > 14:
        distinct = [*distinct[:3], "...", f"{distinct[-1]} ({len(distinct)} values)"]
    return " ".join(distinct)


def contents(table: Table) -> list[Row]:
    """One row for each statistic: its grid, replications and failed draws."""
    rows = []
    for name in table.statistics:
        if name in table.blocks:
            block = table.blocks[name]
            cells, counts = (
                block.parameters,
                {"replications": block.replications, "failed": block.failed},
            )
        else:
            cells = [row for row in table.power if row["statistic"] == name]
            counts = {
                key: np.array([row[key] for row in cells]) for key in ("replications", "failed")
            }
        first = without_unused([{"statistic": name, **cell} for cell in cells], users_in(table))[0]
        keys = [key for key in first if key not in ("statistic", *POWER_RESULTS)]
        rows.append(
            {
                "statistic": name,
                "cells": len(cells),
                "replications": _listed([f"{n:,}" for n in counts["replications"].tolist()]),
                "failed": int(counts["failed"].sum()),
                "grid": "; ".join(
                    f"{key} {_listed([c[key] for c in cells if key in c])}" for key in keys
                ),
            }
        )
    return rows


def catalogue_rows() -> list[Row]:
    def parameters(statistic: Statistic) -> str:
        names = [name for name in statistic.defaults if name not in PROCESS]
        if statistic.sample == "limit":
            names.remove("nobs")
        trend = f"trend ({' '.join(statistic.trends)})"
        names = [trend if name == "trend" else name for name in names]
        return ", ".join(names + [name for name in PROCESS if name in statistic.defaults])

    return [
        {
            "name": statistic.name,
            "tail": statistic.tail,
            "summary": statistic.summary,
            "formula": statistic.formula,
            "parameters": parameters(statistic),
            "source": statistic.source,
        }
        for statistic in catalogue.STATISTICS.values()
    ]
