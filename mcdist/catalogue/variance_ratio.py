"""Cochrane's variance ratio at a horizon that grows with the sample."""

import math

from mcdist.catalogue.routes import spectral_only
from mcdist.catalogue.statistic import Family, Statistic, always_valid

STATISTICS = [
    Statistic(
        "cochrane_ratio",
        Family("variance_ratio", always_valid, spectral_only),
        tail="left",
        defaults={"fraction": None, "nobs": math.inf},
        sample="limit",
        lower_bound=0.0,
        smooth="fraction",
        summary="Variance ratio of a random walk at a fixed fraction b of the sample",
        formula="∫[W(r) − W(r − b) − bW(1)]² dr over [b, 1], divided by b(1 − b)² so that its "
        "mean is 1",
        source="Cochrane 1988; Richardson and Stock 1989",
    )
]
