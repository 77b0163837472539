"""The test of correlation between the units of a panel."""

from dataclasses import replace
from typing import Any

from mcdist.catalogue import Cell
from mcdist.errors import InputError
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.nulls.request import USUAL_SEED, Request
from mcdist.inference.panel.procedure import DESCRIBED, PanelTest, normal
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.panel_inputs import PanelData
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
_CD = PanelTest("cd", "CD test", _HYPOTHESES, _limit, cost=20, has_independent_null=True)


def _measure(data: PanelData, request: Request) -> PanelResult:
    is_balanced = (data.spans == data.spans[0]).all()
    each_pair = 0 if is_balanced else 40 * len(data.units) / len(data.values)
    return replace(_CD, cost=_CD.cost + each_pair)(data, request)


@declared(Takes.PANEL, Assumes.NOISE, _measure, described=DESCRIBED)
def cd(
    y: Any,
    *,
    alpha: float = 0.05,
    null: str = "wild",
    replications: int | None = None,
    seed: int | None = USUAL_SEED,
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
