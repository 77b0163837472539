"""Tests of correlation between units, from each pair's correlation r on the n dates it shares."""

import math
from typing import NamedTuple

import numpy as np

from mcdist.arrays import Floats
from mcdist.catalogue.traced.panel.units import Panel, entries


class Dependence(NamedTuple):
    cd: Floats
    lm: Floats
    units: Floats
    pairs: int


def _balanced(y: Floats) -> tuple[Floats, Floats]:
    """Each unit's Σ√n·r, and Σn·r². Neither needs every pair."""
    count, length = y.shape[-2:]
    z = y / np.sqrt(np.einsum("...t,...t->...", y, y))[..., None]
    sums = np.einsum("...ut,...t->...u", z, z.sum(axis=-2)) - 1
    gram = z @ z.swapaxes(-1, -2) if count < length else z.swapaxes(-1, -2) @ z
    return math.sqrt(length) * sums, length * (
        np.einsum("...ij,...ij->...", gram, gram) - count
    ) / 2


def _unbalanced(y: Floats, has: Floats, shared: Floats) -> tuple[Floats, float]:
    sums, weights = y @ has.T, 1 / np.maximum(shared, 1)
    squares = (y * y) @ has.T - sums * sums * weights
    scale = squares * squares.T
    is_defined = (shared > 1) & (scale > 1e-20)
    r = np.where(is_defined, y @ y.T - sums * sums.T * weights, 0) / np.sqrt(
        np.maximum(scale, 1e-20)
    )
    return (np.sqrt(shared) * r).sum(axis=1), (shared * r * r).sum() / 2


def cd(panel: Panel) -> Dependence:
    y = panel.values[:, :, 0].transpose(0, 3, 1, 2)  # block, lane, unit, time
    if panel.is_balanced:
        partners = np.full(panel.count, panel.count - 1)
        sums, squares = _balanced(np.subtract(y, y.mean(axis=-1, keepdims=True), order="C"))
    else:
        has = np.isfinite(y[0, 0]) * 1.0
        shared = has @ has.T * (1 - np.eye(panel.count))
        partners = (shared > 1).sum(axis=1)
        y = (y - np.nanmean(y, axis=-1, keepdims=True)) / np.nanstd(y, axis=-1, keepdims=True)
        found = [
            _unbalanced(each, has, shared) for each in np.nan_to_num(y).reshape(-1, *has.shape)
        ]
        sums = np.reshape([each[0] for each in found], y.shape[:3])
        squares = np.reshape([each[1] for each in found], y.shape[:2])
    pairs = int(partners.sum()) // 2
    units = np.moveaxis(sums / np.sqrt(np.maximum(partners, 1)), -1, 0)
    return Dependence(sums.sum(axis=-1) / 2 / np.sqrt(pairs), squares, units, pairs)


STATISTICS = entries(
    "cd",
    cd,
    {
        "cd": (
            "both",
            "Test of correlation between units",
            "Σ√n·r/√K over the K pairs of units; under c they share noise of size c/nobs",
        ),
        "lm": ("right", "Its form with squares", "Σn·r²"),
    },
    {},
    lambda params, length: None,
    is_noise=True,
    trends=(),
    source="Pesaran 2004; Breusch and Pagan 1980",
)
