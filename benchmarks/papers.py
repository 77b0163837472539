"""Statistics from papers, written as for a one-off script. They are here to be timed and traced.

Each takes nobs + 1 values. The formulas follow the papers only loosely.
"""

import math
from typing import Any

import numpy as np
from scipy import linalg, signal, stats


def ols(X: Any, y: Any) -> dict[str, Any]:
    beta, *_ = np.linalg.lstsq(X, y, rcond=None)
    resid = y - X @ beta
    s2 = resid @ resid / (len(y) - X.shape[1])
    se = np.sqrt(s2 * np.diag(np.linalg.inv(X.T @ X)))
    return {"beta": beta, "t": beta / se, "ssr": resid @ resid, "resid": resid}


def modified_range(y: Any, q: int | None = None) -> float:
    """Lo (1991), with Andrews's bandwidth."""
    x, n = y - y.mean(), len(y)
    if q is None:
        rho = np.corrcoef(x[1:], x[:-1])[0, 1]
        q = int((1.5 * n) ** (1 / 3) * abs(2 * rho / (1 - rho**2)) ** (2 / 3))
    variance = x @ x + 2 * sum((1 - j / (q + 1)) * (x[j:] @ x[:-j]) for j in range(1, q + 1))
    return np.ptp(np.cumsum(x)) / math.sqrt(variance)


def log_periodogram(y: Any, power: float = 0.5) -> float:
    """Geweke and Porter-Hudak (1983)."""
    n, m = len(y), int(len(y) ** power)
    periodogram = np.abs(np.fft.fft(y - np.mean(y))) ** 2 / (2 * np.pi * n)
    frequencies = 2 * np.pi * np.arange(1, m + 1) / n
    fit = stats.linregress(
        -np.log(4 * np.sin(frequencies / 2) ** 2), np.log(periodogram[1 : m + 1])
    )
    return fit.slope / fit.stderr


def threshold_f(y: Any) -> float:
    """Enders and Granger (1998), with the threshold among some quantiles."""
    u = signal.detrend(y, type="constant")
    du, lag = np.diff(u), u[:-1]
    best = -np.inf
    for tau in np.quantile(lag, np.linspace(0.15, 0.85, 8)):
        above = (lag >= tau).astype(float)
        ssr = ols(np.c_[above * lag, (1 - above) * lag], du)["ssr"]
        best = max(best, (du @ du - ssr) / 2 / (ssr / (len(du) - 2)))
    return best


def weighted_symmetric(y: Any) -> float:
    """Pantula, Gonzalez-Farias and Fuller (1994)."""
    x, n = y - y.mean(), len(y)
    w = np.arange(n) / n
    denominator = np.sum(x[1:-1] ** 2) + np.sum(x**2) / n
    rho = np.dot(x[1:], x[:-1]) / denominator
    q = np.sum(w[1:] * (x[1:] - rho * x[:-1]) ** 2) + np.sum(
        (1 - w[1:]) * (x[:-1] - rho * x[1:]) ** 2
    )
    return (rho - 1) * np.sqrt(denominator / (q / (n - 2)))


def general_to_specific(y: Any, kmax: int = 4) -> float:
    """Leybourne's (1995) larger of the forward and backward ADF, with Hall's (1994) lags."""

    def adf(x: Any) -> float:
        dx = np.diff(x)
        for k in range(kmax, -1, -1):
            lags = [dx[k - j : -j] for j in range(1, k + 1)]
            t = ols(np.column_stack([x[k:-1], np.ones(len(dx) - k), *lags]), dx[k:])["t"]
            if k == 0 or abs(t[-1]) > 1.645:
                break
        return t[0]

    return max(adf(y), adf(y[::-1]))


def persistence_change(y: Any, trim: float = 0.2) -> float:
    """Kim (2000): the largest ratio of KPSS sums after and before a date."""
    n, ratios = len(y), []
    for k in range(int(trim * n), int((1 - trim) * n) + 1):
        before, after = y[:k] - y[:k].mean(), y[k:] - y[k:].mean()
        ratios.append(np.mean(after.cumsum() ** 2) / (n - k) / (np.mean(before.cumsum() ** 2) / k))
    return np.max(ratios)


def innovational_outlier(y: Any, trim: float = 0.15) -> float:
    """Perron (1997): the t-ratio at the date of the most significant change in level."""
    n = len(y) - 1
    t = np.arange(n)
    best, tau = 0.0, None
    for tb in range(int(trim * n), int((1 - trim) * n)):
        fit = ols(np.column_stack([y[:-1], np.ones(n), t, t > tb, t == tb + 1]), np.diff(y))
        if abs(fit["t"][3]) > best:
            best = abs(fit["t"][3])
            tau = fit["t"][0]
    return tau


def two_mean_shifts(y: Any, trim: float = 0.1) -> float:
    """Clemente, Montañés and Reyes (1998)."""
    n = len(y) - 1
    t, h = np.arange(n), int(trim * n)
    return min(
        ols(np.c_[y[:-1], np.ones(n), t > one, t > two], np.diff(y))["t"][0]
        for one in range(h, n - h)
        for two in range(one + 2, n - h)
    )


def rank_by_eigenvalues(y: Any) -> float:
    """Breitung's (2002) test for a system."""
    u = y - y.mean(axis=0)
    sums = u.cumsum(axis=0)
    return len(y) ** 2 * linalg.eigh(u.T @ u, sums.T @ sums, eigvals_only=True)[:2].sum()


def panel_mean_t(y: Any, maxlag: int = 2) -> float:
    """Im, Pesaran and Shin (2003), with each unit's own lags."""

    def unit(x: Any) -> float:
        dx, fits = np.diff(x), []
        for p in range(maxlag + 1):
            X = np.column_stack([x[maxlag:-1], *(dx[maxlag - j : -j] for j in range(1, p + 1))])
            fit = ols(np.c_[X, np.ones(len(X))], dx[maxlag:])
            fits.append((len(X) * np.log(fit["ssr"]) + p * np.log(len(X)), fit["t"][0]))
        return fits[int(np.argmin([each[0] for each in fits]))][1]

    return np.mean([unit(column) for column in y.T])


def sign_test(y: Any) -> float:
    """Campbell and Dufour (1995), about the recursive mean; and only on the larger changes."""
    centred = y - np.cumsum(y) / np.arange(1, len(y) + 1)
    dy = np.diff(y)
    large = np.abs(dy) > np.median(np.abs(dy))
    products = dy[large] * np.sign(centred[:-1][large])
    return products.sum() / np.sqrt(np.sum(products**2))


def rank_variance_ratio(y: Any, k: int = 5) -> float:
    """Wright (2000), on van der Waerden's scores."""
    r = stats.norm.ppf(stats.rankdata(np.diff(y)) / len(y))
    ratio = np.mean(np.convolve(r, np.ones(k), "valid") ** 2) / k / np.mean(r**2)
    return (ratio - 1) / math.sqrt(2 * (2 * k - 1) * (k - 1) / (3 * k * len(r)))


# The function, nobs, the series, and whether they are walks.
CASES = [
    (modified_range, 200, 1, False),
    (log_periodogram, 200, 1, False),
    (threshold_f, 100, 1, True),
    (weighted_symmetric, 100, 1, True),
    (general_to_specific, 100, 1, True),
    (persistence_change, 100, 1, False),
    (innovational_outlier, 100, 1, True),
    (two_mean_shifts, 60, 1, True),
    (rank_by_eigenvalues, 100, 3, True),
    (panel_mean_t, 50, 10, True),
    (sign_test, 100, 1, True),
    (rank_variance_ratio, 100, 1, True),
]
