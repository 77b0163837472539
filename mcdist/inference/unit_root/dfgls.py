"""The DF-GLS test, with the point-optimal test and those of Ng and Perron."""

from typing import Any

from mcdist.inference import nulls
from mcdist.inference.declaring import Assumes, Takes
from mcdist.inference.findings import Finding, evaluated, forms_of
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import USUAL_REPLICATIONS, Request
from mcdist.inference.results import TestResult
from mcdist.inference.running import declared
from mcdist.inference.unit_root.procedure import against_stationarity, with_belt

_MODIFIED = ("mza", "mzt", "msb", "mpt")


def _measure(data: Data, request: Request, **given: Any) -> Finding:
    on_data = evaluated(forms_of("dfgls", "pt", *_MODIFIED), data, given)
    found = against_stationarity("DF-GLS test", on_data, data)
    for key in found.forms.keys() & _MODIFIED:
        if not nulls.serves(request, found.forms[key].cell, found.nobs):
            del found.forms[key]
    return with_belt(found, data.y)


@declared(Takes.SERIES, Assumes.WALK, _measure, "df_gls")
def dfgls(
    y: Any,
    trend: str = "c",
    lags: int | str = "maic",
    *,
    max_lags: int | None = None,
    cbar: float | None = None,
    alpha: float = 0.05,
    null: str = "table",
    replications: int = USUAL_REPLICATIONS,
    seed: int | None = None,
) -> TestResult:
    """The DF-GLS test of a unit root (Elliott, Rothenberg and Stock 1996).

    Parameters
    ----------
    trend : {"c", "ct"}
        A constant, or a line.
    cbar : float, optional
        The alternative at which to detrend. Any but the usual one needs `null="simulate"`.

    Returns
    -------
    TestResult
        Its `others` hold the point-optimal test "pt", and Ng and Perron's four.

    Examples
    --------
    >>> y = np.random.default_rng(0).normal(size=200).cumsum()
    >>> mcdist.dfgls(y).reject
    False
    """
