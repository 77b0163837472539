"""The bounds test on data."""

import itertools

import numpy as np
import pytest
from statsmodels.tsa.ardl import ARDL

import mcdist
from mcdist.inference.cointegration import ardl
from mcdist.inference.inputs import regression_data
from support import MACRO, assert_rate, random_walk

FEW = {"replications": 2000}
X, NOISE = random_walk(80, 1, 2), np.random.default_rng(2).normal(size=80)
Y = 5 + X @ [2, -1] + NOISE


@pytest.mark.parametrize(("trend", "theirs"), [("rc", "c"), ("rct", "ct"), ("n", "n")])
def test_the_long_run_coefficients_are_those_of_the_model_in_levels(trend, theirs):
    y, x = 1000 * Y, X / 100 + 7
    fit = ARDL(y, 2, x, {0: 1, 1: 2}, trend=theirs).fit().params
    terms = len(fit) - 7
    sums = [*fit[:terms][-1:], fit[terms + 2 : terms + 4].sum(), fit[terms + 4 :].sum()]
    ours = mcdist.bounds(y, x, trend, (2, 1, 2), **FEW).coefficients
    assert list(ours.values()) == pytest.approx(sums / (1 - fit[terms : terms + 2].sum()))


@pytest.mark.parametrize("rule", ["aic", "bic"])
def test_the_order_is_the_best_of_all_on_a_common_sample(rule):
    z = np.column_stack([Y + 0.8 * np.roll(X[:, 0], 2), X])
    steps = np.diff(z, axis=0, prepend=0)

    def criterion(order):
        changes = [steps[3 - i : 80 - i, j] for j, q in enumerate(order) for i in range(j == 0, q)]
        design = np.column_stack([np.ones(77), z[2:-1], *changes])
        squares = np.linalg.lstsq(design, steps[3:, 0])[1][0]
        return 77 * np.log(squares) + len(changes) * (2 if rule == "aic" else np.log(77))

    best = min(itertools.product(range(1, 4), range(4), range(4)), key=criterion)
    result = mcdist.bounds(z[:, 0], X, lags=rule, max_lags=2, **FEW)
    assert result.order == best
    assert result.distribution.params["lags"] == rule


def test_the_search_by_series_seldom_misses_the_best_order(monkeypatch):
    samples = [
        regression_data({"y": z[:, 0], "x": z[:, 1:]}, 10)
        for z in random_walk(80, 3, 20, 4).swapaxes(0, 1)
    ]
    best = [ardl.choose_order(data, "c", "aic", 3) for data in samples]
    monkeypatch.setattr(ardl.limits, "MAX_ARDL_ORDERS", 0)
    found = [ardl.choose_order(data, "c", "aic", 3) for data in samples]
    assert sum(one[0] == other[0] for one, other in zip(best, found, strict=True)) >= 17
    assert (best[0][1], found[0][1]) == (True, False)


def test_ten_regressors_are_searched_without_trying_every_order():
    z = random_walk(200, 1, 11)
    with pytest.warns(mcdist.McdistWarning, match="too many orders to choose again"):
        assert "one series at a time" in mcdist.bounds(z[:, 0], z[:, 1:], **FEW).lag_rule


def test_the_three_verdicts_and_the_degenerate_case():
    result = mcdist.bounds(Y, X, lags=0)
    assert (result.verdict, result.reject, result.pvalue) == ("reject", True, result.pvalues[1])
    apart = mcdist.bounds(random_walk(80, 5), X, lags=0)
    low, high = apart.pvalues
    assert low < high
    assert mcdist.bounds(random_walk(80, 5), X, lags=0, alpha=low / 2).verdict == "do not reject"
    between = mcdist.bounds(random_walk(80, 5), X, lags=0, alpha=(low + high) / 2)
    assert "inconclusive" in between.conclusion
    assert not between.reject
    # The changes follow the level of x, so y is I(2) and returns to nothing.
    degenerate = mcdist.bounds((np.roll(X[:, 0], 1) + NOISE).cumsum(), X[:, 0], lags=0)
    assert "degenerate" in degenerate.conclusion


@pytest.mark.long
def test_the_size_is_right_at_each_bound():
    e = np.random.default_rng(1).normal(size=(3000, 50, 3))
    first = mcdist.bounds(e[0, :, 0].cumsum(), e[0, :, 1:], lags=1, replications=400_000)
    for x, side in ((e[:, :, 1:], 0), (e[:, :, 1:].cumsum(axis=1), 1)):
        samples = zip(e[:, :, 0].cumsum(axis=1), x, strict=True)
        fits = [ardl.fit(regression_data({"y": y, "x": x}, 10), "c", (2, 2, 2)) for y, x in samples]
        assert_rate(sum(fit.f > first.critical_bounds[0.05][side] for fit in fits), 3000, 0.05)
        bar = first.others["t"].critical_bounds[0.05][side]
        assert_rate(sum(fit.t < bar for fit in fits), 3000, 0.05)


def test_the_three_nulls_agree_on_plain_data():
    y = random_walk(80, 5)
    found = [mcdist.bounds(y, X, lags=0, null=null) for null in ("simulate", "table", "wild")]
    assert found[1].pvalues == pytest.approx(found[0].pvalues, abs=0.01)
    assert found[2].pvalues == pytest.approx(found[0].pvalues, abs=0.08)


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (X, {"lags": (20, 20, 20)}, r"too few observations for the order \(20, 20, 20\)"),
        (X, {"max_lags": 30}, "too few observations for the order"),
        (X, {"lags": (1, 1)}, "one number for each of 3 series"),
        (X, {"lags": (0, 1, 1)}, "p in an ARDL order"),
        (X, {"lags": "maic"}, "aic or bic"),
        (X, {"trend": "ctt"}, "trend"),
        (np.column_stack([X, X.sum(axis=1)]), {}, "collinear"),
    ],
)
def test_errors(x, options, cause):
    with pytest.raises(mcdist.McdistError, match=cause):
        mcdist.bounds(Y, x, **options)


def test_from_the_command_line(cli):
    words = "test --test bounds --column realcons --column realgdp --log --lags 2,1"
    [result] = cli(words, "--format", "json", MACRO).json()
    assert (result["order"], len(result["others"]["t"]["pvalues"])) == ([2, 1], 2)
    assert "pvalue_if_stationary" in cli(words, "--format", "csv", MACRO).out


def test_the_default_chooses_its_order_in_each_replication():
    walks = random_walk(30, 2, 600, 4).swapaxes(0, 1)
    law = mcdist.bounds(walks[0, :, 0], walks[0, :, 1:]).distribution
    found = [mcdist.bounds(z[:, 0], z[:, 1:], null="table").statistic for z in walks]
    assert_rate(np.sum(law.pvalue(found) < 0.05), len(walks), 0.05)
