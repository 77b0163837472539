"""Panel tests of unit roots, and of stationarity."""

import functools
from typing import Any, Unpack

from mcdist.catalogue import Cell
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.nulls.request import USUAL_SEED, Common
from mcdist.inference.panel.procedure import PanelTest, normal
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.running import declared
from mcdist.laws.classical import Classical
from mcdist.laws.drawn import Drawn
from mcdist.lookup import Distribution

_ALL = "every unit has a unit root"
_COMMON, _SOME = (
    (_ALL, "all units are stationary, with one root"),
    (_ALL, "some units are stationary"),
)
_TABLE_VALUES = 3e7  # that are simulated for the table of CIPS


def _ips_limit(cell: Cell, found: Any) -> Distribution:
    moments = (found.mean.item(), found.deviation.item()) if cell.name == "ips_tbar" else ()
    return normal(cell, found, *moments)


def _fisher_limit(cell: Cell, found: Any) -> Distribution:
    units = cell.params["units"]
    if cell.name == "fisher":
        return Classical(cell, "the χ² limit", "chi2", 2 * units)
    if cell.name == "fisher_logit":
        return Classical(cell, "Student's limit", "t", 5 * units + 4)
    return normal(cell, found)


@functools.lru_cache(maxsize=16)
def _cips_table(cell: Cell) -> Distribution:
    """As Pesaran made his: independent walks of the full length, with no lags."""
    from mcdist.engine.draws import draw_together

    plain = cell.changed(lags=0, max_lags="auto")
    size = min(max(int(_TABLE_VALUES / (cell.columns * cell.length)) // 1000 * 1000, 1000), 20_000)
    words = f"{size:,} panels of independent walks"
    return Drawn(plain, words, draw_together([plain], USUAL_SEED, size)[0])


_LLC = PanelTest("llc", "Levin-Lin-Chu test", _COMMON, needs_balance=True)
_BREITUNG = PanelTest("breitung", "Breitung test", _COMMON, needs_balance=True)
_IPS = PanelTest("ips", "Im-Pesaran-Shin test", _SOME, _ips_limit)
_FISHER = PanelTest("fisher", "Fisher test", _SOME, _fisher_limit)
_CIPS = PanelTest(
    "cips",
    "CIPS test",
    _SOME,
    lambda cell, found: _cips_table(cell),
    exact_fit="it fits exactly, or the units' mean is rounding error, as after removing date means",
)
_HADRI = PanelTest(
    "hadri", "Hadri test", ("every unit is stationary", "some units have a unit root")
)


@declared(Takes.PANEL, Assumes.WALK, _LLC)
def llc(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """Levin, Lin and Chu's (2002) test of unit roots in a balanced panel.

    Returns
    -------
    PanelResult
        It rejects where all units are stationary, with one root.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=0)
    >>> [mcdist.panel.llc(each, lags=0).reject for each in (y, np.diff(y, axis=0))]
    [False, True]
    """


@declared(Takes.PANEL, Assumes.WALK, _BREITUNG)
def breitung(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """Breitung's (2000) test of unit roots in a balanced panel.

    Returns
    -------
    PanelResult
        It rejects where all units are stationary, with one root.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=0)
    >>> [mcdist.panel.breitung(each, lags=0).reject for each in (y, np.diff(y, axis=0))]
    [False, True]
    """


@declared(Takes.PANEL, Assumes.WALK, _IPS)
def ips(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """Im, Pesaran and Shin's (2003) test of unit roots, by the units' mean ADF t-ratio.

    Parameters
    ----------
    trend : {"c", "ct"}
        Each unit's own constant, or its own line.

    Returns
    -------
    PanelResult
        Its `others` hold that mean, "tbar".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=0)
    >>> [mcdist.panel.ips(each, lags=0).reject for each in (y, np.diff(y, axis=0))]
    [False, True]
    """


@declared(Takes.PANEL, Assumes.WALK, _FISHER)
def fisher(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """The test of unit roots that combines the units' ADF p-values (Maddala and Wu 1999).

    Returns
    -------
    PanelResult
        Its `others` are Choi's (2001) forms "pm", "z" and "logit".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=0)
    >>> [mcdist.panel.fisher(each, lags=0).reject for each in (y, np.diff(y, axis=0))]
    [False, True]
    """


@declared(Takes.PANEL, Assumes.WALK, _CIPS)
def cips(
    y: Any,
    trend: str = "c",
    lags: int | str = "aic",
    *,
    max_lags: int | None = None,
    **common: Unpack[Common],
) -> PanelResult:
    """Pesaran's (2007) test of unit roots in units that share a factor.

    Returns
    -------
    PanelResult
        Its `others` hold the form with clipped t-ratios, "truncated".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=0)
    >>> [mcdist.panel.cips(each, lags=0).reject for each in (y, np.diff(y, axis=0))]
    [False, True]
    """


@declared(Takes.PANEL, Assumes.NOISE, _HADRI)
def hadri(
    y: Any,
    trend: str = "c",
    lags: int | str = 0,
    *,
    kernel: str = "bartlett",
    **common: Unpack[Common],
) -> PanelResult:
    """Hadri's (2000) test that every unit is stationary, with a variance for each unit.

    Parameters
    ----------
    trend : {"c", "ct"}
        Each unit's own constant, or its own line.
    lags : int or {"andrews", "newey-west"}
        Of each unit's long-run variance, or the rule that chooses them. The bootstrap allows for
        autocorrelation by itself, and keeps more power.

    Returns
    -------
    PanelResult
        It rejects where some units have a unit root.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=0)
    >>> mcdist.panel.hadri(y).reject
    True
    """
