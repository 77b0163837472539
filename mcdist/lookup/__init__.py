"""P-values and critical values, from tables or by the exact route."""

import copy
import functools
import json
import math
import os
import warnings
from typing import Any, overload

from numpy.typing import ArrayLike

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.custom import Custom, stored_statistic
from mcdist.catalogue.experiments import Experiment
from mcdist.catalogue.own_parameters import unambiguous
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.sources import UserProcess
from mcdist.catalogue.statistic import TAILS
from mcdist.catalogue.values import choice, flag
from mcdist.errors import InputError, McdistWarning, NoTableError
from mcdist.laws.base import Distribution
from mcdist.laws.sources import VARIABLE, Sources, blocks, sources
from mcdist.laws.tabulated import Tabulated, tabulated
from mcdist.lookup.simulating import Tolerance, for_critical_values, for_pvalues, simulated
from mcdist.store.files import PathLike
from mcdist.store.table import Table, open_table, process_key

__all__ = ["Distribution", "critical_value", "distribution", "pvalue"]


@unambiguous
def distribution(
    name: str | Statistic,
    *,
    table: PathLike | Table | None = None,
    exact: bool = False,
    replications: int | None = None,
    tolerance: float | None = None,
    seed: int | None = None,
    sampling: str | None = None,
    **params: Any,
) -> Distribution:
    """The distribution of a statistic, from the first table that covers these parameters.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    table : path or Table, optional
        Searched before the folders of MCDIST_TABLES and the shipped tables.
    exact : bool
        Use numerical inversion in place of simulated values.
    replications : int, optional
        Simulate this many draws now, in place of any table.
    tolerance : float, optional
        Or simulate until the 1%, 5% and 10% critical values have this standard error.
    seed : int, optional
        Of those draws; by default one is chosen.
    sampling : {"random", "sobol", "auto"}, optional
        How they are drawn. "auto" takes Sobol points where they reach the same error sooner.
    **params
        The statistic's parameters, such as `trend` and `nobs`. With no `nobs`, the limit.

    Returns
    -------
    Distribution
        With `pvalue`, `critical_value` and the methods of `scipy.stats`.

    Examples
    --------
    >>> law = mcdist.distribution("df_tau", trend="ct", nobs=137)
    >>> round(law.critical_value(0.05), 3)
    -3.443
    """
    if "tail" in params and not is_users("tail", name, table, params):
        side = choice("tail", params.pop("tail"), TAILS)
        same: Any = {
            "seed": seed,
            "sampling": sampling,
            "table": table,
            "exact": exact,
            "replications": replications,
            "tolerance": tolerance,
        }
        law = copy.copy(distribution(name, **same, **params))
        law.tail = side
        return law
    exact = flag("exact", exact)
    goal = tolerance if isinstance(tolerance, Tolerance | None) else Tolerance(tolerance)
    if goal and is_users("tolerance", name, table, params):
        params, goal = {**params, "tolerance": goal.value}, None
    if exact + (table is not None) + (replications is not None) + bool(goal) > 1:
        raise InputError("give only one of table, exact and replications, or else a tolerance")
    if sampling is not None and is_users("sampling", name, table, params):
        params, sampling = {**params, "sampling": sampling}, None
    if (size := goal or replications) is not None:
        return simulated([catalogue.distribution_cell(name, params)], size, seed, sampling)[0]
    if seed is not None or sampling is not None:
        raise InputError(
            f"{'sampling' if seed is None else 'seed'} goes with replications or a tolerance"
        )
    arguments = name, sources(table), exact, tuple(params.items())
    try:
        hash(arguments)
    except (TypeError, ValueError):
        found = _distribution.__wrapped__(*arguments)
    else:
        found = _distribution(*arguments)
    if isinstance(found, Tabulated):
        if isinstance(name, Custom | Experiment):
            check_definition(name, found.source, found.block.definition)
        if isinstance(process := params.get("process"), UserProcess):
            check_definition(
                process, found.source, found.block.others.get(process_key(process.name))
            )
    return found


def is_users(
    key: str, name: str | Statistic, table: PathLike | Table | None, params: Params
) -> bool:
    """Whether a keyword of ours is also a parameter of a user's code, whose meaning then wins."""
    own = find_statistic(name, sources(table)).own
    return key in (*own, *getattr(params.get("process"), "defaults", ()))


def check_definition(statistic: Statistic | UserProcess, source: str, saved: Params | None) -> None:
    """Never cached: a function may change while its table does not."""
    if saved and not statistic.is_defined_by(saved):
        warnings.warn(
            f"{statistic.name} has changed since {source} was made, and these numbers are of the "
            "old function; simulate the table again",
            McdistWarning,
            stacklevel=3,
        )


@overload
def pvalue(name: str | Statistic, x: float, **same: Any) -> float: ...
@overload
def pvalue(name: str | Statistic, x: ArrayLike, **same: Any) -> Floats: ...
def pvalue(name: str | Statistic, x: ArrayLike, **same: Any) -> float | Floats:
    """The p-value of a statistic, in its own rejection tail.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    x : float or array_like
        The value of the statistic.
    **same
        As for `distribution`. A `tolerance` is the standard error of these p-values.

    Returns
    -------
    float or ndarray
        Of the same shape as `x`.

    Examples
    --------
    >>> round(mcdist.pvalue("df_tau", -3.1, trend="ct", nobs=100), 3)
    0.112
    """
    same["tolerance"] = for_pvalues(same.get("tolerance"), x)
    return distribution(name, **same).pvalue(x)


@overload
def critical_value(name: str | Statistic, alpha: float = ..., **same: Any) -> float: ...
@overload
def critical_value(name: str | Statistic, alpha: ArrayLike, **same: Any) -> Floats: ...
@unambiguous
def critical_value(name: str | Statistic, alpha: ArrayLike = 0.05, **same: Any) -> float | Floats:
    """The critical value of a statistic; for a two-tailed one, of its absolute value.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    alpha : float or array_like
        The level of the test.
    **same
        As for `distribution`. A `tolerance` is the standard error of these critical values.

    Returns
    -------
    float or ndarray
        Of the same shape as `alpha`.

    Examples
    --------
    >>> mcdist.critical_value("kpss", [0.01, 0.05]).round(3)
    array([0.743, 0.461])
    """
    same["tolerance"] = for_critical_values(same.get("tolerance"), alpha)
    return distribution(name, **same).critical_value(alpha)


@functools.lru_cache(maxsize=512)
def _distribution(
    name: str | Statistic, where: Sources, exact: bool, params: tuple[tuple[str, Any], ...]
) -> Distribution:
    cell = catalogue.distribution_cell(find_statistic(name, where), dict(params))
    if exact:
        from mcdist.lookup.inverted import Inverted

        return Inverted(cell)
    if found := tabulated(cell, where):
        return found
    raise no_table(cell, where)


def find_statistic(name: str | Statistic, where: Sources) -> Statistic:
    """A user's statistic as the first table that has it describes it, or else a built-in one."""
    if isinstance(name, str) and name.strip().lower() not in catalogue.RESERVED:
        for place in blocks(where, name, of_user=True):
            for _, block in place:
                return stored_statistic(name, block.tail, block.defaults, block.output is not None)
    return catalogue.find(name)


def _includes(cell: Cell, where: Sources) -> list[str]:
    """The files that define a user's statistic and process, as far as they can be told."""
    codes = [
        each.code
        for each in (cell.statistic, cell.source)
        if isinstance(each, Custom | UserProcess | Experiment)
    ]
    if codes:
        files = dict.fromkeys(code.function.__code__.co_filename for code in codes)
        return list(filter(os.path.isfile, files))
    if isinstance(where.own, Table):
        return where.own.config.get("include", [])
    for place in blocks(where, cell.name, not catalogue.is_built_in(cell.statistic)):
        for source in filter(os.path.isfile, dict(place)):
            return open_table(source).config.get("include", [])
    return []


def no_table(cell: Cell, where: Sources, grid: Params | None = None) -> NoTableError:
    """The error that gives the config to run, unless no config could make such a table."""
    catalogue.underlying(cell).check()
    entries = {"statistics": cell.name, **cell.notable(), **(grid or {})}
    spelled = (
        f"{key} = {'inf' if value == math.inf else json.dumps(value, ensure_ascii=False)}"
        for key, value in entries.items()
    )
    lines = f"`grid = {{ {', '.join(spelled)} }}`"
    if not catalogue.is_built_in(cell.statistic) or "process" in cell.params:
        files = _includes(cell, where) or ["the file that defines it.py"]
        lines = f"the lines `include = {json.dumps(files, ensure_ascii=False)}` and {lines}"
    can_run = cell.statistic.family and not grid
    now = "give replications=10**6 (--replications 1e6) to simulate it now, or " if can_run else ""
    return NoTableError(
        f"no table covers {cell}; {now}save {lines} as my.toml, run `mcdist simulate my.toml`, and "
        f"pass my.h5 as the table or list its folder in {VARIABLE}"
    )
