"""Rules in combination give what NumPy or SciPy gives, with no plain call."""

import math

import numpy as np
import pytest
from scipy import linalg, signal, special, stats

import mcdist
from traced import assert_traced

NAMES = {"np": np, "math": math, "linalg": linalg, "signal": signal, "special": special}
NAMES |= {"stats": stats, "mcdist": mcdist}
# X has three columns, y and z are two of them, S is its Gram matrix and t is time.
EXPRESSIONS = """
y**3 - 2 / (1 + y**2) + abs(y) ** 1.5 + abs(y) ** 0.3 + 2**y + abs(y) ** -2 + (-y) ** (t % 3)
np.sign(y) + np.floor(y) + np.ceil(y) + np.trunc(y) + np.round(y, 1) + y // 0.7 + y % 0.7
np.log1p(y * y) + np.expm1(y / 9) + np.tanh(y) + np.sinh(y / 5) + np.cosh(y / 5) + np.cbrt(y)
np.sin(y) + np.cos(30 * y) + np.arctan(y) + special.erf(y) + special.expit(y) + np.log10(y * y)
np.clip(y, -1, 2) + np.maximum(y, z) + np.hypot(y, z) + np.logaddexp(y, z) + np.fmin(y, z)
np.where((y > 0) & ~(z > 1) | (y < -2), y, 3) + (y > z) * 2 + (y >= 0).astype(float)
math.sqrt(S[0, 0]) + math.log(S[1, 1], 3) + math.erf(y[3]) + math.floor(y[4]) + math.pow(2, y[1])
[X.sum(0), X.mean(axis=0), X.var(0, ddof=1), X.std(axis=0), X.max(0), np.ptp(X, 0), X[:4].prod(0)]
[X.argmax(), np.argmin(X[:, 1]), (y > 0).sum(), np.any(y > 5), np.count_nonzero(y > 1), y.min()]
X - X.mean(axis=1, keepdims=True) + X.cumsum(0) + X.cumsum(1) + np.maximum.accumulate(X)
[np.average(y, weights=t), np.linalg.norm(y), np.linalg.norm(S), special.logsumexp(y), S.trace()]
[np.nansum(np.log(y)), sum(y), max(z)]
np.c_[y, np.ones(40), t] + np.column_stack([y, z, t]) + np.roll(X, 2, 0) + np.flipud(X)
np.r_[0, y[1:]] + np.append(y[1:], z[0]) + np.pad(y[2:], 1) + np.tile(y[:20], 2) + np.insert(y[1:], 0, 1)
np.outer(y[:3], z[:3]) + np.diag(S[0]) + np.triu(S) + linalg.toeplitz(y[:3]) + S @ S
[y @ z, y.dot(y), np.inner(y, t), np.vdot(X, X), np.tensordot(X, X), np.sum(y * z)]
np.einsum("ti,tj->ij", X, X) + np.einsum("ti,t,tj", X, y, X) + np.einsum("ii", S) + np.einsum("ij->ji", S)
np.einsum("...i,...i", X, X) + np.einsum("ti,ij,tj->t", X, S, X)
np.kron(S, np.eye(2)) + np.kron(S[:2, :2], S) + np.linalg.matrix_power(S, 2)[0, 1]
np.diff(X, axis=0, prepend=0) + np.diff(X, 2, 0, X[:2])
np.r_[*(f(a, b, m) for f in (np.convolve, np.correlate) for a, b in ((y, z[:4]), (z[:4], y), (y, z), (z[:5], y)) for m in ("full", "same", "valid"))]
np.cov(X.T) + np.corrcoef(X, rowvar=False) + np.cov(y, z)[0, 1] + np.cov(y) + np.corrcoef(y, t)[0, 1]
np.r_[np.polyfit(t, y, 2), np.polyfit(z, y, 1), np.polyval(np.polyfit(t, y, 1), t), np.trapezoid(y)]
np.r_[np.linalg.lstsq(X[:, 1:], y)[:3]]
np.r_[np.linalg.lstsq(np.c_[t, t, t * t], y)[0], linalg.lstsq(X[:, 1:], y)[1], np.linalg.pinv(X)[0]]
np.linalg.inv(S) + np.linalg.pinv(S) + linalg.inv(S + np.triu(S)) + np.linalg.solve(S, X[:3])
[np.linalg.det(S), *np.linalg.slogdet(S), linalg.det(S[:2, :2]), *linalg.solve(S, y[:3])]
np.linalg.cholesky(S) + linalg.cholesky(S) + linalg.cho_solve(linalg.cho_factor(S), X[:3])
np.linalg.solve(np.stack([S, S + np.eye(3)]), X[:6].reshape(2, 3, 3)).ravel()
(lambda q, r: np.r_[q @ (q.T @ t), linalg.solve_triangular(r, q.T @ t)])(*np.linalg.qr(X))
np.r_[np.linalg.eigvalsh(S), np.linalg.svd(X, compute_uv=False), linalg.eigh(S, S + np.eye(3))[0]]
(lambda w, v: v @ np.diag(w**-0.5) @ v.T)(*np.linalg.eigh(S)) + np.linalg.qr(X)[1]
np.sort(np.linalg.eigvals(np.linalg.solve(S, X[:9].T @ X[:9])).real)
(lambda u, s, v: u[:, :1] * s[0] @ v[:1])(*np.linalg.svd(X, full_matrices=False))
np.sort(y) + np.argsort(z) + stats.rankdata(y) + y[np.argsort(z)] + np.sort(X, axis=0)[:, 1]
[np.median(y), *np.median(X, axis=0), *np.quantile(y, [0.1, 0.77]), np.percentile(z, 25), *sorted(y[:3])]
[y[np.argmax(z)], t[np.argmin(y)], *X[np.argmin(z)], *X[:, np.argmax(S[0])][:2], *np.searchsorted(t, y[:2])]
[y[y > z[0] - 99].sum(), (y[z > z.mean()] ** 2).mean(), len(y[y > 0]), y[t > 5].std(), z[y > y.mean()].var()]
[np.flatnonzero(y > y.mean())[0], np.where(y > y.mean())[0][-1], y[np.where(z > z.mean())].max()]
np.linalg.lstsq(X[z > np.median(z)][:, 1:], y[z > np.median(z)])[0]
signal.lfilter([1, 0.3], [1, -0.5, 0.2], y) + signal.lfilter([1], [2, np.tanh(z[0])], y) + signal.detrend(y)
signal.detrend(X, axis=0) + signal.lfilter([1, -1], 1, X, axis=0) + stats.zscore(X)
[*stats.linregress(z, y), stats.linregress(t, y).intercept_stderr, *stats.pearsonr(y, z)]
stats.norm.cdf(y) + stats.norm.pdf(y, 1, 2) + stats.norm.ppf(stats.rankdata(y) / 41) + stats.norm.sf(y)
[stats.skew(y), stats.kurtosis(y), stats.chi2.sf(y @ y / 99, 3), stats.t.cdf(y[0], 5), stats.iqr(y)]
np.r_[np.abs(np.fft.fft(y))[:5], (np.fft.rfft(y) * np.conj(np.fft.rfft(z))).real]
np.r_[mcdist.bridge(y), mcdist.detrend(y, 2), mcdist.integral(X), mcdist.ito(X, X)[0], mcdist.demean(z)]
[min(y[0], y[1], 0), max((y[i], i) for i in range(5))[1], any(v > 1 for v in y[:3]), round(y[5])]
"""  # noqa: E501 (an expression a line)


def defined(body):
    """With no source, as at the plain prompt."""
    names = dict(NAMES)
    head = "def f(X):\n    y, z, t, S = X[:, 0], X[:, 1], np.arange(40.0), X.T @ X\n"
    exec(head + body, names)
    return names["f"]


@pytest.mark.parametrize("expression", EXPRESSIONS.strip().splitlines(), ids=lambda e: e[:40])
def test_a_rule(expression):
    assert_traced(defined(f"    return np.ravel({expression}) * 1.0"), dim=3)


@pytest.mark.parametrize(
    "expression",
    [
        "np.interp(y, t - 20, z) + stats.moment(y, 3)",
        "stats.spearmanr(y, z).statistic + stats.moment(y, 3)",
        "np.linalg.eigvals(np.linalg.solve(S, X[:9].T @ X[:9]))[:1].real + stats.moment(y, 3)",
        "np.linalg.qr(X, 'complete')[1] + stats.moment(y, 3)",
        "np.linalg.lstsq(np.c_[z, 2 * z], y)[0] + stats.moment(y, 3)",
        "np.linalg.lstsq(np.c_[z * 1e-17, t], y)[0] + stats.moment(y, 3)",
        "np.linalg.lstsq(X[:, 1:], y)[3] + stats.moment(y, 3)",
        "stats.rankdata(np.round(y))",
    ],
)
def test_what_no_rule_covers_costs_a_plain_call_of_its_own(expression):
    function = defined(f"    return np.ravel({expression})")
    assert assert_traced(function, dim=3, plain_calls=True).tree.root.tape.calls
