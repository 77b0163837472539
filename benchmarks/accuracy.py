"""The largest error in a p-value against the exact route: ours, and the peers' beside it."""

import importlib.util
import math

import numpy as np
from scipy.special import ndtr

import mcdist

# Spaced so as to fall between the tables' own probabilities.
LEVELS = ndtr(np.linspace(-3.71, 3.71, 58))
ALL_TRENDS, GLS_TRENDS = ("n", "c", "ct", "ctt"), ("c", "ct")
FINITE = (20, 21, 23, 25, 28, 32, 37, 50, 60, 75, 100, 150, 250, 500, 1000)
CASES = {
    "df_tau": (ALL_TRENDS, ()),
    "df_rho": (ALL_TRENDS, FINITE),
    "dfgls_tau": (GLS_TRENDS, ()),
    "dfgls_rho": (GLS_TRENDS, ()),
    "ers_pt": (GLS_TRENDS, ()),
    "kpss": (ALL_TRENDS, FINITE),
}


def peers(name, trend):
    """Each installed peer's p-value function. Both use the limit at every nobs."""
    found = {}
    if importlib.util.find_spec("statsmodels") and name == "df_tau":
        from statsmodels.tsa.adfvalues import mackinnonp

        found["statsmodels"] = lambda x: mackinnonp(x, trend)
    if importlib.util.find_spec("arch"):
        from arch.unitroot import unitroot

        kind = {"df_tau": "adf-t", "df_rho": "adf-z", "dfgls_tau": "dfgls"}.get(name)
        if kind:
            found["arch"] = lambda x: unitroot.mackinnonp(x, trend, dist_type=kind)
        if name == "kpss" and trend in GLS_TRENDS:
            found["arch"] = lambda x: unitroot.kpss_crit(x, trend)[0]
    return found


def largest_errors(name, trends, sizes):
    worst = {}
    for trend in trends:
        for nobs in sizes:
            table = mcdist.distribution(name, trend=trend, nobs=nobs)
            x = table.ppf(LEVELS if nobs <= 250 or nobs == math.inf else LEVELS[::3])
            truth = mcdist.pvalue(name, x, trend=trend, nobs=nobs, exact=True)
            answers = {peer: list(map(f, x)) for peer, f in peers(name, trend).items()}
            for who, answer in {"mcdist": table.pvalue(x), **answers}.items():
                worst[who] = max(worst.get(who, 0.0), np.abs(answer - truth).max())
    return {who: float(f"{error:.2g}") for who, error in worst.items()}


def run(scale):
    for name, (trends, finite) in CASES.items():
        yield {"statistic": name, "nobs": "inf", **largest_errors(name, trends, [math.inf])}
        if finite:
            sizes = finite[: max(round(len(finite) * scale), 1)]
            span = f"{sizes[0]} to {sizes[-1]}"
            yield {"statistic": name, "nobs": span, **largest_errors(name, trends, sizes)}
