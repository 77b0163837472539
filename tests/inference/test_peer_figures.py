"""A few figures from other packages and from printed tables, which need nothing but this checkout.

The data are the Treasury bill rate of the examples, and statsmodels' flow of the Nile (Cobb 1978).
"""

import math

import pandas as pd
import pytest
from statsmodels.datasets import nile

import mcdist
from support import BAR, ROOT

SERIES = {
    "bills": pd.read_csv(ROOT / "examples" / "us_macro.csv").tbilrate.to_numpy(),
    "nile": nile.load_pandas().data.volume.to_numpy(),
}
WITH_TREND = {"trend": "ct", "lags": 4}
THEIR_DRAWS = 2000  # the printed tables rest on a few thousand


@pytest.mark.filterwarnings("ignore::mcdist.McdistWarning")
@pytest.mark.parametrize(
    ("series", "test", "options", "form", "value"),
    [
        # R's urca 1.3.3
        ("bills", "adf", WITH_TREND, "", -2.2897419698),
        ("bills", "adf", WITH_TREND, "phi2", 2.0688326964),
        ("bills", "adf", WITH_TREND, "phi3", 3.0711827276),
        ("bills", "adf", {"lags": 0}, "phi1", 1.8827569584),
        ("bills", "dfgls", WITH_TREND, "", -1.9126483244),
        ("bills", "kpss", WITH_TREND, "", 0.6621018990),
        ("bills", "zivot_andrews", {"model": "level", "lags": 3}, "", -3.6860937520),
        ("bills", "zivot_andrews", {"model": "slope", "lags": 3}, "", -4.8521464519),
        ("bills", "zivot_andrews", {"model": "both", "lags": 3}, "", -5.2258414219),
        # arch 9.0.0
        ("bills", "phillips_perron", WITH_TREND, "", -2.2741033415),
        ("bills", "phillips_perron", WITH_TREND, "rho", -10.7802033634),
        # R's strucchange 1.5
        ("bills", "structural_break", {"lags": 1}, "", 8.7561165510),
        ("nile", "structural_break", {}, "", 75.9297694275),
        ("nile", "structural_break", {}, "exp", 33.7589749564),
        ("nile", "structural_break", {}, "ave", 21.2146667780),
        ("nile", "cusum", {}, "", 2.9517661027),
        ("nile", "cusum", {}, "recursive", 2.0669208889),
        ("nile", "cusum", {"trend": "ct"}, "", 1.5005961993),
    ],
)
def test_a_peers_statistic(series, test, options, form, value):
    result = mcdist.run_test(test, SERIES[series], null="table", **options)
    assert (result.others[form] if form else result).statistic == pytest.approx(value, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "params", "value"),
    [
        ("cips", {"trend": "n", "units": 10, "nobs": 20}, -1.72),  # Pesaran 2007
        ("ips_tbar", {"trend": "c", "units": 5, "nobs": 10}, -2.28),  # Im, Pesaran and Shin 2003
        ("sp_tau", {"nobs": 24}, -3.18),  # Schmidt and Phillips 1992
        ("sp_rho", {"degree": 2, "nobs": 99}, -23.7),
        ("lee_strazicich", {"nobs": 99}, -3.566),  # Lee and Strazicich 2013
        ("fourier_df", {"frequency": 1, "nobs": 99}, -3.81),  # Enders and Lee 2012
        ("kss", {"trend": "n"}, -2.22),  # Kapetanios, Shin and Snell 2003
    ],
)
def test_a_printed_five_percent_point(name, params, value):
    ours = mcdist.distribution(name, replications=20_000, seed=1, **params).cdf(value)
    assert abs(ours - 0.05) < BAR * math.sqrt(0.05 * 0.95 / THEIR_DRAWS)
