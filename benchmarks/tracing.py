"""Users' own code, against a plain loop that draws its own series."""

import math
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mcdist

from . import Row, Rows, papers
from .timing import Work, installed, repeated, rounded, seconds_each, sized


def _decorated(function: Callable[..., Any], dim: int, is_walk: bool) -> Any:
    under = "unit root" if is_walk else "stationary"
    return mcdist.statistic(function, dim=dim, under=under, name=f"own_{function.__name__}")


def plain_loop(function: Any, shape: tuple[int, ...], is_walk: bool, seconds: float) -> Work:
    rng = np.random.default_rng(1)

    def once() -> Any:
        shocks = rng.standard_normal(shape)
        return function(shocks.cumsum(axis=0) if is_walk else shocks)

    return repeated(once, math.ceil(seconds / seconds_each({0: (once, 1)}, 1)[0]))


def drawing(statistic: Any, seconds: float, **params: Any) -> Work:
    draw = partial(mcdist.draw, statistic, seed=1, workers=1, **params)
    size = int(seconds / seconds_each({0: (partial(draw, 512), 512)}, 1)[0]) + 16
    if size > 2000:
        size = int(seconds / seconds_each({0: (partial(draw, size), size)}, 1)[0])
    return partial(draw, size), size


def compared(cases: Any, scale: float) -> Rows:
    mcdist.explain(_decorated(papers.weighted_symmetric, 1, True))  # compiles the loop
    gains = []
    for function, nobs, dim, is_walk in cases:
        statistic, started = _decorated(function, dim, is_walk), time.perf_counter()
        mcdist.draw(statistic, 16, seed=1, workers=1, nobs=nobs)
        first = time.perf_counter() - started
        shape = (nobs + 1, dim)[: 1 + (dim > 1)]
        rivals = {"plain": plain_loop(function, shape, is_walk, 0.1 * scale)}
        rivals["ours"] = drawing(statistic, 0.25 * scale, nobs=nobs)
        seconds = seconds_each(rivals, sized(4, scale, 1))
        gains.append(seconds["plain"] / seconds["ours"])
        yield {
            "statistic": function.__name__,
            "nobs": nobs,
            "first_seconds": rounded(first, 2),
            "microseconds": rounded(1e6 * seconds["ours"]),
            "speedup": rounded(gains[-1]),
        }
    yield {"statistic": "geometric mean", "speedup": rounded(np.exp(np.log(gains).mean()))}


def traced(scale: float) -> Rows:
    """One draw of a user's statistic on one core, against a plain loop"""
    yield from compared(papers.CASES[: sized(len(papers.CASES), scale, 2)], scale)


def research(scale: float) -> Rows:
    """The same for research code, with statsmodels, arch, pandas, loops and solvers"""
    if installed("statsmodels") and installed("arch"):
        from .research import CASES

        with warnings.catch_warnings(action="ignore"):  # the libraries' own, at every call
            yield from compared(CASES[: sized(len(CASES), scale, 2)], scale)


def _experiment(function: Any, scale: float) -> Row:
    own, rng, started = mcdist.experiment(function), np.random.default_rng(1), time.perf_counter()
    mcdist.draw(own, 16, seed=1, workers=1)
    first, once = time.perf_counter() - started, partial(function, rng)
    plain = repeated(once, math.ceil(0.1 * scale / seconds_each({0: (once, 1)}, 1)[0]))
    seconds = seconds_each({"plain": plain, "ours": drawing(own, 0.25 * scale)}, sized(4, scale, 1))
    return {
        "experiment": function.__name__,
        "first_seconds": rounded(first, 2),
        "microseconds": rounded(1e6 * seconds["ours"]),
        "speedup": rounded(seconds["plain"] / seconds["ours"]),
    }


def experiments(scale: float) -> Rows:
    """One replication of an experiment on one core, against a plain loop over default_rng"""
    if installed("statsmodels"):
        from . import studies

        mcdist.explain(mcdist.experiment(lambda rng: rng.normal()))  # compiles the loop
        rows = [_experiment(each, scale) for each in studies.CASES[: sized(8, scale, 2)]]
        yield from rows
        yield {"experiment": "median", "speedup": np.median([row["speedup"] for row in rows])}
        with warnings.catch_warnings(action="ignore"):
            yield _experiment(studies.large_bootstrap, scale)
            yield _experiment(studies.untraceable, scale)


def bridge_range(w: Any) -> Any:
    return np.ptp(w - np.linspace(0, 1, len(w)) * w[-1])


def traced_functional(scale: float) -> Rows:
    """A functional on 1,024 steps, against a plain loop"""
    rivals = {"plain": plain_loop(bridge_range, (1025,), True, 0.1 * scale)}
    rivals["mcdist"] = drawing(mcdist.functional(bridge_range), 0.25 * scale)
    seconds = seconds_each(rivals)
    gain = seconds["plain"] / seconds["mcdist"]
    yield {"microseconds": rounded(1e6 * seconds["mcdist"]), "speedup": rounded(gain)}


def trace_growth(scale: float) -> Rows:
    """At ten times the length: how many times the trace's time and memory grow"""
    for function, nobs in ((papers.weighted_symmetric, 1000), (papers.innovational_outlier, 60)):
        found = []
        for length in (sized(nobs, scale, 12), 10 * sized(nobs, scale, 12)):

            def trace(function: Any = function, length: int = length) -> Any:
                return mcdist.draw(mcdist.statistic(function), 1, seed=1, nobs=length)

            seconds = seconds_each({0: (trace, 1)}, 1)[0]
            tracemalloc.start()
            trace()
            found.append((seconds, tracemalloc.get_traced_memory()[1]))
            tracemalloc.stop()
        time_growth, memory_growth = np.divide(found[1], found[0])
        yield {
            "statistic": function.__name__,
            "own_work": 10 if function is papers.weighted_symmetric else 100,
            "time": rounded(time_growth, 2),
            "memory": rounded(memory_growth, 2),
        }


def _in_jax(jnp: Any, vmap: Any) -> dict[Any, Callable[[Any], Any]]:
    """Three of the statistics, written again as JAX needs them."""

    def weighted_symmetric(y: Any) -> Any:
        x, n = y - y.mean(), len(y)
        w, bottom = jnp.arange(1, n) / n, x[1:-1] @ x[1:-1] + x @ x / n
        rho = x[1:] @ x[:-1] / bottom
        q = w @ (x[1:] - rho * x[:-1]) ** 2 + (1 - w) @ (x[:-1] - rho * x[1:]) ** 2
        return (rho - 1) * jnp.sqrt(bottom / (q / (n - 2)))

    def innovational_outlier(y: Any) -> Any:
        n = len(y) - 1
        t, change = jnp.arange(n), jnp.diff(y)

        def ratios(date: Any) -> Any:
            x = jnp.column_stack([y[:-1], jnp.ones(n), t, t > date, t == date + 1])
            inverse = jnp.linalg.inv(x.T @ x)
            slopes = inverse @ (x.T @ change)
            left = change - x @ slopes
            return slopes / jnp.sqrt(left @ left / (n - 5) * jnp.diag(inverse))

        found = vmap(ratios)(jnp.arange(int(0.15 * n), int(0.85 * n)))
        return found[jnp.argmax(jnp.abs(found[:, 3])), 0]

    def rank_by_eigenvalues(y: Any) -> Any:
        u = y - y.mean(axis=0)
        sums = u.cumsum(axis=0)
        root = jnp.linalg.inv(jnp.linalg.cholesky(sums.T @ sums))
        return len(y) ** 2 * jnp.linalg.eigvalsh(root @ u.T @ u @ root.T)[:2].sum()

    return {f.__name__: f for f in (weighted_symmetric, innovational_outlier, rank_by_eigenvalues)}


def jax(scale: float) -> Rows:
    """Microseconds a draw, beside versions for JAX's jit and vmap, which may use every core"""
    for function, nobs, dim, _ in papers.CASES:
        if function.__name__ not in _in_jax(None, None):
            continue
        rivals = {"mcdist": drawing(_decorated(function, dim, True), 0.2 * scale, nobs=nobs)}
        if installed("jax"):
            rivals["jax"] = _jax_work(function, (nobs + 1, dim)[: 1 + (dim > 1)], scale)
        seconds = seconds_each(rivals, sized(4, scale, 1))
        yield {"statistic": function.__name__, **{k: rounded(1e6 * v) for k, v in seconds.items()}}


def _jax_work(function: Any, shape: tuple[int, ...], scale: float) -> Work:
    import jax

    jax.config.update("jax_enable_x64", True)
    own, batch = _in_jax(jax.numpy, jax.vmap)[function.__name__], 256
    check = np.random.default_rng(1).standard_normal(shape).cumsum(axis=0)
    np.testing.assert_allclose(own(check), function(check), rtol=1e-8)
    draw = jax.jit(lambda key: jax.vmap(own)(jax.random.normal(key, (batch, *shape)).cumsum(1)))
    calls, key = sized(20, scale, 1), jax.random.key(1)
    return lambda: [draw(key).block_until_ready() for _ in range(calls)], calls * batch
