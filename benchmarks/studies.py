"""Whole experiments as researchers write them, each of which draws its own data."""
# ruff: noqa: NPY002 (users draw from the global generator)

import numpy as np
import statsmodels.api as sm
from scipy import stats


def weak_instruments(rng, n=100, strength=0.2, instruments=4, endogeneity=0.8):
    z = rng.standard_normal((n, instruments))
    errors = rng.multivariate_normal([0, 0], [[1, endogeneity], [endogeneity, 1]], size=n)
    x = z @ np.full(instruments, strength) + errors[:, 1]
    y = x + errors[:, 0]
    fitted = z @ np.linalg.solve(z.T @ z, z.T @ x)
    slope = fitted @ y / (fitted @ x)
    error = np.sqrt(np.mean((y - slope * x) ** 2) / (fitted @ fitted))
    return {"slope": slope, "covers": abs(slope - 1) < 1.96 * error}


def predictive_regression(rng, T=120, rho=0.95, correlation=-0.9):
    u = np.random.normal(size=T)
    v = correlation * u + np.sqrt(1 - correlation**2) * np.random.normal(size=T)
    x = np.zeros(T + 1)
    for t in range(T):
        x[t + 1] = rho * x[t] + v[t]
    fit = sm.OLS(u, sm.add_constant(x[:-1])).fit()
    return {"slope": fit.params[1], "rejects": fit.pvalues[1] < 0.05}


def robust_errors(rng, n=50, kind="HC1"):
    x = np.exp(rng.normal(size=n))
    y = 1 + x + x * rng.standard_t(5, n)
    low, high = sm.OLS(y, sm.add_constant(x)).fit(cov_type=kind).conf_int()[1]
    return {"covers": low < 1 < high, "length": high - low}


def bootstrap_t(rng, n=40, B=199):
    x = rng.chisquare(3, n)
    ratios = np.empty(B)
    for b in range(B):
        again = rng.choice(x, size=n)
        ratios[b] = (again.mean() - x.mean()) / again.std(ddof=1)
    low, high = x.mean() - np.quantile(ratios, [0.95, 0.05]) * x.std(ddof=1)
    return {"covers": low <= 3 <= high, "length": high - low}


def wild_clusters(rng, clusters=10, size=8, B=99):
    group = np.repeat(np.arange(clusters), size)
    x = rng.normal(size=clusters)[group] + rng.normal(size=clusters * size)
    y = rng.normal(size=clusters)[group] + rng.normal(size=clusters * size)
    x = x - x.mean()

    def t_ratio(y):
        slope = x @ y / (x @ x)
        scores = (x * (y - y.mean() - slope * x)).reshape(clusters, size).sum(axis=1)
        return slope * (x @ x) / np.sqrt(scores @ scores)

    again = [t_ratio((y - y.mean()) * rng.choice([-1, 1], clusters)[group]) for _ in range(B)]
    return np.mean(np.abs(again) >= abs(t_ratio(y)))


def permutation_test(rng, n=20, shift=0.5, B=199):
    pooled = np.concatenate([rng.exponential(size=n) + shift, rng.exponential(size=n)])
    observed, larger = pooled[:n].mean() - pooled[n:].mean(), 0
    for _ in range(B):
        mixed = rng.permutation(pooled)
        if mixed[:n].mean() - mixed[n:].mean() >= observed:
            larger += 1
    return (larger + 1) / (B + 1)


def logit_bias(rng, n=100, slope=1.0):
    x = np.column_stack([np.ones(n), rng.uniform(-2, 2, n)])
    y = rng.binomial(1, 1 / (1 + np.exp(-slope * x[:, 1])))
    estimate = np.zeros(2)
    for _ in range(50):
        p = 1 / (1 + np.exp(-x @ estimate))
        step = np.linalg.solve((x.T * p * (1 - p)) @ x, x.T @ (y - p))
        estimate = estimate + step
        if np.abs(step).max() < 1e-8:
            break
    return {"slope": estimate[1]}


def garch_kurtosis(rng, T=500, alpha=0.1, beta=0.8):
    shocks, variance, returns = rng.standard_normal(T), 1.0, []
    for shock in shocks:
        returns.append(np.sqrt(variance) * shock)
        variance = 1 - alpha - beta + alpha * returns[-1] ** 2 + beta * variance
    return {"kurtosis": stats.kurtosis(returns), "variance": np.var(returns)}


def large_bootstrap(rng):
    return bootstrap_t(rng, n=200, B=999)


def untraceable(rng, n=200):
    """It counts with a dict whose keys are data."""
    counts = {}
    for value in rng.poisson(5, n).tolist():
        counts[str(value)] = counts.get(str(value), 0) + 1
    return max(counts.values()) / n


CASES = [
    weak_instruments,
    predictive_regression,
    robust_errors,
    bootstrap_t,
    wild_clusters,
    permutation_test,
    logit_bias,
    garch_kurtosis,
]
