"""The exact route to the limit of sup_wald."""

import numpy as np
import pytest

import mcdist
from support import LEVELS, assert_quantiles, outside_csv


def test_every_reference_quantile():
    for row in outside_csv("reference/exact_sup_wald.csv").itertuples():
        law = mcdist.distribution("sup_wald", dim=row.dim, trim=row.trim, exact=True)
        assert law.cdf(row.value) == pytest.approx(row.p, abs=2e-5), row


def test_the_five_percent_point_of_estrella_2003():
    assert mcdist.critical_value("sup_wald", exact=True) == pytest.approx(8.862, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "params"), [("sup_wald", {"dim": 3, "trim": 0.05}), ("bai_perron_next", {"breaks": 2})]
)
def test_the_simulated_limit_has_that_law(name, params):
    exact = mcdist.distribution(name, exact=True, **params).ppf(LEVELS)
    assert_quantiles(mcdist.draw(name, 300_000, seed=1, **params), np.array(exact))
