"""A panel as its statistics see it, and the catalogue's entry for one of them."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcdist import limits
from mcdist.algebra.lags import Lags, lags_asked, schwert
from mcdist.arrays import Floats, Ints
from mcdist.catalogue import process
from mcdist.catalogue.defined import Defined
from mcdist.catalogue.parameters import PARSERS, TRENDS, Params
from mcdist.catalogue.routes import walk_only
from mcdist.catalogue.stationarity import NOISE, check_noise
from mcdist.catalogue.statistic import SHARED, Family
from mcdist.catalogue.unit_root import SERIES
from mcdist.catalogue.values import bounded, whole
from mcdist.errors import InputError

UNIT, TIME = 1, 3  # axes of a panel's values
_FREEDOM_OF_RULE = 8
_MOST_LAGS = 24
Apply = Callable[[Callable[..., Any], Params, Floats], Floats]
LawOf = Callable[..., Any]  # the tabulated law of a statistic, from its name and parameters


class TooShortError(InputError):
    """For this unit; a longer one may do."""


class SingularError(np.linalg.LinAlgError):
    def __init__(self, units: list[int]) -> None:
        self.units = units


def flat_results(data: Floats, function: Callable[..., Any], arguments: Params) -> list[float]:
    return [value for field in function(data, **arguments) for value in np.ravel(field)]


def _argument(columns: Floats) -> Floats:
    return columns[0] if len(columns) == 1 else columns.T


@functools.lru_cache(maxsize=512)
def example(function: Callable[..., Any], arguments: Any, shape: tuple[int, ...]) -> Any:
    """What a unit's function returns, for the names and the shapes of its fields."""
    walks = np.random.default_rng(0).normal(size=shape).cumsum(axis=1)
    return function(_argument(walks), **dict(arguments))


def plainly(function: Callable[..., Any], arguments: Params, paths: Floats) -> Floats:
    """From (path, series, time, 1) to (result, path). A singular regression gives NaN."""
    fields = example(function, tuple(arguments.items()), paths.shape[1:3])
    found = np.full((sum(map(np.size, fields)), len(paths)), np.nan)
    for i, path in enumerate(paths):
        try:
            found[:, i] = flat_results(_argument(path[..., 0]), function, arguments)
        except np.linalg.LinAlgError:
            continue
    return found


def spans_of(is_there: Any) -> Ints:
    """From a mask of (time, unit)."""
    return np.column_stack([is_there.argmax(axis=0), len(is_there) - is_there[::-1].argmax(axis=0)])


@dataclass(frozen=True)
class Panel:
    """Many replications side by side; data are one block of one lane."""

    values: Floats  # (block, unit, series, time, lane), with NaN outside a unit's span
    spans: Ints  # (unit, 2): its first time, and the one after its last
    law_of: LawOf
    apply: Apply = plainly

    @property
    def count(self) -> int:
        return len(self.spans)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.spans)[:, :, None]

    @property
    def is_balanced(self) -> bool:
        return bool((self.spans == (0, self.values.shape[TIME])).all())

    def of(self, values: Floats) -> "Panel":
        return replace(self, values=values)

    def each(self, function: Callable[..., Any], **arguments: Any) -> Any:
        """The function's named tuple, with each field as (unit, block, lane, ...)."""
        blocks, _, series, _, lanes = self.values.shape
        if self.is_balanced:
            found = self._of_units(function, arguments, self.values)
        else:
            lengths = self.lengths.ravel()
            order, parts = np.argsort(lengths, kind="stable"), []
            for length in np.unique(lengths):
                members = np.flatnonzero(lengths == length)
                own = [self.values[:, i, :, slice(*self.spans[i])] for i in members]
                parts.append(self._of_units(function, arguments, np.stack(own, UNIT)))
            found = np.concatenate(parts)[np.argsort(order)]
        if self.apply is plainly and not np.isfinite(found).all():
            raise SingularError(np.flatnonzero(~np.isfinite(found).all(axis=(1, 2, 3))).tolist())
        shown = example(function, tuple(arguments.items()), (series, int(self.lengths.max())))
        ends = np.cumsum([np.size(field) for field in shown])
        return shown._make(
            found[..., end - np.size(field) : end].reshape(-1, blocks, lanes, *np.shape(field))
            for end, field in zip(ends, shown, strict=True)
        )

    def _of_units(self, function: Callable[..., Any], arguments: Params, values: Floats) -> Floats:
        blocks, units, *rest = values.shape
        found = self.apply(function, arguments, values.reshape(blocks * units, *rest))
        return found.reshape(-1, blocks, units, rest[-1]).transpose(2, 1, 3, 0)


def lags_of_unit(params: Params, length: int, others: int = 1, per: int = 1) -> Lags:
    """By default a rule looks up to ⌊4(N/100)^¼⌋, where there is room.

    With no lags the regression has its trend and so many `others`; each lag adds `per` more.
    """
    spare = length - 1 - TRENDS.index(params["trend"]) - others
    room = max(spare - _FREEDOM_OF_RULE, 0) // (per + 1)
    lags = lags_asked(params, min(int(schwert(length, 4)), room))
    if lags.most > _MOST_LAGS:
        raise InputError(f"a panel test takes at most {_MOST_LAGS} lags, not {lags.most}")
    if spare - lags.most * (per + 1) < 1:
        raise TooShortError(f"{length} values are too few for these terms and {lags.most} lag(s)")
    return lags


def _check(of_unit: Callable[[Params, int], Any], is_noise: bool, params: Params) -> None:
    (check_noise if is_noise else process.check_walk)(params)
    length = params["nobs"] + (not is_noise)
    check_size(params["units"], length, params.get("dim", 1))
    of_unit(params, length)


def check_size(units: int, length: int, dim: int) -> None:
    if units > limits.MAX_UNITS:
        raise InputError(f"{units:,} units are over the limit of {limits.MAX_UNITS:,}")
    if length > limits.MAX_PANEL_LENGTH:
        raise InputError(f"a panel has at most {limits.MAX_PANEL_LENGTH:,} dates, not {length:,}")
    if units * length * dim > limits.MAX_PANEL_VALUES:
        raise InputError(f"units × dates × series is over the limit of {limits.MAX_PANEL_VALUES:,}")


_PARSERS: Params = {
    **PARSERS,
    "nobs": lambda value: math.inf if value == math.inf else whole("nobs", value, 5),
    "units": lambda value: whole("units", value, 2, limits.MAX_UNITS),
    "share": lambda value: bounded("share", value, 0, 1),
    "dim": lambda value: whole("dim", value, 2, limits.MAX_PANEL_DIM),
    "leads": lambda value: whole("leads", value, 0, _MOST_LAGS),
    "window": lambda value: whole("window", value, 0, limits.MAX_LAGS),
}


def entries(
    name: str,
    function: Callable[..., Any],
    forms: Mapping[str, tuple[str, str, str]],
    parameters: Params,
    of_unit: Callable[[Params, int], Any],
    *,
    is_noise: bool = False,
    **described: Any,
) -> list[Defined]:
    """Each form has a tail, a summary and a formula; the first takes the test's own name.

    The function returns a named tuple with the forms, `units` and `lags`. `of_unit` raises unless
    a unit of some length can be tested.
    """
    checks = functools.partial(_check, of_unit, is_noise)
    family = Family("panel", checks, walk_only, (*SHARED, "units", "share", "dim"))
    of_process = {**(NOISE if is_noise else SERIES), "nobs": None, "share": 1.0}
    return [
        Defined(
            f"{name}_{form}" if i else name,
            family,
            tail,
            {"units": None, **parameters, **of_process},
            summary,
            formula,
            sample="finite",
            alternative="walk" if is_noise else "root",
            parsers=_PARSERS,
            columns=lambda params: params["units"] * params.get("dim", 1),
            presample=lambda params: int(not is_noise),
            computed_by=function,
            result=form,
            **described,
        )
        for i, (form, (tail, summary, formula)) in enumerate(forms.items())
    ]
