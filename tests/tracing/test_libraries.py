"""Research code against its plain calls: libraries' stand-ins, loops and solvers."""
# ruff: noqa: F401, E501 (the expressions use these names, and each is a line)

import importlib

import arch.unitroot as ur
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, signal, stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_breuschpagan
from statsmodels.tsa import stattools as ts
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.tsatools import lagmat

import mcdist
from mcdist.cli.bench import _suite
from mcdist.tracing import libraries
from mcdist.tracing.libraries.pandas.cells import COPIES_ON_WRITE
from traced import paths, route_of

pytestmark = pytest.mark.filterwarnings("ignore")
LENGTH = 60
FITS = [
    "sm.OLS(y, X).fit()",
    "sm.OLS(y, X[:, 1:]).fit(cov_type='HC0')",
    "sm.OLS(s, sm.add_constant(d[['b']])).fit(cov_type='HC2', use_t=True)",
    "sm.WLS(y, X, weights=1 + x**2).fit(cov_type='HC3')",
    "sm.OLS(y, X).fit(cov_type='HAC', cov_kwds={'maxlags': 3})",
    "smf.ols('a ~ b', d.diff()).fit(cov_type='HC1')",
]
OF_A_FIT = """f.params, f.bse, f.tvalues, f.pvalues, f.resid, f.fittedvalues, f.ssr, f.rsquared,
f.rsquared_adj, f.aic, f.bic, f.llf, f.scale, f.nobs, f.df_resid, f.conf_int(0.1), f.cov_params()"""
TRACED = [
    *(f"*(lambda f: ({OF_A_FIT}))({fit})" for fit in FITS),
    *[
        "ts.adfuller(y)[:3]",
        "ts.adfuller(y, 3, 'ct', None)[:2]",
        "ts.adfuller(y, 4, 'n', 't-stat')[:3]",
        "ts.kpss(y, 'ct', 4)[:3]",
        "ts.coint(y, x, maxlag=2)[:2]",
        "ts.acf(y, nlags=5), ts.acf(y, adjusted=True, fft=False, nlags=3)",
        "AutoReg(y, 2, trend='ct').fit().params, AutoReg(y, 1).fit().bse",
        "sm.stats.durbin_watson(y), lagmat(y, 2, trim='both')",
        "acorr_ljungbox(y, lags=[3, 6])",
        "ur.ADF(y, max_lags=3).stat, ur.ADF(y, 1, 'ct').pvalue",
        "ur.DFGLS(y, 2).stat, ur.KPSS(y, 4).stat, 1",
        "ur.VarianceRatio(y, 3).stat, 1",
        "(s.shift(2) * s.diff()).dropna(), s.pct_change().iloc[1:], (d - d.mean()) / d.std()",
        "s.iloc[3:9], d.loc[5:8, 'b'], d.iloc[-1], s[s.index > 50]",
        "pd.concat([s, s.shift(-1)], axis=1).dropna().corr(), d.cov(), s.autocorr(2)",
        "d.diff().sum(), d.shift().var(axis=1).dropna(), s.median(), s.quantile(0.3), s.skew(), s.idxmax()",
        "*(x.iloc[8:] for x in (s.rolling(5).mean(), s.rolling(6, 2).sum(), s.rolling(8).std(), s.rolling(4).max()))",
        "*(x.dropna() for x in (s.expanding(5).mean(), s.diff().expanding(6).var(), s.diff().cumsum())), s.ewm(span=5).mean()",
        "s.groupby(g).mean(), s.groupby(g).diff().dropna(), d.assign(g=g).groupby('g').transform('std')",
        "s.where(s > 0, 0), s.clip(-1, 1), s.shift().fillna(0), np.log(s**2)",
        "sm.OLS(y, X).fit().f_test(np.eye(2)).fvalue, sm.OLS(y, X).fit(cov_type='HC1').f_test(([0, 1], 1)).pvalue",
        "smf.ols('a ~ b + t + I(t**2)', d.assign(t=g)).fit().f_test('b = t, Intercept = 1').fvalue, 1",
        "sm.tsa.filters.hpfilter(y)[0], sm.tsa.filters.hpfilter(s, 14400)[1]",
        "np.fft.irfft(np.fft.rfft(y) * np.fft.rfft(x)), signal.periodogram(y)[1]",
        "signal.fftconvolve(y, x), stats.ttest_1samp(y, 0).pvalue, stats.sem(y)",
        "y[1 + np.argmax(x[:-1]) :].mean(), y[: 1 + np.argmin(x)].sum()",
    ],
]
# These have no rule, or an option that the rule lacks.
PLAIN = [
    "sm.OLS(y, X).fit(cov_type='cluster', cov_kwds={'groups': g}).bse",
    "sm.OLS(y, X).fit(cov_type='HAC', cov_kwds={'maxlags': 2, 'kernel': 'uniform'}).bse",
    "sm.OLS(y, np.column_stack([X, X[:, 1]])).fit().params",
    "sm.OLS(y, X).fit().get_influence().hat_matrix_diag",
    "smf.ols('a ~ I(b**2) + b:a', d).fit().params",
    "het_breuschpagan(y, X)[0], sm.OLS(y, np.column_stack([x > 0, x <= 0]) * 1.0).fit().rsquared",
    "s.rolling(5, center=True, win_type='triang').mean()",
    "s.where(s > 0).ffill().diff().mean(), s[s > 0].shift().sum(), s.round().nunique()",
    "(lambda up: (up.clip(upper=1, inplace=True) is None, up.max(), len(up)))(s[s > s.mean()])",
    "d[s > 99].a.max(), d[s > 0].mean(), (s[s > 0] ** 2).sum(), s[s > 0].std(ddof=0)",
    "s.groupby(s > 0).size().max(), s.sort_values().diff().iloc[5], d.interpolate()",
]
WITH_PANDAS_3 = [
    "ur.PhillipsPerron(y, 3, test_type='rho').stat, 1",  # it writes into a series
    "(lambda up: (up.a.mean(), up['b'].std(), len(up)))(d[d.b > d.b.median()]), s[s > s.mean()].max()",
    "s.diff()[s > s.median()].count(), s.diff()[s > s.median()].var(), d.loc[s > s.mean(), 'b'].sum()",
]
(TRACED if COPIES_ON_WRITE else PLAIN).extend(WITH_PANDAS_3)
SOLVERS = [
    "optimize.minimize_scalar(lambda m: np.sum(np.cosh((y - m) / 9))).x",
    "optimize.minimize_scalar(lambda m: np.sum((y - m) ** 4), bounds=(-2, 2), method='bounded').x",
    "optimize.fminbound(lambda m: np.sum((y - m * x) ** 2), -1, 1)",
    "optimize.brentq(lambda m: np.tanh(y - m).sum(), -99, 99)",
    "optimize.minimize(lambda p: np.mean((y - p[0] - p[1] * x) ** 2), [0, 0]).x",
]
PROGRAM = """
def program(both):
    y, x = both[:, 0], both[:, 1]
    X, g = sm.add_constant(x), np.arange(len(y)) % 4
    d = pd.DataFrame(both, columns=['a', 'b'])
    s = d['a']
    return np.concatenate([np.ravel(np.asarray(each, float)) for each in ({},)])
"""


def awkward():
    """Walks, and walks with ties, with constant stretches, far from zero, and very small."""
    usual = paths(40, 2, LENGTH, 2)
    usual[20:25], usual[25:30] = np.round(usual[20:25]), np.maximum(usual[25:30], -2)
    usual[30:35], usual[35:] = usual[30:35] + 100, usual[35:] * 1e-4
    return usual


def compared(function, sample, rtol=1e-8):
    """The route, and the share of the first twenty series that it left to plain calls."""
    route, left = route_of(function, sample.shape[1] // 2, 2), []
    if route.kind == "traced":
        route.tree.results(sample[:20], lambda some: left.extend(some) or route.plain(some))
        found, expected = route.tree.results(sample, route.plain), route.plain(sample)
        sizes = np.abs(np.nan_to_num(expected, posinf=0, neginf=0)).max(axis=-1, keepdims=True)
        np.testing.assert_allclose(found / sizes, expected / sizes, rtol, rtol / 10)
    return route, len(left) / 20


def program_of(expression):
    scope = dict(globals())
    exec(PROGRAM.format(expression.strip()), scope)
    return scope["program"]


@pytest.mark.parametrize("expression", TRACED, ids=lambda text: text.strip()[-50:])
def test_a_stand_in_gives_what_its_library_gives(expression):
    route, plain_share = compared(program_of(expression), awkward())
    assert route.kind == "traced", route.obstacle
    assert not [
        call.name
        for call in route.tree.root.tape.calls
        if call.is_by_lane and call.name != "interp"
    ]
    assert plain_share <= 0.1


@pytest.mark.parametrize("expression", PLAIN, ids=str.strip)
def test_what_has_no_rule_is_still_right(expression):
    route, _ = compared(program_of(expression), awkward())
    assert route.kind in ("traced", "python")


@pytest.mark.parametrize("expression", SOLVERS, ids=str.strip)
def test_a_solver_agrees_to_its_tolerance(expression):
    route, plain_share = compared(program_of(f"{expression}, 1"), awkward()[:20], 1e-4)
    assert (route.kind, plain_share) == ("traced", 0)


def test_an_unknown_version_gets_plain_calls(monkeypatch):
    import statsmodels

    monkeypatch.setattr(statsmodels, "__version__", "7.0")
    monkeypatch.setattr(libraries, "_module", libraries._module.__wrapped__)
    route, _ = compared(program_of("sm.OLS(y, X).fit().tvalues"), awkward()[:20])
    assert any(call.is_by_lane for call in route.tree.root.tape.calls)


LOOP = """
def program(both):
    y, a, b, n, seen = both[:, 0].copy(), both[9, 0], both[9, 1], 0, []
    {head}
        n += 1
        {first}
        {second}
    {tail}
    return np.array([a, b, n, y.sum(), len(seen)])
"""
HEADS = ["while abs(a - b) > 0.05 and n < 30:", "for i in range(25):", "while n < 3 + abs(b) % 9:"]
STEPS = [
    "a, b = (a + b) / 2, b - (b - a) / 4",
    "y[n] = a = 0.8 * a + y[n - 1] / 9",
    "y = y / 2 + np.sin(a)",
    "if y[n] > a + 2: break",
    "if y[n] < b: continue",
    "if a > 4 + n: return np.array([b, a, n, 0, 0])",
    "seen.append(a)",
    "while abs(a) > 1: a = a / 3",
]


@pytest.mark.parametrize("seed", range(30))
def test_a_random_loop(seed, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    (first, second), tail = rng.choice(STEPS, 2, replace=False), rng.choice(["", "else: b = -b"])
    text = LOOP.format(head=HEADS[seed % 3], first=first, second=second, tail=tail)
    (tmp_path / f"loop_{seed}.py").write_text(f"import numpy as np\n{text}")
    monkeypatch.syspath_prepend(tmp_path)
    function = importlib.import_module(f"loop_{seed}").program
    route, _ = compared(function, paths(1000, 2, 40, seed), 1e-10)
    assert route.kind == "traced" or "seen" in first + second, text


@pytest.mark.parametrize(
    "case",
    importlib.import_module(".research", _suite().__name__).CASES[:-1],
    ids=lambda c: c[0].__name__,
)
def test_the_research_code_of_the_benchmark(case):
    function, nobs, dim, is_walk = case
    route, sample = route_of(function, nobs + 1, dim), paths(20, dim, nobs + 1, 3)
    sample = sample if is_walk else np.random.default_rng(3).normal(size=sample.shape)
    assert route.kind == "traced", route.obstacle
    np.testing.assert_allclose(route.tree.results(sample, route.plain), route.plain(sample), 1e-6)


def test_a_fit_with_no_constant_and_a_series_given_to_scipy():
    expression = "sm.OLS(y, x).fit().f_pvalue, stats.sem(s), stats.skew(s)"
    expression += ", smf.ols('a ~ up', d.assign(up=(d.b > d.b.median()).astype(int))).fit().bse"
    route, _ = compared(program_of(expression), awkward())
    assert not any(call.is_by_lane for call in route.tree.root.tape.calls)


def cochrane_orcutt(both):
    y, x = both[:, 0], sm.add_constant(both[:, 1])
    root, fit = 0.0, sm.OLS(y, x).fit()
    for _ in range(50):
        left = y - x @ fit.params
        root, before = left[1:] @ left[:-1] / (left[:-1] @ left[:-1]), root
        fit = sm.OLS(y[1:] - root * y[:-1], x[1:] - root * x[:-1]).fit(cov_type="HC1")
        if abs(root - before) < 1e-6:
            break
    return np.append(fit.tvalues, root)


def test_a_loop_carries_a_fit():
    route, _ = compared(cochrane_orcutt, awkward()[:20])
    assert (route.tree.tapes, route.detours) == (1, [])


def regimes(both):
    state, flags = np.zeros(len(both), dtype=int), np.ones((len(both), 2), dtype=bool)
    for t in range(1, len(both)):
        state[t] = state[t - 1] if both[t, 0] > both[t - 1, 0] else 1 - state[t - 1]
        flags[t] = both[t] > 0
    return np.array([np.array([0.5, 2.0])[state] @ both[:, 1], flags.sum(), state[-1] // 2])


def test_arrays_of_integers_and_booleans_take_data():
    route, plain_share = compared(regimes, awkward())
    assert (route.tree.tapes, plain_share) == (1, 0)


def test_the_length_of_a_library_s_object_needs_no_tape_of_its_own():
    route, _ = compared(program_of("len(s[s > 0].diff()) / 2, 1"), awkward())
    assert route.tree.tapes == 1


def test_a_plain_call_is_not_made_for_the_spare_lanes_of_a_block(monkeypatch):
    route, _ = compared(program_of("stats.kendalltau(y, x)[0], 1"), awkward()[:20])
    tape, counts = route.tree.root.tape, []
    [call] = tape.calls
    counting = lambda rows, objects: counts.append(len(rows)) or call.function(rows, objects)  # noqa: E731
    monkeypatch.setattr(tape, "calls", [call._replace(function=counting)])
    route.tree.results(awkward()[:3], route.plain)
    assert counts == [3]


def test_explain_names_each_line_of_a_loop_once():
    def by_turns(y):
        total = 0.0
        for lag in (1, 2, 3):
            total += stats.kendalltau(y[lag:], y[:-lag])[0]
            total += stats.hmean(1 + y[lag:] ** 2)
        return total

    assert str(mcdist.explain(mcdist.statistic(by_turns), 30)).count("Called plainly") == 2
