"""What the tests on the residuals of a cointegrating regression share."""

from dataclasses import replace

from mcdist import catalogue
from mcdist.arrays import Floats
from mcdist.catalogue.parameters import Params
from mcdist.catalogue.procedures import most_lags
from mcdist.errors import InputError
from mcdist.inference.algebra import augmented
from mcdist.inference.findings import (
    NO_COINTEGRATION,
    Finding,
    Form,
    terms_of,
)
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data
from mcdist.inference.nulls import models
from mcdist.inference.results import rule_in_words
from mcdist.inference.unit_root.procedure import Compute


def unrelated_walks(data: Data, residuals: Floats, terms: int, lags: int) -> models.NullModel:
    """A test cannot tell the first series from its residuals, whose lags are those chosen."""
    return models.walks([residuals, *data.values.T[1:]], terms, [lags])


def measured(title: str, name: str, compute: Compute, data: Data, given: Params) -> Finding:
    length, dim = data.values.shape
    cell = catalogue.find(name).cell({**given, "dim": dim, "nobs": length - 1})
    cell.check()
    params, terms, has_lags = cell.params, terms_of(cell.params), "max_lags" in cell.params
    residuals, coefficients = regress(data, terms)
    try:
        lags, values = compute(residuals, params, data.noise[0])
    except augmented.NoRandomPartError:
        raise InputError(
            "the residuals follow their own past exactly; there is nothing random to test"
        ) from None
    most = most_lags({**params, "trend": "n"}, length) if has_lags else 0
    return Finding(
        title,
        NO_COINTEGRATION,
        {
            key.removeprefix(name).strip("_"): Form(catalogue.find(key).cell(params), value)
            for key, value in values.items()
        },
        replace(unrelated_walks(data, residuals, terms, lags * has_lags), has_lags=has_lags),
        trend=params["trend"],
        nobs=length - 1 - lags * has_lags,
        lags=lags,
        lag_rule=rule_in_words(params, most),
        coefficients=coefficients,
    )
