"""What the tests on the residuals of a cointegrating regression share."""

from dataclasses import replace

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.nulls import models
from mcdist.catalogue.parameters import PARSERS, TRENDS, Params
from mcdist.catalogue.values import choice
from mcdist.errors import InputError
from mcdist.inference.findings import NO_COINTEGRATION, Finding, evaluated, forms_of
from mcdist.inference.fitting import regress
from mcdist.inference.inputs import Data


def unrelated_walks(data: Data, residuals: Floats, terms: int, lags: int) -> models.NullModel:
    """A test cannot tell the first series from its residuals, whose lags are those chosen."""
    return models.walks([residuals, *data.values.T[1:]], terms, [lags])


def against_cointegration(title: str, name: str, data: Data, given: Params) -> Finding:
    terms = TRENDS.index(choice("trend", PARSERS["trend"](given["trend"]), TRENDS))
    residuals, coefficients = regress(data, terms)
    try:
        on_data = evaluated(forms_of(name, "rho"), data, given)
    except np.linalg.LinAlgError:
        raise InputError(
            "the residuals follow their own past exactly; there is nothing random to test"
        ) from None
    has_lags = "max_lags" in on_data.params
    model = replace(
        unrelated_walks(data, residuals, terms, on_data.lags * has_lags), has_lags=has_lags
    )
    return on_data.finding(title, NO_COINTEGRATION, model, coefficients=coefficients)
