"""A statistic that ignores the level, the slope or the scale does so to its last digits."""

import re

import numpy as np
import pytest

import mcdist
from mcdist import catalogue

OF_THE_LEVEL = [name for name in catalogue.STATISTICS if re.search("intercept|alpha|fixed_b", name)]
NEEDED = {"dim": 2, "rho": 0.5, "fraction": 0.5, "fractions": 0.5, "units": 3}


def moved(e, shift=0.0, scale=1.0, slope=0.0):
    time = np.arange(len(e)).reshape(-1, *[1] * (e.ndim - 1))
    return shift * scale + slope * time + scale * np.cumsum(e, axis=0)


def _moved_at(e, rho, shift=0.0, scale=1.0, slope=0.0):
    return moved(e, shift, scale, slope)


PROCESS = mcdist.process(_moved_at)


def draws(name, **params):
    defaults = catalogue.find(name).defaults
    needed = {key: NEEDED[key] for key in NEEDED if defaults.get(key, 0) is None}
    return mcdist.draw(name, 32, seed=1, workers=1, nobs=60, process=PROCESS, **needed | params)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, each in catalogue.STATISTICS.items()
        if each.takes("process") and name not in (*OF_THE_LEVEL, "ar1_explosive")
    ],
)
def test_level_and_scale(name):
    same = {"bound": "upper"} if "bounds" in name else {}
    usual = draws(name, **same)
    for change in ({"shift": 1e8}, {"scale": 1e12}, {"scale": 1e-12}):
        np.testing.assert_allclose(draws(name, **same, **change), usual, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("name", ["df_tau", "kpss", "dfgls_tau", "eg_tau", "adf", "kpss_test"])
def test_slope(name):
    np.testing.assert_allclose(draws(name, trend="ct", slope=1e6), draws(name, trend="ct"), 1e-4)


def test_a_statistic_of_the_level_refuses_one_that_would_swamp_it():
    assert np.isfinite(draws("df_intercept_t", shift=1e4)).all()
    with pytest.raises(mcdist.McdistError, match="loses its digits"):
        draws("df_intercept_t", shift=1e9)
