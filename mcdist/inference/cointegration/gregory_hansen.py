"""The tests for cointegration with one break or two."""

from functools import partial
from typing import Any, Unpack

from mcdist.catalogue.parameters import PARSERS
from mcdist.catalogue.traced.searches import nearest
from mcdist.catalogue.values import choice, whole
from mcdist.inference.breaks.regressors import check_regimes, columns_of
from mcdist.inference.cointegration.residuals import unrelated_walks
from mcdist.inference.dating import BreakResult, searched
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import NO_COINTEGRATION, Finding, evaluated, terms_of
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Common, Request
from mcdist.inference.running import declared

_FORMS = {"": "tau", "zt": "zt", "za": "rho"}


def _measure(data: Data, request: Request, model: str, breaks: int, **given: Any) -> Finding:
    breaks, model = whole("breaks", breaks, 1, 2), choice("model", model, ("level", "regime"))
    if breaks == 2 and "model" not in request.given:
        model = "regime"
    is_hatemi_j = breaks == 2 and model == "regime"
    given |= {} if is_hatemi_j else {"model": model, "breaks": breaks}
    name = "hatemi_j" if is_hatemi_j else "gregory_hansen"
    terms = terms_of(given, ("c", "ct"))
    residuals, _ = regress(data, terms)
    if model == "regime":
        shortest = nearest(PARSERS["trim"](given["trim"]), len(data.y))
        if shortest > terms + len(data.names) - 1:  # or else the trim itself is refused
            check_regimes(
                *columns_of(data, terms, 0), shortest, data.dates, breaks > 1, 'give model="level"'
            )
    names = {key: f"{name}_{form}" for key, form in _FORMS.items()}
    on_data = evaluated(names, data, given)
    found, params = on_data.found, on_data.params
    what = "level may break" if params.get("model") == "level" else "coefficients may break"
    return on_data.finding(
        "Hatemi-J test" if is_hatemi_j else "Gregory-Hansen test",
        (NO_COINTEGRATION[0], f"the series are cointegrated, in a relation whose {what}"),
        unrelated_walks(data, residuals, terms, found.lags),
        finish=partial(searched, data, found.dates, found.path),
    )


@declared(Takes.REGRESSION, Assumes.UNRELATED_WALKS, _measure, "gh")
def gregory_hansen(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    model: str = "level",
    breaks: int = 1,
    trim: float = 0.15,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> BreakResult:
    """Gregory and Hansen's (1996) test for cointegration with a break; with two, Hatemi-J's (2008).

    Parameters
    ----------
    trend : {"c", "ct"}
        A constant, or a line.
    model : {"level", "regime"}
        Whether the constant breaks, or every coefficient. With two breaks the default is "regime".

    Returns
    -------
    BreakResult
        The least ADF t-ratio and its `dates`, with "zt" and "za" in `others`, and `plot()`.

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> x = rng.normal(size=100).cumsum()
    >>> y = 2 * x + rng.normal(size=100) + 9 * (np.arange(100) >= 40)
    >>> result = mcdist.gregory_hansen(y, x, lags=0, replications=2000)
    >>> result.reject, result.breaks
    (True, [40])
    """
