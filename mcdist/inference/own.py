"""`run_test`: any test by its name, and a user's statistic as a test on data."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.custom import Custom, Outputs
from mcdist.catalogue.nulls.own import evaluate, invariance_of, model_of
from mcdist.catalogue.own_parameters import SUPPLIED
from mcdist.catalogue.parameters import OPTIONAL, TRENDS
from mcdist.errors import InputError, unknown
from mcdist.inference.containers import as_pandas
from mcdist.inference.declaring import Test, every_test, find_test
from mcdist.inference.findings import UNIT_ROOT, Finding, Form, is_steady
from mcdist.inference.inputs import Data, prepare
from mcdist.inference.nulls.request import COMMON, USUAL_SEED, Request
from mcdist.inference.panel_inputs import PanelData, is_long, panel_data
from mcdist.inference.running import conclude, noted
from mcdist.timeline.axis import Dated

_STATIONARY = "the series is stationary"


def _cells(
    statistics: Mapping[str, Custom], values: Floats, options: Mapping[str, Any]
) -> dict[str, Cell]:
    sample = {"nobs": len(values) - 1, "dim": values.shape[1]}
    cells = {key: each.cell({**options, **sample}) for key, each in statistics.items()}
    for cell in cells.values():
        cell.check()
    return cells


def _is_panel(y: Any, statistics: Mapping[str, Custom], options: Mapping[str, Any]) -> bool:
    """Several series are one if they cannot be a system, or the function takes ragged ends."""
    if is_long(y) or (isinstance(y, Dated) and y.is_panel):
        return True
    shape: Any = getattr(y, "shape", ())
    if len(shape) != 2 or shape[1] < 2:
        return False
    if shape[1] > limits.MAX_DIM:
        return True
    try:
        if not np.isnan(np.asarray(y, float)).any():
            return False
        values = panel_data(y).raw[:, :, 0]
        return math.isfinite(
            evaluate(next(iter(_cells(statistics, values, options).values())), values)
        )
    except (TypeError, ValueError):
        return False


def _finding(
    statistics: Mapping[str, Custom], data: Data, request: Request, options: Mapping[str, Any]
) -> Finding:
    values = data.raw.reshape(len(data.values), -1)
    cells = _cells(statistics, values, options)
    forms = {key: Form(cell, evaluate(cell, values)) for key, cell in cells.items()}
    for form in forms.values():
        if not math.isfinite(form.value):
            ragged = "; its units have NaN at their ends" if np.isnan(values).any() else ""
            raise InputError(f"{form.cell.name} is {form.value} on {data.title}{ragged}")
    moved = data.jittered().reshape(values.shape) * np.resize(data.scales, values.shape[1])
    if not is_steady(forms[""].value, evaluate(cells[""], moved)):
        data.warn(f"{cells[''].name} changes with the last bits of the data, as at an exact fit")
    main, invariance = cells[""], invariance_of(list(cells.values()), values)
    moved_by = [name for name in ("level", "scale") if not getattr(invariance, name)]
    if moved_by and not main.source and request.null in ("simulate", "table"):
        data.warn(
            f"{main.name} changes with the data's {' and '.join(moved_by)}, but this null starts "
            'from zero with unit variance, and may be the wrong one; --wild (null="wild") keeps '
            "the data's own"
        )
    terms = invariance.terms
    is_noise = main.statistic.alternative == "walk"
    hypotheses = (_STATIONARY, UNIT_ROOT) if is_noise else (UNIT_ROOT, "it has not")
    if main.source:
        hypotheses = f"the data come from {main.source.name}", "they do not"
    elif values.shape[1] > 1:
        null = "all the series are stationary" if is_noise else "all the series are random walks"
        hypotheses = null, "they are not"
    if isinstance(data, PanelData) and data.left_out:
        data.notes.append(data.on_left_out())
    assert isinstance(main.statistic, Custom)
    title, model = main.statistic.code.name, model_of(data.raw, terms, is_noise)
    model = replace(model, is_watched=not main.source)
    return Finding(title, hypotheses, forms, model, TRENDS[terms], len(values) - 1, lag_rule="")


def _run_own(test: Custom | Outputs, y: Any, x: Any, options: dict[str, Any]) -> Any:
    keyed = dict(test) if isinstance(test, Outputs) else {"": test}
    statistics = {"": next(iter(keyed.values())), **dict(list(keyed.items())[1:])}
    main, ours = statistics[""], {}
    for name in (*COMMON, "table"):
        if name in options and name not in main.own:
            ours[name] = options.pop(name)
    if "alpha" in ours and "alpha_" in main.own and "alpha_" not in options:
        raise InputError(
            f"alpha could be the level or {main.name}'s own: give alpha_ for the second"
        )
    declared = options.pop("dim", None)
    source = None if "process" in main.own else options.get("process")
    of_process = {"process", *getattr(source, "defaults", ())} if source else set()
    for name in options.keys() & {*SUPPLIED, *OPTIONAL} - {*main.own} - of_process:
        if f"{name}_" not in main.own:
            raise InputError(f"{name} describes simulated series; here the data take their place")
        options[f"{name}_"] = options.pop(name)
    y = y if isinstance(y, Dated) else y if hasattr(y, "dims") else as_pandas(y)
    is_told = is_long(y) or (isinstance(y, Dated) and y.is_panel)
    if is_told and x is not None:
        raise InputError("a statistic of a panel takes one table of dates by units, and no x")
    inputs = {"y": y} if x is None else {"y": y, "x": x}
    is_panel = x is None and _is_panel(y, statistics, options)
    data = panel_data(y) if is_panel else prepare(inputs, limits.MIN_NOBS + 1)
    count, wanted = data.values[0].size + len(getattr(data, "left_out", ())), main.defaults["dim"]
    if not is_told and count != (wanted if declared is None else main.parsers["dim"](declared)):
        raise InputError(
            f"{main.name} is of {declared or wanted} series, but the data have {count}; if it can "
            f"take them, give dim={count} (--dim {count})"
        )
    table = ours.pop("table", None)
    usual = "table" if table is not None else "wild" if is_told else "simulate"
    request = Request.of(set(ours), **{"null": usual, "seed": USUAL_SEED, **ours})
    if table is not None and request.null != "table":
        raise InputError('a table goes with null="table"')
    if source and request.null not in ("simulate", "table"):
        raise InputError(f"the process is the null, so null={request.null!r} does not apply")
    request.table = table
    result = conclude(_finding(statistics, data, request, options), data, request)
    return noted(result, data, request)


def _declared(test: Any) -> Test:
    if isinstance(test, str):
        return find_test(test)
    for each in every_test().values():
        if each.function is test:
            return each
    raise InputError(f"a test is a name, or a function under @mcdist.statistic, not {test!r:.60}")


def run_test(test: str | Callable[..., Any], y: Any, x: Any = None, **options: Any) -> Any:
    """Run a test on data: one of mcdist's by its name, or a statistic of your own.

    Parameters
    ----------
    test : str or statistic
        A value of `mcdist test --test`, or a function under `statistic` or `functional`.
    y : array_like
        The series, oldest first; or a column for each series, or a panel.
    x : array_like, optional
        Regressors. Your statistic gets them as further columns.
    **options
        The test's own, and `alpha`, `null`, `replications` and `seed`. For your statistic, `null`
        is "simulate" by default, or "wild" for a long panel, or "table" if you give a `table`.
        With `process` and its parameters, that process is the null.

    Returns
    -------
    result
        What that test's function returns. Your statistic gives a `TestResult`, with any further
        outputs in its `others`.

    Examples
    --------
    >>> @mcdist.statistic(tail="left")
    ... def sargan_bhargava(y):
    ...     return np.var(y) / np.sum(np.diff(y) ** 2)
    >>> noise = np.random.default_rng(0).normal(size=100)
    >>> [mcdist.run_test(sargan_bhargava, y).reject for y in (noise, noise.cumsum())]
    [True, False]
    """
    if isinstance(test, Custom | Outputs):
        return _run_own(test, y, x, options)
    found = _declared(test)
    options |= {} if x is None else {"x": x}
    for name in options.keys() - list(found.defaults)[1:]:
        raise InputError(f"{found.name}: {unknown('option', name, list(found.defaults)[1:])}")
    if found.takes.needs_x and x is None:
        raise InputError(f"{found.name} needs x, the regressors")
    return found.function(y, **options)
