"""The `rng` of users' code: its laws against SciPy's, and its lanes against plain calls."""
# ruff: noqa: NPY002 (users draw from the global generator)

import numpy as np
import pytest
from scipy import stats

import mcdist
from support import assert_near, assert_rate

COUNT = 40_000
COVARIANCE = [[1, 0.6], [0.6, 2]]
IN_LANES = {
    "rng.standard_normal(3)[2]": stats.norm(),
    "rng.normal([0, 1], [1, 3])[1]": stats.norm(1, 3),
    "rng.random()": stats.uniform(),
    "rng.uniform(-1, 3, (2, 2))[1, 0]": stats.uniform(-1, 4),
    "rng.integers(3, 10)": stats.randint(3, 10),
    "rng.integers(5, size=2, endpoint=True)[1]": stats.randint(0, 6),
    "rng.choice(np.arange(7.0))": stats.randint(0, 7),
    "rng.choice(3, p=[0.25, 0.5, 0.25])": stats.binom(2, 0.5),
    "np.sum(rng.choice(10, 4, replace=False) < 5)": stats.hypergeom(10, 5, 4),
    "rng.permutation(6)[5]": stats.randint(0, 6),
    "shuffled(rng)[0]": stats.randint(0, 6),
    "rng.binomial(12, 0.3)": stats.binom(12, 0.3),
    "rng.binomial(5, rng.random())": stats.randint(0, 6),
    "rng.standard_t(3)": stats.t(3),
    "rng.chisquare(1)": stats.chi2(1),
    "rng.gamma(0.3, 2)": stats.gamma(0.3, scale=2),
    "rng.gamma(7.5, size=2)[1]": stats.gamma(7.5),
    "rng.exponential(2)": stats.expon(scale=2),
    "rng.lognormal(1, 0.5)": stats.lognorm(0.5, scale=np.e),
    "rng.laplace([0, 1], 2)[1]": stats.laplace(1, 2),
    "rng.standard_cauchy(2)[1]": stats.cauchy(),
    "rng.multivariate_normal([1, 2], COVARIANCE).sum()": stats.norm(3, np.sqrt(4.2)),
    "stats.norm.rvs(1, 2, size=2, random_state=rng)[1]": stats.norm(1, 2),
    "stats.t.rvs(df=4, scale=2, size=2, random_state=rng)[1]": stats.t(4, 0, 2),
    "stats.chi2.rvs(3, loc=-3, size=1, random_state=rng)[0]": stats.chi2(3, -3),
    "stats.uniform.rvs(size=3, random_state=rng)[2]": stats.uniform(),
    "np.random.randn(2)[1]": stats.norm(),
    "np.random.rand()": stats.uniform(),
    "np.random.randint(2, 6)": stats.randint(2, 6),
    "np.random.standard_t(5, 2)[0]": stats.t(5),
    "np.random.choice([0, 1])": stats.bernoulli(0.5),
}
PLAINLY = {
    "rng.poisson(3)": stats.poisson(3),
    "rng.weibull(2)": stats.weibull_min(2),
    "np.random.beta(2, 3)": stats.beta(2, 3),
    "stats.skewnorm.rvs(2, random_state=rng)": stats.skewnorm(2),
}


def shuffled(rng):
    x = np.arange(6.0)
    rng.shuffle(x)
    return x


def twice(call):
    return mcdist.experiment(eval(f"lambda rng: {{'first': {call}, 'second': {call}}}"))


@pytest.mark.filterwarnings("ignore:.*plain Python")
@pytest.mark.parametrize("call", IN_LANES | PLAINLY)
def test_a_law_and_the_independence_of_its_calls_and_replications(call):
    own, law, state = twice(call), (IN_LANES | PLAINLY)[call], np.random.get_state()[1].copy()
    count = COUNT if call in IN_LANES else COUNT // 10
    draws = mcdist.draw(own, count, seed=1).to_numpy(float)
    cuts = np.unique(law.ppf([0.002, 0.02, 0.2, 0.4, 0.6, 0.8, 0.98, 0.998]))
    cuts = cuts[law.cdf(cuts) < 1]
    assert_rate((draws[:, 0, None] <= cuts).sum(axis=0), count, law.cdf(cuts))
    first, second = stats.zscore(stats.rankdata(draws, axis=0)).T
    products = [first * second, *(first[lag:] * first[:-lag] for lag in (1, 16))]
    assert_near([each.mean() for each in products], 0, 1 / np.sqrt(count))
    for row in (0, 17, count - 1):
        assert list(mcdist.replay(own, row, seed=1).values()) == pytest.approx(draws[row], 1e-9)
    explanation = mcdist.explain(own)
    is_in_lanes = explanation.route == "traced" and "Instead" not in str(explanation)
    assert is_in_lanes or call in PLAINLY
    assert np.array_equal(np.random.get_state()[1], state)


def draws_in_one_arm(rng):
    x = rng.normal()
    if x > 0:
        x += rng.exponential()
    return x + rng.normal()


def draws_until(rng):
    total, count = 0.0, 0
    while total < 1:
        total += rng.random()
        count += 1
    return count + rng.random()


def resamples(rng):
    x = rng.normal(size=20)
    return np.std([x[rng.integers(0, 20, 20)].mean() for _ in range(50)])


def stationary_bootstrap(rng):
    x, places = rng.normal(size=10), np.zeros(10, dtype=int)
    for t in range(1, 10):
        places[t] = rng.integers(10) if rng.random() < 0.1 else (places[t - 1] + 1) % 10
    return x[places].mean()


def test_a_remainder_of_zero_is_no_doubtful_tie():
    assert "Plain series" not in str(mcdist.explain(mcdist.experiment(stationary_bootstrap)))


def near_a_pole(rng):
    """Where it is huge, its divisor has few digits left."""
    x = rng.normal(size=30)
    return 1 / ((np.sum(x * x) + x[0] ** 2) - np.dot(x, x)) ** 0.5


def test_an_estimate_near_its_pole_gets_a_plain_call_and_the_rest_stay_fast():
    own = mcdist.experiment(near_a_pole)
    draws = mcdist.draw(own, 100_000, seed=2)["near_a_pole"]
    assert draws.max() == mcdist.replay(own, int(draws.argmax()), seed=2)
    assert mcdist.explain(own).route == "traced"


@pytest.mark.parametrize(
    "function", [draws_in_one_arm, draws_until, resamples, stationary_bootstrap]
)
def test_every_row_is_its_replay(function):
    draws = mcdist.draw(mcdist.experiment(function), 300, seed=2)[function.__name__]
    again = [mcdist.replay(function, row, seed=2) for row in range(300)]
    np.testing.assert_allclose(draws, again, rtol=1e-9)
