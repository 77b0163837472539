"""Published tables, where they lie beside the checkout, each as far as it can be trusted."""

import math
import re

import numpy as np
import pytest

import mcdist
from support import assert_rate, outside_csv

pytestmark = pytest.mark.long
DRAWS = 200_000
# The largest gap in probability that a source's draws, rounding and grid allow, by its first word.
# The printed limits of suprema are from coarse grids, which bias several breaks the most.
TRUST = {
    **dict.fromkeys(("Ericsson", "Kripfganz"), 0.001),
    **dict.fromkeys(("Narayan", "statsmodels", "Beaulieu", "Doornik"), 0.005),
    **dict.fromkeys(
        ("Pesaran", "Banerjee", "Hylleberg", "Otero", "Sephton", "Phillips", "arch"), 0.01
    ),
    **dict.fromkeys(("Cheung", "Ng", "Osterwald-Lenum", "Andrews", "Hansen", "Perron"), 0.02),
    **dict.fromkeys(("Zivot", "Phillips,", "exuber"), 0.02),
    "Bai": 0.08,
}
MOMENT_TRUST = 0.025


def regression_law(row):
    """None where the row is of another procedure than ours."""
    extra = dict(re.findall(r"(\w+)=([^;]*)", str(row.extra)))
    if extra.pop("choose_on", "") == "gls" or (row.statistic, row.trend) == ("bounds_t", "ctt"):
        return None
    counts, params = extra.pop("counts", "rows"), {"trend": row.trend, "nobs": row.nobs}
    params |= {key: extra[key] for key in extra.keys() - {"moment", "variance"}}
    params |= {key: getattr(row, key) for key in ("dim", "lags") if str(getattr(row, key)) != "nan"}
    if math.isfinite(row.nobs):
        lags = int(row.lags) if row.lags.isdigit() and not row.statistic.startswith("po") else 0
        params["nobs"] += lags if counts == "rows" else -int(extra.get("period", 1))
    try:
        return mcdist.distribution(row.statistic, **params)
    except mcdist.McdistError:
        return mcdist.distribution(row.statistic, replications=DRAWS, seed=1, **params)


def regression_gap(row, law):
    """In probability; for a moment, in standard deviations or as a share of the variance."""
    if "moment=mean" in str(row.extra):
        return (row.value - law.mean()) / law.std()
    if "moment=var" in str(row.extra):
        return row.value / law.var() - 1
    value, params = row.value, law.params
    if "ssr/rows" in str(row.extra):
        terms = ["n", "c", "ct"].index(row.trend) + 3 * params["dummies"]
        value *= math.sqrt(1 - (4 + terms) / params["nobs"])
    return law.cdf(value) - row.p


def break_law(row):
    keys = {"perron": ("model", "fraction"), "zivot_andrews": ("model", "trim")}.get(
        row.statistic, ("dim", "trim", "breaks") if "bai" in row.statistic else ("dim", "trim")
    )
    if "sadf" in row.statistic:
        return (
            mcdist.distribution(row.statistic, nobs=row.nobs - 1) if row.nobs < math.inf else None
        )
    params = {key: getattr(row, key) for key in keys if str(getattr(row, key)) != "nan"}
    if row.nobs < math.inf:
        params |= {"nobs": row.nobs - 1, "replications": DRAWS // 4, "seed": 1}
    return mcdist.distribution(row.statistic, **params)


def gaps(name):
    rows = outside_csv(f"reference/published_{name}.csv")
    for row in rows.itertuples():
        if name == "breaks" and (law := break_law(row)):
            yield row, law, law.cdf(row.value) - row.p
        elif name == "regressions" and (law := regression_law(row)):
            yield row, law, regression_gap(row, law)


@pytest.mark.parametrize("name", ["regressions", "breaks"])
def test_every_row_that_is_of_our_procedure(name):
    found = list(gaps(name))
    assert len(found) > 250
    for row, _, gap in found:
        if (row.source, row.statistic) == ("arch 9.0", "zivot_andrews") and row.p > 0.1:
            continue  # up to 0.034 off: test_the_median_of_zivot_andrews has a plain simulation
        is_moment = "moment" in str(getattr(row, "extra", ""))
        assert abs(gap) < (MOMENT_TRUST if is_moment else TRUST[row.source.split()[0]]), row


def test_the_median_of_zivot_andrews():
    """arch's table puts it at −3.77031. Least squares on plain walks sides with mcdist."""
    length, size, rng = 2000, 20_000, np.random.default_rng(1)
    basis = np.linalg.qr(np.vander(np.arange(length - 1), 2))[0]
    steps = 1.0 * (np.arange(length - 1)[:, None] >= np.arange(300, 1700))
    steps -= basis @ (basis.T @ steps)
    steps /= np.linalg.norm(steps, axis=0)
    walks = rng.standard_normal((size, length)).cumsum(axis=1)
    x, d = (each - each @ basis @ basis.T for each in (walks[:, :-1], np.diff(walks)))

    def product(one, other):
        return np.sum(one * other, axis=1)[:, None] - (one @ steps) * (other @ steps)

    xx, xd, dd = product(x, x), product(x, d), product(d, d)
    least = np.min(xd / np.sqrt((xx * dd - xd**2) / (length - 5)), axis=1)
    ours = mcdist.draw("zivot_andrews", 20 * size, seed=1, nobs=length - 1)
    assert_rate(np.sum(least < -3.77031), size, np.mean(ours < -3.77031))
    assert np.mean(least < -3.77031) < 0.485
