"""Panel tests of cointegration."""

from typing import Any, Unpack

from mcdist.catalogue import Cell
from mcdist.catalogue.traced.panel.westerlund import normal_limits
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.nulls.request import Common
from mcdist.inference.panel.procedure import PanelTest, normal
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.running import declared
from mcdist.lookup import Distribution

_NONE = "no unit is cointegrated"


def _kao_limit(cell: Cell, found: Any) -> Distribution | None:
    return normal(cell, found) if cell.params["trend"] == "c" else None


def _westerlund_limit(cell: Cell, found: Any) -> Distribution:
    moments = normal_limits(*(cell.params[name] for name in ("trend", "dim", "units")))
    return normal(cell, found, *moments[cell.name.partition("_")[2] or "gt"])


_SOME = _NONE, "some units are cointegrated"
_PEDRONI = PanelTest("pedroni", "Pedroni test", _SOME)
_KAO = PanelTest(
    "kao",
    "Kao test",
    (_NONE, "all units are cointegrated, with the same slopes"),
    _kao_limit,
)
_WESTERLUND = PanelTest("westerlund", "Westerlund test", _SOME, _westerlund_limit)


@declared(Takes.PANEL_REGRESSION, Assumes.UNRELATED_WALKS, _PEDRONI)
def pedroni(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """Pedroni's (1999) tests of cointegration, with a regression for each unit.

    Returns
    -------
    PanelResult
        Of the group ADF form. Its `others` are the other six.

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 40, 8))
    >>> x = x.cumsum(axis=0)
    >>> mcdist.panel.pedroni(x + noise, x, lags=0).reject
    True
    """


@declared(Takes.PANEL_REGRESSION, Assumes.UNRELATED_WALKS, _KAO)
def kao(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """Kao's (1999) tests of cointegration, with slopes that all units share.

    Parameters
    ----------
    trend : {"c", "ct"}
        Each unit's own constant, or its own line.
    lags : int or {"aic", "bic"}
        The lagged differences of the pooled regression, or the rule that chooses them.

    Returns
    -------
    PanelResult
        Of the ADF form. Its `others` are "rho", "t", "rho_star" and "t_star".

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 40, 8))
    >>> x = x.cumsum(axis=0)
    >>> mcdist.panel.kao(x + noise, x, lags=0).reject
    True
    """


@declared(Takes.PANEL_REGRESSION, Assumes.UNRELATED_WALKS, _WESTERLUND)
def westerlund(
    y: Any,
    x: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    leads: int = 0,
    window: int = 2,
    **common: Unpack[Common],
) -> PanelResult:
    """Westerlund's (2007) tests of error correction.

    Parameters
    ----------
    leads : int
        Of the regressors' changes.
    window : int
        The lags of the long-run variances in Ga, Pt and Pa.

    Returns
    -------
    PanelResult
        Of Gt. Its `others` are "ga", "pt" and "pa".

    Examples
    --------
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 40, 8))
    >>> x = x.cumsum(axis=0)
    >>> mcdist.panel.westerlund(x + noise, x, lags=0).reject
    True
    """
