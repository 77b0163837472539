"""The cells that a point of a power study needs, and where its critical value comes from."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mcdist import catalogue
from mcdist.catalogue import Cell, Statistic
from mcdist.catalogue.custom import Custom
from mcdist.catalogue.parameters import OPTIONAL, PROCESS, Params
from mcdist.catalogue.process import errors_have_memory, has_initial
from mcdist.catalogue.sources import UserProcess
from mcdist.catalogue.statistic import Bootstrap
from mcdist.engine.config import WARP, Power
from mcdist.errors import InputError, unknown, warn
from mcdist.store.table import POWER_OVER


class Point(NamedTuple):
    """A result, the cells that give it by their roles, and what else its entry says."""

    cell: Cell
    roles: dict[str, Cell]
    described: Params = {}  # noqa: RUF012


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
    if has_initial(null.shared()):
        null = null.changed(initial=None)
        drawn = drawn if drawn.params["c"] else null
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
    if nominal.source:
        return f"{text}, so size is alpha by construction"
    if own and nominal == roles["null"]:
        return f"{text}, at these very parameters, so size is alpha by construction"
    return text


def ignored_roots(statistic: Statistic, params: Params) -> set[str]:
    return {
        f"a power study varies the series, and leaves the argument {name} of {statistic.name} at "
        f"its default; to set that, give {name}_"
        for name in ("c", "rho")
        if f"{name}_" in statistic.own and f"{name}_" not in params
    }


def _has(statistic: Statistic, name: str, params: Params) -> bool:
    known = {*statistic.defaults, *getattr(params.get("process"), "defaults", ())}
    is_root = name == "rho" and "c" in known
    return is_root or bool({name, name.removesuffix("_"), f"{name}_"} & known)


@functools.lru_cache(maxsize=64)
def _widened(process: UserProcess, columns: int) -> UserProcess:
    return replace(process, columns=columns)


def among_rivals(statistic: Statistic, rivals: Sequence[Statistic], params: Params) -> Params:
    """A parameter goes to those that have it, and all get their series from one process."""
    of_series = {*PROCESS, *OPTIONAL, "nobs", "c", "rho"}

    def own(test: Statistic) -> Params:
        return {
            name: value
            for name, value in params.items()
            if name in of_series
            or _has(test, name, params)
            or not any(_has(other, name, params) for other in rivals)
        }

    found = dict(own(statistic))
    if len(rivals) > 1 and isinstance(process := params.get("process"), UserProcess):
        most = max(each.cell(own(each)).columns for each in rivals)
        if statistic.cell(found).columns < most:
            found["process"] = _widened(process, most)
    return found


def _given_value(power: Power, name: str) -> float | None:
    given = power.critical_value
    return given.get(name) if isinstance(given, dict) else given


def _over(name: str, cell: Cell) -> dict[str, Cell]:
    """The process at 0 is the null, and has the nominal critical value too."""
    if not isinstance(cell.source, UserProcess):
        raise InputError("over names a parameter of your own process, so it needs process")
    if name not in cell.source.defaults:
        raise unknown(f"parameter of {cell.source.name}:", name, cell.source.defaults)
    null = cell.changed(**{name: 0})
    return {"alternative": cell, "null": null, "nominal": null}


def _bootstrapped(roles: dict[str, Cell], bootstrap: Bootstrap) -> dict[str, Cell]:
    from mcdist.catalogue.nulls.models import is_of_series

    cell = roles["alternative"]
    if not (isinstance(cell.statistic, Custom) or is_of_series(cell)):
        raise InputError(
            f"a study cannot bootstrap {cell.name}; it takes your own statistics, and the "
            "unit-root tests of one series on data, such as adf, dfgls and kss, and "
            "kpss_test"
        )
    if cell.params["nobs"] == float("inf"):
        raise InputError("a bootstrap needs a finite nobs")
    alternative, null = (replace(roles[k], bootstrap=bootstrap) for k in ("alternative", "null"))
    if bootstrap.draws == 1:
        return {**roles, "nominal": alternative, "nominal of the null": null}
    return {"alternative": alternative, "null": null, "nominal": null}


def points_of(
    statistic: Statistic, params: Params, power: Power, null_burns_in: bool
) -> Iterator[Point]:
    """One for each null."""
    cell, roles = study_cells(statistic, params, null_burns_in)
    roles = _over(power.over, roles["alternative"]) if power.over else roles
    given, draws = _given_value(power, cell.name), power.bootstrap or WARP
    for null in dict.fromkeys(power.null or [""]):
        options: dict[str, Any] = {"null": null} if null else {}
        if null and "null" in cell.params:
            raise InputError(
                f"{cell.name} has a parameter null, so a study cannot have that column"
            )
        options |= {POWER_OVER: power.over} if power.over else {}
        described: dict[str, Any] = {"options": options} if options else {}
        if null in ("", "table"):
            described |= {"critical_source": critical_source(cell, roles, given)}
            yield Point(cell, roles, described | {"critical_value": given})
            continue
        bootstrap = Bootstrap(
            null, 1 if draws == WARP else int(draws), power.tail or statistic.tail
        )
        count = "pooled over the replications" if draws == WARP else f"of {draws} samples"
        described |= {"critical_source": f"the {null} bootstrap, {count}", "critical_value": None}
        yield Point(cell, _bootstrapped(roles, bootstrap), described | {"is_pvalue": draws != WARP})


def check_power(power: Power, names: Sequence[str]) -> None:
    if power.bootstrap and {*(power.null or ())} <= {"table"}:
        raise InputError('bootstrap goes with null="wild" or null="arma"')
    if isinstance(power.critical_value, dict):
        for name in power.critical_value.keys() - {*names}:
            raise unknown("statistic in critical_value:", name, names)
    elif power.critical_value is not None and len({*names}) > 1:
        warn(
            f"one critical_value serves all of {', '.join(dict.fromkeys(names))}; to give each its "
            f"own, write critical_value = {{ {names[0]} = {power.critical_value:g} }}"
        )
