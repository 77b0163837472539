"""The tests on one series as whole procedures, lag choice or bandwidth included.

With N values, n = N − 1, and the regressions of `augmented` and `corrected`:

    adf               τ, the level's coefficient in two forms, and F for it with the trend terms
    dfgls             τ with no terms after GLS detrending at ā = 1 + cbar/N; its lags are chosen
                      after least-squares detrending, which keeps its power (Perron and Qu 2007)
    dfgls_pt          [S(ā) − ā·S(1)]/s², with S the GLS sums of squares
    dfgls_m...        Ng and Perron's four, from V = Σu²/N² before the last value, E = u_N²/N and s²
    phillips_perron   Z_t = [(ρ̂ − 1)·√(1 − k/n) − δ]·√(V/λ²),   Z_α = n(ρ̂ − 1 − δ),
                      with δ = n(λ² − γ₀)/2V, V the level's variation and k the regressors
    kpss_test         ΣS_t²/(N²λ²), with S the partial sums of the residuals
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from mcdist.arrays import Floats
from mcdist.catalogue.parameters import TRENDS, Params
from mcdist.catalogue.statistic import Cell
from mcdist.kernels import Sampler
from mcdist.kernels.families import unit_root
from mcdist.kernels.paths import sources
from mcdist.kernels.regression import augmented, core
from mcdist.kernels.regression.corrected import corrected, rows_needed
from mcdist.kernels.regression.long_run import PADDING, LongRun, long_run, variances
from mcdist.kernels.regression.procedure import Procedure, put_all, sampling
from mcdist.kernels.simd.compiling import kernel
from mcdist.kernels.simd.lanes import WIDTH, aligned, fma, if_less, rows, splat, sqrt


def _terms(cell: Cell) -> int:
    return TRENDS.index(cell.params["trend"])


@kernel
def _adf_kernel(model: augmented.Augmented, paths: Floats, memory: Floats, out: Floats) -> None:
    work = core.views(model.design, memory)
    for block in range(len(paths)):
        augmented.prepare(model, work, rows(paths) + block * paths.shape[2])
        lags = augmented.choose(model, work)
        fit = augmented.fit(model, work, lags)
        tests = fit.tau, fit.rho, fit.with_all_terms, fit.with_all_terms, fit.with_last_term
        put_all(out, block, (*tests, fit.slope, lags))


def adf(model: augmented.Augmented) -> Procedure:
    forms = ("adf", "adf_rho", "adf_phi1", "adf_phi2", "adf_phi3", "adf_slope", "lags")
    return Procedure(_adf_kernel, model, partial(core.workspace, model.design), forms)


class _Gls(NamedTuple):
    model: augmented.Augmented
    ordinary: core.Detrending
    general: core.Detrending
    cbar: float


@kernel
def _dfgls_kernel(settings: _Gls, paths: Floats, memory: Floats, out: Floats) -> None:
    model, points = settings.model, paths.shape[2]
    work, root = core.views(model.design, memory), 1 + settings.cbar / points
    u, has_slope = work.spare, len(settings.general.basis) > 1
    for block in range(len(paths)):
        y, lags = rows(paths) + block * points, splat(1.0 * model.design.most)
        if model.rule >= 0:
            core.subtract_fit(y, settings.ordinary.weights, settings.ordinary.basis, u)
            augmented.prepare(model, work, u)
            lags = augmented.choose(model, work)
        core.subtract_fit(y, settings.general.weights, settings.general.basis, u)
        core.load(model.design, work, u, augmented.LEVEL, augmented.CHANGE, False)
        has_changes = model.rule >= 0 and not has_slope  # two constants leave the same changes
        core.accumulate(model.design, work, model.design.of_changes * has_changes)
        fit = augmented.fit(model, work, lags)
        at_root, at_one, variation = u[0] * u[0], splat(0.0), splat(0.0)
        rise = (u[points - 1] - u[0]) * (has_slope / (points - 1))
        for t in range(1, points):
            quasi, change = fma(u[t - 1], -root, u[t]), u[t] - u[t - 1] - rise
            at_root, at_one = fma(quasi, quasi, at_root), fma(change, change, at_one)
            variation = fma(u[t - 1], u[t - 1], variation)
        variance = if_less(0.0, lags, fit.long_run, at_one * (1 / points))
        point_optimal, cbar = (at_root - root * at_one) / variance, settings.cbar
        nobs = (points - 1) - lags
        precision = (nobs - lags - 1.0) / (nobs * fit.long_run * points)  # of s², over N
        v, e = variation * precision * (1 / points), u[points - 1] * u[points - 1] * precision
        mza, mpt = (e - 1.0) / (2 * v), cbar * cbar * v + (has_slope - cbar) * e
        put_all(out, block, (fit.tau, point_optimal, mza, mza * sqrt(v), sqrt(v), mpt))


def _dfgls(cell: Cell) -> Procedure:
    points, cbar = cell.params["nobs"] + 1, cell.params["cbar"]
    model = augmented.augmented(cell.params, points, 0)
    trends = (core.detrending(points, _terms(cell), root) for root in (0.0, 1 + cbar / points))
    settings = _Gls(model, next(trends), next(trends), cbar)
    memory = partial(core.workspace, model.design, points)
    forms = ("dfgls", "dfgls_pt", "dfgls_mza", "dfgls_mzt", "dfgls_msb", "dfgls_mpt")
    return Procedure(_dfgls_kernel, settings, memory, forms)


class _Tapered(NamedTuple):
    how: LongRun
    trend: core.Detrending


@kernel
def _phillips_perron_kernel(settings: _Tapered, paths: Floats, memory: Floats, out: Floats) -> None:
    nobs = settings.how.nobs
    freedom = ((nobs - len(settings.trend.basis) - 1) / nobs) ** 0.5
    for block in range(len(paths)):
        fit = corrected(
            settings.how, settings.trend, rows(paths) + block * (nobs + 1), rows(memory)
        )
        z_t = (fit.slope * freedom - fit.correction) * sqrt(fit.variation / fit.variances.long_run)
        put_all(out, block, (z_t, (fit.slope - fit.correction) * nobs))


@kernel
def _kpss_kernel(settings: _Tapered, paths: Floats, memory: Floats, out: Floats) -> None:
    nobs, u = settings.how.nobs, rows(memory)
    for block in range(len(paths)):
        core.subtract_fit(
            rows(paths) + block * nobs, settings.trend.weights, settings.trend.basis, u
        )
        total = square = splat(0.0)
        for t in range(nobs):
            total += u[t]
            square = fma(total, total, square)
        found = variances(settings.how, u, u + (nobs + PADDING))
        put_all(out, block, (square / (found.long_run * (1.0 * nobs * nobs)),))


def _tapered(compiled: Callable[..., None], forms: Sequence[str], cell: Cell) -> Procedure:
    nobs = cell.params["nobs"]
    settings = _Tapered(long_run(cell.params, nobs), core.detrending(nobs, _terms(cell)))
    return Procedure(compiled, settings, partial(aligned, rows_needed(nobs), WIDTH), forms)


_BUILDERS: dict[str, Callable[[Cell], Procedure]] = {
    "adf": lambda cell: adf(augmented.augmented(cell.params, cell.length, _terms(cell))),
    "dfgls": _dfgls,
    "phillips": partial(
        _tapered, _phillips_perron_kernel, ("phillips_perron", "phillips_perron_rho")
    ),
    "kpss": partial(_tapered, _kpss_kernel, ("kpss_test",)),
}


def builder(cell: Cell) -> Callable[[Cell], Procedure]:
    return _BUILDERS[cell.name.partition("_")[0]]


def sampler(source: Params, cells: Sequence[Cell], route: str) -> Sampler:
    if route == "spectral":
        return unit_root.sampler(source, cells, route)
    if cells[0].statistic.alternative == "walk":
        groups = sources.series_in_lanes(cells[0], source["nobs"], sources.noise_and_walk(source))
    else:
        groups = sources.series_in_lanes(cells[0], source["nobs"] + 1)
    return sampling(cells, groups, builder)
