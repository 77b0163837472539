"""The bounds, seasonal and variance-ratio tests: their speed beside the peers, and their sizes."""

import ast
import importlib.resources
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mcdist
from mcdist.catalogue.seasonal import hegy, lags_of
from mcdist.inference.cointegration import ardl
from mcdist.inference.inputs import regression_data

from . import Rows
from .procedures import percent
from .timing import against, batched, installed, seconds_each, sized, tabulating


def _arch_ratios() -> Callable[..., Any]:
    """The functions of arch's script alone: to import it would need more, and make a folder."""
    folder = importlib.resources.files("arch.unitroot.critical_values.simulation")
    script = ast.parse((folder / "phillips-ouliaris-simulation.py").read_text())
    wanted = ("demean", "inner_prod", "p_tests_vec")
    parts = [ast.unparse(node) for node in script.body if getattr(node, "name", "") in wanted]
    names = {"np": np, "inv": np.linalg.inv, "solve": np.linalg.solve}
    exec("\n".join(["from __future__ import annotations", *parts]), names)
    return names["p_tests_vec"]


def regressions(scale: float) -> Rows:
    """One draw on one core, against a peer's own simulation. Each gives both of its statistics"""
    rng, size, few = np.random.default_rng(1), sized(1e6, scale), sized(3000, scale, 10)
    bounds = {
        "mcdist": tabulating("bounds_f", size, nobs=80, dim=4, dx=0, bound=["lower", "upper"])
    }
    ratios = {"mcdist": tabulating("po_z", size, nobs=200, dim=3)}
    if installed("statsmodels"):
        from statsmodels.tsa.ardl.model import _pss_simulate

        bounds = {"statsmodels": (partial(_pss_simulate, 1.0, 4, 3, 81, few, rng), few), **bounds}
    if installed("arch"):
        script = _arch_ratios()
        work = batched(lambda b: script(rng.standard_normal((b, 201, 3)).cumsum(1), 0, "c"), few)
        ratios = {"arch": work, **ratios}
    for name, rivals in (("bounds_f, 80 rows, dim 4", bounds), ("po_z, 200 rows, dim 3", ratios)):
        for row in against(next(iter(rivals)), seconds_each(rivals)):
            yield {"statistic": name, **row}


def regression_sizes(scale: float) -> Rows:
    """Percent rejected at 5% by a simulated null with one lag, at 50 values (HEGY: 80)"""
    e = np.random.default_rng(1).standard_normal((sized(10_000, scale, 100), 80, 3))
    walks = e[:, :50].cumsum(axis=1)
    same = {"lags": 1, "null": "simulate", "replications": sized(1e6, scale), "seed": 1}

    def row(name: str, law: mcdist.Distribution, values: Any) -> dict[str, Any]:
        return {"test": name, "samples": len(e), "size": percent(law.pvalue(values) < 0.05)}

    first = mcdist.bounds(walks[0, :, 0], walks[0, :, 1:], **same)
    for bound, x in (("lower", e[:, :50, 1:]), ("upper", walks[:, :, 1:])):
        samples = zip(walks[:, :, 0], x, strict=True)
        fits = [
            ardl.fit(regression_data({"y": y, "x": x}, 10), "c", first.order) for y, x in samples
        ]
        for form, result in (("f", first), ("t", first.others["t"])):
            law = result._lower if bound == "lower" else result.distribution
            yield row(f"bounds {form}, {bound}", law, [getattr(fit, form) for fit in fits])
    series = e[:, :, 0].reshape(-1, 20, 4).cumsum(axis=1).reshape(-1, 80)
    whole = mcdist.hegy(series[0], 4, **same)
    found = [hegy(y, "c", 4, 1, lags_of(whole.distribution.params)) for y in series]
    for key, result in {"all": whole, **whole.others}.items():
        values = [getattr(each, key.removesuffix("1")) for each in found]
        yield row(f"hegy {key}", result.distribution, values)
    for name, forms, test in [
        ("dfgls", ("mza", "mzt", "msb", "mpt"), lambda z, **o: mcdist.dfgls(z[:, 0], **o)),
        (
            "phillips_ouliaris",
            ("pu", "pz"),
            lambda z, **o: mcdist.phillips_ouliaris(z[:, 0], z[:, 1:], **o),
        ),
    ]:
        laws, results = test(walks[0], **same).others, [test(z, lags=1).others for z in walks]
        for form in forms:
            values = [each[form].statistic for each in results]
            yield row(f"{name} {form}", laws[form].distribution, values)
    systems = [
        mcdist.johansen(
            z[:, :2], "rc", exogenous=z[:, 2], **same | {"replications": 1000, "seed": i}
        )
        for i, z in enumerate(walks[: sized(2000, scale, 100)])
    ]
    rejected = percent([each.trace_pvalues[0] < 0.05 for each in systems])
    yield {"test": "johansen, one exogenous", "samples": len(systems), "size": rejected}
