"""The HEGY test for unit roots at the seasonal frequencies."""

from dataclasses import dataclass, field
from typing import Any, Unpack

from mcdist import catalogue, limits
from mcdist.catalogue.nulls import models
from mcdist.catalogue.seasonal import pairs_of
from mcdist.catalogue.values import flag
from mcdist.errors import InputError
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.dummies import period_of
from mcdist.inference.findings import UNIT_ROOT, Finding, Form, evaluated, terms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared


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


def _measure(
    data: Data, request: Request, period: int | None, dummies: bool, **given: Any
) -> Finding:
    period, dummies, length = period_of(period, data), flag("dummies", dummies), len(data.y)
    if length < period + limits.MIN_NOBS:
        raise InputError(f"too few observations for period {period}: {length} values")
    names = {"": "hegy_all", "zero": "hegy_zero"} | (
        {} if period % 2 else {"nyquist": "hegy_nyquist"}
    )
    on_data = evaluated(
        names | {"seasonal": "hegy_seasonal"}, data, {**given, "period": period, "dummies": dummies}
    )
    forms, params = on_data.forms, on_data.params
    for pair, value in enumerate(on_data.found.pairs, 1):
        forms[f"pair{pair}"] = Form(
            catalogue.find("hegy_pair").cell({**params, "pair": pair}), value
        )
    places = _cycles(period) | {"seasonal": "at every seasonal frequency", "": "at every frequency"}
    for key, where in places.items():
        alternative = f"the series has no unit root {where.replace('every', 'some')}"
        forms[key] = forms.pop(key)._replace(hypotheses=(f"{UNIT_ROOT} {where}", alternative))
    return on_data.finding(
        "HEGY test",
        (UNIT_ROOT, ""),
        models.walks([data.y], terms_of(params), [on_data.lags], period),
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
    **common: Unpack[Common],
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
