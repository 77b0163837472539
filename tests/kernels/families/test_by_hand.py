"""Each kernel that is written by hand gives what its NumPy definition gives on the same series."""

import numpy as np
import pytest

import mcdist
from mcdist import catalogue
from mcdist.catalogue.limit import Limit
from mcdist.catalogue.sources import Fitted
from mcdist.engine.draws import draw_together

BY_HAND = [
    name
    for name, each in catalogue.STATISTICS.items()
    if each.computed_by and each.family.name not in ("defined", "panel")
]
NEEDED = {"nobs": 60, "dim": 2, "fraction": 0.4}


def always(series):
    """A process with no shocks, which gives this series in every replication."""
    return Fitted("given", series, np.zeros((0, 1, 1)), residuals=np.zeros_like(series))


@pytest.mark.parametrize("lags", [0, 2, "rule"])
@pytest.mark.parametrize("name", BY_HAND)
def test_a_kernel_is_its_definition(name, lags):
    statistic = catalogue.find(name)
    rule = "andrews" if "kernel" in statistic.defaults else "aic"
    rule = 3 if "order" in statistic.defaults else rule  # the bounds kernels take no rule
    cell = statistic.cell_among({**NEEDED, "lags": rule if lags == "rule" else lags})
    is_noise = statistic.alternative == "walk"
    shape = cell.params["nobs"] if is_noise else cell.length, cell.columns
    for seed in range(3):
        errors = np.random.default_rng(seed).normal(size=shape)
        series = errors if is_noise else errors.cumsum(axis=0) - 0.5 * errors
        expected = getattr(statistic.on_data(series, cell.params), statistic.result)
        drawn = draw_together([cell.with_source(always(series))], 1, 2)
        np.testing.assert_allclose(drawn, expected, rtol=1e-8)


def test_data_keep_the_digits_that_moments_lose():
    """A sine is all but its own lags, and moments gave another second digit."""
    noise = 1e-7 * np.random.default_rng(0).normal(size=200)
    x = np.sin(0.3 * np.arange(200)) + noise
    statistic = catalogue.find("kss")
    params = statistic.cell({"trend": "n", "lags": 3, "nobs": 199}).params
    found = statistic.on_data(x[:, None], params)
    change = np.diff(x)
    columns = np.column_stack([change[2:-1], change[1:-2], change[:-3], x[3:-1] ** 3])
    inverse = np.linalg.pinv(columns)
    left = change[3:] - columns @ (inverse @ change[3:])
    error = np.sqrt(left @ left / (len(left) - 4)) * np.linalg.norm(inverse[-1])
    assert found.tau == pytest.approx(inverse[-1] @ change[3:] / error, rel=1e-5)


DEFINED = {
    each.computed_by: name
    for name, each in catalogue.STATISTICS.items()
    if each.family.name == "defined"
}


@pytest.mark.parametrize("name", DEFINED.values())
def test_a_definition_with_no_kernel_is_traced(name):
    """Its plain calls would give the same numbers, so nothing else would notice."""
    statistic = catalogue.find(name)
    needed = {"dim": 2, "fractions": 0.4, "fraction": 0.4, "ratio": 1, "b": 0.8}
    own = {key: needed[key] for key in needed if statistic.defaults.get(key, 0) is None}
    size = {} if isinstance(statistic, Limit) else {"nobs": 40}
    assert mcdist.explain(name, **size, **own).route == "traced"
