"""The further tests' printed tables, where they lie beside the checkout.

Each is judged by our probability at its printed value, against the error of its own draws.
"""

import functools
import math

import pytest

import mcdist
from mcdist import catalogue
from support import BAR, outside_csv

pytestmark = pytest.mark.long
THEIR_DRAWS, OUR_DRAWS = 2000, 20_000  # the sources have a few thousand
# These are listed in docs/accuracy.md.
OFF = {("lee_strazicich", None, "both", "2"), ("gregory_hansen_rho", "ct", "regime", None)}


@functools.cache
def law_of(name, params):
    try:
        return mcdist.distribution(name, **dict(params))
    except LookupError:
        return mcdist.distribution(name, replications=OUR_DRAWS, seed=1, **dict(params))


def compared(name):
    """Each row that is of our null, with our probability."""
    rows = outside_csv("reference/published_further.csv")
    for row in rows[rows.statistic == name].itertuples():
        params = dict(part.split("=") for part in row.params.split(";"))
        is_off = (name, params.get("trend"), params.get("model"), params.get("breaks")) in OFF
        if is_off or "fraction" in params:  # that is a break under the null, of no stated size
            continue
        is_length = params.pop("counts", None) == "length" or name == "lee_strazicich"
        params["nobs"] = row.nobs - is_length * catalogue.find(name).presample(params)
        yield row, law_of(name, tuple(params.items())).cdf(row.value)


@pytest.mark.parametrize(
    "name",
    [
        *("cips", "ips_tbar", "sp_tau", "sp_rho", "lee_strazicich", "fourier_df", "fourier_kpss"),
        *("kss", "gregory_hansen_tau", "gregory_hansen_rho", "shin", "fixed_b_t"),
        "johansen_breaks_trace",
    ],
)
def test_a_printed_table(name):
    found = list(compared(name))
    assert found
    for row, ours in found:
        p = row.probability
        assert abs(ours - p) < BAR * math.sqrt(p * (1 - p) / THEIR_DRAWS), (row, ours)
