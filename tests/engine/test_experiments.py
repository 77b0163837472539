"""Experiments on the engine: their numbers, their failures, and their ways of running."""
# ruff: noqa: NPY002 (users draw from the global generator)

import signal
import warnings

import numpy as np
import pytest
from scipy import stats

import mcdist
from mcdist.errors import InputError
from mcdist.store.state import State
from support import assert_identical, assert_near, assert_rate, assert_same_law


def variance(rng, n=10, scale=1.0):
    x = rng.normal(scale=scale, size=n)
    return {"estimate": x.var(), "covers": abs(x.mean()) < 1.96 * scale / np.sqrt(n)}


def fragile(rng, share=0.1):
    u = rng.random()
    if u < share:
        raise ValueError("no convergence")
    return {"u": u, "root": np.sqrt(u - 2 * share)}


GRID = {"n": [5, 20], "scale": [1.0, 2.0]}


def test_the_summary_is_that_of_the_draws():
    table = mcdist.run_experiment(variance, GRID, 20_000, seed=1)
    row = table.summary({"estimate": 1}).query("statistic == 'estimate' and n == 5").iloc[0]
    draws = mcdist.draw(mcdist.experiment(variance), 20_000, seed=1, n=5)["estimate"]
    expected = [draws.mean(), draws.std(), draws.sem(), np.sqrt(np.mean((draws - 1) ** 2)), 0]
    assert list(row[["mean", "sd", "mean_stderr", "rmse", "failures"]]) == pytest.approx(expected)
    assert_near(row["bias"], -1 / 5, row["bias_stderr"])
    assert_near(row["median"], stats.chi2.median(4) / 5, row["median_stderr"])


def test_designs_share_their_random_numbers():
    table = mcdist.run_experiment(variance, GRID, 1000, seed=1)
    means = table.pivot(["statistic", "n"], "scale", "mean").loc["estimate"]
    np.testing.assert_allclose(means[2.0], 4 * means[1.0])


def test_the_standard_errors_cover():
    """n times the estimate is chi-square with n − 1 degrees of freedom."""
    truth = {"mean": 0.9, "bias": -0.1, "rmse": np.sqrt(0.19), "sd": np.sqrt(0.18)}
    own, covered = mcdist.experiment(variance)["estimate"], dict.fromkeys(truth, 0)
    for seed in range(300):
        row = mcdist.run_experiment(own, None, 2000, seed).summary({"estimate": 1}).iloc[0]
        for name, value in truth.items():
            covered[name] += abs(row[name] - value) < 1.645 * row[f"{name}_stderr"]
    assert_rate(np.array(list(covered.values())), 300, 0.9)


def test_an_output_is_a_statistic():
    own = mcdist.experiment(variance)["estimate"]
    found = mcdist.critical_value(own, 0.05, tail="left", n=5, replications=10**5, seed=1)
    assert_rate(stats.chi2.cdf(5 * found, 4) * 10**5, 10**5, 0.05)


def test_a_tolerance_bounds_the_error_of_every_mean():
    table = mcdist.run_experiment(variance, {"n": [5, 20]}, tolerance=0.001, seed=1)
    assert 0.0005 < table.summary()["mean_stderr"].max() <= 0.001


def test_workers_shards_and_an_interruption_change_nothing(monkeypatch, tmp_path):
    config = {"statistics": mcdist.experiment(variance), "grid": GRID}
    config |= {"replications": 3e6, "seed": 1}
    whole, record = mcdist.simulate(config, workers=1), State.record
    tables = [mcdist.simulate(config, workers=3)]
    for shard in (1, 2):
        mcdist.simulate(config, out=f"{shard}.h5", shard=f"{shard}/2")
    tables.append(mcdist.merge(["1.h5", "2.h5"], out="merged.h5"))

    def record_then_stop(state, job, span, counts):
        record(state, job, span, counts)
        if job == 2:
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patched:
        patched.setattr(State, "record", record_then_stop)
        with pytest.raises(KeyboardInterrupt):
            mcdist.simulate(config, out="resumed.h5")
    assert list(tmp_path.glob("resumed*"))
    mcdist.simulate(config, out="resumed.h5")
    for table in (*tables, mcdist.open_table("resumed.h5")):
        assert_identical(table, whole)
        assert table.summary().equals(whole.summary())


def test_failures_are_counted_and_the_first_can_be_replayed():
    with pytest.warns(mcdist.McdistWarning, match="replications failed") as told:
        table = mcdist.run_experiment(fragile, None, 10_000, seed=1)
    with warnings.catch_warnings(action="ignore"):
        rows = table.summary().set_index("statistic")
    assert_rate(rows["failures"].to_numpy(), 10_000, np.array([0.1, 0.2]))
    assert_near(rows.loc["u", "mean"], 0.55, rows.loc["u", "mean_stderr"])
    message = next(str(each.message) for each in told if "replay" in str(each.message))
    call = message[message.index("mcdist.replay") : message.rindex(")") + 1]
    try:
        with np.errstate(invalid="ignore"):
            assert np.isnan(eval(call)["root"])
    except ValueError as error:
        assert str(error) in message  # noqa: PT017


def test_a_run_stops_if_most_fail_and_keeps_what_it_has():
    with pytest.raises(InputError, match=r"most replications fail.*no convergence"):
        mcdist.run_experiment(fragile, {"share": 0.8}, 100_000, seed=1, out="kept.h5")
    with warnings.catch_warnings(action="ignore"):
        row = mcdist.open_table("kept.h5").summary().iloc[0]
    assert_rate(row["failures"], row["replications"], 0.8)


def test_designs_reach_the_function_as_they_are():
    def shaped(rng, law="normal", centred=True, weights=(1, 2), nobs=2):
        x = getattr(rng, law)(size=nobs)
        return np.dot(weights, x) + (0 if centred is True else 10)

    grid = {"law": ["normal", "exponential"], "centred": [True, False], "weights": [(1, 2), (0, 1)]}
    for row in mcdist.run_experiment(shaped, grid, 4000, seed=1).summary().itertuples():
        mean = (row.law == "exponential") * sum(eval(str(row.weights))) + 10 * (not row.centred)
        assert_near(row.mean, mean, row.mean_stderr)


def seeds_globally(rng):
    np.random.seed(1)
    return np.random.normal()


@pytest.mark.parametrize(
    ("function", "grid", "message"),
    [
        (variance, {"scael": [1]}, "scael.*scale"),
        (lambda rng: {"a": 1.0} if rng.random() < 0.5 else {"b": 1.0}, None, "same keys"),
        (lambda rng: {"a": "text"}, None, "'a'.* is a str"),
        (lambda rng: {"a": rng.normal(size=3)}, None, r"shape \(3,\)"),
        (lambda rng: np.random.default_rng().normal(), None, "rng"),
        (lambda rng: np.random.default_rng(1).normal(), None, "rng"),
        (seeds_globally, None, "rng"),
        (lambda rng: 1 / 0, None, "ZeroDivisionError"),
    ],
)
def test_a_mistake_is_named_at_once(function, grid, message):
    with pytest.raises(InputError, match=message):
        mcdist.run_experiment(function, grid, 10**9, seed=1)


def test_heavy_tails_are_warned_of():
    with pytest.warns(mcdist.McdistWarning, match="heavy tails"):
        table = mcdist.run_experiment(lambda rng: rng.normal() / rng.normal(), None, 10_000, seed=1)
    with pytest.warns(mcdist.McdistWarning, match="heavy tails"):
        table.summary()


def test_a_constant_output_has_no_spread():
    grid = {"level": [0.1, -0.037, 0.752, 1e9 / 7]}
    summary = mcdist.run_experiment(lambda rng, level=0.0: level, grid, 10_000, seed=1).summary()
    np.testing.assert_allclose(summary["mean"], grid["level"], rtol=1e-15)
    assert not summary.sd.any()


def test_a_statistic_and_a_process_may_take_the_generator():
    @mcdist.statistic(under="stationary")
    def rank_among_flips(y, rng, B=19):
        return np.sum(rng.choice([-1, 1], (B, len(y))) @ y > y.sum())

    @mcdist.process
    def noisy(e, rng):
        return e + rng.normal(size=len(e))

    ranks = mcdist.draw(rank_among_flips, 20_000, seed=1, nobs=29)
    assert_rate(np.bincount(ranks.astype(int)), 20_000, 1 / 20)
    assert mcdist.replay(rank_among_flips, 21, seed=1, nobs=29) == ranks[21]
    last = mcdist.draw(
        mcdist.statistic(lambda y: y[-1], name="last"), 20_000, seed=1, nobs=10, process=noisy
    )
    assert_same_law(last, np.random.default_rng(1).normal(0, np.sqrt(2), 20_000))
    y = np.random.default_rng(1).normal(1, size=30)
    with pytest.warns(mcdist.McdistWarning, match="some values again and again"):
        assert mcdist.run_test(rank_among_flips, y, null="wild", replications=2000).statistic == 0


def test_a_config_and_the_command_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import mcdist\n@mcdist.experiment\ndef mean(rng, n=4, tag='a'):\n"
        "    return {'50% & x_1': rng.normal(1, size=n).mean()}\n"
    )
    (tmp_path / "run.toml").write_text(
        'include = "mine.py"\nstatistics = "mean"\nreplications = 1e4\nseed = 1\n'
        '[grid]\nn = [4, 16]\ntag = ["=1+1", "$b_"]\n'
    )
    assert cli("simulate run.toml --out run.h5").status == 0
    rows = cli("export run.h5 --format json --rows n,tag --values sd").json()
    assert [row["sd"] for row in rows] == pytest.approx([0.5, 0.5, 0.25, 0.25], rel=0.03)
    latex = cli("export run.h5 --format latex").out
    assert r"\$b\_" in latex
    assert cli("plot run.h5 --out run.png").status == 0
    assert "must go in rows" in cli("export run.h5 --rows n --columns statistic").error()


def test_a_table_for_a_paper():
    table = mcdist.run_experiment(variance, GRID, 10_000, seed=1)
    latex = table.to_latex(["statistic", "n"], "scale", "mean", stderr=True)
    first = table.pivot(["statistic", "n"], "scale", "mean").iloc[0]
    assert f"estimate & $5$ & ${first[1.0]:.2f}$ & ${first[2.0]:.2f}$" in latex
    left, right = table.plot("n", "mean", by="scale", panels="statistic")
    assert [line.get_label() for line in left.lines] == ["scale = 1", "scale = 2"]
    assert right.get_title() == "covers"
    nested = table.pivot(["n", "statistic"], "scale", "mean").index
    assert list(nested[:2]) == [(5, "estimate"), (5, "covers")]
    with pytest.raises(InputError, match="scale must go in rows or in columns"):
        table.pivot("n", "statistic", "mean")
