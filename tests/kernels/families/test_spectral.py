"""The spectral kernels against the walk, exact values, closed forms and plain twins."""

import math

import numba
import numpy as np
import pytest
from numpy.polynomial import Legendre, legendre
from scipy import stats

import mcdist
import plain
from mcdist import catalogue
from mcdist.engine.draws import draw_job
from mcdist.engine.jobs import combine, lone_job
from mcdist.kernels.paths import walks
from mcdist.kernels.simd.lanes import WIDTH, rows
from mcdist.kernels.simd.matrices import largest_eigenvalue
from streams import SEED, SIZE, seen
from support import LEVELS, TRENDS, assert_near, assert_quantiles, assert_same_law

INF = math.inf


def one_pass(cases, size, method="auto", seed=SEED):
    cells = [catalogue.distribution_cell(name, params) for name, params in cases]
    [job] = combine([lone_job(cell, method) for cell in cells])
    return zip(cells, draw_job(job, seed, size, None), strict=True)


@pytest.mark.parametrize("family", [("df_", "dfgls_tau", "dfgls_rho", "ers_"), ("kpss",)])
@pytest.mark.parametrize(
    "source", [{"nobs": 12}, {"nobs": 60, "c": -8}, {"nobs": 200, "c": 2}, {"nobs": 90, "c": -40}]
)
def test_the_two_routes_agree(family, source):
    cases = [
        (name, {"trend": trend, **source})
        for name, statistic in catalogue.STATISTICS.items()
        if name.startswith(family) and statistic.sample == "any"
        for trend in statistic.trends
    ]
    routes = one_pass(cases, 300_000, "walk", 1), one_pass(cases, 300_000, "spectral", 2)
    for (_, walk), (_, spectral) in zip(*routes, strict=True):
        assert_same_law(walk, spectral)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("df_tau", {"trend": "ctt"}),
        ("df_tau", {"trend": "c", "c": -10, "start": "stationary"}),
        ("df_tau", {"trend": "c", "variance_ratio": 2.5}),
        ("df_rho", {"trend": "ct", "c": -150}),
        ("df_rho", {"trend": "n", "c": 4}),
        ("df_rho", {"trend": "n", "c": -6, "nobs": 80, "start": "stationary"}),
        ("dfgls_tau", {"trend": "ct", "c": -12, "cbar": -5}),
        ("dfgls_rho", {"trend": "c"}),
        ("ers_pt", {"trend": "ct", "c": 1}),
        ("kpss", {"trend": "ctt", "c": 15}),
        ("kpss", {"trend": "n", "c": 5, "nobs": 75}),
    ],
)
def test_draws_have_the_exact_distribution(name, params):
    draws = mcdist.draw(name, 2_000_000, seed=SEED, method="spectral", **params)
    points = np.quantile(mcdist.draw(name, 10_000, seed=SEED + 1, **params), LEVELS)
    assert_quantiles(draws, points, mcdist.distribution(name, exact=True, **params).cdf(points))


@pytest.mark.parametrize(
    ("name", "params", "quantiles"),
    [
        ("wiener_integral", {}, stats.norm.ppf(LEVELS) / math.sqrt(3)),
        ("wiener_ito", {"trend": "n"}, (stats.chi2.ppf(LEVELS, 1) - 1) / 2),
        ("mixed_tau", {"rho2": 0}, stats.norm.ppf(LEVELS)),
        ("johansen_trace", {"trend": "c", "dim": 1}, stats.chi2.ppf(LEVELS, 1)),
        ("johansen_max", {"trend": "ct", "dim": 1}, stats.chi2.ppf(LEVELS, 1)),
    ],
)
def test_closed_forms_in_draws_and_in_the_shipped_tables(name, params, quantiles):
    assert_quantiles(mcdist.draw(name, 1_000_000, seed=SEED, **params), quantiles)
    shipped = mcdist.distribution(name, **params)
    assert_near(shipped.ppf(LEVELS), quantiles, shipped.stderr(LEVELS))


@pytest.fixture(scope="module")
def wiener():
    steps = np.random.default_rng(SEED).standard_normal((20_000, 500)) / math.sqrt(500)
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))


@pytest.mark.parametrize("trend", TRENDS)
def test_wiener_functionals_against_fine_walks(wiener, trend):
    path = plain.detrended(wiener.T, trend).T
    twins = {
        "wiener_square": np.mean(path**2, axis=1),
        # Itô's formula, as the sum itself converges slowly near the bound of −½.
        "wiener_ito": (path[:, -1] ** 2 - path[:, 0] ** 2 - 1) / 2,
    }
    for name, twin in twins.items():
        assert_same_law(mcdist.draw(name, 200_000, seed=SEED, trend=trend), twin)


@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.8])
@pytest.mark.long
def test_cochrane_ratio_against_fine_walks(wiener, fraction):
    draws = mcdist.draw("cochrane_ratio", 1_000_000, seed=SEED, fraction=fraction)
    assert_same_law(draws, plain.cochrane_ratio(wiener, fraction))
    assert_near(draws.mean(), 1, draws.std() / 1000)


def test_mixed_tau_is_its_mixture():
    tau = mcdist.draw("df_tau", 300_000, seed=1, trend="ct")
    mixture = 0.6 * tau + 0.8 * np.random.default_rng(2).standard_normal(len(tau))
    assert_same_law(mcdist.draw("mixed_tau", 300_000, seed=3, trend="ct", rho2=0.36), mixture)


def test_the_limits_of_several_walks_against_long_ones():
    spurious = [(name, {}) for name in catalogue.STATISTICS if name.startswith("spurious")]
    residual = [("eg_tau", {"dim": dim, "trend": trend}) for dim in (2, 3) for trend in TRENDS]
    for cases in (spurious, residual):
        long = one_pass([(name, {**params, "nobs": 2000}) for name, params in cases], 50_000)
        for (_, limit), (_, finite) in zip(one_pass(cases, 200_000), long, strict=True):
            assert_same_law(limit, finite)


def plain_moments(dim, least_terms):
    """For each replication, ∫FF′ and ∫F dW′ with F = (W, 1, r, r²), and W(1), by quadrature."""
    plan = walks.expansion(least_terms)
    count = len(plan.b) - 2
    nodes, mass = legendre.leggauss(count + 2)
    r, mass = (nodes + 1) / 2, mass / 2
    z = np.stack([seen(INF, count, series) for series in range(dim)], axis=1)
    dropped = [
        np.stack([seen(INF, dim, first + series) for series in range(dim)], axis=1)
        for first in (walks.DROPPED_GRAM, walks.DROPPED_AREA)
    ]
    for own, gram_noise, area_noise in zip(z, *dropped, strict=True):
        noise = [Legendre(row * np.sqrt(2 * np.arange(count) + 1), domain=[0, 1]) for row in own]
        f = np.array([each.integ(lbnd=0)(r) for each in noise] + [r**0, r, r**2])
        gram, ito = (f * mass) @ f.T, (f * mass) @ np.array([each(r) for each in noise]).T
        lower, area = np.tril(gram_noise, -1), np.tril(area_noise, -1)
        spread = lower + lower.T + math.sqrt(2) * np.diag(np.diag(gram_noise))
        gram[:dim, :dim] += plan.dropped_mean * np.eye(dim) + plan.dropped_gram * spread
        ito[:dim] += plan.dropped_area * (area - area.T) - np.eye(dim) / 2
        yield gram, ito


def residual_moments(gram, ito, kept, removed):
    fit = np.linalg.solve(gram[np.ix_(removed, removed)], gram[np.ix_(removed, kept)]).T
    return gram[np.ix_(kept, kept)] - fit @ gram[np.ix_(removed, kept)], ito[kept] - fit @ ito[
        removed
    ]


def test_johansen_equals_its_plain_twin():
    most = 7
    moments = list(plain_moments(most, walks.area_terms(most)))
    one, line, square = most, most + 1, most + 2
    cases = [
        (name, {"trend": trend, "dim": dim})
        for name in ("johansen_trace", "johansen_max")
        for trend in catalogue.find(name).trends
        for dim in (1, 2, 3, most)
    ]
    for cell, drawn in one_pass(cases, SIZE):
        w = list(range(cell.params["dim"]))
        kept, removed = {
            "n": (w, []),
            "rc": ([*w, one], []),
            "c": ([*w[:-1], line], [one]),
            "rct": ([*w, line], [one]),
            "ct": ([*w[:-1], square], [one, line]),
        }[cell.params["trend"]]
        expected = []
        for each in moments:
            gram, ito = residual_moments(*each, kept, removed)
            roots = np.linalg.eigvalsh(ito[:, w].T @ np.linalg.solve(gram, ito[:, w]))
            expected.append(roots.sum() if cell.name == "johansen_trace" else roots[-1])
        np.testing.assert_allclose(drawn, expected, rtol=1e-9, atol=1e-9)


@numba.njit
def kernel_eigenvalue(out, matrices, dim, work):
    rows(out)[0] = largest_eigenvalue(rows(matrices), dim, 4, rows(work))


@pytest.mark.parametrize("dim", [1, 2, 4])
def test_the_largest_eigenvalue_also_of_singular_and_zero_matrices(dim):
    factors = np.random.default_rng(1).standard_normal((WIDTH, 4, 4))
    factors[0], factors[1, :, 1:], factors[2] = 0, 0, np.eye(4)
    matrices, out = factors @ factors.transpose(0, 2, 1), np.empty(WIDTH)
    kernel_eigenvalue(out, matrices.transpose(1, 2, 0).copy(), dim, np.zeros((28, WIDTH)))
    np.testing.assert_allclose(out, np.linalg.eigvalsh(matrices[:, :dim, :dim])[:, -1], rtol=1e-7)


def test_the_engle_granger_limit_equals_its_plain_twin():
    most = 5
    moments = list(plain_moments(most, walks.gram_terms(most)))
    cases = [
        (name, {"trend": trend, "dim": dim})
        for name in ("eg_tau", "eg_rho")
        for trend in TRENDS
        for dim in (2, most)
    ]
    for cell, drawn in one_pass(cases, SIZE):
        dim, terms = cell.params["dim"], TRENDS.index(cell.params["trend"])
        expected = []
        for each in moments:
            gram, ito = residual_moments(*each, list(range(dim)), list(range(most, most + terms)))
            k = np.append(-np.linalg.solve(gram[:-1, :-1], gram[:-1, -1]), 1)
            top, bottom = k @ ito[:, :dim] @ k, k @ gram @ k
            expected.append(top / (bottom if cell.name == "eg_rho" else np.sqrt(bottom * (k @ k))))
        np.testing.assert_allclose(drawn, expected, rtol=1e-9, atol=1e-9)
