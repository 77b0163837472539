"""The limits of tests that compare forecasts."""

from functools import partial
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.limit import OVERSHOOT, Value, law
from mcdist.catalogue.values import choice

SCHEMES = ("recursive", "rolling", "fixed")


class Nested(NamedTuple):
    mse_f: float
    mse_t: float
    enc_new: float
    enc_t: float


def nested(w: Floats, ratio: float, scheme: str) -> Nested:
    """∫U′dW is Stratonovich's integral, which a grid gets more nearly, less Itô's term."""
    n, share = len(w) - 1, 1 / (1 + ratio)
    first = round(n * share)
    if scheme == "recursive":
        u, ito_term = w[first:] * (n / np.arange(first, n + 1))[:, None], -np.log(share)
    elif scheme == "rolling":
        u, ito_term = (w[first:] - w[:-first]) * (1 / share), ratio
    else:
        u, ito_term = np.array([w[first], w[first]]) * (1 / share), 0.0
        w, first = w[[first, n]], 0
    gamma1 = (np.sum((u[1:] + u[:-1]) * np.diff(w[first:], axis=0)) - w.shape[1] * ito_term) / 2
    gamma2 = np.trapezoid(np.sum(u * u, axis=1), dx=(1 - share) / (len(u) - 1))
    root = np.sqrt(gamma2)
    return Nested(2 * gamma1 - gamma2, (gamma1 - gamma2 / 2) / root, gamma1, gamma1 / root)


def fluctuation(w: Floats, fraction: float) -> Value:
    n = len(w) - 1
    window = round(n * fraction)
    largest = np.abs(w[window:] - w[:-window]).max() + OVERSHOOT * np.sqrt(2 / n)
    return Value(largest / np.sqrt(fraction))


_MCCRACKEN, _CLARK = "McCracken 2007", "Clark and McCracken 2001"
_OF_NESTED = {
    "mse_f": ("F test of equal accuracy", "2Γ₁ − Γ₂", _MCCRACKEN),
    "mse_t": ("t test of equal accuracy", "(Γ₁ − Γ₂/2)/√Γ₂", _MCCRACKEN),
    "enc_new": ("F test of encompassing", "Γ₁", _CLARK),
    "enc_t": ("t test of encompassing", "Γ₁/√Γ₂", _CLARK),
}
STATISTICS = [
    *(
        law(
            name,
            nested,
            {"dim": 1, "ratio": None, "scheme": "recursive"},
            {"ratio": (0.01, 100)},
            parsers={"scheme": partial(choice, "scheme", valid=SCHEMES)},
            result=name,
            limit_steps=192,
            split=lambda params: 1 / (1 + params["ratio"]),
            smooth_scale=np.log,
            summary=f"{summary}, for nested forecasts",
            formula=f"{formula}, with Γ₁ = ∫U′dW and Γ₂ = ∫U′U from 1/(1 + ratio) on",
            source=source,
        )
        for name, (summary, formula, source) in _OF_NESTED.items()
    ),
    law(
        "fluctuation",
        fluctuation,
        {"fraction": None},
        {"fraction": (0.01, 0.99)},
        limit_steps=960,
        split=lambda params: params["fraction"],
        smooth_scale=lambda fraction: np.log(fraction / (1 - fraction)),
        lower_bound=0.0,
        summary="Fluctuation test of two forecasts' accuracy",
        formula="sup |W(r) − W(r − fraction)|/√fraction",
        source="Giacomini and Rossi 2010",
    ),
]
