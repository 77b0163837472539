"""Tables for readers: lists of parameters, and the layout that journals use."""

import contextlib
import itertools
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from mcdist import catalogue, limits
from mcdist.catalogue.parameters import TREND_WORDS
from mcdist.catalogue.values import show
from mcdist.cli.common import included
from mcdist.errors import InputError, unknown
from mcdist.laws.sources import blocks, sources
from mcdist.lookup import Distribution, find_statistic, is_users
from mcdist.report.formats import Numeral
from mcdist.store.table import POWER_RESULTS, Row

_HOLD_COMMAS = ("ar", "ma", "volatility", "innovations", "order", "fractions")  # in a single value
_RESULTS = ("alpha", "p", "quantile", "value", "pvalue", "covered", "grid_bias", *POWER_RESULTS)


def unless_users(key: str, value: Any, name: str, table: Path | None, params: Row) -> Any:
    """The value of our option; or None, having moved it to a user's parameter of that name."""
    if value is None or not is_users(key, name, table, params):
        return value
    params[key] = str(value)
    return None


def with_included(
    names: Sequence[str], files: list[str] | None, table: Path | None, params: Row
) -> list[Any]:
    """The statistics that the names mean, and any process in the parameters. The files' win."""
    from mcdist.catalogue.custom import Outputs
    from mcdist.catalogue.sources import UserProcess

    with contextlib.suppress(InputError):  # a name that only the files know
        if files and unless_users("include", files[-1], names[0], table, params) is None:
            files = None
    own, found = included(files), list[Any]()
    if isinstance(own.get(params.get("process", "")), UserProcess):
        params["process"] = own[params["process"]]
    for name in names:
        if own and name not in own and name.strip().lower() not in catalogue.STATISTICS:
            raise unknown("statistic", name, [*own, *catalogue.STATISTICS])
        each = own.get(name, name)
        found += each.values() if isinstance(each, Outputs) else [each]
    return found


def _values(name: str, key: str, text: Any, table: Path | None) -> list[Any]:
    if not isinstance(text, str):
        return [text]
    where = sources(table)
    own = find_statistic(name, where)
    stored = (
        row.get(key)
        for place in blocks(where, own.name, not catalogue.is_built_in(own))
        for _, block in place
        for row in block.parameters
    )
    is_tuple = str(own.defaults.get(key)).startswith("(") or text.startswith(("(", "["))
    holds_commas = is_tuple or (key in _HOLD_COMMAS and key not in own.own)
    if not {",", ":"} & set(text) or holds_commas or text in stored:
        return [text]
    from mcdist.engine.config import expand

    return expand(key, [part.strip() for part in text.split(",") if part.strip()])


def combinations(names: Sequence[str], params: Row, table: Path | None) -> list[tuple[str, Row]]:
    """Each statistic at each value of each parameter, in the order given."""
    found: list[tuple[str, Row]] = []
    for name in names:
        axes = [_values(name, key, text, table) for key, text in params.items()]
        for values in itertools.product(*axes):
            found.append((name, dict(zip(params, values, strict=True))))
            if len(found) > limits.MAX_CELLS:
                raise InputError(f"the lists give over {limits.MAX_CELLS:,} cells, the limit")
    return found


def without_constants(
    rows: Sequence[Row], form: str, results: Collection[str] = _RESULTS
) -> tuple[list[Row], list[str]]:
    """For a reader, a parameter with one value leaves the columns and is said once."""
    if form in ("csv", "json"):
        return list(rows), []
    constant = {
        key: value
        for key, value in rows[0].items()
        if key.isidentifier() and key not in results and all(row.get(key) == value for row in rows)
    }
    shown = [{key: value for key, value in row.items() if key not in constant} for row in rows]
    return shown, [f"For {_in_words(constant)}."] if constant else []


def _in_words(params: Row) -> str:
    return ", ".join(
        show(value) if key == "statistic" else f"{key} {show(value)}"
        for key, value in params.items()
    )


def _title(head: Row, null: Distribution) -> str:
    if "trend" in head and "trend" not in null._cell.statistic.own:
        head = {**head, "trend": f"{head['trend']}: {TREND_WORDS[head['trend']]}"}
    return _in_words(head)


def journal(
    nulls: Sequence[Distribution], heads: Sequence[Row], alphas: Sequence[float], decimals: int
) -> dict[str, list[Row]]:
    """A row for each nobs, a column for each level, and a panel for each statistic and trend.

    `heads` has the parameters that vary.
    """
    keys = dict.fromkeys(key for head in heads for key in head)
    of_panel = [key for key in ("statistic", "trend") if key in keys][: len(keys) - 1]
    panels: dict[str, list[Row]] = {}
    for null, head in zip(nulls, heads, strict=True):
        row = {key: value for key, value in head.items() if key not in of_panel}
        for alpha, value in zip(alphas, null.critical_value(alphas), strict=True):
            row[f"{100 * alpha:g}%"] = Numeral(f"{value:z.{decimals}f}")
        title = _title({key: head[key] for key in of_panel if key in head}, null)
        panels.setdefault(title, []).append(row)
    return panels
