"""The estimate that `ar_interval` inverts."""

from mcdist.algebra.augmented import Fit, dickey_fuller
from mcdist.algebra.lags import Lags
from mcdist.arrays import Floats
from mcdist.catalogue.defined import entry
from mcdist.catalogue.procedures import with_trend


def adf_slope(y: Floats, trend: str, lags: Lags) -> Fit:
    return dickey_fuller(y, trend).best_fit(lags)


STATISTICS = [
    entry(
        "adf_slope",
        adf_slope,
        "slope",
        {"trend": "c", "lags": 0, "max_lags": "auto", "nobs": None},
        lags_of=with_trend,
        tail="left",
        sample="finite",
        summary="The sum of an autoregression's coefficients, less one",
        formula="the coefficient of yₜ₋₁ in the augmented Dickey-Fuller regression",
        source="Andrews and Chen 1994",
    )
]
