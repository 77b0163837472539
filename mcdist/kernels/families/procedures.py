"""The tests on one series. These very functions serve both the data and the simulation.

Each takes the series and its `Settings`, and returns the lags used, then its statistics.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import BANDWIDTH_RULES, LAG_RULES, TAPERS, TRENDS, Params
from mcdist.catalogue.procedures import most_lags
from mcdist.catalogue.process import root
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Key, Sampler
from mcdist.kernels.families.stationarity import WALK_SUBSTREAM
from mcdist.kernels.paths import stored
from mcdist.kernels.paths.helpers import _detrend as detrend
from mcdist.kernels.paths.process import describe
from mcdist.kernels.regression.augmented import FIXED, choose_lags, dot, fit
from mcdist.kernels.regression.long_run import choose_bandwidth, variances
from mcdist.kernels.simd.compiling import kernel

Results = tuple[float, float, float, float, float]


class Settings(NamedTuple):
    terms: int
    rule: int
    lags: int  # under a rule for lags, the most to try
    taper: int
    cbar: float
    noise: float


def settings_for(params: Params, length: int, noise: float = 0.0) -> Settings:
    lags, rules = params["lags"], LAG_RULES if "max_lags" in params else BANDWIDTH_RULES
    rule = rules.index(lags) if lags in rules else FIXED
    return Settings(
        TRENDS.index(params["trend"]),
        rule,
        most_lags(params, length) if "max_lags" in params else lags if rule == FIXED else 0,
        TAPERS.index(params.get("kernel", TAPERS[0])),
        float(params.get("cbar", 0.0)),
        float(noise),
    )


@kernel
def _residuals(y: Floats, terms: int) -> Floats:
    return detrend(y, terms - 1) if terms else y.copy()


@kernel
def _differences(y: Floats, root: float) -> Floats:
    """The first value as it is, then y_t − root·y_{t−1}."""
    out = y.copy()
    for t in range(1, len(y)):
        out[t] -= root * y[t - 1]
    return out


@kernel
def _subtract(y: Floats, factor: float, x: Floats) -> None:
    for t in range(len(y)):
        y[t] -= factor * x[t]


@kernel
def adf(y: Floats, settings: Settings) -> Results:
    lags = choose_lags(y, settings.terms, settings.rule, settings.lags, settings.noise)
    tau, rho, all_terms, last_term, _ = fit(y, settings.terms, lags, settings.noise)
    return float(lags), tau, rho, all_terms, last_term


@kernel
def _gls_detrend(y: Floats, terms: int, root: float) -> tuple[Floats, float]:
    """The series less its GLS trend, and the sum of its squared quasi-differences."""
    detrended, level, line = y.copy(), np.ones(len(y)), np.arange(float(len(y)))
    _subtract(detrended, y[0], level)
    on_level = _differences(level, root)
    _subtract(line, dot(_differences(line, root), on_level) / dot(on_level, on_level), level)
    for j in range(terms):
        term = line if j else level
        quasi = _differences(term, root)
        _subtract(detrended, dot(_differences(detrended, root), quasi) / dot(quasi, quasi), term)
    left = _differences(detrended, root)
    return detrended, dot(left, left)


@kernel
def dfgls(y: Floats, settings: Settings) -> Results:
    root = 1 + settings.cbar / len(y)
    detrended, at_root = _gls_detrend(y, settings.terms, root)
    at_one = _gls_detrend(y, settings.terms, 1.0)[1]
    # Lags chosen after GLS detrending lose power far from the null (Perron and Qu 2007).
    lags = choose_lags(
        _residuals(y, settings.terms), 0, settings.rule, settings.lags, settings.noise
    )
    tau, _, _, _, long_run = fit(detrended, 0, lags, settings.noise)
    point_optimal = (at_root - root * at_one) / (long_run if lags else at_one / len(y))
    return float(lags), tau, point_optimal, np.nan, np.nan


@kernel
def autoregress(y: Floats, terms: int) -> tuple[float, float, Floats]:
    """ρ̂ − 1, the lagged level's sum of squares about its trend, and the residuals."""
    lagged, u = _residuals(y[:-1], terms), _residuals(_differences(y, 1.0)[1:], terms)
    variation = dot(lagged, lagged)
    slope = dot(lagged, u) / variation
    _subtract(u, slope, lagged)
    return slope, variation, u


@kernel
def phillips_perron(y: Floats, settings: Settings) -> Results:
    slope, variation, u = autoregress(y, settings.terms)
    n, lags = len(u), choose_bandwidth(u, settings.taper, settings.rule, settings.lags)
    short_run, long_run = variances(u, settings.taper, lags)
    if not min(short_run, variation / n) > max(settings.noise**2, 1e-26 * variation / n):
        return float(lags), np.nan, np.nan, np.nan, np.nan
    correction = n * (long_run - short_run) / (2 * variation)
    freedom = np.sqrt((n - settings.terms - 1) / n)
    z_t = (slope * freedom - correction) * np.sqrt(variation / long_run)
    return float(lags), z_t, n * (slope - correction), np.nan, np.nan


@kernel
def kpss(y: Floats, settings: Settings) -> Results:
    u = _residuals(y, settings.terms)
    lags = choose_bandwidth(u, settings.taper, settings.rule, settings.lags)
    short_run, long_run = variances(u, settings.taper, lags)
    total = square = 0.0
    for t in range(len(u)):
        total += u[t]
        square += total * total
    statistic = square / (len(u) ** 2 * long_run) if short_run > settings.noise**2 else np.nan
    return float(lags), statistic, np.nan, np.nan, np.nan


# One loop for each test, so that simulating one compiles no other.
@kernel
def _each_adf(paths: Floats, settings: Settings, out: Floats) -> None:
    for i in range(len(paths)):
        out[i, 0], out[i, 1], out[i, 2], out[i, 3], out[i, 4] = adf(paths[i], settings)


@kernel
def _each_dfgls(paths: Floats, settings: Settings, out: Floats) -> None:
    for i in range(len(paths)):
        out[i, 0], out[i, 1], out[i, 2], _, _ = dfgls(paths[i], settings)


@kernel
def _each_phillips_perron(paths: Floats, settings: Settings, out: Floats) -> None:
    for i in range(len(paths)):
        out[i, 0], out[i, 1], out[i, 2], _, _ = phillips_perron(paths[i], settings)


@kernel
def _each_kpss(paths: Floats, settings: Settings, out: Floats) -> None:
    for i in range(len(paths)):
        out[i, 0], out[i, 1], _, _, _ = kpss(paths[i], settings)


_EACH = {
    adf: _each_adf,
    dfgls: _each_dfgls,
    phillips_perron: _each_phillips_perron,
    kpss: _each_kpss,
}
# Each statistic's procedure, and its place among the results.
PROCEDURES = {
    "adf": (adf, 1),
    "adf_rho": (adf, 2),
    "adf_phi1": (adf, 3),
    "adf_phi2": (adf, 3),
    "adf_phi3": (adf, 4),
    "dfgls": (dfgls, 1),
    "dfgls_pt": (dfgls, 2),
    "phillips_perron": (phillips_perron, 1),
    "phillips_perron_rho": (phillips_perron, 2),
    "kpss_test": (kpss, 1),
}


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    nobs, is_noise = source["nobs"], cells[0].statistic.alternative == "walk"
    process = describe(source, 0.0 if is_noise else root(source))
    walk = describe({}, 1.0)._replace(first_scale=0.0)
    signal = source["c"] / nobs if is_noise else 0.0
    runs: dict[tuple[object, Settings], list[tuple[int, int]]] = {}
    for row, cell in enumerate(cells):
        procedure, place = PROCEDURES[cell.name]
        settings = settings_for(cell.params, nobs + (not is_noise))
        runs.setdefault((procedure, settings), []).append((row, place))

    def sample(key: Key, first: int, out: Floats) -> None:
        span, shape = range(first, first + out.shape[1]), (nobs + 1, 1)
        walks = stored.groups(walk, signal, shape, key, span, WALK_SUBSTREAM)
        for place, group in stored.groups(process, 1.0, shape, key, span):
            paths = group[:, :, 0]
            if is_noise:
                paths = paths[:, :-1] + (next(walks)[1][:, 1:, 0] if signal else 0.0)
            results = np.empty((len(paths), 5))
            for (procedure, settings), wanted in runs.items():
                _EACH[procedure](paths, settings, results)
                for row, column in wanted:
                    out[row, place] = results[:, column]

    return sample
