"""The tests on data give the right statistics, and p-values that mean what they say."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from arch.covariance import kernel as peers
from arch.unitroot import cointegration
from scipy import stats
from statsmodels.tsa.vector_ar.vecm import select_order

import mcdist
import plain
from reference import TREASURY_BILL
from streams import SEED, SIZE, shocks
from support import MACRO, TRENDS, assert_near, assert_rate, outside_csv, random_walk

DATA = pd.read_csv(MACRO)
GDP, SYSTEM = np.log(DATA.realgdp), np.log(DATA[["realcons", "realgdp", "unemp"]])
KERNELS = ("bartlett", "parzen", "quadratic-spectral")


def form_of(result, form):
    return result.others[form] if form else result


@pytest.mark.parametrize(("test", "trend", "form"), TREASURY_BILL)
def test_reference_statistics(test, trend, form):
    result = getattr(mcdist, test)(DATA.tbilrate, trend, 4)
    assert form_of(result, form).statistic == pytest.approx(TREASURY_BILL[test, trend, form], 1e-9)


@pytest.mark.filterwarnings("ignore:the sample is short")
def test_every_reference_statistic():
    rows = outside_csv("reference/statistics_on_data.csv")
    files = {name: outside_csv(f"data/{name}.csv") for name in set(rows.dataset)}
    tests = {"pp": "phillips_perron", "eg": "engle_granger", "po": "phillips_ouliaris"}
    forms = {"tau": "", "eta": "", "Zt": "", "Za": "rho"}
    for row in rows.itertuples():
        data = files[row.dataset][row.series.split("+")]
        data, wanted = np.log(data) if row.transform == "log" else data, row.statistic_name
        if row.test.startswith("johansen"):
            result = mcdist.johansen(data, ("n", "rc", "c", "rct")[int(row.test[-1]) - 1], row.lags)
            values = {"eig": [0, *result.eigenvalues], "max": result.max_eigen, "tra": result.trace}
            value = values[wanted[:3]][int(wanted[-1])]
        else:
            inputs = [data.iloc[:, 0], data.iloc[:, 1:]][: data.shape[1]]
            result = getattr(mcdist, tests.get(row.test, row.test))(*inputs, row.trend, row.lags)
            value = form_of(result, forms.get(wanted, wanted)).statistic
        assert value == pytest.approx(row.value, abs=1e-7), row


def test_nelson_and_plosser():
    data = outside_csv("data/nporg.csv").drop(columns="year")
    data = np.log(data).assign(bnd=data.bnd)
    lags = dict(zip(data, [1, 1, 1, 5, 2, 3, 1, 3, 2, 1, 1, 0, 2, 2], strict=True))
    assert [name for name in data if mcdist.adf(data[name], "ct", lags[name]).reject] == ["ur"]
    bar = mcdist.critical_value("kpss", trend="ct")
    assert sum(mcdist.kpss(data[name], "ct", 8).statistic > bar for name in data) == 5


@pytest.mark.parametrize("rule", ["aic", "bic", "maic", "t-stat"])
@pytest.mark.parametrize("trend", TRENDS)
def test_lag_rules_compare_on_a_common_sample(rule, trend):
    def criterion(y, lags):
        fit = plain.adf_regression(y, trend, lags, skip=8)
        n, level = len(fit.residuals), plain.detrended(y[8:-1], trend)
        if rule == "t-stat":
            return -lags * (abs(fit.beta[-1] / fit.stderr[-1]) > stats.norm.ppf(0.95))
        modification = fit.beta[0] ** 2 * (level @ level) * n / fit.ssr * (rule == "maic")
        return n * np.log(fit.ssr) + (np.log(n) if rule == "bic" else 2) * (lags + modification)

    for seed in range(10):
        y = np.convolve(random_walk(150, seed), [1, -0.6], "valid")
        best = min(range(9), key=lambda lags, y=y: criterion(y, lags))
        result = mcdist.adf(y, trend, rule, max_lags=8)
        assert (result.lags, result.nobs) == (best, len(y) - 1 - best)
        assert result.statistic == pytest.approx(plain.df_tau(y, trend, best), 1e-9)


def test_the_coefficient_and_point_optimal_forms():
    y = GDP.to_numpy()
    fit = plain.adf_regression(y, "ct", 2)
    expected = len(fit.residuals) * fit.beta[0] / (1 - fit.beta[-2:].sum())
    assert mcdist.adf(y, "ct", 2).others["rho"].statistic == pytest.approx(expected)
    assert mcdist.dfgls(y, "ct", 0).others["pt"].statistic == pytest.approx(
        plain.ers_pt(y, "ct", -13.5)
    )
    assert mcdist.dfgls(y, "ct", 3).statistic == pytest.approx(plain.dfgls_tau(y, "ct", -13.5, 3))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("lags", [0, 6, "newey-west", "andrews"])
def test_long_run_variances(kernel, lags):
    y = np.diff(GDP)
    result, u = mcdist.kpss(y, "c", lags, kernel=kernel), y - y.mean()
    variance = plain.long_run_variance(u, kernel, result.lags)
    assert result.statistic == pytest.approx(np.mean(u.cumsum() ** 2) / len(u) / variance)


@pytest.mark.parametrize("kernel", KERNELS)
def test_bandwidth_rules(kernel):
    y = plain.autoregression(np.random.default_rng(1).standard_normal(500), 0.6)
    peer = dict(zip(KERNELS, [peers.Bartlett, peers.Parzen, peers.QuadraticSpectral], strict=True))
    estimator, u = peer[kernel](y), y - y.mean()
    order, pilot = estimator.bandwidth_scale, int(4 * 5**estimator.rate)
    gamma = np.array([u[j:] @ u[: 500 - j] for j in range(pilot + 1)])
    rho = gamma[1] / (u[:-1] @ u[:-1])
    alphas = {
        "newey-west": (2 * np.arange(pilot + 1) ** order @ gamma / (2 * gamma.sum() - gamma[0]))
        ** 2,
        "andrews": 4 * rho**2 / ((1 - rho**2) ** 2 if order == 1 else (1 - rho) ** 4),
    }
    for rule, alpha in alphas.items():
        expected = int(estimator.kernel_const * (alpha * 500) ** (1 / (2 * order + 1)))
        assert mcdist.kpss(y, lags=rule, kernel=kernel).lags == expected


def test_residual_tests_equal_arch():
    y, x = SYSTEM.realcons, SYSTEM[["realgdp", "unemp"]]
    ours, theirs = (
        mcdist.engle_granger(y, x, "ct", 2),
        cointegration.engle_granger(y, x, "ct", lags=2),
    )
    assert ours.statistic == pytest.approx(theirs.stat)
    assert ours.coefficients["realgdp"] == pytest.approx(-theirs.cointegrating_vector["realgdp"])
    assert ours.coefficients["(constant)"] == pytest.approx(-theirs.cointegrating_vector["const"])
    z = cointegration.phillips_ouliaris(y, x, "c", test_type="Zt", bandwidth=5)
    assert mcdist.phillips_ouliaris(y, x, "c", 5).statistic == pytest.approx(z.stat)


@pytest.mark.parametrize("trend", ["n", "rc", "c", "rct", "ct"])
@pytest.mark.parametrize("lags", [0, 2])
def test_johansen_equals_reduced_rank_regression(trend, lags):
    result = mcdist.johansen(SYSTEM, trend, lags)
    values, vectors = plain.johansen_eigenvalues(SYSTEM.to_numpy(), trend, lags)
    logs = -(len(SYSTEM) - 1 - lags) * np.log(1 - values)
    np.testing.assert_allclose(result.max_eigen, logs, rtol=1e-6)
    np.testing.assert_allclose(result.trace, logs[::-1].cumsum()[::-1], rtol=1e-6)
    np.testing.assert_allclose(result.vectors[:3], (vectors / vectors[0])[:3], rtol=1e-5)


def test_johansen_finds_a_planted_relation_and_chooses_lags_as_statsmodels_does():
    y = random_walk(500, 1, 3)
    y[:, 0] = 2 * y[:, 1] + 7 + np.random.default_rng(2).standard_normal(500)
    result = mcdist.johansen(y, "rc", 0)
    assert result.rank == 1
    for test in ("trace", "max_eigen"):
        rejects = getattr(result, test) > getattr(result, f"{test}_critical_values")[0.05]
        assert rejects.tolist() == (getattr(result, f"{test}_pvalues") < 0.05).tolist()
    assert result.vectors[:, 0] == pytest.approx([1, -2, 0, -7], abs=0.2)
    chosen = select_order(SYSTEM.to_numpy(), 6, "co").aic
    assert mcdist.johansen(SYSTEM, lags="aic", max_lags=6).lags == chosen


@pytest.mark.parametrize(("trend", "power"), [("n", 0), ("rc", 0), ("c", 1), ("rct", 1), ("ct", 2)])
@pytest.mark.long
def test_each_johansen_case_rejects_five_percent_on_data_of_its_kind(trend, power):
    deterministic = (trend != "n") * 5 * np.arange(1.0, 1001)[:, None] ** power
    results = [
        mcdist.johansen(random_walk(1000, i, 2) + deterministic, trend, 0) for i in range(2000)
    ]
    assert_rate(sum(result.trace_pvalues[0] < 0.05 for result in results), 2000, 0.05)
    assert_rate(sum(result.max_eigen_pvalues[0] < 0.05 for result in results), 2000, 0.05)


def assert_uniform(pvalues):
    levels = np.array([0.01, 0.05, 0.1, 0.5, 0.9])
    assert_rate(np.searchsorted(np.sort(pvalues), levels), len(pvalues), levels)


@pytest.mark.long
def test_pvalues_from_the_table_are_uniform_at_25_observations():
    assert_uniform([mcdist.adf(random_walk(26, seed), "ct", 0).pvalue for seed in range(10_000)])


@pytest.mark.long
def test_simulated_pvalues_are_uniform_with_aic_lags_where_the_tables_are_not():
    simulated = mcdist.adf(random_walk(50, 0), null="simulate", replications=400_000, seed=1)
    results = [mcdist.adf(random_walk(50, seed)) for seed in range(10_000)]
    assert_uniform(simulated.distribution.pvalue([result.statistic for result in results]))
    with pytest.raises(AssertionError):
        assert_uniform([result.pvalue for result in results])


@pytest.mark.parametrize(
    ("name", "test", "form"),
    [
        ("adf", mcdist.adf, ""),
        ("adf_phi1", mcdist.adf, "phi1"),
        ("dfgls_pt", mcdist.dfgls, "pt"),
        ("phillips_perron_rho", mcdist.phillips_perron, "rho"),
        ("kpss_test", mcdist.kpss, ""),
    ],
)
def test_one_definition_serves_the_data_and_the_simulation(name, test, form):
    series = [plain.autoregression(e, 1 - 6 / 60) for e in shocks(60)]
    if test is mcdist.kpss:
        series = shocks(60)[:, :-1] - 6 / 60 * shocks(60, 1)[:, 1:].cumsum(axis=1)
    expected = [form_of(test(y), form).statistic for y in series]
    np.testing.assert_allclose(
        mcdist.draw(name, SIZE, seed=SEED, nobs=60, c=-6), expected, rtol=1e-9
    )


def test_a_procedure_with_no_lags_has_its_nominal_size_in_a_study():
    curve = mcdist.power_curve("adf", [0, -10], nobs=40, lags=0, replications=50_000, seed=1)
    assert_near(curve.size, 0.05, curve.size_stderr)
    assert curve.power[1] > 0.2


def test_a_result_says_everything_and_never_contradicts_itself():
    result = mcdist.adf(GDP, "ct")
    for words in ("has a unit root", "a linear trend", "chosen by AIC", "Do not reject", "root: ["):
        assert words in str(result)
    assert result.distribution.params["nobs"] == result.nobs == 202 - result.lags
    for level, value in result.critical_values.items():
        assert result.distribution.pvalue(value) == pytest.approx(level)
    assert json.loads(json.dumps(result.to_dict()))["pvalue"] == result.pvalue
    assert result.root_interval.rho[0] < 1 < result.root_interval.rho[1]
    assert "&lt;b&gt;" in mcdist.adf(GDP.rename("<b>"))._repr_html_()


def test_results_can_cross_between_processes():
    for result in (
        mcdist.adf(GDP),
        mcdist.kpss(GDP, null="simulate", replications=1000, seed=1),
        mcdist.johansen(SYSTEM),
        mcdist.persistence(GDP),
        mcdist.distribution("kpss", exact=True),
        mcdist.power_curve(["df_tau"], -5, exact=True),
    ):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_beyond_the_table_a_result_gives_a_bound():
    result = mcdist.adf(np.diff(random_walk(5000, 1)), lags=0)
    assert result.pvalue_text in ("< 1e-05", "< 1e-06")
    assert result.pvalue > 0


def test_lists_arrays_and_pandas_agree():
    dated = GDP.set_axis(pd.period_range("1959Q1", periods=len(GDP), freq="Q"))
    padded = [math.nan, *GDP, None]
    inputs = (GDP.tolist(), GDP.to_numpy(), GDP.to_frame(), dated[::-1], padded)
    assert {mcdist.adf(y).statistic for y in inputs} == {mcdist.adf(GDP).statistic}
    assert "1 at the start, 1 at the end" in mcdist.adf(padded).notes[0]


def test_persistence():
    changes = plain.autoregression(np.random.default_rng(3).standard_normal(20_000), 0.5)
    y = (changes + 0.2).cumsum()
    result = mcdist.persistence(y, 1, horizon=100)
    assert_near(result.long_run_multiplier, 2, result.long_run_stderr)
    assert_near(result.variance_ratio, 3 - 4 / 100, result.variance_ratio_stderr)
    b = result.coefficients[0]
    np.testing.assert_allclose(
        result.cycle[1:], -b / (1 - b) * (np.diff(y) - result.drift), atol=1e-9
    )
    np.testing.assert_allclose((result.trend + result.cycle)[1:], y[1:], atol=1e-9)
    assert mcdist.persistence(y, "bic").lags == 1


def test_the_modified_tests_correct_their_variance_for_degrees_of_freedom():
    y = random_walk(40, 1)
    quasi = np.append(y[0], y[1:] - (1 - 7 / 40) * y[:-1])
    weights = np.append(1, np.full(39, 7 / 40))
    u = y - weights @ quasi / (weights @ weights)
    variance = np.linalg.lstsq(u[:-1, None], np.diff(u))[1][0] / (39 - 1)
    msb = mcdist.dfgls(y, lags=0).others["msb"].statistic
    assert msb == pytest.approx(np.sqrt(u[:-1] @ u[:-1] / 40**2 / variance))
