"""P-values and critical values, from tables or by the exact route."""

import functools
import json
import math
import os
import warnings
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.custom import Custom, stored_statistic
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.values import flag
from mcdist.errors import InputError, McdistWarning, NoTableError
from mcdist.lookup.base import Distribution
from mcdist.lookup.sources import VARIABLE, Sources, blocks, sources
from mcdist.lookup.surface import interpolate
from mcdist.lookup.tabulated import Tabulated
from mcdist.store.files import PathLike
from mcdist.store.table import Table, open_table

__all__ = ["Distribution", "critical_value", "distribution", "pvalue"]


def distribution(
    name: str | Statistic,
    *,
    table: PathLike | Table | None = None,
    exact: bool = False,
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
    exact = flag("exact", exact)
    if exact and table is not None:
        raise InputError("give table or exact, not both")
    arguments = name, sources(table), exact, tuple(params.items())
    try:
        hash(arguments)
    except (TypeError, ValueError):
        found = _distribution.__wrapped__(*arguments)
    else:
        found = _distribution(*arguments)
    if isinstance(name, Custom) and isinstance(found, Tabulated):
        check_definition(name, found.source, found.definition)
    return found


def check_definition(statistic: Statistic, source: str, saved: Params | None) -> None:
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
        As for `distribution`.

    Returns
    -------
    float or ndarray
        Of the same shape as `x`.

    Examples
    --------
    >>> round(mcdist.pvalue("df_tau", -3.1, trend="ct", nobs=100), 3)
    0.112
    """
    return distribution(name, **same).pvalue(x)


@overload
def critical_value(name: str | Statistic, alpha: float = ..., **same: Any) -> float: ...
@overload
def critical_value(name: str | Statistic, alpha: ArrayLike, **same: Any) -> Floats: ...
def critical_value(name: str | Statistic, alpha: ArrayLike = 0.05, **same: Any) -> float | Floats:
    """The critical value of a statistic; for a two-tailed one, of its absolute value.

    Parameters
    ----------
    name : str or statistic
        A name from `mcdist list`, or a function under `functional` or `statistic`.
    alpha : float or array_like
        The level of the test.
    **same
        As for `distribution`.

    Returns
    -------
    float or ndarray
        Of the same shape as `alpha`.

    Examples
    --------
    >>> mcdist.critical_value("kpss", [0.01, 0.05]).round(3)
    array([0.743, 0.461])
    """
    return distribution(name, **same).critical_value(alpha)


@functools.lru_cache(maxsize=512)
def _distribution(
    name: str | Statistic, where: Sources, exact: bool, params: tuple[tuple[str, Any], ...]
) -> Distribution:
    cell = catalogue.distribution_cell(find_statistic(name, where), dict(params))
    if exact:
        from mcdist.lookup.inverted import Inverted

        return Inverted(cell)
    for sought in dict.fromkeys([cell, catalogue.underlying(cell)]):
        for place in blocks(where, sought.name, not catalogue.is_built_in(sought.statistic)):
            covering = [
                (s, block, row) for s, block in place if (row := interpolate(block, sought))
            ]
            if covering:
                return Tabulated(cell, *min(covering, key=_median_error))
    raise no_table(cell, where)


def _median_error(candidate: tuple[Any, ...]) -> float:
    _, block, row = candidate
    return float(row.stderr[np.searchsorted(block.probability, 0.5)])


def find_statistic(name: str | Statistic, where: Sources) -> Statistic:
    """A user's statistic as the first table that has it describes it, or else a built-in one."""
    if isinstance(name, str) and name.strip().lower() not in catalogue.RESERVED:
        for place in blocks(where, name, of_user=True):
            for _, block in place:
                return stored_statistic(name, block.tail, block.defaults)
    return catalogue.find(name)


def _includes(statistic: Statistic, where: Sources) -> list[str]:
    """The files that define a user's statistic, as far as they can be told."""
    if isinstance(statistic, Custom):
        file = statistic.function.__code__.co_filename
        return [file] if os.path.isfile(file) else []
    for place in blocks(where, statistic.name, of_user=True):
        for source, _ in place:
            own = where.own
            return (own if isinstance(own, Table) else open_table(source)).config.get("include", [])
    return []


def no_table(cell: Cell, where: Sources, grid: Params | None = None) -> NoTableError:
    """The error that gives the config to run, unless no config could make such a table."""
    if cell.statistic.family:
        drawn = catalogue.underlying(cell)
        assert drawn.statistic.family is not None
        drawn.statistic.family.check(drawn.params)
    entries = {"statistics": cell.name, **cell.notable(), **(grid or {})}
    spelled = (
        f"{key} = {'inf' if value == math.inf else json.dumps(value, ensure_ascii=False)}"
        for key, value in entries.items()
    )
    lines = f"`grid = {{ {', '.join(spelled)} }}`"
    if not catalogue.is_built_in(cell.statistic):
        files = _includes(cell.statistic, where) or [f"the file that defines {cell.name}.py"]
        lines = f"the lines `include = {json.dumps(files, ensure_ascii=False)}` and {lines}"
    return NoTableError(
        f"no table covers {cell}; save {lines} as my.toml, run `mcdist simulate my.toml`, and "
        f"pass my.h5 as the table or list its folder in {VARIABLE}"
    )
