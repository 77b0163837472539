"""Each of the catalogue's NumPy definitions: its draws are the plain function of the same paths."""

import math

import numpy as np
import pytest
from scipy import stats

import mcdist
from mcdist import catalogue
from mcdist.catalogue.defined import Defined
from mcdist.catalogue.traced.panel.units import Panel
from mcdist.engine.jobs import lone_job
from mcdist.kernels.families import panel
from mcdist.kernels.families.defined import paths_of
from mcdist.kernels.functions.routes import Route
from mcdist.kernels.paths import sources
from mcdist.laws.tabulated import shipped_law
from support import assert_near

NEEDED, SIZE = {"dim": 2, "units": 3, "fractions": 0.4}, 16
RULES = {"max_lags": {"lags": "aic", "max_lags": 2}, "kernel": {"lags": "newey-west"}}
DEFINED = {
    name: each
    for name, each in catalogue.STATISTICS.items()
    if isinstance(each, Defined) and each.sample != "limit"
}


def plain(cell, key):
    statistic, arguments = cell.statistic, cell.statistic.arguments(cell.params)
    if "units" not in cell.params:
        [(_, paths)] = paths_of(cell).groups(key, range(SIZE))
        found = (statistic.on_data(path.T, cell.params) for path in np.moveaxis(paths[0], 2, 0))
        return [getattr(each, statistic.result) for each in found]
    groups = sources.series_in_lanes(cell, cell.length, panel._built_in(cell, statistic))
    [(_, paths)] = groups(key, range(SIZE))
    values, spans = paths.reshape(1, 3, -1, cell.length, SIZE), np.array([[0, cell.length]] * 3)
    found = (
        statistic.computed_by(Panel(values[..., [i]], spans, shipped_law), **arguments)
        for i in range(SIZE)
    )
    return [getattr(each, statistic.result).item() for each in found]


@pytest.mark.parametrize("name", DEFINED)
def test_the_draws_are_the_definition(name):
    defaults = DEFINED[name].defaults
    params = {key: value for key, value in NEEDED.items() if defaults.get(key, 0) is None}
    if "lags" in defaults:
        params |= next(rule for key, rule in RULES.items() if key in defaults)
    cell = DEFINED[name].cell({**params, "nobs": 36, "ma": -0.5})
    drawn = mcdist.draw(name, SIZE, seed=1, workers=1, **cell.params)
    np.testing.assert_allclose(drawn, plain(cell, lone_job(cell, "auto").key(1)), 1e-8, 1e-9)


@pytest.mark.parametrize(("model", "breaks"), [("both", 1), ("level", 2), ("both", 2)])
@pytest.mark.parametrize("name", ["lee_strazicich", "gregory_hansen_tau"])
def test_the_searches_that_have_kernels_of_their_own(name, model, breaks):
    params = (
        {"model": model}
        if name == "lee_strazicich"
        else {"model": model.replace("both", "regime"), "dim": 3}
    )
    cell = DEFINED[name].cell(
        {**params, "breaks": breaks, "nobs": 36, "lags": "bic", "max_lags": 2, "ma": -0.5}
    )
    drawn = mcdist.draw(name, SIZE, seed=1, workers=1, **cell.params)
    np.testing.assert_allclose(drawn, plain(cell, lone_job(cell, "auto").key(1)), 1e-8)


@pytest.mark.parametrize(
    "name", ["llc", "breitung", "cips", "hadri", "pedroni", "kao", "westerlund"]
)
def test_the_units_functions_are_traced(name, monkeypatch):
    routes = []
    monkeypatch.setattr(panel, "Route", lambda *given: routes.append(Route(*given)) or routes[-1])
    panel._route.cache_clear()
    mcdist.draw(name, SIZE, seed=1, units=2, nobs=31, lags="andrews" if name == "hadri" else "aic")
    assert {(route.kind, route.plain_share) for route in routes} == {("traced", 0)}


def test_the_shipped_limit_of_an_extreme_is_kolmogorovs():
    law, p = mcdist.distribution("ols_cusum"), np.array([0.1, 0.5, 0.9, 0.95, 0.99])
    assert_near(law.ppf(p), stats.kstwobign.ppf(p), law.stderr(p))


@pytest.mark.long
def test_the_errors_of_a_limit_from_three_grids_match_its_spread():
    p = np.array([0.5, 0.95])
    laws = [mcdist.distribution("ols_cusum", replications=20_000, seed=i) for i in range(200)]
    scores = [(law.ppf(p) - stats.kstwobign.ppf(p)) / law.stderr(p) for law in laws]
    assert_near(np.mean(np.square(scores), axis=0), 1, math.sqrt(2 / 200))
