"""A catalogue entry whose statistic is a NumPy function.

The function takes a series, or a column for each, and those parameters that it names. It returns a
named tuple, and each entry is one field of that.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.arrays import Floats
from mcdist.catalogue import process
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.residual_procedures import check_system
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.stationarity import NOISE, check_noise
from mcdist.catalogue.statistic import (
    SHARED,
    Cell,
    Evaluation,
    Family,
    Statistic,
    always_valid,
    extrapolation,
)
from mcdist.catalogue.unit_root import SERIES
from mcdist.errors import InputError

_OF_THE_SAMPLE = ("lags", "max_lags", "leads")  # which a limit and a table have none of


def for_extreme() -> tuple[tuple[int, float], ...]:
    """A grid of dates biases an extreme by steps^−½, and the short sample by 1/steps as well."""
    thinnings = np.array([1, 3, 9])
    weights = np.linalg.solve([thinnings**0, thinnings**0.5, thinnings], [1.0, 0.0, 0.0])
    return tuple(zip(thinnings.tolist(), weights.tolist(), strict=True))


def _fields(
    data: Floats, function: Callable[..., Any], fields: Sequence[str], arguments: Params
) -> list[float]:
    found = function(data, **arguments)
    return [getattr(found, name) for name in fields]


def _on_wiener_path(path: Floats, noises: Sequence[int], **call: Any) -> list[float]:
    """Noise is the steps of a path."""
    if noises:
        columns = path.reshape(len(path), -1)
        is_noise = np.isin(np.arange(columns.shape[1]), noises)
        path = np.where(is_noise, np.diff(columns, axis=0), columns[1:]).reshape(
            -1, *path.shape[1:]
        )
    return _fields(path, **call)


@dataclass(frozen=True, eq=False, repr=False)
class Defined(Statistic):
    limit_steps: int = 512  # of the finest of the grids that give its limit
    is_extreme: bool = False  # over dates
    # The columns that are noise; the others are walks.
    noises: Callable[[Params], Sequence[int]] = lambda params: ()

    def steps_of(self, cell: Cell) -> int | None:
        return self.limit_steps if math.isinf(cell.params["nobs"]) else None

    def grids(self, cell: Cell) -> tuple[tuple[int, float], ...]:
        if not self.steps_of(cell):
            return ((1, 1.0),)
        return for_extreme() if self.is_extreme else extrapolation(1.0)

    def paths(self, cell: Cell) -> object:
        noises = tuple(self.noises(cell.params))
        return self.alternative, self.steps_of(cell), cell.columns, noises, cell.length

    def evaluation(self, cell: Cell, together: Sequence[Cell]) -> Evaluation:
        arguments = self.arguments(cell.params)
        alike = (
            each.statistic.result
            for each in together
            if each.statistic.computed_by is self.computed_by
            and self.arguments(each.params) == arguments
        )
        fields = tuple(sorted({self.result, *alike}))
        call: dict[str, Any] = {
            "function": self.computed_by,
            "fields": fields,
            "arguments": arguments,
        }
        function: Callable[..., Any] = _fields
        if self.steps_of(cell):
            function, call["noises"] = _on_wiener_path, tuple(self.noises(cell.params))
        key = self.computed_by, function, fields, *arguments.values()
        is_flat = "dim" not in cell.params
        return Evaluation(key, function, call, is_flat, (len(fields),), fields.index(self.result))


def _check(own: Callable[[Params], object], is_noise: bool, longest: int, params: Params) -> None:
    (check_noise if is_noise else process.check_walk)(params)
    if "rho2" in params:
        check_system(params, params["dim"])
    if math.isinf(params["nobs"]):
        if params.get("lags") or params.get("leads"):
            raise InputError("lags and leads need a finite nobs")
        if params["c"] and (is_noise or "dim" in params):
            raise InputError("here c needs a finite nobs")
    elif params["nobs"] > longest:
        raise InputError(
            f"this test takes at most {longest:,} observations, not {params['nobs']:,}"
        )
    own(params)


def _over_root(nobs: Floats) -> Floats:
    return nobs**-0.5


def _without_lags(name: str, params: Params) -> tuple[str, Params]:
    dropped = (*_OF_THE_SAMPLE, *SERIES, "rho2")
    kept = {key: value for key, value in params.items() if key not in dropped}
    if "kernel" in kept and "lags" in params:  # it weighs the lags
        del kept["kernel"]
    return name, {**kept, "nobs": params["nobs"]}


def entry(
    name: str,
    function: Callable[..., Any],
    result: str,
    parameters: Params,
    *,
    check: Callable[[Params], object] = always_valid,
    is_noise: bool = False,
    longest: int = limits.MAX_TRACED_NOBS,
    family: str = "defined",
    parsers: Params | None = None,
    **described: Any,
) -> Defined:
    """The `parameters` are the function's, with their defaults; those of the process are added.

    Noise has nobs values, and a walk one more.
    """
    checks = functools.partial(_check, check, is_noise, longest)
    process_parameters = NOISE if is_noise else SERIES
    if is_noise:
        described = {"alternative": "walk", "presample": lambda params: 0, **described}
        described.setdefault("noises", lambda params: range(params.get("dim", 1)))
    if described.get("is_extreme"):
        described |= {"limit_steps": 540, "nobs_scale": _over_root}
    described.setdefault("nominal", functools.partial(_without_lags, name))
    return Defined(
        name,
        Family(family, checks, walk_only, (*SHARED, "rho2")),
        defaults={**parameters, **process_parameters, **parameters},
        parsers={**PARSERS, **(parsers or {})},
        computed_by=function,
        result=result,
        **described,
    )
