"""Tests for breaks with a HAC variance, and at known dates."""

from dataclasses import replace
from typing import Any

import numpy as np

from mcdist import catalogue, limits
from mcdist.algebra.least_squares import NoRandomPartError, lagged, regressed
from mcdist.arrays import Floats
from mcdist.catalogue import Cell
from mcdist.catalogue.breaks import shortest_regime
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.traced import robust_breaks
from mcdist.errors import InputError
from mcdist.inference.dating import BreakResult, dated, known_dates
from mcdist.inference.findings import NO_BREAK, Finding, Form
from mcdist.inference.inputs import Data
from mcdist.inference.nulls.request import Request
from mcdist.inference.results import TestResult
from mcdist.laws.classical import Classical


def _settle_null(cell: Cell, data: Data, request: Request) -> None:
    robust_breaks.check_regimes(cell.params)
    products = robust_breaks.products(cell.params)
    if products > limits.MAX_DATA_PRODUCTS:
        raise InputError(
            f"this HAC variance takes {products:,} products, over the limit of "
            f"{limits.MAX_DATA_PRODUCTS:,}; give a short bandwidth with the bartlett kernel"
        )
    if products > limits.MAX_KERNEL_PRODUCTS and "null" not in request.given:
        request.null = "table"
        data.notes.append("to simulate this HAC variance would take long, so the limit is used")
    if request.null != "table":
        cell.check()


def _chow(cell: Cell, value: float, restrictions: int, freedom: int) -> Form:
    if cell.params["kernel"] == robust_breaks.NO_KERNEL:
        law = Classical(cell, "the F law", "f", restrictions, freedom, scale=restrictions)
    else:
        law = Classical(cell, "the χ² limit", "chi2", restrictions)
    return Form(cell, value, limit=law)


def measure(
    data: Data, request: Request, columns: Floats, lags: int, at: Any, given: Params
) -> Finding:
    """The columns are the regressors and then y."""
    nobs, count = len(columns), columns.shape[1] - 1
    raw = np.column_stack([data.raw[lags:], *lagged(data.raw[:, 0], lags)])
    known = [] if at is None else known_dates(at, data)
    if known and known[0] <= lags:
        raise InputError(f"the {lags} lags leave no rows before the break")
    fractions = [(date - lags) / nobs for date in known]
    statistic = catalogue.find("chow" if known else "sup_wald_hac")
    cell = statistic.cell_among(
        {**given, "fractions": fractions, "dim": raw.shape[1], "nobs": nobs}
    )
    _settle_null(cell, data, request)
    found, params = statistic.on_data(raw, cell.params), cell.params
    if not 0 <= found[0] < 1e14:
        raise NoRandomPartError
    if known:
        forms = {"": _chow(cell, found.wald, count * len(known), nobs - count * (len(known) + 1))}
    else:
        forms = {
            key: Form(catalogue.find(f"{name}_wald_hac").cell(params), getattr(found, name))
            for key, name in {"": "sup", "exp": "exp", "ave": "ave"}.items()
        }

    def finish(result: TestResult) -> BreakResult:
        if known:
            return dated(
                result, data, known, np.array([found.wald]), known[0], _name="Wald statistic"
            )
        first = lags + shortest_regime(params["trim"], nobs)
        best = [first + int(found.path.argmax())]
        shown = {"partitions": {1: best}, "_name": "Wald statistic"}
        return dated(result, data, best * result.reject, found.path, first, **shown)

    left, _ = regressed(columns[:, -1], list(columns.T[:-1]))
    model = models.noise(left, columns[:, :-1], raw[:, 1:])
    likeliest = int(np.abs(np.cumsum(left[:-1])).argmax()) + 1
    has_kernel = params["kernel"] != robust_breaks.NO_KERNEL
    variance = {"Variance": f"{params['kernel']} kernel, bandwidth {params['bandwidth']}"}
    return Finding(
        "Chow test" if known else "Structural break test",
        NO_BREAK,
        forms,
        replace(model, is_watched=False, alternative=models.step_after(nobs, likeliest)),
        trend=params["trend"],
        nobs=nobs,
        lags=lags,
        details=variance if has_kernel else {},
        finish=finish,
    )
