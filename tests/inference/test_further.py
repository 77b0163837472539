"""The tests with few published values, each against an obvious loop over `lstsq`."""

import itertools

import numpy as np
import pytest
from statsmodels.tsa.stattools import kpss

import mcdist
from support import random_walk

N, QUICK = 48, {"replications": 1000}
Y, X = random_walk(N, 3, 2).T
T = np.arange(1.0, N + 1)
pytestmark = pytest.mark.filterwarnings(
    "ignore:The test statistic is outside", "ignore::FutureWarning"
)


def left(y, *columns):
    x = np.column_stack(columns)
    return y - x @ np.linalg.lstsq(x, y)[0]


def t_of_first(y, *columns):
    x = np.column_stack(columns)
    slopes, e = np.linalg.lstsq(x, y)[0], left(y, *columns)
    return slopes[0] / np.sqrt(e @ e / (len(y) - x.shape[1]) * np.linalg.inv(x.T @ x)[0, 0])


def augmented(change, level, terms, past, lags):
    lagged = [past[lags - j : len(past) - j] for j in range(1, lags + 1)]
    return t_of_first(change[lags:], level[lags:], *(each[lags:] for each in terms), *lagged)


def adf(y, terms, lags):
    return augmented(np.diff(y), y[:-1], [each[1:] for each in terms], np.diff(y), lags)


def lm(y, terms, lags):
    s = np.append(0, left(np.diff(y), *terms).cumsum())
    return augmented(np.diff(y), s[:-1], terms, np.diff(s), lags)


def partial_sums(u, lags):
    return kpss(u, "c", lags)[0]


@pytest.mark.parametrize("lags", [0, 2])
class TestAtFixedLags:
    def test_kss(self, lags):
        x = left(Y, T**0, T)
        expected = augmented(np.diff(x), x[:-1] ** 3, [], np.diff(x), lags)
        assert mcdist.kss(Y, "ct", lags, **QUICK).statistic == pytest.approx(expected)

    def test_schmidt_phillips(self, lags):
        expected = lm(Y, [T[1:] ** 0, T[1:]], lags)
        assert mcdist.schmidt_phillips(Y, 2, lags, **QUICK).statistic == pytest.approx(expected)

    @pytest.mark.parametrize(("model", "breaks"), [("level", 1), ("both", 1), ("both", 2)])
    def test_lee_strazicich(self, lags, model, breaks):
        found, t = {}, T[1:]
        for dates in itertools.combinations(range(5, 44), breaks):
            if breaks == 1 or dates[1] - dates[0] >= 3:
                steps = [t > b for b in dates if model == "both"]
                found[dates] = lm(Y, [t**0, *(t == b + 1 for b in dates), *steps], lags)
        result = mcdist.lee_strazicich(Y, model, lags, breaks=breaks, **QUICK)
        assert result.statistic == pytest.approx(min(found.values()))
        assert tuple(result.breaks) == min(found, key=found.get)

    def test_lumsdaine_papell(self, lags):
        pairs = [(a, b) for a in range(8, 42) for b in range(a + 7, 42)]
        found = [
            adf(Y, [T**0, T, *(b < T for b in pair), *(np.maximum(T - b, 0) for b in pair)], lags)
            for pair in pairs
        ]
        result = mcdist.zivot_andrews(Y, "both", lags, breaks=2, **QUICK)
        assert result.statistic == pytest.approx(min(found))
        assert tuple(result.breaks) == pairs[np.argmin(found)]

    def test_fourier(self, lags):
        terms = {
            k: [T**0, np.sin(2 * np.pi * k * T / N), np.cos(2 * np.pi * k * T / N)]
            for k in range(1, 6)
        }
        result = mcdist.fourier_df(Y, lags=lags, frequency=2, **QUICK)
        assert result.statistic == pytest.approx(adf(Y, terms[2], lags))
        best = min(terms, key=lambda k: np.sum(left(Y, *terms[k]) ** 2))
        result = mcdist.fourier_kpss(Y, lags=lags, **QUICK)
        assert result.frequency == best
        assert result.statistic == pytest.approx(partial_sums(left(Y, *terms[best]), lags))

    @pytest.mark.parametrize(("model", "breaks"), [("level", 1), ("regime", 1), ("regime", 2)])
    def test_gregory_hansen(self, lags, model, breaks):
        found = []
        for dates in itertools.combinations(range(7, 42), breaks):
            if breaks == 1 or dates[1] - dates[0] >= 7:
                slopes = [X * (b < T) for b in dates if model == "regime"]
                found.append(adf(left(Y, T**0, X, *(b < T for b in dates), *slopes), [], lags))
        result = mcdist.gregory_hansen(Y, X, lags=lags, model=model, breaks=breaks, **QUICK)
        assert result.statistic == pytest.approx(min(found))

    def test_shin(self, lags):
        rows, dx = np.arange(2, N - 1), np.diff(X, prepend=np.nan)
        u = left(Y[rows], rows**0, X[rows], dx[rows - 1], dx[rows], dx[rows + 1])
        result = mcdist.shin(Y, X, lags=lags, leads=1, **QUICK)
        assert result.statistic == pytest.approx(partial_sums(u, lags))

    @pytest.mark.parametrize("trend", ["c", "ct"])
    def test_breitung(self, lags, trend):
        panel, top, bottom = random_walk(N, 4, 5), 0.0, 0.0
        for y in panel.T:
            d, past = np.diff(y)[lags:], [np.diff(y)[lags - j : -j] for j in range(1, lags + 1)]
            if trend == "c":
                v = y[lags:-1] - y[lags]
                v, d = (left(each, *past) if lags else each for each in (v, d))
                variance = d @ d / (len(d) - 1)
            else:
                slopes = np.linalg.lstsq(np.column_stack([np.ones(len(d)), *past]), d)[0][1:]
                level = np.convolve(y, np.append(1, -slopes), "valid")
                steps, n = np.diff(level), len(level) - 1
                variance = steps.var(ddof=1)
                d = np.array(
                    [
                        np.sqrt(1 - 1 / (n - t)) * (steps[t] - steps[t + 1 :].mean())
                        for t in range(n - 1)
                    ]
                )
                v = (level - np.linspace(level[0], level[-1], n + 1))[: n - 1]
            top, bottom = top + v @ d / variance, bottom + v @ v / variance
        result = mcdist.panel.breitung(panel, trend, lags, **QUICK)
        assert result.statistic == pytest.approx(top / np.sqrt(bottom))

    def test_kao_and_pedroni(self, lags):
        y, x = random_walk(N, 5, 2, 6).swapaxes(0, 1)
        taus = [adf(left(y[:, i], T**0, x[:, i]), [], lags) for i in range(6)]
        expected = (np.mean(taus) + 2.03) * np.sqrt(6 / 0.66)
        assert mcdist.panel.pedroni(y, x, lags=lags, **QUICK).statistic == pytest.approx(expected)
        e = left(y.ravel(), x.ravel(), np.tile(np.eye(6), (N, 1))).reshape(N, 6)
        t = t_of_first(np.diff(e, axis=0).ravel(), e[:-1].ravel())
        result = mcdist.panel.kao(y, x, lags=lags, **QUICK)
        assert result.others["t"].statistic == pytest.approx(1.25**0.5 * t + (1.875 * 6) ** 0.5)


def test_chow_is_the_f_test():
    e, step = np.diff(Y, prepend=0), T > 20
    whole, parts = left(e, T**0, X), left(e, T**0, X, step, X * step)
    wald = (whole @ whole / (parts @ parts) - 1) * (N - 4)
    result = mcdist.structural_break(e, X, at=20, replications=200_000)
    assert (result.statistic, result.breaks) == (pytest.approx(wald), [20])
    exact = mcdist.structural_break(e, X, at=20, null="table").pvalue
    assert result.pvalue == pytest.approx(exact, abs=4.5 * 0.5 / 200_000**0.5)


@pytest.mark.parametrize("kernel", ["bartlett", "parzen"])
def test_a_chosen_bandwidth_gives_what_that_number_gives(kernel):
    chosen = mcdist.shin(Y, X, kernel=kernel, **QUICK)
    assert chosen.lags > 0
    assert chosen.statistic == pytest.approx(
        mcdist.shin(Y, X, lags=chosen.lags, kernel=kernel, **QUICK).statistic
    )
