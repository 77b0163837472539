"""The tests that search over dates: their speed, their sizes, and their limits."""

import warnings
from functools import partial
from typing import Any

import numpy as np

import mcdist
from mcdist.catalogue.bubbles import recursive

from . import Rows
from .procedures import percent
from .timing import against, installed, repeated, rounded, seconds_each, sized


def searches(scale: float) -> Rows:
    """One draw on one core, against a peer in the same run"""
    rng, peers = np.random.default_rng(1), {}
    if installed("exuber"):
        from exuber import radf_mc_cv

        for length, draws in ((400, sized(300, scale, 2)), (1600, sized(30, scale, 2))):
            work = partial(radf_mc_cv, length, nrep=draws, seed=1), draws
            peers["gsadf", length - 1] = {"pyexuber": work}
    if installed("arch"):
        from arch.unitroot import ZivotAndrews

        def by_arch() -> float:
            return ZivotAndrews(rng.standard_normal(200).cumsum(), lags=4).stat

        peers["zivot_andrews", 199] = {"arch": repeated(by_arch, sized(20, scale, 1))}
    if installed("tsecon"):
        from tsecon import bai_perron

        def by_tsecon() -> Any:
            return bai_perron(rng.standard_normal(200), np.ones((200, 1)), 5, 0.15)

        peers["bai_perron_max", 200] = {"tsecon": repeated(by_tsecon, sized(200, scale, 1))}
    for name, nobs, draws, params in [
        ("gsadf", 399, 2e4, {}),
        ("gsadf", 1599, 2e3, {}),
        ("zivot_andrews", 199, 2e5, {"lags": 4}),
        ("bai_perron_max", 200, 1e5, {}),
    ]:
        size = sized(draws, scale, 16)
        ours = partial(mcdist.draw, name, size, seed=1, workers=1, nobs=nobs, **params), size
        rivals = {**peers.get((name, nobs), {}), "mcdist": ours}
        for row in against(next(iter(rivals)), seconds_each(rivals, sized(3, scale, 1))):
            yield {"statistic": name, "nobs": nobs, **row}


def bubble_lags(scale: float) -> Rows:
    """One draw of gsadf on 400 values, by its lags"""
    size = sized(256, scale, 16)
    draw = partial(mcdist.draw, "gsadf", size, seed=1, workers=1, nobs=399)
    seconds = seconds_each({lags: (partial(draw, lags=lags), size) for lags in (1, 4, 12, 24)})
    for lags, each in seconds.items():
        yield {"lags": lags, "microseconds": rounded(each * 1e6)}


def search_sizes(scale: float) -> Rows:
    """Percent rejected at 5% under the null, at 100 values"""
    shocks = np.random.default_rng(1).standard_normal((sized(10_000, scale, 2), 100))
    walks, many = shocks.cumsum(axis=1), {"replications": sized(3e5, scale)}
    for test, samples in ((mcdist.structural_break, shocks), (mcdist.zivot_andrews, walks)):
        with warnings.catch_warnings(action="ignore", category=mcdist.McdistWarning):
            simulated, results = test(samples[0], **many), [test(y, null="table") for y in samples]
        for form, first in {"": simulated, **simulated.others}.items():
            each = [result.others.get(form, result) for result in results]
            pvalues = first.distribution.pvalue([result.statistic for result in each])
            yield {
                "test": f"{test.__name__} {form}".strip(),
                "samples": len(samples),
                "table": percent([result.reject for result in each]),
                "simulate": percent(pvalues < 0.05),
            }
    first = mcdist.bubbles(walks[0], **many)
    values = [recursive(y, 0, first.window)[1].max() for y in walks]
    yield {
        "test": "bubbles",
        "samples": len(walks),
        "table": percent(mcdist.pvalue("gsadf", values, nobs=99) < 0.05),
        "simulate": percent(first.distribution.pvalue(values) < 0.05),
    }


def suprema(scale: float) -> Rows:
    """The simulated limit of sup_wald against the exact route: the largest error in probability"""
    p = np.array([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
    for dim, trim, draws in ((1, 0.15, 6e7), (1, 0.45, 6e7), (3, 0.05, 3e7), (10, 0.25, 3e7)):
        same, size = {"dim": dim, "trim": trim}, sized(draws, scale / 10 if scale < 0.01 else scale)
        law = mcdist.distribution("sup_wald", replications=size, seed=1, **same)
        errors = mcdist.distribution("sup_wald", exact=True, **same).cdf(law.ppf(p)) - p
        yield {
            **same,
            "draws": size,
            "largest_error": rounded(np.abs(errors).max(), 2),
            "stderr": rounded(0.5 / size**0.5, 2),
        }
