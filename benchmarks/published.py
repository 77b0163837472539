"""The shipped tables beside those that were printed, and those that other packages embed."""

import itertools
import math
from typing import Any

import numpy as np

import mcdist

from . import Rows
from .timing import installed, rounded, sized

_ERS, _KPSS = "Elliott, Rothenberg and Stock 1996", "Kwiatkowski and others 1992"
# Source, statistic, parameters, level, and the value printed there.
_PRINTED: list[tuple[str, str, dict[str, Any], float, float]] = [
    ("Fuller 1976", "df_tau", {"trend": "c", "nobs": 25}, 0.01, -3.75),
    ("Dickey and Fuller 1981", "df_phi3", {"nobs": 25}, 0.01, 10.61),
    (_ERS, "dfgls_tau", {"trend": "ct"}, 0.05, -2.89),
    (_ERS, "ers_pt", {"trend": "ct"}, 0.05, 5.62),
    (_KPSS, "kpss", {"trend": "c"}, 0.025, 0.574),
    (_KPSS, "kpss", {"trend": "ct"}, 0.05, 0.146),
    ("Ng and Perron 2001", "dfgls_mpt", {"trend": "c"}, 0.05, 3.17),
    ("Phillips and Ouliaris 1990", "po_z", {"dim": 4}, 0.05, 132.2207),
    ("Osterwald-Lenum 1992", "johansen_trace", {"dim": 3, "drift": 0}, 0.05, 31.52),
    ("Pesaran, Shin and Smith 2001", "bounds_f", {"dim": 4}, 0.05, 4.35),
    ("Andrews 2003", "sup_wald", {"dim": 1}, 0.05, 8.68),
    ("Andrews 2003", "sup_wald", {"dim": 10}, 0.05, 27.13),
    ("Bai and Perron 2003", "bai_perron", {"breaks": 3}, 0.05, 5.96),
    ("Bai and Perron 2003", "bai_perron_max", {"dim": 1}, 0.05, 8.88),
    ("Perron 1989", "perron", {"model": "level", "fraction": 0.5}, 0.05, -3.76),
    ("Zivot and Andrews 1992", "zivot_andrews", {"model": "both"}, 0.05, -5.08),
    ("Phillips, Shi and Yu 2015", "gsadf", {"nobs": 399}, 0.05, 2.20),
    ("Giacomini and Rossi 2010", "fluctuation", {"fraction": 0.1}, 0.05, 3.393),
    ("Giacomini and Rossi 2010", "fluctuation", {"fraction": 0.3}, 0.05, 3.012),
    ("Giacomini and Rossi 2010", "fluctuation", {"fraction": 0.9}, 0.05, 2.248),
    ("Nyblom 1989, in Hansen 1992", "nyblom", {"dim": 1}, 0.05, 0.470),
    ("Elliott and Müller 2006", "qll", {"dim": 1}, 0.05, -8.36),
    ("Shao and Zhang 2010", "shao_zhang", {}, 0.05, 40.1),
]
_LS, _LP, _HJ = "Lee and Strazicich 2003", "Lumsdaine-Papell, in RATS", "Hatemi-J 2008"
_OFF: list[tuple[str, str, dict[str, Any], float, float]] = [
    ("Kapetanios and others 2003, in tspdlib", "kss", {}, 0.01, -3.38),
    (
        "Enders and Lee 2012, for frequency 1",
        "fourier_df",
        {"frequency": "auto", "nobs": 99},
        0.05,
        -3.81,
    ),
    (
        "Gregory and Hansen 1996b",
        "gregory_hansen_rho",
        {"trend": "ct", "model": "regime", "dim": 2},
        0.05,
        -58.58,
    ),
    (_LS, "lee_strazicich", {"model": "both", "breaks": 2, "nobs": 99}, 0.05, -5.286),
    (_LP, "lumsdaine_papell", {"nobs": 99}, 0.05, -6.16),
    (_HJ, "hatemi_j_tau", {"dim": 2, "nobs": 99}, 0.05, -6.015),
    (_HJ, "hatemi_j_tau", {"dim": 3, "nobs": 99}, 0.05, -6.458),
    (_HJ, "hatemi_j_tau", {"dim": 4, "nobs": 99}, 0.05, -7.352),
]
_LEVELS = (0.01, 0.05, 0.1)


def printed(scale: float) -> Rows:
    """Printed critical values, ours, and the true size in percent of a test at the printed one"""
    for source, name, params, level, value in _PRINTED:
        law = mcdist.distribution(name, **params)
        yield {
            "source": source,
            "statistic": name,
            "parameters": ", ".join(f"{key} {each}" for key, each in params.items()),
            "level": 100 * level,
            "printed": value,
            "mcdist": rounded(law.critical_value(level), 4),
            "size": round(100 * law.pvalue(value), 2),
        }


def printed_off(scale: float) -> Rows:
    """Printed values that are clearly off as they are used, with ours and the true size"""
    for source, name, params, level, value in _OFF:
        drawn = {"replications": sized(5e4, scale), "seed": 1} if "nobs" in params else {}
        law = mcdist.distribution(name, **params, **drawn)
        yield {
            "source": source,
            "statistic": name,
            "parameters": ", ".join(f"{key} {each}" for key, each in params.items()),
            "level": 100 * level,
            "printed": value,
            "mcdist": rounded(law.critical_value(level), 4),
            "stderr": rounded(law.critical_stderr(level), 1),
            "size": round(100 * law.pvalue(value), 1),
        }


def surfaces(scale: float) -> Rows:
    """Response surfaces for df_tau at 5%, beside MacKinnon's (2010) as statsmodels has them"""
    for trend in ("n", "c", "ct"):
        ours = mcdist.response_surface("df_tau", 0.05, trend=trend)
        sets = {"mcdist": ours.coefficients}
        if installed("statsmodels"):
            from statsmodels.tsa.adfvalues import tau_2010s

            sets["MacKinnon"] = tau_2010s[trend][0, 1]
        sizes = np.array([*range(20, 101), 150, 250, 500, 1000, math.inf])
        table = [mcdist.critical_value("df_tau", trend=trend, nobs=nobs) for nobs in sizes]
        for source, b in sets.items():
            gap = np.abs(np.polynomial.polynomial.polyval(1 / sizes, b) - table).max()
            terms = {f"b{k}": round(float(each), 5 - min(k, 4)) for k, each in enumerate(b)}
            yield {"trend": trend, "source": source, **terms, "largest_gap": rounded(gap, 2)}


def embedded(scale: float) -> Rows:
    """The 1%, 5% and 10% values in other packages: the largest gap, in the value and in size"""

    def row(source: str, name: str, cases: list[tuple[dict[str, Any], Any]]) -> dict[str, Any]:
        laws = [(mcdist.distribution(name, **params), values) for params, values in cases]
        gaps = [(law.critical_value(_LEVELS) - x, law.pvalue(x) - _LEVELS) for law, x in laws]
        in_value, in_size = (rounded(gap, 2) for gap in np.abs(gaps).max(axis=(0, 2)))
        return {"source": source, "statistic": name, "in_value": in_value, "in_size": in_size}

    if not (installed("statsmodels") and installed("arch")):
        yield {"source": "this needs statsmodels and arch"}
        return
    from arch.unitroot.unitroot import mackinnoncrit as by_arch
    from statsmodels.tsa.adfvalues import mackinnoncrit
    from statsmodels.tsa.coint_tables import c_sja, c_sjt

    grid = list(itertools.product(("c", "ct"), (25, 100, math.inf)))
    cases = [({"trend": t, "nobs": n}, mackinnoncrit(1, t, n)) for t, n in grid]
    yield row("MacKinnon 2010", "df_tau", cases)
    by_dim = list(itertools.product(("c", "ct"), range(2, 13)))
    cases = [({"trend": t, "dim": dim}, mackinnoncrit(dim, t)) for t, dim in by_dim]
    yield row("MacKinnon 2010", "eg_tau", cases)
    for name, table in (("johansen_trace", c_sjt), ("johansen_max", c_sja)):
        cases = [({"trend": t, "dim": d}, table(d, int(t == "ct"))[::-1]) for t, d in by_dim]
        yield row("MacKinnon, Haug and Michelis 1999", name, cases)
    for name, kind in (("df_rho", "adf-z"), ("dfgls_tau", "dfgls")):
        yield row(
            "arch", name, [({"trend": t, "nobs": n}, by_arch(1, t, n, kind)) for t, n in grid]
        )
