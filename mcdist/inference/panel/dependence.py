"""The test of correlation between the units of a panel."""

from typing import Any, Unpack

from mcdist.catalogue import Cell
from mcdist.errors import InputError
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.nulls.request import Common
from mcdist.inference.panel.procedure import PanelTest, normal
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.running import declared
from mcdist.laws.classical import Classical
from mcdist.lookup import Distribution


def _limit(cell: Cell, found: Any) -> Distribution:
    if not found.pairs:
        raise InputError("no two units share two dates")
    if cell.name == "cd_lm":
        return Classical(cell, "the χ² limit", "chi2", found.pairs)
    return normal(cell, found)


_HYPOTHESES = "the units are uncorrelated", "some units are correlated"
_CD = PanelTest("cd", "CD test", _HYPOTHESES, _limit, has_independent_null=True)


@declared(Takes.PANEL, Assumes.NOISE, _CD)
def cd(
    y: Any,
    **common: Unpack[Common],
) -> PanelResult:
    """Pesaran's (2004) test of correlation between units. Give it residuals or changes.

    Returns
    -------
    PanelResult
        Its `others` hold Breusch and Pagan's form, "lm".

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=(30, 8))
    >>> mcdist.panel.cd(y).reject, mcdist.panel.cd(y[:, 1:] + y[:, :1]).reject
    (False, True)
    """
