"""Random programs, on thousands of paths. The tapes alone must be right: no check mends them."""

import warnings

import numpy as np
import pytest

from traced import paths, route_of

VECTORS = [
    *("{a} + {b}", "{a} * {b}", "{a} - s", "{a} / (1 + {b} ** 2)", "{a}.cumsum()", "{a}[::-1]"),
    *("np.where({a} > s, {b}, 0.5)", "np.sort({a})", "np.tanh({a})", "np.log({a} + 9)", "abs({a})"),
    *("np.roll({a}, 3)", "{a} - X @ np.linalg.solve(X.T @ X, X.T @ {b})", "{a} * (t > 9)"),
    *("np.r_[s, np.diff({a})]", "{a} - np.c_[t, {b}] @ [s, 2.0]", "np.sqrt({a} + 9)", "{a} * 0"),
    *("np.clip({a}, -3, 0.1 * s)", "np.round({a}, 1)", "{a}.astype(float, copy=False)"),
    *("special.erf({a})", "np.interp({a}, t, {b})", "signal.lfilter([1], [1, -0.5], {a})"),
]
SCALARS = [
    *("{a} @ {b}", "{a}.mean()", "{a}.max()", "{a}[7] * s", "np.sum({a} ** 2)", "{a}.std()"),
    *("{a}[np.argmin(z)]", "min(s, {a}[3])", "{a}[: 5 + np.argmax(z[:3])].sum()"),
    *("{a}[5:] @ {b}[:-5]", "{a}[{b} > 4].sum()", "np.sum({a}[z > -6] ** 2) / len(z[z > -6])"),
    *("max(0, s)", "stats.norm.cdf(s)", "stats.skew(z) + s", "float({a}[2] > 3) + s"),
    "stack.pop() if {a}[9] > 6 and len(stack) > 1 else s",
    "noted(stack, s) if z[9] < -6 else {a}[1]",
]
STEPS = [
    *(f"{name} = {each}" for name in "ab" for each in VECTORS),
    *(f"s = {each}" for each in SCALARS * 2),
    *("a[3:9] = s", "b[1:] += {a}[:-1]", "a[z > 0] = 1.0", "b = a[:]", "a *= 0.5"),
    *("np.minimum({b}, 5.0, a)", "picks = a[z > 3]; a[z > 3] = 0.0; s = picks.sum()"),
    *["if z[2] > z[5]: s = s + {a}[0]", "if z[9] > 5: b[4] = s"] * 2,
    *["if z[9] > 6: stack.append(s)", "if z[7] < 6: stack[0] += s"] * 2,
    *["if z[8] > 6: a, b = b, a", "if z[6] > 5: halve(a)", "if z[9] < -5: a.sort()"] * 2,
]
HEAD = """
import numpy as np
from scipy import signal, special, stats

def noted(seen, value):
    seen.append(value)
    return value

def halve(x):
    x /= 2

def f(X):
    y, z, t = X[:, 0].copy(), X[:, 1], np.arange(20.0)
    a, b, s, stack = z + 1, y * t / 20, y[1], [0.5, y[2]]
"""
TAIL = "return np.nan_to_num(np.array([s, a.sum(), b @ y, sum(stack)]), nan=7.0)"


def program(seed, folder):
    """Every other one has its source in a file, and the rest have none."""
    rng, scope = np.random.default_rng(seed), {}
    steps = [
        step.format(a=rng.choice(list("aby")), b=rng.choice(list("aby")))
        for step in rng.choice(STEPS, 7)
    ]
    source = HEAD + "".join(f"    {line}\n" for line in [*steps, TAIL])
    (path := folder / f"program{seed}.py").write_text(source)
    exec(compile(source, str(path) if seed % 2 else "<none>", "exec"), scope)
    return scope["f"], source


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(i, marks=pytest.mark.long) for i in range(30, 400))]
)
def test_a_random_program_gives_what_plain_calls_give(seed, tmp_path):
    function, source = program(seed, tmp_path)
    route, sample = route_of(function, 20, dim=3), paths(2000, 3, 20, 3)
    if not route.tree:
        assert "agree" not in route.obstacle.reason, source
        pytest.skip(route.obstacle.reason)
    with warnings.catch_warnings(action="ignore"):
        plain = np.array([function(path.reshape(3, 20).T.copy()) for path in sample])
    sizes = np.abs(plain) + np.median(np.abs(plain), axis=0) + 1
    gaps = np.abs(route.tree.results(sample, route.plain) - plain)
    assert np.all(gaps <= 1e-9 * sizes), source
