"""The HEGY test for unit roots at the seasonal frequencies, and the twin of its kernel."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.seasonal import lags_allowed, pairs_of
from mcdist.catalogue.traced.regression import best_order, lagged
from mcdist.catalogue.values import flag
from mcdist.errors import InputError
from mcdist.inference.algebra import augmented, least_squares
from mcdist.inference.declaring import Assumes, Takes, declared
from mcdist.inference.dummies import period_of
from mcdist.inference.findings import (
    UNIT_ROOT,
    Finding,
    Form,
    terms_of,
)
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.results import TestResult, rule_in_words
from mcdist.inference.running import run
from mcdist.inference.unit_root.procedure import Computed


@dataclass(frozen=True, repr=False, eq=False)
class SeasonalResult(TestResult):
    """The F test of all roots. `others` has each frequency, and the seasonal ones together."""

    period: int = field(kw_only=True)
    dummies: bool = field(kw_only=True)

    @property
    def unit_roots(self) -> list[str]:
        """The keys in `others` of the frequencies whose unit root is not rejected."""
        return [key for key, each in self.others.items() if key != "seasonal" and not each.reject]

    @property
    def conclusion(self) -> str:
        found, level = self.unit_roots, f"At the {100 * self.alpha:g}% level"
        if not found:
            return f"{level} every unit root is rejected: the series needs no differencing."
        if found == ["zero"]:
            return f"{level} only the root at frequency zero remains: take first differences."
        if len(found) == len(self.others) - 1:
            return f"{level} no unit root is rejected: take differences over {self.period} values."
        return f"{level} the unit roots that remain are: {', '.join(found)}."

    def _findings(self) -> list[tuple[str, str]]:
        rows = [("Period", f"{self.period}, {'with' if self.dummies else 'no'} seasonal dummies")]
        for key, cycle in _cycles(self.period).items():
            said = "not rejected" if key in self.unit_roots else "rejected"
            rows.append((f"Root {key}", f"a unit root {cycle} is {said}"))
        return rows

    def _columns(self) -> dict[str, Any]:
        return {"period": self.period}

    def to_dict(self) -> dict[str, Any]:
        own = {"period": self.period, "dummies": self.dummies, "unit_roots": self.unit_roots}
        return super().to_dict() | own


def _cycles(period: int) -> dict[str, str]:
    """Each frequency's key, and its words."""
    cycles = {"zero": "in the long run"}
    cycles |= {} if period % 2 else {"nyquist": "in the cycle of 2 values"}
    pairs = range(1, pairs_of(period) + 1)
    return cycles | {f"pair{k}": f"in the cycle of {period / k:.3g} values" for k in pairs}


def _columns(y: Floats, params: Params, lags: int) -> tuple[list[Floats], ...]:
    """The deterministic terms, the sums for each root, the lags, and the seasonal difference."""
    period, terms = params["period"], terms_of(params)
    y, first = y - y[0] * bool(terms), period + lags
    change, past = y[period:] - y[:-period], lagged(y, period, first)
    season = np.arange(first, len(y)) % period
    fixed = least_squares.trend_terms(len(season), terms)
    fixed += [1.0 * (season == s) for s in range((period - 1) * params["dummies"])]
    angles = 2 * np.pi / period * np.arange(1, period + 1)
    weights = [np.ones(period), *([] if period % 2 else [np.cos(angles * period / 2)])]
    weights += [f(k * angles) for k in range(1, pairs_of(period) + 1) for f in (np.cos, np.sin)]
    return fixed, list(np.array(weights) @ past), lagged(change, lags), [change[lags:]]


def statistics(y: Floats, params: Params, noise: float) -> Computed:
    """By their keys in `others`; that of all roots is empty."""
    lags, period = lags_allowed(params), params["period"]
    if isinstance(params["lags"], str) and lags:
        columns = [column for part in _columns(y, params, lags) for column in part]
        upper = augmented.sound_triangle(columns, noise)
        lags = best_order(upper, len(columns[0]), params["lags"], lags)
    fixed, sums, past, change = _columns(y, params, lags)
    whole = augmented.sound_triangle([*fixed, *past, *sums, *change], noise)
    upper, precision = whole[-period - 1 :, -period - 1 :], len(change[0]) - len(whole) + 1
    precision /= upper[-1, -1] ** 2

    def last_to_enter(tested: list[int]) -> Floats:
        order = [*(j for j in range(period) if j not in tested), *tested, -1]
        return least_squares.triangle(list(upper[:, order].T))[-1 - len(tested) : -1, -1]

    real = 2 - period % 2
    found = {
        key: float(last_to_enter([j])[0] * math.sqrt(precision))
        for j, key in enumerate(("zero", "nyquist")[:real])
    }
    joint = {f"pair{k + 1}": [real + 2 * k, real + 2 * k + 1] for k in range(pairs_of(period))}
    joint |= {"seasonal": [*range(1, period)], "": [*range(period)]}
    found |= {key: float(np.mean(last_to_enter(j) ** 2) * precision) for key, j in joint.items()}
    return Computed(lags, found)


def _measure(
    data: Data, request: Request, period: int | None, dummies: bool, **given: Any
) -> Finding:
    period, dummies, length = period_of(period, data), flag("dummies", dummies), len(data.y)
    if length < period + limits.MIN_NOBS:
        raise InputError(f"too few observations for period {period}: {length} values")
    given |= {"period": period, "dummies": dummies, "nobs": length - period}
    main = catalogue.find("hegy_all").cell(given)
    main.check()
    params, most = main.params, lags_allowed(main.params)
    used, values = statistics(data.y, params, data.noise[0])
    where = _cycles(period) | {"seasonal": "at every seasonal frequency", "": "at every frequency"}

    def form(key: str) -> Form:
        if key.startswith("pair"):
            cell = catalogue.find("hegy_pair").cell({**params, "pair": key.removeprefix("pair")})
        else:
            cell = catalogue.find(f"hegy_{key or 'all'}").cell(params)
        alternative = f"the series has no unit root {where[key].replace('every', 'some')}"
        return Form(cell, values[key], (f"{UNIT_ROOT} {where[key]}", alternative))

    size = 2 * period + most
    return Finding(
        "HEGY test",
        (UNIT_ROOT, ""),
        {key: form(key) for key in values},
        models.walks([data.y], terms_of(params), [used], period),
        trend=params["trend"],
        nobs=length - period - used,
        lags=used,
        lag_rule=rule_in_words(params, most),
        cost=0.4 * length * size + 0.05 * size**3,
        finish=lambda result: result._as(SeasonalResult, period=period, dummies=dummies),
    )


@declared(Takes.SERIES, Assumes.WALK, _measure, least_length=limits.MIN_NOBS + 2)
def hegy(
    y: Any,
    period: int | None = None,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    dummies: bool = True,
    max_lags: int | None = None,
    alpha: float = 0.05,
    null: str = "simulate",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
) -> SeasonalResult:
    """The test for seasonal unit roots of Hylleberg, Engle, Granger and Yoo (1990).

    Parameters
    ----------
    period : int, optional
        The seasons in a cycle; by default that of the dates.
    lags : int or {"aic", "bic", "t-stat"}
        The lagged seasonal differences, or the rule that chooses them.
    dummies : bool
        Whether each season has a constant of its own.

    Returns
    -------
    SeasonalResult
        The F test of all roots, with each frequency in `others` and the verdict in `unit_roots`.

    Examples
    --------
    >>> y = np.random.default_rng(1).normal(size=120).cumsum()
    >>> mcdist.hegy(y, 4, lags=0).unit_roots
    ['zero']
    """
    return run(hegy, locals())
