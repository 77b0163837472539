"""From a call of `power_curve` to its curves: by a study on the engine, or by the exact route."""

import warnings
from collections.abc import Sequence
from typing import Any, overload

from mcdist import catalogue
from mcdist.catalogue import Statistic
from mcdist.catalogue.custom import Outputs
from mcdist.catalogue.own_parameters import unambiguous
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.statistic import TAILS
from mcdist.catalogue.values import choice, flag, probability
from mcdist.engine.config import expand
from mcdist.engine.studies import among_rivals
from mcdist.errors import InputError, McdistWarning
from mcdist.lookup import is_users
from mcdist.power.curves import PowerCurve, PowerCurves, curves_of
from mcdist.power.inversion import exact_row
from mcdist.power.remarks import sign_remarks, size_remarks

_USUAL_REPLICATIONS = 1_000_000
_OF_STUDIES = ("null", "bootstrap", "over")


def power_config(
    names: Sequence[Any], c: Any, alphas: Sequence[float], params: Params
) -> dict[str, Any]:
    """The study behind `power_curve`, with no count of replications yet."""
    if "rho" in params:
        raise InputError("a power curve runs over c; the root is 1 + c/nobs")
    grid = {name: [value] for name, value in params.items() if value is not None}
    # A user's own parameter of such a name keeps its meaning.
    ours: dict[str, Any] = {
        key: grid.pop(key)[0]
        for key in ("tail", "sampling", "tolerance", *_OF_STUDIES)
        if key in grid and not any(is_users(key, name, None, params) for name in names)
    }
    tail = choice("tail", ours.pop("tail"), TAILS) if "tail" in ours else None
    points = [PARSERS["c"](value) for value in expand("c", c)]
    study: dict[str, Any] = {
        "alpha": [probability("alpha", alpha) for alpha in alphas],
        "c": points,
        "tail": tail,
    }
    study |= {key: ours.pop(key) for key in _OF_STUDIES if key in ours}
    if "over" in study:
        if study["over"] in grid:
            raise InputError(f"the curve runs over {study['over']}, so that cannot be given too")
        grid[study["over"]] = study.pop("c")
    return {"statistics": list(names), "grid": grid, "power": study, **ours}


@overload
def power_curve(name: str | Statistic, c: Any, **same: Any) -> PowerCurve: ...
@overload
def power_curve(name: Sequence[str | Statistic] | Outputs, c: Any, **same: Any) -> PowerCurves: ...
@unambiguous
def power_curve(
    name: str | Statistic | Sequence[str | Statistic] | Outputs,
    c: Any,
    *,
    alpha: float = 0.05,
    tail: str | None = None,
    replications: int = _USUAL_REPLICATIONS,
    tolerance: float | None = None,
    seed: int | None = None,
    exact: bool = False,
    method: str = "auto",
    sampling: str | None = None,
    workers: int | None = None,
    **params: Any,
) -> PowerCurve | PowerCurves:
    """The power of a test when the root is 1 + c/nobs.

    One set of normals serves every c and every test, and the critical value too.

    Parameters
    ----------
    name : str, statistic, or a list of them
        The test or tests.
    c : float, sequence or str
        The alternatives; "-30:0:1" is a range with both ends.
    alpha : float
        The level of the test.
    tail : {"left", "right", "both"}, optional
        Where to reject, if not in the test's usual tail.
    replications : int
        How many samples to simulate.
    tolerance : float, optional
        In their place: go on until each power has this standard error.
    seed : int, optional
        By default one is chosen.
    exact : bool
        Use numerical inversion in place of simulated values.
    method : {"auto", "walk", "spectral"}
        How paths are drawn; by default the fastest way that is valid.
    sampling : {"random", "sobol", "auto"}, optional
        How they are drawn. "auto" takes Sobol points where they reach the same error sooner.
    workers : int, optional
        Threads; by default one for each core.
    **params
        The statistic's parameters, such as `trend` and `nobs`. With no `nobs`, the limit.
        Each goes to the tests that have it. `null="wild"` or `"arma"` gives the bootstrap test,
        with `bootstrap="warp"` or a number of samples. `over` names a parameter of your `process`
        to take the values of `c`.

    Returns
    -------
    PowerCurve or PowerCurves
        One curve, or for a list of tests one for each.

    Examples
    --------
    >>> curve = mcdist.power_curve("df_tau", [0, -10], seed=1)
    >>> curve.power.round(2)
    array([0.05, 0.3 ])
    """
    name = list(name.values()) if isinstance(name, Outputs) else name
    is_list = isinstance(name, list | tuple)
    statistics = [catalogue.find(each) for each in expand("the list of tests", name)]
    further = {"tail": tail, "sampling": sampling, "tolerance": tolerance}
    config = power_config(statistics, c, [alpha], params | further)
    study = config["power"]
    over, level = study.get("over", "c"), study["alpha"][0]
    points = study.get("c") or config["grid"][over]
    if not isinstance(study.get("null", ""), str):
        raise InputError("a curve has one null; a study in a config takes a list of them")
    definitions: Params = {statistic.name: {} for statistic in statistics}
    if flag("exact", exact):
        for key in (config.keys() & further) | (study.keys() & _OF_STUDIES):
            raise InputError(f"exact simulates nothing, so {key} does not apply")
        own = {each: among_rivals(each, statistics, params) for each in statistics}
        seed, rows = (
            None,
            [
                exact_row(statistic, {**own[statistic], "c": point}, level, None, study["tail"])
                for statistic in dict.fromkeys(statistics)
                for point in dict.fromkeys(points)
            ],
        )
    else:
        from mcdist.engine.run import simulate

        is_counted = replications is not _USUAL_REPLICATIONS
        settings = {
            "replications": replications if is_counted else None,
            "seed": seed,
            "method": method,
        }
        table = simulate({**config, **settings}, workers=workers)
        rows, seed, definitions = table.power, table.seed, table.definitions
    # One row for each c that was asked for, in that order, even where one is repeated.
    found = {(row["statistic"], row[over]): row for row in rows}
    names = dict.fromkeys(statistic.name for statistic in statistics)
    curves = curves_of(
        [found[each, point] for each in names for point in points], seed, definitions
    )
    for remark in (*sign_remarks(rows), *size_remarks(rows)):
        warnings.warn(remark, McdistWarning, stacklevel=2)
    return curves if is_list else curves[0]
