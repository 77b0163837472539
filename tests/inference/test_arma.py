"""The null with the data's own autocorrelation, and dummies."""

import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa.arima.model import ARIMA

import mcdist
from mcdist.catalogue.nulls.arma_fit import fit
from mcdist.catalogue.sources import Fitted, Multipliers
from streams import SEED, SIZE, shocks
from support import assert_rate, random_walk

FEW = {"replications": 1000, "seed": 1}


def errors(ar, ma, *shape):
    e = np.random.default_rng(1).normal(size=shape)
    return signal.lfilter([1, *ma], [1, *np.negative(ar)], e)[..., 100:]


@pytest.mark.parametrize(
    ("ar", "ma"), [((), ()), ((0.6,), ()), ((), (-0.5,)), ((0.4, 0.3), ()), ((0.6,), (0.4,))]
)
def test_the_fit_is_near_the_full_likelihoods(ar, ma):
    u = errors(ar, ma, 1100)
    ours, theirs = (
        fit(u, np.ones((1000, 1)), -0.9, 0.98),
        ARIMA(u, order=(len(ar), 0, len(ma))).fit(),
    )
    expected = [*theirs.arparams, *[0] * (2 - len(ar)), *(theirs.maparams if ma else [0])]
    assert [*ours.ar, ours.ma] == pytest.approx(expected, abs=0.05)  # the step of its grid


def test_the_simulated_series_are_signed_residuals_through_the_filter():
    sizes = np.random.default_rng(1).uniform(1, 2, (41, 1))
    filters = {"ar": np.array([[0.4, 0.2]]), "ma": np.array([[-0.3]])}
    model = Fitted(
        "arma",
        0 * sizes,
        np.ones((1, 1, 1)),
        residuals=sizes,
        multipliers=Multipliers.SIGN,
        **filters,
    )
    series = signal.lfilter([1, -0.3], [1, -0.4, -0.2], np.sign(shocks(40)) * sizes.T).cumsum(
        axis=1
    )
    drawn = mcdist.draw("adf", SIZE, seed=SEED, nobs=40, lags=1, process=model)
    np.testing.assert_allclose(drawn, [mcdist.adf(y, lags=1).statistic for y in series], 1e-8)


def test_a_note_points_to_it_and_it_names_its_fit():
    y = errors((), (-0.5,), 300).cumsum()
    assert "--arma" in str(mcdist.phillips_perron(y))
    result = mcdist.phillips_perron(y, null="arma", **FEW)
    assert "MA(1)" in result.notes[0]
    assert result.pvalue > mcdist.phillips_perron(y).pvalue
    assert sum("--arma" in str(mcdist.kpss(e)) for e in errors((), (), 200, 200)) < 10


@pytest.mark.long
@pytest.mark.parametrize("test", [mcdist.phillips_perron, mcdist.kpss])
def test_its_size(test):
    samples = (
        errors((0.8,), (), 600, 200)
        if test is mcdist.kpss
        else errors((), (-0.5,), 600, 200).cumsum(axis=1)
    )
    assert_rate(sum(test(y, null="arma", **FEW).reject for y in samples), 600, 0.05)


def test_a_step_has_no_table_but_seasons_and_pulses_have():
    z, time = random_walk(90, 1, 2), np.arange(90)
    assert "the limit" in str(mcdist.johansen(z, "rc", period=4, fixed=time == 30))
    for options in ({"fixed": time > 30}, {"at": 30}):
        assert "simulations" in str(mcdist.johansen(z, "rc", **options, **FEW))
        with pytest.raises(mcdist.McdistError, match="the table does not apply"):
            mcdist.johansen(z, "rc", null="table", **options)


def test_a_fixed_column_is_not_logged(cli):
    z = np.exp(random_walk(60, 1, 2) / 10)
    np.savetxt("z.csv", np.c_[z, np.arange(60) > 20], delimiter=",", header="y,x,step", comments="")
    [found] = cli(
        "test z.csv --test bounds --fixed step --log --lags 1 --replications 1000 --format json"
    ).json()
    expected = mcdist.bounds(*np.log(z).T, lags=1, fixed=np.arange(60) > 20, **FEW)
    assert found["statistic"] == pytest.approx(expected.statistic)
