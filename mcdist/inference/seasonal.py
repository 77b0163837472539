"""The HEGY test for unit roots at the seasonal frequencies, and the twin of its kernel."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import PARSERS, Params
from mcdist.catalogue.seasonal import lags_allowed, pairs_of
from mcdist.catalogue.values import flag
from mcdist.errors import InputError
from mcdist.inference import augmented, cautions, least_squares, nulls
from mcdist.inference.inputs import Data, one_series
from mcdist.inference.nulls import USUAL_SEED, Request
from mcdist.inference.results import TestResult, rule_in_words
from mcdist.inference.single import no_random_part
from mcdist.inference.statistics import Computed, terms_of

_SEASONS_IN_A_YEAR = {"half-yearly": 2, "quarterly": 4, "monthly": 12}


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
    change, past = y[period:] - y[:-period], augmented.lagged(y, period, first)
    season = np.arange(first, len(y)) % period
    fixed = least_squares.trend_terms(len(season), terms)
    fixed += [1.0 * (season == s) for s in range((period - 1) * params["dummies"])]
    angles = 2 * np.pi / period * np.arange(1, period + 1)
    weights = [np.ones(period), *([] if period % 2 else [np.cos(angles * period / 2)])]
    weights += [f(k * angles) for k in range(1, pairs_of(period) + 1) for f in (np.cos, np.sin)]
    return fixed, list(np.array(weights) @ past), augmented.lagged(change, lags), [change[lags:]]


def statistics(y: Floats, params: Params, noise: float) -> Computed:
    """By their keys in `others`; that of all roots is empty."""
    lags, period = lags_allowed(params), params["period"]
    if isinstance(params["lags"], str) and lags:
        columns = [column for part in _columns(y, params, lags) for column in part]
        upper = augmented.sound_triangle(columns, noise)
        lags = augmented.best_order(upper, len(columns[0]), params["lags"], lags)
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


def _period(given: Any, data: Data) -> int:
    words, known = data.axis.frequency if data.axis else ("", None)
    if given is None:
        if not known or known < 2:
            why = (
                f"{words} data have no seasons that mcdist knows" if words else "there are no dates"
            )
            raise InputError(f"give the period, such as 4 or 12: {why}")
        return known
    period = PARSERS["period"](given)
    if data.axis and data.axis.is_guess:
        return period
    if words == "annual" or _SEASONS_IN_A_YEAR.get(words, period) != period:
        seasons = "no seasons" if words == "annual" else f"period {known}"
        raise InputError(f"the dates are {words}, with {seasons}, but the period given is {period}")
    return period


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
    y : array_like
        The series, oldest first. A pandas object is checked against its dates.
    period : int, optional
        The seasons in a cycle; by default that of the dates.
    trend : {"n", "c", "ct", "ctt"}
        No deterministic terms, a constant, a line or a quadratic.
    lags : int or {"aic", "bic", "t-stat"}
        The lagged seasonal differences, or the rule that chooses them.
    dummies : bool
        Whether each season has a constant of its own.
    max_lags : int, optional
        The most that a rule may choose; by default Schwert's number.
    alpha : float
        The level of the test.
    null : {"simulate", "wild", "table"}
        Where the p-value comes from: this very regression on Gaussian data; the wild bootstrap,
        which allows the variance to change; or a table.
    replications : int, optional
        By default 100,000, and fewer where those would take long.
    seed : int or None
        Fixed by default, so that a second run gives the same.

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
    request = Request.of(alpha, null, replications, seed)
    values, data = one_series(y, limits.MIN_NOBS + 2)
    period, dummies, length = _period(period, data), flag("dummies", dummies), len(values)
    if length < period + limits.MIN_NOBS:
        raise InputError(f"too few observations for period {period}: {length} values")
    given = {"trend": trend, "period": period, "dummies": dummies, "lags": lags}
    main = catalogue.find("hegy_all").cell({**given, "max_lags": max_lags, "nobs": length - period})
    main.check()
    params, most = main.params, lags_allowed(main.params)
    try:
        used, found = statistics(values, params, data.noise[0])
    except augmented.NoRandomPartError:
        raise no_random_part(data.names[0]) from None
    cells = [
        catalogue.find("hegy_pair").cell({**params, "pair": key[4:]})
        if key.startswith("pair")
        else catalogue.find(f"hegy_{key or 'all'}").cell(params)
        for key in found
    ]
    nobs, size = length - period - used, 2 * period + most
    laws = request.affording(0.4 * length * size + 0.05 * size**3).distributions(
        cells,
        lambda: nulls.wild_walks([values], terms_of(params), [used], period),
        nobs,
        data.notes,
    )
    where = _cycles(period) | {"seasonal": "at every seasonal frequency", "": "at every frequency"}
    by_key = {
        key: TestResult(
            test=f"HEGY test ({key})" if key else "HEGY test",
            series=data.names[0],
            null=f"the series has a unit root {where[key]}",
            alternative=f"the series has no unit root {where[key].replace('every', 'some')}",
            trend=params["trend"],
            lags=used,
            lag_rule=rule_in_words(params, most),
            nobs=nobs,
            statistic=found[key],
            alpha=request.alpha,
            distribution=law,
        )
        for key, law in zip(found, laws, strict=True)
    }
    whole = by_key.pop("")
    if request.null == "table" and isinstance(params["lags"], str):
        data.notes += cautions.on_chosen_lags(length, whole.pvalue, request.alpha)
    whole = replace(whole, others=by_key, notes=tuple(data.notes))
    return SeasonalResult(**vars(whole), period=period, dummies=dummies)
